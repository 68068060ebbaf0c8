"""A chromatography study up to its reference: channels chosen, runs measured, checked and matched."""

from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array, Channel, PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measurement import (
    ENOUGH_POINTS_WIDE,
    Job,
    MeasuredRun,
    integration_mode,
    measure,
)
from fpatlas.evaluation.chromatography.peak_lookup import anchor_times
from fpatlas.evaluation.chromatography.peak_names import with_names
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference, build_reference, place
from fpatlas.evaluation.chromatography.reference_file import read_chromatography
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.verdict import require_batches
from fpatlas.readers.channels import choose
from fpatlas.study import checks
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample, Study
from fpatlas.study.settings import Settings
from fpatlas.wording import Message
from fpatlas.workers import Workers

_MUST_BE_SEEN = 0.02  # A run must last until every reference peak with this share of the area.
_SHORTER = 0.9


@dataclass(frozen=True)
class StudyRuns:
    """``runs`` are the batches and the validation runs. ``origin`` is set for a shared reference."""

    settings: Settings
    reference: Reference
    origin: Origin | None
    members: set[str]
    runs: list[tuple[Sample, MeasuredRun, MatchedRun]]


def measure_and_match(study: Study, workers: Workers) -> StudyRuns:
    folder, samples = study.folder, study.samples
    shared = read_chromatography(folder)
    settings = shared.settings if shared else folder.settings
    reference = shared.reference if shared else None
    batches = [sample.name for sample in samples if sample.entry.role == "batch"]
    members = set() if reference else set(settings.reference.batches or batches)
    require_batches(folder, sorted(members), batches, "[reference] batches")
    require_batches(
        folder, [edit.batch for edit in settings.peaks.edits], [s.name for s in samples], "[[peaks.edits]]"
    )

    channels = _channels(folder, samples, reference)
    deciding = [channel for sample, channel in zip(samples, channels, strict=True) if sample.name in members]
    mode = integration_mode(folder.settings.peaks.integration, deciding)
    if reference and folder.settings.peaks.integration == "auto":
        mode = reference.integration
    elif reference and mode != reference.integration:
        folder.notes.append(Message("warn.other_settings", {"names": ["[peaks] integration"]}))
    jobs = [_job(sample, channel, settings, mode) for sample, channel in zip(samples, channels, strict=True)]
    measured = list(zip(samples, workers.map(measure, jobs, "progress.integrating"), strict=True))
    judged = [(sample, run) for sample, run in measured if sample.entry.role not in ("blank", "standard")]
    _check_measured(folder, judged)

    blank_runs = [run.peaks for sample, run in measured if sample.entry.role == "blank"]
    times, areas = (np.concatenate([[], *(getattr(p, c) for p in blank_runs)]) for c in ("time", "area"))
    blanks = PeakTable.of(times, area=areas)
    anchors = {
        sample.name: anchor_times(folder, settings.peaks, sample, run.peaks, sample.name in members)
        for sample, run in judged
    }
    if reference is None:
        chosen = [
            (sample.entry, run, anchors[sample.name]) for sample, run in judged if sample.name in members
        ]
        entries, runs, at = zip(*chosen, strict=True)
        reference = build_reference(
            entries, runs, at, settings.peaks, settings.reference.method, mode, blanks
        )
        reference = replace(
            reference,
            wavelength=next((c.wavelength for c in deciding if c.wavelength), None),
            timed=all(s.run.timed for s in samples),
        )
    elif len(reference.template.anchors) != len(settings.peaks.anchors):
        raise InputError.at(folder.settings_file, "check.shared_anchors")
    if not reference.kept.any():
        raise InputError.at(folder.name, "check.all_blank")
    matched = [(s, run, place(s.name, run, anchors[s.name], reference, blanks)) for s, run in judged]
    _check_coverage(folder, reference, matched, settings.peaks.range)
    standards = [(sample, run) for sample, run in measured if sample.entry.role == "standard"]
    naming = settings.peaks.model_copy(update={"names": folder.settings.peaks.names})
    reference = with_names(
        folder, naming, reference, [p for s, _, p in matched if s.name in members], standards
    )
    return StudyRuns(settings, reference, shared.origin if shared else None, members, matched)


