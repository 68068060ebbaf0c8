"""The numeric columns of batches.csv, each brought to its one unit."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from fpatlas.readers.tables import cells
from fpatlas.readers.tables.grid import Grid
from fpatlas.readers.tables.headers import squeeze
from fpatlas.readers.tables.list_headings import DILUTION_UNITS, MASS_UNITS, PERCENT_UNITS, VOLUME_UNITS
from fpatlas.readers.tables.table import Table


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
    # A headspace sampler injects up to 5 mL.
    "injection_volume": _Quantity({unit: 1000 * size for unit, size in VOLUME_UNITS.items()}, below=5001),
    "dilution": _Quantity(DILUTION_UNITS),
    # Dried herbs and extracts hold several percent of water.
    "moisture": _Quantity(PERCENT_UNITS, zero_allowed=True, below=100, fraction_below=0.5),
    # An assigned content may lie a little over 100 percent.
    "purity": _Quantity(PERCENT_UNITS, below=105, fraction_below=1.05),
    "yield": _Quantity(PERCENT_UNITS, fraction_below=1.0),
    "order": _Quantity({}, zero_allowed=True),
}
_WITH_UNIT = re.compile(r"([-+−]?[\d.,'’ ]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,:/→~-].*)")
_MADE_UP_TO = re.compile(r"(?i)(\d+(?:\.\d+)?)\s*(?:ml)?\s*(?:→|->)\s*(\d+(?:\.\d+)?)\s*(?:ml)?")


def quantities(table: Table, meaning: str) -> list[float | None]:
    """A unit may stand in the heading, or in a cell after its number."""
    column = table.find(meaning)
    if column is None:
        return [None] * len(table.body.rows)
    source, lines, quantity = table.source, table.body.lines, _QUANTITIES[meaning]
    headed = table.headings[column].unit
    texts = table.body.texts(column)
    parts = [number_and_unit(_as_factor(cell) if meaning == "dilution" else cell) for cell in texts]
    factors = []
    for cell, (_, own), line in zip(texts, parts, lines, strict=True):
        unit = squeeze(own or headed)
        is_stray_mark = own and not unit and (own, meaning) != ("×", "dilution")
        if is_stray_mark or (unit and unit not in quantity.units):
            raise source.error(f"study.{meaning}_unit", line if own else table.line, unit=own or headed)
        # A format is often copied from another column, so it does not overrule the heading.
        differs = headed and quantity.units.get(squeeze(headed)) != quantity.units.get(unit)
        if differs and isinstance(cell, cells.WithUnit):
            raise source.error("study.format_differs", line, own=own, name=table.headings[column].text)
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


def number_and_unit(cell: str) -> tuple[str, str]:
    """A unit may follow the number, or be shown by its format. Any other cell is returned whole."""
    if isinstance(cell, cells.WithUnit):
        return cell.number, cell.unit
    if cells.is_number(cell):
        return cell, ""
    found = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", cell[:100]))
    return (found[1], found[2]) if found and cells.is_number(found[1]) else (cell, "")


def _as_factor(cell: str) -> str:
    """10 for "1→10", as the Pharmacopoeia writes a dilution, and for "×10"."""
    if (found := _MADE_UP_TO.fullmatch(cell)) and float(found[1]):
        return cells.Exact(float(found[2]) / float(found[1]))
    return cell[1:] if re.match(r"[×xX]\d", cell) else cell
