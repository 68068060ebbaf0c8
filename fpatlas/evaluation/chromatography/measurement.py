"""Runs to peak tables: the vendor's or our own, within the range, with the analyst's edits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import MANUAL, RECOVERED, Array, Channel, DadRun, PeakTable, Trace
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.processing import diode_array
from fpatlas.processing.edits import Edits
from fpatlas.processing.integration import Integration, MethodScales, integrate, with_resolution
from fpatlas.processing.saturation import saturated_peaks
from fpatlas.processing.thresholds import Thresholds
from fpatlas.study.loading import Sample
from fpatlas.study.settings.peaks import Edit, EndPoint, Peaks

FEWEST_POINTS_WIDE = 2
ENOUGH_POINTS_WIDE = 4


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
    scales: MethodScales | None = None
    edits_must_apply: bool = True

    @property
    def edits(self) -> list[Edit]:
        return [edit for edit in self.settings.edits if edit.batch == self.name]

    @property
    def thresholds(self) -> Thresholds:
        own = self.settings
        return Thresholds(own.signal_to_noise, own.min_height, own.min_area, own.min_area_percent)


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
    if vendor and any(edit.add or edit.split or edit.baseline for edit in job.edits):
        raise InputError.at(job.file, "check.edit_vendor")
    return _selected(job, _integrated(job))


def reselected(job: Job, run: MeasuredRun) -> MeasuredRun:
    """The run within the range of this job, which otherwise is the one that measured it."""
    return _selected(job, run.integration) if run.integration else measure(job)


def _selected(job: Job, found: Integration | None) -> MeasuredRun:
    vendor = job.mode == "vendor"
    run = _with_trace(found, job.settings) if found else MeasuredRun(PeakTable.of([]))
    if vendor:
        run = _as_given(job, run, found)
    elif found:
        points_wide = found.detection.points_wide
        if points_wide < FEWEST_POINTS_WIDE and not job.may_be_empty:
            raise InputError.at(job.file, "check.undersampled", name=job.name, points=points_wide)
        run = with_own_peaks(
            job, replace(run, points_wide=points_wide), found, clear_and_faint(job, found)[0]
        )
    if not len(run.peaks) and not job.may_be_empty:
        raise InputError.at(job.file, "check.no_peaks", name=job.name)
    return _with_cube(run, job) if _has_spectra(job) else run


def measure_alone(
    sample: Sample,
    channel: Channel,
    settings: Peaks,
    mode: str | None = None,
    *,
    edits_must_apply: bool = True,
    pure_spectra: tuple[Array, Array, Array] | None = None,
    shapes: PeakTable | None = None,
) -> MeasuredRun:
    """One run on one of its channels, from that run alone: no other run and no reference affects an area.

    ``mode`` is vendor or fpatlas, for runs that must all be integrated in one way. Without it, the settings
    and this channel decide. A run without peaks gives an empty table. Every peak that passes the analyst's
    thresholds is reported, however small beside the others. ``pure_spectra`` are the times, the wavelengths
    and the unit spectra of compounds by which fused peaks may be divided. ``shapes`` has the widths and
    the tailing factors that standards show for the peaks at these times.
    """
    # A baseline's heights are those of the channel that it was drawn on.
    edits = [
        edit.model_copy(update={"batch": sample.label} | ({} if edits_must_apply else {"baseline": []}))
        for edit in settings.edits
        if edit.batch in (sample.name, sample.label)
    ]
    job = Job(
        name=sample.label,
        file=sample.file,
        channel=channel,
        dad=sample.run.dad,
        settings=settings.model_copy(update={"edits": edits}),
        mode=mode or integration_mode(settings.integration, [channel]),
        matched=sample.run.matched,
        may_be_empty=True,
        edits_must_apply=edits_must_apply,
    )
    run = measure(job)
    if (found := run.integration) is None:
        return run
    if shapes is not None:
        found = found.with_shapes(shapes)
    if pure_spectra is not None:
        found = found.unmixed(*pure_spectra, channel.wavelength)
    return with_own_peaks(job, run, found, np.union1d(*clear_and_faint(job, found)))


def _has_spectra(job: Job) -> bool:
    return job.dad is not None and len(job.dad.wavelengths) > 2


def _integrated(job: Job) -> Integration | None:
    """The whole trace, whatever the range, so that a range changes no area inside it."""
    trace, settings = job.channel.trace, job.settings
    if trace is None:
        return None
    start, end = settings.range or (-np.inf, np.inf)
    inside = trace.signal[(trace.time >= start) & (trace.time <= end)]
    if settings.range and len(inside) < 10:
        raise InputError.at(job.file, "check.empty_range", name=job.name)
    if np.ptp(inside) <= 1e-12 * np.abs(inside).max():
        if job.may_be_empty:
            return None
        raise InputError.at(job.file, "check.flat", name=job.name)
    edits = _edits(job, trace)
    found = integrate(trace, job.scales, edits, job.dad if _has_spectra(job) else None, settings.width)
    if job.edits_must_apply:
        _check_applied(job, edits, found.peaks.take(found.peaks.origin == MANUAL))
    return found


def _edits(job: Job, trace: Trace) -> Edits:
    def straight_line(ends: tuple[EndPoint, EndPoint]) -> Trace:
        points = [
            end if isinstance(end, tuple) else (end, np.interp(end, trace.time, trace.signal)) for end in ends
        ]
        return Trace(*np.array(sorted(points)).T)

    drop_all = job.mode == "vendor" or job.settings.fused == "drop"
    drop = [*job.settings.drop, *(span for edit in job.edits for span in edit.drop)]
    return Edits(
        forced=[span for edit in job.edits for span in edit.add],
        splits=[time for edit in job.edits for time in edit.split],
        drop=[(-np.inf, np.inf)] if drop_all else drop,
        baselines=[straight_line(ends) for edit in job.edits for ends in edit.baseline],
    )


def _check_applied(job: Job, edits: Edits, by_hand: PeakTable) -> None:
    for start, end in edits.ranges:
        if not ((by_hand.start < end) & (by_hand.end > start) & (by_hand.area > 0)).any():
            raise InputError.at(job.file, "check.edit_add", name=job.name, start=start, end=end)
    for time in edits.splits:
        if time not in by_hand.end:
            raise InputError.at(job.file, "check.edit_split", name=job.name, time=time)


def clear_and_faint(job: Job, found: Integration) -> tuple[Array, Array]:
    """The rows of the peaks to report, and of those that count only where the reference has a peak."""
    peaks, inside = found.peaks, _in_range(found.peaks.time, job.settings)
    clear = found.reported(job.thresholds, inside)
    allowed = clear | job.thresholds.keep(peaks, inside) & (
        peaks.signal_to_noise >= (job.settings.signal_to_noise or 0)
    )
    for time in (time for edit in job.edits for time in edit.delete):
        # A time means a faint peak only if no clear one is near.
        near_clear = snap(peaks.take(allowed & clear), time) is not None
        among = np.flatnonzero(allowed & clear if near_clear else allowed)
        allowed[among[_to_delete(job, peaks.take(among), time)]] = False
    return np.flatnonzero(inside & allowed & clear), np.flatnonzero(inside & allowed & ~clear)


def with_own_peaks(
    job: Job, run: MeasuredRun, found: Integration, rows: Array, recovered: Array | None = None
) -> MeasuredRun:
    peaks = with_resolution(found.peaks.take(rows))
    if recovered is not None:
        peaks = replace(peaks, origin=np.where(np.isin(rows, recovered), RECOVERED, peaks.origin))
    run = replace(run, peaks=peaks, integration=found, rows=rows)
    if found.spectra is None:
        return run
    seen = [found.spectra_of(row) for row in rows]
    count = len(found.spectra.run.wavelengths)
    purity, spectra, across = (np.array([one[part] for one in seen]) for part in range(3))
    return replace(
        run,
        peaks=replace(peaks, purity=np.array(purity)),
        wavelengths=found.spectra.run.wavelengths,
        spectra=diode_array.unit_rows(np.reshape(spectra, (-1, count))),
        across=np.reshape(across, (-1, 3, count)).astype(np.float32),
    )


def _as_given(job: Job, run: MeasuredRun, found: Integration | None) -> MeasuredRun:
    peaks = _complete(job.channel.peaks or PeakTable.of([]))
    table_times = peaks.time if job.matched else None
    peaks = peaks.take(job.thresholds.keep(peaks, _in_range(peaks.time, job.settings)) & (peaks.area != 0))
    for time in (time for edit in job.edits for time in edit.delete):
        peaks = peaks.take(np.delete(np.arange(len(peaks)), _to_delete(job, peaks, time)))
    peaks = peaks.take(_in_range(peaks.time, job.settings))
    if found:
        peaks = replace(peaks, saturated=saturated_peaks(peaks, found.trace, found.saturated))
    run = replace(run, peaks=peaks, table_times=table_times)
    if job.dad and _has_spectra(job):
        return replace(run, wavelengths=job.dad.wavelengths, spectra=diode_array.peak_spectra(job.dad, peaks))
    return run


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


def _to_delete(job: Job, peaks: PeakTable, time: float) -> list[int]:
    index = snap(peaks, time)
    if index is None and job.edits_must_apply:
        raise InputError.at(job.file, "check.edit_delete", name=job.name, time=time)
    return [] if index is None else [index]


def _with_trace(found: Integration, settings: Peaks) -> MeasuredRun:
    trace = found.trace
    start, end = settings.range or (-np.inf, np.inf)
    kept = slice(np.searchsorted(trace.time, start), np.searchsorted(trace.time, end, "right"))
    return MeasuredRun(
        PeakTable.of([]),
        trace=Trace(trace.time[kept], trace.signal[kept], trace.unit),
        baseline=found.baseline[kept],
        excluded=settings.exclude,
    )


def _with_cube(run: MeasuredRun, job: Job) -> MeasuredRun:
    assert job.dad is not None
    widths = run.peaks.width[np.isfinite(run.peaks.width)]
    cube = diode_array.compact(
        job.dad, float(np.median(widths)) if len(widths) else 0.005 * np.ptp(job.dad.time)
    )
    cube = replace(cube, signal=cube.signal * _in_range(cube.time, job.settings)[:, None])
    return replace(run, wavelengths=job.dad.wavelengths, cube=cube)
