"""Finding and measuring the peaks of one trace. Fused peaks are divided by a drop at the valley."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from fpatlas.data import Array, PeakTable, Trace
from fpatlas.processing.baseline import baseline, noise_level, typical_width

_SMOOTHING = 1 / 10  # The smoothing Gaussian's standard deviation, in peak widths.
_SIGNAL_TO_NOISE = 5.0
_SHALLOWEST_VALLEY = 0.05
_DISREGARD = 0.005  # Of the third largest area; the two largest may be solvent.


@dataclass(frozen=True)
class Thresholds:
    """Height is in the signal's unit, area in signal x seconds, width in minutes."""

    signal_to_noise: float | None = None
    min_height: float | None = None
    min_area: float | None = None
    min_area_percent: float | None = None
    width: float | None = None

    def keep(self, peaks: PeakTable) -> Array:
        """Which peaks pass the thresholds that the analyst has set."""
        smallest = max(self.min_area or 0, (self.min_area_percent or 0) / 100 * np.nansum(peaks.area))
        return ~(peaks.area < smallest) & ~(peaks.height < (self.min_height or 0))


@dataclass(frozen=True)
class Integration:
    """``trace`` is the input on an even time axis; ``width`` is the typical peak's, in points."""

    trace: Trace
    baseline: Array
    noise: float
    width: float
    peaks: PeakTable

    @property
    def corrected(self) -> Array:
        return self.trace.signal - self.baseline


def integrate(
    trace: Trace, thresholds: Thresholds | None = None, forced: Sequence[tuple[float, float]] = ()
) -> Integration:
    """Integrate a trace. Each ``forced`` time range becomes exactly one peak."""
    thresholds = thresholds or Thresholds()
    trace = _evenly_sampled(trace)
    time, signal = trace.time, trace.signal
    step = (time[-1] - time[0]) / (len(time) - 1)
    width = thresholds.width / step if thresholds.width else typical_width(signal)
    width = min(width, len(signal))
    noise = noise_level(signal, width)
    floor = baseline(signal, width, noise)
    corrected = signal - floor
    smooth = gaussian_filter1d(corrected, max(width * _SMOOTHING, 0.3), mode="nearest")
    # The pharmacopoeias' S/N is 2H/h, where h, the noise band, is about five standard deviations.
    least = thresholds.min_height or (thresholds.signal_to_noise or _SIGNAL_TO_NOISE) * noise * 2.5
    spans = _spans(smooth, _apexes(smooth, least, noise), noise)
    peaks = _measure(time, corrected, smooth, spans)
    wanted = thresholds.keep(peaks) & (peaks.area > 0)
    if thresholds == Thresholds(width=thresholds.width) and len(peaks) > 3:
        wanted &= peaks.area >= _DISREGARD * np.sort(peaks.area)[-3]
    if forced:
        spans = _with_forced(time, smooth, [s for s, keep in zip(spans, wanted, strict=True) if keep], forced)
        peaks = _measure(time, corrected, smooth, spans)
        wanted = peaks.area > 0
    return Integration(trace, floor, noise, width, with_resolution(peaks.take(wanted)))


def _evenly_sampled(trace: Trace) -> Trace:
    even = np.linspace(trace.time[0], trace.time[-1], len(trace.time))
    if np.abs(even - trace.time).max() < 0.25 * (even[1] - even[0]):
        return Trace(even, trace.signal, trace.unit)
    return Trace(even, np.interp(even, trace.time, trace.signal), trace.unit)


def _apexes(smooth: Array, least: float, noise: float) -> list[int]:
    """Maxima that stand clear of the noise, with those that only a notch separates made one."""
    found = find_peaks(smooth, height=min(least, 8 * noise), prominence=min(least, 8 * noise))[0]
    kept: list[int] = []
    for apex in found:
        while kept and _is_notch(smooth, kept[-1], apex):
            before = kept.pop()
            apex = before if smooth[before] >= smooth[apex] else apex
        kept.append(int(apex))
    return [apex for apex in kept if smooth[apex] >= least]


def _is_notch(smooth: Array, left: int, right: int) -> bool:
    lower, upper = sorted((smooth[left], smooth[right]))
    valley = smooth[left:right].min()
    if lower - valley < _SHALLOWEST_VALLEY * lower:
        return True
    if valley < 0.6 * lower or lower < 0.5 * upper:
        return False
    # Two real peaks with such a valley lie more than half their joint width apart.
    joint = _crossing(smooth, right, len(smooth) - 1, upper / 2) - _crossing(smooth, left, 0, upper / 2)
    return bool(right - left < 0.4 * joint and joint < 6 * (right - left) + 50)


