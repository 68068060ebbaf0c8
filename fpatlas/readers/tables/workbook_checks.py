"""Checks that the workbook parser lacks: sheets too large for memory, and cells that hold an error."""

import html
import re

from fpatlas.readers.source import Source
from fpatlas.readers.tables.workbook_parts import Archive, cell_name, column_number, open_xls

Errors = dict[str, list[tuple[int, int]]]

# The parser sets aside room for every cell up to the last, and a filled one costs about 150 bytes in all.
MOST_SHEET_CELLS = 10_000_000
_FILLED = re.compile(rb"""<(?:\w+:)?c\s([^>]*?)(?<!/)>(?!</(?:\w+:)?c>)""")
_REFERENCE = re.compile(rb"""\br=["']([A-Z]{1,3})([1-9]\d{0,17})""")
_ERROR = re.compile(rb"""\bt=["']e["']""")
_NO_RESULT = re.compile(rb"<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>|(?<=/>))(?:<v ?/>|<v></v>)?</(?:\w+:)?c>")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?>")


def inspect(source: Source, most_bytes: int) -> Errors:
    """The row and column, from 0, of each sheet's cells that would wrongly read as empty.

    ``most_bytes`` limits what the file unpacks to.
    """
    if not source.data.startswith(b"PK"):
        return _xls(source)
    archive = Archive(source)
    source.limit(archive.size, most_bytes, "limit.bytes")
    if archive.has("content.xml"):
        return _ods(source, archive.read("content.xml"))
    return _xlsx(source, archive) if archive.has("xl/workbook.xml") else {}


def _refuse_spread(source: Source, before: int, rows: int, columns: int) -> int:
    if before + rows * columns > MOST_SHEET_CELLS:
        raise source.error("limit.sheet", cell=cell_name(rows - 1, columns - 1), most=MOST_SHEET_CELLS)
    return before + rows * columns


def _xlsx(source: Source, archive: Archive) -> Errors:
    errors: Errors = {}
    size = 0
    for name, part in archive.sheet_parts().items():
        xml = archive.read(part)
        rows = columns = 0
        numbers: dict[bytes, int] = {}
        for cell in _FILLED.finditer(xml):
            is_broken = _ERROR.search(cell[1]) or (
                b'"str"' not in cell[1] and _NO_RESULT.match(xml, cell.end())
            )
            if not (place := _REFERENCE.search(cell[1])):
                if is_broken:
                    raise source.error("read.cell_error", cell="?")
                continue
            if place[1] not in numbers:
                numbers[place[1]] = column_number(place[1])
            rows, columns = max(rows, int(place[2])), max(columns, numbers[place[1]])
            if is_broken:
                errors.setdefault(name, []).append((int(place[2]) - 1, numbers[place[1]] - 1))
        size = _refuse_spread(source, size, rows, columns)
    return errors


def _ods(source: Source, xml: bytes) -> Errors:
    errors: Errors = {}
    name, size, row, next_row, column, rows, columns = "", 0, 0, 0, 0, 0, 0
    for tag in _ODS_TAG.finditer(xml):
        attributes = tag[2] or b""
        repeated = re.search(rb"""-repeated=["'](\d{1,18})""", attributes)
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            size, next_row, rows, columns = size + rows * columns, 0, 0, 0
            named = re.search(rb'table:name="([^"]*)"', attributes)
            name = html.unescape(named[1].decode(errors="replace")) if named else ""
        elif tag[1] == b"table-row":
            row, next_row, column = next_row, next_row + count, 0
        else:
            if b"value" in attributes or b"formula" in attributes:
                rows, columns = next_row, max(columns, column + count)
                _refuse_spread(source, size, rows, columns)
            if b'value-type="error"' in attributes:
                places = ((r, c) for r in range(row, next_row) for c in range(column, column + count))
                errors.setdefault(name, []).extend(places)
            column += count
    return errors


def _xls(source: Source) -> Errors:
    import xlrd

    book = open_xls(source)
    errors: Errors = {}
    size = 0
    for sheet in book.sheets():
        size = _refuse_spread(source, size, sheet.nrows, sheet.ncols)
        errors[sheet.name] = [
            (row, column)
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        ]
    return errors
