"""The binary streams within a LabSolutions .lcd or .gcd file: signals and peak tables."""

import struct

import numpy as np

from fpatlas.data import Array, PeakTable, Trace, width_from_area
from fpatlas.errors import InputError
from fpatlas.readers import series
from fpatlas.readers.source import LARGEST, MOST_PEAKS, MOST_POINTS, Source
from fpatlas.readers.vendors.netcdf import text
from fpatlas.wording import Message

_SIGNAL_HEADER = struct.Struct("<4sII12x")  # A mark, the interval in ms and the number of values.
# A channel's entry in the status stream: the first time in ms, two factors, a divisor and the unit.
_STATUS = struct.Struct("<12xiddd16s8x")
_MOST_FURTHER_BYTES = 3

_PEAKS_HEADER = struct.Struct("<4sI12x")  # A mark and the number of peaks.
# The type of each field and its place within a peak's record. Times are in ms.
_PEAK_FIELDS = {
    "time": ("<i4", 4),
    "area": ("<f8", 8),
    "height": ("<f8", 24),
    "start": ("<i4", 56),
    "end": ("<i4", 60),
    "compound": ("<i4", 184),
    "tailing": ("<f8", 504),
    "resolution": ("<f8", 512),
}
_SMALLEST_PEAK_RECORD = 520


def unreadable(source: Source, variant: str) -> InputError:
    """The error for a variant that is not read, since no real file was available. It says how to export."""
    return source.error("read.shimadzu_variant", variant=Message(f"read.shimadzu_{variant}"))


def trace(source: Source, stream: bytes, statuses: bytes, number: int, is_gc: bool) -> Trace:
    """The signal of the channel with this number, point for point as LabSolutions exports it."""
    if len(stream) < _SIGNAL_HEADER.size or not 0 < number * _STATUS.size <= len(statuses):
        raise source.error("read.damaged")
    mark, interval, count = _SIGNAL_HEADER.unpack_from(stream)
    source.limit(count, MOST_POINTS, "limit.points")
    body = stream[_SIGNAL_HEADER.size :]
    if mark != b"RC\x00\x00" or is_gc != (len(body) == 8 * count):
        raise unreadable(source, "unknown")
    if is_gc:
        values = np.frombuffer(body, "<f8")
    else:
        values = _running_sums(source, body, count)
        values = np.r_[values[:1], values]  # The first reading is also shown one interval earlier.
    start, factor, gain, divisor, unit = _STATUS.unpack_from(statuses, (number - 1) * _STATUS.size)
    with np.errstate(all="ignore"):
        signal = values * factor * gain / divisor
    if not (factor and gain and (np.abs(signal) < LARGEST).all()):
        raise source.error("read.damaged")
    return series.trace(source, (start + np.arange(len(signal)) * interval) / 60_000, signal, text(unit))


def _running_sums(source: Source, body: bytes, count: int) -> Array:
    """Blocks of differences, each with its length before and after it. A block starts again from zero.

    A difference is big-endian and signed. Its top three bits say how many further bytes it has.
    """
    values: list[int] = []
    place = 0
    while len(values) < count:
        length = body[place : place + 2]
        place += 2
        end = place + int.from_bytes(length, "little")
        if end == place or len(length) < 2 or body[end : end + 2] != length:
            raise source.error("read.damaged")
        value = 0
        while place < end:
            further = body[place] >> 5
            if further > _MOST_FURTHER_BYTES:
                raise unreadable(source, "unknown")
            bits = 5 + 8 * further
            difference = int.from_bytes(body[place : place + 1 + further], "big") % (1 << bits)
            value += difference - (1 << bits) if difference >> (bits - 1) else difference
            values.append(value)
            place += 1 + further
        if place != end:
            raise source.error("read.damaged")
        place += 2
    if len(values) != count:
        raise source.error("read.damaged")
    return np.array(values, float)


def peaks(source: Source, stream: bytes, compounds: dict[int, str]) -> PeakTable | None:
    """``compounds`` are the names in the method's compound table, by their number."""
    if len(stream) < _PEAKS_HEADER.size:
        return None
    mark, count = _PEAKS_HEADER.unpack_from(stream)
    if mark != b"VER1":
        raise unreadable(source, "unknown")
    if count == 0:
        return None
    source.limit(count, MOST_PEAKS, "limit.peaks")
    size, surplus = divmod(len(stream) - _PEAKS_HEADER.size, count)
    if surplus or size < _SMALLEST_PEAK_RECORD:
        raise unreadable(source, "unknown")
    columns = {
        name: np.ndarray(count, kind, stream, _PEAKS_HEADER.size + place, (size,)).astype(float)
        for name, (kind, place) in _PEAK_FIELDS.items()
    }
    time, start, end = (columns[name] / 60_000 for name in ("time", "start", "end"))
    area, height = columns["area"], columns["height"]
    is_sound = (start <= time) & (time <= end) & (np.abs(area) < LARGEST) & (np.abs(height) < LARGEST)
    if not is_sound[area != 0].all():
        raise source.error("read.damaged")
    return series.vendor_peaks(
        source,
        time,
        area,
        height=height,
        width=width_from_area(area, height),
        start=start,
        end=end,
        # Zero stands for a value that could not be calculated.
        tailing=np.where(columns["tailing"] > 0, columns["tailing"], np.nan),
        resolution=np.where(columns["resolution"] > 0, columns["resolution"], np.nan),
        name=[compounds.get(int(number), "") for number in columns["compound"]],
    )
