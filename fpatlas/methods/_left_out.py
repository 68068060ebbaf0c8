"""The tests that decide consistency: a batch against reference batches other than itself, on log areas.

Areas vary by factors, so their logarithms are roughly normal. Every test allows for the class's mean and
spread being estimates. docs/methods/consistency.md has the formulas.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy.special import bdtrc, digamma, fdtrc, zeta

from fpatlas.data import Array
from fpatlas.methods._statistics import LEAST_LOG_SD, column_mean, column_sd, predicted, principal_axes

# How the chance of a false alarm is shared out. The distance gets least: the other two overlap it.
_CONTENT_SHARE, _PEAK_SHARE, _DISTANCE_SHARE = 0.4, 0.4, 0.2
# With fewer peaks, one changed peak would move the batch's content, and so the others' proportions.
_FEWEST_FOR_PROPORTIONS = 5
# Peaks of one plant rise and fall in groups, so they are worth no more degrees of freedom than this.
_MOST_BORROWED = 10
_BORROWED = np.geomspace(_MOST_BORROWED, 0.1, 30)
# An absent peak may only have slipped under the threshold, so it counts as this much of the smallest area.
_ABSENT = 0.7
# A larger class is left out a fiftieth at a time, which changes little and keeps the work linear.
_MOST_FOLDS = 50


@dataclass(frozen=True)
class LeftOut:
    """One row per batch. ``probability`` joins the tests of content, distance and peaks.

    ``content`` is the batch's typical peak in percent of the class's. ``z`` and ``peak_probability``
    are NaN where a peak cannot be tested. ``unusual_content`` and ``significant`` say what is at fault.
    """

    probability: Array
    content: Array
    content_probability: Array
    unusual_content: Array
    distance: Array
    distance_probability: Array
    z: Array
    peak_probability: Array
    significant: Array


def left_out(areas: Array, members: Array, own: Array, components: int, alpha: float) -> LeftOut:
    """Test each row of ``areas`` against ``members``, without member ``own`` (-1 for none)."""
    varies = members.std(axis=0) > 1e-9 * members.mean(axis=0)
    by_content = np.lexsort(members.T)
    fold = np.argsort(by_content) % _MOST_FOLDS
    own_fold = np.r_[fold, -1][own]
    groups = {number: np.flatnonzero(own_fold == number) for number in np.unique(own_fold)}
    parts = [
        _against(areas[rows], members[fold != number], varies, components, alpha)
        for number, rows in (groups or {-1: own}).items()
    ]
    back = np.argsort(own_fold, kind="stable").argsort()
    return LeftOut(
        *(np.concatenate([getattr(part, f.name) for part in parts])[back] for f in fields(LeftOut))
    )


def _against(areas: Array, members: Array, varies: Array, components: int, alpha: float) -> LeftOut:
    logs = np.log(np.where(members > 0, members, np.nan))
    mean = column_mean(logs)
    excused, excused_probability = _usual_absences(areas, members, mean)
    floor = _ABSENT * members[members > 0].min(initial=np.inf)
    tested = np.where(areas > 0, varies, ~excused)
    ours = np.where(tested, np.log(np.where(areas > 0, areas, floor)) - mean, np.nan)
    theirs = np.where(varies, logs - mean, np.nan)

    level, levels = _level(ours), _level(theirs)
    _, content_probability = predicted(level, levels)
    unusual_content = content_probability < alpha * _CONTENT_SHARE
    z, peak_probability = predicted(ours, logs - mean)
    if varies.sum() >= _FEWEST_FOR_PROPORTIONS:
        # Where all peaks rise and fall together, one that is out of step shows only in proportion.
        z_share, share_probability = _moderated(ours - level[:, None], theirs - levels[:, None])
        share_probability[unusual_content] = np.nan
        z = np.where(share_probability < peak_probability, z_share, z)
        peak_probability = np.minimum(2 * np.fmin(peak_probability, share_probability), 1)
    peak_probability = np.where(excused, excused_probability[:, None], peak_probability)
    adjusted = _holm(peak_probability) / _PEAK_SHARE
    distance, distance_probability = _distance(np.nan_to_num(ours), np.nan_to_num(theirs), components)
    joined = [content_probability / _CONTENT_SHARE, distance_probability / _DISTANCE_SHARE, *adjusted.T]
    return LeftOut(
        probability=np.fmin.reduce(joined, initial=1),
        content=100 * np.exp(level),
        content_probability=content_probability,
        unusual_content=unusual_content,
        distance=distance,
        distance_probability=distance_probability,
        z=z,
        peak_probability=peak_probability,
        significant=adjusted < alpha,
    )


def _usual_absences(areas: Array, members: Array, size: Array) -> tuple[Array, Array]:
    """The absent peaks no larger than one that a member lacks, and each batch's chance of lacking so many."""
    lacking = members <= 0
    size = np.nan_to_num(size, nan=-np.inf)
    excused = (areas <= 0) & (size <= size[lacking.any(axis=0)].max(initial=-np.inf))
    count = excused.sum(axis=1)
    return excused, bdtrc(count - 1, count + lacking.sum(), 1 / (len(members) + 1))


