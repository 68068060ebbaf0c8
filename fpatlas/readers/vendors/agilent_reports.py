"""Agilent ChemStation peak reports: Report.TXT, and REPORTnn.CSV with its Report00.CSV."""

import re
import unicodedata
from pathlib import Path

from fpatlas.data import Channel, Run
from fpatlas.errors import NotData
from fpatlas.readers import injection, series
from fpatlas.readers.source import Source
from fpatlas.readers.tables.grid import Grid, split
from fpatlas.readers.tables.headers import heading, wavelength
from fpatlas.readers.tables.table import Table
from fpatlas.readers.vendors import several
from fpatlas.reads import files_in

_NUMBERED = re.compile(r"report(\d\d)\.csv", re.IGNORECASE)
_SIGNAL = re.compile(r"^ *(?:Signal|信号) *\d+ *[:：] *(.+)$", re.MULTILINE)
_SAMPLE = re.compile(r"(?:Sample Name|样品名称?) *[:：] *(.*?)(?: {3,}.*)?")
_DATA_FILE = re.compile(r"(?:Data File|数据文件)[ :：]+(.*)")
_INJECTED = re.compile(r"(?:Injection Date|进样日期) *[:：] *(.*?)(?: {4,}.*| +(?:Inj|进样).*)?")
_VOLUME = re.compile(r"(Actual |实际)?(?:Inj\.? Volume|进样量|进样体积) *[:：] *(.*)")
_OTHER_VOLUME = re.compile(r"Different Inj\.? Volume|进样(量|体积).{0,12}不同|不同.{0,12}进样(量|体积)")
_TIME = ("RetTime", "保留时间")
_TOTALS = ("Totals", "总量", "总计", "总和", "合计")
_RULER = re.compile(r"-+\|[-|]+\s*")


def recognises(source: Source) -> bool:
    if _NUMBERED.fullmatch(source.path.name) and index_beside(source.path):
        return True
    head = source.text[:50_000]
    return any(word in head for word in _TIME) and bool(_SIGNAL.search(head))


def index_beside(path: Path) -> Path | None:
    """The Report00.CSV that names the columns of a numbered report."""
    if not _NUMBERED.fullmatch(path.name):
        return None
    return next((p for p in files_in(path.parent) if p.name.casefold() == "report00.csv"), None)


def read(source: Source) -> list[Run]:
    index = index_beside(source.path)
    if index == source.path:
        raise NotData.at(source.name, "read.report_index")
    return [_numbered(source, index)] if index else several.named(source, _printed(source))


def _numbered(source: Source, index_path: Path) -> Run:
    index = source.beside(index_path)
    about = {row[0]: [*row[1:], "", ""] for row in split(index, index.text, delimiter=",").rows}
    columns = [value for key, value in about.items() if re.fullmatch(r"(Column|列) ?\d+", key)]
    table = Table([heading(c[0], c[1]) for c in columns], split(source, source.text, delimiter=","), 1)
    number = int(source.path.stem[-2:])
    name = (about.get(f"Signal {number}") or about.get(f"信号 {number}", [""]))[0]

    def field(*labels: str) -> list[str]:
        return next((about[label] for label in labels if about.get(label, [""])[0]), ["", ""])

    run = Run((_channel(name, table),), sample=field("Sample Name", "样品名称")[0])
    volume, unit = field(
        "Actual Inj Volume", "实际进样量", "实际进样体积", "Inj Volume", "进样量", "进样体积"
    )[:2]
    return injection.described(run, field("Injection Date", "进样日期")[0], volume, unit)


def _printed(source: Source) -> list[Run]:
    """Every page repeats its data file and sample, so only other ones, or other peaks, begin a new run."""
    lines = source.text.split("\n")
    runs: list[tuple[tuple[str, str], dict[str, Channel]]] = []
    name = file = sample = ""
    # A run is described between the last table of the run before it and its own first table.
    first_lines: list[int] = []
    last_lines: list[int] = []
    last_table = 0
    for i, line in enumerate(lines):
        if found := _SIGNAL.match(line):
            name = found[1].strip()
        elif found := _SAMPLE.fullmatch(line.strip()):
            sample = found[1]
        elif found := _DATA_FILE.match(line):
            file = found[1].strip()
        elif name and i > 1 and _RULER.fullmatch(line) and any(word in lines[i - 2] for word in _TIME):
            known = runs[-1][1].get(name) if runs and runs[-1][0] == (file, sample) else None
            table_before, last_table = last_table, i
            if known and not re.search("Area|面积", lines[i - 2]):
                continue
            channel = _channel(name, _fixed_width(source, lines, i))
            if known and _within(channel, known):
                continue
            if not runs or runs[-1][0] != (file, sample) or (known and not _within(known, channel)):
                runs.append(((file, sample), {}))
                first_lines.append(table_before)
                last_lines.append(i)
            runs[-1][1][name] = channel
    if not runs:
        raise source.error("read.no_signal")
    return [
        _described(Run(tuple(channels.values()), sample=sample), lines[first:last])
        for ((_, sample), channels), first, last in zip(runs, first_lines, last_lines, strict=True)
    ]


def _described(run: Run, header: list[str]) -> Run:
    """Inj Volume is the method's. Where the sequence overrides it, a later line gives the actual volume."""
    time = volume = ""
    for line in header:
        if found := _INJECTED.fullmatch(line.strip()):
            time, volume = found[1], ""
        if _OTHER_VOLUME.search(line):
            volume = ""
        for actual, stated in _VOLUME.findall(line):
            if actual or not _OTHER_VOLUME.search(line):
                volume = stated
    return injection.described(run, time, volume)


def _within(part: Channel, whole: Channel) -> bool:
    """Does a table only repeat peaks of another, as a calibrated report or a table's next page does?"""
    assert part.peaks is not None and whole.peaks is not None
    return set(zip(part.peaks.time, part.peaks.area, strict=True)) <= set(
        zip(whole.peaks.time, whole.peaks.area, strict=True)
    )


def _fixed_width(source: Source, lines: list[str], ruler: int) -> Table:
    """The ruler under the headings gives the columns; a table is whole only with its totals."""
    edges = [0, *(i + 1 for i, c in enumerate(lines[ruler].rstrip()[:-1]) if c == "|"), None]

    def cut(line: str) -> list[str]:
        # A Chinese character is two columns wide.
        line = "".join(c + "\0" * (unicodedata.east_asian_width(c) in "WF") for c in line)
        return [line[a:b].replace("\0", "").strip() for a, b in zip(edges, edges[1:], strict=False)]

    rows: list[list[str]] = []
    numbers: list[int] = []
    for number, line in enumerate(lines[ruler + 1 :], ruler + 2):
        if line.lstrip().startswith(_TOTALS):
            words = lines[ruler - 2].split()
            names = words if len(words) == len(edges) - 1 else cut(lines[ruler - 2])
            heads = [heading(*pair) for pair in zip(names, cut(lines[ruler - 1]), strict=True)]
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
