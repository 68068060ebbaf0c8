"""Small statistics that several methods share. Standard deviations use n - 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from fpatlas.data import Array


@dataclass(frozen=True)
class PairedTest:
    """``t`` and ``probability`` are NaN where the differences do not vary."""

    t: float
    degrees: int
    probability: float


def column_mean(values: Array) -> Array:
    """Mean down the first axis, ignoring NaN; NaN where nothing is known."""
    known = np.isfinite(values)
    with np.errstate(all="ignore"):
        return np.where(known, values, 0).sum(axis=0) / known.sum(axis=0)


def column_sd(values: Array) -> Array:
    """Standard deviation down the first axis, ignoring NaN; NaN with fewer than two values."""
    count = np.isfinite(values).sum(axis=0)
    with np.errstate(all="ignore"):
        return np.where(
            count > 1, np.sqrt(column_mean((values - column_mean(values)) ** 2) * count / (count - 1)), np.nan
        )


def rsd(values: ArrayLike) -> Array:
    """Relative standard deviation in percent, down the first axis."""
    values = np.asarray(values, float)
    mean = np.abs(column_mean(values))
    return 100 * column_sd(values) / np.where(mean > 0, mean, np.nan)


def two_sided(t: ArrayLike, degrees: int) -> Array:
    return 2 * stdtr(degrees, -np.abs(t))


def paired_test(before: ArrayLike, after: ArrayLike) -> PairedTest:
    first = np.asarray(before, float)
    change = first - np.asarray(after, float)
    change = change[np.isfinite(change)]
    degrees = max(len(change) - 1, 0)
    if not degrees or change.std(ddof=1) <= 1e-10 * np.nanmax(np.abs(first)):
        return PairedTest(np.nan, degrees, np.nan)
    t = float(change.mean() / change.std(ddof=1) * np.sqrt(len(change)))
    return PairedTest(t, degrees, float(two_sided(t, degrees)))
