"""Finding a run's retention shift, and testing it against chance.

The model is a mixture, as in coherent point drift (Myronenko and Song, IEEE Trans. Pattern Anal. Mach.
Intell. 32 (2010) 2262): each peak of the run is either one of the template's, moved by a smooth shift, or
falls at random. A search always finds some shift, so a shift is accepted only if the Bayes factor favours
this model over one in which every peak falls at random.
"""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.drift import (
    NO_RAMP,
    Curves,
    Warp,
    as_warp,
    design_matrix,
    fit_curves,
    usual_prior,
    usual_variance,
)
from fpatlas.processing.matching_parameters import ALIGNMENT, MATCHING
from fpatlas.processing.pairing import Candidates, log_density
from fpatlas.processing.shift_search import largest, search
from fpatlas.processing.template import PeakList, Scales, Template

_LEVELS = 3  # Of the bend, and of the scatter.
_MOST_ROUNDS = 4
_RAMP_ENDS = 24  # The times that are tried for the end of a gradient delay's onset.


@dataclass(frozen=True)
class Alignment:
    """A shift curve, and the ``pairs`` among the candidates that it is fitted to."""

    pairs: Array
    warp: Warp
    predicted: Array
    """The shift of each of the run's peaks, as the other peaks predict it."""
    variance: Array
    """Of ``predicted``."""
    scatter: float
    """How many times as much as usual the peaks scatter about the curve."""
    probability_usual: float
    """The probability that the shift and the scatter are like those of the reference runs."""
    evidence: float
    """The log of the odds against chance."""
    score: float = 0.0
    """How well the pairs fit, each weighted by its area as in Candidates.choose."""


def align(run: PeakList, template: Template, pairs: Candidates) -> Alignment | None:
    """The best shift, or None if the run's peaks do not show one."""
    model = _Model(run, template.scales, pairs, NO_RAMP)
    as_measured = pairs.choose(np.zeros(len(run.time)), usual_variance(run.time, template.scales))
    best = model.refined(model.fit(as_measured))
    priors = _unusual_priors(template.scales)
    if chains := [] if _is_complete(best, run, pairs) else search(run, template, pairs, priors):
        model = _Model(run, template.scales, pairs, _best_ramp_end(run, template.scales, pairs, chains[-1]))
        best = _preferred(best, model.refined(_preferred(*map(model.fit, chains))))
    best = _preferred(best, model.refined(model.on_like_large_peaks(best, run)))
    return best if best.evidence > 0 and len(best.pairs) >= ALIGNMENT.min_peaks else None


def _preferred(*alignments: Alignment) -> Alignment:
    """The one with the best evidence. Among those that it does not rule out, the large peaks decide.

    Many tiny peaks give a little evidence for any curve, which can outweigh one main peak.
    """
    best = max(alignments, key=lambda one: one.evidence)
    least = max(best.evidence - np.log(ALIGNMENT.odds), np.log(ALIGNMENT.odds))
    return max([best, *(one for one in alignments if one.evidence > least)], key=lambda one: one.score)


def _is_complete(found: Alignment, run: PeakList, pairs: Candidates) -> bool:
    """Does a usual shift leave too few large peaks out of place to show another? This only saves time."""
    if found.probability_usual < 1 / 2 or found.evidence < np.log(ALIGNMENT.odds):
        return False
    in_place = np.abs(pairs.shift - found.predicted[pairs.row]) <= pairs.tolerance()
    large = largest(run.log_area, ALIGNMENT.search_peaks)
    placed = large[pairs.row[found.pairs[in_place[found.pairs]]]].sum()
    return bool(large.sum() - placed < ALIGNMENT.min_peaks)


def _unusual_priors(scales: Scales) -> Array:
    """Deviations of offset, stretch, bend and delay: three bends, and the middle one with a delay."""
    large = 1 / 3  # The largest shift is three standard deviations.
    least, middle, most = np.geomspace(ALIGNMENT.least_bend, ALIGNMENT.most_bend, _LEVELS)
    shares = [
        (large, large, bend, delay) for bend, delay in ((least, 0), (middle, 0), (most, 0), (middle, large))
    ]
    return np.maximum(scales.reach * np.array(shares), usual_prior(scales))


def _best_ramp_end(run: PeakList, scales: Scales, pairs: Candidates, chain: Array) -> float:
    """The time from which a gradient delay shifts all peaks alike, as this chain of pairs shows it.

    Several peaks must lie on the ramp, or else it could move a run's first peak wherever that fits.
    """
    rows, shift, variance = pairs.row[chain], pairs.shift[chain], pairs.variance[chain]
    ends = scales.first + ALIGNMENT.early_part * scales.span * np.arange(1, _RAMP_ENDS + 1) / _RAMP_ENDS
    ends = np.r_[NO_RAMP, ends[np.searchsorted(run.time[rows], ends) >= ALIGNMENT.min_peaks]]
    designs = np.array([design_matrix(run.time[rows], scales, end) for end in ends])
    priors = np.tile(_unusual_priors(scales)[-1], (len(ends), 1))
    curves = fit_curves(designs, np.arange(len(rows)), shift, np.tile(variance, (len(ends), 1)), priors)
    return float(ends[(log_density(shift - curves.shift, variance).sum(axis=1) - curves.penalty).argmax()])


