"""Agilent's binary .ch, .uv and .dx files. Most go through the optional rainbow-api package."""

import importlib
import io
import re
import zipfile
from typing import Any

import numpy as np

from fpatlas.data import Channel, DadRun, Run
from fpatlas.readers import injection, series
from fpatlas.readers.source import MOST_BYTES, MOST_POINTS, Source
from fpatlas.readers.tables.headers import wavelength
from fpatlas.readers.vendors import agilent_signal
from fpatlas.readers.vendors.vendor import library_copy

_VERSION = re.compile(rb"\x03(\d{3})|\x02(\d\d)\x00|\x01(\d)\x00")
_UV_COUNT = slice(0x116, 0x11A)
_SMALLEST_SPECTRUM = 22  # Bytes.
_MANIFEST = "injection.acmd"


def recognises(source: Source) -> bool:
    data = source.data
    return _VERSION.match(data) is not None or (data.startswith(b"PK") and _MANIFEST.encode() in data)


def read(source: Source) -> list[Run]:
    found = _VERSION.match(source.data)
    if found is None:
        return [_archive(source)]
    version = b"".join(found.groups(b"")).decode()
    if version in ("179", "181"):
        return [agilent_signal.read(source, version)]
    if version not in ("30", "130", "31", "131"):
        raise source.error("read.agilent_version", version=version)
    chemstation = _rainbow(source, "chemstation")
    is_spectra = version.endswith("31")
    claimed = int.from_bytes(source.data[_UV_COUNT], "big") if is_spectra else 0
    source.limit(claimed, MOST_POINTS, "limit.points")
    # A one-channel file spreads its times over however many values it has, so a cut must be caught here.
    cut_off = not is_spectra and not source.data.endswith(b"\x00\x00")
    if cut_off or claimed * _SMALLEST_SPECTRUM > len(source.data):
        raise source.error("read.damaged")
    with library_copy(source, "signal.uv" if is_spectra else "signal.ch") as path:
        parsed = (chemstation.parse_uv if is_spectra else chemstation.parse_ch)(path)
        if not claimed <= len(parsed.xlabels) == len(parsed.data):
            raise source.error("read.damaged")
        sample = parsed.metadata.get("notebook", "")
        if is_spectra:
            run = Run(dad=_spectra(source, parsed), sample=sample)
        else:
            name = parsed.metadata.get("signal") or source.path.stem
            run = Run((_channel(source, parsed, name),), sample=sample)
        return [injection.described(run, parsed.metadata.get("date", ""))]


def _rainbow(source: Source, module: str) -> Any:
    try:
        importlib.import_module("rainbow")
        return importlib.import_module(f"rainbow.agilent.{module}")
    except ImportError:
        raise source.error("read.needs_rainbow") from None


def _archive(source: Source) -> Run:
    """An OpenLab injection: its signals and spectra, without pressures and temperatures."""
    openlab = _rainbow(source, "openlab")
    with library_copy(source, "injection.dx") as path:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            source.limit(sum(entry.file_size for entry in archive.infolist()), MOST_BYTES, "limit.bytes")
            members = [name for name in archive.namelist() if name.casefold().endswith((".ch", ".uv"))]
            for name in members:
                found = _VERSION.match(archive.open(name).read(4))
                if found and found[1] not in (b"130", b"131", b"179"):
                    raise source.error("read.agilent_version", version=b"".join(found.groups(b"")).decode())
        if not members:
            raise source.error("read.no_signal")
        contents = openlab.read(path)
        files = [*contents.datafiles, *contents.analog]
        if len(files) < len(members):
            raise source.error("read.damaged")
        spectra = [file for file in files if file.name.casefold().endswith(".uv")]
        if spectra[1:]:
            source.note("note.other_spectra", names=[file.name for file in spectra[1:]])
        channels = tuple(
            _channel(source, file, file.metadata.get("description") or file.name)
            for file in files
            if file.name.casefold().endswith(".ch")
        )
        dad = _spectra(source, spectra[0]) if spectra else None
        about = contents.metadata
        volume = about.get("injection_volume") or {}
        return injection.described(
            Run(channels, dad, sample=about.get("sample", "")),
            about.get("date", ""),
            str(volume.get("value", "")),
            volume.get("unit") or "",
        )


def _spectra(source: Source, parsed: Any) -> DadRun:
    time, wavelengths, signal = (np.asarray(v, float) for v in (parsed.xlabels, parsed.ylabels, parsed.data))
    return series.dad_run(source, time, wavelengths, signal, parsed.metadata.get("unit", ""))


def _channel(source: Source, parsed: Any, name: str) -> Channel:
    time, signal = np.asarray(parsed.xlabels, float), np.asarray(parsed.data, float)[:, 0]
    if len(time) != len(signal):
        raise source.error("read.damaged")
    trace = series.trace(source, time, signal, parsed.metadata.get("unit", ""))
    return Channel(name, trace, None, wavelength(name))
