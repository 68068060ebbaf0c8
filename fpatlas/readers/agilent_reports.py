"""Agilent ChemStation peak reports: Report.TXT, and REPORTnn.CSV with its Report00.CSV."""

import re
from pathlib import Path

from fpatlas.data import Channel, Run
from fpatlas.errors import NotData
from fpatlas.readers import series
from fpatlas.readers.grid import Grid, split
from fpatlas.readers.headers import heading, wavelength
from fpatlas.readers.source import Source
from fpatlas.readers.table import Table

_NUMBERED = re.compile(r"report(\d\d)\.csv", re.IGNORECASE)
_SIGNAL = re.compile(r"^Signal \d+: *(.+)$", re.MULTILINE)
_RULER = re.compile(r"-+\|[-|]+\s*")


def recognises(source: Source) -> bool:
    if _NUMBERED.fullmatch(source.path.name) and index_beside(source.path):
        return True
    return bool(_SIGNAL.search(source.text[:50_000])) and "RetTime" in source.text[:50_000]


def index_beside(path: Path) -> Path | None:
    """The Report00.CSV that names the columns of a numbered report."""
    if not _NUMBERED.fullmatch(path.name):
        return None
    return next(
        (p for p in path.parent.iterdir() if p.name.casefold() == "report00.csv" and not p.is_symlink()), None
    )


def read(source: Source) -> list[Run]:
    index = index_beside(source.path)
    if index == source.path:
        raise NotData.at(source.name, "read.report_index")
    return [_numbered(source, index) if index else _printed(source)]


def _numbered(source: Source, index_path: Path) -> Run:
    index = Source(index_path, source.name.removesuffix(source.path.name) + index_path.name)
    about = {row[0]: [*row[1:], "", ""] for row in split(index, index.text, delimiter=",").rows}
    columns = [value for key, value in about.items() if re.fullmatch(r"Column \d+", key)]
    table = Table([heading(c[0], c[1]) for c in columns], split(source, source.text, delimiter=","), 1)
    name = about.get(f"Signal {int(source.path.stem[-2:])}", [""])[0]
    return Run((_channel(name, table),), sample=about.get("Sample Name", [""])[0])


def _printed(source: Source) -> Run:
    lines = source.text.split("\n")
    channels: dict[str, Channel] = {}
    name = ""
    for i, line in enumerate(lines):
        if signal := _SIGNAL.match(line):
            name = signal[1].strip()
        elif name and name not in channels and i > 1 and _RULER.fullmatch(line) and "RetTime" in lines[i - 2]:
            channels[name] = _channel(name, _fixed_width(source, lines, i))
    if not channels:
        raise source.error("read.no_signal")
    sample = re.search(r"^Sample Name: *(.*)$", source.text, re.MULTILINE)
    return Run(tuple(channels.values()), sample=sample[1].strip() if sample else "")


def _fixed_width(source: Source, lines: list[str], ruler: int) -> Table:
    """The ruler under the headings gives the columns; a table is whole only with its totals."""
    edges = [0, *(i + 1 for i, c in enumerate(lines[ruler].rstrip()[:-1]) if c == "|"), None]

    def cut(line: str) -> list[str]:
        return [line[a:b].strip() for a, b in zip(edges, edges[1:], strict=False)]

    rows: list[list[str]] = []
    numbers: list[int] = []
    for number, line in enumerate(lines[ruler + 1 :], ruler + 2):
        if line.startswith("Totals"):
            heads = [
                heading(*pair) for pair in zip(cut(lines[ruler - 2]), cut(lines[ruler - 1]), strict=True)
            ]
            return Table(heads, Grid(source, rows, numbers), ruler - 1)
        if _SIGNAL.match(line):
            break
        if re.match(r"\s*\d+([.,]\d+)?\s", line):
            rows.append(cut(line))
            numbers.append(number)
    raise source.error("read.damaged")


def _channel(name: str, table: Table) -> Channel:
    time, area = table.numbers("time"), table.numbers("area")
    if time is None or area is None:
        raise table.source.error("read.no_column", table.line, name="area")
    known = {meaning: table.numbers(meaning) for meaning in ("height", "width")}
    peaks = series.vendor_peaks(table.source, time, area, name=table.texts("name"), **known)
    return Channel(name, peaks=peaks, wavelength=wavelength(name))