def _crossing(signal: Array, apex: int, limit: int, level: float) -> float:
    """Where the signal first falls to the level, going from the apex to the limit; NaN if never."""
    side = signal[apex : limit + 1] if limit >= apex else signal[limit : apex + 1][::-1]
    below = int(np.argmax(side <= level))
    if below == 0:
        return np.nan
    distance = below - (level - side[below]) / (side[below - 1] - side[below])
    return apex + distance if limit >= apex else apex - distance


def _spans(smooth: Array, apexes: list[int], noise: float) -> list[tuple[int, int, int]]:
    """Start, apex and end of each peak: to the valley, or to where it meets the baseline."""
    valleys = [a + int(smooth[a:b].argmin()) for a, b in zip(apexes, apexes[1:], strict=False)]
    bounds = [0, *valleys, len(smooth) - 1]
    spans = []
    for apex, left, right in zip(apexes, bounds, bounds[1:], strict=False):
        start = apex - _foot(smooth[left : apex + 1][::-1], noise)
        spans.append((start, apex, apex + _foot(smooth[apex : right + 1], noise)))
    return spans


def _foot(side: Array, noise: float) -> int:
    """Points from the apex to the baseline, or to where a low tail starts to rise again."""
    lowest = np.minimum.accumulate(side)
    ended = (side <= max(0.2 * noise, 1e-4 * side[0])) | (
        (side - lowest > 3 * noise) & (lowest < 0.1 * side[0])
    )
    return int(side[: ended.argmax() + 1].argmin()) if ended.any() else len(side) - 1


def _with_forced(
    time: Array, smooth: Array, spans: list[tuple[int, int, int]], forced: Sequence[tuple[float, float]]
) -> list[tuple[int, int, int]]:
    for limits in forced:
        first, last = (int(np.abs(time - limit).argmin()) for limit in limits)
        spans = [(s, a, min(e, first)) for s, a, e in spans if a < first] + [
            (max(s, last), a, e) for s, a, e in spans if a > last
        ]
        spans.append((first, first + int(smooth[first : last + 1].argmax()), last))
    return sorted(spans)


def _measure(time: Array, signal: Array, smooth: Array, spans: list[tuple[int, int, int]]) -> PeakTable:
    step = time[1] - time[0]
    running = np.r_[0, np.cumsum(signal[1:] + signal[:-1]) / 2] * step * 60
    rows = []
    for start, apex, end in spans:
        top, height = _summit(signal, smooth, start, apex, end)
        centre = int(np.clip(round(top), start, end))
        left, right = (abs(_crossing(signal, centre, edge, height / 2) - top) for edge in (start, end))
        # A fused peak may reach half height on one side only.
        sides = [side for side in (left, right) if np.isfinite(side)]
        width = 2 * np.mean(sides) if sides else np.nan
        front, back = (abs(_crossing(signal, centre, edge, height / 20) - top) for edge in (start, end))
        tailing = (front + back) / (2 * front) if front > 0 else np.nan
        area = running[end] - running[start]
        rows.append((time[0] + top * step, area, height, width * step, time[start], time[end], tailing))
    times, *rest = np.array(rows, float).reshape(-1, 7).T
    return PeakTable.of(
        times, **dict(zip(("area", "height", "width", "start", "end", "tailing"), rest, strict=True))
    )


def _summit(signal: Array, smooth: Array, start: int, apex: int, end: int) -> tuple[float, float]:
    """The apex between points, and its height, from a parabola through the top of the peak."""
    level = 0.93 * smooth[apex]
    reach = np.fmin(apex - _crossing(smooth, apex, start, level), _crossing(smooth, apex, end, level) - apex)
    half = min(max(int(np.nan_to_num(reach)), 1), apex - start, end - apex)
    if half >= 1:
        x = np.arange(-half, half + 1.0)
        top = signal[apex - half : apex + half + 1]
        bend = x**2 - np.mean(x**2)
        a, b = top @ bend / (bend @ bend), top @ x / (x @ x)
        if a < 0 and abs(b) <= -2 * a * half:
            return apex - b / (2 * a), top.mean() - a * np.mean(x**2) - b * b / (4 * a)
    return float(apex), float(smooth[apex])


def with_resolution(peaks: PeakTable) -> PeakTable:
    """Each peak's resolution from the one before it, where the table gives none."""
    computed = np.r_[np.nan, resolutions(peaks)][: len(peaks)]
    return replace(peaks, resolution=np.where(np.isnan(peaks.resolution), computed, peaks.resolution))


def resolutions(peaks: PeakTable) -> Array:
    """Resolution between neighbours, from half-height widths as in the pharmacopoeias."""
    with np.errstate(all="ignore"):
        return 1.18 * np.diff(peaks.time) / (peaks.width[1:] + peaks.width[:-1])
