"""Tables in no vendor's format. This module finds the layout, and a module for each layout reads it."""

import re
from dataclasses import replace

from fpatlas.data import Run
from fpatlas.errors import NotData
from fpatlas.readers import series
from fpatlas.readers.layouts import blocks, curves, orientation, peak_lists, roles, two_columns
from fpatlas.readers.layouts.areas import read_areas
from fpatlas.readers.layouts.labels import labelled_table
from fpatlas.readers.layouts.long_curves import read_long_curves
from fpatlas.readers.layouts.matrix import Matrix, from_columns, from_rows, with_upper_headings
from fpatlas.readers.layouts.untimed_list import peak_list_without_times
from fpatlas.readers.source import MOST_BATCHES, Source
from fpatlas.readers.tables.cells import is_number
from fpatlas.readers.tables.grid import Grid, grids
from fpatlas.readers.tables.headers import heading, infrared_signal, squeeze
from fpatlas.readers.tables.table import HEADER_ROWS, Table, heading_row, table_at

_AREA_FILES = ("areas", "area", "峰面积", "峰面積")
_SAYS_AREAS = re.compile(r"(?i)(?<![a-z])areas?(?![a-z])|面[积積]|共有峰|匹配数")
_SAYS_OTHER = re.compile(r"(?i)retention|保留[时時][间間]|similarit|相似度")
_PEAK_WORDS = re.compile("peak.*|峰.*|compound.*|component|化合物.*|成分")


def read(source: Source) -> list[Run]:
    if run := two_columns.read(source):
        return [run]
    found: dict[str, list[Run]] = {}
    sheets = grids(source)
    doubts = []
    for name, grid in sheets.items():
        try:
            if runs := _read_grid(grid):
                found[name] = runs
        except NotData as doubt:
            doubts.append(doubt)
    if not found:
        raise doubts[0] if doubts else NotData.at(source.name, "read.not_data")
    if any(runs[0].timed for runs in found.values()):
        found = {name: runs for name, runs in found.items() if runs[0].timed}
    if unused := [name for name in sheets if name not in found]:
        source.note("note.sheets", names=unused)
    runs = _sheets_as_batches(source, found) if len(found) > 1 else next(iter(found.values()))
    source.limit(len(runs), MOST_BATCHES, "limit.batches")
    return runs


def _sheets_as_batches(source: Source, found: dict[str, list[Run]]) -> list[Run]:
    named = all(roles.is_listed(source, name) or roles.is_sample_label(name) for name in found)
    if not named or any(run.name not in ("", name) for name, runs in found.items() for run in runs):
        raise source.error("read.sheets", names=list(found))
    source.note("note.sheet_batches", names=list(found))
    return [replace(run, name=name) for name, runs in found.items() for run in runs]


def _read_grid(grid: Grid) -> list[Run]:
    grid = blocks.with_headings_for_each_list(grid)
    listed = heading_row(grid, peak_lists.is_peak_list)
    if listed is not None and (runs := _read_list(grid, listed)) is not None:
        return runs
    if listed is None and (table := peak_list_without_times(grid)):
        return _read_matrix(grid, from_columns(table), True)
    axis, full = orientation.axis_row(grid), orientation.first_full_row(grid)
    if axis is not None and not (len(grid.rows[axis]) > 2 and orientation.batches_in_rows(grid, axis)):
        return _read_columns(grid, labelled_table(grid, axis))
    headed = full is not None and not is_number(grid.rows[full][0])
    in_rows: bool | None = False
    if full is not None and headed:
        in_rows = orientation.batches_in_rows(with_upper_headings(grid, full), 0)
    if full is not None and in_rows and (_says_areas(grid, full) or _has_axis(grid.rows[full])):
        if not _has_axis(grid.rows[full]) and sum(map(bool, map(_SAYS_AREAS.search, grid.rows[full]))) > 1:
            table = labelled_table(grid, full)
            if blocks.is_side_by_side(table):
                return _read_columns(grid, table)
        return _read_matrix(grid, from_rows(with_upper_headings(grid, full)))
    if full is not None and headed and _says_areas(grid, full) and not _is_long_and_numeric(grid, full):
        if in_rows is None:
            raise grid.source.error("read.rows_or_columns", grid.lines[full])
        merged = full > 0 and not grid.rows[full][0] and len(grid.rows[full - 1]) > 1
        return _read_columns(grid, labelled_table(grid, full - merged))
    if listed is not None and any(map(is_number, table_at(grid, listed).texts("time"))):
        raise grid.source.error("read.no_column", grid.lines[listed], name="area")
    if not in_rows and (start := orientation.numeric_start(grid)):
        return _read_columns(grid, _table_from(grid, *start))
    if full is not None and headed:
        raise NotData.at(grid.source.name, "read.perhaps_areas")
    return []


def _is_long_and_numeric(grid: Grid, row: int) -> bool:
    """Does the table have hundreds of rows that begin with a number? If so, it is probably a trace."""
    if len(grid.rows) < 10 * curves.SURELY_SAMPLED or _is_area_file(grid.source):
        return False
    begins_with_peaks = heading(grid.rows[row][0]).meaning in ("peak", "name")
    return not begins_with_peaks and all(is_number(own[0]) for own in grid.rows[row + 3 : row + 10])


