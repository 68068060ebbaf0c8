"""A chromatography study up to its reference: channels chosen, runs measured, checked and matched."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fpatlas.data import PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.blanks import stretches
from fpatlas.evaluation.chromatography.jobs import jobs_of, measure_run, template_runs
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun, finished
from fpatlas.evaluation.chromatography.measurement import Job, snap
from fpatlas.evaluation.chromatography.placement import Placement, Placer, matched_run
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.chromatography.reference_building import completed, outline
from fpatlas.evaluation.chromatography.reference_file import read_chromatography
from fpatlas.evaluation.chromatography.run_checks import check_coverage, check_measured
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.shared_reference import Shared
from fpatlas.evaluation.verdict import require_batches
from fpatlas.study.batch_list import ASSAY_ROLES
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample, Study
from fpatlas.study.settings import Settings
from fpatlas.study.settings.peaks import Peaks
from fpatlas.wording import Message
from fpatlas.workers import Workers

_UNMATCHED_ROLES = ("blank", "standard")
"""These runs give only a list of peaks. Every other run is matched to the reference."""
_OTHER_MATERIALS = ("look-alike", "ingredient", "negative")
"""These runs need not have all the herb's peaks."""


@dataclass(frozen=True)
class StudyRuns:
    """``runs`` are all but the blanks and standards, one for each replicate.

    ``members`` names the batches that make the reference. ``origin`` is set for a shared reference.
    """

    settings: Settings
    reference: Reference
    origin: Origin | None
    members: set[str]
    runs: list[tuple[Sample, MeasuredRun, MatchedRun]]


def materials_of(study: Study) -> set[str]:
    """The reference herbs or extracts that make the reference, where the study fixes no other."""
    if study.folder.settings.reference.pinned:
        return set()
    return {sample.name for sample in study.samples if sample.entry.role == "reference-material"}


def measure_and_match(study: Study, workers: Workers) -> StudyRuns:
    folder = study.folder
    shared = read_chromatography(folder)
    sequence = _plan(study, shared)
    measured = _measure_reference_runs(sequence, workers)
    blanks = [measured[sample.label].peaks for sample in sequence.with_role("blank")]
    outlined = _outline_reference(sequence, shared, measured, workers)
    blank_peaks = _blank_peaks(blanks, sequence.settings.peaks, outlined)
    if not shared:
        outlined = replace(outlined, blanks=blank_peaks)
    placed = _match_runs(sequence, outlined, measured, workers)
    reference = _complete_reference(sequence, outlined, measured, placed)
    runs = [
        (sample, placed[sample.label].run, matched_run(placed[sample.label], reference, blank_peaks))
        for sample in sequence.matched
    ]
    check_coverage(folder, reference, _herb_runs(runs), sequence.settings.peaks.range)
    members = set() if shared else {member.name for member in reference.members}
    return StudyRuns(sequence.settings, reference, shared.origin if shared else None, members, runs)


@dataclass(frozen=True)
class _Sequence:
    """A study's runs and what is to be done with each. ``jobs`` are keyed by the runs' labels."""

    folder: Folder
    settings: Settings
    samples: list[Sample]
    members: set[str]
    jobs: dict[str, Job]

    def with_role(self, *roles: str) -> list[Sample]:
        return [sample for sample in self.samples if sample.entry.role in roles]

    @property
    def matched(self) -> list[Sample]:
        return [sample for sample in self.samples if sample.entry.role not in _UNMATCHED_ROLES]

    @property
    def member_runs(self) -> list[Sample]:
        return [sample for sample in self.matched if sample.name in self.members]


def _plan(study: Study, shared: Shared[Reference] | None) -> _Sequence:
    """Settle which batches make the reference, and how each run is to be integrated."""
    folder, samples = study.folder, study.samples
    settings = shared.settings if shared else folder.settings
    batches = [sample.name for sample in samples if sample.entry.role == "batch"]
    members = set() if shared else materials_of(study) or set(settings.reference.batches or batches)
    require_batches(folder, settings.reference.batches or [], batches, "[reference] batches")
    known = [name for sample in samples for name in (sample.name, sample.label)]
    require_batches(folder, [edit.batch for edit in settings.peaks.edits], known, "[[peaks.edits]]")
    jobs = jobs_of(folder, samples, settings.peaks, shared.reference if shared else None, members)
    return _Sequence(folder, settings, samples, members, jobs)


