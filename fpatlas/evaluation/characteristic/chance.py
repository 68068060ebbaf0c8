"""Could the specified peaks have been found by chance?

In a crowded chromatogram some peak lies in every retention window, so an unrelated herb can formally meet a
monograph. The probability of that is estimated from the run's other peaks, which are modelled as a Poisson
process along the time axis.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaincc

from fpatlas.data import Array, PeakTable


def chance_of_each(peaks: PeakTable, chosen: Sequence[int], reach: Array) -> Array:
    """For each chosen peak, the probability of a peak as large within ``reach`` minutes of a given time.

    A peak that coincides with a reference substance or material has a reach of NaN. Its probability is the
    share of the other peaks that are as large. Only the peaks between the first and the last chosen count,
    which leaves out the solvent and the wash.
    """
    times = peaks.time[list(chosen)]
    between = (peaks.time >= times.min()) & (peaks.time <= times.max())
    others = peaks.area[between & ~np.isin(np.arange(len(peaks)), chosen)]
    larger = (others >= peaks.area[list(chosen)][:, None]).sum(axis=1)
    in_window = 1 - np.exp(-larger * 2 * reach / np.ptp(times))
    return np.where(np.isnan(reach), larger / (len(others) + 1), in_window)


def chance_of_all(each: Array) -> float:
    """Fisher's combination of independent probabilities."""
    return float(gammaincc(len(each), -np.log(each).sum())) if each.all() else 0.0
