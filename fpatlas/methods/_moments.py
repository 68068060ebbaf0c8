"""Total quantum statistical moments and their similarity (Zhou et al. 2021; Li et al. 2024)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from fpatlas.data import Array

SIMILAR = 0.803
DIFFERENT = {0.05: 0.008, 0.01: 0.001}
FIGURES = ("peaks", "auc", "mrt", "vrt", "entropy", "information")
TIMED_FIGURES = ("mrt", "vrt")


@dataclass(frozen=True)
class Moments:
    """Peak count, total area, mean retention time, its variance, entropy (bits) and information."""

    peaks: int
    auc: float
    mrt: float
    vrt: float
    entropy: float
    information: float


def moments(time: ArrayLike, area: ArrayLike, sigma: ArrayLike = 0.0) -> Moments:
    """The total statistical moments of one chromatogram. Absent peaks are skipped.

    time: each peak's retention time, in minutes.
    area: each peak's area.
    sigma: the peaks' widths as standard deviations, in minutes; one for all, or one for each.
    """
    t, a, s = np.broadcast_arrays(*(np.asarray(values, float) for values in (time, area, sigma)))
    t, a, s = t[a > 0], a[a > 0], np.nan_to_num(s[a > 0])
    if not len(a):
        return Moments(0, 0.0, np.nan, np.nan, 0.0, 0.0)
    auc = float(a.sum())
    share = a / auc
    mrt = float(np.sum(share * t))
    entropy = float(-np.sum(share * np.log2(share))) + 0.0
    return Moments(len(a), auc, mrt, float(np.sum(share * (s**2 + (t - mrt) ** 2))), entropy, auc * entropy)


def as_rows(all_moments: list[Moments]) -> Array:
    return np.array([[getattr(one, key) for key in FIGURES] for one in all_moments], float).reshape(
        -1, len(FIGURES)
    )


def tqsms(mrt1: ArrayLike, vrt1: ArrayLike, mrt2: ArrayLike, vrt2: ArrayLike) -> Array:
    """The similarity of moments: the overlap of two normal densities. Arrays are broadcast.

    mrt1: the first chromatogram's mean retention time, as from ``moments``.
    vrt1: the variance of its retention time.
    mrt2: the second chromatogram's mean retention time.
    vrt2: the variance of its retention time.
    """
    m1, v1, m2, v2 = np.broadcast_arrays(*(np.asarray(values, float) for values in (mrt1, vrt1, mrt2, vrt2)))
    narrow, wide = np.minimum(v1, v2), np.maximum(v1, v2)
    with np.errstate(all="ignore"):
        # In units of the narrower density, the curves cross where (r - 1) x² + 2 d x - c = 0.
        d, r = np.abs(m1 - m2) / np.sqrt(narrow), wide / narrow
        c = d**2 + r * np.log(r)
        q = d + np.sqrt(d**2 + (r - 1) * c)
        near, far = c / q, -q / (r - 1)  # This form stays exact as the variances become equal.
        overlap = ndtr(-near) + ndtr(far) + ndtr((near - d) / np.sqrt(r)) - ndtr((far - d) / np.sqrt(r))
    overlap = np.where(narrow == 0, 0.0, overlap)
    return np.where((m1 == m2) & (v1 == v2), 1.0, np.clip(overlap, 0, 1))[()]


def tqsms_matrix(mrt: Array, vrt: Array, some: slice = slice(None)) -> Array:
    """TQSMS of ``some`` runs with every run. A pair of two of those is computed once."""
    start, stop, _ = some.indices(len(mrt))
    matrix = np.empty((stop - start, len(mrt)))
    matrix[:, :start] = tqsms(mrt[some, None], vrt[some, None], mrt[:start], vrt[:start])
    for at, row in enumerate(range(start, stop)):
        matrix[at, row:] = tqsms(mrt[row], vrt[row], mrt[row:], vrt[row:])
        matrix[at:, row] = matrix[at, row:stop]
    return matrix


def deviation(similarity: float) -> float:
    """The u for which 2(1 - Φ(u)) equals the similarity."""
    return float(-ndtri(max(similarity, 1e-300) / 2)) + 0.0


def verdict(similarity: float, alpha: float = 0.05) -> str:
    return (
        "similar" if similarity >= SIMILAR else "different" if similarity < DIFFERENT[alpha] else "undecided"
    )
