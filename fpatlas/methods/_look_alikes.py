"""Distinguishing a herb from known wrong materials (look-alikes), and finding a mixed reference.

Both work on patterns: fingerprints scaled to a length of about 1, so that the amount of sample has no effect.
docs/methods/specificity.md has the formulas.
"""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist

from fpatlas.data import Array

HERB = 0
"""The group of the reference batches. Look-alikes have the numbers from 1."""

_RIDGE = 0.5
"""Every eigenvalue of the pooled covariance is raised by this share of the median one. The median stands for
the noise, also in spectra, where a few directions hold nearly all of the variance."""

_MATERIALS_APART = 3.0
"""Samples under one name are different materials if they lie so many times as far apart as reference batches
do. Nearer ones stay together, since their scatter shows which differences do not matter."""

_FEWEST_FOR_KINDS = 4
_KINDS_APART = 2.0  # The mean distance between two kinds, over that within them.
_KINDS_ALIKE = 0.98  # Two kinds whose mean patterns have a higher cosine are too alike to matter.


def area_patterns(areas: Array, totals: Array) -> Array:
    """Square roots of the area proportions, which give small peaks more weight. ``totals`` is by row."""
    return np.sqrt(areas / np.maximum(totals, np.finfo(float).tiny)[:, None])


@dataclass(frozen=True)
class Nearest:
    """A pattern's distances from the herb and from the look-alike that it resembles most.

    ``row`` is the nearest known pattern of that look-alike. ``difference`` is the look-alike minus the herb.
    ``telling`` is the discriminant direction: that difference, with the variation within each material
    suppressed.
    """

    to_herb: float
    to_look_alike: float
    row: int
    difference: Array
    telling: Array

    @property
    def resembles(self) -> bool:
        return self.to_look_alike < self.to_herb


class Discriminant:
    """Regularised linear discriminant analysis of known ``patterns``, each in one of the ``groups``."""

    def __init__(self, patterns: Array, groups: Array) -> None:
        groups = _split_into_materials(patterns, groups)
        self._patterns, self._groups = patterns, groups
        self._numbers, place = np.unique(groups, return_inverse=True)
        self._means = np.array([patterns[groups == number].mean(axis=0) for number in self._numbers])
        _, singular, axes = np.linalg.svd(patterns - self._means[place], full_matrices=False)
        varies = singular > 1e-9
        variance = singular[varies] ** 2
        ridge = _RIDGE * np.median(variance) if varies.any() else 1.0
        self._axes, self._kept = axes[varies], np.sqrt(ridge / (variance + ridge))
        self._scaled_patterns, self._scaled_means = self._scaled(patterns), self._scaled(self._means)

    def _scaled(self, rows: Array) -> Array:
        """The rows, shrunk along the directions in which samples of one material vary.

        Euclidean distances between such rows are Mahalanobis distances, times a constant.
        """
        return rows - (rows @ self._axes.T * (1 - self._kept)) @ self._axes

    def nearest(self, pattern: Array) -> Nearest:
        """The distances to the groups' means or to their nearest samples, whichever is more suspicious.

        The pair that puts the pattern relatively nearer to a look-alike is used. A mean is more stable, but
        is a poor centre where one name covers many materials.
        """
        scaled, is_herb = self._scaled(pattern), self._groups == HERB
        to_means = np.linalg.norm(self._scaled_means - scaled, axis=1)
        to_samples = np.linalg.norm(self._scaled_patterns - scaled, axis=1)
        group = 1 + int(to_means[1:].argmin())
        by_means = to_means[HERB], to_means[group]
        by_samples = to_samples[is_herb].min(), to_samples[~is_herb].min()
        if np.arctan2(*by_means) >= np.arctan2(*by_samples):
            distances, centre = by_means, self._means[group]
            row = int(np.where(self._groups == self._numbers[group], to_samples, np.inf).argmin())
        else:
            row = int(np.where(is_herb, np.inf, to_samples).argmin())
            distances, centre = by_samples, self._patterns[row]
        return Nearest(float(distances[0]), float(distances[1]), row, *self.contrast(centre))

    def contrast(self, centre: Array) -> tuple[Array, Array]:
        """A pattern minus the herb's mean, and the discriminant direction between the two."""
        difference = centre - self._means[HERB]
        return difference, self._scaled(self._scaled(difference))


def _split_into_materials(patterns: Array, groups: Array) -> Array:
    """The groups, with each look-alike that covers unlike materials divided into them by average linkage.

    Otherwise the differences between those materials would count as scatter, and their mean as a material.
    """
    herb, divided = patterns[groups == HERB], groups.copy()
    if len(herb) < 2:
        return groups
    # The root mean square of the distances between reference batches.
    usual = np.sqrt(2 * herb.var(axis=0, ddof=1).sum())
    for group in np.unique(groups[groups != HERB]):
        if len(rows := np.flatnonzero(groups == group)) > 1:
            kinds = fcluster(linkage(pdist(patterns[rows]), "average"), _MATERIALS_APART * usual, "distance")
            divided[rows] = divided.max() + kinds
    return divided


def smaller_kind(patterns: Array) -> Array:
    """The rows of the smaller of two distinct clusters (Ward's method), or none if there is one cluster.

    A single outlier does not count as a cluster. It is set aside, so that it cannot hide a real one.
    """
    rows = np.arange(len(patterns))
    while len(rows) >= max(_FEWEST_FOR_KINDS, len(patterns) - 2):
        distances = pdist(patterns[rows])
        first = fcluster(linkage(distances, "ward"), 2, "maxclust") == 1
        smaller = first if 2 * first.sum() < len(rows) else ~first
        if smaller.sum() == 1:
            rows = rows[~smaller]
            continue
        if not smaller.any():
            break
        across = pdist(smaller[:, None].astype(float)) > 0
        one, other = (patterns[rows[side]].mean(axis=0) for side in (smaller, ~smaller))
        alike = one @ other >= _KINDS_ALIKE * np.linalg.norm(one) * np.linalg.norm(other)
        if not alike and distances[across].mean() >= _KINDS_APART * distances[~across].mean():
            return rows[smaller]
        break
    return rows[:0]
