"""The leave-one-out tests that decide whether a batch is consistent with the reference batches.

The reference batches are called members here. Areas vary by factors, so the tests use their logarithms, which
are roughly normal. Every test allows for the members' mean and spread being estimates. The tests of single
peaks also allow for the measurement error of small areas, and for tails that are heavier than normal ones.
docs/methods/consistency.md has the formulas.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.special import bdtrc, digamma, fdtrc, gammaln, zeta

from fpatlas.data import Array
from fpatlas.methods._statistics import (
    LEAST_LOG_SD,
    column_mean,
    column_sd,
    predicted,
    principal_axes,
    two_sided,
)

# How the significance level is divided among the three tests. The test of the distance gets least, since the
# other two detect much of what it does.
_CONTENT_SHARE, _PEAK_SHARE, _DISTANCE_SHARE = 0.4, 0.4, 0.2
# With fewer peaks, one changed peak would move the batch's content, and so the others' proportions.
_FEWEST_FOR_PROPORTIONS = 5
# The peaks of one plant are correlated, so their common variance counts for at most this many degrees of
# freedom.
_MOST_PRIOR_DEGREES = 10
_PRIOR_DEGREES = np.geomspace(_MOST_PRIOR_DEGREES, 0.1, 30)
# An absent peak may only have slipped under the threshold, so it counts as this much of the smallest area.
_ABSENT_AREA_SHARE = 0.7
# A peak with this share of the total area has a relative error of about a quarter, and a larger one less.
_SMALL_SHARE, _SMALL_AREA_ERROR = 0.001, 0.5
_TAIL_DEGREES = np.geomspace(1.5, 200, 30)
_MOST_FOR_TAILS = 5000  # More values than this are thinned evenly, to save time.
# With more members, a fiftieth of them is left out at a time. That changes little, and keeps the work linear.
_MOST_FOLDS = 50


@dataclass(frozen=True)
class LeftOut:
    """The results, with one row per batch. ``probability`` combines the three tests.

    ``content`` is the batch's typical peak area in percent of the members'. ``z`` and ``peak_probability``
    are NaN where a peak cannot be tested. ``unusual_content`` and ``significant`` say whether the content,
    and which peaks, deviate.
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


def left_out(
    areas: Array, members: Array, own: Array, components: int, alpha: float, lacked_once: Sequence[float] = ()
) -> LeftOut:
    """Test each row of ``areas`` against ``members``, without member ``own`` (-1 for none).

    ``lacked_once`` has the usual areas of further peaks, which are not tested because one member lacks them.
    """
    varies = members.std(axis=0) > 1e-9 * members.mean(axis=0)
    by_content = np.lexsort(members.T)
    fold = np.argsort(by_content) % _MOST_FOLDS
    own_fold = np.r_[fold, -1][own]
    groups = {number: np.flatnonzero(own_fold == number) for number in np.unique(own_fold)}
    parts = [
        _tested_against(areas[rows], members[fold != number], varies, components, alpha, lacked_once)
        for number, rows in (groups or {-1: own}).items()
    ]
    back = np.argsort(own_fold, kind="stable").argsort()
    return LeftOut(
        *(np.concatenate([getattr(part, f.name) for part in parts])[back] for f in fields(LeftOut))
    )


def _tested_against(
    areas: Array, members: Array, varies: Array, components: int, alpha: float, lacked_once: Sequence[float]
) -> LeftOut:
    present = np.where(members > 0, members, np.nan)
    usual = np.exp(column_mean(np.log(present)))
    excused, excused_probability = _usual_absences(areas, members, usual, lacked_once)
    tested = np.where(areas > 0, varies, ~excused)
    undetected = _ABSENT_AREA_SHARE * members[members > 0].min(initial=np.inf)
    batches = np.where(tested, np.where(areas > 0, areas, undetected), np.nan)
    basis = np.where(varies, present, np.nan)

    level, levels = _interquartile_mean(np.log(batches / usual)), _interquartile_mean(np.log(basis / usual))
    _, content_probability = predicted(level, levels)
    unusual_content = content_probability < alpha * _CONTENT_SHARE

    small = _small_area(usual)
    error = _SMALL_AREA_ERROR * small / (usual + small)
    z, peak_probability = _peak_test(np.log(batches + small), np.log(present + small), error, pooled=False)
    if varies.sum() >= _FEWEST_FOR_PROPORTIONS:
        # If all areas vary together between batches, a change in one peak shows only in its proportion.
        z_share, share_probability = _peak_test(
            np.log(batches / np.exp(level)[:, None] + small),
            np.log(basis / np.exp(levels)[:, None] + small),
            error,
            pooled=True,
        )
        share_probability[unusual_content] = np.nan
        z = np.where(share_probability < peak_probability, z_share, z)
        peak_probability = np.minimum(2 * np.fmin(peak_probability, share_probability), 1)
    peak_probability = np.where(excused, excused_probability[:, None], peak_probability)
    adjusted = _holm(peak_probability) / _PEAK_SHARE

    centre = column_mean(np.log(present + small))
    distance, distance_probability = _distance(
        np.nan_to_num(np.log(batches + small) - centre),
        np.nan_to_num(np.log(basis + small) - centre),
        components,
    )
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


