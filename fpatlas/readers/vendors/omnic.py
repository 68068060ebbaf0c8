"""Thermo OMNIC .spa files: a directory of blocks, of which one describes and one holds a spectrum."""

import struct

import numpy as np

from fpatlas.data import Run, Spectrum
from fpatlas.readers import series
from fpatlas.readers.source import Source
from fpatlas.readers.vendors import several
from fpatlas.readers.vendors.netcdf import text

_TITLE = slice(30, 286)
_ENTRY_COUNT, _DIRECTORY = 294, 304
_ENTRY = struct.Struct("<BxII6x")  # Kind, place and size of a block.
_DESCRIPTION = struct.Struct("<4xIB3xB3xff")  # Points, axis unit, ordinate, first and last place.
_DESCRIBES, _HOLDS, _NAMES = 2, 3, 107
_WAVENUMBERS = 1
_PER_CENTIMETRE = {3: 1e7, 4: 1e4}  # Nanometres and micrometres.
_ORDINATES = {
    11: "reflectance",
    12: "absorbance",
    16: "percent",
    17: "absorbance",
    20: "kubelka-munk",
    21: "reflectance",
}


def recognises(source: Source) -> bool:
    return source.data.startswith(b"Spectral Data File")


def read(source: Source) -> list[Run]:
    try:
        blocks = _blocks(source)
        pairs = zip(blocks[_DESCRIBES], blocks[_HOLDS], strict=True)
        spectra = [_spectrum(source, description, values) for description, values in pairs]
    except (struct.error, ValueError):
        raise source.error("read.damaged") from None
    if not spectra:
        raise source.error("read.damaged")
    titles = blocks[_NAMES] if len(blocks[_NAMES]) == len(spectra) else [source.data[_TITLE]] * len(spectra)
    runs = [Run(spectrum=s, sample=text(title[:256])) for s, title in zip(spectra, titles, strict=True)]
    return several.named(source, runs)


def _blocks(source: Source) -> dict[int, list[bytes]]:
    data, taken = source.data, 0
    blocks: dict[int, list[bytes]] = {_DESCRIBES: [], _HOLDS: [], _NAMES: []}
    for i in range(struct.unpack_from("<H", data, _ENTRY_COUNT)[0]):
        kind, place, size = _ENTRY.unpack_from(data, _DIRECTORY + i * _ENTRY.size)
        if kind in blocks:
            taken += size
            if max(place + size, taken) > len(data):
                raise ValueError("a block lies outside the file")
            blocks[kind].append(data[place : place + size])
    return blocks


def _spectrum(source: Source, description: bytes, values: bytes) -> Spectrum:
    count, unit, ordinate, first, last = _DESCRIPTION.unpack_from(description)
    if ordinate not in _ORDINATES or unit not in (_WAVENUMBERS, *_PER_CENTIMETRE):
        raise source.error("read.omnic_no_result")
    if len(values) != 4 * count:
        raise ValueError("the values do not fill the axis")
    with np.errstate(all="ignore"):
        axis = np.linspace(first, last, count)
        axis = _PER_CENTIMETRE[unit] / axis if unit in _PER_CENTIMETRE else axis
        return series.spectrum(source, axis, np.frombuffer(values, "<f4").astype(float), _ORDINATES[ordinate])
