"""The baseline: a smooth curve through the floor of the trace.

A point is floor if it is the lowest of some stretch longer than any peak, or a flat valley far below the
peaks on both sides. Negative dips, a saturated top and a broad bell that carries no peaks are never floor.
Heights are measured from the curve itself, so floor and curve are found in turn.
Lengths are in peak widths.
"""

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import (
    binary_dilation,
    binary_erosion,
    label,
    maximum_filter1d,
    median_filter,
    minimum_filter1d,
    percentile_filter,
)
from scipy.signal import peak_widths

from fpatlas.data import Array
from fpatlas.processing.widths import POINTS, maxima

_POINTS = 4  # Per width: enough for a curve that no peak can bend.
_LONGEST_PEAK = 14  # At its base. What stays raised for longer is a hump or a step.
_STIFFNESS = 1.5  # The curve follows the floor over this length, and averages its noise within it.
_TENSION = 5  # Under anything longer than this, the curve straightens rather than swinging out.
_SURROUNDINGS = 30  # What a point's slope and level are compared with.
_WIDEST_DIP = 6
_DEEP = 7  # Times the scatter of the level around a dip.
_BROADEST = 25  # At half height, for a peak on its own.
_BELL = (0.48, 0.66, 2.3)  # Widths at 80 % and 10 % over that at half height. A Gaussian has 0.57 and 1.82.
_FEET = 3  # Half widths from a bell's apex to the baseline.
_CARRIED = 0.05  # Of a bell's height: a taller peak on it makes it a hump.
_FLAT = 0.5  # Of its height: where two peaks overlap, the valley rises by more within half a width.
_BESIDE = 7  # How far from a valley its peaks may be.
_SLIGHT = 0.15  # Of the curve's own rise or fall around a swell.
_LOW = 0.3  # Of the lower of the peaks beside a valley.
_FOOT = 2  # Points.
_ROUNDS = 4


