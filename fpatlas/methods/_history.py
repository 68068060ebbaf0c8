"""A Shewhart chart of one figure over batches in date order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array

FEWEST_FOR_LIMITS = 5
LONG_RUN = 8


@dataclass(frozen=True)
class ControlChart:
    """The limits are NaN if the reference values are too few or do not vary."""

    centre: float
    lower: float
    upper: float
    beyond: Array
    in_run: Array


def control_chart(values: ArrayLike, reference: ArrayLike) -> ControlChart:
    """Limits at the ``reference`` values' mean ± 3 SD.

    A point is in a long run from the eighth in a row on one side of the mean, so that a later
    batch never changes the mark of an earlier one.
    """
    points, basis = np.asarray(values, float), np.asarray(reference, float)
    basis = basis[np.isfinite(basis)]
    if len(basis) < FEWEST_FOR_LIMITS or basis.std() <= 1e-9 * abs(basis.mean()):
        return ControlChart(np.nan, np.nan, np.nan, np.zeros(len(points), bool), np.zeros(len(points), bool))
    centre, reach = float(basis.mean()), 3 * float(basis.std(ddof=1))
    side = np.sign(np.nan_to_num(points - centre))
    lengths: list[int] = []
    for i, sign in enumerate(side):
        lengths.append(lengths[-1] + 1 if i and sign and sign == side[i - 1] else 1)
    return ControlChart(
        centre, centre - reach, centre + reach, np.abs(points - centre) > reach, np.array(lengths) >= LONG_RUN
    )