def _channels(folder: Folder, samples: list[Sample], reference: Reference | None) -> list[Channel]:
    wanted = folder.settings.data.channel
    if wanted is None and reference and reference.wavelength:
        wanted = f"{reference.wavelength:g}"
    inherited = wanted != folder.settings.data.channel
    channels = [choose(s.run, None if inherited and _has_one_signal(s) else wanted, s.file) for s in samples]
    checks.check_names(folder, samples)
    checks.check_channels(folder, samples, channels)
    checks.check_duplicates(folder, samples, [_numbers(channel) for channel in channels])
    if reference:
        file = folder.settings.reference.file
        for sample, channel in zip(samples, channels, strict=True):
            own, usual = channel.wavelength, reference.wavelength
            if own and usual and round(own) != round(usual):
                raise InputError.at(
                    sample.file, "check.mixed_channels", own=f"{own:g} nm", usual=f"{usual:g} nm", other=file
                )
            if (
                channel.trace
                and reference.trace
                and not checks.same_unit(channel.trace.unit, reference.trace.unit)
            ):
                raise InputError.at(
                    sample.file,
                    "check.mixed_units",
                    own=channel.trace.unit,
                    usual=reference.trace.unit,
                    other=file,
                )
    return channels


def _has_one_signal(sample: Sample) -> bool:
    return len(sample.run.channels) == 1 and sample.run.dad is None


def _numbers(channel: Channel) -> Array:
    if channel.trace is not None:
        return np.r_[channel.trace.time[[0, -1]], channel.trace.signal] * np.any(channel.trace.signal)
    return np.r_[channel.peaks.time, channel.peaks.area] if channel.peaks is not None else np.empty(0)


def _job(sample: Sample, channel: Channel, settings: Settings, mode: str) -> Job:
    role = sample.entry.role
    if role == "standard":
        # A standard gives only a time, so its kind of integration cannot spoil a comparison.
        mode = integration_mode("auto", [channel]) if mode == "vendor" or channel.trace is None else mode
    return Job(
        sample.name,
        sample.file,
        channel,
        sample.run.dad,
        settings.peaks,
        mode,
        sample.run.matched,
        role == "blank",
    )


def _check_measured(folder: Folder, judged: list[tuple[Sample, MeasuredRun]]) -> None:
    for sample, run in judged:
        if np.isnan(run.peaks.area).any():
            raise InputError.at(sample.file, "check.no_areas", name=sample.name)
    if sparse := [sample.name for sample, run in judged if run.points_wide < ENOUGH_POINTS_WIDE]:
        folder.notes.append(Message("warn.sparse", {"names": sparse}))
    checks.check_sizes(folder, [sample for sample, _ in judged], [run.peaks.area.sum() for _, run in judged])


def _check_coverage(
    folder: Folder,
    reference: Reference,
    runs: list[tuple[Sample, MeasuredRun, MatchedRun]],
    limits: tuple[float, float] | None,
) -> None:
    """A run that stops early would otherwise look like a batch that lacks its late peaks."""
    share = reference.areas.mean(axis=0) / reference.areas.mean(axis=0).sum()
    shorter = []
    for sample, run, matched in runs:
        if run.trace is None:
            continue
        start, end = run.trace.time[[0, -1]]
        time = matched.warp.inverse(reference.time)
        step, (first, last) = run.trace.time[1] - start, limits or (-np.inf, np.inf)
        beyond = ((time < start) & (start - step > first)) | ((time > end) & (end + step < last))
        unseen = beyond & np.isnan(matched.row("time", len(time)))
        if share[unseen].sum() >= _MUST_BE_SEEN:
            largest = reference.time[np.where(unseen, share, 0).argmax()]
            raise InputError.at(
                sample.file, "check.short_run", name=sample.name, start=start, end=end, time=largest
            )
        if reference.trace and end - start < _SHORTER * np.ptp(reference.trace.time):
            shorter.append(sample.name)
    if shorter:
        folder.notes.append(Message("warn.shorter", {"names": shorter}))
