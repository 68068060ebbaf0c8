"""Batch consistency by PCA and per-peak tests (Wang et al. 2015), with Holm's correction added."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtrc, fdtri
from scipy.stats import rankdata

from fpatlas.data import Array
from fpatlas.errors import NotApplicable
from fpatlas.methods._statistics import two_sided

FEWEST_IN_CLASS = 6
_NEIGHBOURS = 10


@dataclass(frozen=True)
class Consistency:
    """One row per batch. ``z`` and ``peak_probability`` are NaN for a peak that never varies in the class.

    ``significant`` is after Holm's correction; ``critical`` is the largest distance that passes, and
    ``ellipse`` has the half axes that it gives.
    """

    scores: Array
    explained: Array
    ellipse: Array
    critical: float
    distance: Array
    probability: Array
    z: Array
    peak_probability: Array
    significant: Array
    consistent: Array


def mahalanobis_probability(distance: ArrayLike, n: int, components: int = 2) -> Array:
    """The chance of so large a distance from a class of ``n`` batches."""
    k = components
    return fdtrc(k, n - k, np.asarray(distance, float) ** 2 * (n - k) / (k * (n - 1)))


def exploratory_class(areas: Array) -> Array:
    """Rows of the batch whose peaks rank largest, and of its ten nearest. Ties go by content."""
    content = tuple(areas.T[::-1])
    centre = np.lexsort((*content, -rankdata(areas, axis=0).sum(axis=1)))[0]
    return np.sort(np.lexsort((*content, np.linalg.norm(areas - areas[centre], axis=1)))[: _NEIGHBOURS + 1])


def consistency(
    areas: ArrayLike, reference_class: ArrayLike | None = None, components: int = 2, alpha: float = 0.05
) -> Consistency:
    """Test each row of common-peak ``areas`` against the rows of ``reference_class``.

    Without a class, the paper's exploratory one is picked from ``areas``.
    """
    table = np.nan_to_num(np.asarray(areas, float))
    if not table.shape[1]:
        raise NotApplicable.because("why.no_common_peak")
    members = (
        table[exploratory_class(table)] if reference_class is None else np.asarray(reference_class, float)
    )
    n = len(members)
    if n < FEWEST_IN_CLASS:
        raise NotApplicable.because("why.small_class", n=n, fewest=FEWEST_IN_CLASS)
    mean, sd = members.mean(axis=0), members.std(axis=0, ddof=1)
    varies = sd > 1e-9 * np.abs(mean)
    if not varies.any():
        raise NotApplicable.because("why.no_variation")
    _, singular, axes = np.linalg.svd(members - mean, full_matrices=False)
    k = min(components, int((singular > 1e-9 * singular[0]).sum()), n - 2)
    axes = axes[:k] * np.sign(axes[np.arange(k), np.abs(axes[:k]).argmax(axis=1)])[:, None]
    spread = singular[:k] / np.sqrt(n - 1)
    scores = ((table - mean)[:, None, :] * axes).sum(axis=2)
    distance = np.sqrt(((scores / spread) ** 2).sum(axis=1))
    probability = mahalanobis_probability(distance, n, k)
    z = (table - mean) / np.where(varies, sd, np.nan)
    peak_probability = two_sided(z * np.sqrt(n / (n + 1)), n - 1)
    significant = np.zeros(z.shape, bool)
    significant[:, varies] = _holm(peak_probability[:, varies], alpha)
    critical = float(np.sqrt(fdtri(k, n - k, 1 - alpha) * k * (n - 1) / (n - k)))
    return Consistency(
        scores=scores,
        explained=singular[:k] ** 2 / np.sum(singular**2),
        ellipse=spread * critical,
        critical=critical,
        distance=distance,
        probability=probability,
        z=z,
        peak_probability=peak_probability,
        significant=significant,
        consistent=(probability >= alpha) & ~significant.any(axis=1),
    )


def _holm(probability: Array, alpha: float) -> Array:
    order = np.argsort(probability, axis=1, kind="stable")
    below = np.take_along_axis(probability, order, axis=1) < alpha / np.arange(probability.shape[1], 0, -1)
    significant = np.zeros(probability.shape, bool)
    np.put_along_axis(significant, order, np.logical_and.accumulate(below, axis=1), axis=1)
    return significant
