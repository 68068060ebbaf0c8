"""One run against the template: matched, then searched for every peak that the reference runs have.

Reference batches and others take this same way, and it depends on the template and the run alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import MANUAL, Array, PeakTable, Trace
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.anchors import anchor_times
from fpatlas.evaluation.chromatography.blanks import explained, grown
from fpatlas.evaluation.chromatography.measurement import (
    Job,
    MeasuredRun,
    clear_and_faint,
    finished,
    snap,
    with_own_peaks,
)
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.processing.matching import FEW_PEAKS, FEWEST_WITNESSES, Match, match
from fpatlas.processing.pairing import FIRM
from fpatlas.processing.sums import USUAL, Sum, find_sums
from fpatlas.processing.template import Template


@dataclass(frozen=True)
class Placement:
    """A run in the template's columns. ``anchored`` is false if it lacks one of the analyst's anchors."""

    run: MeasuredRun
    match: Match
    sums: Sequence[Sum]
    anchored: bool
    aligned: bool


@dataclass(frozen=True)
class Placer:
    """``unresolved`` is the trace of a reference whose shoulders were left in their neighbours."""

    template: Template
    wavelengths: Array | None
    settings_file: str
    unresolved: Trace | None = None

    def __call__(self, job: Job, run: MeasuredRun) -> Placement:
        template = self.template
        if not len(run.peaks):
            return Placement(finished(run), Match.given(np.empty(0, int)), [], True, False)
        if np.isnan(run.peaks.area).any():
            raise InputError.at(job.file, "check.no_areas", name=job.name)
        if run.table_times is not None and np.isin(template.time, run.table_times).all():
            column = np.searchsorted(template.time, run.peaks.time)
            return Placement(
                run, Match.given(np.where(np.isin(run.peaks.time, template.time), column, -1)), [], True, True
            )
        anchors = anchor_times(job, run.peaks, False, self.settings_file)
        found = match(run.for_matching(self.wavelengths, anchors), template)
        related = found.evidence > 0 or len(anchors) > 0 or (template.share >= USUAL).sum() < FEW_PEAKS
        if (resolved := self._resolved(job, run, found)) is not run:
            run, found = resolved, match(resolved.for_matching(self.wavelengths, anchors), template)
        run, found = self._recovered(job, run, found)
        fitted = run.integration.searched[run.rows] if run.integration else np.zeros(len(run.peaks), bool)
        sums = (
            find_sums(run.for_matching(None, anchors), found, template, fitted, self.unresolved)
            if related
            else []
        )
        sums = [
            one
            for one in sums
            if not (run.peaks.origin[list(one.peaks)] == MANUAL).all() or len(one.columns) > 1
        ]
        return Placement(
            finished(run),
            found,
            sums,
            len(anchors) == len(template.anchors),
            found.evidence > 0 or len(anchors) > 0,
        )

    def _resolved(self, job: Job, run: MeasuredRun, found: Match) -> MeasuredRun:
        """With the usual peaks that had lost their valley or their shoulder."""
        if run.integration is None:
            return run
        usual = np.r_[self.template.share >= USUAL, False]
        firm = usual[found.column] & ~found.doubtful
        missing = np.setdiff1d(np.flatnonzero(usual), found.column[firm])
        expected = found.warp.inverse(self.template.time)
        better = run.integration.looking_for(expected[missing], run.peaks.time[firm])
        if (
            self.template.spectra is not None
            and self.template.pure is not None
            and self.wavelengths is not None
        ):
            pure = self.template.pure
            better = better.unmixed(
                expected[pure], self.wavelengths, self.template.spectra[pure], job.channel.wavelength
            )
        return (
            run
            if better is run.integration
            else with_own_peaks(job, run, better, clear_and_faint(job, better)[0])
        )

    def _recovered(self, job: Job, run: MeasuredRun, found: Match) -> tuple[MeasuredRun, Match]:
        """With the peaks under the thresholds that stand just where the reference has one."""
        if run.integration is None or run.rows is None:
            return run, found
        template, faint = self.template, clear_and_faint(job, run.integration)[1]
        missing = np.setdiff1d(np.arange(len(template.time)), found.column)
        if not len(faint) or not len(missing):
            return run, found
        off = found.warp(run.integration.peaks.time[faint])[:, None] - template.time[missing]
        reach = (
            template.scales.window
            or np.maximum(FIRM[0] * template.tolerance, FIRM[1] * template.known_width)[missing]
        )
        apart = np.abs(off) / reach
        nearest = apart.argmin(axis=1)
        own = np.flatnonzero(
            (apart.argmin(axis=0)[nearest] == np.arange(len(faint))) & (apart.min(axis=1) <= 1)
        )
        at, column = np.searchsorted(run.rows, faint[own]), missing[nearest[own]]
        before = np.maximum.accumulate(np.r_[-1, found.column])[at]
        after = np.minimum.accumulate(np.r_[np.where(found.column < 0, np.inf, found.column), np.inf][::-1])[
            ::-1
        ][at]
        ordered = (before < column) & (column < after)
        own, at, column = own[ordered], at[ordered], column[ordered]
        if not len(own):
            return run, found
        found = replace(
            found,
            column=np.insert(found.column, at, column),
            off=np.insert(found.off, at, off[own, nearest[own]]),
            doubtful=np.insert(found.doubtful, at, False),
            unlike=np.insert(found.unlike, at, False),
        )
        return with_own_peaks(
            job, run, run.integration, np.insert(run.rows, at, faint[own]), faint[own]
        ), found


def assigned(job: Job, placed: Placement, columns: Sequence[tuple[float, int]]) -> Placement:
    """With the analyst's word on which column a peak is, or -1. Two peaks given one column are its sum."""
    column, doubtful, sums = placed.match.column.copy(), placed.match.doubtful.copy(), list(placed.sums)
    given: dict[int, list[int]] = {}
    for time, said in columns:
        peak = snap(placed.run.peaks, time)
        if peak is None:
            raise InputError.at(job.file, "check.edit_assign", name=job.name, time=time)
        given.setdefault(peak, []).append(said)
    claimed = {wanted for own in given.values() for wanted in own if wanted >= 0}
    freed = np.isin(column, list(claimed))
    column[freed], doubtful[freed] = -1, False
    sums = [one for one in sums if not (set(one.peaks) & set(given) or set(one.columns) & claimed)]
    for peak, own in sorted(given.items(), key=lambda item: -placed.run.peaks.area[item[0]]):
        wanted = sorted({one for one in own if one >= 0})
        fellows = sorted(other for other, theirs in given.items() if set(theirs) & set(wanted))
        column[peak], doubtful[peak] = next((one for one in wanted if one not in column), -1), False
        if len(wanted) + len(fellows) > 2 and not any(peak in one.peaks for one in sums):
            sums.append(Sum(tuple(fellows), tuple(wanted), False))
    return replace(
        placed,
        match=replace(placed.match, column=column, doubtful=doubtful),
        sums=sums,
        aligned=placed.aligned or len(claimed) >= FEWEST_WITNESSES,
    )


