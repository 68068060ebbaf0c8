"""Matching an ingredient run, which has only a part of the formula's peaks.

Ordinary matching expects each peak to have its usual share of the run's area. In one herb alone every share
is larger, which would count against the right alignment.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fpatlas.data import PeakTable
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.placement import Placement, matched_run
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.processing.drift import Warp
from fpatlas.processing.matching import Match, match
from fpatlas.processing.matching_parameters import MATCHING
from fpatlas.study.loading import Sample

ROLES = ("ingredient", "negative")
Run = tuple[Sample, MeasuredRun, MatchedRun]


def aligned_controls(study: Chromatography) -> list[Run]:
    """The ingredient runs, then the negative controls.

    A herb may have too few peaks to show its own shift, so each is also tried with that of its sequence.
    """
    runs = [run for role in ROLES for run in study.runs if run[0].entry.role == role]
    runs = [_matched_again(study, run, []) for run in runs]
    return [_matched_again(study, run, _usual_shift(run[0], runs)) for run in runs]


def _usual_shift(sample: Sample, runs: Sequence[Run]) -> list[Warp]:
    """The median shift of the aligned runs of its sequence, if there are any."""
    warps = [run.warp for one, _, run in runs if run.aligned and one.entry.sequence == sample.entry.sequence]
    if not warps:
        return []
    knots = np.unique(np.concatenate([warp.knots for warp in warps]))
    return [Warp(knots, np.median([warp(knots) - knots for warp in warps], axis=0))]


def _matched_again(study: Chromatography, run: Run, known_shifts: Sequence[Warp]) -> Run:
    """Match an ingredient run again, unless its matches come from a table of areas or from an edit."""
    sample, measured, _ = run
    edits = [edit for edit in study.settings.peaks.edits if edit.batch in (sample.name, sample.label)]
    is_given = measured.table_times is not None or any(e.assign or e.shift or e.anchors for e in edits)
    if is_given or sample.entry.role != "ingredient" or not len(measured.peaks):
        return run
    return sample, measured, _matched_as_part(study.reference, measured, known_shifts)


def _matched_as_part(reference: Reference, run: MeasuredRun, known_shifts: Sequence[Warp]) -> MatchedRun:
    peaks, template = run.for_matching(reference.wavelengths, np.empty(0)), reference.template
    # The template's size is twice the logarithm of a peak's share of the area. The herb may be from another
    # lot than that in the formula, so the spread of the sizes is widened.
    part = min(len(peaks.time) / template.share.sum(), 1)
    template = replace(
        template,
        log_area=template.log_area - 2 * np.log(part),
        log_area_sd=np.maximum(template.log_area_sd, MATCHING.area_scatter),
    )

    def starting_from(shift: Warp) -> Match:
        found = match(replace(peaks, time=shift(peaks.time)), template)
        knots = np.union1d(peaks.time, shift.inverse(found.warp.knots))
        return replace(found, warp=Warp(knots, found.warp(shift(knots)) - knots))

    tried = [starting_from(shift) for shift in (Warp.none(), *known_shifts)]
    best = max(tried, key=lambda one: (one.evidence, int(((one.column >= 0) & ~one.doubtful).sum())))
    return matched_run(Placement(run, best, [], True, best.evidence > 0), reference, PeakTable.of([]))
