"""Baseline, peaks and areas of one trace: fpatlas against its peers, in one run."""

import multiprocessing
import time
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from pybaselines import Baseline
from scipy.signal import find_peaks, peak_widths

from benchmarks.traces import TIME, Herb
from fpatlas.data import Array, Trace
from fpatlas.processing.integration import integrate
from fpatlas.workers import one_thread

Found = tuple[Array, Array]
_SECONDS_PER_POINT = 60 * (TIME[1] - TIME[0])
_STIFFNESS = (6 * 20) ** 4  # (6 w)^4 for peaks 20 points wide; fpatlas must find its own.
_TRACES = 5
_CAP_SECONDS = 60


def _fpatlas(signal: Array) -> Found:
    peaks = integrate(Trace(TIME, signal)).peaks
    return peaks.time, peaks.area


def _bare(signal: Array) -> Found:
    corrected = signal - Baseline().arpls(signal, lam=_STIFFNESS)[0]
    apexes = find_peaks(corrected, prominence=0.5)[0]
    _, _, starts, ends = peak_widths(corrected, apexes, 0.995)
    areas = [corrected[int(start) : int(end) + 1].sum() for start, end in zip(starts, ends, strict=True)]
    return TIME[apexes], np.array(areas) * _SECONDS_PER_POINT


def _mocca2(signal: Array) -> Found:
    from mocca2 import Chromatogram
    from mocca2.classes import Data2D

    run = Chromatogram(Data2D(TIME, np.array([254.0]), signal[None, :].copy()))
    run.correct_baseline("arpls").find_peaks(min_rel_height=0.001, min_height=0.5)
    parts = run.deconvolve_peaks(
        "FraserSuzuki", min_r2=0.99, relaxe_concs=False, max_comps=4
    ).all_components()
    areas = [part.integral * part.spectrum[0] * _SECONDS_PER_POINT for part in parts]
    return TIME[[part.elution_time for part in parts]], np.array(areas)


def _hplc_py(signal: Array) -> Found:
    import pandas
    from hplc.quant import Chromatogram

    peaks = Chromatogram(pandas.DataFrame({"time": TIME, "signal": signal})).fit_peaks(
        approx_peak_width=1, verbose=False
    )
    return peaks["retention_time"].to_numpy(), peaks["area"].to_numpy() * _SECONDS_PER_POINT


def _measure(method: Callable[[Array], Found], traces: int, repeats: int) -> tuple[float, str]:
    """The median over the traces of the best time in seconds, and of the median area errors."""
    warnings.simplefilter("ignore")
    results = []
    for seed in range(traces):
        rng = np.random.default_rng(seed)
        herb = Herb.drawn(rng)
        signal, times = herb.trace(rng), []
        for _ in range(repeats):
            start = time.perf_counter()
            with one_thread():
                found = method(signal)
            times.append(time.perf_counter() - start)
        results.append((min(times), herb.median_error(*found, False), herb.median_error(*found, True)))
    seconds, alone, fused = np.median(results, axis=0)
    return float(seconds), f"median area error {alone:.2f} % alone and {fused:.2f} % fused"


def report() -> Iterator[str]:
    ours, error = _measure(_fpatlas, _TRACES, 7)
    yield f"fpatlas: {1000 * ours:.1f} ms, {error}"
    for name, method, repeats in (("pybaselines with scipy", _bare, 7), ("MOCCA2", _mocca2, 2)):
        try:
            seconds, error = _measure(method, _TRACES, repeats)
            yield f"{name}: {1000 * seconds:.1f} ms ({seconds / ours:.1f} x), {error}"
        except ImportError:
            yield f"{name}: not installed"
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            seconds, error = pool.apply_async(_measure, (_hplc_py, 1, 1)).get(_CAP_SECONDS)
            yield f"hplc-py, one trace: {seconds:.1f} s, {error}"
        except multiprocessing.TimeoutError:
            yield f"hplc-py, one trace: stopped after {_CAP_SECONDS} s"
        except ImportError:
            yield "hplc-py: not installed"
