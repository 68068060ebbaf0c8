"""fpatlas's own way of naming peaks from a standard: all compounds are fitted together, one to a peak.

The anchors are the compounds whose peaks the analyst has identified with reference substances. Three
hypotheses are compared first: the run fits the standard with these anchors; it fits, but one anchor is
another peak; its peaks are unrelated to the standard. Peaks are named only if the first is clearly the most
probable, and then only where the probable assignments agree on a compound's peak.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax

from fpatlas.data import Array
from fpatlas.methods._assignments import Search
from fpatlas.methods._column_model import area_support, size_support, spectral_support
from fpatlas.methods._standard import Standard, predict_times

_LEAST_FIT_PROBABILITY = 0.8
# The prior odds that the run is unrelated grow by the first factor with each predicted peak after the first,
# up to the second number. A true fit gains more than that from every peak, so a standard with many compounds
# can be tested more strictly than one with few.
_CHANCE_PER_PEAK, _MOST_FOR_CHANCE = 1.3, 25.0
# The prior odds that an anchor is really one particular other peak, if the given peak's spectrum matches.
_WRONG_ANCHOR_PRIOR = 0.001


@dataclass(frozen=True)
class Refined:
    """Per compound: its ``peak`` or -1, the ``probability`` of its best peak, and the refitted time.

    ``fit`` is the probability that the run fits the standard with these anchors. Unless it is
    ``supported``, only the anchors have a peak. ``doubted_anchor`` is one that seems to be on a wrong peak.
    """

    peak: Array
    probability: Array
    ambiguous: Array
    refitted: Array
    fit: float = 1.0
    doubted_anchor: int | None = None

    @property
    def supported(self) -> bool:
        return self.fit >= _LEAST_FIT_PROBABILITY


def identify_refined(
    standard: Standard,
    anchors: Mapping[int, int],
    peaks: ArrayLike,
    window: ArrayLike,
    areas: ArrayLike | None = None,
    likeness: ArrayLike | None = None,
    threshold: float = 0.95,
    confidence: float = 0.7,
) -> Refined:
    """Name the peaks of a run on one column, fitting all the compounds together.

    standard: from ``establish_standard``.
    anchors: maps the index of each reference substance among the compounds to that of its peak.
    peaks: the times of the run's peaks.
    window: how many minutes a peak may lie from the prediction; one for all, or one for each compound.
    areas: of the peaks. They are used where given.
    likeness: the cosines between spectra, with a row for each compound and a column for each peak.
    threshold: the least of those cosines at which two spectra are taken to agree.
    confidence: the least probability at which a peak is named. It is always taken as more than 0.5.
    """
    time, count = np.asarray(peaks, float), len(standard.standard_time)
    windows = np.broadcast_to(np.asarray(window, float), count)
    search, sizes = Search(standard, time, windows), np.asarray(np.nan if areas is None else areas, float)
    spectral = np.zeros((count, len(time)))
    if likeness is not None:
        spectral = spectral_support(np.asarray(likeness, float), threshold)
    # Areas help in most samples, but mislead in a spiked or unusual one. So both are tried.
    supports = [spectral]
    if (sizes > 0).all():
        supports.append(spectral + _support_from_areas(standard, anchors, sizes))
    trials = [search.assign(anchors, support) for support in supports]
    evidence = float(logsumexp([trial.evidence for trial in trials], b=1 / len(trials)))
    best, rivals = int(np.argmax([trial.evidence for trial in trials])), []
    for anchor, own in anchors.items():
        others = {compound: peak for compound, peak in anchors.items() if compound != anchor}
        support = spectral + (_support_from_areas(standard, others, sizes) if best else 0)
        # The anchor's own spectrum and area are not used as evidence, except to rule a peak out.
        support[anchor] = np.where(np.isinf(spectral[anchor]) | (np.arange(len(time)) == own), -np.inf, 0)
        gain = search.assign(others, support).total - trials[best].total
        rivals.append(
            evidence + gain + (0 if np.isinf(spectral[anchor, own]) else np.log(_WRONG_ANCHOR_PRIOR))
        )
    chance = min((search.size - len(anchors) - 1) * np.log(_CHANCE_PER_PEAK), np.log(_MOST_FOR_CHANCE))
    chances = softmax([evidence, chance, *rivals]) if len(anchors) < count else np.array([1.0, 0.0])
    fit, winner = float(chances[0]), int(chances[1:].argmax())
    doubted = list(anchors)[winner - 1] if winner and fit < _LEAST_FIT_PROBABILITY else None
    # The rank of an area is evidence that the run fits, but too weak to choose between two peaks.
    voters = trials if standard.areas is not None else trials[:1]
    weight = softmax(np.concatenate([trial.score for trial in voters]))
    chosen, expected = (
        np.vstack([getattr(trial, key) for trial in voters]) for key in ("chosen", "expected")
    )
    votes = np.array([np.bincount(column + 1, weight, len(time) + 1)[1:] for column in chosen.T])
    given = np.isin(np.arange(count), list(anchors))
    peak, probability = votes.argmax(axis=1), votes.max(axis=1) * np.where(given, 1, fit)
    refitted, supported = weight @ expected, fit >= _LEAST_FIT_PROBABILITY
    on_line = np.ptp(standard.standard_time[given]) if given.sum() > 1 else given.any()
    line = predict_times(standard, {c: time[own] for c, own in anchors.items()}) if on_line else refitted
    near = np.fmin(np.abs(time[peak] - refitted), np.abs(time[peak] - line)) <= windows
    sure = near & (probability >= max(confidence, 0.5 + 1e-9))
    named = given | (sure & supported)
    ambiguous = ~named & (votes.sum(axis=1) >= 0.5) & supported
    return Refined(np.where(named, peak, -1), probability, ambiguous, refitted, fit, doubted)


def _support_from_areas(standard: Standard, anchors: Mapping[int, int], areas: Array) -> Array:
    if standard.areas is None or not anchors:
        return size_support(len(standard.standard_time), areas)
    return area_support(standard.areas, anchors, areas)
