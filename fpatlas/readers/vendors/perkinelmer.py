"""PerkinElmer Spectrum .sp files: nested blocks, each with its kind and its length before it."""

import struct

import numpy as np

from fpatlas.data import Run
from fpatlas.readers import series
from fpatlas.readers.source import LARGEST, MOST_POINTS, Source
from fpatlas.readers.tables.headers import squeeze
from fpatlas.readers.vendors import vendor
from fpatlas.readers.vendors.netcdf import text

_SPECTRUM = b"PEPE2D constant interval"
_FIRST_BLOCK = 44
_BLOCK = struct.Struct("<HI")
_DATA_SET = 120
# The blocks within the data set. Each begins with two bytes that give its type.
_ENDS, _INTERVAL, _COUNT, _AXIS_UNIT, _ORDINATE, _VALUES, _NAME = (
    35698,
    35700,
    35701,
    35703,
    35704,
    35708,
    35713,
)


def recognises(source: Source) -> bool:
    return source.data.startswith(b"PEPE") and b"DataSet" in source.data[:_FIRST_BLOCK]


def read(source: Source) -> list[Run]:
    if not source.data.startswith(_SPECTRUM):
        raise source.error("read.closed_format", program="PerkinElmer Spotlight")
    try:
        blocks = _blocks(source, _blocks(source, memoryview(source.data)[_FIRST_BLOCK:])[_DATA_SET])
        first, last = struct.unpack_from("<2xdd", blocks[_ENDS])
        (interval,) = struct.unpack_from("<2xd", blocks[_INTERVAL])
        (count,) = struct.unpack_from("<2xI", blocks[_COUNT])
        stored, axis_unit, ordinate = blocks[_VALUES][6:], _text(blocks[_AXIS_UNIT]), _text(blocks[_ORDINATE])
    except (KeyError, struct.error):
        raise source.error("read.damaged") from None
    source.limit(count, MOST_POINTS, "limit.points")
    spans_its_ends = abs(abs(last - first) - abs(interval) * (count - 1)) <= abs(interval) < LARGEST
    if len(stored) != 8 * count or not spans_its_ends:
        raise source.error("read.damaged")
    if squeeze(axis_unit) not in ("cm1", "1cm"):
        raise source.error("read.axis_unit", unit=axis_unit)
    signal = vendor.ordinate(source, ordinate)
    if not signal:  # Such as EGY, the energy of a background.
        raise source.error("read.not_infrared", kind=ordinate)
    spectrum = series.spectrum(source, np.linspace(first, last, count), np.frombuffer(stored, "<f8"), signal)
    return [Run(spectrum=spectrum, sample=_text(blocks[_NAME]) if _NAME in blocks else "")]


def _blocks(source: Source, data: memoryview) -> dict[int, memoryview]:
    """The blocks that follow one another here, by their kind. Zeros may pad the end."""
    blocks: dict[int, memoryview] = {}
    place = 0
    while place + _BLOCK.size <= len(data):
        kind, size = _BLOCK.unpack_from(data, place)
        place += _BLOCK.size + size
        if kind == 0:
            break
        if place > len(data) or (kind in blocks and kind in (_DATA_SET, _VALUES)):
            raise source.error("read.damaged")
        blocks[kind] = data[place - size : place]
    return blocks


def _text(block: memoryview) -> str:
    """After the type comes the text's length, in two bytes."""
    return text(bytes(block[4:]))
