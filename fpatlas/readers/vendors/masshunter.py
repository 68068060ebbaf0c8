"""Agilent MassHunter CSV exports: chromatograms and peak lists, each under a title."""

import re

from fpatlas.data import Channel, Run, width_from_area
from fpatlas.readers import series
from fpatlas.readers.source import Source
from fpatlas.readers.tables.grid import split
from fpatlas.readers.tables.headers import heading, per_minute, squeeze, wavelength
from fpatlas.readers.tables.table import Table
from fpatlas.readers.vendors import several

_UNIT = r" ?[(（](.*?)[)）]"
_HEADINGS = rf'[" ]*#[" ]*(?:Point|点)[" ]*([,;\t])[" ]*X{_UNIT}[" ]*[,;\t][" ]*Y{_UNIT}.*'
_EXPORT = re.compile(rf'^(?:("?#.*)\n+)?{_HEADINGS}$', re.MULTILINE | re.IGNORECASE)
# The title is the signal and then the data file; either may have spaces in it.
_TITLES = (
    re.compile(r"(.*(?:Ref=\S+|Frag=\S+|\bScan|\bSIM|\bSignal|\)(?= )))\s+(.+)\.d", re.IGNORECASE),
    re.compile(r"(.*)\s(\S+)\.d", re.IGNORECASE),
)
_PEAKS_TITLE = re.compile(r'^\ufeff?"?# ?(?:Peaks|峰) ?[:：](.*)$', re.MULTILINE)
_CENTRE = re.compile(r'^(?:.*[,;\t])?"?(?:Cent(?:er|re) X|中心 ?X)"?[,;\t].*$', re.MULTILINE)
_CENTRE_HEADINGS = ("centerx", "centrex", "中心x")


def recognises(source: Source) -> bool:
    head = source.text[:5000]
    return any(pattern.search(head) for pattern in (_EXPORT, _PEAKS_TITLE, _CENTRE))


def read(source: Source) -> list[Run]:
    if not _EXPORT.search(source.text[:5000]):
        opening = _PEAKS_TITLE if _PEAKS_TITLE.search(source.text) else _CENTRE
        return several.by_sample(source, [_peak_list(source, *p) for p in several.parts(source, opening)])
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
    name, sample = _signal_and_sample(title)
    trace = series.trace(source, body.numbers(1) / scale, body.numbers(2), unit, body.lines)
    return Run((Channel(name, trace, wavelength=wavelength(name)),), sample=sample)


def _signal_and_sample(title: str) -> tuple[str, str]:
    title = title.strip('#",;\t ')
    found = next(filter(None, (pattern.fullmatch(title) for pattern in _TITLES)), None)
    return (found[1].strip(), found[2]) if found else (title, "")


def _peak_list(source: Source, text: str, line: int) -> Run:
    """The title ends with the data file in brackets, and the signal's name may repeat it after a dash."""
    name = sample = ""
    if found := _PEAKS_TITLE.search(text):
        title = found[1].strip('",;\t ')
        if file := re.fullmatch(r"(.*?) \((.+)\.d\)", title, re.IGNORECASE):
            repeated = rf"[- ]*{re.escape(file[2])}\.d$"
            name, sample = re.sub(repeated, "", file[1], flags=re.IGNORECASE), file[2]
            if " (" in sample:  # The brackets began within the signal's name.
                name, sample = _signal_and_sample(title.rpartition(" (")[0])
        else:
            name, sample = _signal_and_sample(title)
        text, line = text[found.end() :], line + text.count("\n", 0, found.end())
    grid = split(source, re.sub(r'(?m)^"?#"?[,;\t ]*$', "", text), line)
    for row, cells in enumerate(grid.rows[:10]):
        headings = [heading("RT" if squeeze(cell) in _CENTRE_HEADINGS else cell) for cell in cells]
        if {"time", "area"} <= {own.meaning for own in headings}:
            table = Table(headings, grid.part(row + 1), grid.lines[row])
            break
    else:
        raise source.error("read.no_column", line, name="Center X, Area")
    table.body.refuse_wider_than(len(headings))
    *_, above, last = ["", *text.split("\n")]
    if last and last.count(grid.delimiter) < above.count(grid.delimiter):
        raise source.error("read.cut_row", grid.lines[-1])
    time, area, height = (table.numbers(meaning) for meaning in ("time", "area", "height"))
    assert time is not None and area is not None
    # Width is at the base, and FWHM is sometimes wider still; area over height is dependable.
    width = None if height is None else width_from_area(area, height)
    peaks = series.vendor_peaks(source, time, area, height=height, width=width, name=table.texts("name"))
    if not len(peaks):
        raise source.error("read.no_signal")
    return Run((Channel(name, peaks=peaks, wavelength=wavelength(name)),), sample=sample)