def _read_columns(grid: Grid, table: Table) -> list[Run]:
    if blocks.is_side_by_side(table):
        return peak_lists.read_peak_list(blocks.from_side_by_side(table))
    return _read_matrix(grid, from_columns(table))


def _table_from(grid: Grid, row: int, headed: bool) -> Table:
    width = max(map(len, grid.rows[row : row + 2]))
    if headed and len(grid.rows[row]) == width:
        return labelled_table(grid, row)
    names = (grid.rows[row] + [""]) if headed else [""] * len(grid.rows[row])
    rest = grid.part(row + headed)
    return table_at(Grid(grid.source, [names, *rest.rows], [grid.lines[row], *rest.lines], grid.delimiter), 0)


def _read_list(grid: Grid, row: int) -> list[Run] | None:
    """A table with a row for each peak or point of each run. None if it proves to be a wide one."""
    if sum(map(is_number, grid.rows[row])) > 1:
        return None
    table = labelled_table(grid, row)
    if blocks.is_side_by_side(table):
        return _read_columns(grid, table)
    owners = {head.owner for head in table.headings if head.meaning in ("area", "area_percent", "")} - {""}
    named = [head for head in table.headings if roles.is_sample_label(head.text)]
    has_owner = table.all("batch", "sample", "column")
    if not has_owner and table.body.rows and (len(owners) > 1 or len(named) > 1):
        return _read_matrix(grid, from_columns(table), True)
    if table.all("area", "area_percent"):
        if not table.all("time") and not (has_owner and table.all("name", "peak", "number")):
            return None
        return peak_lists.read_peak_list(blocks.from_stacked(grid, table))
    if table.all("column") or grid.source.hints.kind == "standard":
        return peak_lists.read_peak_list(table) if any(map(is_number, table.texts("time"))) else None
    return read_long_curves(table)


def _has_axis(row: list[str]) -> bool:
    return sum(map(is_number, row)) >= series.FEWEST_POINTS


def _is_area_file(source: Source) -> bool:
    return source.hints.table == "areas" or source.path.stem.casefold() in _AREA_FILES


def _says_areas(grid: Grid, row: int) -> bool:
    """Does the file's name, a title or a label say that these numbers are the areas of peaks?"""
    source = grid.source
    if source.hints.table or _is_area_file(source):
        return source.hints.table != "traces"
    titles = " ".join(
        [source.path.stem.replace("_", " "), *(cell for own in grid.rows[:row] for cell in own)]
    )
    if _SAYS_AREAS.search(" ".join([titles, *grid.rows[row][:HEADER_ROWS]])):
        return True
    labels = [*grid.rows[row][:HEADER_ROWS], *(own[0] for own in grid.rows[row + 1 : row + 3])]
    names_peaks = any(roles.is_peak_label(cell) or _PEAK_WORDS.fullmatch(squeeze(cell)) for cell in labels)
    is_numbered = grid.rows[row][1:3] == ["1", "2"] and any(
        heading(cell).meaning == "time" for cell in labels
    )
    return (names_peaks or is_numbered) and not _SAYS_OTHER.search(titles)


def _read_matrix(grid: Grid, matrix: Matrix, has_areas: bool = False) -> list[Run]:
    source = matrix.source
    if len(matrix.series) < 2 or not matrix.series[0].cells:
        return []
    axis = curves.main_axis(matrix)
    row = grid.lines.index(matrix.line)
    says_areas = has_areas or _says_areas(grid, row) or bool(matrix.having("name"))
    is_headed = axis.head.meaning in ("time", "wavenumber")
    numbers_peaks = axis.head.meaning == "peak" and _is_area_file(source)
    if numbers_peaks or (says_areas and not axis.is_numeric and axis.head.meaning != "wavenumber"):
        return read_areas(matrix)
    if (is_headed or not says_areas) and curves.is_infrared(
        source, axis.head, axis.values, matrix.series[-1].name
    ):
        return curves.read_curves(matrix, True, _stated_signal(grid, axis.lines[0]))
    if source.hints.table:
        return read_areas(matrix) if source.hints.table == "areas" else curves.read_curves(matrix, False)
    even, many = curves.is_sampled(axis.values), len(axis.cells) > 10 * curves.SURELY_SAMPLED
    if _is_area_file(source) or matrix.having("name") or (says_areas and (not even or not is_headed)):
        if not (even and many):
            return read_areas(matrix)
        if _is_area_file(source) or matrix.having("name"):
            raise source.error("read.traces_or_areas")
    lone_signal = len(matrix.series) == 2 and matrix.series[1].head.meaning == "signal"
    if even or many or lone_signal or source.path.stem.casefold() in curves.TRACE_FILES:
        return curves.read_curves(matrix, False)
    raise source.error("read.traces_or_areas")


def _stated_signal(grid: Grid, first_line: int) -> str:
    """The ordinate that a line such as "YUNITS, %T" above the table states."""
    above = [row for row, line in zip(grid.rows[:HEADER_ROWS], grid.lines, strict=False) if line < first_line]
    stated = [row[-1] for row in above if len(row) > 1 and re.match(r"(?i)\W*y\W*unit", row[0])]
    return infrared_signal(stated[0]) if stated else ""
