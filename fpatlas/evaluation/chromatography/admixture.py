"""A batch that meets the limit on foreign area, but may hold more of it than can be measured."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import betainc

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.comparison import Comparison
from fpatlas.evaluation.chromatography.reviews import peak_called
from fpatlas.evaluation.chromatography.usual_areas import UsualAreas
from fpatlas.evaluation.verdict import Check, Review
from fpatlas.wording import Message

Foreign = Sequence[tuple[int, float]]
"""The peaks that hold foreign area, each with that area in percent."""
Told = dict[str, Any]
"""What every message says: the batch's ``name``, its foreign area in ``percent``, and the ``limit``."""

_RISK = 0.005  # That a good batch has so many new peaks.
_HIDDEN_WITHIN = 1.2  # Peak widths. Nearer to a larger peak, a small one shows no shoulder.
_ERRORS = 2.0  # Standard errors.
_LEAST_SHOWN = 0.1  # A peak that was seen had at least this chance to be.
_TIMES_TRIED = 2000


def possible_admixture(
    name: str,
    foreign: Foreign,
    found: Comparison,
    usual: UsualAreas,
    checks: Sequence[Check],
) -> Iterator[Review]:
    """For a batch that meets its limits."""
    for check in checks:
        if check.figure == "foreign_percent" and check.high is not None:
            told = {"name": name, "percent": check.value, "limit": check.high}
            yield from _many_new_peaks(foreign, found, usual, told)
            yield from _one_large_peak(foreign, found, usual, told)


def _one_large_peak(foreign: Foreign, found: Comparison, usual: UsualAreas, told: Told) -> Iterator[Review]:
    """Of a peak just beyond its plausible area, little counts as foreign. Yet all its surplus may be."""
    for peak in (peak for peak, _ in foreign if peak < len(found.areas)):
        if (surplus := usual.surplus_percent(found, peak)) > told["limit"]:
            values = told | {"peak": peak_called(found.reference, peak), "most": surplus}
            yield Review("admixture", Message("review.large_peak", values), peak=peak)


def _many_new_peaks(foreign: Foreign, found: Comparison, usual: UsualAreas, told: Told) -> Iterator[Review]:
    """In a crowded chromatogram, more foreign area then lies under the herb's own peaks.

    An added material's compounds elute at random among the herb's, and show only where the herb has no larger
    peak. So each new peak stands for 1 / p like it, where p is the share of the run in which it would show.
    That is the estimator of Horvitz and Thompson for a sample drawn with unequal probabilities.
    """
    is_known = np.asarray(usual.areas.any(axis=0))
    new = np.array([percent for peak, percent in foreign if peak >= len(is_known) or not is_known[peak]])
    if not _is_too_many(len(new), usual.areas > 0):
        return
    shown = _chance_to_show(new / 100 * found.total / usual.strength(found.areas), usual)
    hidden, variance = new @ (1 / shown - 1), new**2 @ ((1 - shown) / shown**2)
    if (most := told["percent"] + hidden + _ERRORS * np.sqrt(variance)) > told["limit"]:
        yield Review("admixture", Message("review.admixture", told | {"n": len(new), "most": most}))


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
