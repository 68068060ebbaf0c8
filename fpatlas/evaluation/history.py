"""Control charts: a study's results in date order, against limits from the reference batches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.methods._history import ControlChart, amount_chart, similarity_chart
from fpatlas.methods._similarity import cosine, left_out_fingerprints
from fpatlas.naming import natural
from fpatlas.study.batch_list import Entry
from fpatlas.study.folder import Folder
from fpatlas.wording import Message


@dataclass(frozen=True)
class Series:
    """One figure over the dated batches, with its specification. ``marks`` are as in MarkedValues."""

    figure: str
    name: str
    values: Array
    chart: ControlChart
    low: float | None
    high: float | None
    marks: list[str] | None


@dataclass(frozen=True)
class History:
    """``rows`` index the study's batches, in date order."""

    rows: list[int]
    series: list[Series]


def arrival(entry: Entry) -> tuple[object, ...]:
    """Sort key for the order in which batches came: by date, undated ones last."""
    return entry.date is None, entry.date, natural(entry.name)


class MarkedValues(NamedTuple):
    """Values with their marks. A mark is the keyword of why a value is uncertain, or empty."""

    values: Array
    marks: list[str]


Values = Sequence[float] | Array
Figure = tuple[
    str, str, Values | MarkedValues, Mapping[str, float] | Values, tuple[float | None, float | None] | None
]
"""Its key, its peak's name, its value in each batch and in each reference batch, and its limits.

The reference batches' cosines are their ``left_out_cosines``, by name. Other figures need no names.
"""


def left_out_cosines(rows: Array, method: str) -> Array:
    """Each row's cosine with the mean or median of the other rows."""
    if len(rows) == 1:
        return np.full(1, np.nan)
    rest = left_out_fingerprints(rows, method)
    return np.array([cosine(row, theirs) for row, theirs in zip(rows, rest, strict=True)])


def history(folder: Folder, batches: Sequence[BatchResult], figures: Sequence[Figure]) -> History | None:
    rows = sorted((i for i, b in enumerate(batches) if b.entry.date), key=lambda i: arrival(batches[i].entry))
    if not rows:
        return None
    if undated := [batch.name for batch in batches if not batch.entry.date]:
        folder.notes.append(Message("warn.undated", {"names": undated}))
    dated, series = [batches[row] for row in rows], []
    for figure, name, values, reference, limits in figures:
        marks = [values.marks[row] for row in rows] if isinstance(values, MarkedValues) else None
        points = np.asarray(values.values if isinstance(values, MarkedValues) else values, float)[rows]
        if np.isfinite(points).any():
            charted = similarity_chart if figure == "cosine" else amount_chart
            chart = charted(points, *_basis(dated, points, reference))
            low, high = limits or (None, None)
            series.append(Series(figure, name, points, chart, low, high, marks))
    return History(rows, series)


def _basis(
    batches: Sequence[BatchResult], points: Array, reference: Mapping[str, float] | Values
) -> tuple[Array, Array]:
    """The reference values, and which of them is each batch's own (-1 for none)."""
    if isinstance(reference, Mapping):
        basis, place = np.array([*reference.values()], float), {name: i for i, name in enumerate(reference)}
        return basis, np.array([place.get(b.name, -1) if b.in_reference else -1 for b in batches])
    basis = np.sort(np.asarray(reference, float))
    basis = basis[np.isfinite(basis)]
    nearest = np.searchsorted((basis[1:] + basis[:-1]) / 2, points)
    return basis, np.where([b.in_reference for b in batches] & np.isfinite(points), nearest, -1)
