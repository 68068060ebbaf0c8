"""The peaks on each column of a standard, with each assigned time snapped to one of them."""

from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array, Channel, PeakTable, Trace
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.measurement import Job, integration_mode, measure, snap
from fpatlas.evaluation.json_file import array
from fpatlas.readers.channels import choose
from fpatlas.study.columns import Column, StandardStudy
from fpatlas.study.contribution import Contribution
from fpatlas.wording import Message
from fpatlas.workers import Workers

_SAME_TIME = 0.011  # Minutes: two roundings of one retention time.


@dataclass(frozen=True)
class ColumnPeaks:
    """``truth`` is each compound's peak, or -1 where it is not separated."""

    column: Column
    measured: MeasuredRun
    truth: Array
    wavelength: float | None

    def of_compounds(self, values: Array) -> Array:
        return np.r_[values, np.nan][self.truth]

    @property
    def times(self) -> Array:
        return self.of_compounds(self.measured.peaks.time)


def column_peaks(study: StandardStudy, workers: Workers) -> list[ColumnPeaks]:
    """The peaks of the study's own columns, and then those of the contributed ones.

    A standard that is taken from a publication has no peaks of its own.
    """
    own = [column for column in study.columns if column.contribution is None]
    measured = _measured(study, own, workers) if study.printed_times is None else []
    return measured + [
        _as_sent(column, column.contribution) for column in study.columns if column.contribution
    ]


def _as_sent(column: Column, sent: Contribution) -> ColumnPeaks:
    """A contribution keeps the integration on which its laboratory confirmed the peaks."""
    keys = ("time", "area", "height", "width", "resolution")
    run = MeasuredRun(
        PeakTable.of(**{key: array([getattr(peak, key) for peak in sent.peaks]) for key in keys})
    )
    if trace := sent.trace:
        signal, baseline = array(trace.signal), array(trace.baseline)
        run = replace(run, trace=Trace(array(trace.time), signal, trace.unit), baseline=baseline)
    if sent.wavelengths:
        spectra = array([peak.spectrum for peak in sent.peaks])
        run = replace(run, wavelengths=array(sent.wavelengths), spectra=spectra)
    truth = np.where(np.isfinite(column.assigned), np.searchsorted(run.peaks.time, column.assigned), -1)
    return ColumnPeaks(column, run, truth, None)


def _measured(study: StandardStudy, columns: list[Column], workers: Workers) -> list[ColumnPeaks]:
    settings = study.folder.settings
    channels = [
        choose(c.run, settings.data.channel, c.file) if c.run else Channel(peaks=PeakTable.of([]))
        for c in columns
    ]
    if _lists_others_only(columns, channels):
        channels = [
            _with_assigned(c, channel) if c.listed else channel
            for c, channel in zip(columns, channels, strict=True)
        ]
    channels = [
        channel if c.run else _with_assigned(c, channel) for c, channel in zip(columns, channels, strict=True)
    ]
    mode = integration_mode(settings.peaks.integration, [channel for channel in channels if channel.trace])
    jobs = [
        Job(
            c.name,
            c.file or study.file,
            channel,
            c.run.dad if c.run else None,
            settings.peaks,
            mode if channel.trace else "vendor",
        )
        for c, channel in zip(columns, channels, strict=True)
    ]
    found, problems = [], []
    for column, channel, run in zip(
        columns, channels, workers.map(measure, jobs, "progress.integrating"), strict=True
    ):
        truth = np.full(len(study.compounds), -1)
        for compound in np.flatnonzero(np.isfinite(column.assigned)):
            time = column.assigned[compound]
            if (peak := snap(run.peaks, time)) is None:
                nearest = run.peaks.time[np.abs(run.peaks.time - time).argmin()]
                values = {
                    "compound": study.compounds[compound],
                    "column": column.name,
                    "time": time,
                    "nearest": nearest,
                }
                problems.append(Message("standard_error.no_peak", values, study.file))
            else:
                truth[compound] = peak
        truth[(truth[:, None] == truth[None, :]).sum(axis=1) > 1] = -1
        found.append(ColumnPeaks(column, replace(run, cube=None), truth, channel.wavelength))
    if problems:
        raise InputError(*problems)
    return found


def _lists_others_only(columns: list[Column], channels: list[Channel]) -> bool:
    """peaks.csv may hold all of a column's peaks, or only those that assignments.csv does not."""
    exact, near = [], []
    for column, channel in zip(columns, channels, strict=True):
        if column.listed and channel.peaks is not None:
            for time in column.assigned[np.isfinite(column.assigned)]:
                exact.append(np.abs(channel.peaks.time - time).min(initial=np.inf) <= _SAME_TIME)
                near.append(snap(channel.peaks, time) is not None)
    return bool(exact) and np.mean(exact) < 0.5 and bool(np.mean(near) < 0.75)


def _with_assigned(column: Column, channel: Channel) -> Channel:
    others = channel.peaks.time if channel.peaks is not None else np.empty(0)
    return Channel(peaks=PeakTable.of(np.union1d(others, column.assigned[np.isfinite(column.assigned)])))
