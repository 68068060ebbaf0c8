"""How the runs of a study are to be measured, and which of them make the template."""

import hashlib
from dataclasses import replace

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.measurement import Job, integration_mode, measure
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.chromatography.run_checks import channels_of
from fpatlas.processing.integration import MethodScales, method_scales
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.settings.peaks import Peaks
from fpatlas.wording import Message

_MOST_FOR_TEMPLATE = 150  # Runs. A peak that none of so many has adds nothing to a mean.


def jobs_of(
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


def measure_run(job: Job, is_batch: bool) -> MeasuredRun:
    """The run's peaks. An empty injection of a batch has none: that stops the batch, and not the study."""
    try:
        return measure(job)
    except InputError as error:
        key = error.messages[0].key
        has_empty_table = key == "check.no_vendor_table" and job.channel.peaks is not None
        is_empty = has_empty_table or key in ("check.no_peaks", "check.flat")
        if not is_empty or not is_batch:
            raise
    return measure(replace(job, may_be_empty=True))


def template_runs(own: list[Sample], jobs: dict[str, Job]) -> list[Sample]:
    """The reference runs, or a sample of very many that depends on their contents and not on their names."""
    if len(own) <= _MOST_FOR_TEMPLATE or all(sample.run.matched for sample in own):
        return own

    def digest(sample: Sample) -> bytes:
        channel = jobs[sample.label].channel
        values = (
            channel.trace.signal if channel.trace else channel.peaks.area if channel.peaks else np.empty(0)
        )
        return hashlib.sha256(values.tobytes()).digest()

    return sorted(own, key=digest)[:_MOST_FOR_TEMPLATE]
