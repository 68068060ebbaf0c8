"""Tables as CSV files. Users' text never becomes a formula."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from fpatlas.data import Array
from fpatlas.report.blocks import Page, Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile('[,"\r\n]')
_CELLS_AT_ONCE = 1_000_000  # As strings, these take about 100 MB.
_WITHOUT_EXPONENT = (1e-4, 1e16)  # Where Python writes a number in full.


def exported(pages: Sequence[Page]) -> list[Table]:
    return [block for page in pages for block in page.blocks() if isinstance(block, Table) and block.exported]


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


@cache
def _floats() -> TypeAdapter[list[float]]:
    return TypeAdapter(list[float])


def number_texts(values: Sequence[Any] | Array) -> list[str] | None:
    """What ``cell_text`` gives for each of a column of fractions, but several times sooner; else None."""
    if not (values.dtype.kind == "f" if isinstance(values, np.ndarray) else _all_floats(values)):
        return None
    numbers = np.asarray(values, float) + 0.0
    listed, size = numbers.tolist(), np.abs(numbers)
    texts = _floats().dump_json(listed).decode()[1:-1].split(",") if listed else []
    usual = (size >= _WITHOUT_EXPONENT[0]) & (size < _WITHOUT_EXPONENT[1]) | (size == 0)
    for place in np.flatnonzero(~usual).tolist():
        texts[place] = cell_text(listed[place])
    return texts


def _all_floats(values: Sequence[Any]) -> bool:
    return set(map(type, values)) <= {float, np.float64}


def as_list(values: Sequence[Any] | Array) -> Sequence[Any]:
    return values.tolist() if isinstance(values, np.ndarray) else values


def _fields(values: Sequence[Any] | Array) -> list[str]:
    if (texts := number_texts(values)) is not None:
        return texts
    texts = list(map(cell_text, as_list(values)))
    if not _NEEDS_QUOTES.search("".join(texts)):
        return texts
    return ['"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text for text in texts]


def _lines(rows: Iterable[Iterable[str]]) -> bytes:
    return "".join((",".join(row) or '""') + "\r\n" for row in rows).encode()


def table_csv(table: Table) -> bytes:
    """As ``csv_bytes`` would write it, but column by column, which a table of millions of cells needs."""
    columns = table.exported
    step = max(_CELLS_AT_ONCE // len(columns), 1)
    pieces = [codecs.BOM_UTF8, _lines([_fields([column.key for column in columns])])]
    for start in range(0, max(len(column.values) for column in columns), step):
        fields = [_fields(column.values[start : start + step]) for column in columns]
        pieces.append(_lines(zip(*fields, strict=True)))
    return b"".join(pieces)
