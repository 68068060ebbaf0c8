"""How probable it is that each candidate is the compound.

The samples are shifted against the standards by one share of the time, which is unknown. Its prior
distribution comes from the scatter of the sequence's runs. Every compound that has a standard is evidence
of it, so the pattern of a mixed standard settles what the time of one peak cannot.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.sequences.candidates import Candidates
from fpatlas.evaluation.sequences.pattern import LARGEST_SHIFT
from fpatlas.evaluation.sequences.targets import Target

_ABSENT = 0.1  # The prior odds that the samples do not hold a compound.
_JUMP_SHARE, _JUMP = 0.01, 0.02  # So often, the samples are this far from the standards despite any scatter.
_STALE = 0.015  # Of the time: the error of typed times, where no standard corrects them.
_LEAST_SHIFT_SCATTER = 0.1  # Peak widths. The matrix and the load move a peak in the steadiest system.
_OWN_WIDTHS, _OWN_SCATTER, _OWN_SHIFT = 0.15, 0.3, 0.2
"""A compound departs from the common shift by these shares of its width, its scatter and that shift."""
_WINDOW_SCATTERS = 4  # A stated window is this many standard deviations to either side.
_COSINE_STEP = 0.01  # A spectrum whose cosine with the standard's is this much lower has 1/e of the odds.
_CONTRADICTED = 0.002  # The odds of a peak, where a name or the spectra point to another.
_SMALLEST_AREA_ODDS = 0.003


@dataclass(frozen=True)
class Evidence:
    """One compound in one group of runs. ``width`` and ``scatter``, between runs, are in minutes."""

    target: Target
    candidates: Candidates
    width: float
    scatter: float


def probabilities(evidence: Sequence[Evidence], by_area: bool) -> list[Array]:
    """For each compound, the probability of each of its candidates, and last that it is none of them.

    With ``by_area``, a peak far smaller than the standards' is less probable.
    """
    shifts, prior = _prior_of_shift(evidence)
    odds = [_odds(one, shifts, by_area) for one in evidence]
    with_standard = [own for own, one in zip(odds, evidence, strict=True) if one.target.standard_times]
    posterior = prior * np.prod([own.sum(axis=1) for own in with_standard or odds], axis=0)
    posterior /= posterior.sum()
    return [posterior @ (own / own.sum(axis=1, keepdims=True)) for own in odds]


def _student(deviation: Array, scale: float | Array) -> Array:
    """The density of Student's t with 4 degrees of freedom: retention times have outliers."""
    return np.asarray(0.375 / scale * (1 + (deviation / scale) ** 2 / 4) ** -2.5)


def _normal(deviation: Array, scale: float | Array) -> Array:
    return np.asarray(np.exp(-0.5 * (deviation / scale) ** 2) / (scale * np.sqrt(2 * np.pi)))


def _prior_of_shift(evidence: Sequence[Evidence]) -> tuple[Array, Array]:
    """The shifts that are tried, as shares of the time, and the density of each."""
    scales = []
    for one in (one for one in evidence if one.target.standard_times):
        # The errors of the two means, and a difference between standards and samples that no mean reduces.
        variances = 1 / len(one.target.standard_times) + 1 / one.candidates.peak.shape[1] + 1
        scale = np.hypot(one.scatter * np.sqrt(variances), _LEAST_SHIFT_SCATTER * one.width)
        scales.append(scale / one.target.time)
    scale = float(np.median(scales)) if scales else _STALE
    step = min(_LEAST_SHIFT_SCATTER * one.width / one.target.time for one in evidence)
    steps = int(np.clip(LARGEST_SHIFT / step, 100, 2000))
    shifts = np.linspace(-LARGEST_SHIFT, LARGEST_SHIFT, 2 * steps + 1)
    return shifts, _student(shifts, scale) + _JUMP_SHARE * _normal(shifts, _JUMP)


def _odds(evidence: Evidence, shifts: Array, by_area: bool) -> Array:
    """Shifts by candidates, and a last column for absence. Odds are against a peak lying there by chance."""
    target, candidates = evidence.target, evidence.candidates
    moved = shifts[:, None] * target.time
    deviation = candidates.offset - moved
    if target.standard_times:
        steady = np.hypot(_OWN_WIDTHS * evidence.width, _OWN_SCATTER * evidence.scatter)
        peaks_per_minute = max(len(candidates), 1) / (2 * LARGEST_SHIFT * target.time)
        odds, absent = _normal(deviation, np.hypot(steady, _OWN_SHIFT * moved)) / peaks_per_minute, _ABSENT
        usual_area = target.area
    else:
        # The method says that the compound is a peak within its window, if there is any.
        odds = _student(deviation / target.window, 1 / _WINDOW_SCATTERS) * (
            np.abs(deviation) <= target.window
        )
        absent = _CONTRADICTED**3
        usual_area = candidates.area[np.abs(candidates.offset) <= target.window].max(initial=0)
    if by_area and usual_area > 0:
        shortfall = np.log(np.maximum(usual_area / candidates.area, 1))
        odds = odds * np.maximum(np.exp(-0.5 * shortfall**2), _SMALLEST_AREA_ODDS)
    if np.isfinite(candidates.cosine).any():
        # A like spectrum speaks for a peak. An unlike one is reported with the peak, and hides none.
        likeness = np.exp(-(1 - np.nan_to_num(candidates.cosine)) / _COSINE_STEP)
        odds = odds * np.maximum(likeness / _CONTRADICTED, 1)
    if candidates.called.any():
        odds = np.where(candidates.called, odds / _CONTRADICTED, odds)
    return np.column_stack([odds, np.full(len(shifts), absent)])
