"""The shape of a run's peaks, taken from those that stand alone rather than from a formula.

The run's profile is taken to be a *core* convolved with an exponential tail or front. Any one peak is that
core with an exponential of its own, longer or shorter, and scaled. With a Gaussian core, that is the
exponentially modified Gaussian.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from fpatlas.data import WIDTH_PER_SIGMA, Array
from fpatlas.processing.detection import MAD_PER_SD, TAILING_HEIGHT, Detection
from fpatlas.processing.widths import POINTS

ACROSS = np.arange(-3 * POINTS, 5 * POINTS + 1) / POINTS
"""Where a profile has its values, in widths from the apex."""

FEWEST_PROFILES = 3
"""Fewer cannot show how well they agree."""

MOST_SKEW = 10
"""Skew 0 is the profile itself. Each step up or down changes its tail or front about equally visibly.
It is a scale for the length of the tail, and not the skewness of statistics."""

_ROWS_PER_SKEW = 5  # A shape between two rows is their mixture, which has the longer tail of the two.
_SKEWS = np.linspace(-MOST_SKEW, MOST_SKEW, 2 * MOST_SKEW * _ROWS_PER_SKEW + 1)
_TABLE_POINTS = 2 * POINTS
_TABLE_AXIS = np.arange(-10 * _TABLE_POINTS, 16 * _TABLE_POINTS + 1) / _TABLE_POINTS


@dataclass(frozen=True)
class ShapeParameters:
    least_height: float = 100
    """In standard deviations of the noise. A lower peak's flanks are too noisy to learn from."""
    highest_valley: float = 0.03
    """A peak stands alone if it falls to this share of its height on both sides."""
    most_misfit: float = 0.04
    """The largest misfit, as a share of the signal. It is assumed where too few lone peaks show it."""
    skew_spread: float = 1.2
    """Skews are taken to scatter as the n lone peaks' do: by no more than this, and at least this over n."""


def _tail_length(skew: Array | float) -> Array:
    """The time constant, in widths, of an exponential that is so many steps of skew from none.

    The formula only spaces the rows of a table. A short tail adds asymmetry as the cube of its length, hence
    the cube root. Long tails differ by their ratio, hence the exponential. Ten steps are 2.6 widths.
    """
    return np.asarray(0.22 * np.cbrt(skew) * np.exp(0.17 * np.abs(skew)))


def _with_tail(curve: Array, length: float, *, undo: bool = False) -> Array:
    """A curve on the table's axis, convolved with an exponential. A negative length makes a front."""
    way = -1 if length < 0 else 1
    recursion = [1, -np.exp(-1 / (_TABLE_POINTS * abs(length)))] if length else [1]
    numerator, denominator = (recursion, [1]) if undo else ([1], recursion)
    return np.asarray(lfilter(numerator, denominator, curve[::way])[::way])


def _falling_from_top(curve: Array) -> Array:
    """The curve cut down so that it has one maximum, and is nowhere negative."""
    curve, top = np.maximum(curve, 0), int(curve.argmax())
    return np.concatenate([np.minimum.accumulate(curve[top::-1])[:0:-1], np.minimum.accumulate(curve[top:])])


def _skew_of_profile(profile: Array) -> float:
    """The steps of skew from the core to the profile: those that leave the core symmetric."""
    # Adding the time constant times the derivative undoes a convolution with an exponential.
    cores = profile + _tail_length(_SKEWS)[:, None] * np.gradient(profile, ACROSS)
    weights = np.where(cores > cores.max(axis=1, keepdims=True) / 20, cores, 0)
    weights /= weights.sum(axis=1, keepdims=True)
    third_moments = (weights * (ACROSS - (weights @ ACROSS)[:, None]) ** 3).sum(axis=1)
    # The moment falls as more tail is taken out. The search goes outwards from 0 until it changes sign.
    middle = len(_SKEWS) // 2
    way = 1 if third_moments[middle] > 0 else -1
    left_over = np.minimum.accumulate(way * third_moments[middle::way])
    return float(np.interp(0, -left_over, _SKEWS[middle::way]))


