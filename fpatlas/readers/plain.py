"""Tables that no vendor signs: traces, spectra, time-by-wavelength runs and peak lists."""

import re
from collections.abc import Sequence

import numpy as np

from fpatlas.data import Array, Channel, PeakTable, Run
from fpatlas.errors import NotData
from fpatlas.readers import cells, peak_lists, series
from fpatlas.readers.grid import Grid, grids
from fpatlas.readers.headers import Heading, heading, infrared_signal, is_unit, per_minute, wavelength
from fpatlas.readers.source import MOST_BATCHES, Source
from fpatlas.readers.table import HEADER_ROWS, Table, find_table, note_code_page, table_at

_AREA_FILES = ("areas", "area", "峰面积", "峰面積")
_TRACE_FILES = ("traces", "chromatograms", "spectra")
_SURELY_SAMPLED = 50


def read(source: Source) -> list[Run]:
    found: dict[str, list[Run]] = {}
    sheets = grids(source)
    for name, grid in sheets.items():
        if runs := _read_grid(grid):
            found[name] = runs
    if not found:
        raise NotData.at(source.name, "read.not_data")
    if len(found) > 1:
        raise source.error("read.sheets", names=list(found))
    if unused := [name for name in sheets if name not in found]:
        source.note("note.sheets", names=unused)
    (runs,) = found.values()
    source.limit(len(runs), MOST_BATCHES, "limit.batches")
    return runs


def _read_grid(grid: Grid) -> list[Run]:
    if table := find_table(grid, peak_lists.is_peak_list):
        has_area = table.find("area", "area_percent") is not None
        if has_area or any(map(cells.is_number, table.texts("time"))):
            return peak_lists.read_peak_list(table)
    if runs := _read_rows(grid):
        return runs
    table = _numeric_table(grid)
    if table is None:
        return []
    axis = table.find("time", "wavenumber") if table.headings[0].meaning not in ("time", "wavenumber") else 0
    return _read_columns(table, axis or 0, grid)


def _numeric_table(grid: Grid) -> Table | None:
    """The table under a time or wavenumber heading, else the first long stretch of numbers."""
    for i, row in enumerate(grid.rows[:HEADER_ROWS]):
        axes = [j for j, cell in enumerate(row[:4]) if heading(cell).meaning in ("time", "wavenumber")]
        below = [cell for later in grid.rows[i + 1 : i + 3] for j in axes[:1] for cell in later[j : j + 1]]
        if len(row) > 1 and any(map(cells.is_number, below)) and not _is_setting(row):
            return table_at(grid, i)
    numeric = [len(row) > 1 and cells.is_number(row[0]) for row in grid.rows[: 10 * HEADER_ROWS]]
    start = next((i for i in range(len(numeric)) if sum(numeric[i : i + 5]) == 5), None)
    if start is None:
        return None
    width = len(grid.rows[start])
    while start > 1 and len(grid.rows[start - 1]) == width == len(grid.rows[start - 2]):
        if not all(map(is_unit, grid.rows[start - 1])):
            break
        start -= 1
    above = grid.rows[start - 1] if start else []
    if len(above) >= width and (width > 2 or not above[0] or _names_axis(above)):
        return table_at(grid, start - 1)
    unnamed = Grid(grid.source, [[""] * width, *grid.rows[start:]], [1, *grid.lines[start:]], grid.delimiter)
    return table_at(unnamed, 0)


def _is_setting(row: list[str]) -> bool:
    return len(row) == 2 and re.fullmatch(r"\d\d?:\d\d.*", row[1]) is not None


def _names_axis(row: list[str]) -> bool:
    return any(heading(cell).meaning or heading(cell).unit or infrared_signal(cell) for cell in row)


def _read_columns(table: Table, axis: int, grid: Grid) -> list[Run]:
    source, head = table.source, table.headings[axis]
    if not table.body.rows:
        return []
    if _is_infrared(source, head, table.body.numbers(axis), table.headings[-1].text):
        return _spectra(table, axis, grid)
    if _holds_areas(table, axis):
        return peak_lists.read_areas(table, axis)
    time, lines = table.minutes(axis), table.body.lines
    if head.unit and per_minute(head.unit) is None:
        raise source.error("read.axis_unit", table.line, unit=head.unit)
    if sum(h.meaning == "time" for h in table.headings) > 1:
        raise source.error("read.time_columns", table.line)
    columns = [1] if len(table.headings) == 2 and axis == 0 else table.measured(axis, table.find("peak"))
    if not columns:
        return []
    heads = [table.headings[i] for i in columns]
    nanometres = [wavelength(h.text) for h in heads]
    if len(columns) == 1:
        unit = heads[0].unit if nanometres[0] is None else ""
        trace = series.trace(source, time, table.body.numbers(columns[0]), unit, lines)
        return [Run((Channel(trace=trace, wavelength=nanometres[0]),), name=_own_name(source, heads[0]))]
    listed = any(h.text in source.hints.batch_names for h in heads)
    if None not in nanometres and not listed and source.hints.table != "traces":
        signal = np.column_stack([table.body.numbers(i) for i in columns])
        return [Run(dad=series.dad_run(source, time, np.array(nanometres), signal, "", lines))]
    note_code_page(table)
    traces = [series.trace(source, time, table.body.numbers(i), "", lines) for i in columns]
    return [Run((Channel(trace=trace),), name=h.text) for h, trace in zip(heads, traces, strict=True)]


def _own_name(source: Source, head: Heading) -> str:
    """A lone column names its batch only where the file's name plainly does not."""
    stem = source.path.stem
    listed = head.text in source.hints.batch_names and stem not in source.hints.batch_names
    return head.text if listed or (stem.casefold() in _TRACE_FILES and not head.meaning) else ""


