"""PLS-DA and OPLS-DA, with cross-validation and a permutation test.

The conventions are those of the R package ropls (Thévenot et al. 2015), whose values these reproduce.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.errors import NotApplicable
from fpatlas.methods._pca import NEGLIGIBLE, Scale, scaled, signs_of

_FOLDS = 7


@dataclass(frozen=True)
class Discriminant:
    """A model that predicts the group from the peaks.

    r2x, r2y: the shares of the variance of the peaks, and of the groups, that its components describe.
    q2: the share of the groups' variance that it predicts in seven-fold cross-validation.
    vip: each peak's variable importance in projection. Their mean square is 1.
    p: the chance of so high a Q² if the groups were alike. NaN without permutations.
    scores: batches by components. In OPLS-DA the predictive one is first.
    covariance, correlation: of each scaled peak with the first scores. They are the axes of the S-plot.
    permuted_q2: the Q² of each permutation.
    """

    r2x: float
    r2y: float
    q2: float
    vip: Array
    p: float
    scores: Array
    covariance: Array
    correlation: Array
    permuted_q2: Array


def pls_da(
    areas: ArrayLike,
    groups: ArrayLike,
    components: int = 2,
    permutations: int = 200,
    scale: Scale = "unit",
    seed: int = 0,
) -> Discriminant:
    """Partial least squares discriminant analysis, for two or more groups.

    areas: a row for each batch, and a column for each peak or spectral point. NaN counts as 0.
    groups: the name of each batch's group. Every group needs at least two batches.
    components: how many to fit. Fewer come back if the data support fewer.
    permutations: how often the groups are shuffled. P is (1 + those with as high a Q²) / (1 + their number).
    scale: "unit", "pareto" or "centre", as in ``pca``. The table is scaled once, before cross-validation.
    seed: of the shuffling, so that P can be reproduced.

    Q² is 1 − Π PRESS(a) / RSS(a − 1) over the components. Row i is in fold i mod 7, so Q² depends on the
    order of the rows. Noise also gives a high R²Y and VIPs over 1: trust ``vip`` only if ``p`` is small.
    """
    if components < 1:
        raise ValueError("components must be at least 1")
    x, y = _tables(areas, groups, scale)
    fitted = list(_pls_components(x, y, components))
    if not fitted:
        raise NotApplicable.because("groups.equal_means")
    weights = np.column_stack([one.weights for one in fitted])
    scores = np.column_stack([one.scores for one in fitted]) * signs_of(weights)
    described = _sums_of_squares(y, scores)
    vip = np.sqrt(x.shape[1] * (weights**2 @ described) / described.sum())
    return _tested(x, y, scores, vip, partial(_pls_q2, components=components), permutations, seed)


def opls_da(
    areas: ArrayLike,
    groups: ArrayLike,
    orthogonal: int = 1,
    permutations: int = 200,
    scale: Scale = "unit",
    seed: int = 0,
) -> Discriminant:
    """Orthogonal PLS-DA, for two groups: one predictive component, and others that are unrelated to them.

    areas: a row for each batch, and a column for each peak or spectral point. NaN counts as 0.
    groups: the name of each batch's group. The one that sorts last has the positive scores.
    orthogonal: how many orthogonal components to remove. Fewer are removed if the data support fewer.
    permutations: how often the groups are shuffled. P is (1 + those with as high a Q²) / (1 + their number).
    scale: "unit", "pareto" or "centre", as in ``pca``. The table is scaled once, before cross-validation.
    seed: of the shuffling, so that P can be reproduced.

    Q² is 1 − PRESS / SS of the whole model, with row i in fold i mod 7. ``vip`` is that of the predictive
    component, from its loadings. Trust it only if ``p`` is small.
    """
    if orthogonal < 0:
        raise ValueError("orthogonal must not be negative")
    x, y = _tables(areas, groups, scale)
    if y.shape[1] > 1:
        raise NotApplicable.because("groups.only_two", n=y.shape[1])
    weights = x.T @ y[:, 0]
    if np.linalg.norm(weights) <= NEGLIGIBLE * np.linalg.norm(x):
        raise NotApplicable.because("groups.equal_means")
    weights /= np.linalg.norm(weights)
    filtered, unrelated = x, []
    for _ in range(orthogonal):
        loadings = _loadings(filtered, filtered @ weights)
        across = loadings - weights * (weights @ loadings)
        if np.linalg.norm(across) <= NEGLIGIBLE * np.linalg.norm(loadings):
            break
        unrelated.append(filtered @ across / np.linalg.norm(across))
        filtered = filtered - np.outer(unrelated[-1], _loadings(filtered, unrelated[-1]))
    predictive = filtered @ weights
    loadings = _loadings(filtered, predictive)
    vip = np.sqrt(x.shape[1]) * np.abs(loadings) / np.linalg.norm(loadings)
    scores = np.column_stack([predictive, *unrelated])
    return _tested(x, y, scores, vip, partial(_opls_q2, components=orthogonal + 1), permutations, seed)


def _tables(areas: ArrayLike, groups: ArrayLike, scale: Scale) -> tuple[Array, Array]:
    """The scaled peaks, and a scaled indicator of each group. Two groups need only one."""
    x, labels = scaled(areas, scale), np.asarray(groups).astype(str)
    if labels.shape != (len(x),):
        raise ValueError("groups must have one name for each row of areas")
    names, counts = np.unique(labels, return_counts=True)
    if (counts < 2).any():
        raise NotApplicable.because("groups.of_one", names=names[counts < 2].tolist())
    if len(names) < 2:
        raise NotApplicable.because("groups.too_few_groups")
    return x, scaled(labels[:, None] == (names[1:] if len(names) == 2 else names), "unit")


def _loadings(table: Array, scores: Array) -> Array:
    return np.asarray(scores @ table / (scores @ scores))


def _sums_of_squares(table: Array, scores: Array) -> Array:
    """What each of some uncorrelated columns of scores describes of a table."""
    return np.asarray(((scores.T @ table) ** 2).sum(axis=1) / (scores**2).sum(axis=0))


def _tested(
    x: Array,
    y: Array,
    scores: Array,
    vip: Array,
    q2_of: Callable[[Array, Array], float],
    permutations: int,
    seed: int,
) -> Discriminant:
    if permutations < 0:
        raise ValueError("permutations must not be negative")
    # Q² does not change when the peaks are rotated, and a spectrum then needs far fewer columns.
    compact = x @ np.linalg.qr(x.T).Q if x.shape[1] > len(x) else x
    q2, random = q2_of(compact, y), np.random.default_rng(seed)
    permuted = np.array([q2_of(compact, random.permutation(y)) for _ in range(permutations)])
    covariance = x.T @ scores[:, 0] / (len(x) - 1)
    spread = x.std(axis=0, ddof=1) * scores[:, 0].std(ddof=1)
    return Discriminant(
        r2x=float(_sums_of_squares(x, scores).sum() / (x**2).sum()),
        r2y=float(_sums_of_squares(y, scores).sum() / (y**2).sum()),
        q2=q2,
        vip=vip,
        p=float(1 + (permuted >= q2 - NEGLIGIBLE).sum()) / (1 + permutations) if permutations else np.nan,
        scores=scores,
        covariance=covariance,
        correlation=covariance / np.where(spread > 0, spread, 1),
        permuted_q2=permuted,
    )


@dataclass(frozen=True)
class _Component:
    """``x`` and ``y`` are what the earlier components have left."""

    x: Array
    y: Array
    weights: Array
    scores: Array


def _pls_components(x: Array, y: Array, most: int) -> Iterator[_Component]:
    """As NIPALS gives them, with the weights taken directly as the first singular vector of X'Y."""
    negligible = NEGLIGIBLE * np.linalg.norm(x) * np.linalg.norm(y)
    for _ in range(most):
        cross = x.T @ y
        if np.linalg.norm(cross) <= negligible:
            return
        weights = _first_direction(cross)
        scores = x @ weights
        yield _Component(x, y, weights, scores)
        x, y = x - np.outer(scores, _loadings(x, scores)), y - np.outer(scores, _loadings(y, scores))


