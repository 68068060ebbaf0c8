"""A chromatography study up to its reference: channels chosen, runs measured, checked and matched."""

from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.anchors import anchor_times
from fpatlas.evaluation.chromatography.blanks import stretches
from fpatlas.evaluation.chromatography.mean_trace import mean_cube, mean_trace
from fpatlas.evaluation.chromatography.measurement import (
    Job,
    MeasuredRun,
    common_wavelengths,
    finished,
    integration_mode,
    measure,
)
from fpatlas.evaluation.chromatography.members import guided, members_of, template_from
from fpatlas.evaluation.chromatography.peak_lookup import find_peak
from fpatlas.evaluation.chromatography.peak_names import with_names
from fpatlas.evaluation.chromatography.placement import Placement, Placer, assigned, matched_run
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.chromatography.reference_file import read_chromatography
from fpatlas.evaluation.chromatography.run_checks import channels_of, check_coverage, check_measured
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.masses import usual_make_up
from fpatlas.evaluation.verdict import require_batches
from fpatlas.processing.integration import MethodScales, method_scales
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample, Study
from fpatlas.study.settings import Settings
from fpatlas.study.settings.peaks import Peaks
from fpatlas.wording import Message
from fpatlas.workers import Workers

_ASSAY_ROLES = ("calibration", "recovery", "suitability")
_KEPT_WHOLE = 100  # Runs. With more, measuring each twice is cheaper than keeping its integration.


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

    jobs = _jobs(folder, samples, settings.peaks, reference, members)
    judged = [sample for sample in samples if sample.entry.role not in ("blank", "standard")]
    aside = [sample for sample in samples if sample.entry.role in ("blank", "standard")]
    own = [sample for sample in judged if sample.name in members]
    early = aside + [s for s in judged if s.name in members or (members and s.entry.role == "calibration")]
    runs = workers.map(
        measure if len(early) <= _KEPT_WHOLE else _once,
        [jobs[s.label] for s in early],
        "progress.integrating",
    )
    first = {sample.label: run for sample, run in zip(early, runs, strict=True)}

    if reference is None:
        reference = _outline(folder, settings, samples, own, jobs, first)
    elif len(reference.template.anchors) != len(settings.peaks.anchors):
        raise InputError.at(folder.settings_file, "check.shared_anchors")
    blank_runs = [first[sample.label].peaks for sample in aside if sample.entry.role == "blank"]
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
    tasks = [(jobs[s.label], first.get(s.label) if len(early) <= _KEPT_WHOLE else None) for s in judged]
    placed = {
        s.label: one for s, one in zip(judged, workers.map(placer, tasks, "progress.matching"), strict=True)
    }
    check_measured(folder, [(s, placed[s.label].run) for s in judged if s.entry.role not in _ASSAY_ROLES])
    folder.notes.extend(
        Message("warn.anchor_missing", {"name": name}) for name, one in placed.items() if not one.anchored
    )

    standards = [
        (sample, finished(first[sample.label])) for sample in aside if sample.entry.role == "standard"
    ]
    reference = _completed(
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
        [run for run in matched if run[0].entry.role not in _ASSAY_ROLES],
        settings.peaks.range,
    )
    return StudyRuns(settings, reference, shared.origin if shared else None, members, matched)


def _once(job: Job) -> MeasuredRun:
    return replace(
        measure(job), integration=None, rows=None, trace=None, baseline=None, signal=None, cube=None
    )


def _jobs(
    folder: Folder, samples: list[Sample], settings: Peaks, reference: Reference | None, members: set[str]
) -> dict[str, Job]:
    """How each run is measured: all by one kind of integration, and on the reference runs' scales."""
    channels = channels_of(folder, samples, reference)
    deciding = [channel for sample, channel in zip(samples, channels, strict=True) if sample.name in members]
    mode = integration_mode(folder.settings.peaks.integration, deciding)
    if reference and folder.settings.peaks.integration == "auto":
        mode = reference.integration
    elif reference and mode != reference.integration:
        folder.notes.append(Message("warn.other_settings", {"names": ["[peaks] integration"]}))
    traces = [channel.trace for channel in deciding if channel.trace and np.ptp(channel.trace.signal)]
    scales: MethodScales | None = method_scales(traces, settings.width) if traces else None
    jobs = {}
    for sample, channel in zip(samples, channels, strict=True):
        role, own = sample.entry.role, mode
        if role == "standard" and (mode == "vendor" or channel.trace is None):
            # A standard gives only a time, so its kind of integration cannot spoil a comparison.
            own = integration_mode("auto", [channel])
        edits = [
            e.model_copy(update={"batch": sample.label})
            for e in settings.edits
            if e.batch in (sample.name, sample.label)
        ]
        jobs[sample.label] = Job(
            name=sample.label,
            file=sample.file,
            channel=channel,
            dad=sample.run.dad,
            settings=settings.model_copy(update={"edits": edits}),
            mode=own,
            matched=sample.run.matched,
            may_be_empty=role in ("blank", "calibration"),
            scales=reference.scales if reference else scales,
        )
    return jobs


