"""Agilent's binary .ch and .uv files. The older versions go through the optional rainbow-api package."""

import importlib.util
import re
import struct
from typing import Any

import numpy as np

from fpatlas.data import Array, Channel, DadRun, Run
from fpatlas.errors import InputError, NotData
from fpatlas.readers import injection, series
from fpatlas.readers.source import LARGEST, MOST_CELLS, MOST_POINTS, Source
from fpatlas.readers.tables.headers import wavelength
from fpatlas.readers.vendors import agilent_signal, vendor
from fpatlas.readers.vendors.agilent_signal import header_text

_VERSION = re.compile(rb"\x03(\d{3})|\x02(\d\d)\x00|\x01(\d)\x00")
_REGISTER = b"\x0dREGISTER FILE"  # At byte 4 of ChemStation's sequences, batches and methods.

# Places in a .uv file.
_UV_COUNT = slice(0x116, 0x11A)
_FILE_TYPE, _UV_SCALE, _UV_UNIT, _SPECTRA = 0x15B, 0xC0D, 0xC15, 0x1000
_FROM_OPENLAB = b"\x0cO\x00L\x00"  # The start of "OL DATA FILE", after its length.
_SPECTRUM_HEADER = 22  # Bytes.
_STEPS_PER_NM = 20
_GAP_IN_STEPS = 4


class SpectraInPeaks(InputError):
    """The detector stored spectra only within peaks. The run's other signals can still be used."""


def recognises(source: Source) -> bool:
    return _VERSION.match(source.data) is not None


def read(source: Source, known_whole: bool = False) -> list[Run]:
    found = _VERSION.match(source.data)
    if found is None:
        raise source.error("read.damaged")
    if source.data.startswith(_REGISTER, 4):
        raise NotData.at(source.name, "read.instrument_file")
    version = b"".join(found.groups(b"")).decode()
    if version in ("179", "181"):
        return [agilent_signal.read(source, version, known_whole)]
    if version in ("30", "130"):
        return [_signal(source)]
    if version not in ("31", "131"):
        raise source.error("read.agilent_version", version=version)
    count = int.from_bytes(source.data[_UV_COUNT], "big")
    source.limit(count, MOST_POINTS, "limit.points")
    if count * _SPECTRUM_HEADER > len(source.data):
        raise source.error("read.damaged")
    if version == "131" and source.data.startswith(_FROM_OPENLAB, _FILE_TYPE):
        return [_openlab_spectra(source, count)]
    return [_chemstation_spectra(source, count)]


def _rainbow(source: Source) -> Any:
    if importlib.util.find_spec("rainbow") is None:
        raise source.error("read.needs_rainbow")
    return vendor.library(source, "rainbow.agilent.chemstation")


def _signal(source: Source) -> Run:
    parser = _rainbow(source).parse_ch
    # The times are spread over however many values there are, so a cut must be caught here.
    if not source.data.endswith(b"\x00\x00"):
        raise source.error("read.damaged")
    parsed = vendor.parse_copy(source, "signal.ch", parser)
    time, values = np.asarray(parsed.xlabels, float), np.asarray(parsed.data, float)
    if values.shape != (len(time), 1):
        raise source.error("read.damaged")
    about = parsed.metadata
    name = about.get("signal") or source.path.stem
    trace = series.trace(source, time, values[:, 0], about.get("unit", ""))
    run = Run((Channel(name, trace, None, wavelength(name)),), sample=about.get("notebook", ""))
    return injection.described(run, about.get("date", ""))


def _chemstation_spectra(source: Source, count: int) -> Run:
    parsed = vendor.parse_copy(source, "signal.uv", _rainbow(source).parse_uv)
    time, wavelengths, signal = (np.asarray(v, float) for v in (parsed.xlabels, parsed.ylabels, parsed.data))
    if len(time) < count or signal.shape != (len(time), len(wavelengths)):
        raise source.error("read.damaged")
    about = parsed.metadata
    dad = _diode_array(source, time, wavelengths, signal, about.get("unit", ""))
    return injection.described(Run(dad=dad, sample=about.get("notebook", "")), about.get("date", ""))


def _openlab_spectra(source: Source, count: int) -> Run:
    """OpenLab stores each value as the detector's count divided by the scale, so the scale applies twice.

    The spectra then reproduce the single-wavelength signals that the detector recorded in the same run.
    """
    data = source.data
    if len(data) < _SPECTRA + _SPECTRUM_HEADER:
        raise source.error("read.damaged")
    size, first, last, step = struct.unpack_from("<2xH4xHHH", data, _SPECTRA)
    wavelengths = np.arange(first, last + 1, max(step, 1)) / _STEPS_PER_NM
    source.limit(count * len(wavelengths), MOST_CELLS, "limit.cells")
    record = np.dtype(
        [
            ("kind_and_size", "<u2", 2),
            ("milliseconds", "<u4"),
            ("wavelengths", "<u2", 3),
            ("unused", "V8"),
            ("values", "<f8", (len(wavelengths),)),
        ]
    )
    if size != record.itemsize or _SPECTRA + count * size > len(data):
        raise source.error("read.damaged")
    records = np.frombuffer(data, record, count, _SPECTRA)
    (scale,) = struct.unpack_from(">d", data, _UV_SCALE)
    with np.errstate(all="ignore"):
        signal = records["values"] * scale * scale
    if (records["wavelengths"] != (first, last, step)).any() or not (np.abs(signal) < LARGEST).all():
        raise source.error("read.damaged")
    dad = _diode_array(
        source, records["milliseconds"] / 60_000, wavelengths, signal, header_text(data, _UV_UNIT)
    )
    run = Run(dad=dad, sample=header_text(data, agilent_signal.SAMPLE))
    return injection.described(run, header_text(data, agilent_signal.DATE))


def _diode_array(source: Source, time: Array, wavelengths: Array, signal: Array, unit: str) -> DadRun:
    if len(time) < series.FEWEST_POINTS or _has_gaps(time):
        raise SpectraInPeaks.at(source.name, "read.spectra_in_peaks")
    return series.dad_run(source, time, wavelengths, signal, unit)


def _has_gaps(time: Array) -> bool:
    """A detector that stores all spectra does so evenly. Times that run backwards are damage, not gaps."""
    steps = np.diff(time)
    return bool(steps.min() > 0 and steps.max() > _GAP_IN_STEPS * np.quantile(steps, 0.1))
