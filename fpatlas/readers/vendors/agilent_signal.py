"""Agilent .ch files of versions 179 and 181: one signal, spread evenly between two times."""

import struct

import numpy as np

from fpatlas.data import Array, Channel, Run
from fpatlas.readers import injection, series
from fpatlas.readers.source import LARGEST, MOST_POINTS, Source
from fpatlas.readers.tables.headers import wavelength

_EXTENT, _SCALE, _VALUES = 0x116, 0x127C, 0x1800
SAMPLE, DATE = 0x35A, 0x957
_UNIT, _SIGNAL = 0x104C, 0x1075
_BLOCK = 512
_RESTART = 0x7FFF
# Data rates of Agilent's detectors, in hertz.
_RATES = np.array([0.1, 0.2, 0.5, 1, 2, 25, 50, 100, 200, 500, *(1.25 * 2.0 ** np.arange(-2, 8))])


def read(source: Source, version: str, known_whole: bool = False) -> Run:
    """``known_whole`` is for a file out of an archive, whose checksum has shown that nothing is cut off."""
    data = source.data
    try:
        stated, start, end = struct.unpack_from(">Iff", data, _EXTENT)
        (scale,) = struct.unpack_from(">d", data, _SCALE)
        body = data[_VALUES:]
        source.limit(len(body) // 8, MOST_POINTS, "limit.points")
        values = np.frombuffer(body, "<f8") if version == "179" else _second_differences(body)
    except (struct.error, ValueError):
        raise source.error("read.damaged") from None
    with np.errstate(all="ignore"):
        values = values * scale
    sound = 0 < end - start < LARGEST and (np.abs(values) < LARGEST).all()
    if not sound or not (known_whole or _is_whole(stated, len(values), len(data), (end - start) / 1000)):
        raise source.error("read.damaged")
    name = header_text(data, _SIGNAL) or source.path.stem
    trace = series.trace(
        source, np.linspace(start, end, len(values)) / 60_000, values, header_text(data, _UNIT)
    )
    run = Run((Channel(name, trace, None, wavelength(name)),), sample=header_text(data, SAMPLE))
    return injection.described(run, header_text(data, DATE))


def _is_whole(stated: int, count: int, size: int, seconds: float) -> bool:
    """The header gives the points, or roughly the blocks. Failing that, the data rate must be a real one."""
    surplus = size / _BLOCK - stated
    if stated == count or -1 < surplus < 3:
        return True
    return surplus > 0 and bool((np.abs(_RATES * seconds + 1 - count) < 1.5).any())


def _second_differences(body: bytes) -> Array:
    """Each word changes the slope, unless it announces a whole value of 48 bits."""
    values = []
    place = value = slope = 0
    while place < len(body):
        (word,) = struct.unpack_from(">h", body, place)
        place += 2
        if word == 0 and place == len(body):  # The closing mark.
            break
        if word == _RESTART:
            high, low = struct.unpack_from(">hI", body, place)
            place, value, slope = place + 6, (high << 32) + low, 0
        else:
            slope += word
            value += slope
        values.append(value)
    return np.array(values, float)


def header_text(data: bytes, place: int) -> str:
    return data[place + 1 : place + 1 + 2 * data[place]].decode("utf-16-le", "replace").strip("\x00 ")
