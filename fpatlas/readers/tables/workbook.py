"""Excel workbooks to rows of text."""

import datetime
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from fpatlas.errors import InputError
from fpatlas.readers.source import MOST_BYTES, Source
from fpatlas.readers.tables.cells import Broken, Exact
from fpatlas.readers.tables.workbook_checks import cell_name, inspect


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(source: Source) -> dict[str, list[list[str]]]:
    """The visible sheets, or the one that the settings name."""
    with _parsing(source):
        if source.data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
                source.limit(sum(entry.file_size for entry in archive.infolist()), MOST_BYTES, "limit.bytes")
        errors = inspect(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        if wanted := source.hints.sheet:
            alike = [
                name for name in book.sheet_names if name.strip().casefold() == wanted.strip().casefold()
            ]
            if not alike:
                raise source.error("read.no_sheet", wanted=wanted, names=book.sheet_names)
            names = alike[:1]
        elif hidden := [name for name in book.sheet_names if name not in names]:
            source.note("note.hidden_sheets", names=hidden)
        found = {name: _rows(book, name, errors.get(name, [])) for name in names}
    return {name: rows for name, rows in found.items() if rows}


def _rows(book: CalamineWorkbook, name: str, errors: list[tuple[int, int]]) -> list[list[str]]:
    values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    rows = []
    while values:
        rows.append([_text(cell) for cell in values.pop()])
    rows.reverse()
    for row, column in errors:
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = Broken(f"#{cell_name(row, column)}!")
    return rows


@contextmanager
def _parsing(source: Source) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the Rust parser is not an Exception.
        raise source.error("read.workbook") from None


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return Exact(int(cell) if cell.is_integer() else repr(cell))
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return str(cell).strip()
