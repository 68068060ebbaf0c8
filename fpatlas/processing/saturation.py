"""Finding the peaks whose tops the detector has cut off.

A detector saturates only at the highest signals of a run, and it leaves a top that is blunter than any single
peak's. Two fused peaks of equal height have such a top too. Both explanations are therefore fitted: one peak
seen through a detector with a ceiling, and two ordinary peaks. The top is saturated if the first fits better.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import find_objects, label, uniform_filter1d
from scipy.optimize import least_squares

from fpatlas.data import Array, PeakTable, Trace

_MOST_STRAY_LIGHT = 0.01  # Such a detector reads no higher than 2 AU.


@dataclass(frozen=True)
class SaturationParameters:
    near_ceiling: float = 0.8
    """Only signals above this share of the run's highest can be saturated."""
    bluntness: float = 0.32
    """A top is examined if its width at 95 % of the height is over this share of that at half height.

    A Gaussian has 0.27, and 0.32 when 2 % of its height is cut off.
    """
    least_height: float = 100
    """In standard deviations of the noise. The shape of a lower peak's top cannot be judged."""
    longest: float = 0.125
    """A plateau that lasts for more than this share of the run is a gradient's wash, unless it is clipped."""
    fewest_points: int = 8
    """Above half height. With fewer, the two explanations cannot be told apart."""


def saturated_points(trace: Trace, parameters: SaturationParameters | None = None) -> Array:
    """Which points of the trace lie on a saturated top."""
    parameters = parameters or SaturationParameters()
    height = trace.signal - np.median(trace.signal)
    saturated, high = np.zeros(len(height), bool), height > parameters.near_ceiling * height.max()
    if height.max() <= parameters.least_height * np.median(np.abs(np.diff(height))):
        return saturated
    for (span,) in find_objects(label(height > height.max() / 3)[0]):
        own = height[max(span.start - 1, 0) : span.stop + 1]
        is_clipped = (own == own.max()).sum() >= parameters.fewest_points
        is_wash = len(own) > parameters.longest * len(height) and not is_clipped
        if high[span].any() and not is_wash and _is_cut_off(own, parameters):
            top = span.start + np.flatnonzero(high[span])
            saturated[top[0] : top[-1] + 1] = True
    # A peak that reaches the ceiling which another one shows is saturated too, however narrow its top.
    return saturated | (height >= np.median(height[saturated])) if saturated.any() else saturated


def saturated_peaks(peaks: PeakTable, trace: Trace, points: Array) -> Array:
    """Which peaks have one of the saturated ``points`` within half their width of the apex."""
    reach = np.fmax(peaks.width / 2, trace.time[1] - trace.time[0])
    first, last = (np.searchsorted(trace.time[points], peaks.time + side * reach) for side in (-1, 1))
    return np.asarray(last > first)


def _is_cut_off(signal: Array, parameters: SaturationParameters) -> bool:
    """``signal`` is the upper part of one peak, or of several that are fused."""
    width = int((signal > signal.max() / 2).sum())
    if width < parameters.fewest_points:
        return False
    smooth = uniform_filter1d(signal, width // 8 | 1, mode="nearest")
    y = np.interp(np.linspace(0, len(signal) - 1, 400), np.arange(len(signal)), smooth / smooth.max())
    if (y > 0.95).sum() <= parameters.bluntness * (y > 0.5).sum():
        return False
    # A neighbour on the flank is left out of the fits, from its valley on.
    top = np.flatnonzero(y > parameters.near_ceiling)
    first, last = top[0] - _descent(y[top[0] :: -1]), top[-1] + _descent(y[top[-1] :])
    y = np.interp(np.linspace(first, last, 60) / 399 * (len(signal) - 1), np.arange(len(signal)), signal)
    x, y = np.linspace(-1, 1, len(y)), y / smooth.max()
    one = least_squares(lambda terms: _limited_peak(x, *terms) - y, [0, 0.5, 0, 2, 1, 2.5], max_nfev=60)
    two = least_squares(lambda terms: _two_peaks(x, *terms) - y, [-0.4, 0.4, 0.35, 0, 0.8, 0.8], max_nfev=60)
    # A response with more stray light than any detector has can mimic two fused peaks.
    ceiling, log_sharpness = one.x[-2:]
    stray_light = np.exp(-ceiling * np.exp(np.clip(log_sharpness, 0, 6)))
    return bool(one.cost < two.cost and stray_light <= _MOST_STRAY_LIGHT)


def _descent(flank: Array) -> int:
    """The number of points for which a flank keeps falling."""
    return int(np.r_[np.diff(flank) > 0, True].argmax())


def _peak(x: Array, sigma: float, tau: float) -> Array:
    """The exponential-Gaussian hybrid of Lan and Jorgenson (J. Chromatogr. A 915, 2001, 1), of height 1."""
    return np.asarray(np.exp(-(x**2) / np.maximum(2 * sigma**2 + tau * x, 1e-9)))


def _limited_peak(
    x: Array, time: float, sigma: float, tau: float, height: float, ceiling: float, log_sharpness: float
) -> Array:
    """The response is that of an absorbance detector with stray light. A very sharp one simply clips."""
    sharpness = np.exp(np.clip(log_sharpness, 0, 6))
    seen = -np.logaddexp(-sharpness * height * _peak(x - time, sigma, tau), -sharpness * ceiling)
    return np.asarray(seen / sharpness)


def _two_peaks(
    x: Array, first: float, second: float, sigma: float, tau: float, height: float, other_height: float
) -> Array:
    return height * _peak(x - first, sigma, tau) + other_height * _peak(x - second, sigma, tau)
