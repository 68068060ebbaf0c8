"""Retention drift: a smooth, order-keeping map from one run's times to the reference's."""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.template import Scales

Freedom = tuple[float, float, float]
"""How far a drift may go, in minutes: its offset, its stretch at the last peak, and its bend."""

_WAVES = np.arange(1, 15)  # The bend is a sum of sines, the shorter ones ever smaller, as in a cubic spline.
_KNOTS = 41
_TAILS = 3  # Degrees of freedom of the t distribution that retention errors follow.
_REWEIGHTINGS = 3
_SLOPES = np.array([0.012, 0.06])  # How fast the shift may change along a steady run, and along an aged one.
_LOOK_BACK = 7  # A chain may skip this many of the run's landmarks, less one.


@dataclass(frozen=True)
class Warp:
    """``shift`` is added to the measured times at ``knots``; it is constant beyond the ends."""

    knots: Array
    shift: Array

    @classmethod
    def none(cls) -> "Warp":
        return cls(np.zeros(1), np.zeros(1))

    def __call__(self, time: Array) -> Array:
        return time + np.interp(time, self.knots, self.shift)

    def inverse(self, aligned: Array) -> Array:
        return aligned - np.interp(aligned, self.knots + self.shift, self.shift)


@dataclass(frozen=True)
class Drift:
    """A drift fitted to paired peaks, at each peak of the run.

    ``expected`` and ``variance`` are what the other peaks predict, so no peak vouches for its own shift.
    ``cost`` is the log odds against a drift so large and so finely tuned.
    """

    terms: Array
    shift: Array
    expected: Array
    variance: Array
    cost: float


def basis(time: Array, scales: Scales) -> Array:
    """The offset, the stretch and the waves of the bend, at these times."""
    along = np.clip((time - scales.first) / scales.span, -0.15, 1.15)
    stretch = (scales.first + along * scales.span) / (scales.first + scales.span)
    return np.column_stack([np.ones(len(time)), stretch, np.sin(np.pi * along[:, None] * _WAVES) / _WAVES**2])


def spreads(freedom: Freedom) -> Array:
    return np.repeat(freedom, [1, 1, len(_WAVES)])


def fit_drift(terms_at: Array, rows: Array, shift: Array, variance: Array, freedom: Freedom) -> Drift:
    """Robust Bayesian regression of the ``shift`` of the peaks in ``rows``. ``terms_at`` is the basis."""
    spread = spreads(freedom)
    scaled = terms_at * spread
    paired, weight = scaled[rows], 1 / variance
    for last in range(_REWEIGHTINGS)[::-1]:
        precision = (paired.T * weight) @ paired + np.eye(len(spread))
        covariance = np.linalg.inv(precision)
        terms = covariance @ (paired.T @ (weight * shift))
        fitted, unsure = scaled @ terms, ((scaled @ covariance) * scaled).sum(axis=1)
        rest = np.maximum(1 - unsure[rows] * weight, 1e-9)
        miss, wider = (shift - fitted[rows]) / rest, unsure[rows] / rest
        if last:
            weight = np.minimum((_TAILS + 1) / (_TAILS + miss**2 / (variance + wider)), 1) / variance
    expected = fitted.copy()
    expected[rows], unsure[rows] = shift - miss, wider
    return Drift(
        terms * spread, fitted, expected, unsure, (terms @ terms + np.linalg.slogdet(precision)[1]) / 2
    )


def as_warp(drift: Drift, time: Array, scales: Scales) -> Warp:
    knots = np.linspace(time.min(), time.max(), _KNOTS)
    aligned = knots + basis(knots, scales) @ drift.terms
    rising = aligned[0] + np.r_[0, np.cumsum(np.maximum(np.diff(aligned), np.diff(knots) / 4))]
    return Warp(knots, rising - knots)


def log_density(miss: Array, variance: Array) -> Array:
    """Of a retention error."""
    return np.asarray(-1 - 0.5 * np.log(variance) - 2 * np.log1p(miss**2 / variance / _TAILS))


def chains(
    time: Array, rows: Array, columns: Array, shift: Array, variance: Array, reward: Array
) -> list[Array]:
    """Proposals of a drift: the order-keeping candidates whose shift changes slowly, for each of _SLOPES.

    Candidates come sorted by row. Each earns its ``reward``, and the log density of its change of shift.
    """
    if not len(rows):
        return []
    starts = np.r_[0, np.flatnonzero(np.diff(rows)) + 1, len(rows)]
    best, previous = np.tile(reward - 3, (len(_SLOPES), 1)), np.full((len(_SLOPES), len(rows)), -1)
    for number in range(1, len(starts) - 1):
        before = slice(starts[max(number - _LOOK_BACK, 0)], starts[number])
        own = slice(starts[number], starts[number + 1])
        wander = (_SLOPES[:, None, None] * (time[own.start] - time[before])) ** 2
        spread = variance[own, None] + variance[before] + wander
        offers = log_density(shift[own, None] - shift[before], spread) + best[:, None, before]
        offers[:, columns[own, None] <= columns[before]] = -np.inf
        value = offers.max(axis=2) + reward[own]
        previous[:, own] = np.where(value > best[:, own], offers.argmax(axis=2) + before.start, -1)
        best[:, own] = np.maximum(value, best[:, own])
    found = []
    for scores, links in zip(best, previous.tolist(), strict=True):
        path = [int(scores.argmax())]
        while links[path[-1]] >= 0:
            path.append(links[path[-1]])
        found.append(np.array(path[::-1]))
    return found