def _first_direction(cross: Array) -> Array:
    """The first left singular vector of a matrix, or of each in a stack."""
    _, vectors = np.linalg.eigh(cross.mT @ cross)
    direction = (cross @ vectors[..., -1:])[..., 0]
    return _divided(direction, np.linalg.norm(direction, axis=-1, keepdims=True))


def _training_rows(count: int) -> Array:
    """Rows by folds: true where the row is not in that fold."""
    return np.asarray(np.arange(count)[:, None] % _FOLDS != np.arange(min(_FOLDS, count)))


def _pls_q2(x: Array, y: Array, components: int) -> float:
    """Each component is fitted again without each fold, on what the earlier components have left."""
    training, unpredicted = _training_rows(len(x)), 1.0
    rows = np.arange(len(x))
    for one in _pls_components(x, y, components):
        in_fold = np.array([one.x[fold::_FOLDS].T @ one.y[fold::_FOLDS] for fold in range(training.shape[1])])
        scores = one.x @ _first_direction(in_fold.sum(axis=0) - in_fold).T
        slopes = _divided((scores * training).T @ one.y, (scores**2 * training).sum(axis=0)[:, None])
        predicted = scores[rows, rows % _FOLDS, None] * slopes[rows % _FOLDS]
        unpredicted *= ((one.y - predicted) ** 2).sum() / (one.y**2).sum()
    return float(1 - unpredicted)


def _opls_q2(x: Array, y: Array, components: int) -> float:
    """OPLS predicts as PLS does with as many components in all. Each column below is one fold's model."""
    training = _training_rows(len(x))
    residuals, earlier = np.repeat(y, training.shape[1], axis=1), list[Array]()

    def along(scores: Array, values: Array) -> Array:
        """The part of the values that the scores predict, by regression on the training rows."""
        slopes = _divided((scores * values * training).sum(axis=0), (scores**2 * training).sum(axis=0))
        return np.asarray(scores * slopes)

    negligible = NEGLIGIBLE * np.linalg.norm(x) * np.linalg.norm(y)
    for _ in range(components):
        weights = x.T @ (residuals * training)
        scores = x @ (weights * (np.linalg.norm(weights, axis=0) > negligible))
        for previous in earlier:
            scores -= along(previous, scores)
        earlier.append(scores)
        residuals = residuals - along(scores, residuals)
    return float(1 - (residuals[~training] ** 2).sum() / (y**2).sum())


def _divided(numerator: Array, denominator: Array) -> Array:
    """0 where the denominator is 0, as in a fold that leaves nothing to fit."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.inf))
