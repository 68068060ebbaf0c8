"""Choosing the signal of each run, and the mistakes that show only beside the other runs."""

import numpy as np

from fpatlas.data import Array, Channel
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.measurement import ENOUGH_POINTS_WIDE
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.readers.channels import choose
from fpatlas.study import checks
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.wording import Message

_MUST_BE_SEEN = 0.02  # A run must last until every reference peak with this share of the area.
_SHORTER = 0.9
_LONGEST_MINUTES, _LEAST_IN_RANGE = 200, 1 / 20  # A longer run with less of it in the range is in seconds.


def channels_of(folder: Folder, samples: list[Sample], reference: Reference | None) -> list[Channel]:
    wanted = folder.settings.data.channel
    if wanted is None and reference and reference.wavelength:
        wanted = f"{reference.wavelength:g}"
    inherited = wanted != folder.settings.data.channel
    channels = [choose(s.run, None if inherited and _has_one_signal(s) else wanted, s.file) for s in samples]
    checks.check_names(folder, samples)
    checks.check_channels(folder, samples, channels)
    _check_range_unit(folder, samples, channels)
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


def _check_range_unit(folder: Folder, samples: list[Sample], channels: list[Channel]) -> None:
    """With times in unlabelled seconds, a range in minutes would end before the first peak."""
    limits = folder.settings.peaks.range
    if limits is None or folder.settings.data.time_unit is not None:
        return
    for sample, channel in zip(samples, channels, strict=True):
        source = channel.trace or channel.peaks
        end = float(source.time[-1]) if source and sample.run.timed else 0.0
        if end > _LONGEST_MINUTES and limits[1] < _LEAST_IN_RANGE * end:
            raise InputError.at(
                sample.file, "check.range_in_minutes", name=sample.label, end=end, last=limits[1]
            )


def _has_one_signal(sample: Sample) -> bool:
    return len(sample.run.channels) == 1 and sample.run.dad is None


def _numbers(channel: Channel) -> Array:
    if channel.trace is not None:
        return np.r_[channel.trace.time[[0, -1]], channel.trace.signal] * np.any(channel.trace.signal)
    return np.r_[channel.peaks.time, channel.peaks.area] if channel.peaks is not None else np.empty(0)


def check_measured(folder: Folder, judged: list[tuple[Sample, MeasuredRun]]) -> None:
    if sparse := [sample.label for sample, run in judged if run.points_wide < ENOUGH_POINTS_WIDE]:
        folder.notes.append(Message("warn.sparse", {"names": sparse}))
    checks.check_sizes(folder, [sample for sample, _ in judged], [run.peaks.area.sum() for _, run in judged])


def check_coverage(
    folder: Folder,
    reference: Reference,
    runs: list[tuple[Sample, MeasuredRun, MatchedRun]],
    limits: tuple[float, float] | None,
) -> None:
    """A run that stops early would otherwise look like a batch that lacks its late peaks.

    ``limits`` are the range, in the reference's time.
    """
    share = reference.areas.mean(axis=0) / reference.areas.mean(axis=0).sum()
    width, (first, last) = reference.template.scales.width, limits or (-np.inf, np.inf)
    in_range = (reference.time > first + width) & (reference.time < last - width)
    usual_start, usual_end = reference.trace.time[[0, -1]] if reference.trace else (-np.inf, np.inf)
    shorter = []
    for sample, run, matched in runs:
        if run.trace is None:
            continue
        start, end = run.trace.time[[0, -1]]
        aligned_start, aligned_end = matched.warp(run.trace.time[[0, -1]])
        is_beyond = (reference.time < aligned_start) | (reference.time > aligned_end)
        unseen = in_range & is_beyond & np.isnan(matched.row("time", len(share)))
        lacking = max(min(start, aligned_start) - usual_start, 0), max(usual_end - max(end, aligned_end), 0)
        if share[unseen].sum() >= _MUST_BE_SEEN:
            time = reference.time[np.where(unseen, share, 0).argmax()]
            if max(lacking) >= width:
                raise InputError.at(
                    sample.file, "check.short_run", name=sample.label, start=start, end=end, time=time
                )
            # The run is as long as the others, and its shift has moved the peak over its end.
            folder.notes.append(Message("warn.at_the_end", {"time": time}))
        elif reference.trace and sum(lacking) > (1 - _SHORTER) * (usual_end - usual_start):
            shorter.append(sample.label)
    if shorter:
        folder.notes.append(Message("warn.shorter", {"names": shorter}))
