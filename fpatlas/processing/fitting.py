"""Fitting overlapping peaks with the method's own shape.

Each component has a position, a log width and a skew, found by damped Gauss-Newton steps with analytic
derivatives. Its heights, one for each channel of the data, follow by linear least squares (variable
projection). Clusters with the same number of components are fitted side by side, which is many times faster.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.shape import MOST_SKEW, Shape, allowance
from fpatlas.processing.widths import POINTS

_STRIDE = 2
_INDEPENDENT = 3 * _STRIDE / POINTS  # Misfits of shape are smooth: about three to a width are independent.
_LARGEST_STEPS = np.array([0.3, 0.35, 2.5])
_MOST_STEPS = 14
_SETTLED = 0.05  # In log probability.
_TAILS = 4  # Degrees of freedom of the priors, which a solvent peak or an overloaded one may be far outside.


@dataclass(frozen=True)
class Problem:
    """``data`` has a row per point, and the trace in its first column.

    The prior, ``guess`` and ``spread``, and the ``start`` have a row per component: position in widths, log
    width, and skew. If there is a ``host``, the last component is only a part of that one: its long tail.
    """

    data: Array
    noise: float
    guess: Array
    spread: Array
    start: Array
    host: int | None = None


@dataclass(frozen=True)
class Fit:
    """``curves`` has each component's part of the trace, and ``error`` the relative error of its area.

    ``cost`` is the negative log probability, by which two fits of the same data can be compared.
    """

    terms: Array
    curves: Array
    error: Array
    cost: float


class _State(NamedTuple):
    terms: Array
    cost: Array
    heights: Array
    inverse: Array
    follow: Array
    precision: Array
    pull: Array
    scale: Array


def fit_all(problems: Sequence[Problem], shape: Shape) -> list[Fit]:
    alike: dict[tuple[int, int], list[int]] = {}
    for number, problem in enumerate(problems):
        alike.setdefault((len(problem.guess), problem.data.shape[1]), []).append(number)
    fits: dict[int, Fit] = {}
    for numbers in alike.values():
        fits.update(zip(numbers, _Batch([problems[n] for n in numbers], shape).solve(), strict=True))
    return [fits[number] for number in range(len(problems))]


class _Batch:
    def __init__(self, problems: list[Problem], shape: Shape) -> None:
        self.problems, self.shape = problems, shape
        longest = max(len(problem.data[::_STRIDE]) for problem in problems)
        self.x = np.arange(longest) * _STRIDE / POINTS
        self.weight = np.zeros((len(problems), 1, longest))
        self.data = np.zeros((len(problems), longest, problems[0].data.shape[1]))
        for weight, data, problem in zip(self.weight, self.data, problems, strict=True):
            size = np.sqrt((problem.data**2).sum(axis=1))
            own = (np.sqrt(_INDEPENDENT) / np.hypot(problem.noise, shape.misfit * allowance(size)))[::_STRIDE]
            weight[0, : len(own)], data[: len(own)] = own, problem.data[::_STRIDE] * own[:, None]
        self.count = _INDEPENDENT * (self.weight > 0).sum(axis=(1, 2))
        self.guess, self.spread = (
            np.array([getattr(p, key) for p in problems]) for key in ("guess", "spread")
        )

    def state(self, terms: Array) -> _State:
        clusters, parts = terms.shape[:2]
        narrow = np.exp(-terms[:, :, 1:2])
        x = (self.x - terms[:, :, :1]) * narrow
        value, by_x, by_skew = (self.weight * part for part in self.shape.at(x, terms[:, :, 2:]))
        gram = value @ value.transpose(0, 2, 1)
        inverse = np.linalg.inv(gram + 1e-9 * np.eye(parts) * (gram.max(axis=(1, 2), keepdims=True) + 1e-300))
        heights = inverse @ (value @ self.data)
        heights *= heights[:, :, :1] > 0
        miss = self.data - value.transpose(0, 2, 1) @ heights
        slopes = np.stack([-by_x * narrow, -by_x * x, by_skew], axis=2).reshape(clusters, 3 * parts, -1)
        overlap, tall = value @ slopes.transpose(0, 2, 1), np.repeat(heights, 3, axis=1)
        follow = inverse @ overlap
        curvature = slopes @ slopes.transpose(0, 2, 1) - overlap.transpose(0, 2, 1) @ follow
        # A poor fit is trusted less, so that the priors keep its components where peaks can be.
        scale = 1 + (miss**2).sum(axis=(1, 2)) / self.count
        off = ((terms - self.guess) / self.spread).reshape(clusters, -1)
        stiff, spread = (_TAILS + 1) / (_TAILS + off**2), self.spread.reshape(clusters, -1)
        precision = curvature * (tall @ tall.transpose(0, 2, 1)) / scale[:, None, None]
        precision += np.eye(3 * parts) * (stiff / spread**2)[:, None, :]
        pull = ((slopes @ miss) * tall).sum(axis=2) / scale[:, None] - stiff * off / spread
        cost = (self.count * np.log(scale) + (_TAILS + 1) * np.log1p(off**2 / _TAILS).sum(axis=1)) / 2
        return _State(terms, cost, heights, inverse, follow, precision, pull, scale)

    def solve(self) -> list[Fit]:
        now = self.state(np.array([problem.start for problem in self.problems]))
        damping, going = np.full(len(now.cost), 0.01), np.ones(len(now.cost), bool)
        for _ in range(_MOST_STEPS):
            damped = now.precision * (1 + damping[:, None, None] * np.eye(now.pull.shape[1]))
            step = np.linalg.solve(damped, now.pull[:, :, None])[:, :, 0]
            going &= (step * now.pull).sum(axis=1) > _SETTLED
            if not going.any():
                break
            terms = now.terms + step.reshape(now.terms.shape).clip(-_LARGEST_STEPS, _LARGEST_STEPS)
            terms[:, :, 2] = terms[:, :, 2].clip(-MOST_SKEW, MOST_SKEW)
            tried = self.state(terms)
            better = going & (tried.cost < now.cost)
            damping = np.where(better, damping / 5, np.maximum(damping, 0.02) * 8)
            for kept, new in zip(tried, now, strict=True):
                kept[~better] = new[~better]
            now = tried
        return self._fits(now)

    def _fits(self, now: _State) -> list[Fit]:
        height = np.maximum(now.heights[:, :, 0], 1e-300)
        # How each log area moves with the terms: through its own width, and as the heights follow the shapes.
        moves = -now.follow * np.repeat(height, 3, axis=1)[:, None, :]
        moves += height[:, :, None] * np.kron(np.eye(height.shape[1]), [0, 1, 0.02])
        variance = ((moves @ np.linalg.inv(now.precision)) * moves).sum(axis=2)
        variance += np.einsum("cii->ci", now.inverse) * now.scale[:, None]
        error = np.minimum(np.sqrt(np.abs(variance)), 1e3 * height) / height
        fits = []
        for problem, terms, tall, own, cost in zip(
            self.problems, now.terms, height, error, now.cost, strict=True
        ):
            x = (np.arange(len(problem.data)) / POINTS - terms[:, :1]) * np.exp(-terms[:, 1:2])
            curves = tall[:, None] * self.shape.at(x, terms[:, 2:])[0]
            if problem.host is not None:
                curves[problem.host] += curves[-1]
                terms, curves, own = terms[:-1], curves[:-1], own[:-1]
                # The host is unsure only of what it shares with the others.
                area, others = curves.sum(axis=1), np.arange(len(own)) != problem.host
                own[problem.host] = np.linalg.norm((np.minimum(own, 1) * area)[others]) / area[problem.host]
            fits.append(Fit(terms, curves, own, float(cost)))
        return fits
