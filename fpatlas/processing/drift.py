"""The retention shift along a run, as a smooth curve that is fitted to matched peaks.

    shift(t) = offset + stretch * t / last + sum over k of bend_k * sin(k pi x) / k**2 + delay * ramp(t)

where x runs from 0 at the reference's first peak to 1 at its last. The ramp falls from 1 at injection to 0 at
the time from which another gradient delay shifts all peaks alike. Each term has a normal prior, with which
the sines make the bend a cubic smoothing spline. For the regression, its evidence and its left-out
predictions, see Rasmussen and Williams, Gaussian Processes for Machine Learning (2006), section 5.4.
"""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.matching_parameters import ALIGNMENT, MATCHING
from fpatlas.processing.template import Scales

NO_RAMP = np.inf
"""A ramp that never ends is level, and so only adds to the offset."""

_KNOTS = 49
_REWEIGHTINGS = 3


@dataclass(frozen=True)
class Warp:
    """Maps a run's times to the reference's, by adding ``shift`` at ``knots``.

    The shift is linear between the knots, and constant beyond the ends.
    """

    knots: Array
    shift: Array

    @classmethod
    def none(cls) -> "Warp":
        return cls(np.zeros(1), np.zeros(1))

    @classmethod
    def plain(cls, late: float) -> "Warp":
        """For a run that elutes so many minutes later throughout."""
        return cls(np.zeros(1), np.full(1, 0.0 - late))

    def __call__(self, time: Array) -> Array:
        return time + np.interp(time, self.knots, self.shift)

    def inverse(self, aligned: Array) -> Array:
        return aligned - np.interp(aligned, self.knots + self.shift, self.shift)


@dataclass(frozen=True)
class Curves:
    """Shift curves that were fitted to the same pairs. Each array has a row for each curve."""

    terms: Array
    shift: Array
    """At each of the run's peaks."""
    predicted: Array
    """The shift at each peak if the curve is fitted without that peak."""
    variance: Array
    """Of ``predicted``."""
    penalty: Array
    """Minus the log of the prior probability of a curve this large and this closely determined."""


def design_matrix(time: Array, scales: Scales, ramp_end: float = NO_RAMP) -> Array:
    """A column for each term of the curve."""
    waves = np.arange(1, ALIGNMENT.waves + 1)
    along = (time - scales.first) / scales.span
    bends = np.sin(np.pi * along[:, None] * waves) / waves**2
    ramp = np.maximum(1 - time / ramp_end, 0)
    return np.column_stack([np.ones(len(time)), time / (scales.first + scales.span), bends, ramp])


def _term_deviations(priors: Array) -> Array:
    return np.repeat(priors, [1, 1, ALIGNMENT.waves, 1], axis=-1)


def usual_prior(scales: Scales) -> Array:
    """The standard deviations of the reference runs' offset, stretch, bend and delay."""
    return np.array([*scales.usual, 0])


def usual_variance(time: Array, scales: Scales) -> Array:
    """Of the reference runs' own shifts at these times."""
    return np.asarray(design_matrix(time, scales) ** 2 @ _term_deviations(usual_prior(scales)) ** 2)


def fit_curves(design: Array, rows: Array, shift: Array, variance: Array, priors: Array) -> Curves:
    """Robust Bayesian regression of the ``shift`` of the peaks in ``rows``.

    For each curve, ``priors`` has a row with the standard deviations of offset, stretch, bend and delay,
    and ``variance`` a row with the variances of the shifts. ``design`` is one matrix, or one for each curve.
    """
    deviations = _term_deviations(priors)
    scaled = design * deviations[:, None, :]
    paired, weight, freedom = scaled[:, rows], 1 / variance, MATCHING.degrees_of_freedom
    for _ in range(_REWEIGHTINGS):
        weighted = paired.transpose(0, 2, 1) * weight[:, None, :]
        precision = weighted @ paired + np.eye(design.shape[-1])
        covariance = np.linalg.inv(precision)
        terms = covariance @ (weighted @ shift)[..., None]
        fit_variance = np.vecdot(paired @ covariance, paired)
        others_share = np.maximum(1 - fit_variance * weight, 1e-9)
        left_out_residual = (shift - (paired @ terms)[..., 0]) / others_share
        left_out_variance = fit_variance / others_share
        squared_error = left_out_residual**2 / (variance + left_out_variance)
        weight = np.minimum((freedom + 1) / (freedom + squared_error), 1) / variance

    fitted, terms = (scaled @ terms)[..., 0], terms[..., 0]
    predicted, predicted_variance = fitted.copy(), np.vecdot(scaled @ covariance, scaled)
    predicted[:, rows], predicted_variance[:, rows] = shift - left_out_residual, left_out_variance
    penalty = ((terms**2).sum(axis=1) + np.linalg.slogdet(precision)[1]) / 2
    return Curves(terms * deviations, fitted, predicted, predicted_variance, penalty)


def warp_knots(scales: Scales) -> Array:
    """They reach beyond the reference's peaks, as far as a shifted run's peaks can."""
    return np.linspace(scales.first - scales.reach, scales.last + scales.reach, _KNOTS)


def as_warp(terms: Array, scales: Scales, ramp_end: float) -> Warp:
    """The curve as a map that keeps the order of any two times."""
    knots = warp_knots(scales)
    aligned = knots + design_matrix(knots, scales, ramp_end) @ terms
    rising = np.maximum.accumulate(aligned - knots / 2) + knots / 2
    return Warp(knots, rising - knots)
