"""The ranges that dossiers quote for a content, a yield or a transfer rate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

_DEVIATIONS = 3
_SHARES_OF_MEAN = (0.7, 1.3)


@dataclass(frozen=True)
class Range:
    """``inside`` counts the values within it. The ends are NaN where it cannot be computed."""

    low: float
    high: float
    inside: int


@dataclass(frozen=True)
class Ranges:
    """``by_sd`` is the mean ± 3 SD, ``by_percent`` 70 to 130 % of the mean.

    ``logarithmic`` is the mean ± 3 SD of the logarithms. It is never negative, and it allows for the skew
    that contents of herbs usually have.
    """

    count: int
    mean: float
    lowest: float
    highest: float
    by_sd: Range
    by_percent: Range
    logarithmic: Range


def ranges(values: ArrayLike) -> Ranges:
    """Of at least one known value. NaN is left out."""
    known = np.asarray(values, float)
    known = known[np.isfinite(known)]

    def counted(low: float, high: float) -> Range:
        slack = 1e-9 * abs(high)
        return Range(float(low), float(high), int(((known >= low - slack) & (known <= high + slack)).sum()))

    mean = float(known.mean())
    by_sd = logarithmic = Range(np.nan, np.nan, 0)
    if len(known) > 1:
        reach = _DEVIATIONS * known.std(ddof=1)
        by_sd = counted(mean - reach, mean + reach)
    if len(known) > 1 and known.min() > 0:
        logs = np.log(known)
        reach = _DEVIATIONS * logs.std(ddof=1)
        logarithmic = counted(np.exp(logs.mean() - reach), np.exp(logs.mean() + reach))
    by_percent = counted(_SHARES_OF_MEAN[0] * mean, _SHARES_OF_MEAN[1] * mean)
    return Ranges(len(known), mean, float(known.min()), float(known.max()), by_sd, by_percent, logarithmic)
