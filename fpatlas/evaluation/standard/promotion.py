"""What a contributed column changes in a standard if it is among those that establish it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.standard.column_peaks import ColumnPeaks
from fpatlas.evaluation.standard.identification import unknown_of
from fpatlas.evaluation.standard.results import ColumnResult, StandardResult, model_of, outcome_of


@dataclass(frozen=True)
class Promotion:
    """Each pair is without the column, then with it. The anchors and the windows are kept as they are.

    ``positive`` counts the columns on which two reference substances identify every compound.
    """

    standard_times: tuple[Array, Array]
    positive: tuple[int, int]


def promotion_of(result: StandardResult, column: ColumnResult) -> Promotion | None:
    """None for a standard known only from print, or one that cannot do without this column."""
    others = [
        one.peaks for one in result.columns if one.peaks.column.role == "establish" and one is not column
    ]
    if result.reported or not others:
        return None
    without, including = _scored(result, others), _scored(result, [*others, column.peaks])
    if without is None or including is None:
        return None
    return Promotion((without[0], including[0]), (without[1], including[1]))


def _scored(result: StandardResult, basis: Sequence[ColumnPeaks]) -> tuple[Array, int] | None:
    model = model_of(list(basis))
    if not np.isfinite(model.standard_time).all() or not np.ptp(
        model.standard_time[list(result.standard.anchors)]
    ):
        return None
    standard = replace(result.standard, model=model)
    outcomes = (
        outcome_of(standard, one.peaks, unknown_of(standard, one.peaks.measured), "lctrs")
        for one in result.columns
    )
    return model.standard_time, sum(outcome.positive for outcome in outcomes)
