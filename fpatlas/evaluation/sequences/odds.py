"""How probable it is that each candidate is the compound.

The samples are shifted against the standards by one share of the time, which is unknown. Its prior
distribution comes from the scatter of the sequence's runs. Every compound that has a standard is evidence
of it, so the pattern of a mixed standard settles what the time of one peak cannot.
"""

from collections.abc import Sequence

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.sequences.candidates import Evidence
from fpatlas.evaluation.sequences.elution_order import in_elution_order, window_odds
from fpatlas.evaluation.sequences.pattern import LARGEST_SHIFT

_ABSENT = 0.1  # The prior odds that the samples do not hold a compound.
_JUMP_SHARE, _JUMP = 0.01, 0.02  # So often, the samples are this far from the standards despite any scatter.
_STALE = 0.015  # Of the time: the error of typed times, where no standard corrects them.
_SYSTEMATIC_SCATTERS, _MOST_SYSTEMATIC = 2.5, 0.0065
"""Standards and samples differ as groups too, by drift or by their solvent, and no mean reduces that. It is
taken as so many times the scatter between runs, up to this share of the time."""
_LEAST_SHIFT_SCATTER = 0.1  # Peak widths. The matrix and the load move a peak in the steadiest system.
_OWN_WIDTHS, _OWN_SCATTER, _OWN_SHIFT = 0.15, 0.3, 0.12
"""A compound departs from the common shift by these shares of its width, its scatter and that shift."""
_LOADED, _LOADED_WIDTHS = 0.2, 0.35  # So often, a heavy load moves its apex by about this much more.
_COSINE_STEP = 0.01  # A spectrum whose cosine with the standard's is this much lower has 1/e of the odds.
_CONTRADICTED = 0.002  # The odds of a peak, where a name or the spectra point to another.
_SMALLEST_AREA_ODDS = 0.003
_ONE_LEVEL = 0.5, 1.5  # Of a single standard's area: where the samples are expected.
_BEYOND_RANGE = 0.25  # Of the logarithm of an area: the scale on which the odds fall outside that range.


def probabilities(evidence: Sequence[Evidence]) -> list[tuple[Array, Array]]:
    """For each compound, the probability of each of its candidates, and last that it is none of them.

    Each is given twice: without regard to the candidates' own areas, and then with a peak far smaller than
    the standards' being less probable.
    """
    shifts, prior = _prior_of_shift(evidence)
    odds = [_odds(one, shifts) for one in evidence]
    by_area = [own * np.r_[_area_odds(one), 1] for own, one in zip(odds, evidence, strict=True)]
    with_standard = [number for number, one in enumerate(evidence) if one.target.standard_times]
    informative = with_standard or list(range(len(evidence)))

    def posterior(number: int, own: Array) -> Array:
        others = np.prod([by_area[other].sum(axis=1) for other in informative if other != number], axis=0)
        joint = (prior * others) @ (own if number in informative else own / own.sum(axis=1, keepdims=True))
        return np.asarray(joint / joint.sum())

    with_area = in_elution_order(evidence, [posterior(number, own) for number, own in enumerate(by_area)])
    # Without a standard the time is too rough to rule a large peak out in favour of a small one.
    return [
        (posterior(number, odds[number]) if number in with_standard else own, own)
        for number, own in enumerate(with_area)
    ]


def _area_odds(evidence: Evidence) -> Array:
    """A standard is made to resemble the sample. Without one, the compound is likely the largest peak."""
    target, areas = evidence.target, evidence.candidates.area
    in_window = areas[np.abs(evidence.candidates.offset) <= target.window]
    usual = target.area if target.standard_times else in_window.max(initial=0)
    shortfall = np.log(np.maximum(usual / areas, 1))
    return np.asarray(np.maximum(np.exp(-0.5 * shortfall**2), _SMALLEST_AREA_ODDS))


def range_odds(evidence: Evidence) -> Array:
    """How well each candidate's areas lie in the range of the standards, from 0 to 1.

    An analyst calibrates where the samples are expected. Without a standard, every candidate has 1.
    """
    target, areas = evidence.target, evidence.candidates.areas
    if np.isnan(target.area_range[0]) or not len(areas):
        return np.ones(len(areas))
    low = min(target.area_range[0], _ONE_LEVEL[0] * target.area)
    high = max(target.area_range[1], _ONE_LEVEL[1] * target.area)
    below, above = np.log(np.maximum(low / areas, 1)), np.log(np.maximum(areas / high, 1))
    return np.asarray(np.nanmean(np.exp(-0.5 * ((below + above) / _BEYOND_RANGE) ** 2), axis=1))


def _normal(deviation: Array, scale: float | Array) -> Array:
    return np.asarray(np.exp(-0.5 * (deviation / scale) ** 2) / (scale * np.sqrt(2 * np.pi)))


def _prior_of_shift(evidence: Sequence[Evidence]) -> tuple[Array, Array]:
    """The shifts that are tried, as shares of the time, and the density of each."""
    scales = []
    for one in (one for one in evidence if one.target.standard_times):
        runs = 1 / len(one.target.standard_times) + 1 / one.candidates.peak.shape[1]
        systematic = min(_SYSTEMATIC_SCATTERS * one.scatter, _MOST_SYSTEMATIC * one.target.time)
        variance = runs * one.scatter**2 + systematic**2 + (_LEAST_SHIFT_SCATTER * one.width) ** 2
        scales.append(np.sqrt(variance) / one.target.time)
    scale = float(np.median(scales)) if scales else _STALE
    step = min(_LEAST_SHIFT_SCATTER * one.width / one.target.time for one in evidence)
    steps = int(np.clip(LARGEST_SHIFT / step, 100, 2000))
    shifts = np.linspace(-LARGEST_SHIFT, LARGEST_SHIFT, 2 * steps + 1)
    return shifts, _normal(shifts, scale) + _JUMP_SHARE * _normal(shifts, _JUMP)


def _odds(evidence: Evidence, shifts: Array) -> Array:
    """Shifts by candidates, and a last column for absence. Odds are against a peak lying there by chance."""
    target, candidates = evidence.target, evidence.candidates
    moved = shifts[:, None] * target.time
    deviation = candidates.offset - moved
    if target.standard_times:
        steady = np.hypot(_OWN_WIDTHS * evidence.width, _OWN_SCATTER * evidence.scatter)
        peaks_in_a_run = (candidates.peak >= 0).sum(axis=0).mean()
        peaks_per_minute = max(peaks_in_a_run, 1) / (2 * LARGEST_SHIFT * target.time)
        usual = np.hypot(steady, _OWN_SHIFT * moved)
        loaded = np.hypot(usual, _LOADED_WIDTHS * evidence.width)
        density = (1 - _LOADED) * _normal(deviation, usual) + _LOADED * _normal(deviation, loaded)
        odds, absent = density / peaks_per_minute, _ABSENT
    else:
        # The method says that the compound is a peak within its window, if there is any.
        odds = window_odds(deviation, target.window) * (np.abs(deviation) <= target.window)
        absent = _CONTRADICTED**3
    if np.isfinite(candidates.cosine).any():
        # A like spectrum speaks for a peak. An unlike one is reported with the peak, and hides none.
        likeness = np.exp(-(1 - np.nan_to_num(candidates.cosine)) / _COSINE_STEP)
        odds = odds * np.maximum(likeness / _CONTRADICTED, 1)
    if candidates.called.any():
        odds = np.where(candidates.called, odds / _CONTRADICTED, odds)
    return np.column_stack([odds, np.full(len(shifts), absent)])
