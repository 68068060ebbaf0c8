"""The reference fingerprint, cosine and correlation."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array


def reference_fingerprint(areas: ArrayLike, method: Literal["mean", "median"] = "mean") -> Array:
    """The reference fingerprint of several batches.

    areas: a row for each batch, and a column for each peak. Absent (NaN) counts as 0.
    method: "mean" or "median", taken of each column.
    """
    if method not in ("mean", "median"):
        raise ValueError('method must be "mean" or "median"')
    table = np.nan_to_num(np.asarray(areas, float))
    return table.mean(axis=0) if method == "mean" else np.median(table, axis=0)


def left_out_fingerprints(rows: Array, method: str) -> Array:
    """For each of at least two rows, the mean or median of all the other rows."""
    others = len(rows) - 1
    if method == "mean":
        return np.asarray((rows.sum(axis=0) - rows) / others)
    # Taking a value out of a sorted column moves those above it down one place.
    ordered = np.sort(rows, axis=0)
    lower, upper = (
        np.where(rows <= ordered[middle], ordered[middle + 1], ordered[middle])
        for middle in ((others - 1) // 2, others // 2)
    )
    return np.asarray((lower + upper) / 2)


def cosine(sample: ArrayLike, reference: ArrayLike) -> float:
    """Cosine of the angle between two fingerprints; 0 if either is all zeros.

    sample: the batch's fingerprint: an area for each peak, or a signal for each point.
    reference: the reference's fingerprint, with the same entries in the same order.
    """
    x, y = np.asarray(sample, float), np.asarray(reference, float)
    length = np.sqrt(np.sum(x * x)) * np.sqrt(np.sum(y * y))
    return float(np.clip(np.sum(x * y) / length, -1, 1)) if length else 0.0


def correlation(sample: ArrayLike, reference: ArrayLike) -> float:
    """Pearson's correlation over the entries that are not zero in both; NaN if either is constant.

    sample: the batch's fingerprint: an area for each peak, or a signal for each point.
    reference: the reference's fingerprint, with the same entries in the same order.
    """
    x, y = np.asarray(sample, float), np.asarray(reference, float)
    either = (x != 0) | (y != 0)
    x, y = x[either], y[either]
    if len(x) < 2 or not np.ptp(x) or not np.ptp(y):
        return np.nan
    return cosine(x - x.mean(), y - y.mean())


def similarity_matrices(rows: Array, some: slice = slice(None)) -> tuple[Array, Array]:
    """``cosine`` and ``correlation`` of ``some`` rows with every row, over the entries known in both."""
    known, filled = np.isfinite(rows).astype(float), np.nan_to_num(rows)
    zero = (rows == 0).astype(float)
    products, count = filled[some] @ filled.T, known[some] @ known.T - zero[some] @ zero.T
    squares, other_squares = filled[some] ** 2 @ known.T, (filled**2 @ known[some].T).T
    sums, other_sums = filled[some] @ known.T, (filled @ known[some].T).T

    def spread(squares: Array, sums: Array) -> Array:
        about_mean = squares - sums**2 / count
        return np.where(about_mean <= 1e-12 * squares, np.nan, about_mean)

    with np.errstate(all="ignore"):
        cosines = np.nan_to_num(products / np.sqrt(squares * other_squares))
        spreads = spread(squares, sums) * spread(other_squares, other_sums)
        correlations = (products - sums * other_sums / count) / np.sqrt(spreads)
    return np.clip(cosines, -1, 1), np.clip(correlations, -1, 1)


def shortfall(sample: Array, reference: Array) -> Array:
    """Each peak's share of the squared difference in pattern, negative where the sample has too little.

    The reference is first brought to the level of the sample's typical peak. Scaling by the total
    would spread the loss of one large peak over all the others.
    """
    both = (sample > 0) & (reference > 0)
    ratios, weights = sample[both] / reference[both], reference[both]
    level = np.quantile(ratios, 0.5, weights=weights**0.25, method="inverted_cdf") if both.any() else 1.0
    difference = sample - level * reference
    total = np.sum(difference**2)
    return (
        np.sign(difference) * difference**2 / total if total > 1e-20 * np.sum(sample**2) else 0 * difference
    )