def _level(deviations: Array) -> Array:
    """The mean of the middle half of each row, which a few changed peaks do not move."""
    count = np.isfinite(deviations).sum(axis=1, keepdims=True)
    rank = np.arange(deviations.shape[1])
    middle = (rank >= count // 4) & (rank < count - count // 4)
    return column_mean(np.where(middle, np.sort(deviations, axis=1), np.nan).T)


def _moderated(values: Array, basis: Array) -> tuple[Array, Array]:
    """As ``predicted``, with each peak's variance drawn towards the others' as far as they are alike.

    A few batches say little of one peak's spread. The prior is fitted to the log variances by their
    moments (Smyth's empirical Bayes).
    """
    degrees = np.isfinite(basis).sum(axis=0) - 1.0
    variance = np.maximum(column_sd(basis), LEAST_LOG_SD) ** 2
    known = degrees > 0
    if known.sum() < _FEWEST_FOR_PROPORTIONS:
        return predicted(values, basis)
    half = degrees[known] / 2
    logs = np.log(variance[known]) - digamma(half) + np.log(half)
    excess = logs.var(ddof=1) - zeta(2, half).mean()  # zeta(2, x) is the trigamma function.
    borrowed = min(float(np.interp(excess, zeta(2, _BORROWED / 2), _BORROWED)), known.sum() / 2)
    prior = np.exp(logs.mean() + digamma(borrowed / 2) - np.log(borrowed / 2))
    pooled = (borrowed * prior + degrees * variance) / (borrowed + np.maximum(degrees, 1))
    return predicted(values, basis, np.sqrt(pooled), borrowed)


def _distance(ours: Array, theirs: Array, components: int) -> tuple[Array, Array]:
    """Hotelling's test of a further observation, on the class's first principal components."""
    axes, spread, _ = principal_axes(theirs, components)
    n, k = len(theirs), len(axes)
    if not k:
        return np.full(len(ours), np.nan), np.full(len(ours), np.nan)
    squared = ((np.einsum("bp,kp->bk", ours, axes) / np.maximum(spread, LEAST_LOG_SD)) ** 2).sum(axis=1)
    return np.sqrt(squared), fdtrc(k, n - k, squared * n * (n - k) / (k * (n * n - 1)))


def _holm(probability: Array) -> Array:
    """Each row's probabilities after Holm's correction; NaN stays NaN and is not counted."""
    order = np.argsort(probability, axis=1, kind="stable")
    left = np.isfinite(probability).sum(axis=1, keepdims=True) - np.arange(probability.shape[1])
    adjusted = np.maximum.accumulate(np.take_along_axis(probability, order, axis=1) * left, axis=1)
    return np.take_along_axis(adjusted, order.argsort(axis=1), axis=1)
