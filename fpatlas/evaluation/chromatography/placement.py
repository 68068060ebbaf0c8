"""One run against the template: aligned, cut to the range, matched, and searched for missing peaks.

The result depends on the template and the run alone. Reference batches are treated like any other.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import MANUAL, Array, PeakTable, Trace
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.anchors import anchor_times
from fpatlas.evaluation.chromatography.blanks import explained, grown
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun, finished
from fpatlas.evaluation.chromatography.measurement import Job, reselected, snap
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.chromatography.second_search import with_faint_peaks, with_fused_peaks
from fpatlas.processing.drift import Warp
from fpatlas.processing.matching import Match, match
from fpatlas.processing.matching_parameters import ALIGNMENT
from fpatlas.processing.sums import Sum, find_sums
from fpatlas.processing.template import PeakList, Template

_MOST_SELECTIONS = 3


@dataclass(frozen=True)
class Placement:
    """A run in the template's columns.

    ``anchored`` is false if it lacks one of the analyst's anchors. ``aligned`` is true if its peaks show the
    template's pattern of times, or the analyst has said how it is shifted.
    """

    run: MeasuredRun
    match: Match
    sums: Sequence[Sum]
    anchored: bool
    aligned: bool


def peak_list(job: Job, run: MeasuredRun, wavelengths: Array | None, anchors: Array) -> PeakList:
    return replace(run.for_matching(wavelengths, anchors), late=_given_shift(job))


def _given_shift(job: Job) -> float:
    """If several edits shift a run, the last one holds."""
    return next((edit.shift for edit in reversed(job.edits) if edit.shift), 0.0)


@dataclass(frozen=True)
class Placer:
    """``unresolved`` is the trace of a reference whose shoulders were left in their neighbours."""

    template: Template
    wavelengths: Array | None
    settings_file: str
    unresolved: Trace | None = None

    def __call__(self, job: Job, run: MeasuredRun) -> Placement:
        if not len(run.peaks):
            return Placement(finished(run), Match.given(np.empty(0, int)), [], True, False)
        if np.isnan(run.peaks.area).any():
            raise InputError.at(job.file, "check.no_areas", name=job.name)
        if self._is_in_the_same_table(run) and not _given_shift(job):
            column = np.searchsorted(self.template.time, run.peaks.time)
            is_known = np.isin(run.peaks.time, self.template.time)
            return Placement(run, Match.given(np.where(is_known, column, -1)), [], True, True)

        anchors = anchor_times(job, run.peaks, False, self.settings_file)
        job, run, found = self._within_range(job, run, anchors)
        resolved = with_fused_peaks(job, run, found, self.template, self.wavelengths)
        if resolved is not run:
            run, found = resolved, self._match(job, resolved, anchors)
        run, found = with_faint_peaks(job, run, found, self.template)
        aligned = found.evidence > 0 or len(anchors) > 0 or _given_shift(job) != 0
        may_be_related = aligned or self.template.expected.sum() < ALIGNMENT.few_peaks
        sums = self._sums(run, found) if may_be_related else []
        return Placement(finished(run), found, sums, len(anchors) == len(self.template.anchors), aligned)

    def _is_in_the_same_table(self, run: MeasuredRun) -> bool:
        """The rows of an area table are matched already."""
        return run.table_times is not None and bool(np.isin(self.template.time, run.table_times).all())

    def _match(self, job: Job, run: MeasuredRun, anchors: Array) -> Match:
        return match(peak_list(job, run, self.wavelengths, anchors), self.template)

    def _within_range(self, job: Job, run: MeasuredRun, anchors: Array) -> tuple[Job, MeasuredRun, Match]:
        """``range`` and ``exclude`` are times of the reference, so they move with the run's shift.

        The peaks that this brings in may change the shift, so it is repeated until the peaks stay the same.
        """
        found, moved = self._match(job, run, anchors), job
        for _ in range(_MOST_SELECTIONS if job.settings.range or job.settings.exclude else 0):
            if not found.warp.shift.any() and moved is job:
                break
            moved, before = _in_run_time(job, found.warp), run.peaks.time
            run = reselected(replace(moved, may_be_empty=True), run)
            if np.array_equal(run.peaks.time, before):
                break
            found = self._match(moved, run, anchors)
        return moved, run, found

    def _sums(self, run: MeasuredRun, found: Match) -> list[Sum]:
        """Peaks that the analyst has divided by hand are not joined again."""
        peaks = run.peaks
        fitted = run.integration.searched[run.rows] if run.integration else np.zeros(len(peaks), bool)
        own = PeakList(peaks.time, peaks.area, peaks.width)
        sums = find_sums(own, found, self.template, fitted, self.unresolved)
        return [
            one for one in sums if len(one.columns) > 1 or (peaks.origin[list(one.peaks)] != MANUAL).any()
        ]


def _in_run_time(job: Job, warp: Warp) -> Job:
    def moved(limits: tuple[float, float]) -> tuple[float, float]:
        start, end = warp.inverse(np.array(limits)).tolist()
        return start, end

    settings = job.settings
    changes = {"range": settings.range and moved(settings.range), "exclude": [*map(moved, settings.exclude)]}
    return replace(job, settings=settings.model_copy(update=changes))


def assigned(job: Job, placed: Placement, columns: Sequence[tuple[float, int]]) -> Placement:
    """With the analyst's word on which column the peak at each time is, or -1 for none.

    Two peaks that are given one column are its sum, and so is one peak that is given two columns.
    """
    peaks, column, doubtful = placed.run.peaks, placed.match.column.copy(), placed.match.doubtful.copy()
    given: dict[int, set[int]] = {}
    for time, wanted in columns:
        peak = snap(peaks, time)
        if peak is None:
            raise InputError.at(job.file, "check.edit_assign", name=job.name, time=time)
        given.setdefault(peak, set()).update({wanted} - {-1})
    claimed = set().union(*given.values())
    freed = np.isin(column, list(claimed))
    column[freed], doubtful[freed] = -1, False
    sums = [one for one in placed.sums if not (set(one.peaks) & set(given) or set(one.columns) & claimed)]
    for peak in sorted(given, key=lambda peak: -peaks.area[peak]):
        own = sorted(given[peak])
        sharing = sorted(other for other in given if given[other] & given[peak])
        column[peak], doubtful[peak] = next((one for one in own if one not in column), -1), False
        if (len(own) > 1 or len(sharing) > 1) and not any(peak in one.peaks for one in sums):
            sums.append(Sum(tuple(sharing), tuple(own), False))
    aligned = placed.aligned or len(claimed) >= ALIGNMENT.min_peaks
    found = replace(placed.match, column=column, doubtful=doubtful)
    return replace(placed, match=found, sums=sums, aligned=aligned)


def matched_run(placed: Placement, reference: Reference, own_blanks: PeakTable) -> MatchedRun:
    """With the reference's numbers for its peaks, and without the peaks that a blank explains."""
    peaks, found = placed.run.peaks, placed.match
    slot, is_blank_column = reference.slots[found.column], _in_blank_column(placed, reference)
    sums = [
        Sum(one.peaks, tuple(reference.slots[list(one.columns)].tolist()), one.doubtful)
        for one in placed.sums
        if (reference.slots[list(one.columns)] >= 0).all() and not is_blank_column[list(one.peaks)].any()
    ]
    is_new = (slot < 0) & ~is_blank_column
    is_new[[peak for one in sums for peak in one.peaks]] = False
    is_new_in_blank = np.zeros(len(peaks), bool)
    for blanks in (reference.blanks, own_blanks):
        in_blank = explained(blanks, peaks.time, peaks.area, peaks.width, reference.template.scales.jitter)
        is_new_in_blank |= is_new & in_blank

    doubtful = found.doubtful & (slot >= 0)
    for one in (one for one in sums if not one.doubtful):
        own, slots = list(one.peaks), np.array(one.columns)
        doubtful[own], slot[own] = False, np.where(np.isin(slot[own], slots), slot[own], -1)
        if (slot[own] < 0).all():
            slot[own[int(peaks.area[own].argmax())]] = slots[reference.fingerprint[slots].argmax()]

    kept = ~is_blank_column & ~is_new_in_blank
    number = np.cumsum(kept) - 1
    return MatchedRun(
        peaks=peaks if kept.all() else peaks.take(kept),
        slot=slot[kept],
        warp=found.warp,
        in_blank=peaks.take(is_new_in_blank),
        doubtful=doubtful[kept],
        off=found.off[kept],
        unlike=found.unlike[kept],
        sums=[replace(one, peaks=tuple(number[list(one.peaks)].tolist())) for one in sums],
        aligned=placed.aligned,
    )


def _in_blank_column(placed: Placement, reference: Reference) -> Array:
    """Marks the peaks matched with one that the reference's blanks explain, unless they have outgrown it."""
    peaks, is_blank = placed.run.peaks, np.r_[reference.in_blank, False][placed.match.column]
    for peak in np.flatnonzero(is_blank):
        is_blank[peak] = not grown(reference.blanks, peaks.time[peak], peaks.area[peak])
    return np.asarray(is_blank)
