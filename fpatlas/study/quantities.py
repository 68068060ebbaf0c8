"""The numeric columns of batches.csv, each brought to its one unit."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from fpatlas.readers.tables import cells
from fpatlas.readers.tables.grid import Grid
from fpatlas.readers.tables.headers import squeeze
from fpatlas.readers.tables.table import Table
from fpatlas.study.list_headings import DILUTION_UNITS, MASS_UNITS, PERCENT_UNITS, VOLUME_UNITS


@dataclass(frozen=True)
class _Quantity:
    """``units`` gives each unit in the quantity's own, which is also meant where none is stated.

    A percentage below ``fraction_below``, in a cell without a percent sign, is probably a fraction.
    """

    units: dict[str, float]
    zero_allowed: bool = False
    below: float = np.inf
    fraction_below: float = 0.0


_QUANTITIES = {
    "mass": _Quantity(MASS_UNITS),
    "volume": _Quantity(VOLUME_UNITS),
    "injection_volume": _Quantity({unit: 1000 * millilitres for unit, millilitres in VOLUME_UNITS.items()}),
    "dilution": _Quantity(DILUTION_UNITS),
    # Dried herbs and extracts hold several percent of water.
    "moisture": _Quantity(PERCENT_UNITS, zero_allowed=True, below=100, fraction_below=0.5),
    # An assigned content may lie a little over 100 percent.
    "purity": _Quantity(PERCENT_UNITS, below=105, fraction_below=1.05),
    "yield": _Quantity(PERCENT_UNITS, below=105, fraction_below=1.0),
    "order": _Quantity({}, zero_allowed=True),
}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+|%|×)")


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
    if low := [i for i in unmarked if values[i] < quantity.fraction_below]:
        raise source.error(f"study.{meaning}_fraction", lines[low[0]], value=values[low[0]])
    return [None if np.isnan(value) else float(value) for value in values]


def _split(cell: str) -> tuple[str, str]:
    found = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", cell))
    return (found[1], found[2]) if found and cells.is_number(found[1]) else (cell, "")
