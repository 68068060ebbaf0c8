"""A study's figures over time, against control limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.methods._history import ControlChart, control_chart
from fpatlas.naming import natural
from fpatlas.study.batch_list import Entry
from fpatlas.study.folder import Folder
from fpatlas.wording import Message


@dataclass(frozen=True)
class Series:
    """One figure over the dated batches, with its specification."""

    figure: str
    name: str
    values: Array
    chart: ControlChart
    low: float | None
    high: float | None


@dataclass(frozen=True)
class History:
    """``rows`` index the study's batches, in date order."""

    rows: list[int]
    series: list[Series]


def arrival(entry: Entry) -> tuple[object, ...]:
    """Sort key for the order in which batches came: by date, undated ones last."""
    return entry.date is None, entry.date, natural(entry.name)


Figure = tuple[
    str, str, Sequence[float] | Array, Sequence[float] | Array, tuple[float | None, float | None] | None
]
"""Its key, its peak's name, its value in each batch and in each reference batch, and its limits."""


def history(folder: Folder, batches: Sequence[BatchResult], figures: Sequence[Figure]) -> History | None:
    rows = sorted((i for i, b in enumerate(batches) if b.entry.date), key=lambda i: arrival(batches[i].entry))
    if not rows:
        return None
    if undated := [batch.name for batch in batches if not batch.entry.date]:
        folder.notes.append(Message("warn.undated", {"names": undated}))
    series = []
    for figure, name, values, reference, limits in figures:
        points = np.asarray(values, float)[rows]
        if np.isfinite(points).any():
            chart = control_chart(points, reference)
            if figure == "cosine" and chart.upper > 1:
                chart = replace(chart, upper=1.0)
            series.append(Series(figure, name, points, chart, *(limits or (None, None))))
    return History(rows, series)
