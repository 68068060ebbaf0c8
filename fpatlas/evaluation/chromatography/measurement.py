"""Runs to peak tables: the vendor's or our own, within the range, with the analyst's edits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array, Channel, DadRun, PeakTable, Trace
from fpatlas.errors import InputError
from fpatlas.processing import diode_array
from fpatlas.processing.integration import Integration, Thresholds, integrate, with_resolution
from fpatlas.study.settings import Peaks

FEWEST_POINTS_WIDE = 2
ENOUGH_POINTS_WIDE = 4
_MARGIN = 0.1  # Of the range: integrated too, so that the baseline holds up to its ends.


@dataclass(frozen=True)
class Job:
    """``mode`` is vendor or fpatlas. ``matched`` peaks are the rows of an area table."""

    name: str
    file: str
    channel: Channel
    dad: DadRun | None
    settings: Peaks
    mode: str
    matched: bool = False
    may_be_empty: bool = False


@dataclass(frozen=True)
class MeasuredRun:
    """``table_times`` are all the rows of an area table, also those that this run lacks.

    ``signal`` is the trace less its baseline, with excluded ranges at zero. ``spectra`` has a row per peak.
    """

    peaks: PeakTable
    trace: Trace | None = None
    baseline: Array | None = None
    signal: Array | None = None
    points_wide: float = np.inf
    table_times: Array | None = None
    wavelengths: Array | None = None
    spectra: Array | None = None
    cube: DadRun | None = None


def integration_mode(setting: str, channels: Sequence[Channel]) -> str:
    if setting != "auto":
        return setting
    return "vendor" if all(has_table(channel) for channel in channels) else "fpatlas"


def has_table(channel: Channel) -> bool:
    return channel.peaks is not None and (len(channel.peaks) > 0 or channel.trace is None)


def measure(job: Job) -> MeasuredRun:
    vendor = job.mode == "vendor"
    if vendor and not has_table(job.channel) and not job.may_be_empty:
        raise InputError.at(job.file, "check.no_vendor_table", name=job.name)
    if not vendor and job.channel.trace is None:
        raise InputError.at(job.file, "check.no_trace", name=job.name)
    settings = job.settings
    thresholds = Thresholds(
        settings.signal_to_noise,
        settings.min_height,
        settings.min_area,
        settings.min_area_percent,
        settings.width,
    )
    edits = [edit for edit in settings.edits if edit.batch == job.name]
    forced = [limits for edit in edits for limits in edit.add]
    if vendor and forced:
        raise InputError.at(job.file, "check.edit_vendor")
    found = _integrated(job, thresholds, forced)
    peaks, table_times = found.peaks if found else PeakTable.of([]), None
    if vendor:
        peaks = _complete(job.channel.peaks or PeakTable.of([]))
        table_times = peaks.time if job.matched else None
    peaks = peaks.take(_in_range(peaks.time, settings))
    if vendor:
        peaks = peaks.take(thresholds.keep(peaks) & (peaks.area != 0))
    for time in (time for edit in edits for time in edit.delete):
        peaks = _without(job, peaks, time)
    if not len(peaks) and not job.may_be_empty:
        raise InputError.at(job.file, "check.no_peaks", name=job.name)
    measured = MeasuredRun(peaks, table_times=table_times)
    if found:
        measured = _with_trace(measured, found, settings, np.inf if vendor else found.width)
    if measured.points_wide < FEWEST_POINTS_WIDE and not job.may_be_empty:
        raise InputError.at(job.file, "check.undersampled", name=job.name, points=measured.points_wide)
    return (
        _with_spectra(measured, job.dad, settings) if job.dad and len(job.dad.wavelengths) > 2 else measured
    )


def _integrated(job: Job, thresholds: Thresholds, forced: list[tuple[float, float]]) -> Integration | None:
    trace = job.channel.trace
    if trace is None:
        return None
    if job.settings.range:
        start, end = job.settings.range
        if ((trace.time >= start) & (trace.time <= end)).sum() < 10:
            raise InputError.at(job.file, "check.empty_range", name=job.name)
        kept = np.abs(trace.time - (start + end) / 2) <= (0.5 + _MARGIN) * (end - start)
        trace = Trace(trace.time[kept], trace.signal[kept], trace.unit)
    if np.ptp(trace.signal) <= 1e-12 * np.abs(trace.signal).max():
        if job.may_be_empty:
            return None
        raise InputError.at(job.file, "check.flat", name=job.name)
    found = integrate(trace, thresholds, forced)
    for start, end in forced:
        if not ((found.peaks.time >= start - 1e-9) & (found.peaks.time <= end + 1e-9)).any():
            raise InputError.at(job.file, "check.edit_add", name=job.name, start=start, end=end)
    return found


def _complete(peaks: PeakTable) -> PeakTable:
    """A given table with distinct times, placeholders made unknown, and resolutions where widths allow."""
    time = peaks.time.copy()
    for i in np.flatnonzero(np.diff(time) <= 0):
        time[i + 1] = np.nextafter(time[i], np.inf)
    measures = ("height", "width", "tailing", "resolution")
    known = {
        name: np.where(values > 0, values, np.nan)
        for name, values in peaks.columns().items()
        if name in measures
    }
    return with_resolution(replace(peaks, time=time, **known))


def _in_range(time: Array, settings: Peaks) -> Array:
    start, end = settings.range or (-np.inf, np.inf)
    kept = (time >= start) & (time <= end)
    for start, end in settings.exclude:
        kept &= (time < start) | (time > end)
    return kept


def snap(peaks: PeakTable, time: float, least: float = 0.0) -> int | None:
    """The peak that a typed time means: the nearest, if within its width, 1 % of the time or 0.05 min."""
    if not len(peaks):
        return None
    index = int(np.abs(peaks.time - time).argmin())
    reach = np.nanmax([peaks.width[index], 0.01 * time, 0.05, least])
    return index if abs(peaks.time[index] - time) <= reach + 1e-9 else None


def _without(job: Job, peaks: PeakTable, time: float) -> PeakTable:
    index = snap(peaks, time)
    if index is None:
        raise InputError.at(job.file, "check.edit_delete", name=job.name, time=time)
    return peaks.take(np.arange(len(peaks)) != index)


def _with_trace(
    measured: MeasuredRun, found: Integration, settings: Peaks, points_wide: float
) -> MeasuredRun:
    time = found.trace.time
    start, end = settings.range or (-np.inf, np.inf)
    kept = (time >= start) & (time <= end)
    return replace(
        measured,
        trace=Trace(time[kept], found.trace.signal[kept], found.trace.unit),
        baseline=found.baseline[kept],
        signal=np.where(_in_range(time, settings), found.corrected, 0)[kept],
        points_wide=points_wide,
    )


def _with_spectra(measured: MeasuredRun, dad: DadRun, settings: Peaks) -> MeasuredRun:
    widths = measured.peaks.width[np.isfinite(measured.peaks.width)]
    cube = diode_array.compact(dad, float(np.median(widths)) if len(widths) else 0.005 * np.ptp(dad.time))
    cube = replace(cube, signal=cube.signal * _in_range(cube.time, settings)[:, None])
    return replace(
        measured,
        wavelengths=dad.wavelengths,
        spectra=diode_array.peak_spectra(dad, measured.peaks),
        cube=cube,
    )


def spectra_on(measured: MeasuredRun, wavelengths: Array | None) -> Array | None:
    """The peaks' spectra on these wavelengths; None if the run does not cover them."""
    own = measured.wavelengths
    if wavelengths is None or own is None or measured.spectra is None:
        return None
    if wavelengths[0] < own[0] - 2 or wavelengths[-1] > own[-1] + 2:
        return None
    return diode_array.unit_rows(diode_array.on_axis(measured.spectra, own, wavelengths))


def common_wavelengths(runs: Sequence[MeasuredRun]) -> Array | None:
    axes = [run.wavelengths for run in runs if run.wavelengths is not None]
    shared = diode_array.shared_wavelengths(axes) if axes and len(axes) == len(runs) else None
    return shared if shared is not None and len(shared) > 2 else None
