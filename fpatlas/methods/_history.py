"""A Shewhart chart of one figure over batches in date order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from fpatlas.data import Array
from fpatlas.methods._statistics import LEAST_LOG_SD

FEWEST_FOR_LIMITS = 5
LONG_RUN = 8
# The chance that a good batch falls beyond a limit. Three SDs would give 0.3 %, were mean and SD known.
FALSE_ALARM = 0.005
_SAME = 1e-12  # A cosine nearer to 1 than this differs from it by rounding alone.


@dataclass(frozen=True)
class ControlChart:
    """The limits are NaN if the reference values are too few or do not vary."""

    centre: float
    lower: float
    upper: float
    beyond: Array
    in_run: Array


def control_chart(values: ArrayLike, reference: ArrayLike) -> ControlChart:
    """The textbook chart, with limits at the ``reference`` values' mean ± 3 SD.

    values: one figure for each batch, in the order of production.
    reference: the same figure for the batches that set the limits.

    It suits normal values and a large reference. With a small one, good batches cross these limits far
    more often than 3 SD suggests, so the atlas draws prediction limits instead.

    A point is in a long run from the eighth in a row on one side of the mean, so that a later
    batch never changes the mark of an earlier one.
    """
    points, basis = np.asarray(values, float), np.asarray(reference, float)
    basis = basis[np.isfinite(basis)]
    if len(basis) < FEWEST_FOR_LIMITS or basis.std() <= 1e-9 * abs(basis.mean()):
        return _without_limits(len(points))
    centre, reach = float(basis.mean()), 3 * float(basis.std(ddof=1))
    return ControlChart(
        centre, centre - reach, centre + reach, np.abs(points - centre) > reach, _in_run(points - centre)
    )


def amount_chart(values: Array, reference: Array, own: Array) -> ControlChart:
    """Prediction limits for an area or content, calculated on its logarithm.

    ``own`` gives, for each point, its position among the reference values, or -1. A point that is a reference
    value is judged against the others. If another reference batch lacks the compound, there is no lower
    limit.
    """
    present = reference > 0
    logs = np.log(np.where(present, reference, np.nan))
    if not _gives_limits(logs):
        return _without_limits(len(values))
    with np.errstate(divide="ignore"):
        points = np.log(np.maximum(values, 0))
    centre, reach = _prediction(logs, np.r_[own, -1], FALSE_ALARM / 2)
    lacking = reference <= 0
    others_lack = lacking.sum() > np.r_[lacking, False][np.r_[own, -1]]
    lower, upper = np.where(others_lack, -np.inf, centre - reach), centre + reach
    beyond = (points < lower[:-1]) | (points > upper[:-1])
    middle, low, high = np.exp([centre[-1], lower[-1], upper[-1]])
    return ControlChart(middle, low, high, beyond, _in_run(points - centre[-1]))


def similarity_chart(values: Array, reference: Array, own: Array) -> ControlChart:
    """A lower prediction limit for a cosine, calculated on log(1 − cosine). There is no upper limit.

    ``reference`` has each reference batch's cosine with the others. For a point that is a reference batch,
    ``own`` gives its position there, and that cosine is tested in place of the point's.
    """
    logs = np.log(np.maximum(1 - reference, _SAME))
    if not _gives_limits(logs):
        return _without_limits(len(values))
    points = np.where(own >= 0, logs[own], np.log(np.maximum(1 - values, _SAME)))
    centre, reach = _prediction(logs, np.r_[own, -1], FALSE_ALARM)
    middle, lower = np.maximum(1 - np.exp([centre[-1], centre[-1] + reach[-1]]), 0)
    return ControlChart(middle, lower, 1.0, points > (centre + reach)[:-1], _in_run(points - centre[-1]))


def _gives_limits(logs: Array) -> bool:
    known = logs[np.isfinite(logs)]
    return len(known) >= FEWEST_FOR_LIMITS and bool(known.std() > 1e-9)


def _without_limits(count: int) -> ControlChart:
    return ControlChart(np.nan, np.nan, np.nan, np.zeros(count, bool), np.zeros(count, bool))


def _prediction(logs: Array, own: Array, tail: float) -> tuple[Array, Array]:
    """The mean of ``logs`` and the half-width of their prediction interval, leaving out each of ``own``."""
    mean = np.nanmean(logs)
    removed = np.r_[logs - mean, np.nan][own]
    count = np.isfinite(logs).sum() - np.isfinite(removed)
    removed = np.nan_to_num(removed)
    squares = np.nansum((logs - mean) ** 2) - removed**2 * (count + 1) / count
    sd = np.sqrt(np.maximum(squares / (count - 1), LEAST_LOG_SD**2))
    return mean - removed / count, stdtrit(count - 1, 1 - tail) * sd * np.sqrt(1 + 1 / count)


def _in_run(deviations: Array) -> Array:
    side, places = np.sign(np.nan_to_num(deviations)), np.arange(len(deviations))
    starts = np.where((side == 0) | (side != np.roll(side, 1)), places, 0)
    return places - np.maximum.accumulate(starts) + 1 >= LONG_RUN