@lru_cache(maxsize=8)
def _table_of(values: tuple[float, ...]) -> Array:
    """A row for each skew of this profile: of height and width 1, with its apex at 0."""
    x, usual = _TABLE_AXIS, _skew_of_profile(np.array(values))
    profile = gaussian_filter1d(np.interp(x, ACROSS, values, left=0, right=0), 1)
    core, rows = _with_tail(profile, float(_tail_length(usual)), undo=True), []
    for length in _tail_length(usual + _SKEWS):
        row = _falling_from_top(_with_tail(core, length))
        top = int(row.argmax())
        row = row / row[top]
        before, after = row[top - 1], row[top + 1]
        apex = x[top] + (before - after) / (2 * (before + after - 2)) / _TABLE_POINTS
        width = np.interp(-1 / 2, -row[top:], x[top:]) - np.interp(1 / 2, row[:top], x[:top])
        rows.append(np.interp(apex + x * width, x, row, left=0, right=0))
    table = np.array(rows)
    table[:, :2] = table[:, -2:] = 0
    return table


@dataclass(frozen=True)
class Shape:
    """``profile`` has height and width 1.

    The skews that suit the lone peaks best have the standard deviation ``skew_spread``. With those skews,
    the peaks still differ from the profile by the share ``misfit``.
    """

    profile: Array
    misfit: float
    skew_spread: float

    @cached_property
    def _table(self) -> Array:
        return _table_of(tuple(self.profile.tolist()))

    @cached_property
    def _back_shares(self) -> Array:
        behind = _TABLE_AXIS >= 0
        return np.maximum.accumulate(
            [np.interp(-1 / 2, -row[behind], _TABLE_AXIS[behind]) for row in self._table]
        )

    def skew_of(self, back_share: Array) -> Array:
        """The skew at which this share of the width at half height lies behind the apex."""
        return np.asarray(np.interp(back_share, self._back_shares, _SKEWS))

    def skew_at_tailing(self, tailing: Array) -> Array:
        """The skew at which the peak has this tailing factor."""
        before, behind = _TABLE_AXIS <= 0, _TABLE_AXIS >= 0
        front = np.array(
            [-np.interp(TAILING_HEIGHT, row[before], _TABLE_AXIS[before]) for row in self._table]
        )
        back = np.array(
            [np.interp(-TAILING_HEIGHT, -row[behind], _TABLE_AXIS[behind]) for row in self._table]
        )
        return np.asarray(np.interp(tailing, np.maximum.accumulate((front + back) / (2 * front)), _SKEWS))

    def at(self, x: Array, skew: Array) -> tuple[Array, Array, Array]:
        """The value at ``x`` widths from the apex, and its derivatives by x and by skew (bilinear)."""
        rows, columns = self._table.shape
        column = np.clip((x - _TABLE_AXIS[0]) * _TABLE_POINTS, 0, columns - 2)
        row = (skew + MOST_SKEW) * _ROWS_PER_SKEW
        left, upper = column.astype(int), np.minimum(row.astype(int), rows - 2)
        across, down, corner = column - left, row - upper, upper * columns + left
        table = self._table.ravel()
        above, below = table[corner], table[corner + columns]
        slope_above, slope_below = table[corner + 1] - above, table[corner + columns + 1] - below
        value_above = above + across * slope_above
        by_skew = below + across * slope_below - value_above
        by_x = (slope_above + down * (slope_below - slope_above)) * _TABLE_POINTS
        return value_above + down * by_skew, by_x, by_skew * _ROWS_PER_SKEW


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
    gaussian = np.exp(-((ACROSS * WIDTH_PER_SIGMA) ** 2) / 2)
    middle = _falling_from_top(np.median(profiles, axis=0)) if len(profiles) else gaussian
    shape = Shape(middle.round(5), parameters.most_misfit, parameters.skew_spread)
    if len(profiles) < FEWEST_PROFILES:
        return shape
    # A fit gives each peak its own skew, so only what no skew accounts for is misfit.
    compared = middle > parameters.highest_valley
    skewed = shape.at(ACROSS[None, compared], _SKEWS[:, None])[0]
    differences = (profiles[:, None, compared] - skewed) / misfit_scale(middle)[compared]
    misfits = np.sqrt((differences**2).mean(axis=2))  # A row for each peak, and a column for each skew.
    misfit = min(np.median(misfits.min(axis=1)), parameters.most_misfit)
    scatter = np.median(np.abs(_SKEWS[misfits.argmin(axis=1)])) / MAD_PER_SD
    spread = np.clip(scatter, parameters.skew_spread / len(profiles), parameters.skew_spread)
    return Shape(shape.profile, round(float(misfit), 5), round(float(spread), 5))
