"""ANDI/AIA netCDF: chromatography, mass spectrometry (total ion current) and diode-array files."""

from typing import Any

import numpy as np

from fpatlas.data import Array, Channel, DadRun, PeakTable, Run, Trace, width_from_area
from fpatlas.readers import injection, series
from fpatlas.readers.source import Source
from fpatlas.readers.tables.headers import per_minute, wavelength
from fpatlas.readers.vendors import netcdf
from fpatlas.readers.vendors.netcdf import ANDI_NULL, Variable, text

Variables = dict[str, Variable]

# Between these two, a bare number could be either: 0.1 µL and 0.1 mL are both injected.
_MOST_MILLILITRES, _FEWEST_MICROLITRES = 0.05, 0.3


def recognises(source: Source) -> bool:
    return netcdf.is_netcdf(source.data)


def read(source: Source) -> list[Run]:
    variables, attributes = netcdf.load(source)
    try:
        run = _run(source, variables, attributes)
    except (ValueError, IndexError, TypeError):
        raise source.error("read.damaged") from None
    # The files of mass spectrometers have only the time of the experiment.
    time = attributes.get("injection_date_time_stamp", attributes.get("experiment_date_time_stamp"))
    return [injection.described(run, text(time), _volume(attributes.get("sample_injection_volume")))]


def _volume(stated: Any) -> str:
    """The standard asks for mL, but vendors write µL, so the size of a bare number tells its unit."""
    written = f"{stated:.6g}" if isinstance(stated, np.number) else text(stated)
    try:
        number = float(written)
    except ValueError:
        return written
    if number >= _FEWEST_MICROLITRES:
        return written
    return f"{written} mL" if number <= _MOST_MILLILITRES else ""


def _run(source: Source, variables: Variables, attributes: dict[str, Any]) -> Run:
    stated = text(attributes.get("retention_unit"))
    scale = per_minute(stated) or 60.0
    unit, sample = text(attributes.get("detector_unit")), text(attributes.get("sample_name"))
    if "total_intensity" in variables:
        scans = variables.get("scan_acquisition_time")
        if scans is None or not np.ptp(np.nan_to_num(scans.numbers())):
            raise source.error("read.no_time_axis")
        total = _trace(source, scans.numbers() / 60, variables["total_intensity"])
        return Run((Channel("TIC", total),), sample=sample)
    if dad := _diode_array(source, variables, scale, unit):
        return Run(dad=dad, sample=sample)
    trace = None
    if "ordinate_values" in variables:
        ordinate = variables["ordinate_values"]
        trace = _trace(source, _times(source, variables, ordinate.values.size) / scale, ordinate, unit)
    peaks = _peaks(source, variables, scale)
    if trace is None and peaks is None:
        raise source.error("read.no_time_axis")
    name = text(attributes.get("detector_name"))
    return Run((Channel(name, trace, peaks, wavelength(name)),), sample=sample)


def _trace(source: Source, time: Array, ordinate: Variable, unit: str = "") -> Trace:
    """Nulls at the ends are padding; values that were never written mean an unfinished file."""
    signal = ordinate.numbers()
    if time.shape != signal.shape or time.ndim != 1:
        raise ValueError("the signal does not fill its time axis")
    if np.isnan(signal[-1:]).any() and ordinate.values[-1] != ANDI_NULL:
        raise ValueError("the end of the signal was never written")
    trace = series.trace(source, time, signal, unit)
    if dropped := len(time) - len(trace.time):
        source.note("note.null_ends", n=dropped)
    return trace


def _times(source: Source, variables: Variables, count: int) -> Array:
    def scalar(name: str) -> float:
        return float(variables[name].numbers()[0]) if name in variables else np.nan

    interval = scalar("actual_sampling_interval")
    ordinate = variables.get("ordinate_values")
    uneven = ordinate is not None and text(ordinate.attributes.get("uniform_sampling_flag")).upper() == "N"
    if (uneven or not interval > 0) and "raw_data_retention" in variables:
        return variables["raw_data_retention"].numbers()
    if not interval > 0:
        raise source.error("read.no_time_axis")
    return np.nan_to_num(scalar("actual_delay_time")) + np.arange(count) * interval


def _peaks(source: Source, variables: Variables, scale: float) -> PeakTable | None:
    if "peak_retention_time" not in variables or "peak_area" not in variables:
        return None
    time = variables["peak_retention_time"].numbers() / scale

    def column(name: str) -> Array:
        values = variables[name].numbers() if name in variables else np.empty(0)
        return values if values.shape == time.shape else np.full(len(time), np.nan)

    area, height = column("peak_area"), column("peak_height")
    start, end = column("peak_start_time") / scale, column("peak_end_time") / scale
    bounded = (start <= time) & (time <= end) & (start < end)
    # peak_width means something else to each vendor; area over height does not.
    width = width_from_area(area, height)
    width[bounded & ((width > end - start) | (width < (end - start) / 50))] = np.nan
    names = [text(row) for row in variables["peak_name"].values] if "peak_name" in variables else []
    peaks = series.vendor_peaks(
        source,
        time,
        area,
        height=np.where(height > 0, height, np.nan),
        width=width,
        start=np.where(bounded, start, np.nan),
        end=np.where(bounded, end, np.nan),
        name=names if len(names) == len(time) else None,
    )
    return peaks if len(peaks) else None


def _diode_array(source: Source, variables: Variables, scale: float, unit: str) -> DadRun | None:
    """Any file with one numeric variable over a time axis and a wavelength axis."""

    def axis(*words: str) -> Variable | None:
        named = (v for name, v in variables.items() if any(word in name.casefold() for word in words))
        return next((v for v in named if v.values.ndim == 1 and v.dimensions[0] in matrix.dimensions), None)

    matrices = [v for v in variables.values() if v.values.ndim == 2 and v.values.dtype.kind in "fiu"]
    if len(matrices) != 1:
        return None
    matrix = matrices[0]
    wavelengths = axis("wave", "lambda", "nm")
    if wavelengths is None:
        return None
    signal = matrix.numbers() if matrix.dimensions[1] == wavelengths.dimensions[0] else matrix.numbers().T
    if times := axis("time", "retention"):
        time = times.numbers() / (per_minute(text(times.attributes.get("units"))) or scale)
    else:
        time = _times(source, variables, len(signal)) / scale
    if len(time) != len(signal):
        raise ValueError("the signal does not fill its time axis")
    return series.dad_run(
        source, time, wavelengths.numbers(), signal, unit or text(matrix.attributes.get("units"))
    )
