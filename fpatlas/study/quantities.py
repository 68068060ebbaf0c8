"""The numeric columns of batches.csv, each brought to its one unit."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from fpatlas.readers.tables import cells
from fpatlas.readers.tables.grid import Grid
from fpatlas.readers.tables.headers import squeeze
from fpatlas.readers.tables.table import Table


@dataclass(frozen=True)
class _Quantity:
    """``units`` gives each unit in the quantity's own, which is also meant where none is stated."""

    units: dict[str, float]
    zero_allowed: bool = False
    below: float = np.inf


_QUANTITIES = {
    "mass": _Quantity({"mg": 1, "毫克": 1, "g": 1e3, "克": 1e3, "kg": 1e6, "ug": 1e-3, "μg": 1e-3}),
    "volume": _Quantity({"ml": 1, "毫升": 1, "l": 1e3, "升": 1e3, "ul": 1e-3, "μl": 1e-3, "微升": 1e-3}),
    "dilution": _Quantity({"x": 1, "倍": 1, "fold": 1, "factor": 1}),
    "moisture": _Quantity({"%": 1, "percent": 1, "%ww": 1, "%mm": 1}, zero_allowed=True, below=100),
}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+|%|×)")
# Dried herbs and extracts hold several percent of water. Excel stores a cell that shows 9.5% as 0.095.
_LEAST_MOISTURE = 0.5


def quantities(table: Table, meaning: str) -> list[float | None]:
    """A unit may stand in the heading, or in a cell after its number."""
    column = table.find(meaning)
    if column is None:
        return [None] * len(table.body.rows)
    source, lines, quantity = table.source, table.body.lines, _QUANTITIES[meaning]
    headed = table.headings[column].unit
    parts = [_split(cell) for cell in table.body.texts(column)]
    factors = []
    for (_, own), line in zip(parts, lines, strict=True):
        unit = squeeze(own or headed)
        if unit and unit not in quantity.units:
            raise source.error(f"study.{meaning}_unit", line if own else table.line, unit=own or headed)
        factors.append(quantity.units.get(unit, 1))
    bare = [number for number, _ in parts]
    decimal = table.body.decimal or Grid(source, [[cell] for cell in bare], lines).decimal
    values = cells.numbers(source, bare, lines, decimal) * factors
    too_low = values < 0 if quantity.zero_allowed else values <= 0
    if len(wrong := np.flatnonzero(too_low | (values >= quantity.below))):
        raise source.error(f"study.{meaning}", lines[wrong[0]])
    unmarked = [i for i, (_, own) in enumerate(parts) if not own and values[i] > 0]
    if not headed and unmarked and len(set(factors)) > 1:
        raise source.error("study.some_units", lines[unmarked[0]], name=table.headings[column].text)
    if meaning == "moisture" and (low := [i for i in unmarked if values[i] < _LEAST_MOISTURE]):
        raise source.error("study.moisture_fraction", lines[low[0]], value=values[low[0]])
    return [None if np.isnan(value) else float(value) for value in values]


def _split(cell: str) -> tuple[str, str]:
    found = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", cell))
    return (found[1], found[2]) if found and cells.is_number(found[1]) else (cell, "")
