"""The data.ms file of an Agilent GC-MS. Only the total ion current is read."""

import struct

import numpy as np

from fpatlas.data import Channel, Run
from fpatlas.readers import injection, series
from fpatlas.readers.source import MOST_POINTS, Source
from fpatlas.readers.tables.headers import squeeze
from fpatlas.readers.vendors.netcdf import text as decoded

_VERSION = b"\x012\x00\x00"
_FILE_TYPE, _SAMPLE, _DATE = 0x04, 0x18, 0xB2
# Where the scans end and begin, in 16-bit words counted from 1.
_EXTENT = struct.Struct(">260xII")
_SCAN = struct.Struct(">HI6xH")  # Its length in words, its time in ms and its number of ions.
_SCAN_BYTES, _ION_BYTES = 28, 4


def recognises(source: Source) -> bool:
    return source.data.startswith(_VERSION)


def read(source: Source) -> list[Run]:
    """Each scan ends with the instrument's own total, which the sum of its stored ions only approximates."""
    data = source.data
    if len(data) < _EXTENT.size:
        raise source.error("read.damaged")
    if not squeeze(_header_text(data, _FILE_TYPE)).startswith("gcms"):
        raise source.error("read.agilent_mass_spectra")
    end, start = _EXTENT.unpack_from(data)
    place, end = 2 * (start - 1), 2 * (end - 1)
    if not _EXTENT.size <= place < end <= len(data):
        raise source.error("read.damaged")
    milliseconds: list[int] = []
    totals: list[int] = []
    while place + _SCAN_BYTES <= end:
        words, time, ions = _SCAN.unpack_from(data, place)
        place += 2 * words
        if 2 * words != _SCAN_BYTES + ions * _ION_BYTES or place > end:
            raise source.error("read.damaged")
        source.limit(len(totals) + 1, MOST_POINTS, "limit.points")
        milliseconds.append(time)
        totals.append(int.from_bytes(data[place - 4 : place], "big"))
    if place != end:
        raise source.error("read.damaged")
    trace = series.trace(source, np.array(milliseconds) / 60_000, np.array(totals, float))
    run = Run((Channel("TIC", trace),), sample=_header_text(data, _SAMPLE))
    return [injection.described(run, _header_text(data, _DATE))]


def _header_text(data: bytes, place: int) -> str:
    return decoded(data[place + 1 : place + 1 + data[place]])
