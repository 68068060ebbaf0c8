"""The characteristic chromatogram: specified peaks at specified relative retention times."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.methods._statistics import LIMIT_TOLERANCE


@dataclass(frozen=True)
class Characteristic:
    """One entry per specified peak. ``peak`` indexes the batch's peaks, or is -1 if none was found."""

    peak: Array
    relative_retention: Array
    relative_area: Array
    retention_passed: Array
    area_passed: Array

    @property
    def passed(self) -> bool:
        return bool((self.retention_passed & self.area_passed).all())


def check_characteristic(
    time: ArrayLike,
    area: ArrayLike,
    marker: int,
    specified: ArrayLike,
    tolerance: ArrayLike = 5.0,
    min_area: ArrayLike = 0.0,
    max_area: ArrayLike = np.inf,
    known: dict[int, int] | None = None,
) -> Characteristic:
    """Check one batch's peaks against a characteristic chromatogram.

    time: the retention time of each of the batch's peaks.
    area: the area of each.
    marker: the index of the S peak among them, or -1 if it is missing.
    specified: the relative retention time of each required peak.
    tolerance: in percent of the specified value; one for all, or one for each required peak.
    min_area: the least area relative to the S peak's; one for all, or one for each required peak.
    max_area: the largest area relative to the S peak's, given in the same way.
    known: maps a required peak's index to that of the batch's peak that is known to be it (-1 if absent).

    Each of the other required peaks takes the nearest free peak within its tolerance. No peak serves twice,
    and where windows overlap the peaks keep the specified order.
    """
    t, a, wanted = (np.asarray(values, float) for values in (time, area, specified))
    allowed = np.broadcast_to(np.asarray(tolerance, float) / 100 + LIMIT_TOLERANCE, wanted.shape)
    peak = np.full(len(wanted), -1)
    if marker >= 0 and t[marker] > 0:
        t, a = t / t[marker], a / a[marker]
        for row, index in (known or {}).items():
            peak[row] = index
        rows = np.array([row for row in range(len(wanted)) if row not in (known or {})], int)
        miss = np.abs(t[None, :] / wanted[rows, None] - 1)
        possible = (miss <= allowed[rows, None]) & ~np.isin(np.arange(len(t)), peak)
        possible[:, marker] &= np.abs(wanted[rows] - 1) < LIMIT_TOLERANCE
        order = np.argsort(wanted[rows], kind="stable")
        by_time = np.argsort(t, kind="stable")
        chosen = assign_in_order(np.where(possible, -miss, -np.inf)[order][:, by_time])
        peak[rows[order]] = np.where(chosen >= 0, by_time[chosen], -1)
    retention, share = np.r_[t, np.nan][peak], np.r_[a, np.nan][peak]
    in_limits = (share >= np.asarray(min_area) - LIMIT_TOLERANCE) & (
        share <= np.asarray(max_area) + LIMIT_TOLERANCE
    )
    return Characteristic(peak, retention, share, np.abs(retention / wanted - 1) <= allowed, in_limits)


def assign_in_order(score: Array) -> Array:
    """Assign a column, or -1, to each row of scores, such that later rows get later columns.

    As many rows as possible get one, and among those choices the sum of the scores is greatest. A score of
    minus infinity rules a pair out. This is the dynamic programming used in sequence alignment.
    """
    rows, columns = score.shape
    finite = score[np.isfinite(score)]
    for_one_more = 1 + 2 * rows * np.abs(finite).max(initial=0)
    best = np.zeros((rows + 1, columns + 1))
    for row in range(rows):
        paired = np.r_[0, best[row, :-1] + for_one_more + score[row]]
        best[row + 1] = np.maximum.accumulate(np.maximum(best[row], paired))
    chosen, column = np.full(rows, -1), columns
    for row in reversed(range(rows)):
        column = int(np.argmax(best[row + 1, : column + 1]))
        if best[row + 1, column] > best[row, column]:
            column -= 1
            chosen[row] = column
    return chosen
