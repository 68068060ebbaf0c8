"""A fast reader for the commonest file, two long columns of plain numbers."""

import re

import numpy as np

from fpatlas.data import Run
from fpatlas.readers.layouts import curves
from fpatlas.readers.source import LARGEST, MOST_POINTS, Source
from fpatlas.readers.tables.grid import refuse_cut_number
from fpatlas.readers.tables.table import heading_in
from fpatlas.readers.tables.workbook import is_workbook

_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_START = re.compile(rf'(?:([^\n,;\t"]+)([,;\t])([^\n,;\t"]+)\n)?{_NUMBER}([,;\t]) ?{_NUMBER}\n')


def read(source: Source) -> Run | None:
    """The run, or None for any other layout or any fault. The general reader then reads it or reports why."""
    hints = source.hints
    if is_workbook(source.data) or hints.decimal == "," or hints.table == "areas" or hints.batches_in:
        return None
    start = _START.match(source.text)
    if not start or start[2] not in (None, start[4]) or "area" in source.path.stem.casefold():
        return None
    heads = heading_in(source, (start[1] or "").strip()), heading_in(source, (start[3] or "").strip())
    if start[1] and (
        heads[0].meaning not in ("time", "wavenumber") or heads[1].meaning not in ("signal", "")
    ):
        return None
    first = 1 + bool(start[1])
    rows = source.text.split("\n")
    body = rows[first - 1 : len(rows) - (not rows[-1])]
    if not 10 * curves.SURELY_SAMPLED < len(body) <= MOST_POINTS or "面" in source.path.stem:
        return None
    try:
        table = np.loadtxt(body, delimiter=start[4], comments=None)
    except ValueError:
        return None
    if table.shape != (len(body), 2) or not np.abs(table).max() < LARGEST:
        return None
    refuse_cut_number(source, rows, 1)
    axis, values = np.ascontiguousarray(table.T)
    infrared = curves.is_infrared(source, heads[0], axis, heads[1].text)
    return curves.lone_curve(source, heads, axis, values, range(first, first + len(body)), infrared)