class _Model:
    """Averages over hypotheses, each of which is a prior for the curve and a level of scatter.

    The first hypothesis is that the run is like the reference runs. All the others together are
    ``ALIGNMENT.odds`` times less likely beforehand, and each is the less likely the larger its scatter.
    """

    def __init__(self, run: PeakList, scales: Scales, pairs: Candidates, ramp_end: float) -> None:
        self.scales, self.pairs, self.ramp_end = scales, pairs, ramp_end
        self.design = design_matrix(run.time, scales, ramp_end)
        priors = np.vstack([usual_prior(scales), _unusual_priors(scales)])
        self.priors = np.repeat(priors, _LEVELS, axis=0)
        self.scatter = np.tile(np.geomspace(1, ALIGNMENT.most_scatter, _LEVELS), len(priors))
        self.variance = self.scatter[:, None] ** 2 * pairs.variance
        others = 1 / self.scatter[1:]
        self.log_prior = np.log(np.r_[1, others / others.sum() / ALIGNMENT.odds])
        self._fits: dict[bytes, Alignment] = {}

    def fit(self, chosen: Array) -> Alignment:
        """Different starts often lead to the same pairs, which are fitted only once."""
        if (key := chosen.tobytes()) not in self._fits:
            self._fits[key] = self._new_fit(chosen)
        return self._fits[key]

    def _new_fit(self, chosen: Array) -> Alignment:
        pairs, rows, variance = self.pairs, self.pairs.row[chosen], self.variance[:, chosen]
        curves = fit_curves(self.design, rows, pairs.shift[chosen], variance, self.priors)
        evidence = self.log_prior + self._log_likelihood_ratio(curves) - curves.penalty
        weight = _probabilities(evidence)

        # A peak must not support its own match. So its shift is predicted by curves that were fitted without
        # it, and those are weighted by their evidence less that peak's own term in it.
        residual = pairs.shift[chosen] - curves.predicted[:, rows]
        without_peak = np.repeat(evidence[:, None], len(self.design), axis=1)
        own_terms = np.log1p(pairs.odds(chosen, residual, variance + curves.variance[:, rows]))
        without_peak[:, rows] -= own_terms
        weights = _probabilities(without_peak)
        predicted = (weights * curves.predicted).sum(axis=0)
        return Alignment(
            pairs=chosen,
            warp=as_warp(weight @ curves.terms, self.scales, self.ramp_end),
            predicted=predicted,
            variance=(weights * (curves.variance + (curves.predicted - predicted) ** 2)).sum(axis=0),
            scatter=float(weight @ self.scatter),
            probability_usual=float(weight[0]),
            evidence=float(np.logaddexp.reduce(evidence)),
            score=float(weight @ own_terms @ pairs.weight[chosen]),
        )

    def refined(self, found: Alignment) -> Alignment:
        """Choose the pairs by the curve and fit the curve to the pairs, until neither changes."""
        for _ in range(_MOST_ROUNDS):
            chosen = self.pairs.choose(found.predicted, found.variance, found.scatter)
            if np.array_equal(chosen, found.pairs):
                break
            found = self.fit(chosen)
        return found

    def on_like_large_peaks(self, found: Alignment, run: PeakList) -> Alignment:
        """Another start for the refinement, from the large peaks that resemble their partners in size.

        Tiny peaks are so many that some fit any curve. They can hold an end of it in the wrong place, while
        the large peaks there are left to pair with tiny ones.
        """
        trusted = largest(run.log_area, ALIGNMENT.search_peaks)[self.pairs.row] & (self.pairs.likeness > 0)
        chosen = found.pairs[trusted[found.pairs]]
        if len(chosen) == len(found.pairs):
            return found
        for _ in range(_MOST_ROUNDS):
            found = self.fit(chosen)
            again = self.pairs.choose(found.predicted, found.variance, found.scatter)
            if np.array_equal(again := again[trusted[again]], chosen):
                break
            chosen = again
        return found

    def _log_likelihood_ratio(self, curves: Curves) -> Array:
        """Of each curve against chance. A peak counts with every reference peak that it could be."""
        pairs, peaks = self.pairs, len(self.design)
        residual = pairs.shift - curves.shift[:, pairs.row]
        is_near = residual**2 < (MATCHING.uncertain * MATCHING.deviations) ** 2 * self.variance
        curve, near = np.nonzero(is_near)
        odds = pairs.odds(near, residual[is_near], self.variance[is_near])
        by_peak = np.bincount(curve * peaks + pairs.row[near], odds, curves.shift.size).reshape(-1, peaks)
        return np.asarray(np.log((1 - MATCHING.shared) * (1 + by_peak)).sum(axis=1))


def _probabilities(log_odds: Array) -> Array:
    return np.asarray(np.exp(log_odds - np.logaddexp.reduce(log_odds)))
