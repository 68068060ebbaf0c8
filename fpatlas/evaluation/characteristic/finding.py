"""Finding each specified peak among the peaks of one run.

A peak that is identified by a reference substance, a reference material or a name is taken as given. The
others are sought in their relative retention windows, in the specified order. Characteristic peaks are
prominent, so within a window a large peak is preferred to a small one that is slightly nearer.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.methods._characteristic import assign_in_order
from fpatlas.methods._statistics import LIMIT_TOLERANCE
from fpatlas.study.settings.characteristic import SpecifiedPeak

ABSENT = -1
_DEVIATIONS_IN_WINDOW = 2  # The tolerance is taken as this many standard deviations of relative retention.
_RIVAL_ODDS = 1 / 3  # Another peak with at least these odds against the chosen one is a rival candidate.


@dataclass(frozen=True)
class Wanted:
    """A specified peak, with the folded name of its S peak and its tolerance in percent."""

    specified: SpecifiedPeak
    marker: str
    tolerance: float

    @property
    def key(self) -> str:
        return self.specified.name.casefold()


@dataclass(frozen=True)
class Found:
    """``peak`` indexes the run's peaks, or is ABSENT. ``rivals`` could be it too."""

    peak: int = ABSENT
    rivals: tuple[int, ...] = ()


def find_peaks(
    wanted: Sequence[Wanted], peaks: PeakTable, given: Mapping[str, int], anywhere: Array | None = None
) -> dict[str, Found]:
    """The specified peaks that are not ``given``, by folded name.

    One without a relative retention is sought only if ``anywhere`` marks the peaks that it may be, as it does
    in a reference material. It then takes the largest of those that its place in the order allows.
    """
    expected = [_expected_time(one, peaks, given) for one in wanted]
    order = np.argsort(expected, kind="stable") if np.isfinite(expected).all() else _as_listed(expected)
    free = ~np.isin(np.arange(len(peaks)), list(given.values()))
    sought, scores = [], []
    for place, number in enumerate(order):
        one = wanted[number]
        if one.key in given:
            continue
        before, after = (
            [peaks.time[given[wanted[n].key]] for n in side if given.get(wanted[n].key, ABSENT) != ABSENT]
            for side in (order[:place], order[place + 1 :])
        )
        in_order = (peaks.time > (before or [-np.inf])[-1]) & (peaks.time < (after or [np.inf])[0])
        score = _scores(one, expected[number], peaks, given, anywhere)
        sought.append(one.key)
        scores.append(np.where(free & in_order, score, -np.inf))
    table = np.reshape(scores, (len(sought), len(peaks)))
    chosen = assign_in_order(table)
    return {key: Found(int(chosen[row]), _rivals(table, chosen, row)) for row, key in enumerate(sought)}


def _expected_time(one: Wanted, peaks: PeakTable, given: Mapping[str, int]) -> float:
    """By its relative retention, or else where it is given. NaN if neither is known."""
    marker, own = given.get(one.marker, ABSENT), given.get(one.key, ABSENT)
    if one.specified.relative_retention and marker != ABSENT:
        return one.specified.relative_retention * float(peaks.time[marker])
    return float(peaks.time[own]) if own != ABSENT else np.nan


def _as_listed(expected: Sequence[float]) -> Array:
    """Peaks with no expected time keep their places in the list, and the others are sorted around them."""
    order, known = np.arange(len(expected)), np.flatnonzero(np.isfinite(expected))
    order[known] = known[np.argsort(np.asarray(expected)[known], kind="stable")]
    return order


def _scores(
    one: Wanted, expected: float, peaks: PeakTable, given: Mapping[str, int], anywhere: Array | None
) -> Array:
    """The logarithm of each peak's odds of being this one: its area times the normal density of its time."""
    size = np.log(np.fmax(peaks.area, np.finfo(float).tiny))
    if not one.specified.relative_retention:
        return np.where(anywhere if anywhere is not None else False, size, -np.inf)
    if not expected > 0:
        return np.full(len(peaks), -np.inf)
    share_of_window = np.abs(peaks.time / expected - 1) / (one.tolerance / 100)
    possible = share_of_window <= 1 + LIMIT_TOLERANCE
    # A minimum area keeps a small neighbour from being chosen. A peak below it is taken only if there is no
    # other, so that the report can show what failed.
    large_enough = (
        peaks.area >= (one.specified.min_area or 0) * peaks.area[given[one.marker]] - LIMIT_TOLERANCE
    )
    if (possible & large_enough).any():
        possible &= large_enough
    return np.where(possible, size - (_DEVIATIONS_IN_WINDOW * share_of_window) ** 2 / 2, -np.inf)


def _rivals(scores: Array, chosen: Array, row: int) -> tuple[int, ...]:
    """The other probable candidates, among the peaks between those chosen for the specified neighbours."""
    if chosen[row] == ABSENT:
        return ()
    earlier, later = (side[side != ABSENT] for side in (chosen[:row], chosen[row + 1 :]))
    between = range(earlier.max(initial=-1) + 1, later.min(initial=scores.shape[1]))
    least = scores[row, chosen[row]] + np.log(_RIVAL_ODDS)
    return tuple(peak for peak in between if peak != chosen[row] and scores[row, peak] >= least)
