"""Peak detection: the maxima of the smoothed trace, and the shoulders that its second derivative shows.

This follows Vivó-Truyols, Torres-Lapasió, van Nederkassel, Vander Heyden and Massart (J. Chromatogr. A 1096,
2005, 133). Each maximum has a *region*, which runs to the valley or to the baseline on either side. Its
integral is the peak's area by perpendicular drop. Positions are points of the width axis.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.ndimage import find_objects, gaussian_filter1d, label, maximum_filter1d
from scipy.signal import find_peaks

from fpatlas.data import WIDTH_PER_SIGMA, Array, Trace
from fpatlas.processing.baseline import BaselineParameters, find_baseline
from fpatlas.processing.widths import POINTS, WidthAxis, Widths, noise_level

MAD_PER_SD = 0.6745
"""The median absolute deviation of a normal distribution."""

TAILING_HEIGHT = 0.05
"""The share of a peak's height at which the pharmacopoeias measure its tailing factor."""

_NEARBY = 2 * POINTS + 1  # Two peak widths.
_ALIKE_UNSMOOTHED = 1000  # Standard deviations of the noise: the top of so tall a peak needs no smoothing.


@dataclass(frozen=True)
class DetectionParameters:
    smoothing: float = 0.12
    """The standard deviation of the Gaussian filter, in peak widths."""
    noise_length: float = 2
    """The noise is measured in stretches of so many peak widths."""
    least_prominence: float = 5
    """A maximum, of the signal or of its curvature, must stand out by so many times the noise in it."""
    least_valley: float = 0.05
    """A maximum must also stand out by this share of its height, or it is only a notch in one peak."""
    least_shoulder: float = 0.2
    """The same for a maximum of curvature, which flaws in a peak's shape produce more easily."""
    shoulder_height: float = 25
    """In standard deviations of the noise: the limit of quantitation. A lower shoulder stays in its peak."""


@dataclass(frozen=True)
class Measures:
    """Of each region as one peak. Distances run from the apex, and are NaN where the region ends first."""

    position: Array
    height: Array
    front: Array
    back: Array
    tailing: Array

    @property
    def width(self) -> Array:
        return np.asarray(self.front + self.back)


@dataclass(frozen=True)
class Detection:
    """``trace`` is the input on an even time axis, and ``noise`` its standard deviation.

    ``signal`` is the trace on ``axis`` less the ``baseline``, which was drawn through the ``free`` points.
    ``regions`` has rows of start, apex and end, and ``manual`` marks those that an edit made.
    """

    trace: Trace
    axis: WidthAxis
    noise: float
    baseline: Array
    free: Array
    saturated: Array
    signal: Array
    smooth: Array
    regions: Array
    manual: Array
    parameters: DetectionParameters

    @property
    def points_wide(self) -> float:
        """The number of data points in a usual peak width."""
        return POINTS * float(np.median(self.axis.step) / (self.trace.time[1] - self.trace.time[0]))

    @cached_property
    def curvature(self) -> Array:
        """The negative second derivative, scaled so that at the apex of a Gaussian it is the height."""
        return -np.gradient(np.gradient(self.smooth)) * (POINTS / WIDTH_PER_SIGMA) ** 2

    @cached_property
    def curvature_maxima(self) -> Array:
        """One for each peak, be it a maximum or a shoulder."""
        own, on_baseline = self.parameters, np.abs(self.curvature[self.free])
        noise = max(float(np.median(on_baseline)) / MAD_PER_SD if len(on_baseline) else 0.0, 2 * self.noise)
        least = np.maximum(own.least_shoulder * self.smooth, own.least_prominence * noise)
        found = find_peaks(self.curvature, prominence=least, plateau_size=(1, POINTS), wlen=2 * _NEARBY)[0]
        # A small peak between two large ones may not bend the trace downwards. It still counts if the trace
        # there is well above the baseline, and under half the height of the lower of those two.
        before, after = (maximum_filter1d(self.smooth, _NEARBY, origin=side * POINTS) for side in (1, -1))
        lower_neighbour = np.minimum(before, after)
        fills_valley = (self.smooth > own.least_valley * lower_neighbour) & (
            self.smooth < lower_neighbour / 2
        )
        shown = ((self.curvature > 0) | fills_valley) & (self.smooth > own.shoulder_height * self.noise)
        return np.asarray(found[(shown & ~self.saturated)[found]])

    @cached_property
    def resolved(self) -> Array:
        """Which regions have no shoulder and fall to half height on both sides."""
        first, last = np.searchsorted(self.curvature_maxima, self.regions[:, ::2].T)
        return np.asarray((last - first <= 1) & np.isfinite(self.measures.width))

    @cached_property
    def _running_area(self) -> Array:
        pieces = self.signal * self.axis.step * 60
        return np.asarray(np.cumsum(pieces) - pieces / 2)

    def area_between(self, start: Array, end: Array) -> Array:
        """In signal x seconds."""
        before, after = np.interp([start, end], np.arange(len(self.signal)), self._running_area)
        return np.asarray(after - before)

    def region_of(self, positions: Array) -> Array:
        return np.maximum(np.searchsorted(self.regions[:, 0], positions, "right") - 1, 0)

    @cached_property
    def measures(self) -> Measures:
        start, apex, end = self.regions.T
        # Smoothing lowers a peak by an amount that its curvature gives back.
        signal = self.smooth + self.curvature * (self.parameters.smoothing * WIDTH_PER_SIGMA) ** 2 / 2
        signal = np.where(self.smooth > _ALIKE_UNSMOOTHED * self.noise, self.signal, signal)
        near = np.clip(apex[:, None] + np.arange(-2, 3), start[:, None], end[:, None])
        apex = near[np.arange(len(apex)), signal[near].argmax(axis=1)]
        before, height, after = (signal.take(apex + side, mode="clip") for side in (-1, 0, 1))
        # A piece that an edit cut from a flank has its highest point at its edge, which its neighbour shares.
        position = np.clip(apex + vertex(before, height, after), start + 1 / 2, end - 1 / 2)

        def reach(share: float) -> tuple[Array, Array]:
            left, right = _crossings(signal, start, apex, end, share * height)
            return position - left, right - position

        foot_front, foot_back = reach(TAILING_HEIGHT)
        tailing = (foot_front + foot_back) / np.where(foot_front > 0, 2 * foot_front, np.nan)
        return Measures(position, height, *reach(1 / 2), tailing)


