"""Tables as CSV files and as a workbook. Users' text never becomes a formula."""

import csv
import datetime
import io
import math
import posixpath
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from fpatlas.report.blocks import Page, Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_MOST_SHEET_CELLS = 250_000


def exported(pages: Sequence[Page]) -> list[Table]:
    return [block for page in pages for block in page.blocks() if isinstance(block, Table) and block.exported]


def _rows(table: Table) -> Iterator[tuple[Any, ...]]:
    columns = [c.values.tolist() if isinstance(c.values, np.ndarray) else c.values for c in table.exported]
    return zip(*columns, strict=True)


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return repr(float(value) + 0.0) if math.isfinite(value) else ""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return "" if value is None else str(value)


def write_csv(out: Any, headings: Sequence[Any], rows: Iterable[Iterable[Any]], line_end: str = "\n") -> None:
    writer = csv.writer(out, lineterminator=line_end)
    writer.writerow(map(cell_text, headings))
    writer.writerows(map(cell_text, row) for row in rows)


def csv_bytes(headings: Sequence[Any], rows: Iterable[Iterable[Any]]) -> bytes:
    """With a byte-order mark, without which Excel garbles Chinese."""
    out = io.StringIO()
    write_csv(out, headings, rows, "\r\n")
    return out.getvalue().encode("utf-8-sig")


def table_csv(table: Table) -> bytes:
    return csv_bytes([column.key for column in table.exported], _rows(table))


def workbook(tables: Sequence[Table], too_large: str, remark: str) -> bytes:
    """A sheet per table. A very large one holds only ``too_large``, which points to its CSV file."""
    import xlsxwriter

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1), "comments": remark})
        bold, day = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
        for table in tables:
            sheet = book.add_worksheet(posixpath.basename(table.path).removesuffix(".csv"))
            sheet.freeze_panes(1, 1)
            sheet.set_column(0, len(table.exported) - 1, 15)
            if len(table) * len(table.exported) > _MOST_SHEET_CELLS:
                sheet.write_string(0, 0, too_large)
                continue
            for at, column in enumerate(table.exported):
                sheet.write_string(0, at, column.key, bold)
            for line, row in enumerate(_rows(table), 1):
                for at, value in enumerate(row):
                    if isinstance(value, str):
                        if value:
                            sheet.write_string(line, at, value)
                    elif isinstance(value, bool | np.bool_):
                        sheet.write_boolean(line, at, bool(value))
                    elif isinstance(value, datetime.date):
                        sheet.write_datetime(line, at, value, day)
                    elif value is not None and math.isfinite(value):
                        sheet.write_number(line, at, value)
    return out.getvalue()
