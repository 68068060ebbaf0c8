"""The search for a large shift: chains of pairs among the largest peaks whose shifts lie on a smooth curve.

The peaks are taken in elution order. Each pair continues the chain that predicts its shift best, as in the
Viterbi algorithm. A Kalman filter for the shift and its slope makes the prediction; it is the smoothing
spline of drift.py, calculated one peak at a time. A chain is only a starting point for alignment.py.
"""

from typing import NamedTuple

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.matching_parameters import ALIGNMENT
from fpatlas.processing.pairing import Candidates, peaks_per_minute, traced_back
from fpatlas.processing.template import PeakList, Template


class _State(NamedTuple):
    """The Kalman filter's estimate at the end of each chain."""

    shift: Array
    slope: Array
    shift_variance: Array
    covariance: Array
    slope_variance: Array

    def after(self, minutes: Array, roughness: Array) -> "_State":
        """The prediction so much later. The slope's variance grows by ``roughness`` each minute."""
        slope_variance = self.slope_variance + roughness * minutes
        covariance = self.covariance + minutes * (self.slope_variance + slope_variance) / 2
        growth = 2 * self.covariance + minutes * (self.slope_variance + roughness * minutes / 3)
        shift = self.shift + self.slope * minutes
        return _State(shift, self.slope, self.shift_variance + minutes * growth, covariance, slope_variance)

    def updated(self, shift: Array, variance: Array) -> "_State":
        """With a pair that shows this shift."""
        total, error = self.shift_variance + variance, shift - self.shift
        return _State(
            self.shift + self.shift_variance / total * error,
            self.slope + self.covariance / total * error,
            self.shift_variance * variance / total,
            self.covariance * variance / total,
            self.slope_variance - self.covariance**2 / total,
        )


def largest(size: Array, count: int) -> Array:
    """Marks the ``count`` largest values."""
    chosen = np.zeros(len(size), bool)
    chosen[np.argsort(-size, kind="stable")[:count]] = True
    return chosen


def search(run: PeakList, template: Template, pairs: Candidates, priors: Array) -> list[Array]:
    """The best chain of ``pairs`` for each row of ``priors``, which are as in drift.fit_curves."""
    ours = largest(run.log_area, ALIGNMENT.search_peaks)
    theirs = largest(template.log_area + 2 * np.log(template.share), ALIGNMENT.search_peaks)
    among = np.flatnonzero(ours[pairs.row] & theirs[pairs.column])
    if not len(among):
        return []
    column, shift, time = pairs.column[among], pairs.shift[among], run.time[pairs.row[among]]
    variance = pairs.variance[among]
    density = peaks_per_minute(template, template.share * theirs)
    log_odds = pairs.likeness[among] + np.log(template.share / density)[column]

    # Every array below has a row for each prior and a column for each pair. At first, each starts a chain.
    offset, stretch, bend, delay = priors.T[:, :, None] ** 2
    span, zero = template.scales.span, np.zeros((len(priors), len(among)))
    early_span = ALIGNMENT.early_part * span
    is_early = time < template.scales.first + early_span
    roughness = bend * np.pi**4 / (2 * span**3) + is_early * delay / early_span**3
    slope_variance = (stretch + np.pi**2 * bend) / span**2 + is_early * delay / early_span**2
    states = np.array([zero + shift, zero, zero + variance, zero, zero + slope_variance])
    score = log_odds + _log_normal(shift, offset + stretch + bend)
    previous = np.full(score.shape, -1)

    starts = np.r_[0, np.flatnonzero(np.diff(time)) + 1, len(among)]
    each_prior = np.arange(len(priors))[:, None]
    for peak in range(1, len(starts) - 1):
        earlier = slice(starts[max(peak - ALIGNMENT.few_peaks, 0)], starts[peak])
        own = slice(starts[peak], starts[peak + 1])
        predicted = _State(*states[:, :, earlier]).after(
            time[own.start] - time[earlier], roughness[:, earlier]
        )
        continued = score[:, None, earlier] + _log_normal(
            shift[own, None] - predicted.shift[:, None],
            variance[own, None] + predicted.shift_variance[:, None],
        )
        continued[:, column[own, None] <= column[earlier]] = -np.inf
        best, best_score = continued.argmax(axis=2), continued.max(axis=2) + log_odds[own]
        updated = _State(*np.array(predicted)[:, each_prior, best]).updated(shift[own], variance[own])
        is_better = best_score > score[:, own]
        np.copyto(states[:, :, own], np.array(updated), where=is_better)
        np.copyto(previous[:, own], best + earlier.start, where=is_better)
        np.copyto(score[:, own], best_score, where=is_better)
    return [
        among[traced_back(links.tolist(), int(scores.argmax()))]
        for scores, links in zip(score, previous, strict=True)
    ]


def _log_normal(error: Array, variance: Array) -> Array:
    return np.asarray(-(error**2 / variance + np.log(2 * np.pi * variance)) / 2)
