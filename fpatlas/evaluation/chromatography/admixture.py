"""Many new peaks in a crowded chromatogram: more foreign area then lies under the herb's own peaks.

An added material's compounds elute at random among the herb's, and show as new peaks only where the herb has
no larger peak. So each new peak stands for 1 / p like it, where p is the share of the run in which it would
show. That is the estimator of Horvitz and Thompson for a sample drawn with unequal probabilities.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import betainc

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.comparison import Comparison
from fpatlas.evaluation.chromatography.usual_areas import UsualAreas
from fpatlas.evaluation.verdict import Check, Review
from fpatlas.wording import Message

_RISK = 0.005  # That a good batch has so many new peaks.
_HIDDEN_WITHIN = 1.2  # Peak widths. Nearer to a larger peak, a small one shows no shoulder.
_ERRORS = 2.0  # Standard errors.
_LEAST_SHOWN = 0.1  # A peak that was seen had at least this chance to be.
_TIMES_TRIED = 2000


def possible_admixture(
    name: str,
    foreign: Sequence[tuple[int, float]],
    found: Comparison,
    usual: UsualAreas,
    checks: Sequence[Check],
) -> Iterator[Review]:
    """For a batch that meets a limit on foreign area. ``foreign`` has its peaks, each with its percentage."""
    check = next((one for one in checks if one.figure == "foreign_percent" and one.high is not None), None)
    is_known = np.asarray(usual.areas.any(axis=0))
    new = np.array([percent for peak, percent in foreign if peak >= len(is_known) or not is_known[peak]])
    if check is None or check.high is None or not _is_too_many(len(new), usual.areas > 0):
        return
    shown = _chance_to_show(new / 100 * found.total / usual.strength(found.areas), usual)
    hidden, variance = new @ (1 / shown - 1), new**2 @ ((1 - shown) / shown**2)
    if (most := check.value + hidden + _ERRORS * np.sqrt(variance)) > check.high:
        values = {"name": name, "n": len(new), "percent": check.value, "most": most, "limit": check.high}
        yield Review("admixture", Message("review.admixture", values))


def _is_too_many(count: int, present: Array) -> bool:
    """``present`` is reference batches by peaks. A peak that only one of them has would be new in that one.

    The count must be above that of every reference batch, and beyond the prediction limit of a Poisson
    count, which is a negative binomial quantile under Jeffreys's prior.
    """
    own = present[:, present.sum(axis=0) == 1].sum(axis=1)
    return count > own.max() and bool(betainc(count, own.sum() + 1 / 2, 1 / (len(own) + 1)) < _RISK)


def _chance_to_show(areas: Array, usual: UsualAreas) -> Array:
    """For a peak of each area: the share of the run that is clear of the reference's larger peaks."""
    reference, time = usual.reference, usual.reference.time
    tried = np.linspace(time.min(), time.max(), _TIMES_TRIED)
    is_near = np.abs(tried[:, None] - time) < _HIDDEN_WITHIN * reference.known_width
    largest_near = (is_near * usual.areas.mean(axis=0)).max(axis=1)
    shown = (largest_near < areas[:, None]).mean(axis=1)
    return np.maximum(shown, _LEAST_SHOWN) if reference.timed else np.ones(len(areas))