def _outline(
    folder: Folder,
    settings: Settings,
    samples: list[Sample],
    own: list[Sample],
    jobs: dict[str, Job],
    first: dict[str, MeasuredRun],
) -> Reference:
    """The reference as far as the first look at its runs gives it: the template, but no members yet."""
    runs, own_jobs = [first[sample.label] for sample in own], [jobs[sample.label] for sample in own]
    for job, run in zip(own_jobs, runs, strict=True):
        if np.isnan(run.peaks.area).any():
            raise InputError.at(job.file, "check.no_areas", name=job.name)
    anchors = [
        anchor_times(job, run.peaks, True, folder.settings_file)
        for job, run in zip(own_jobs, runs, strict=True)
    ]
    wavelengths = common_wavelengths(runs)
    guides = [first[sample.label] for sample in samples if sample.entry.role in ("calibration", "standard")]
    return Reference(
        template=guided(template_from(runs, anchors, wavelengths, settings.peaks), guides, wavelengths),
        members=[],
        method=settings.reference.method,
        integration=own_jobs[0].mode,
        blanks=PeakTable.of([]),
        wavelength=next((job.channel.wavelength for job in own_jobs if job.channel.wavelength), None),
        wavelengths=wavelengths,
        timed=all(sample.run.timed for sample in samples),
        scales=own_jobs[0].scales,
        made_up=usual_make_up([sample.entry for sample in own], settings.assay.volume),
    )


def _completed(
    folder: Folder,
    settings: Settings,
    outline: Reference,
    own: list[Sample],
    others: list[Sample],
    jobs: dict[str, Job],
    placed: dict[str, Placement],
    standards: list[tuple[Sample, MeasuredRun]],
) -> Reference:
    """With its members and names. The analyst's assignments refer to those, and change ``placed``."""

    def named(internal: int) -> Reference:
        reference = outline
        if own:
            members = members_of(
                [(s.entry, placed[s.label]) for s in own], outline.template, internal, outline.made_up
            )
            reference = replace(outline, members=members)
        if not reference.kept.any():
            raise InputError.at(folder.name, "check.all_blank")
        naming = settings.peaks.model_copy(update={"names": folder.settings.peaks.names})
        runs = {
            s.label: (s, placed[s.label].run, matched_run(placed[s.label], reference, PeakTable.of([])))
            for s in own + others
        }
        return with_names(
            folder, naming, reference, [runs[s.label][2] for s in own], standards, list(runs.values())
        )

    def column(wanted: str | float, setting: str) -> int:
        return int(np.flatnonzero(reference.kept)[find_peak(folder, reference, wanted, setting)])

    notes, reference, peaks = len(folder.notes), named(-1), settings.peaks
    changed = peaks.internal_standard is not None and len(own) > len(reference.members)
    for label, one in placed.items():
        if pairs := [pair for edit in jobs[label].edits for pair in edit.assign]:
            columns = [
                (time, -1 if _is_none(wanted) else column(wanted, "[[peaks.edits]] assign"))
                for time, wanted in pairs
            ]
            placed[label], changed = assigned(jobs[label], one, columns), True
    internal = (
        -1
        if peaks.internal_standard is None
        else column(peaks.internal_standard, "[peaks] internal_standard")
    )
    if changed and own:
        del folder.notes[notes:]
        reference = named(internal)
    if own:
        runs, warps = [placed[s.label].run for s in own], [placed[s.label].match.warp for s in own]
        batches = [sample.name for sample in own]
        cube = None if reference.wavelengths is None else mean_cube(runs, warps, reference.method)
        reference = replace(reference, trace=mean_trace(runs, warps, batches, reference.method), cube=cube)
    return _with_choices(folder, peaks, reference, int(reference.slots[internal]))


def _is_none(wanted: str | float) -> bool:
    return str(wanted).casefold() in ("none", "无")


def _with_choices(folder: Folder, peaks: Peaks, reference: Reference, internal: int) -> Reference:
    """With the internal standard, and the peaks that the similarity is computed on."""
    if internal >= 0 and (
        lacking := [
            m.name for m, row in zip(reference.members, reference.areas, strict=True) if not row[internal]
        ]
    ):
        raise InputError.at(folder.settings_file, "check.no_internal_standard", names=lacking)
    chosen = {find_peak(folder, reference, wanted, "[peaks] compare") for wanted in peaks.compare}
    left_out = {find_peak(folder, reference, wanted, "[peaks] leave_out") for wanted in peaks.leave_out}
    compared = tuple(sorted((chosen or set(range(len(reference.time)))) - left_out - {internal}))
    if (chosen or left_out or internal >= 0) and len(compared) < 2:
        raise InputError.at(folder.settings_file, "check.too_few_compared")
    marker = reference.marker
    reference = replace(
        reference,
        internal=internal,
        chosen=compared if chosen or left_out else None,
        foreign_compared=not chosen,
    )
    if marker == internal >= 0 and peaks.marker is None and len(reference.common):
        return replace(
            reference, marker=int(reference.common[reference.fingerprint[reference.common].argmax()])
        )
    return reference
