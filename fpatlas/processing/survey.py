"""A trace less its baseline, divided at the valleys into basins, with the shoulders that they show.

Positions are points of the width axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter
from scipy.signal import find_peaks

from fpatlas.data import WIDTH_PER_SIGMA, Array, Trace
from fpatlas.processing.baseline import baseline
from fpatlas.processing.widths import (
    POINTS,
    WidthAxis,
    Widths,
    broadening,
    maxima,
    noise_level,
    prominent_peaks,
)

NOISE_BAND = 5
"""In standard deviations. The pharmacopoeias' signal-to-noise ratio is twice the height over this band."""

_SMOOTHING = 0.12 * POINTS
_FAINTEST = 5  # Standard deviations of the noise: below this, a maximum is not worth a second look.
_SHALLOWEST_VALLEY = 0.05  # Of the lower peak. Two maxima with less between them share a basin.
_NOISELESS = 1000  # Standard deviations of the noise: so tall a signal needs no smoothing.
_MOST_WANDER = 3
_FLAT_POINTS = 4  # So many equal values at the top of a trace are a saturated detector.
_SHOULDER_BEND = 0.05  # Of the bend that a whole peak of that height would have.
_CLOSEST = 0.6 * POINTS  # Two bends closer than this are one peak with a notch.


@dataclass(frozen=True)
class Survey:
    """``trace`` is the input on an even time axis, and ``noise`` its standard deviation.

    ``signal`` is the trace on ``axis`` less the ``baseline``. ``basins`` has rows of start, apex and end.
    """

    trace: Trace
    axis: WidthAxis
    noise: float
    baseline: Array
    floor: Array
    signal: Array
    smooth: Array
    ragged: Array
    basins: Array
    manual: Array

    @cached_property
    def wander(self) -> float:
        """The noise over ten peak widths, in multiples of that over two. A crowded run would overstate it."""
        points = POINTS * float(np.median(self.axis.step)) / (self.trace.time[1] - self.trace.time[0])
        return float(np.clip(noise_level(self.trace.signal, 5 * points) / self.noise, 1, _MOST_WANDER))

    @cached_property
    def bend(self) -> Array:
        """The negative second derivative, scaled so that a Gaussian's is its height."""
        return -np.gradient(np.gradient(self.smooth)) * (POINTS / WIDTH_PER_SIGMA) ** 2

    @cached_property
    def shoulders(self) -> Array:
        """Where the signal bends over as at an apex, more than noise or a rough shape would make it."""
        bend = self.bend
        scatter = max(1.5 * float(np.median(np.abs(bend[self.floor]))), 2 * self.noise)
        found, about = maxima(bend, 4 * POINTS, height=0, prominence=5 * scatter, distance=_CLOSEST)
        least = np.maximum(_SHOULDER_BEND * self.smooth[found], 8 * self.ragged[found])
        return np.asarray(
            found[(about["prominences"] >= least) & (bend[found] >= np.maximum(least / 2, scatter))]
        )

    @cached_property
    def measures(self) -> dict[str, Array]:
        """Of each basin as a whole: position, height, area, and the distances to half and 5 % of the
        height.
        """
        start, apex, end = self.basins.T
        # Smoothing lowers a peak by an amount that its bend gives back.
        sharp = self.smooth + self.bend * (_SMOOTHING * WIDTH_PER_SIGMA / POINTS) ** 2 / 2
        sharp = np.where(
            (self.smooth > _NOISELESS * self.noise) & (self.ragged <= 2 * self.noise), self.signal, sharp
        )
        near = np.clip(apex[:, None] + np.arange(-2, 3), start[:, None], end[:, None])
        apex = near[np.arange(len(apex)), sharp[near].argmax(axis=1)]
        before, top, after = (sharp[np.clip(apex + side, 0, len(sharp) - 1)] for side in (-1, 0, 1))
        curve = np.minimum(before + after - 2 * top, -1e-12 * np.abs(top) - 1e-300)
        position = np.clip(apex + np.clip((before - after) / (2 * curve), -0.5, 0.5), start, end)
        pieces = self.signal * self.axis.step * 60
        running = np.cumsum(pieces) - pieces / 2
        for cut in np.flatnonzero(self.manual & ((apex - start < 2) | (end - apex < 2))):
            # A piece cut from a flank has no apex of its own, and would share its time with its neighbour.
            own = np.maximum(self.smooth[start[cut] : end[cut] + 1], 1e-300)
            position[cut] = start[cut] + np.average(np.arange(len(own)), weights=own)
        found = {"position": position, "height": sharp[apex], "area": running[end] - running[start]}
        point = np.arange(len(sharp))
        basin = np.searchsorted(start, point, "right") - 1
        for name, share in (("half", 0.5), ("foot", 0.05)):
            level = share * sharp[apex]
            below = sharp <= np.r_[level, 0][basin]
            left = np.maximum.accumulate(np.where(below, point, -1))[apex]
            right = np.minimum.accumulate(np.where(below, point, len(point))[::-1])[::-1][apex]
            for side, outer, way in (("front", left, 1), ("back", right, -1)):
                there = (outer >= start) & (outer < end) & (outer != apex)
                outer = np.where(there, outer, apex)
                rise = sharp[np.clip(outer + way, 0, len(sharp) - 1)] - sharp[outer]
                crossing = outer + way * (level - sharp[outer]) / np.where(there & (rise > 0), rise, np.nan)
                found[f"{side}_{name}"] = way * (position - crossing)
        return found


