"""The rules that turn the reference batches' values into the limits of a specification."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np
from scipy.special import stdtrit

from fpatlas.data import Array
from fpatlas.methods._ranges import ranges
from fpatlas.study.settings.kinds import Written

USUAL_TOLERANCE, WIDE_TOLERANCE = 5.0, 10.0
"""Percent of a relative retention: the two that monographs use."""
LEAST_SIMILARITY, _MOST_SIMILARITY = 0.80, 0.95
"""A limit below the first rejects nothing. One above the second is too tight for another instrument."""
_PREDICTION_LEVEL = 0.99
# The minimum area is this share of the lower prediction limit, to allow for another detector and integration.
_AREA_MARGIN = 0.5


@dataclass(frozen=True)
class Retention:
    """``stated`` has two decimals. ``deviation`` is that of the farthest batch from it, in percent."""

    stated: float
    tolerance: float
    deviation: float


def retention(relative: Array) -> Retention:
    """The wide tolerance is for batches that need it, and where rounding takes half of the usual one."""
    mean = float(relative.mean())
    stated = max(round(mean, 2), 0.01)
    deviation = float(100 * np.abs(relative / stated - 1).max())
    is_wide = deviation > USUAL_TOLERANCE or 100 * abs(mean / stated - 1) > USUAL_TOLERANCE / 2
    return Retention(stated, WIDE_TOLERANCE if is_wide else USUAL_TOLERANCE, deviation)


def least_area(relative: Array, neighbour: float) -> float:
    """A minimum area: well below the peak's expected areas, but above its largest neighbour if possible."""
    plausible = _predicted_range(relative)[0]
    least = _AREA_MARGIN * plausible
    if neighbour < plausible:
        least = max(least, math.sqrt(neighbour * plausible))
    return float(to_two_digits(least, ROUND_FLOOR))


def similarity_limit(left_out_cosines: Array) -> Written:
    """A further batch is expected to reach it 99 times in 100. The prediction is on ln(1 − cosine)."""
    shortfalls = np.maximum(1 - left_out_cosines, 1e-6)
    least = 1 - _predicted_range(shortfalls)[1]
    return Written(f"{np.clip(math.floor(100 * least) / 100, LEAST_SIMILARITY, _MOST_SIMILARITY):.2f}")


def content_limits(contents: Array) -> tuple[Written, Written]:
    """The logarithmic range or 70 to 130 % of the mean, whichever reaches further on each side."""
    found = ranges(contents)
    low = float(np.fmin(found.logarithmic.low, found.by_percent.low))
    high = float(np.fmax(found.logarithmic.high, found.by_percent.high))
    return to_two_digits(low, ROUND_FLOOR), to_two_digits(high, ROUND_CEILING)


def to_two_digits(value: float, rounding: str) -> Written:
    exact = Decimal(f"{value:.9g}")
    return Written(f"{exact.quantize(Decimal(1).scaleb(exact.adjusted() - 1), rounding):f}")


def _predicted_range(values: Array) -> tuple[float, float]:
    """One-sided prediction limits for a further value, calculated on logarithms.

    They include every given value. From a few scattered batches they would be too wide to reject anything, so
    they extend at most a factor of two beyond the extremes.
    """
    logs, count = np.log(values), len(values)
    reach = stdtrit(count - 1, _PREDICTION_LEVEL) * logs.std(ddof=1) * math.sqrt(1 + 1 / count)
    low = np.clip(np.exp(logs.mean() - reach), values.min() / 2, values.min())
    high = np.clip(np.exp(logs.mean() + reach), values.max(), 2 * values.max())
    return float(low), float(high)
