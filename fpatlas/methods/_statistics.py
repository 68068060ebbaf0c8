"""Small statistics that several methods share. Standard deviations use n - 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from fpatlas.data import Array

# No chromatograph repeats an area to better than 0.1 %: a smaller spread comes of rounding or copied rows.
LEAST_LOG_SD = 1e-3
# Added to a limit, so that floating-point error cannot fail a value that lies exactly on it.
LIMIT_TOLERANCE = 1e-9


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


def two_sided(t: ArrayLike, degrees: ArrayLike) -> Array:
    return 2 * stdtr(degrees, -np.abs(t))


def predicted(values: Array, basis: Array) -> tuple[Array, Array]:
    """The z of new logarithms against those in ``basis``, and its two-sided P as for a prediction."""
    count = np.isfinite(basis).sum(axis=0)
    z = (values - column_mean(basis)) / np.maximum(column_sd(basis), LEAST_LOG_SD)
    return z, two_sided(z * np.sqrt(count / (count + 1)), count - 1)


def principal_axes(centred: Array, most: int) -> tuple[Array, Array, Array]:
    """The first principal axes of the rows, the SD along each, and each one's share of the variance."""
    _, singular, axes = np.linalg.svd(centred, full_matrices=False)
    k = min(most, int((singular > 1e-9 * singular[0]).sum()), len(centred) - 2)
    axes = axes[:k] * np.sign(axes[np.arange(k), np.abs(axes[:k]).argmax(axis=1)])[:, None]
    return axes, singular[:k] / np.sqrt(len(centred) - 1), singular[:k] ** 2 / np.sum(singular**2)


def paired_test(before: ArrayLike, after: ArrayLike) -> PairedTest:
    first = np.asarray(before, float)
    change = first - np.asarray(after, float)
    change = change[np.isfinite(change)]
    degrees = max(len(change) - 1, 0)
    if not degrees or change.std(ddof=1) <= 1e-10 * np.nanmax(np.abs(first)):
        return PairedTest(np.nan, degrees, np.nan)
    t = float(change.mean() / change.std(ddof=1) * np.sqrt(len(change)))
    return PairedTest(t, degrees, float(two_sided(t, degrees)))