def _small_area(usual: Array) -> float:
    """The area below which a measurement depends more on the baseline and neighbours than on the herb.

    The largest peak is left out of the total, since it may be a solvent.
    """
    return _SMALL_SHARE * float(np.nansum(usual) - np.nan_to_num(usual).max())


def _usual_absences(
    areas: Array, members: Array, usual: Array, lacked_once: Sequence[float]
) -> tuple[Array, Array]:
    """Which absent peaks are no larger than one that a member lacks too, and a P for their number.

    Such peaks are not tested singly. The P is that of a batch lacking at least as many of them.
    """
    lacking, size = members <= 0, np.nan_to_num(usual)
    largest_lacked = max([-np.inf, *size[lacking.any(axis=0)], *lacked_once])
    excused = (areas <= 0) & (size <= largest_lacked)
    count, among_members = excused.sum(axis=1), lacking.sum() + len(lacked_once)
    return excused, bdtrc(count - 1, count + among_members, 1 / (len(members) + 1))


def _interquartile_mean(deviations: Array) -> Array:
    """The mean of the middle half of each row, which a few changed peaks do not move."""
    count = np.isfinite(deviations).sum(axis=1, keepdims=True)
    rank = np.arange(deviations.shape[1])
    middle = (rank >= count // 4) & (rank < count - count // 4)
    return column_mean(np.where(middle, np.sort(deviations, axis=1), np.nan).T)


def _peak_test(values: Array, basis: Array, error: Array, *, pooled: bool) -> tuple[Array, Array]:
    """The z of each log area against the members' (``basis``), and its two-sided P.

    ``error`` is each peak's measurement SD, which is added to its spread. A few batches estimate one peak's
    variance poorly, so ``pooled`` shrinks it towards that of the other peaks.
    """
    count = np.isfinite(basis).sum(axis=0)
    degrees = np.where(count > 1, count - 1.0, np.nan)
    variance = np.maximum(column_sd(basis), LEAST_LOG_SD) ** 2
    prior, prior_degrees = _variance_prior(variance, degrees) if pooled else (0.0, 0.0)
    squares, degrees = prior_degrees * prior + degrees * variance, degrees + prior_degrees
    z = (values - column_mean(basis)) / np.sqrt(squares / degrees + error**2)

    # Each member's own t against the others shows how heavy the tails are.
    with np.errstate(divide="ignore", invalid="ignore"):
        deleted = (basis - column_mean(basis)) * np.sqrt(count / (count - 1))
        others = np.maximum((squares - deleted**2) / (degrees - 1), LEAST_LOG_SD**2)
        studentised = (deleted / np.sqrt(others + error**2))[:, (count > 2) & (variance > LEAST_LOG_SD**2)]
    # A further batch is tested against one more member than the members are.
    degrees = np.minimum(degrees, _tail_degrees(studentised) + 1)
    return z, two_sided(z * np.sqrt(count / (count + 1)), degrees)


def _variance_prior(variance: Array, degrees: Array) -> tuple[float, float]:
    """The variance that the peaks share, and the degrees of freedom that it is worth.

    It is fitted to the log variances by their moments (Smyth's empirical Bayes).
    """
    known = degrees > 0
    if known.sum() < _FEWEST_FOR_PROPORTIONS:
        return 0.0, 0.0
    half = degrees[known] / 2
    logs = np.log(variance[known]) - digamma(half) + np.log(half)
    excess = logs.var(ddof=1) - zeta(2, half).mean()  # zeta(2, x) is the trigamma function.
    prior_degrees = min(
        float(np.interp(excess, zeta(2, _PRIOR_DEGREES / 2), _PRIOR_DEGREES)), known.sum() / 2
    )
    return float(np.exp(logs.mean() + digamma(prior_degrees / 2) - np.log(prior_degrees / 2))), prior_degrees


def _tail_degrees(studentised: Array) -> float:
    """The degrees of freedom of the t distribution that fits these values best, by maximum likelihood."""
    if studentised.shape[1] < _FEWEST_FOR_PROPORTIONS:
        return np.inf
    squared = np.sort(studentised[np.isfinite(studentised)] ** 2)
    step = len(squared) // _MOST_FOR_TAILS + 1
    squared, half = squared[step // 2 :: step], _TAIL_DEGREES / 2
    constant = gammaln(half + 0.5) - gammaln(half) - np.log(half) / 2
    likelihood = constant - (half + 0.5) * np.log1p(squared / _TAIL_DEGREES[:, None]).mean(axis=1)
    return float(_TAIL_DEGREES[likelihood.argmax()])


def _distance(ours: Array, theirs: Array, components: int) -> tuple[Array, Array]:
    """Hotelling's T² test of a new observation, on the members' first principal components."""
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
