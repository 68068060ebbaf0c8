"""Units that Excel shows after a number, though the cell holds the number alone."""

import re
from decimal import Decimal

from fpatlas.readers.source import Source
from fpatlas.readers.tables.cells import Exact, WithUnit
from fpatlas.readers.tables.workbook_parts import Archive, column_number, open_xls

Formats = dict[tuple[int, int], str]
"""The format codes that may show a unit, by row and column from 0."""

_BUILT_IN = {"9": "0%", "10": "0.00%"}
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]{0,200})>")
_PLACE = re.compile(rb"""\br=["']([A-Z]{1,3})(\d{1,7})["']""")
_STYLE = re.compile(rb"""\bs=["'](\d{1,7})["']""")
# Text in quotes, an escaped character, what only colours or pads, a code letter, or the rest.
_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|G/通用格式|[A-Za-z]|(.)')


def formats_of(source: Source, sheet: str) -> Formats:
    if not source.data.startswith(b"PK"):
        return _xls_formats(source, sheet)
    archive = Archive(source)
    return _xlsx_formats(archive, sheet) if archive.has("xl/styles.xml") else {}


def as_shown(cell: str, code: str) -> str:
    """The cell, with the unit that its format shows. A percent sign outside quotes multiplies by 100."""
    unit, is_percent = _unit_in(code)
    if not (unit and isinstance(cell, Exact)):
        return cell
    shown = WithUnit(cell)
    shown.number, shown.unit = Exact(f"{Decimal(cell).scaleb(2):f}" if is_percent else cell), unit
    return shown


def _unit_in(code: str) -> tuple[str, bool]:
    unit, is_percent = "", False
    for token in _TOKEN.finditer(code):
        quoted, escaped, plain = (part or "" for part in token.groups())
        if plain == ";":
            break
        is_percent = is_percent or plain == "%"
        unit += quoted + escaped + plain.strip("0#?.,@")
    # Brackets, signs and currency symbols are no unit.
    return unit.strip() if re.search(r"[^\W\d_]|%", unit) else "", is_percent


def _xlsx_formats(archive: Archive, sheet: str) -> Formats:
    styles = archive.tree("xl/styles.xml")
    codes = _BUILT_IN | {
        own.get("numFmtId", ""): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    by_style = [codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    with_unit = {style: code for style, code in enumerate(by_style) if _unit_in(code)[0]}
    part = archive.sheet_parts().get(sheet)
    formats: Formats = {}
    for cell in _CELL.finditer(archive.read(part) if with_unit and part else b""):
        place, style = _PLACE.search(cell[1]), _STYLE.search(cell[1])
        if place and style and int(style[1]) in with_unit and not cell[1].endswith(b"/"):
            formats[int(place[2]) - 1, column_number(place[1]) - 1] = with_unit[int(style[1])]
    return formats


def _xls_formats(source: Source, sheet: str) -> Formats:
    book = open_xls(source, with_formats=True)
    codes = {key: own.format_str or "" for key, own in book.format_map.items()}
    by_style = {i: codes.get(style.format_key, "") for i, style in enumerate(book.xf_list)}
    return {
        (row, column): code
        for own in book.sheets()
        if own.name == sheet
        for row in range(own.nrows)
        for column, cell in enumerate(own.row(row))
        if _unit_in(code := by_style.get(cell.xf_index, ""))[0]
    }
