"""Which of the detected peaks are reported."""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array, PeakTable


@dataclass(frozen=True)
class Thresholds:
    """The analyst's. Height is in the signal's unit, area in signal x seconds."""

    signal_to_noise: float | None = None
    min_height: float | None = None
    min_area: float | None = None
    min_area_percent: float | None = None

    def keep(self, peaks: PeakTable, in_range: Array | slice = slice(None)) -> Array:
        """Which peaks are large enough. A percentage is of the area that is in range."""
        smallest = max(
            self.min_area or 0, (self.min_area_percent or 0) / 100 * np.nansum(peaks.area[in_range])
        )
        return ~(peaks.area < smallest) & ~(peaks.height < (self.min_height or 0))


@dataclass(frozen=True)
class ReportingParameters:
    """These apply where the analyst has set no threshold."""

    signal_to_noise: float = 5
    """The least that is reported, as the pharmacopoeias define it."""
    wander_length: float = 10
    """A small peak must have that ratio also against the noise over so many peak widths."""
    most_wander: float = 3
    """That noise counts as at most this multiple of the usual, since in a crowded run it includes peaks."""
    small_height: float = 0.02
    """A peak is small if it has less than this share of the tallest peak's height."""
    disregard: float = 0.01
    """The disregard limit, as a share of the area of the peak at ``disregard_rank``."""
    disregard_rank: int = 10
    """Counted from the largest, so as to pass over solvent peaks. With few peaks, the middle one is taken."""


def disregard_limit(areas: Array, parameters: ReportingParameters) -> float:
    if len(areas) < 4:
        return 0.0
    rank = min(parameters.disregard_rank, len(areas) // 2 + 1)
    return parameters.disregard * float(np.sort(areas)[-rank])


def reported_by_default(peaks: PeakTable, wander: float, parameters: ReportingParameters) -> Array:
    """``wander`` is the noise over ``wander_length``, as a multiple of that which the peaks' ratios use."""
    small = peaks.height < parameters.small_height * peaks.height.max(initial=0)
    least = parameters.signal_to_noise * np.where(small, np.clip(wander, 1, parameters.most_wander), 1)
    clear = peaks.signal_to_noise >= least
    return np.asarray(clear & (peaks.area >= disregard_limit(peaks.area[clear], parameters)))
