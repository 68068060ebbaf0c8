"""The baseline: a penalised least-squares curve through the points that are free of peaks.

This is the scheme of Cobas, Bernstein, Martín-Pastor and Tahoces (J. Magn. Reson. 183, 2006, 145): classify
the points, then draw a Whittaker smoother through those that are baseline. Here the points are classified
by their height above the curve, so the two steps alternate. A point is baseline if it is

- below the curve, or
- the lowest of a stretch that is longer than any group of peaks (a morphological opening), or
- level, and the lowest of a stretch that is longer than a few fused peaks.

Negative peaks, saturated tops and lone broad peaks are left out beforehand.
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
    signal, band = smooth[at], parameters.noise_band * noise
    long, short, level_points, foot = (
        min(int(widths * _POINTS), len(at) - 1) | 1
        for widths in (
            parameters.longest_group,
            parameters.shortest_hump,
            parameters.level_length,
            2 * parameters.foot,
        )
    )
    # On a slope a small peak has no valley before it, so a point must be lowest without the slope too.
    detrended = signal - np.cumsum(ndimage.median_filter(np.gradient(signal), long, mode="reflect"))
    usable = ~saturated[at] & ~_negative_peaks(detrended, band, long, short, parameters.dip_depth)
    usable &= ~_broad_peaks(signal, noise, parameters)

    def lowest(values: Array, length: int, within: Array | float) -> Array:
        return np.asarray(usable & (values <= _opening(values, usable, length) + within))

    free = lowest(signal, long, band)
    if (both := free & lowest(detrended, long, band)).any():
        free = both
    greatest_height = np.zeros(len(signal))
    for _ in range(_MOST_ROUNDS):
        height = signal - _whittaker(signal, free, parameters)
        greatest_height = np.maximum(greatest_height, height)
        allowed = band + parameters.level_change * greatest_height
        level = ndimage.morphological_gradient(height, level_points) < allowed
        added = (
            (usable & (height < 0)) | lowest(height, long, band) | (level & lowest(height, short, allowed))
        )
        added &= ~free
        free |= added
        if not (np.abs(height[added]) > band).any():
            break

    inner = ndimage.minimum_filter1d(free, foot)
    feet = ndimage.maximum_filter1d(inner, foot) & ~inner
    free &= ~feet | (signal < _whittaker(signal, free & ~feet, parameters) - band)
    used = np.zeros(len(smooth), bool)
    used[at[free]] = True
    return np.interp(np.arange(len(smooth)), at, _whittaker(signal, free, parameters)), used


def _opening(signal: Array, usable: Array, length: int) -> Array:
    """The highest that a level line of this length can be pushed from below, within the trace."""
    lowest = ndimage.minimum_filter1d(
        np.where(usable, signal, signal.max()), length, mode="constant", cval=-np.inf
    )
    return np.asarray(ndimage.maximum_filter1d(lowest, length, mode="nearest"))


def _negative_peaks(signal: Array, band: float, surroundings: int, longest: int, depth: float) -> Array:
    """Short stretches that are low outliers among the points around them.

    Peaks fill the upper quantiles, so the spread of the baseline is taken between two low ones.
    """
    low, usual = (
        ndimage.percentile_filter(signal, share, surroundings, mode="reflect") for share in (20, 35)
    )
    stretch, count = ndimage.label(signal < low - band / 4)
    deep = np.bincount(stretch, signal < low - depth * (usual - low) - 2 * band, count + 1) > 0
    deep &= np.bincount(stretch) <= longest
    deep[[0, stretch[0], stretch[-1]]] = False
    return np.asarray(ndimage.binary_dilation(deep[stretch]))


def _broad_peaks(signal: Array, noise: float, parameters: BaselineParameters) -> Array:
    """A broad bell that carries no peaks is a compound. The flat top of a gradient's wash is no bell."""
    apexes, found = find_peaks(signal, prominence=parameters.noise_band * 2 * noise, width=0)
    height, width = found["prominences"], found["widths"] / _POINTS
    broad = (width > parameters.shortest_hump / 2) & (width < parameters.longest_group)
    covered = np.zeros(len(signal), bool)
    for peak in np.flatnonzero(broad & (height > parameters.broad_peak_height * noise)):
        apex, halves = apexes[peak], np.array([found["left_ips"][peak], found["right_ips"][peak]])
        first, last = apex + 3 * (halves - apex)  # There a Gaussian has fallen to 0.2 %.
        carried = (apexes > first) & (apexes < last) & (height > parameters.broad_peak_riders * height[peak])
        # Halfway to half height a Gaussian has fallen by 16 %, and a plateau by nothing.
        fallen = (
            1
            - (np.interp((apex + halves) / 2, np.arange(len(signal)), signal) - signal[apex] + height[peak])
            / height[peak]
        )
        if carried.sum() == 1 and fallen.min() > 0.1:
            covered[max(int(first), 1) : min(int(last) + 1, len(signal) - 1)] = True
    return covered


def _whittaker(signal: Array, used: Array, parameters: BaselineParameters) -> Array:
    """Least squares on the used points, with penalties on second and first differences (Eilers 2003)."""
    if not used.any():
        return np.full(len(signal), signal.min())
    bending = (parameters.stiffness * _POINTS / 2) ** 4
    stretching = bending / (parameters.tension * _POINTS) ** 2
    seconds, firsts = np.ones(len(signal) - 2), np.ones(len(signal) - 1)
    bands = np.zeros((3, len(signal)))
    bands[0] = used + bending * np.convolve(seconds, [1, 4, 1]) + stretching * np.convolve(firsts, [1, 1])
    bands[1, :-1] = -2 * bending * np.convolve(seconds, [1, 1]) - stretching
    bands[2, :-2] = bending
    centre = signal[used].mean()
    return np.asarray(solveh_banded(bands, used * (signal - centre), lower=True, check_finite=False) + centre)
