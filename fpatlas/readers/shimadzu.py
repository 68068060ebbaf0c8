"""Shimadzu LabSolutions and GCsolution text exports."""

import re

import numpy as np

from fpatlas.data import Channel, DadRun, PeakTable, Run, Trace, width_from_area
from fpatlas.readers import cells, series
from fpatlas.readers.grid import Grid, split
from fpatlas.readers.headers import per_minute, wavelength
from fpatlas.readers.source import Source
from fpatlas.readers.table import find_table

_SECTION = re.compile(r'^"?\[([^\]\n]+)\]"?[\t,; ]*$', re.MULTILINE)
_TRACE = re.compile(r"(LC |GC |PDA Multi )?Chromatogram ?\((.*)\)")
_PEAKS = re.compile(r"Peak Table ?\((.*)\)")


def recognises(source: Source) -> bool:
    names = _SECTION.findall(source.text[:20_000])
    return any(name in ("Header", "PDA 3D") or _TRACE.match(name) or _PEAKS.match(name) for name in names)


def read(source: Source) -> list[Run]:
    text = source.text
    marks = list(_SECTION.finditer(text))
    opening = text[marks[0].end() :].lstrip("\n")[:200]
    delimiter = next((c for c in opening if c in "\t,;"), "\t")
    traces: dict[str, tuple[Trace, float | None]] = {}
    tables: dict[str, PeakTable | None] = {}
    dad, sample = None, ""
    for mark, end in zip(marks, [*(m.start() for m in marks[1:]), len(text)], strict=True):
        name = mark[1]
        trace, peaks = _TRACE.fullmatch(name), _PEAKS.fullmatch(name)
        if not (trace or peaks or name in ("PDA 3D", "Sample Information")):
            continue
        grid = split(source, text[mark.end() : end], text.count("\n", 0, mark.end()) + 1, delimiter)
        if trace:
            channel = f"PDA-{trace[2]}" if trace[1] == "PDA Multi " else trace[2]
            traces[channel] = _trace(grid), wavelength(_settings(grid).get("Wavelength(nm)", ""))
        elif peaks:
            tables[peaks[1]] = _peaks(grid)
        elif name == "PDA 3D":
            dad = _diode_array(grid)
        else:
            sample = _settings(grid).get("Sample Name", "")
    channels = []
    for name, (signal, nanometres) in traces.items():
        # The table of a detector with one channel is named without the "-Ch1".
        table_name = name if name in tables else name.removesuffix("-Ch1")
        channels.append(Channel(name, signal, tables.pop(table_name, None), nanometres))
    channels += [Channel(name, peaks=table) for name, table in tables.items() if table is not None]
    if not channels and dad is None:
        raise source.error("read.no_signal")
    return [Run(tuple(channels), dad, sample=sample)]


def _settings(grid: Grid) -> dict[str, str]:
    return {row[0]: row[1] for row in grid.rows[:60] if len(row) > 1}


def _setting(grid: Grid, name: str) -> float | None:
    value = _settings(grid).get(name)
    if value is None:
        return None
    return float(cells.numbers(grid.source, [value.replace(",", ".")], grid.lines[:1], ".")[0])


def _count(grid: Grid, name: str, found: int) -> None:
    stated = _setting(grid, name)
    if stated is not None and stated != found:
        raise grid.source.error("read.count", grid.lines[-1], stated=stated, found=found)


def _axis_row(grid: Grid) -> int:
    row = next((i for i, cells_ in enumerate(grid.rows[:60]) if cells_[0].startswith("R.Time")), None)
    if row is None or row + 2 >= len(grid.rows):
        raise grid.source.error("read.damaged")
    return row


def _trace(grid: Grid) -> Trace:
    row = _axis_row(grid)
    body = grid.part(row + 1)
    _count(grid, "# of Points", len(body.rows))
    body.refuse_wider_than(2)
    signal = body.numbers(1) * (_setting(grid, "Intensity Multiplier") or 1.0)
    time = body.numbers(0) / (per_minute(grid.rows[row][0]) or 1.0)
    return series.trace(grid.source, time, signal, _settings(grid).get("Intensity Units", ""), body.lines)


def _peaks(grid: Grid) -> PeakTable | None:
    table = find_table(grid, lambda meanings: {"time", "area"} <= meanings)
    _count(grid, "# of Peaks", len(table.body.rows) if table else 0)
    if table is None or not table.body.rows:
        return None
    time, area, height = (table.numbers(meaning) for meaning in ("time", "area", "height"))
    assert time is not None and area is not None
    columns = {meaning: table.numbers(meaning) for meaning in ("start", "end", "tailing", "resolution")}
    for meaning in ("tailing", "resolution"):
        if (values := columns[meaning]) is not None:
            values[values == 0] = np.nan
    width = None if height is None else width_from_area(area, height)
    return series.vendor_peaks(
        grid.source, time, area, height=height, width=width, name=table.texts("name"), **columns
    )


def _diode_array(grid: Grid) -> DadRun:
    row = _axis_row(grid)
    heads, body = grid.rows[row + 1][1:], grid.part(row + 2)
    _count(grid, "# of Time Axis Points", len(body.rows))
    _count(grid, "# of Wavelength Axis Points", len(heads))
    if not heads:
        raise grid.source.error("read.damaged")
    wavelengths = cells.numbers(grid.source, heads, [grid.lines[row + 1]] * len(heads), ".") / 100
    signal = np.column_stack([body.numbers(i + 1) for i in range(len(heads))])
    return series.dad_run(grid.source, body.numbers(0), wavelengths, signal, "", body.lines)
