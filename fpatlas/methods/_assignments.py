"""A beam search for the most probable one-to-one assignments of a standard's compounds to a run's peaks.

The anchors are the compounds whose peaks the analyst has identified with reference substances. Starting from
them, the other compounds are assigned one at a time, the one with the most precise prediction first. Each
assignment updates the predicted times of the rest. Any compound may be absent.

An assignment's score is its log likelihood ratio against the hypothesis that the peaks are unrelated to the
standard. For unrelated runs this ratio averages 1, however many peaks there are to choose from.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from fpatlas.data import Array
from fpatlas.methods._column_model import covariances, with_neighbours
from fpatlas.methods._standard import Standard

_KEPT_ASSIGNMENTS = 150
_BEAM_LOG_ODDS = 12  # Assignments that score this much below the best one are dropped.
# A peak is tried if it lies within this many windows, or this many SDs, of the predicted time.
_SEARCH_WINDOWS, _SEARCH_SDS = 2, 3
# A factor on the scatter of retention times, with its prior probability. Some columns deviate more than those
# that established the standard.
_COLUMN_SCALES = {1.0: 0.8, 2.5: 0.2}
# The same for one anchor alone, whose retention time may be an outlier on a new column.
_OUTLYING_ANCHOR_SCALE, _OUTLYING_ANCHOR_PRIOR = 6.0, 0.03
# Beta priors, as counts of absent and present, for compounds and for unnamed neighbours. They are weak,
# so that a run which lacks several compounds is soon expected to lack more.
_ABSENCE_PRIORS = np.array([[0.4, 4.0], [0.8, 3.2]])
# The kernel width for the density of unrelated peaks, as a share of the standard's time span.
_DENSITY_BANDWIDTH = 0.1
_UNIFORM_SHARE = 0.3  # The share of unrelated peaks that is spread evenly over the run.


@dataclass(frozen=True)
class Assignments:
    """The assignments that the search kept, one to a row.

    ``chosen`` has the peak of each compound, or -1, and ``expected`` its predicted time. ``of_anchors`` is
    the part of every ``score`` that comes from the anchors. They were given, so they are not evidence.
    """

    score: Array
    chosen: Array
    expected: Array
    of_anchors: float

    @property
    def total(self) -> float:
        return float(logsumexp(self.score))

    @property
    def evidence(self) -> float:
        return self.total - self.of_anchors


class Search:
    """Assigns one standard's compounds to one run's peaks.

    The standard's unnamed peaks are assigned too, so that they compete with the compounds for the peaks.
    """

    def __init__(self, standard: Standard, time: Array, windows: Array) -> None:
        usual_window = float(np.median(windows))
        self._named, self._time = len(windows), time
        standard = with_neighbours(standard, usual_window)
        self._standard_time = standard.standard_time
        self._windows = np.r_[windows, np.full(len(self._standard_time) - self._named, usual_window)]
        self._line, self._scatter = covariances(standard, usual_window)
        self._log_chance = np.log(_chance_density(time, float(np.ptp(self._standard_time))))

    @property
    def size(self) -> int:
        """The number of peaks that the standard predicts."""
        return len(self._standard_time)

    def assign(self, anchors: Mapping[int, int], support: Array) -> Assignments:
        """Search for the best assignments, given the peak of each anchor.

        ``support`` has a row for each compound and a column for each peak, with the log odds from spectra and
        areas.
        """
        time, count = self._time, len(self._standard_time)
        support = np.pad(support, ((0, count - self._named), (0, 0)))
        covariance, score = self._column_priors(anchors)
        mean = np.tile(self._standard_time, (len(score), 1))
        chosen, expected = np.full(mean.shape, -1), mean.copy()
        for compound, peak in anchors.items():
            score = score + self._log_likelihood_ratios(mean, covariance, chosen, compound)[:, peak]
            chosen[:, compound], expected[:, compound] = peak, time[peak]
            _refit(mean, covariance, compound, time[peak] - mean[:, compound], np.ones(len(mean)))
        of_anchors = float(logsumexp(score))
        waiting, tried = [c for c in range(count) if c not in anchors], (list[int](), list[int]())
        while waiting:
            compound = min(waiting, key=lambda c: covariance[0, c, c])
            waiting.remove(compound)
            kind, sd = int(compound >= self._named), np.sqrt(covariance[:, compound, compound])
            lacking = (chosen[:, tried[kind]] < 0).sum(axis=1)
            absent = (_ABSENCE_PRIORS[kind, 0] + lacking) / (_ABSENCE_PRIORS[kind].sum() + len(tried[kind]))
            tried[kind].append(compound)
            odds = self._log_likelihood_ratios(mean, covariance, chosen, compound) + support[compound]
            reach = np.maximum(_SEARCH_WINDOWS * self._windows[compound], _SEARCH_SDS * sd)
            odds[np.abs(time - mean[:, [compound]]) > reach[:, None]] = -np.inf
            rows, taken = np.nonzero(chosen >= 0)
            odds[rows, chosen[rows, taken]] = -np.inf
            odds = np.column_stack([odds + np.log1p(-absent)[:, None], np.log(absent)])
            total = (score[:, None] + odds).ravel()
            best = np.flatnonzero(total > total.max() - _BEAM_LOG_ODDS)
            best = best[np.argsort(-total[best], kind="stable")[:_KEPT_ASSIGNMENTS]]
            parent, peak_of = np.divmod(best, len(time) + 1)
            score, found = total[best], peak_of < len(time)
            mean, covariance, chosen, expected = (a[parent] for a in (mean, covariance, chosen, expected))
            chosen[:, compound], expected[:, compound] = np.where(found, peak_of, -1), mean[:, compound]
            error = np.where(found, np.r_[time, 0][peak_of] - mean[:, compound], 0)
            # As in Student's t regression, a peak far from its prediction gets little weight.
            weight = found * np.minimum(1, 5 / (4 + (error / sd[parent]) ** 2))
            _refit(mean, covariance, compound, error, weight)
        return Assignments(score, chosen[:, : self._named], expected[:, : self._named], of_anchors)

    def _column_priors(self, anchors: Mapping[int, int]) -> tuple[Array, Array]:
        """The covariance of retention times under each hypothesis about the column, and its log prior."""
        kinds = [(scale**2 * self._scatter, share) for scale, share in _COLUMN_SCALES.items()]
        for anchor in anchors:
            outlying = self._scatter.copy()
            outlying[anchor, anchor] *= _OUTLYING_ANCHOR_SCALE**2
            kinds.append((outlying, _OUTLYING_ANCHOR_PRIOR))
        return self._line + np.array([kind[0] for kind in kinds]), np.log([kind[1] for kind in kinds])

    def _log_likelihood_ratios(self, mean: Array, covariance: Array, chosen: Array, compound: int) -> Array:
        """For each assignment and peak, the log likelihood ratio that this peak is the compound.

        The compound's time follows Student's t with 4 degrees of freedom. The alternative is an unrelated
        peak.
        """
        sd = np.sqrt(covariance[:, compound, compound])[:, None]
        free = np.maximum(len(self._time) - (chosen >= 0).sum(axis=1, keepdims=True), 1)
        miss = (self._time - mean[:, [compound]]) / sd
        return np.log(0.375 / sd / free) - 2.5 * np.log1p(miss**2 / 4) - self._log_chance


def _chance_density(time: Array, standard_span: float) -> Array:
    """The density of unrelated peaks at each peak's time: a kernel estimate from the other peaks."""
    span = max(float(np.ptp(time)), standard_span)
    width = _DENSITY_BANDWIDTH * standard_span
    near = np.exp(-0.5 * ((time[:, None] - time[None, :]) / width) ** 2).sum(axis=1) - 1
    crowded = near / max(len(time) - 1, 1) / (width * np.sqrt(2 * np.pi))
    return _UNIFORM_SHARE / span + (1 - _UNIFORM_SHARE) * crowded


def _refit(mean: Array, covariance: Array, compound: int, error: Array, weight: Array) -> None:
    """Update each assignment's predicted times and their covariance in place, given one compound's time."""
    cross_covariance = covariance[:, :, compound].copy()
    gain = cross_covariance * (weight / cross_covariance[:, compound])[:, None]
    mean += gain * error[:, None]
    covariance -= gain[:, :, None] * cross_covariance[:, None, :]