def vertex(before: Array, top: Array, after: Array) -> Array:
    """Where the parabola through three neighbouring points is highest, within half a point of the middle."""
    bend = before + after - 2 * top
    return np.asarray(np.clip((before - after) / np.where(bend < 0, 2 * bend, np.inf), -1 / 2, 1 / 2))


def _crossings(signal: Array, start: Array, apex: Array, end: Array, level: Array) -> list[Array]:
    """Where each region first falls to its level, before and after its apex; NaN if it does not."""
    point = np.arange(len(signal))
    below = signal <= np.r_[level, 0][np.searchsorted(start, point, "right") - 1]
    left = np.maximum.accumulate(np.where(below, point, -1))[apex]
    right = np.minimum.accumulate(np.where(below, point, len(point))[::-1])[::-1][apex]
    crossings = []
    for outer, inward in ((left, 1), (right, -1)):
        low, high = signal.take(outer, mode="clip"), signal.take(outer + inward, mode="clip")
        found = (outer >= start) & (outer < end) & (outer != apex) & (high > low)
        crossings.append(outer + inward * (level - low) / np.where(found, high - low, np.nan))
    return crossings


def detect(
    trace: Trace,
    widths: Widths,
    saturated: Array,
    baseline: BaselineParameters,
    parameters: DetectionParameters,
) -> Detection:
    """``trace`` must be evenly sampled. ``saturated`` marks its points that lie on a saturated top."""
    axis = WidthAxis.over(trace.time, widths)
    points_wide = POINTS * float(np.median(axis.step)) / (trace.time[1] - trace.time[0])
    noise, raw = noise_level(trace.signal, parameters.noise_length * points_wide), axis.sample(trace)
    smooth = gaussian_filter1d(raw, parameters.smoothing * POINTS, mode="nearest")
    saturated = np.interp(axis.time, trace.time, saturated) > 0
    curve, free = find_baseline(smooth, noise, saturated, baseline)
    signal, smooth = raw - curve, smooth - curve
    regions = _regions(smooth, noise, saturated, parameters)
    manual = np.zeros(len(regions), bool)
    return Detection(trace, axis, noise, curve, free, saturated, signal, smooth, regions, manual, parameters)


def _regions(smooth: Array, noise: float, saturated: Array, parameters: DetectionParameters) -> Array:
    smooth = smooth.copy()
    for top in find_objects(label(saturated)[0]):
        smooth[top] = smooth[top].max()  # However ragged it is, it is one maximum.
    least = parameters.least_prominence * noise
    apexes = find_peaks(smooth, height=least, prominence=np.maximum(least, parameters.least_valley * smooth))[
        0
    ]
    if not len(apexes):
        return np.empty((0, 3), int)
    valleys = np.array([a + smooth[a : b + 1].argmin() for a, b in pairwise([0, *apexes, len(smooth) - 1])])
    on_baseline = np.r_[0, np.flatnonzero(smooth <= 0), len(smooth) - 1]
    after = np.searchsorted(on_baseline, apexes)
    start, end = np.maximum(valleys[:-1], on_baseline[after - 1]), np.minimum(valleys[1:], on_baseline[after])
    # A peak that an end of the trace cuts off above half its height cannot be measured.
    cut_off = np.maximum(smooth[start] * (start == 0), smooth[end] * (end == len(smooth) - 1))
    return np.column_stack([start, apexes, end])[cut_off < smooth[apexes] / 2]
