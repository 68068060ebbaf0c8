"""The reference fingerprint, cosine and correlation."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array


def reference_fingerprint(areas: ArrayLike, method: Literal["mean", "median"] = "mean") -> Array:
    """The mean or median of each column of a batches-by-peaks table. Absent (NaN) counts as 0."""
    return {"mean": np.mean, "median": np.median}[method](np.nan_to_num(np.asarray(areas, float)), axis=0)


def cosine(sample: ArrayLike, reference: ArrayLike) -> float:
    """Cosine of the angle between two fingerprints; 0 if either is all zeros."""
    x, y = np.asarray(sample, float), np.asarray(reference, float)
    length = np.sqrt(np.sum(x * x)) * np.sqrt(np.sum(y * y))
    return float(np.clip(np.sum(x * y) / length, -1, 1)) if length else 0.0


def correlation(sample: ArrayLike, reference: ArrayLike) -> float:
    """Pearson's correlation over the entries that are not zero in both; NaN if either is constant."""
    x, y = np.asarray(sample, float), np.asarray(reference, float)
    either = (x != 0) | (y != 0)
    x, y = x[either], y[either]
    if len(x) < 2 or not np.ptp(x) or not np.ptp(y):
        return np.nan
    return cosine(x - x.mean(), y - y.mean())


def similarity_matrices(rows: Array) -> tuple[Array, Array]:
    """``cosine`` and ``correlation`` for every pair of rows, over the entries known in both."""
    known, filled = np.isfinite(rows).astype(float), np.nan_to_num(rows)
    products, squares, sums = filled @ filled.T, filled**2 @ known.T, filled @ known.T
    zero = (rows == 0).astype(float)
    count = known @ known.T - zero @ zero.T
    with np.errstate(all="ignore"):
        cosines = np.nan_to_num(products / np.sqrt(squares * squares.T))
        spread = squares - sums**2 / count
        spread[spread <= 1e-12 * squares] = np.nan
        correlations = (products - sums * sums.T / count) / np.sqrt(spread * spread.T)
    return np.clip(cosines, -1, 1), np.clip(correlations, -1, 1)


def shortfall(sample: Array, reference: Array) -> Array:
    """Each peak's part of 1 - cosine, negative where the sample has too little of it."""
    lengths = np.linalg.norm(sample) or 1.0, np.linalg.norm(reference) or 1.0
    difference = sample / lengths[0] - reference / lengths[1]
    return np.sign(difference) * difference**2 / 2
