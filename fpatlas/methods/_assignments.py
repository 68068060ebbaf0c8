"""The likeliest one-to-one assignments of a standard's compounds to a run's peaks.

Starting from the anchors, compounds are assigned one at a time, the surest first, and each assignment
refits the prediction of the rest. Any compound may be absent. An assignment's score is its log odds
against chance: the same peaks, strewn with no regard to the standard. Over unrelated runs these odds
average 1, however many peaks there are to choose from.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from fpatlas.data import Array
from fpatlas.methods._column_model import covariances, with_neighbours
from fpatlas.methods._standard import Standard

_KEPT_ASSIGNMENTS = 150
_HOPELESS = 12  # Log odds behind the best, from which an assignment does not recover.
_SEARCH_WINDOWS, _SEARCH_SDS = 2, 3  # How far an assignment is tried: the wider of the two.
_COLUMN_SCALES = {1.0: 0.8, 2.5: 0.2}  # Some columns differ more than the establishing ones did.
_WAYWARD_SCALE, _WAYWARD_SHARE = 6.0, 0.03  # Like any compound, an anchor may stray on a new column.
# Beta priors, as counts of absent and present, for compounds and for unnamed neighbours. They are weak,
# so that a run which lacks several compounds is soon expected to lack more.
_ABSENCE = np.array([[0.4, 4.0], [0.8, 3.2]])
_CROWD_WIDTH = 0.1  # Of the run: the scale on which peaks crowd together in any herb.
_EVEN_SHARE = 0.3  # Of chance peaks, those that fall anywhere.


@dataclass(frozen=True)
class Assignments:
    """A row for each: its ``score``, the peak ``chosen`` for each compound or -1, and the time ``expected``.

    ``of_anchors`` is the part of every score that comes from the anchors, which prove nothing.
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
    """One standard against one run. Unnamed peaks that the standard knows are assigned too, as rivals."""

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
        """``support`` is compounds by peaks: the log odds from whatever is known besides time."""
        time, count = self._time, len(self._standard_time)
        support = np.pad(support, ((0, count - self._named), (0, 0)))
        covariance, score = self._start(anchors)
        mean = np.tile(self._standard_time, (len(score), 1))
        chosen, expected = np.full(mean.shape, -1), mean.copy()
        for compound, peak in anchors.items():
            score = score + self._fit(mean, covariance, chosen, compound)[:, peak]
            chosen[:, compound], expected[:, compound] = peak, time[peak]
            _refit(mean, covariance, compound, time[peak] - mean[:, compound], np.ones(len(mean)))
        of_anchors = float(logsumexp(score))
        waiting, tried = [c for c in range(count) if c not in anchors], (list[int](), list[int]())
        while waiting:
            compound = min(waiting, key=lambda c: covariance[0, c, c])
            waiting.remove(compound)
            kind, sd = int(compound >= self._named), np.sqrt(covariance[:, compound, compound])
            lacking = (chosen[:, tried[kind]] < 0).sum(axis=1)
            absent = (_ABSENCE[kind, 0] + lacking) / (_ABSENCE[kind].sum() + len(tried[kind]))
            tried[kind].append(compound)
            odds = self._fit(mean, covariance, chosen, compound) + support[compound]
            reach = np.maximum(_SEARCH_WINDOWS * self._windows[compound], _SEARCH_SDS * sd)
            odds[np.abs(time - mean[:, [compound]]) > reach[:, None]] = -np.inf
            rows, taken = np.nonzero(chosen >= 0)
            odds[rows, chosen[rows, taken]] = -np.inf
            odds = np.column_stack([odds + np.log1p(-absent)[:, None], np.log(absent)])
            total = (score[:, None] + odds).ravel()
            best = np.flatnonzero(total > total.max() - _HOPELESS)
            best = best[np.argsort(-total[best], kind="stable")[:_KEPT_ASSIGNMENTS]]
            parent, peak_of = np.divmod(best, len(time) + 1)
            score, found = total[best], peak_of < len(time)
            mean, covariance, chosen, expected = (a[parent] for a in (mean, covariance, chosen, expected))
            chosen[:, compound], expected[:, compound] = np.where(found, peak_of, -1), mean[:, compound]
            error = np.where(found, np.r_[time, 0][peak_of] - mean[:, compound], 0)
            # A peak far from its prediction says little about the others.
            trust = found * np.minimum(1, 5 / (4 + (error / sd[parent]) ** 2))
            _refit(mean, covariance, compound, error, trust)
        return Assignments(score, chosen[:, : self._named], expected[:, : self._named], of_anchors)

    def _start(self, anchors: Mapping[int, int]) -> tuple[Array, Array]:
        """The kinds of column that this may be: a covariance and a log prior for each."""
        kinds = [(scale**2 * self._scatter, share) for scale, share in _COLUMN_SCALES.items()]
        for anchor in anchors:
            wayward = self._scatter.copy()
            wayward[anchor, anchor] *= _WAYWARD_SCALE**2
            kinds.append((wayward, _WAYWARD_SHARE))
        return self._line + np.array([kind[0] for kind in kinds]), np.log([kind[1] for kind in kinds])

    def _fit(self, mean: Array, covariance: Array, chosen: Array, compound: int) -> Array:
        """Assignments by peaks: log of Student's density (4 degrees of freedom) over that of free peaks."""
        sd = np.sqrt(covariance[:, compound, compound])[:, None]
        free = np.maximum(len(self._time) - (chosen >= 0).sum(axis=1, keepdims=True), 1)
        miss = (self._time - mean[:, [compound]]) / sd
        return np.log(0.375 / sd / free) - 2.5 * np.log1p(miss**2 / 4) - self._log_chance


def _chance_density(time: Array, standard_span: float) -> Array:
    """At each peak, the density of a chance peak's time, judged from the other peaks."""
    span = max(float(np.ptp(time)), standard_span)
    width = _CROWD_WIDTH * standard_span
    near = np.exp(-0.5 * ((time[:, None] - time[None, :]) / width) ** 2).sum(axis=1) - 1
    crowded = near / max(len(time) - 1, 1) / (width * np.sqrt(2 * np.pi))
    return _EVEN_SHARE / span + (1 - _EVEN_SHARE) * crowded


def _refit(mean: Array, covariance: Array, compound: int, error: Array, trust: Array) -> None:
    """Condition each assignment's model, in place, on one compound's time."""
    link = covariance[:, :, compound].copy()
    gain = link * (trust / link[:, compound])[:, None]
    mean += gain * error[:, None]
    covariance -= gain[:, :, None] * link[:, None, :]
