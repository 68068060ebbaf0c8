"""Principal component analysis, with Hotelling's T² and the residual Q."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtri, ndtri

from fpatlas.data import Array
from fpatlas.errors import NotApplicable

Scale = Literal["unit", "pareto", "centre"]
NEGLIGIBLE = 1e-9
"""A spread this small beside the values themselves is rounding error."""
_CONFIDENCE = 0.95
_POWER_OF_SD = {"unit": 1.0, "pareto": 0.5, "centre": 0.0}


@dataclass(frozen=True)
class Pca:
    """The principal components of a table of batches by peaks.

    scores: batches by components.
    loadings: peaks by components. Each column has unit length, and its largest element is positive.
    eigenvalues: the variances of the scores, of the components kept and then of those left out.
    t2, q: each batch's distance within the components, and its residual sum of squares.
    t2_limit, q_limit: their 95 % limits. That of Q is NaN if the components leave no residual.
    """

    scores: Array
    loadings: Array
    eigenvalues: Array
    t2: Array
    q: Array
    t2_limit: float
    q_limit: float

    @property
    def explained(self) -> Array:
        """Each eigenvalue's share of the variance."""
        return np.asarray(self.eigenvalues / self.eigenvalues.sum())


def scaled(areas: ArrayLike, scale: Scale) -> Array:
    """Each column centred and scaled. An absent peak (NaN) counts as 0, and a constant one becomes 0."""
    if scale not in _POWER_OF_SD:
        raise ValueError('scale must be "unit", "pareto" or "centre"')
    table = np.asarray(areas, float)
    if table.ndim != 2 or np.isinf(table).any():
        raise ValueError("areas must be a table of finite numbers, with a row for each batch")
    if len(table) < 3:
        raise NotApplicable.because("groups.too_few_batches", n=len(table))
    table = np.nan_to_num(table)
    sd = table.std(axis=0, ddof=1)
    varies = sd > NEGLIGIBLE * np.abs(table).max(axis=0)
    if not varies.any():
        raise NotApplicable.because("groups.no_variation")
    return np.where(varies, table - table.mean(axis=0), 0) / np.where(varies, sd, 1) ** _POWER_OF_SD[scale]


def signs_of(loadings: Array) -> Array:
    """For each column, the sign that makes its largest element positive. The first of equal ones decides."""
    largest = np.abs(loadings).round(9).argmax(axis=0)
    return np.asarray(np.sign(loadings[largest, np.arange(loadings.shape[1])]))


def pca(areas: ArrayLike, components: int = 2, scale: Scale = "unit") -> Pca:
    """Principal component analysis, by singular value decomposition.

    areas: a row for each batch, and a column for each peak or spectral point. NaN counts as 0.
    components: how many to keep. Fewer come back if the data have fewer dimensions.
    scale: each column is centred, then divided by its standard deviation ("unit"), by the square root of
        that ("pareto") or by nothing ("centre").

    With n batches and A components, the limit of T² is A (n − 1) / (n − A) × F(0.95; A, n − A). That of Q is
    Jackson and Mudholkar's. Raises NotApplicable for fewer than three batches, or if they are all the same.
    """
    if components < 1:
        raise ValueError("components must be at least 1")
    table = scaled(areas, scale)
    count = len(table)
    _, singular, axes = np.linalg.svd(table, full_matrices=False)
    rank = min(int((singular > NEGLIGIBLE * singular[0]).sum()), count - 1)
    kept, eigenvalues = min(components, rank), singular[:rank] ** 2 / (count - 1)
    loadings = axes[:kept].T * signs_of(axes[:kept].T)
    scores = table @ loadings
    return Pca(
        scores=scores,
        loadings=loadings,
        eigenvalues=eigenvalues,
        t2=(scores**2 / eigenvalues[:kept]).sum(axis=1),
        q=((table - scores @ loadings.T) ** 2).sum(axis=1) * (kept < rank),
        t2_limit=t2_limit(count, kept),
        q_limit=_q_limit(eigenvalues[kept:]),
    )


def t2_limit(batches: int, components: int) -> float:
    degrees = batches - components
    return float(components * (batches - 1) / degrees * fdtri(components, degrees, _CONFIDENCE))


def _q_limit(left_out: Array) -> float:
    if not len(left_out):
        return np.nan
    theta1, theta2, theta3 = (((left_out / left_out[0]) ** power).sum() for power in (1, 2, 3))
    h = max(1 - 2 * theta1 * theta3 / (3 * theta2**2), 0.001)
    base = ndtri(_CONFIDENCE) * h * np.sqrt(2 * theta2) / theta1 + 1 + theta2 * h * (h - 1) / theta1**2
    return float(left_out[0] * theta1 * base ** (1 / h))
