"""What the workbook parser does not tell: a size that it could not hold, and cells that hold an error."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from fpatlas.readers.source import Source

Errors = dict[str, list[tuple[int, int]]]

# The parser sets aside room for every cell up to the last, and a filled one costs about 150 bytes in all.
_MOST_CELLS = 10_000_000
_FILLED = re.compile(rb"""<(?:\w+:)?c\s([^>]*?)(?<!/)>(?!</(?:\w+:)?c>)""")
_REFERENCE = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)""")
_ERROR = re.compile(rb"""\bt=["']e["']""")
_NO_RESULT = re.compile(rb"<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>|(?<=/>))(?:<v ?/>|<v></v>)?</(?:\w+:)?c>")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?>")


def inspect(source: Source) -> Errors:
    """The row and column, from 0, of each sheet's cells that would wrongly read as empty."""
    if not source.data.startswith(b"PK"):
        return _xls(source)
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if "content.xml" in archive.namelist():
            return _ods(source, archive.read("content.xml"))
        return _xlsx(source, archive) if "xl/workbook.xml" in archive.namelist() else {}


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def _refuse_spread(source: Source, before: int, rows: int, columns: int) -> int:
    if before + rows * columns > _MOST_CELLS:
        raise source.error("limit.sheet", cell=cell_name(rows - 1, columns - 1), most=_MOST_CELLS)
    return before + rows * columns


def _xlsx(source: Source, archive: zipfile.ZipFile) -> Errors:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {name.casefold(): name for name in archive.namelist()}
    errors: Errors = {}
    size = 0
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        path = target.lstrip("/") if target.startswith(("/", "xl/")) else posixpath.normpath(f"xl/{target}")
        xml = archive.read(parts[path.casefold()])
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
                numbers[place[1]] = sum((c - 64) * 26**i for i, c in enumerate(reversed(place[1])))
            rows, columns = max(rows, int(place[2])), max(columns, numbers[place[1]])
            if is_broken:
                errors.setdefault(sheet.get("name", ""), []).append(
                    (int(place[2]) - 1, numbers[place[1]] - 1)
                )
        size = _refuse_spread(source, size, rows, columns)
    return errors


def _ods(source: Source, xml: bytes) -> Errors:
    errors: Errors = {}
    name, size, row, next_row, column, rows, columns = "", 0, 0, 0, 0, 0, 0
    for tag in _ODS_TAG.finditer(xml):
        attributes = tag[2] or b""
        repeated = re.search(rb"""-repeated=["'](\d+)""", attributes)
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            size, next_row, rows, columns = size + rows * columns, 0, 0, 0
            named = re.search(rb'table:name=("[^"]*")', attributes)
            name = ElementTree.fromstring(b"<a n=%s/>" % named[1]).attrib["n"] if named else ""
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

    book = xlrd.open_workbook(
        file_contents=source.data, logfile=io.StringIO(), ragged_rows=True, ignore_workbook_corruption=True
    )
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