def survey(trace: Trace, widths: Widths) -> Survey:
    """``trace`` must be evenly sampled."""
    width = widths(trace.time) * broadening(prominent_peaks(trace), widths)
    axis = WidthAxis.over(trace.time, width)
    points_wide = float(np.median(width)) / (trace.time[1] - trace.time[0])
    noise, raw = noise_level(trace.signal, points_wide), axis.sample(trace)
    smooth = gaussian_filter1d(raw, _SMOOTHING, mode="nearest")
    saturated = _saturated(trace, axis)
    # Smoothing removes less of real noise than of white noise, hence the fourth root.
    calm = noise * min(1, (2.2 / points_wide) ** 0.25)
    curve, floor = baseline(smooth, calm, saturated)
    ragged = np.where(saturated, np.inf, _raggedness(trace, axis, points_wide))
    basins = _basins(smooth - curve, noise, calm, ragged)
    return Survey(
        trace,
        axis,
        noise,
        curve,
        floor,
        raw - curve,
        smooth - curve,
        ragged,
        basins,
        np.zeros(len(basins), bool),
    )


def evenly_sampled(trace: Trace) -> Trace:
    even = np.linspace(trace.time[0], trace.time[-1], len(trace.time))
    if np.abs(even - trace.time).max() < 0.25 * (even[1] - even[0]):
        return Trace(even, trace.signal, trace.unit)
    return Trace(even, np.interp(even, trace.time, trace.signal), trace.unit)


def _saturated(trace: Trace, axis: WidthAxis) -> Array:
    at_top = trace.signal == trace.signal.max()
    if at_top.sum() < _FLAT_POINTS or at_top.mean() > 0.25:
        return np.zeros(len(axis.time), bool)
    return np.asarray(maximum_filter1d(np.interp(axis.time, trace.time, at_top) > 0, POINTS + 1))


def _raggedness(trace: Trace, axis: WidthAxis, points_wide: float) -> Array:
    """The noise where it is larger than elsewhere, as near saturation. A coarse trace cannot show it."""
    if points_wide < 2 * POINTS:
        return np.zeros(len(axis.time))
    lag = int(points_wide / (2 * POINTS))
    rough = np.abs(np.diff(trace.signal[::lag], 4)) / 5.6
    rough = maximum_filter1d(median_filter(rough, POINTS + 1, mode="nearest"), POINTS + 1)
    return np.interp(axis.time, trace.time[::lag][2:-2], rough) if len(rough) else np.zeros(len(axis.time))


def _basins(smooth: Array, noise: float, calm: float, ragged: Array) -> Array:
    """Each maximum with its flanks, down to the valley or to where they meet the baseline.

    ``calm`` is the noise that is left after smoothing.
    """
    found = find_peaks(smooth, height=_FAINTEST * noise, prominence=_FAINTEST * noise)[0].tolist()
    apexes: list[int] = []
    valleys: list[int] = []
    for apex in found:
        while apexes:
            valley = apexes[-1] + int(smooth[apexes[-1] : apex].argmin())
            lower = min(smooth[apexes[-1]], smooth[apex])
            if lower - smooth[valley] >= max(_SHALLOWEST_VALLEY * lower, min(8 * ragged[valley], lower / 2)):
                valleys.append(valley)
                break
            apex = max(apexes.pop(), apex, key=smooth.__getitem__)
            del valleys[len(apexes) - 1 if apexes else 0 :]
        apexes.append(apex)
    if not apexes:
        return np.empty((0, 3), int)
    # Beyond the outermost valleys there may be a peak that the end of the trace cuts off.
    bounds = [int(smooth[: apexes[0]].argmin()), *valleys, apexes[-1] + int(smooth[apexes[-1] :].argmin())]
    rows = [
        (
            apex - _foot(smooth[left : apex + 1][::-1], calm),
            apex,
            apex + _foot(smooth[apex : right + 1], calm),
        )
        for apex, left, right in zip(apexes, bounds, bounds[1:], strict=False)
    ]
    # A peak that an end of the trace cuts off above half its height cannot be measured.
    whole = [
        row
        for row in rows
        if all(smooth[at] < smooth[row[1]] / 2 for at in (0, len(smooth) - 1) if at in row)
    ]
    return np.array(whole, int).reshape(-1, 3)


def _foot(side: Array, noise: float) -> int:
    """Points from the apex to the baseline, or to where a low tail starts to rise again."""
    lowest = np.minimum.accumulate(side)
    ended = (side <= max(0.2 * noise, 1e-4 * side[0])) | (
        (side - lowest > np.maximum(3 * noise, _SHALLOWEST_VALLEY * side)) & (lowest < 0.1 * side[0])
    )
    first = int(ended.argmax())
    return int(side[: first + 1].argmin()) if ended[first] else len(side) - 1


def edited(found: Survey, forced: Sequence[tuple[float, float]], splits: Sequence[float]) -> Survey:
    """Each ``forced`` time range becomes exactly one basin, and a basin is divided at each of ``splits``."""
    if not forced and not splits:
        return found
    rows = [(start, apex, end, False) for start, apex, end in found.basins.tolist()]

    def by_hand(first: int, last: int) -> tuple[int, int, int, bool]:
        return first, first + int(found.smooth[first : last + 1].argmax()), last, True

    for first, last in found.axis.index(np.reshape(forced, (-1, 2))).round().astype(int).tolist():
        before = [(s, a, min(e, first), own) for s, a, e, own in rows if a < first]
        rows = [
            *before,
            by_hand(first, last),
            *((max(s, last), a, e, own) for s, a, e, own in rows if a > last),
        ]
    for at in found.axis.index(np.array(splits)).round().astype(int).tolist():
        rows = [
            part
            for row in rows
            for part in ([by_hand(row[0], at), by_hand(at, row[2])] if row[0] < at < row[2] else [row])
        ]
    table = np.array(rows, int).reshape(-1, 4)
    return replace(found, basins=table[:, :3], manual=table[:, 3] > 0)