def baseline(smooth: Array, noise: float, saturated: Array) -> tuple[Array, Array]:
    """The baseline of a smoothed signal on the width axis, and which of its points are floor."""
    at = np.linspace(0, len(smooth) - 1, max(len(smooth) * _POINTS // POINTS, 8)).round().astype(int)
    signal = smooth[at]
    # On a slope a small peak has no valley before it, so the first floor must hold with the slope taken out
    # too.
    level = signal - np.cumsum(
        median_filter(np.gradient(signal), _window(_SURROUNDINGS, len(at)), mode="reflect")
    )
    barred = _dips(level, noise) | _broad_peaks(signal, noise) | saturated[at]
    floor = _lowest(signal, barred, noise)
    if (both := floor & _lowest(level, barred, noise)).sum() > 1:
        floor = both
    curve = _through(signal, floor, noise)
    for _ in range(_ROUNDS):
        height = signal - curve
        more = (height < 0) | _lowest(height, barred, noise) | _flat_valleys(height, curve, noise)
        more &= ~floor & ~barred
        floor |= more
        if not (np.abs(height[more]) > noise).any():
            break
        curve = _through(signal, floor, noise)
    # The ends of a stretch of floor are the feet of peaks, and would tilt the curve beneath them.
    inner = binary_erosion(floor, np.ones(2 * _FOOT + 1), border_value=1)
    feet = binary_dilation(inner, np.ones(2 * _FOOT + 1)) & ~inner
    floor &= ~feet | (signal < _through(signal, floor & ~feet, noise) - 2 * noise)
    on_floor = np.zeros(len(smooth), bool)
    on_floor[at[floor]] = True
    return np.interp(np.arange(len(smooth)), at, _through(signal, floor, noise)), on_floor


def _window(widths: float, most: int) -> int:
    return min(int(widths * _POINTS), most - 1) | 1


def _lowest(signal: Array, barred: Array, noise: float) -> Array:
    """Points within the noise of the lowest of some long stretch that lies inside the trace."""
    size = _window(_LONGEST_PEAK, len(signal))
    lowest = minimum_filter1d(np.where(barred, signal.max(), signal), size, mode="constant", cval=-np.inf)
    return np.asarray((signal <= maximum_filter1d(lowest, size, mode="nearest") + 2 * noise) & ~barred)


def _flat_valleys(height: Array, curve: Array, noise: float) -> Array:
    """Also the slight swells that the curve has cut across where it bends."""
    near, around, side = (_window(widths, len(height)) for widths in (1, 3, _BESIDE))
    rise = maximum_filter1d(height, near) - minimum_filter1d(height, near) - 2 * noise
    change = maximum_filter1d(curve, 4 * side) - minimum_filter1d(curve, 4 * side)
    gentle = maximum_filter1d(height, around) - minimum_filter1d(height, around) < _FLAT * height + 2 * noise
    deepest = height < (1 + _FLAT) * minimum_filter1d(height, around) + noise
    before, after = (maximum_filter1d(height, side, origin=way * (side // 2)) for way in (1, -1))
    valley = (rise < _FLAT * height) & deepest & (height < _LOW * np.minimum(before, after))
    # Nothing beyond an end can be lower, so an end is floor unless it cuts a peak off.
    swell = (height < _SLIGHT * change) | np.isin(np.arange(len(height)), (0, len(height) - 1))
    return np.asarray(valley | gentle & swell)


def _dips(level: Array, noise: float) -> Array:
    """Short stretches far below a level that much of their surroundings keeps to."""
    size = _window(_SURROUNDINGS, len(level))
    low, usual = (percentile_filter(level, share, size, mode="reflect") for share in (20, 35))
    below, count = label(level < low - 0.5 * noise)
    deep = np.bincount(below, level < low - _DEEP * (usual - low) - 5 * noise, count + 1) > 0
    deep &= np.bincount(below, minlength=count + 1) <= _WIDEST_DIP * _POINTS
    deep[[0, below[0], below[-1]]] = False
    return np.asarray(maximum_filter1d(deep[below], 3))


def _broad_peaks(signal: Array, noise: float) -> Array:
    """A broad bell on its own is a compound. A hump has peaks on it, and a gradient's wash has a flat top."""
    found = np.zeros(len(signal), bool)
    apexes, about = maxima(signal, 6 * _BROADEST * _POINTS, prominence=6 * noise)
    height = about["prominences"]
    bases = (height, about["left_bases"], about["right_bases"])
    half, _, left, right = peak_widths(signal, apexes, 0.5, bases)
    for peak in np.flatnonzero((half > 3 * _POINTS) & (half < _BROADEST * _POINTS)):
        own = tuple(part[[peak]] for part in bases)
        top, foot = (
            peak_widths(signal, apexes[[peak]], share, own)[0][0] / half[peak] for share in (0.2, 0.9)
        )
        first, last = (apexes[peak] + _FEET * (side[peak] - apexes[peak]) for side in (left, right))
        carried = (apexes > first) & (apexes < last) & (height > _CARRIED * height[peak])
        if carried.sum() == 1 and height[peak] > 50 * noise and _BELL[0] < top < _BELL[1] and foot < _BELL[2]:
            found[max(int(first), 1) : min(int(last), len(found) - 2) + 1] = True
    return found


def _through(signal: Array, floor: Array, noise: float) -> Array:
    """A smoothing spline in tension (a Whittaker smoother), held to within the noise of every floor point."""
    if not floor.any():
        return np.full(len(signal), signal.min())
    count, bend = len(signal), (_STIFFNESS * _POINTS / 2) ** 4
    tension = bend / (_TENSION * _POINTS) ** 2
    bands = np.zeros((3, count))
    bands[0] = (
        floor
        + bend * np.convolve(np.ones(count - 2), [1, 4, 1])
        + tension * np.convolve(np.ones(count - 1), [1, 1])
    )
    bands[1, :-1] = -2 * bend * np.convolve(np.ones(count - 2), [1, 1]) - tension
    bands[2, :-2] = bend
    centre = signal[floor].mean()
    curve = solveh_banded(bands, floor * (signal - centre), lower=True, check_finite=False) + centre
    miss = (signal - curve)[floor]
    return np.asarray(
        curve + np.interp(np.arange(count), np.flatnonzero(floor), miss - miss.clip(-2 * noise, 2 * noise))
    )
