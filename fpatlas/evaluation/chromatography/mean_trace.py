"""Traces and diode-array matrices on the reference's time axis, and their mean."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from fpatlas.data import Array, DadRun, Trace
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.methods._similarity import reference_fingerprint
from fpatlas.processing.diode_array import on_axis
from fpatlas.processing.drift import Warp

_POINTS_AT_ONCE = 500


def aligned_signal(run: MeasuredRun, warp: Warp, time: Array) -> Array | None:
    if run.trace is None or (signal := run.signal) is None:
        return None
    return np.interp(warp.inverse(time), run.trace.time, signal, left=0, right=0)


def aligned_cube(run: MeasuredRun, warp: Warp, time: Array, wavelengths: Array) -> Array | None:
    if run.cube is None:
        return None
    moved = on_axis(run.cube.signal.T, run.cube.time, warp.inverse(time)).T
    return on_axis(moved, run.cube.wavelengths, wavelengths).astype(np.float32)


def mean_trace(
    runs: Sequence[MeasuredRun],
    warps: Sequence[Warp],
    batches: Sequence[str],
    method: Literal["mean", "median"],
) -> Trace | None:
    """``batches`` names each run's batch, which counts once however many replicates it has."""
    traces = [run.trace for run in runs if run.trace is not None]
    if len(traces) < len(runs):
        return None
    start, end = (float(np.median([trace.time[at] for trace in traces])) for at in (0, -1))
    widths = np.concatenate([run.peaks.width for run in runs])
    width = float(np.median(widths[np.isfinite(widths)])) if np.isfinite(widths).any() else np.inf
    native = float(np.median([trace.time[1] - trace.time[0] for trace in traces]))
    step = max(native, min((end - start) / 6000, width / 8), (end - start) / 100_000)
    time = np.linspace(start, end, max(round((end - start) / step), 1) + 1)
    injections: dict[str, list[tuple[MeasuredRun, Warp]]] = {}
    for run, warp, name in zip(runs, warps, batches, strict=True):
        injections.setdefault(name, []).append((run, warp))
    rows = np.empty((len(injections), len(time)))
    for row, own in zip(rows, injections.values(), strict=True):
        row[:] = np.array([aligned_signal(run, warp, time) for run, warp in own]).mean(axis=0)
    # A stretch of time at a time, since the rows of thousands of batches are too large to copy.
    stretches = np.array_split(rows, -(-len(time) // _POINTS_AT_ONCE), axis=1)
    signal = np.concatenate([reference_fingerprint(stretch, method) for stretch in stretches])
    unit = next((trace.unit for trace in traces if trace.unit), "")
    return Trace(time, _seven_digits(signal), unit)


def _seven_digits(values: Array) -> Array:
    """No detector gives more, and reference.json stays small."""
    top = np.abs(values).max()
    return values.round(7 - int(np.ceil(np.log10(top)))) + 0.0 if top else values


def mean_cube(
    runs: Sequence[MeasuredRun], warps: Sequence[Warp], method: Literal["mean", "median"]
) -> DadRun:
    cubes = [run.cube for run in runs if run.cube is not None]
    model = min(cubes, key=lambda cube: (cube.signal.size, cube.time[0], cube.time[-1]))
    low, high = max(c.wavelengths[0] for c in cubes), min(c.wavelengths[-1] for c in cubes)
    shared = (model.wavelengths >= low) & (model.wavelengths <= high)
    wavelengths = model.wavelengths[shared] if shared.sum() > 1 else model.wavelengths
    time = np.linspace(model.time[0], model.time[-1], len(model.time))
    stack = np.array(
        [aligned_cube(run, warp, time, wavelengths) for run, warp in zip(runs, warps, strict=True)]
    )
    middle = stack.mean(axis=0, dtype=float) if method == "mean" else np.median(stack, axis=0)
    return DadRun(time, wavelengths, middle.astype(np.float32), model.unit)
