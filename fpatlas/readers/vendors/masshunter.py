"""Agilent MassHunter CSV exports: for each chromatogram a title, then point number, time and signal."""

import re

from fpatlas.data import Channel, Run
from fpatlas.readers import series
from fpatlas.readers.source import Source
from fpatlas.readers.tables.grid import split
from fpatlas.readers.tables.headers import per_minute, wavelength
from fpatlas.readers.vendors import several

_UNIT = r" ?[(（](.*?)[)）]"
_HEADINGS = rf'[" ]*#[" ]*(?:Point|点)[" ]*([,;\t])[" ]*X{_UNIT}[" ]*[,;\t][" ]*Y{_UNIT}.*'
_EXPORT = re.compile(rf'^(?:("?#.*)\n+)?{_HEADINGS}$', re.MULTILINE | re.IGNORECASE)
# The title is the signal and then the data file; either may have spaces in it.
_TITLES = (
    re.compile(r"(.*(?:Ref=\S+|Frag=\S+|\bScan|\bSIM|\bSignal|\)(?= )))\s+(.+)\.d", re.IGNORECASE),
    re.compile(r"(.*)\s(\S+)\.d", re.IGNORECASE),
)


def recognises(source: Source) -> bool:
    return _EXPORT.search(source.text[:5000]) is not None


def read(source: Source) -> list[Run]:
    return several.by_sample(source, [_export(source, *part) for part in several.parts(source, _EXPORT)])


def _export(source: Source, text: str, line: int) -> Run:
    head = _EXPORT.search(text)
    assert head is not None
    title, delimiter, time_unit, unit = head.groups("")
    scale = per_minute(time_unit)
    if scale is None:
        raise source.error("read.axis_unit", line, unit=time_unit)
    body = split(source, text[head.end() :], line + text.count("\n", 0, head.end()), delimiter)
    body.refuse_wider_than(3)
    title = title.strip('#",;\t ')
    found = next(filter(None, (pattern.fullmatch(title) for pattern in _TITLES)), None)
    name, sample = (found[1].strip(), found[2]) if found else (title, "")
    trace = series.trace(source, body.numbers(1) / scale, body.numbers(2), unit, body.lines)
    return Run((Channel(name, trace, wavelength=wavelength(name)),), sample=sample)
