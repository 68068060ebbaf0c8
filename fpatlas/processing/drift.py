"""Retention drift: a smooth, order-keeping map from one run's times to the reference's."""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array

_LANDMARKS = 60
_KNOTS = 41
_WALK = 0.1  # How far the shift wanders over a whole run, as a share of the largest drift.
_SLOPE = 0.01  # How much faster or slower a run may be.
_SLOPES, _CURVES = (d.T @ d for d in (np.diff(np.eye(_KNOTS), order, axis=0) for order in (1, 2)))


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


def landmarks(size: Array) -> Array:
    """The largest peaks, in elution order."""
    return np.sort(np.argsort(-size, kind="stable")[:_LANDMARKS])


def chain(
    time: Array, target: Array, reward: Array, jitter: Array, reach: float, span: float
) -> tuple[Array, Array]:
    """The order-keeping pairs (run, target) that best support one slowly changing shift.

    Each pair earns its ``reward`` and pays for how much its shift differs from the pair's before.
    Many peaks vote, so two different compounds are not paired merely for being each run's largest.
    """
    shifts = target[None, :] - time[:, None]
    rows, columns = np.nonzero((np.abs(shifts) <= reach) & (reward > 0))
    if not len(rows):
        return rows, columns
    shift, at, noise = shifts[rows, columns], time[rows], jitter[rows, columns]
    apart = np.abs(at[:, None] - at[None, :])
    variance = (
        noise[:, None] ** 2
        + noise[None, :] ** 2
        + (_WALK * reach) ** 2 * apart / span
        + (_SLOPE * apart) ** 2
    )
    link = -3 * np.log1p((shift[:, None] - shift[None, :]) ** 2 / variance / 5)
    link -= 0.5 * np.log(variance / (2 * noise[:, None] ** 2))
    link[(rows[:, None] <= rows[None, :]) | (columns[:, None] <= columns[None, :])] = -np.inf
    gain = reward[rows, columns]
    best = gain - 0.5 * np.log1p((reach / 4 / noise) ** 2 / 2) - 2 * np.log1p((4 * shift / reach) ** 2)
    previous = np.full(len(rows), -1)
    starts = np.flatnonzero(np.diff(rows)) + 1
    for first, last in zip(starts, [*starts[1:], len(rows)], strict=False):
        offers = link[first:last, :first] + best[:first]
        value = offers.max(axis=1) + gain[first:last]
        previous[first:last] = np.where(value > best[first:last], offers.argmax(axis=1), -1)
        best[first:last] = np.maximum(value, best[first:last])
    path = [int(best.argmax())]
    while previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    path = path[::-1] if best.max() > 0 else []
    return rows[path], columns[path]


def smooth_warp(
    time: Array, target: Array, jitter: Array, scales: tuple[float, float], bend: float
) -> tuple[Warp, float]:
    """A robust smoothing spline through paired times, and the degrees of freedom that it uses.

    ``scales`` are the run's length and the largest drift. ``bend`` is how freely the shift may curve,
    in largest drifts per run length squared.
    """
    if not len(time):
        return Warp.none(), 0.0
    (span, reach), shift = scales, target - time
    if not np.ptp(time):
        return Warp(time[:1], np.array([np.median(shift)])), 1.0
    knots = np.linspace(time.min(), time.max(), _KNOTS)
    step = knots[1] - knots[0]
    basis = np.maximum(1 - np.abs(time[:, None] - knots[None, :]) / step, 0)
    share = step / span
    penalty = _SLOPES / (reach**2 * share) + _CURVES / ((bend * reach) ** 2 * max(share, 1e-3) ** 3)
    weight = 1 / jitter**2
    for _ in range(5):
        support = basis.T @ (weight[:, None] * basis)
        fitted = np.linalg.solve(support + penalty, basis.T @ (weight * shift))
        weight = 1 / (jitter**2 + (shift - basis @ fitted) ** 2 / 2)
    aligned = knots + fitted
    rising = aligned[0] + np.r_[0, np.cumsum(np.maximum(np.diff(aligned), step / 4))]
    return Warp(knots, rising - knots), float(np.trace(np.linalg.solve(support + penalty, support)))
