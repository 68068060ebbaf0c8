"""The shape of a run's peaks, taken from those that stand alone rather than from a formula.

A peak is this profile, convolved with an exponential tail or front and scaled. With a Gaussian profile, that
is the exponentially modified Gaussian.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from fpatlas.data import WIDTH_PER_SIGMA, Array
from fpatlas.processing.detection import Detection
from fpatlas.processing.widths import POINTS

ACROSS = np.arange(-3 * POINTS, 5 * POINTS + 1) / POINTS
"""Where a profile has its values, in widths from the apex."""

FEWEST_PROFILES = 3
"""Fewer cannot show how well they agree."""

MOST_SKEW = 10
"""Skew 0 is the profile itself. Each step up or down lengthens its tail or front about equally visibly."""

_SKEWS = np.arange(-MOST_SKEW, MOST_SKEW + 1)
_TAIL_LENGTHS = 0.22 * np.cbrt(np.abs(_SKEWS)) * np.exp(0.17 * np.abs(_SKEWS))  # In widths: 0 to 2.6.
_TABLE_POINTS = 2 * POINTS
_TABLE_AXIS = np.arange(-10 * _TABLE_POINTS, 16 * _TABLE_POINTS + 1) / _TABLE_POINTS


@dataclass(frozen=True)
class ShapeParameters:
    least_height: float = 100
    """In standard deviations of the noise. A lower peak's flanks are too noisy to learn from."""
    highest_valley: float = 0.03
    """A peak stands alone if it falls to this share of its height on both sides."""
    least_misfit: float = 0.007
    """No peak is assumed to follow the profile more closely than this, as a share of the signal."""
    most_misfit: float = 0.04
    """Nor less closely. This is also assumed where too few peaks stand alone to show it."""


@dataclass(frozen=True)
class Shape:
    """``profile`` has height and width 1. Lone peaks differ from it by the share ``misfit``."""

    profile: Array
    misfit: float

    @cached_property
    def _table(self) -> Array:
        """A row for each skew, each again of height and width 1, with its apex at 0."""
        x = _TABLE_AXIS
        plain, rows = gaussian_filter1d(np.interp(x, ACROSS, self.profile, left=0, right=0), 1), []
        for skew, length in zip(_SKEWS, _TAIL_LENGTHS, strict=True):
            way, decay = -1 if skew < 0 else 1, np.exp(-1 / (_TABLE_POINTS * length)) if skew else 0.0
            row = lfilter([1.0], [1, -decay], plain[::way])[::way]
            top = int(row.argmax())
            row = row / row[top]
            before, after = row[top - 1], row[top + 1]
            apex = x[top] + (before - after) / (2 * (before + after - 2)) / _TABLE_POINTS
            width = np.interp(-1 / 2, -row[top:], x[top:]) - np.interp(1 / 2, row[:top], x[:top])
            rows.append(np.interp(apex + x * width, x, row, left=0, right=0))
        table = np.array(rows)
        table[:, :2] = table[:, -2:] = 0
        return table

    @cached_property
    def _back_shares(self) -> Array:
        behind = _TABLE_AXIS >= 0
        return np.maximum.accumulate(
            [np.interp(-1 / 2, -row[behind], _TABLE_AXIS[behind]) for row in self._table]
        )

    def skew_of(self, back_share: Array) -> Array:
        """The skew at which this share of the width at half height lies behind the apex."""
        return np.asarray(np.interp(back_share, self._back_shares, _SKEWS))

    def at(self, x: Array, skew: Array) -> tuple[Array, Array, Array]:
        """The value at ``x`` widths from the apex, and its derivatives by x and by skew (bilinear)."""
        rows, columns = self._table.shape
        column = np.clip((x - _TABLE_AXIS[0]) * _TABLE_POINTS, 0, columns - 2)
        row = skew + MOST_SKEW
        left, upper = column.astype(int), np.minimum(row.astype(int), rows - 2)
        across, down, corner = column - left, row - upper, upper * columns + left
        table = self._table.ravel()
        above, below = table[corner], table[corner + columns]
        slope_above, slope_below = table[corner + 1] - above, table[corner + columns + 1] - below
        value_above = above + across * slope_above
        by_skew = below + across * slope_below - value_above
        by_x = (slope_above + down * (slope_below - slope_above)) * _TABLE_POINTS
        return value_above + down * by_skew, by_x, by_skew


def misfit_scale(signal: Array) -> Array:
    """What an error of shape is proportional to: the signal, its slope, and 2 % of its highest."""
    slope = np.gradient(signal) * POINTS / 2
    return np.asarray(np.sqrt(signal**2 + slope**2 + (signal.max() / 50) ** 2))


def lone_profiles(found: Detection, parameters: ShapeParameters) -> Array:
    """A row for each tall peak of usual width that stands alone, scaled to height and width 1."""
    seen, (start, apex, end) = found.measures, found.regions.T
    alone = np.maximum(found.smooth[start], found.smooth[end]) < parameters.highest_valley * seen.height
    usual = (seen.width > POINTS * 2 / 3) & (seen.width < POINTS * 3 / 2) & ~found.saturated[apex]
    lone = np.flatnonzero(
        found.resolved & alone & usual & (seen.height > parameters.least_height * found.noise)
    )
    lone = lone[:, None]
    at = seen.position[lone] + ACROSS * seen.width[lone]
    values = np.interp(at, np.arange(len(found.signal)), found.signal) / seen.height[lone]
    return np.asarray(np.where((at >= start[lone]) & (at <= end[lone]), values, 0))


def median_shape(profiles: Array, parameters: ShapeParameters) -> Shape:
    """A Gaussian if there are no profiles."""
    if not len(profiles):
        return Shape(np.exp(-((ACROSS * WIDTH_PER_SIGMA) ** 2) / 2).round(5), parameters.most_misfit)
    middle = np.maximum(np.median(profiles, axis=0), 0)
    top = int(middle.argmax())
    middle = np.r_[np.minimum.accumulate(middle[top::-1])[:0:-1], np.minimum.accumulate(middle[top:])]
    errors = ((profiles - middle) / misfit_scale(middle))[:, middle > parameters.highest_valley]
    misfit = np.median(np.sqrt((errors**2).mean(axis=1))) if len(profiles) >= FEWEST_PROFILES else np.inf
    return Shape(
        middle.round(5), round(float(np.clip(misfit, parameters.least_misfit, parameters.most_misfit)), 5)
    )
