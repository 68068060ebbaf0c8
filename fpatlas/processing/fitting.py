"""Fitting a sum of peaks to a signal: the most probable terms, given priors on them.

Each component has three *terms*: its position, its log width and its skew. They are found by the
Levenberg-Marquardt method. Its heights, one for each channel of the data, follow by linear least squares
(variable projection: Golub and Pereyra, SIAM J. Numer. Anal. 10, 1973, 413). Problems with the same number of
components are solved side by side, which is many times faster.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.shape import MOST_SKEW, Shape, misfit_scale
from fpatlas.processing.widths import POINTS

POSITION, LOG_WIDTH, SKEW = range(3)

_STRIDE = 2  # Every second point is enough.
_INDEPENDENT = 3 * _STRIDE / POINTS  # Errors of shape are smooth: about three to a width are independent.
_DEGREES_OF_FREEDOM = 4  # The priors are Student's t, since a solvent's peak may be far outside them.
_LARGEST_STEP = np.array([0.3, 0.35, 2.5])  # In each term.
_TAILING_START = np.array([0, 0.2, 3])  # Added to the terms: a wider peak that tails more.
_MOST_STEPS = 14
_CONVERGED = 0.05  # In log probability.
_TINY = 1e-300


@dataclass(frozen=True)
class Priors:
    """The priors' ``mean`` and ``spread``, and the fit's ``start``: a row of terms for each component.

    Positions are in widths. If ``tail_of`` is set, the last component is a slow tail of that one, and is
    added to it in the result.
    """

    mean: Array
    spread: Array
    start: Array
    tail_of: int | None = None


@dataclass(frozen=True)
class Problem:
    """``data`` has a row per point of the width axis, and the trace in its first column.

    No component moves further than ``farthest`` widths from its prior's mean.
    """

    data: Array
    noise: float
    priors: Priors
    farthest: float


@dataclass(frozen=True)
class Fit:
    """``curves`` has each component's part of the trace, and ``error`` the relative SE of its share.

    ``cost`` is the negative log probability, by which two fits of the same data can be compared.
    """

    terms: Array
    curves: Array
    error: Array
    cost: float


class _State(NamedTuple):
    """The first axis of each array runs over the problems."""

    terms: Array
    cost: Array
    heights: Array
    height_covariance: Array
    """If the terms were known."""
    height_response: Array
    """How the heights would make up for a change in each term."""
    hessian: Array
    descent: Array


def fit_all(problems: Sequence[Problem], shape: Shape) -> list[Fit]:
    """Where a problem has several starts, the best fit is kept."""
    started = [[replace(one, priors=priors) for priors in _starts(one)] for one in problems]
    fits = iter(_solved([one for own in started for one in own], shape))
    return [min([next(fits) for _ in own], key=lambda fit: fit.cost) for own in started]


def _starts(problem: Problem) -> list[Priors]:
    """A tail under the next peak is easily taken for part of it. Spectra can tell, given a start near it."""
    priors, start = problem.priors, problem.priors.start
    if problem.data.shape[1] == 1:
        return [priors]
    tailing = np.minimum(start + _TAILING_START, [np.inf, np.inf, MOST_SKEW])
    is_last = start[:, POSITION] == start[:, POSITION].max()
    others = (tailing, np.where(is_last[:, None], start, tailing))
    return [priors, *(replace(priors, start=other) for other in others)]


def _solved(problems: Sequence[Problem], shape: Shape) -> list[Fit]:
    by_size: dict[int, list[int]] = {}
    for number, problem in enumerate(problems):
        by_size.setdefault(len(problem.priors.mean), []).append(number)
    fits: dict[int, Fit] = {}
    for numbers in by_size.values():
        fits.update(zip(numbers, _Solver([problems[n] for n in numbers], shape).solve(), strict=True))
    return [fits[number] for number in range(len(problems))]


class _Solver:
    """For problems of one size. The shorter are padded with points of no weight."""

    def __init__(self, problems: list[Problem], shape: Shape) -> None:
        self.problems, self.shape = problems, shape
        longest = max(len(problem.data[::_STRIDE]) for problem in problems)
        self.x = np.arange(longest) * _STRIDE / POINTS
        self.weight = np.zeros((len(problems), 1, longest))
        self.data = np.zeros((len(problems), longest, problems[0].data.shape[1]))
        for weight, data, problem in zip(self.weight, self.data, problems, strict=True):
            deviation = np.hypot(
                problem.noise, shape.misfit * misfit_scale(np.linalg.norm(problem.data, axis=1))
            )
            own = np.sqrt(_INDEPENDENT) / deviation[::_STRIDE]
            weight[0, : len(own)], data[: len(own)] = own, problem.data[::_STRIDE] * own[:, None]
        self.observations = _INDEPENDENT * (self.weight > 0).sum(axis=(1, 2))
        self.prior = np.array([problem.priors.mean for problem in problems])
        self.spread = np.array([problem.priors.spread for problem in problems]).reshape(len(problems), -1)
        farthest = np.array([[problem.farthest] for problem in problems])
        self.earliest, self.latest = (self.prior[:, :, POSITION] + side * farthest for side in (-1, 1))

    def _shapes(self, terms: Array, weight: Array) -> tuple[Array, Array]:
        """Each component at a height of 1, and a row with its derivative by each term. Both are weighted."""
        width = np.exp(terms[:, :, LOG_WIDTH, None])
        x = (self.x - terms[:, :, POSITION, None]) / width
        value, by_x, by_skew = (weight * part for part in self.shape.at(x, terms[:, :, SKEW, None]))
        slopes = np.stack([-by_x / width, -by_x * x, by_skew], axis=2)
        return value, slopes.reshape(len(terms), -1, len(self.x))

    def state(self, terms: Array) -> _State:
        """The best heights at these terms, their cost, and the normal equations for the next step."""
        count, components = terms.shape[:2]
        value, slopes = self._shapes(terms, self.weight)

        gram = value @ value.mT
        ridge = 1e-9 * np.eye(components) * gram.max(axis=(1, 2), keepdims=True, initial=1e-200)
        inverse = np.linalg.inv(gram + ridge)
        heights = inverse @ (value @ self.data)
        heights *= heights[:, :, :1] > 0
        residual = self.data - value.mT @ heights
        # A poor fit is trusted less, so that the priors keep its components where peaks can be.
        variance = 1 + (residual**2).sum(axis=(1, 2)) / self.observations

        # Derivatives by the terms, less what a change of the heights can make up for.
        overlap, height_of_term = value @ slopes.mT, np.repeat(heights, 3, axis=1)
        response = inverse @ overlap
        hessian = (slopes @ slopes.mT - overlap.mT @ response) * (height_of_term @ height_of_term.mT)
        descent = ((slopes @ residual) * height_of_term).sum(axis=2)

        # Student's t acts as a normal prior whose weight falls as the term moves away from it.
        z, freedom = (terms - self.prior).reshape(count, -1) / self.spread, _DEGREES_OF_FREEDOM
        prior_weight = (freedom + 1) / (freedom + z**2)
        prior_cost = (freedom + 1) * np.log1p(z**2 / freedom).sum(axis=1)
        return _State(
            terms=terms,
            cost=(self.observations * np.log(variance) + prior_cost) / 2,
            heights=heights,
            height_covariance=inverse * variance[:, None, None],
            height_response=response,
            hessian=hessian / variance[:, None, None]
            + np.eye(3 * components) * (prior_weight / self.spread**2)[:, None],
            descent=descent / variance[:, None] - prior_weight * z / self.spread,
        )

    def solve(self) -> list[Fit]:
        """A step is kept if it lowers its problem's cost. If not, the next one is damped more."""
        now = self.state(np.array([problem.priors.start for problem in self.problems]))
        damping, going = np.full(len(now.cost), 0.01), np.ones(len(now.cost), bool)
        for _ in range(_MOST_STEPS):
            damped = now.hessian * (1 + damping[:, None, None] * np.eye(now.descent.shape[1]))
            step = np.linalg.solve(damped, now.descent[:, :, None])[:, :, 0]
            going &= (step * now.descent).sum(axis=1) > _CONVERGED
            if not going.any():
                break
            terms = now.terms + step.reshape(now.terms.shape).clip(-_LARGEST_STEP, _LARGEST_STEP)
            terms[:, :, POSITION] = terms[:, :, POSITION].clip(self.earliest, self.latest)
            terms[:, :, SKEW] = terms[:, :, SKEW].clip(-MOST_SKEW, MOST_SKEW)
            tried = self.state(terms)
            better = going & (tried.cost < now.cost)
            damping = np.where(better, damping / 5, np.maximum(damping * 8, 0.16))
            for new, old in zip(tried, now, strict=True):
                new[~better] = old[~better]
            now = tried
        return self._fits(now)

    def _errors(self, now: _State, height: Array) -> Array:
        """The relative standard error of each component's share of the signal, by propagation of errors.

        What one component gains the others lose. So an error in a term counts only where they overlap.
        """
        value, slopes = self._shapes(now.terms, self.weight > 0)
        curves, height_of_term = height[:, :, None] * value, np.repeat(height, 3, axis=1)[:, None, :]
        # A row for each peak, which marks the components that belong to it.
        own = np.tile(np.eye(height.shape[1]), (len(height), 1, 1))
        for rows, problem in zip(own, self.problems, strict=True):
            if problem.priors.tail_of is not None:
                rows[problem.priors.tail_of, -1] = 1
        share = own @ curves / (curves.sum(axis=1, keepdims=True) + _TINY)
        by_height = own * value.sum(axis=2)[:, None, :] - share @ value.mT
        by_term = np.repeat(own, 3, axis=2) * slopes.sum(axis=2)[:, None, :] - share @ slopes.mT
        by_term = (by_term - by_height @ now.height_response) * height_of_term
        variance = ((by_term @ np.linalg.inv(now.hessian)) * by_term).sum(axis=2)
        variance += ((by_height @ now.height_covariance) * by_height).sum(axis=2)
        area = (own @ curves).sum(axis=2) + _TINY
        return np.asarray(np.minimum(np.sqrt(np.abs(variance)), area) / area)

    def _fits(self, now: _State) -> list[Fit]:
        height = np.maximum(now.heights[:, :, 0], _TINY)
        errors = self._errors(now, height)
        fits = []
        for problem, terms, own, error, cost in zip(
            self.problems, now.terms, height, errors, now.cost, strict=True
        ):
            x = (np.arange(len(problem.data)) / POINTS - terms[:, POSITION, None]) / np.exp(
                terms[:, LOG_WIDTH, None]
            )
            curves = own[:, None] * self.shape.at(x, terms[:, SKEW, None])[0]
            if problem.priors.tail_of is not None:
                curves[problem.priors.tail_of] += curves[-1]
                terms, curves, error = terms[:-1], curves[:-1], error[:-1]
            fits.append(Fit(terms, curves, error, float(cost)))
        return fits