def matched_run(placed: Placement, reference: Reference, own_blanks: PeakTable) -> MatchedRun:
    """In the reference's own numbers, and without what a blank explains."""
    peaks, found, jitter = placed.run.peaks, placed.match, reference.template.scales.jitter
    slot, kept = reference.slots[found.column], ~np.r_[reference.in_blank, False][found.column]
    for peak in np.flatnonzero(~kept):
        kept[peak] = grown(reference.blanks, peaks.time[peak], peaks.area[peak])
    sums = [
        one
        for one in placed.sums
        if (reference.slots[list(one.columns)] >= 0).all() and kept[list(one.peaks)].all()
    ]
    ours, blank = slot >= 0, ~kept
    ours[[peak for one in sums for peak in one.peaks]] = True
    for blanks in (reference.blanks, own_blanks):
        kept &= ours | ~explained(blanks, peaks.time, peaks.area, peaks.width, jitter)
    doubtful, number = found.doubtful & (slot >= 0), np.cumsum(kept) - 1
    for one in (one for one in sums if not one.doubtful):
        own, slots = list(one.peaks), reference.slots[list(one.columns)]
        main = slots[reference.fingerprint[slots].argmax()]
        doubtful[own], slot[own] = False, np.where(np.isin(slot[own], slots), slot[own], -1)
        if (slot[own] < 0).all():
            slot[own[int(peaks.area[own].argmax())]] = main
    renumbered = [
        Sum(
            tuple(number[list(s.peaks)].tolist()),
            tuple(reference.slots[list(s.columns)].tolist()),
            s.doubtful,
        )
        for s in sums
    ]
    return MatchedRun(
        peaks.take(kept),
        slot[kept],
        found.warp,
        peaks.take(~kept & ~blank),
        doubtful[kept],
        found.off[kept],
        found.unlike[kept],
        renumbered,
        placed.aligned,
    )
