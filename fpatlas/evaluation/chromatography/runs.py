"""A chromatography study up to its reference: channels chosen, runs measured, checked and matched."""

from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.blanks import stretches
from fpatlas.evaluation.chromatography.jobs import jobs_of, template_runs
from fpatlas.evaluation.chromatography.measurement import (
    MeasuredRun,
    finished,
    measure,
    snap,
)
from fpatlas.evaluation.chromatography.placement import Placer, matched_run
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.chromatography.reference_building import completed, outline
from fpatlas.evaluation.chromatography.reference_file import read_chromatography
from fpatlas.evaluation.chromatography.run_checks import check_coverage, check_measured
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.verdict import require_batches
from fpatlas.study.batch_list import ASSAY_ROLES
from fpatlas.study.loading import Sample, Study
from fpatlas.study.settings import Settings
from fpatlas.study.settings.peaks import Peaks
from fpatlas.wording import Message
from fpatlas.workers import Workers


@dataclass(frozen=True)
class StudyRuns:
    """``runs`` are all but the blanks and standards, one for each replicate.

    ``origin`` is set for a shared reference.
    """

    settings: Settings
    reference: Reference
    origin: Origin | None
    members: set[str]
    runs: list[tuple[Sample, MeasuredRun, MatchedRun]]


def measure_and_match(study: Study, workers: Workers) -> StudyRuns:
    folder, samples = study.folder, study.samples
    shared = read_chromatography(folder)
    settings, reference = (shared.settings, shared.reference) if shared else (folder.settings, None)
    batches = [sample.name for sample in samples if sample.entry.role == "batch"]
    members = set() if reference else set(settings.reference.batches or batches)
    require_batches(folder, sorted(members), batches, "[reference] batches")
    known = [name for sample in samples for name in (sample.name, sample.label)]
    require_batches(folder, [edit.batch for edit in settings.peaks.edits], known, "[[peaks.edits]]")

    jobs = jobs_of(folder, samples, settings.peaks, reference, members)
    judged = [sample for sample in samples if sample.entry.role not in ("blank", "standard")]
    aside = [sample for sample in samples if sample.entry.role in ("blank", "standard")]
    own = [sample for sample in judged if sample.name in members]
    basis = template_runs(own, jobs)
    early = aside + basis + [sample for sample in judged if own and sample.entry.role == "calibration"]
    runs = workers.map(measure, [jobs[sample.label] for sample in early], "progress.integrating")
    first = {sample.label: run for sample, run in zip(early, runs, strict=True)}

    if reference is None:
        reference = outline(folder, settings, samples, basis, jobs, first)
    elif len(reference.template.anchors) != len(settings.peaks.anchors):
        raise InputError.at(folder.settings_file, "check.shared_anchors")
    blank_runs = [first[sample.label].peaks for sample in aside if sample.entry.role == "blank"]
    blank_runs = [_without_standard(peaks, settings.peaks) for peaks in blank_runs]
    blanks = stretches(blank_runs, reference.template.scales.width)
    reference = replace(
        reference, common_in=settings.reference.common, blanks=reference.blanks if shared else blanks
    )

    placer = Placer(
        reference.template,
        reference.wavelengths,
        folder.settings_file,
        reference.trace if reference.unresolved else None,
    )
    tasks = [(jobs[s.label], first.get(s.label)) for s in judged]
    placed = {
        s.label: one for s, one in zip(judged, workers.map(placer, tasks, "progress.matching"), strict=True)
    }
    check_measured(folder, [(s, placed[s.label].run) for s in judged if s.entry.role not in ASSAY_ROLES])
    folder.notes.extend(
        Message("warn.anchor_missing", {"name": name}) for name, one in placed.items() if not one.anchored
    )

    standards = [
        (sample, finished(first[sample.label])) for sample in aside if sample.entry.role == "standard"
    ]
    reference = completed(
        folder,
        settings,
        reference,
        own,
        [s for s in judged if s.entry.role != "batch"],
        jobs,
        placed,
        standards,
    )
    matched = [(s, placed[s.label].run, matched_run(placed[s.label], reference, blanks)) for s in judged]
    check_coverage(
        folder,
        reference,
        [run for run in matched if run[0].entry.role not in ASSAY_ROLES],
        settings.peaks.range,
    )
    return StudyRuns(settings, reference, shared.origin if shared else None, members, matched)


def _without_standard(blank: PeakTable, settings: Peaks) -> PeakTable:
    """A blank is often made up with the internal standard, which it must not explain away."""
    wanted = settings.internal_standard
    time = settings.names.get(wanted) if isinstance(wanted, str) else wanted
    named = np.array([str(name).casefold() == str(wanted).casefold() for name in blank.name], bool)
    return blank.take(~named & (np.arange(len(blank)) != (snap(blank, time) if time else None)))
