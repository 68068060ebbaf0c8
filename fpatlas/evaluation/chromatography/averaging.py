"""The replicates of a batch as one table of peaks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fpatlas.data import Array, PeakTable


def weights(masses: Sequence[float | None], standards: Sequence[float] | None = None) -> Array:
    """What brings each replicate to the batch's mean mass, and to its mean area of the internal standard."""
    factors = np.ones(len(masses))
    for values in (masses, standards):
        if values and all(values):
            factors *= np.array(values, float).mean() / np.array(values, float)
    return factors


def averaged(
    tables: Sequence[PeakTable], numbers: Sequence[Array], factors: Sequence[Array]
) -> tuple[PeakTable, Array]:
    """The mean of the peaks that have one number, and those numbers. An absent peak's area counts as 0."""
    if len(tables) == 1:
        only = tables[0]
        return replace(only, area=only.area * factors[0], drop_area=only.drop_area * factors[0]), numbers[0]
    distinct, row = np.unique(np.concatenate(numbers), return_inverse=True)
    joined = {key: np.concatenate([table.columns()[key] for table in tables]) for key in tables[0].columns()}
    columns: dict[str, Array] = {}
    for key, values in joined.items():
        if key == "name":
            columns[key] = np.full(len(distinct), "", object)
            columns[key][row[values != ""]] = values[values != ""]
        elif key in ("area", "height"):
            columns[key] = np.bincount(row, values * np.concatenate(factors)) / len(tables)
        elif key == "drop_area":
            dropped = np.where(np.isnan(values), joined["area"], values) * np.concatenate(factors)
            fitted = np.bincount(row, np.isfinite(values)) > 0
            columns[key] = np.where(fitted, np.bincount(row, dropped) / len(tables), np.nan)
        elif key in ("origin", "error"):
            columns[key] = np.full(len(distinct), np.nan)
            np.fmax.at(columns[key], row, values)
        else:
            count = np.bincount(row, np.isfinite(values))
            columns[key] = np.bincount(row, np.nan_to_num(values)) / np.where(count > 0, count, np.nan)
    time = columns.pop("time")
    return PeakTable.of(time, **columns), distinct[np.argsort(time, kind="stable")]
