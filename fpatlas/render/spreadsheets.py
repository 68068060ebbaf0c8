"""Tables as CSV files. Users' text never becomes a formula."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from fpatlas.data import Array
from fpatlas.report.blocks import Page, Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile('[,"\r\n]')
_CELLS_AT_ONCE = 500_000  # As numbers and as text, these take about 50 MB.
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


@cache
def _float_rows() -> TypeAdapter[list[list[float]]]:
    return TypeAdapter(list[list[float]])


def number_texts(values: Sequence[Any] | Array) -> list[str] | None:
    """What ``cell_text`` gives for each of a column of fractions, but several times sooner; else None."""
    if not _are_fractions(values):
        return None
    numbers = np.asarray(values, float) + 0.0
    listed = numbers.tolist()
    texts = _floats().dump_json(listed).decode()[1:-1].split(",") if listed else []
    for place in np.flatnonzero(~_is_written_in_full(numbers)).tolist():
        texts[place] = cell_text(listed[place])
    return texts


def _are_fractions(values: Sequence[Any] | Array) -> bool:
    if isinstance(values, np.ndarray):
        return values.dtype.kind == "f"
    return set(map(type, values)) <= {float, np.float64}


def _is_written_in_full(numbers: Array) -> Array:
    size = np.abs(numbers)
    return np.asarray((size >= _WITHOUT_EXPONENT[0]) & (size < _WITHOUT_EXPONENT[1]) | (size == 0))


def as_list(values: Sequence[Any] | Array) -> Sequence[Any]:
    return values.tolist() if isinstance(values, np.ndarray) else values


def _fields(values: Sequence[Any] | Array) -> list[str]:
    if isinstance(values, np.ndarray) and values.dtype == bool:
        return ["true" if value else "false" for value in values.tolist()]
    values = as_list(values)
    are_texts = set(map(type, values)) == {str} and all(cell_text(text) == text for text in set(values))
    texts = list(values if are_texts else map(cell_text, values))
    if not _NEEDS_QUOTES.search("".join(texts)):
        return texts
    return ['"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text for text in texts]


def _lines(rows: Iterable[Iterable[str]]) -> bytes:
    return "\r\n".join([*(line or '""' for line in map(",".join, rows)), ""]).encode()


def _number_rows(columns: Sequence[Any]) -> list[str]:
    """Neighbouring columns of fractions as one text for each row. Most of a large study's cells are such."""
    numbers = np.array(columns, float).T + 0.0
    listed = numbers.tolist()
    rows = _float_rows().dump_json(listed).decode()[2:-2].split("],[")
    is_unusual = ~_is_written_in_full(numbers)
    for row in np.flatnonzero(is_unusual.any(axis=1)).tolist():
        texts = rows[row].split(",")
        for place in np.flatnonzero(is_unusual[row]).tolist():
            texts[place] = cell_text(listed[row][place])
        rows[row] = ",".join(texts)
    return rows


def csv_pieces(table: Table) -> Iterator[bytes]:
    """As ``csv_bytes`` would write it, but many cells at a time, which a table of millions of them needs."""
    columns = table.exported
    step = max(_CELLS_AT_ONCE // len(columns), 1)
    yield codecs.BOM_UTF8 + _lines([_fields([column.key for column in columns])])
    for start in range(0, max(len(column.values) for column in columns), step):
        fields: list[list[str]] = []
        parts = (column.values[start : start + step] for column in columns)
        for are_fractions, group in groupby(parts, _are_fractions):
            neighbours = [*group]
            fields += [_number_rows(neighbours)] if are_fractions else map(_fields, neighbours)
        yield _lines(zip(*fields, strict=True))


def table_csv(table: Table) -> bytes:
    return b"".join(csv_pieces(table))