def _is_infrared(source: Source, head: Heading, axis: Array, ordinate: str = "") -> bool:
    if head.meaning in ("time", "wavenumber"):
        return head.meaning == "wavenumber"
    if source.hints.kind or source.hints.time_unit or per_minute(head.unit):
        return source.hints.kind == "infrared"
    if infrared_signal(ordinate) in ("percent", "transmittance"):
        return True
    known = axis[np.isfinite(axis)]
    return bool(len(known) and known.min() >= 200 and 1200 <= known.max() <= 16_000)


def _holds_areas(table: Table, axis: int) -> bool:
    """Traces are sampled evenly and often; the rows of an area table are not."""
    source = table.source
    if source.hints.table:
        return source.hints.table == "areas"
    steps = np.abs(np.diff(table.body.numbers(axis)))
    steps = steps[np.isfinite(steps)]
    even = len(steps) >= _SURELY_SAMPLED and np.mean(np.abs(np.diff(steps)) < 0.25 * steps.mean()) > 0.8
    stem = source.path.stem.casefold()
    if _is_area_file(source) or table.find("name") is not None:
        if even and len(steps) > 10 * _SURELY_SAMPLED:
            raise source.error("read.traces_or_areas")
        return True
    lone_signal = len(table.headings) == 2 and table.headings[1].meaning == "signal"
    if even or lone_signal or stem in _TRACE_FILES or len(steps) > 10 * _SURELY_SAMPLED:
        return False
    raise source.error("read.traces_or_areas")


def _spectra(table: Table, axis: int, grid: Grid) -> list[Run]:
    source = table.source
    head = table.headings[axis]
    if re.search(r"\bnm\b|[uµμ]m\b|wavelength", head.text, re.IGNORECASE):
        raise source.error("read.axis_unit", table.line, unit=head.text)
    wavenumber = table.body.numbers(axis)
    above = [
        row
        for row, line in zip(grid.rows[:HEADER_ROWS], grid.lines, strict=False)
        if line < table.body.lines[0]
    ]
    titled = [
        infrared_signal(row[-1]) for row in above if len(row) > 1 and re.match(r"(?i)\W*y\W*unit", row[0])
    ]
    single = len(table.headings) == 2
    runs = []
    for column in [1 - axis] if single else table.measured(axis, table.find("peak")):
        own = table.headings[column]
        signal = (
            (infrared_signal(own.text) if single else "") or infrared_signal(own.unit) or "".join(titled[:1])
        )
        spectrum = series.spectrum(source, wavenumber, table.body.numbers(column), signal, table.body.lines)
        name = ("" if signal else _own_name(source, own)) if single else own.text
        runs.append(Run(spectrum=spectrum, name=name))
    if not single:
        note_code_page(table)
    return runs


def _read_rows(grid: Grid) -> list[Run]:
    """A sample per row: the headings are the axis, and text columns are the batch's details."""
    for row in range(min(len(grid.rows), HEADER_ROWS)):
        names = grid.rows[row]
        numeric = [i for i, cell in enumerate(names) if cells.is_number(cell)]
        if len(numeric) >= series.FEWEST_POINTS or (len(numeric) > 1 and _is_area_file(grid.source)):
            break
    else:
        return []
    source, first = grid.source, heading(names[0])
    below = [cells_[0] for cells_ in grid.rows[row + 1 :]]
    if (
        not below
        or numeric[0] == 0
        or any(heading(r[0]).meaning in ("time", "wavenumber") for r in grid.rows[:row] if len(r) > 2)
    ):
        return []
    labelled = first.meaning in ("batch", "sample", "name") or numeric[0] > 1
    if not labelled and sum(map(cells.is_number, below)) > len(below) / 2:
        return []
    table = table_at(grid, row)
    axis = cells.numbers(source, [names[i] for i in numeric], [table.line] * len(numeric), grid.decimal)
    steps = np.diff(axis)
    if not ((steps > 0).all() or (steps < 0).all()):
        return []
    owner = table.find("batch", "sample", "name") or 0
    details = table.others(owner, *numeric)
    note_code_page(table)
    runs = []
    for cells_, line in zip(table.body.rows, table.body.lines, strict=True):
        padded = cells_ + [""] * (len(names) - len(cells_))
        if not padded[owner]:
            raise source.error("read.no_name", line)
        lines = [line] * len(numeric)
        values = cells.numbers(source, [padded[i] for i in numeric], lines, grid.decimal)
        described = {names[i]: padded[i] for i in details}
        runs.append(_row_run(source, first, axis, values, lines, padded[owner], described))
    return runs


def _is_area_file(source: Source) -> bool:
    return source.hints.table == "areas" or source.path.stem.casefold() in _AREA_FILES


def _row_run(
    source: Source,
    head: Heading,
    axis: Array,
    values: Array,
    lines: Sequence[int],
    name: str,
    details: dict[str, str],
) -> Run:
    if _is_infrared(source, head, axis):
        return Run(spectrum=series.spectrum(source, axis, values, "", lines), name=name, details=details)
    time = axis / (per_minute(head.unit) or per_minute(source.hints.time_unit or "") or 1.0)
    if _is_area_file(source):
        if (values < 0).any():
            raise source.error("read.negative_area", lines[0], value=np.nanmin(values))
        peaks = PeakTable.of(time, area=np.nan_to_num(values))
        return Run((Channel(peaks=peaks),), name=name, matched=True, details=details)
    steps = np.diff(time)
    if source.hints.table is None and (len(time) < _SURELY_SAMPLED or steps.max() > 3 * steps.min()):
        raise source.error("read.traces_or_areas")
    return Run((Channel(trace=series.trace(source, time, values, "", lines)),), name=name, details=details)
