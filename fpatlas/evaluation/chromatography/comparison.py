"""A batch's areas beside the reference's, as they stand and as they would if a doubt went the other way."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.cached import cached_property
from fpatlas.data import Array
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.processing.sums import Sum

UNMATCHED, SUMMED, WORSE, BETTER = "unmatched", "summed", "worse", "better"
"""The other ways: doubtful matches are none, doubtful sums hold, and doubtful areas are at either extreme."""

_EXTREME = 2  # Standard errors.


@dataclass(frozen=True)
class Injection:
    """``peak`` is the study's peak for each of the run's.

    ``factor`` brings its areas to the batch's footing.
    """

    matched: MatchedRun
    peak: Array
    factor: float

    def with_slots(self, slot: Array, doubtful: Array, reference: Reference) -> "Injection":
        """With its peaks matched in another way: ``slot`` is each one's reference peak, or -1."""
        run = replace(self.matched, slot=slot, doubtful=doubtful & (slot >= 0), sums=())
        return replace(
            self, matched=run, peak=np.where(slot >= 0, slot, len(reference.time) + np.arange(len(slot)))
        )


@dataclass(frozen=True)
class Comparison:
    """``areas`` has the reference's peaks, a sum shared among its own.

    ``new`` numbers those in ``foreign``.
    """

    reference: Reference
    fingerprint: Array
    areas: Array
    new: Array
    foreign: Array
    pooled: Sequence[tuple[int, ...]]

    def on(self, peaks: Array) -> tuple[Array, Array]:
        """The batch's areas and the reference's on these peaks, each sum as one peak."""
        if not self.pooled:
            return self.areas[peaks], self.fingerprint[peaks]
        group = np.arange(len(self.areas))
        for slots in self.pooled:
            group[np.isin(group, group[list(slots)])] = group[slots[0]]
        row = np.unique(group[peaks], return_inverse=True)[1]
        return np.bincount(row, self.areas[peaks]), np.bincount(row, self.fingerprint[peaks])

    @cached_property
    def compared(self) -> tuple[Array, Array]:
        """What the similarity is computed on."""
        own, theirs = self.on(self.reference.compared)
        foreign = self.foreign if self.reference.foreign_compared else self.foreign[:0]
        return np.r_[own, foreign], np.r_[theirs, 0 * foreign]

    @cached_property
    def total(self) -> float:
        return float(self.areas.sum() + self.foreign.sum())


def compare(reference: Reference, injections: Sequence[Injection], ways: Collection[str] = ()) -> Comparison:
    count = len(reference.time)
    parts = [_read(reference, injection, ways) for injection in injections]
    number, area = (np.concatenate([part[at] for part in parts]) for at in (0, 1))
    ours = (number >= 0) & (number < count)
    areas = np.bincount(number[ours], area[ours], count) / len(parts)
    if reference.internal >= 0:
        areas[reference.internal] = 0
    new, row = np.unique(number[~ours], return_inverse=True)
    foreign = np.bincount(row, area[~ours], len(new)) / len(parts)
    pooled = list(dict.fromkeys(slots for part in parts for slots in part[2]))
    return Comparison(reference, reference.fingerprint, areas, new, foreign, pooled)


def by_perpendicular_drop(injection: Injection) -> Injection:
    """With the areas that the perpendicular drop gives, where fused peaks were fitted.

    The drop leaves a shoulder in its neighbour, so the two are compared as a sum.
    """
    run = injection.matched
    area = np.where(np.isnan(run.peaks.drop_area), run.peaks.area, run.peaks.drop_area)
    hosts, group = np.flatnonzero(area > 0), np.arange(len(area))
    for shoulder in np.flatnonzero(area == 0) if len(hosts) else ():
        beside = [*hosts[hosts < shoulder][-1:], *hosts[hosts > shoulder][:1]]
        group[shoulder] = max(beside, key=lambda host: area[host] - run.peaks.area[host])
    certain = [one for one in run.sums if not one.doubtful]
    for one in certain:
        group[np.isin(group, group[list(one.peaks)])] = group[one.peaks[0]]

    sums = []
    for number in np.unique(group[[*np.flatnonzero(area == 0), *(one.peaks[0] for one in certain)]]):
        peaks = np.flatnonzero(group == number).tolist()
        summed = {slot for one in certain if one.peaks[0] in peaks for slot in one.columns}
        if slots := sorted((summed | set(run.slot[peaks].tolist())) - {-1}):
            sums.append(Sum(tuple(peaks), tuple(slots), False))
    return replace(injection, matched=replace(run, peaks=replace(run.peaks, area=area), sums=sums))


def _read(
    reference: Reference, injection: Injection, ways: Collection[str]
) -> tuple[Array, Array, list[tuple[int, ...]]]:
    run, number = injection.matched, injection.peak.copy()
    area = (
        _at_extreme(reference, run, WORSE in ways)
        if WORSE in ways or BETTER in ways
        else run.peaks.area.copy()
    )
    if UNMATCHED in ways:
        number[run.doubtful] = -1 - number[run.doubtful]
    pooled, alone, numbers, areas = [], np.ones(len(area), bool), [], []
    for one in run.sums:
        if SUMMED in ways or not one.doubtful:
            slots = list(one.columns)
            typical = reference.areas[:, slots].sum(axis=0)
            numbers.append(slots)
            areas.append(area[list(one.peaks)].sum() * typical / typical.sum())
            alone[list(one.peaks)] = False
            pooled.append(one.columns)
    return (
        np.concatenate([number[alone], *numbers]),
        injection.factor * np.concatenate([area[alone], *areas]),
        pooled,
    )


def _at_extreme(reference: Reference, run: MatchedRun, away: bool) -> Array:
    """Each doubtful area as far from the reference's, or as near, as its fit allows.

    A neighbour takes the rest.
    """
    peaks, area = run.peaks, run.peaks.area.copy()
    expected = np.r_[reference.fingerprint, 0][run.slot]
    expected *= (area @ expected) / (expected @ expected or 1)
    # Independent errors are not all at their extremes at once. A named peak may have a limit of its own.
    error = np.where(peaks.doubtful, np.minimum(_EXTREME * peaks.error, 1), 0) * area
    error *= np.where(np.isin(run.slot, [*reference.names]), 1, error / (np.linalg.norm(error) or 1))
    for peak in np.flatnonzero(peaks.doubtful).tolist():
        beside = [peak - 1] * bool(peak and peaks.end[peak - 1] >= peaks.start[peak])
        beside += [peak + 1] * bool(peak + 1 < len(area) and peaks.start[peak + 1] <= peaks.end[peak])
        if beside:
            other = max(beside, key=area.__getitem__)
            most = min(error[peak], area[peak], area[other])
            excess = (area[peak] - expected[peak] - area[other] + expected[other]) / 2
            moved = np.copysign(most, excess) if away else -np.clip(excess, -most, most)
            area[[peak, other]] += (moved, -moved)
    return area
