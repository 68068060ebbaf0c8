"""Thermo Chromeleon text exports. The signal is the last of time, step and value."""

import re

from fpatlas.data import Channel, Run
from fpatlas.readers import series
from fpatlas.readers.grid import split
from fpatlas.readers.headers import wavelength
from fpatlas.readers.source import Source
from fpatlas.readers.table import table_at

_DATA = re.compile(r"^(Chromatogram|Raw) Data:[\t ;,]*$", re.MULTILINE)


def recognises(source: Source) -> bool:
    head = source.text[:20_000]
    return bool(_DATA.search(head)) or "\nChromatogram Data Information:" in head


def read(source: Source) -> list[Run]:
    text = source.text
    mark = _DATA.search(text)
    if mark is None:
        raise source.error("read.damaged")
    about = dict(re.findall(r"^([^\t\n]+)\t([^\t\n]*)", text[: mark.start()], re.MULTILINE))
    grid = split(source, text[mark.end() :], text.count("\n", 0, mark.end()) + 1)
    if len(grid.rows) < 2:
        raise source.error("read.damaged")
    table = table_at(grid, 0)
    stated, found = re.sub(r"[^0-9]", "", about.get("Data Points", ""))[:18], len(table.body.rows)
    if stated and int(stated) != found:
        raise source.error("read.count", grid.lines[-1], stated=int(stated), found=found)
    if len(table.headings) not in (2, 3):
        raise source.error("read.damaged")
    signal = table.body.numbers(len(table.headings) - 1)
    trace = series.trace(source, table.minutes(0, "min"), signal, table.headings[-1].unit, table.body.lines)
    channel = Channel(about.get("Channel", ""), trace, wavelength=wavelength(about.get("Signal Info", "")))
    return [Run((channel,), sample=about.get("Injection", ""))]
