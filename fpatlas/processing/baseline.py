"""The baseline: a penalised least-squares curve through the points that are free of peaks.

This is the scheme of Cobas and others (J. Magn. Reson. 183, 2006, 145): classify the points, then draw a
Whittaker smoother through those that are baseline. Here the points are classified by their height above the
curve, so the two steps alternate. A point is baseline if it is

- below the curve, or
- the lowest of a stretch that is longer than any group of peaks (a morphological opening), or
- level, and the lowest of a stretch that is longer than a few fused peaks.

Negative peaks, saturated tops and lone broad peaks are left out beforehand, and raised valleys and the
feet of peaks afterwards. In the final curve, a point counts the less, the sharper the valley that it lies in.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.linalg import solveh_banded
from scipy.signal import find_peaks

from fpatlas.data import Array
from fpatlas.processing.widths import POINTS

_POINTS = 4  # Per peak width: enough for a curve that no peak can bend.
_MOST_ROUNDS = 6


@dataclass(frozen=True)
class BaselineParameters:
    """Lengths are in peak widths."""

    longest_group: float = 25
    """The trace returns to the baseline at least once in this length. No broader maximum is a peak."""
    shortest_hump: float = 10
    """What is raised for less than this length is peaks, even where it is level."""
    level_length: float = 1.25
    """The length over which the trace must be level."""
    level_change: float = 0.12
    """Over that length, a level trace changes by less than this share of its height, apart from noise."""
    noise_band: float = 2
    """Differences of up to so many standard deviations are noise."""
    stiffness: float = 1.5
    """The curve follows the baseline points over this length, and averages their noise within it."""
    valley_stiffness: float = 2.5
    """A valley is not used if it lies above a curve of this stiffness through the baseline points."""
    valley_error: float = 2
    """The flanks of its peaks may raise a valley by this many times its second difference."""
    tension: float = 5
    """Under a longer group of peaks than this, the curve straightens instead of swinging out."""
    foot: float = 0.5
    """This much at each end of a stretch of baseline is the foot of a peak, and is not used."""
    dip_depth: float = 7
    """A negative peak lies below its surroundings by so many times their own spread."""
    broad_peak_height: float = 50
    """In standard deviations of the noise. A lower broad maximum is wander of the baseline."""
    broad_peak_riders: float = 0.05
    """A broad maximum is a hump if a peak on it has this share of its height."""


def find_baseline(
    smooth: Array, noise: float, saturated: Array, parameters: BaselineParameters
) -> tuple[Array, Array]:
    """The baseline of a smoothed signal on the width axis, and which of its points it was drawn through."""
    at = np.linspace(0, len(smooth) - 1, len(smooth) * _POINTS // POINTS).round().astype(int)
    points = _Points(smooth[at], noise, saturated[at], parameters)
    free, level = points.classified()
    free = points.without_feet(points.without_raised_valleys(free, level))
    used = np.zeros(len(smooth), bool)
    used[at[free]] = True
    return np.interp(np.arange(len(smooth)), at, points.weighted_curve(free)), used


class _Points:
    """The signal at a few points per peak width. Each step takes and gives a mask of the peak-free ones."""

    def __init__(self, signal: Array, noise: float, saturated: Array, parameters: BaselineParameters) -> None:
        self.signal, self.parameters, self.band = signal, parameters, parameters.noise_band * noise
        self.noise = noise
        self.group, self.hump = self.length(parameters.longest_group), self.length(parameters.shortest_hump)
        slope = ndimage.median_filter(np.gradient(signal), self.group, mode="reflect")
        self.detrended = signal - np.cumsum(slope)
        self.usable = ~(saturated | self.negative_peaks() | self.broad_peaks())

    def length(self, widths: float) -> int:
        return min(int(widths * _POINTS), len(self.signal) - 1) | 1

    def classified(self) -> tuple[Array, Array]:
        """The peak-free points, and all those where the trace is level."""
        free = self.lowest(self.signal, self.group, self.band)
        # On a slope a small peak has no valley before it, so a point must be lowest without the slope too.
        if (both := free & self.lowest(self.detrended, self.group, self.band)).any():
            free = both
        # A point's height falls as the curve rises to it. Its greatest is kept, so that it stays level.
        greatest_height, level_length = np.zeros(len(free)), self.length(self.parameters.level_length)
        for _ in range(_MOST_ROUNDS):
            height = self.signal - self.curve(free)
            greatest_height = np.maximum(greatest_height, height)
            allowed_change = self.band + self.parameters.level_change * greatest_height
            level = ndimage.morphological_gradient(height, level_length) < allowed_change
            below_curve = self.usable & (height < 0)
            between_groups = self.lowest(height, self.group, self.band)
            on_hump = level & self.lowest(height, self.hump, allowed_change)
            added = (below_curve | between_groups | on_hump) & ~free
            free = free | added
            if not (np.abs(height[added]) > self.band).any():
                break
        return free, level

    def without_raised_valleys(self, free: Array, level: Array) -> Array:
        """A valley that is not level may be raised by its peaks. It goes if a stiffer curve is lower."""
        for _ in range(2):
            stiffer = _whittaker(self.signal, free, self.parameters.valley_stiffness, self.parameters.tension)
            free = free & (level | (self.signal < stiffer + self.band))
        return np.asarray(free | (self.usable & (self.signal < self.curve(free) - self.band)))

    def without_feet(self, free: Array) -> Array:
        """The ends of a stretch of baseline would tilt the curve under the peaks beside it."""
        length = self.length(2 * self.parameters.foot)
        inner = ndimage.minimum_filter1d(free, length)
        feet = ndimage.maximum_filter1d(inner, length) & ~inner
        return np.asarray(free & (~feet | (self.signal < self.curve(free & ~feet) - self.band)))

    def weighted_curve(self, free: Array) -> Array:
        """Each point is weighted by its inverse variance: the noise, and what nearby flanks may add to it.

        A flank curves upwards in proportion to its height, so a valley's curvature shows how much that is.
        Flanks can only raise a point. So one that the curve then lies above gets its full weight back.
        """
        curvature = np.pad(np.maximum(np.diff(self.signal - self.curve(free), 2) - self.noise, 0), 1)
        weights = free / (1 + (self.parameters.valley_error * curvature / self.noise) ** 2)
        # On a crowded hump every valley is sharp. The flattest of each stretch must still hold the curve up.
        weights[free] /= ndimage.maximum_filter1d(weights, self.group)[free]
        for _ in range(_MOST_ROUNDS):
            curve = self.curve(weights)
            is_below = self.usable & (self.signal < curve - self.band) & (weights < 1)
            if not is_below.any():
                break
            weights[is_below] = 1
        return curve

    def curve(self, weights: Array) -> Array:
        return _whittaker(self.signal, weights, self.parameters.stiffness, self.parameters.tension)

    def lowest(self, values: Array, length: int, within: Array | float) -> Array:
        """The points that a level line of this length touches, if it is pushed up from below."""
        values = np.where(self.usable, values, values.max())
        eroded = ndimage.minimum_filter1d(values, length, mode="constant", cval=-np.inf)
        opening = ndimage.maximum_filter1d(eroded, length, mode="nearest")
        return np.asarray(self.usable & (values <= opening + within))

    def negative_peaks(self) -> Array:
        """Short stretches that are low outliers among the points around them.

        Peaks fill the upper quantiles, so the spread of the baseline is taken between two low ones.
        """
        signal = self.detrended
        low, usual = (
            ndimage.percentile_filter(signal, share, self.group, mode="reflect") for share in (20, 35)
        )
        outlier = signal < low - self.parameters.dip_depth * (usual - low) - 2 * self.band
        stretch, _ = ndimage.label(signal < low - self.band / 4)
        is_dip = (np.bincount(stretch, outlier) > 0) & (np.bincount(stretch) <= self.hump)
        is_dip[[0, stretch[0], stretch[-1]]] = False
        return np.asarray(ndimage.binary_dilation(is_dip[stretch]))

    def broad_peaks(self) -> Array:
        """A broad bell that carries no peaks is a compound. The flat top of a gradient's wash is no bell."""
        signal, own, point = self.signal, self.parameters, np.arange(len(self.signal))
        apexes, found = find_peaks(signal, prominence=2 * self.band, width=0)
        height, width = found["prominences"], found["widths"]
        is_high = height > own.broad_peak_height * self.noise
        broad = is_high & (width > self.hump / 2) & (width < self.group)
        covered = np.zeros(len(signal), bool)
        for peak in np.flatnonzero(broad):
            apex = apexes[peak]
            to_half_height = np.array([found["left_ips"][peak], found["right_ips"][peak]]) - apex
            first, last = apex + 3 * to_half_height  # There a Gaussian has fallen to 0.2 %.
            under = (point > max(first, 0)) & (point < min(last, point[-1]))
            # Halfway to half height a Gaussian has fallen by 16 %, and a plateau by nothing.
            fallen = (signal[apex] - np.interp(apex + to_half_height / 2, point, signal)) / height[peak]
            if (
                fallen.min() > 0.1
                and (height[under[apexes]] > own.broad_peak_riders * height[peak]).sum() == 1
            ):
                covered |= under
        return covered


def _whittaker(signal: Array, weights: Array, stiffness: float, tension: float) -> Array:
    """Weighted least squares, with penalties on second and first differences (Eilers 2003)."""
    if not weights.any():
        return np.full(len(signal), signal.min())
    bending = (stiffness * _POINTS / 2) ** 4
    stretching = bending / (tension * _POINTS) ** 2
    seconds, firsts = np.ones(len(signal) - 2), np.ones(len(signal) - 1)
    bands = np.zeros((3, len(signal)))
    bands[0] = weights + bending * np.convolve(seconds, [1, 4, 1]) + stretching * np.convolve(firsts, [1, 1])
    bands[1, :-1] = -2 * bending * np.convolve(seconds, [1, 1]) - stretching
    bands[2, :-2] = bending
    centre = np.average(signal, weights=weights)
    centred = solveh_banded(bands, weights * (signal - centre), lower=True, check_finite=False)
    return np.asarray(centred + centre)
