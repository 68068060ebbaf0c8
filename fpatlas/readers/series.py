"""Checks that every trace, spectrum and peak table passes, whichever format it came from."""

from collections.abc import Sequence

import numpy as np

from fpatlas.data import Array, DadRun, PeakTable, Spectrum, Trace
from fpatlas.readers.source import LARGEST, MOST_CELLS, MOST_PEAKS, MOST_POINTS, Source

FEWEST_POINTS = 10
_LONGEST_FILLED = 2
_GAP_STEPS = 4


def trace(source: Source, time: Array, signal: Array, unit: str = "", lines: Sequence[int] = ()) -> Trace:
    """Missing values at either end shorten the run; one or two inside it are interpolated."""
    present = np.flatnonzero(np.isfinite(signal))
    if len(present) < FEWEST_POINTS:
        raise source.error("read.few_points", n=len(present))
    jumps = np.diff(present)
    if jumps.max() > _LONGEST_FILLED + 1 or len(present) < 0.95 * (present[-1] - present[0] + 1):
        at = present[jumps.argmax()] + 1
        raise source.error("read.missing_values", _line(lines, at), time=time[at])
    kept = slice(present[0], present[-1] + 1)
    if jumps.max() > 1:
        source.note("note.filled", n=int((jumps - 1).sum()))
        signal = np.interp(np.arange(len(signal)), present, signal[present])
    return Trace(time_axis(source, time[kept], lines[kept]), np.asarray(signal[kept], float), unit)


def dad_run(
    source: Source, time: Array, wavelengths: Array, signal: Array, unit: str = "", lines: Sequence[int] = ()
) -> DadRun:
    source.limit(signal.size, MOST_CELLS, "limit.cells")
    if len(time) < FEWEST_POINTS or not len(wavelengths):
        raise source.error("read.few_points", n=len(time))
    if not np.isfinite(wavelengths).all():
        raise source.error("read.damaged")
    if len(missing := np.flatnonzero(~np.isfinite(signal).all(axis=1))):
        raise source.error("read.missing_values", _line(lines, missing[0]), time=time[missing[0]])
    order = np.argsort(wavelengths)
    return DadRun(time_axis(source, time, lines), wavelengths[order].astype(float), signal[:, order], unit)


def time_axis(source: Source, time: Array, lines: Sequence[int] = ()) -> Array:
    source.limit(len(time), MOST_POINTS, "limit.points")
    time = np.asarray(time, float)
    if len(missing := np.flatnonzero(~np.isfinite(time))):
        raise source.error("read.no_time", _line(lines, missing[0]))
    steps = np.diff(time)
    if steps.min() == 0 and time[-1] > time[0] and (steps == 0).mean() > 0.02:
        # Times printed with too few digits repeat, but stay within one printed step of an even axis.
        even = np.linspace(time[0], time[-1], len(time))
        if np.abs(even - time).max() <= 1.01 * steps[steps > 0].min():
            return even
    if steps.min() <= 0:
        at = int(np.argmax(steps <= 0)) + 1
        raise source.error("read.backwards", _line(lines, at), time=time[at], before=time[at - 1])
    around = np.maximum(np.r_[steps[1:], 0], np.r_[0, steps[:-1]])
    if len(gaps := np.flatnonzero(steps > _GAP_STEPS * np.maximum(around, np.median(steps)))):
        at = gaps[0]
        raise source.error("read.time_gap", _line(lines, at + 1), start=time[at], end=time[at + 1])
    return time


def spectrum(source: Source, axis: Array, values: Array, signal: str, lines: Sequence[int] = ()) -> Spectrum:
    """Missing points are dropped, which leaves a gap in the axis."""
    source.limit(len(axis), MOST_POINTS, "limit.points")
    if len(missing := np.flatnonzero(~np.isfinite(axis))):
        raise source.error("read.no_time", _line(lines, missing[0]))
    present = np.abs(values) < LARGEST
    if present.sum() < FEWEST_POINTS:
        raise source.error("read.few_points", n=int(present.sum()))
    steps = np.diff(axis) * np.sign(axis[-1] - axis[0])
    if steps.min() <= 0:
        at = int(np.argmax(steps <= 0)) + 1
        raise source.error("read.axis_order", _line(lines, at), value=axis[at])
    if not present.all():
        source.note("note.missing_points", n=int((~present).sum()))
    return Spectrum(np.asarray(axis[present], float), np.asarray(values[present], float), signal)


def vendor_peaks(source: Source, time: Array, area: Array, **columns: Array | list[str] | None) -> PeakTable:
    """Vendors list the compounds they did not find with no time or no area; those are left out."""
    peaks = PeakTable.of(time, area=area, **columns)
    source.limit(len(peaks), MOST_PEAKS, "limit.peaks")
    if negative := int((peaks.area < 0).sum()):
        source.note("note.negative_peaks", n=negative)
    return peaks.take(np.isfinite(peaks.time) & (peaks.area > 0) & np.isfinite(peaks.area))


def _line(lines: Sequence[int], index: int) -> int | None:
    return lines[index] if index < len(lines) else None
