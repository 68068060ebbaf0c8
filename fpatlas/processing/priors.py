"""What is assumed of the components of fused peaks before they are fitted, and where the fit starts.

Each array has a row for each component, with its three terms: position, log width and skew.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.detection import MAD_PER_SD, Detection
from fpatlas.processing.fitting import LOG_WIDTH, POSITION, SKEW, Priors
from fpatlas.processing.shape import Shape
from fpatlas.processing.widths import POINTS

# A slow tail is a little later than its peak and twice as wide, and its skew makes it nearly exponential.
_TAIL_DELAY, _TAIL_LOG_WIDENING, _TAIL_SKEW = 0.3, 0.6, 9.0
_TAIL_SPREAD = (0.1, 0.4, 0.7)


@dataclass(frozen=True)
class PriorParameters:
    """A spread is a prior's standard deviation. Lengths are in peak widths."""

    position_spread: float = 0.2
    """That of a position. It is halved where the reference gives the position."""
    width_spread: float = 0.2
    """That of log width is the scatter of the run's n resolved peaks, but at least this over root n."""
    standard_width_spread: float = 0.03
    """That of log width, for a compound whose standard shows its shape."""
    standard_skew_spread: float = 0.25
    """That of skew, for such a compound."""
    rider_height: float = 0.12
    """A later peak with less than this share of the tallest one's height rides on its tail."""


@dataclass(frozen=True)
class RunPriors:
    """``usual`` are the terms of the run's usual peak, at position 0, and ``spread`` their spreads."""

    found: Detection
    shape: Shape
    parameters: PriorParameters
    usual: Array
    spread: Array

    @classmethod
    def of(cls, found: Detection, shape: Shape, parameters: PriorParameters) -> Self:
        """The usual width is that of the taller half of the resolved peaks."""
        measures = found.measures
        usual, spread = np.zeros(3), np.array([parameters.position_spread, 0, shape.skew_spread])
        counted = found.resolved & (measures.width > 0)
        if counted.any():
            counted &= measures.height >= np.median(measures.height[counted])
            log_widths = np.log(measures.width[counted] / POINTS)
            usual[LOG_WIDTH] = np.median(log_widths)
            spread[LOG_WIDTH] = np.median(np.abs(log_widths - usual[LOG_WIDTH])) / MAD_PER_SD
        # The scatter of few peaks says little, so more is assumed.
        spread[LOG_WIDTH] = max(spread[LOG_WIDTH], parameters.width_spread / np.sqrt(max(counted.sum(), 1)))
        return cls(found, shape, parameters, usual, spread)

    def for_components(self, centres: Array, first_point: int, from_reference: int) -> Priors:
        """For components at these points of the width axis. Positions are counted from ``first_point``.

        The last ``from_reference`` of them were not seen in the trace, but are where the reference has peaks.
        """
        mean, spread = np.tile(self.usual, (len(centres), 1)), np.tile(self.spread, (len(centres), 1))
        mean[:, POSITION] = (centres - first_point) / POINTS
        spread[len(centres) - from_reference :, POSITION] /= 2

        # A peak may be a solvent's, overloaded or just broad. If its top is its own, the fit starts from the
        # shape that it shows and may keep that, so that it is not divided for being unlike the others.
        has_own_top, start = self._has_own_top(centres), mean.copy()
        measures, regions = self.found.measures, self.found.region_of(centres[has_own_top])
        start[has_own_top, LOG_WIDTH] = np.log(measures.width[regions] / POINTS)
        start[has_own_top, SKEW] = self.shape.skew_of(measures.back[regions] / measures.width[regions])
        priors = Priors(mean, np.maximum(spread, np.abs(start - mean) / 2), start)

        tallest = int(self.found.smooth[centres.astype(int)].argmax())
        if has_own_top[tallest] and self._only_riders_follow(centres, tallest):
            return _with_slow_tail(priors, tallest)
        return priors

    def like_standards(self, priors: Priors, components: Array, known: Array) -> Priors:
        """With the log widths and skews in the rows of ``known`` for these components."""
        mean, spread, start = priors.mean.copy(), priors.spread.copy(), priors.start.copy()
        mean[components, LOG_WIDTH:] = start[components, LOG_WIDTH:] = known[:, LOG_WIDTH:]
        spread[components, LOG_WIDTH] = self.parameters.standard_width_spread
        spread[components, SKEW] = self.parameters.standard_skew_spread
        return Priors(mean, spread, start, priors.tail_of)

    def _has_own_top(self, centres: Array) -> Array:
        """Marks each component that is the only one within a width of its region's maximum."""
        measures, region = self.found.measures, self.found.region_of(centres)
        is_near_top = np.abs(centres - measures.position[region]) < measures.width[region]
        return np.asarray(is_near_top & (np.bincount(region, is_near_top)[region] == 1))

    def _only_riders_follow(self, centres: Array, peak: int) -> bool:
        height = self.found.smooth[centres.astype(int)]
        later = height[centres > centres[peak]]
        return len(later) > 0 and bool(later.max() < self.parameters.rider_height * height[peak])


def _with_slow_tail(priors: Priors, peak: int) -> Priors:
    """With one more component, which is a second and slower tail of this peak.

    Real tails outlast any model of the peak above them, and a rider would be given the difference.
    """
    position, log_width, _ = priors.start[peak]
    tail = [position + _TAIL_DELAY, log_width + _TAIL_LOG_WIDENING, _TAIL_SKEW]
    mean, spread = np.vstack([priors.mean, tail]), np.vstack([priors.spread, _TAIL_SPREAD])
    return Priors(mean, spread, np.vstack([priors.start, tail]), tail_of=peak)