def _measure_reference_runs(sequence: _Sequence, workers: Workers) -> dict[str, MeasuredRun]:
    """Integrate the runs that must be known before any run can be matched."""
    samples = sequence.with_role(*_UNMATCHED_ROLES)
    if sequence.members:
        samples += template_runs(sequence.member_runs, sequence.jobs) + sequence.with_role("calibration")
    tasks = [(sequence.jobs[sample.label], sample.entry.role == "batch") for sample in samples]
    runs = workers.map(_measure, tasks, "progress.integrating")
    return {sample.label: run for sample, run in zip(samples, runs, strict=True)}


def _measure(task: tuple[Job, bool]) -> MeasuredRun:
    return measure_run(*task)


def _outline_reference(
    sequence: _Sequence, shared: Shared[Reference] | None, measured: dict[str, MeasuredRun], workers: Workers
) -> Reference:
    """The reference as far as matching needs it: read from its file, or made from the reference runs."""
    folder, settings = sequence.folder, sequence.settings
    if shared:
        reference = shared.reference
        if len(reference.template.anchors) != len(settings.peaks.anchors):
            raise InputError.at(folder.settings_file, "check.shared_anchors")
    else:
        members = template_runs(sequence.member_runs, sequence.jobs)
        with_peaks = [sample for sample in members if len(measured[sample.label].peaks)]
        if not with_peaks:
            raise InputError.at(members[0].file, "check.no_peaks", name=members[0].label)
        reference = outline(folder, settings, sequence.samples, with_peaks, sequence.jobs, measured, workers)
    return replace(reference, common_in=settings.reference.common)


def _blank_peaks(blanks: list[PeakTable], settings: Peaks, reference: Reference) -> PeakTable:
    without_standard = [_without_standard(peaks, settings) for peaks in blanks]
    return stretches(without_standard, reference.template.scales.width)


def _match_runs(
    sequence: _Sequence, reference: Reference, measured: dict[str, MeasuredRun], workers: Workers
) -> dict[str, Placement]:
    """Align each run and match its peaks, integrating it first if that is still to do."""
    folder, samples = sequence.folder, sequence.matched
    unresolved = reference.trace if reference.unresolved else None
    placer = Placer(reference.template, reference.wavelengths, folder.settings_file, unresolved)
    tasks = [
        (sequence.jobs[sample.label], sample.entry.role == "batch", measured.get(sample.label))
        for sample in samples
    ]
    placements = workers.map(partial(_measure_and_place, placer), tasks, "progress.matching")
    placed = {sample.label: placement for sample, placement in zip(samples, placements, strict=True)}
    check_measured(
        folder,
        [
            (sample, placed[sample.label].run)
            for sample in samples
            if _shows_the_herb(sample, placed[sample.label].run)
        ],
    )
    folder.notes.extend(
        Message("warn.anchor_missing", {"name": sample.label})
        for sample in samples
        if not placed[sample.label].anchored and sample.entry.role not in _OTHER_MATERIALS
    )
    return placed


def _measure_and_place(placer: Placer, task: tuple[Job, bool, MeasuredRun | None]) -> Placement:
    job, is_batch, run = task
    return placer(job, run or measure_run(job, is_batch))


def _complete_reference(
    sequence: _Sequence, outlined: Reference, measured: dict[str, MeasuredRun], placed: dict[str, Placement]
) -> Reference:
    """Add the members' areas, the peaks' names and the mean trace."""
    members = [sample for sample in sequence.member_runs if len(placed[sample.label].run.peaks)]
    others = [sample for sample in sequence.matched if sample.entry.role != "batch"]
    standards = [(sample, finished(measured[sample.label])) for sample in sequence.with_role("standard")]
    return completed(
        sequence.folder, sequence.settings, outlined, members, others, sequence.jobs, placed, standards
    )


def _herb_runs(
    runs: list[tuple[Sample, MeasuredRun, MatchedRun]],
) -> list[tuple[Sample, MeasuredRun, MatchedRun]]:
    """The runs that should show the whole fingerprint."""
    return [(sample, run, matched) for sample, run, matched in runs if _shows_the_herb(sample, run)]


def _shows_the_herb(sample: Sample, run: MeasuredRun) -> bool:
    return sample.entry.role not in (*ASSAY_ROLES, *_OTHER_MATERIALS) and len(run.peaks) > 0


def _without_standard(blank: PeakTable, settings: Peaks) -> PeakTable:
    """A blank is often made up with the internal standard, which it must not explain away."""
    wanted = settings.internal_standard
    time = settings.names.get(wanted) if isinstance(wanted, str) else wanted
    named = np.array([str(name).casefold() == str(wanted).casefold() for name in blank.name], bool)
    return blank.take(~named & (np.arange(len(blank)) != (snap(blank, time) if time else None)))
