"""Reading Excel workbooks as rows of text."""

import datetime
import io
from dataclasses import dataclass

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from fpatlas.readers.source import MOST_BYTES, Source
from fpatlas.readers.tables.cells import Broken, Exact
from fpatlas.readers.tables.number_formats import as_shown, formats_of
from fpatlas.readers.tables.workbook_checks import MOST_SHEET_CELLS, inspect
from fpatlas.readers.tables.workbook_parts import cell_name, parsing


@dataclass(frozen=True)
class Merged:
    """The rows and columns, from 0, that one merged cell covers."""

    rows: range
    columns: range


@dataclass(frozen=True)
class Sheet:
    rows: list[list[str]]
    merged: list[Merged]


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(source: Source) -> dict[str, list[list[str]]]:
    """The visible sheets, or the one that the settings name. A merged cell's value is at its top left."""
    return {name: sheet.rows for name, sheet in _sheets(source).items()}


def sheets_as_shown(source: Source) -> dict[str, Sheet]:
    """As a person sees them: a merged cell fills all that it covers, and a number has its format's unit."""
    found = _sheets(source)
    for name, sheet in found.items():
        for (row, column), code in formats_of(source, name).items():
            if 0 <= row < len(sheet.rows) and column < len(sheet.rows[row]):
                sheet.rows[row][column] = as_shown(sheet.rows[row][column], code)
        _fill_merged(source, sheet)
    return found


def _sheets(source: Source) -> dict[str, Sheet]:
    errors = inspect(source, MOST_BYTES)
    with parsing(source):
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    if wanted := source.hints.sheet:
        alike = [name for name in book.sheet_names if name.strip().casefold() == wanted.strip().casefold()]
        if not alike:
            raise source.error("read.no_sheet", wanted=wanted, names=book.sheet_names)
        names = alike[:1]
    elif hidden := [name for name in book.sheet_names if name not in names]:
        source.note("note.hidden_sheets", names=hidden)
    found = {name: _sheet(source, book, name, errors.get(name, [])) for name in names}
    return {name: sheet for name, sheet in found.items() if sheet.rows}


def _sheet(source: Source, book: CalamineWorkbook, name: str, errors: list[tuple[int, int]]) -> Sheet:
    with parsing(source):
        parsed = book.get_sheet_by_name(name)
        values, corners = parsed.to_python(skip_empty_area=False), parsed.merged_cell_ranges or []
    # To save memory, the parser's copy of a large sheet and each row of values are freed early.
    del parsed
    rows = []
    while values:
        rows.append([_text(cell) for cell in values.pop()])
    rows.reverse()
    for row, column in errors:
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = Broken(f"#{cell_name(row, column)}!")
    width = max(map(len, rows), default=0)
    merged = [
        Merged(range(top, min(bottom + 1, len(rows))), range(left, min(right + 1, width)))
        for (top, left), (bottom, right) in corners
    ]
    return Sheet(rows, [cell for cell in merged if cell.rows and cell.columns])


def _fill_merged(source: Source, sheet: Sheet) -> None:
    covered = sum(len(cell.rows) * len(cell.columns) for cell in sheet.merged)
    source.limit(covered, MOST_SHEET_CELLS, "limit.cells")
    for cell in sheet.merged:
        for row in cell.rows:
            sheet.rows[row] += [""] * (cell.columns.stop - len(sheet.rows[row]))
        value = sheet.rows[cell.rows.start][cell.columns.start]
        for row in cell.rows:
            sheet.rows[row][cell.columns.start : cell.columns.stop] = [value] * len(cell.columns)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return Exact(int(cell) if cell.is_integer() else repr(cell))
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return str(cell).strip()
