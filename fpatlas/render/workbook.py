"""Tables as an Excel workbook (ECMA-376, SpreadsheetML). Users' text is stored as text, never as a formula.

Libraries write it cell by cell, which took as long as integrating the study's runs.
"""

import datetime
import io
import math
import posixpath
import re
import zipfile
from collections.abc import Sequence
from functools import cache
from html import escape
from typing import Any

import numpy as np

from fpatlas.render.spreadsheets import as_list, number_texts
from fpatlas.report.blocks import Table

_MOST_SHEET_CELLS = 250_000
_MOST_CHARACTERS, _MOST_IN_NAME = 32_767, 31  # Excel's limits for a cell and for a sheet's name.
_DAY_ZERO = datetime.date(1899, 12, 30)
_FIRST_DAY = datetime.date(1900, 3, 1)  # Before it, Excel's calendar is wrong.
# XML cannot hold control characters, so they are written as _x0001_, and such a text has its _ written so.
_CODED = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATED = f"{_SCHEMAS}/officeDocument/2006/relationships"
_PROPERTIES = "package/2006/metadata/core-properties"
_SHEETS = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_PACKAGE = "application/vnd.openxmlformats-package"
_BOLD, _DATE = 1, 2  # Their places in cellXfs.
_FONT = '<sz val="11"/><name val="Calibri"/><family val="2"/>'
_STYLES = (
    f'<styleSheet {_MAIN}><numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/></numFmts>'
    f'<fonts count="2"><font>{_FONT}</font><font><b/>{_FONT}</font></fonts><fills count="2">'
    '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/>'
    '<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_FROZEN = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" state="frozen"/>'
    "</sheetView></sheetViews>"
)


class _Strings(dict[str, int]):
    """Each distinct text with its number."""

    def __missing__(self, text: str) -> int:
        return self.setdefault(text, len(self))

    def xml(self) -> str:
        items = "".join(f'<si><t xml:space="preserve">{_text(text)}</t></si>' for text in self)
        return f"<sst {_MAIN}>{items}</sst>"


def _text(text: str) -> str:
    return escape(_CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_MOST_CHARACTERS]), False)


@cache
def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def cell_name(row: int, column: int) -> str:
    """Rows and columns count from 0, so that (2, 1) is B3."""
    return f"{_letters(column)}{row + 1}"


def cell_place(name: str) -> tuple[int, int]:
    """The row and column of a cell such as B3 or $B$3, counted from 0."""
    found = re.fullmatch(r"\$?([A-Z]{1,3})\$?([0-9]+)", name)
    if not found:
        raise ValueError(f"not the name of a cell: {name!r}")
    column = 0
    for letter in found[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(found[2]) - 1, column - 1


def _cell(place: str, value: Any, strings: _Strings) -> str:
    if isinstance(value, str):
        return f'<c r="{place}" t="s"><v>{strings[value]}</v></c>' if value else ""
    if isinstance(value, bool | np.bool_):
        return f'<c r="{place}" t="b"><v>{int(value)}</v></c>'
    if isinstance(value, datetime.date):
        if isinstance(value, datetime.datetime) or value < _FIRST_DAY:
            return _cell(place, str(value), strings)
        return f'<c r="{place}" s="{_DATE}"><v>{(value - _DAY_ZERO).days}</v></c>'
    return f'<c r="{place}"><v>{value}</v></c>' if value is not None and math.isfinite(value) else ""


def _columns(table: Table, strings: _Strings) -> list[list[str]]:
    columns, lines = [], [str(line) for line in range(2, len(table) + 2)]
    for at, column in enumerate(table.exported):
        letters, numbers = _letters(at), number_texts(column.values)
        cells = [f'<c r="{letters}1" s="{_BOLD}" t="s"><v>{strings[str(column.key)]}</v></c>']
        if numbers is None:
            values = zip(lines, as_list(column.values), strict=True)
            cells += [_cell(letters + line, value, strings) for line, value in values]
        else:
            texts = zip(lines, numbers, strict=True)
            cells += [text and f'<c r="{letters}{line}"><v>{text}</v></c>' for line, text in texts]
        columns.append(cells)
    return columns


def _sheet(table: Table, too_large: str, strings: _Strings) -> str:
    fits = len(table) * len(table.exported) <= _MOST_SHEET_CELLS
    columns = _columns(table, strings) if fits else [[_cell("A1", too_large, strings)]]
    rows = (f'<row r="{line}">{"".join(row)}</row>' for line, row in enumerate(zip(*columns, strict=True), 1))
    return (
        f'<worksheet {_MAIN}><dimension ref="A1:{_letters(len(columns) - 1)}{len(columns[0])}"/>{_FROZEN}'
        f'<cols><col min="1" max="{len(columns)}" width="15.7" customWidth="1"/></cols>'
        f"<sheetData>{''.join(rows)}</sheetData></worksheet>"
    )


def _sheet_names(tables: Sequence[Table]) -> list[str]:
    names = [posixpath.basename(table.path).removesuffix(".csv") for table in tables]
    # The names are our own. Excel would call the whole file damaged for one that is too long or repeated.
    if len({name.casefold() for name in names}) < len(names) or max(map(len, names)) > _MOST_IN_NAME:
        raise ValueError(f"not names for sheets: {names}")
    return names


def _relationships(targets: Sequence[tuple[str, str]]) -> str:
    each = (
        f'<Relationship Id="rId{n}" Type="{kind}" Target="{to}"/>' for n, (kind, to) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(each)}</Relationships>'


def _content_types(parts: Sequence[tuple[str, str]]) -> str:
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_PACKAGE}.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
        f'<Override PartName="/docProps/core.xml" ContentType="{_PACKAGE}.core-properties+xml"/>'
        + "".join(
            f'<Override PartName="/xl/{name}" ContentType="{_SHEETS}.{kind}+xml"/>' for kind, name in parts
        )
        + "</Types>"
    )


def workbook(tables: Sequence[Table], too_large: str, remark: str) -> bytes:
    """A sheet per table. A very large one holds only ``too_large``, which points to its CSV file."""
    strings = _Strings()
    sheets = {
        f"worksheets/sheet{n}.xml": _sheet(table, too_large, strings) for n, table in enumerate(tables, 1)
    }
    parts = [("worksheet", name) for name in sheets]
    parts += [("styles", "styles.xml"), ("sharedStrings", "sharedStrings.xml")]
    tabs = (
        f'<sheet name="{escape(name)}" sheetId="{n}" r:id="rId{n}"/>'
        for n, name in enumerate(_sheet_names(tables), 1)
    )
    files = {
        "[Content_Types].xml": _content_types([("sheet.main", "workbook.xml"), *parts]),
        "_rels/.rels": _relationships(
            [
                (f"{_RELATED}/officeDocument", "xl/workbook.xml"),
                (f"{_SCHEMAS}/package/2006/relationships/metadata/core-properties", "docProps/core.xml"),
            ]
        ),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATED}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{''.join(tabs)}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships([(f"{_RELATED}/{kind}", name) for kind, name in parts]),
        "xl/styles.xml": _STYLES,
        "xl/sharedStrings.xml": strings.xml(),
        **{f"xl/{name}": sheet for name, sheet in sheets.items()},
        "docProps/core.xml": f'<cp:coreProperties xmlns:cp="{_SCHEMAS}/{_PROPERTIES}" '
        f'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:description>{_text(remark)}</dc:description>'
        "</cp:coreProperties>",
    }
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, xml in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0  # The same bytes on every system.
            declared = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(entry, declared, zipfile.ZIP_DEFLATED, compresslevel=1)
    return out.getvalue()
