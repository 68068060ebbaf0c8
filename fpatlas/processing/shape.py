"""The shape of the method's peaks, taken from those that stand alone rather than from a formula."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from fpatlas.data import WIDTH_PER_SIGMA, Array
from fpatlas.processing.survey import Survey
from fpatlas.processing.widths import POINTS

ACROSS = np.arange(-3 * POINTS, 5 * POINTS + 1) / POINTS
"""Where a profile has its values, in widths from the apex."""

MOST_SKEW = 10
_FINE, _FROM, _TO = 32, -10, 16  # Points per width of the table of shapes, and its ends.
_CLEAR = 100  # Standard deviations of the noise: a lower peak's flanks are too noisy to learn from.
_MAJOR = 0.02  # Of the second tallest peak: a smaller one may owe its shape to the baseline.
_FEWEST, _MOST_PER_RUN = 3, 12
_MISFITS = (0.007, 0.04, 0.05)  # The least that is assumed, that with nothing to go by, and the most.


@dataclass(frozen=True)
class Shape:
    """``profile`` has height and width 1.

    Clean peaks differ from it by ``misfit``, as a share of the signal.
    """

    profile: Array
    misfit: float

    @cached_property
    def _table(self) -> Array:
        """The profile with ever longer exponential fronts and tails, each again of height and width 1."""
        x = np.arange(_FROM * _FINE, _TO * _FINE + 1) / _FINE
        plain, rows = gaussian_filter1d(np.interp(x, ACROSS, self.profile, left=0, right=0), 1), []
        for skew in range(-MOST_SKEW, MOST_SKEW + 1):
            way = -1 if skew < 0 else 1
            # These lengths make each row about as different from the next as any other.
            kept = (
                np.exp(-1 / (_FINE * 0.22 * abs(skew) ** (1 / 3) * np.exp(0.17 * abs(skew)))) if skew else 0.0
            )
            row = lfilter([1.0], [1, -kept], plain[::way])[::way]
            top = int(row.argmax())
            row = row / row[top]
            apex = x[top] + (row[top - 1] - row[top + 1]) / (2 * (row[top - 1] + row[top + 1] - 2)) / _FINE
            width = np.interp(-0.5, -row[top:], x[top:]) - np.interp(0.5, row[:top], x[:top])
            rows.append(np.interp(apex + x * width, x, row, left=0, right=0))
        table = np.array(rows)
        table[:, :2] = table[:, -2:] = 0
        return table

    @cached_property
    def _leans(self) -> Array:
        """For each skew, the share of the width that lies behind the apex."""
        x, back = np.arange(_TO * _FINE + 1) / _FINE, self._table[:, -_FROM * _FINE :]
        return np.maximum.accumulate([np.interp(-0.5, -row, x) for row in back])

    def skew_of(self, lean: Array) -> Array:
        return np.asarray(np.interp(lean, self._leans, np.arange(-MOST_SKEW, MOST_SKEW + 1)))

    def at(self, x: Array, skew: Array) -> tuple[Array, Array, Array]:
        """The value at ``x`` widths from the apex, and its derivatives by x and by skew."""
        count = self._table.shape[1]
        along, row = (
            np.clip((x - _FROM) * _FINE, 0, count - 1.001),
            np.clip(skew + MOST_SKEW, 0, 2 * MOST_SKEW - 1e-3),
        )
        left, upper = along.astype(int), row.astype(int)
        across, down, first = along - left, row - upper, upper * count + left
        flat = self._table.ravel()
        a, c = flat[first], flat[first + count]
        ab, cd = flat[first + 1] - a, flat[first + count + 1] - c
        near = a + across * ab
        by_skew = c + across * cd - near
        return near + down * by_skew, (ab + down * (cd - ab)) * _FINE, by_skew


def allowance(signal: Array) -> Array:
    """How a misfit of shape is spread over a signal on the width axis: most on its top and its steep
    flanks.
    """
    slope = np.gradient(signal, axis=-1) * POINTS / 2
    return np.asarray(np.sqrt(signal**2 + slope**2 + (0.05 * signal.max(axis=-1, keepdims=True)) ** 2))


def lone_basins(found: Survey) -> Array:
    """Which basins have no shoulder and fall to half height on both sides, and so have a width of their
    own.
    """
    start, _, end = found.basins.T
    bends = np.searchsorted(found.shoulders, end) - np.searchsorted(found.shoulders, start)
    return np.asarray((bends <= 1) & np.isfinite(found.measures["front_half"] + found.measures["back_half"]))


def _clean_profiles(found: Survey) -> Array:
    seen, (start, apex, end) = found.measures, found.basins.T
    width = seen["front_half"] + seen["back_half"]
    down = np.maximum(found.smooth[start], found.smooth[end]) < 0.03 * seen["height"]
    usual = (np.abs(np.log(np.where(width > 0, width, 1) / POINTS)) < 0.5) & np.isfinite(found.ragged[apex])
    clean = np.flatnonzero(
        lone_basins(found)
        & down
        & usual
        & (seen["height"] > max(_CLEAR * found.noise, _MAJOR * np.sort(np.r_[0, 0, seen["height"]])[-2]))
    )
    clean = clean[np.argsort(-seen["height"][clean], kind="stable")[:_MOST_PER_RUN], None]
    at = seen["position"][clean] + ACROSS * width[clean]
    values = np.interp(at, np.arange(len(found.signal)), found.signal) / seen["height"][clean]
    return np.asarray(np.where((at >= start[clean]) & (at <= end[clean]), values, 0))


def shape_of(surveys: Sequence[Survey]) -> Shape:
    """The median of the clean peaks; a Gaussian if there are too few."""
    profiles = np.vstack([np.empty((0, len(ACROSS))), *map(_clean_profiles, surveys)])
    least, unknown, most = _MISFITS
    if len(profiles) < _FEWEST:
        return Shape(np.exp(-0.5 * (ACROSS * WIDTH_PER_SIGMA) ** 2).round(5), unknown)
    middle = np.maximum(np.median(profiles, axis=0), 0)
    top = int(middle.argmax())
    middle = np.r_[np.minimum.accumulate(middle[top::-1])[:0:-1], np.minimum.accumulate(middle[top:])]
    misses = ((profiles - middle) / allowance(middle))[:, middle > 0.02]
    misfit = np.median(np.sqrt((misses**2).mean(axis=1)))
    return Shape(middle.round(5), round(float(np.clip(misfit, least, most)), 5))
