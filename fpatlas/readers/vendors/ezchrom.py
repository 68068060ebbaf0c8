"""EZChrom and EZStart ASCII exports (.asc): a header, then each channel's values, one to a line."""

import re

import numpy as np

from fpatlas.data import Array, Channel, Run
from fpatlas.readers import injection, series
from fpatlas.readers.source import LARGEST, MOST_POINTS, Source
from fpatlas.readers.tables import cells
from fpatlas.readers.tables.headers import per_minute
from fpatlas.readers.vendors import several

_OPENING = re.compile(r'^\ufeff?"?Version:', re.MULTILINE)
_POINTS = re.compile(r'^"?Total Data Points:"?([,;\t])', re.MULTILINE)
_FIELD = re.compile(r'^"?([A-Za-z][^:\n]*):"?[,;\t]?(.*)$', re.MULTILINE)
_FIRST_VALUE = re.compile(r'^[" ]*[-+]?\d', re.MULTILINE)
_PLAIN_NUMBER = r"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?"
_FACTOR_TOLERANCE = 0.01  # The header writes 1/60 as 0.016667.


def recognises(source: Source) -> bool:
    head = source.text[:5000]
    return bool(_POINTS.search(head)) and "Sampling Rate:" in head


def read(source: Source) -> list[Run]:
    return several.named(source, [_export(source, *part) for part in several.parts(source, _OPENING)])


def _export(source: Source, text: str, line: int) -> Run:
    points = _POINTS.search(text)
    first = _FIRST_VALUE.search(text, points.end()) if points else None
    if points is None or first is None:
        raise source.error("read.damaged")
    delimiter = points[1]
    about = {label: value.strip(f' "{delimiter}') for label, value in _FIELD.findall(text[: first.start()])}

    def fields(label: str) -> list[str]:
        return [cell.strip(' "') for cell in about.get(label, "").split(delimiter)]

    def numbers(label: str) -> list[float]:
        """One for each channel. A unit may follow them."""
        found = [float(c.replace(",", ".")) for c in fields(label) if re.fullmatch(_PLAIN_NUMBER, c)]
        if not found or max(map(abs, found)) >= LARGEST:
            raise source.error("read.damaged")
        return found

    counts, rates = numbers("Total Data Points"), numbers("Sampling Rate")
    time_factors, signal_factors = numbers("X Axis Multiplier"), numbers("Y Axis Multiplier")
    if not len(counts) == len(rates) == len(time_factors) == len(signal_factors) or min(counts) < 0:
        raise source.error("read.damaged")
    source.limit(sum(counts), MOST_POINTS, "limit.points")
    source.limit(text.count("\n"), MOST_POINTS + 1000, "limit.points")
    line += text.count("\n", 0, first.start())
    values, lines = _values(source, text[first.start() :], line)
    if len(values) != sum(counts):
        raise source.error("read.count", lines[-1], stated=sum(counts), found=len(values))
    time_units, signal_units = (fields(f"{axis} Axis Title") + [""] * len(counts) for axis in "XY")
    channels, start = [], 0
    for i, count in enumerate(map(int, counts)):
        if count:
            time = np.arange(count) * _interval(source, rates[i], time_factors[i], time_units[i])
            own = slice(start, start + count)
            trace = series.trace(source, time, values[own] * signal_factors[i], signal_units[i], lines[own])
            channels.append(Channel(str(i + 1), trace))
        start += count
    run = Run(tuple(channels), sample=about.get("Sample ID", ""))
    return injection.described(run, about.get("Acquisition Date and Time", ""))


def _values(source: Source, text: str, line: int) -> tuple[Array, list[int]]:
    """The values, and the line that each is on."""
    texts = [row.strip(' ",;\t') for row in text.split("\n")]
    lines = [line + i for i, row in enumerate(texts) if row]
    texts = [row for row in texts if row]
    # A file that is cut within its last number has no line end, and fewer digits there than just above.
    if not text.endswith("\n") and len(texts[-1]) < min(map(len, texts[-50:-1]), default=0):
        raise source.error("read.cut_row", lines[-1])
    return cells.numbers(source, texts, lines, source.hints.decimal), lines


def _interval(source: Source, rate: float, factor: float, unit: str) -> float:
    """Minutes between points. The rate is in hertz, and the factor turns seconds into the axis's unit."""
    units_per_minute = per_minute(unit)
    if units_per_minute is None:
        raise source.error("read.axis_unit", unit=unit)
    if rate <= 0 or abs(factor * 60 / units_per_minute - 1) > _FACTOR_TOLERANCE:
        raise source.error("read.damaged")
    return 1 / rate / 60
