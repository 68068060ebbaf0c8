"""What a standard knows of a new column: where its compounds may elute, and how large their peaks may be.

A column's retention times are modelled as jointly normal: a line through the standard times, a
smooth bend, the patterns seen on the establishing columns, and each compound's own scatter.
"""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import linear_sum_assignment

from fpatlas.data import Array
from fpatlas.methods._standard import Standard
from fpatlas.methods._statistics import column_mean, column_sd

_MOST_NEIGHBOURS = 25
# A compound's variance is pooled with that of a typical compound, which counts as this many columns.
_PRIOR_COLUMNS = 2
# With this many columns, the observed covariance between compounds gets half the weight.
_PATTERN_COLUMNS = 6
_BEND_LENGTH = 0.2  # The correlation length of the smooth bend, as a share of the standard's time range.
# The squared scale of a heavy-tailed distribution is about this share of its variance.
_SCALE_OVER_VARIANCE = 0.6
_MAIN_PEAKS = 2  # The main peaks of a run are its largest: this many for each compound of the standard.
_MINOR_SHARE = 0.2  # The prior probability that a compound may be any peak, and not one of the main ones.


def with_neighbours(standard: Standard, window: float) -> Standard:
    """The standard, extended by the unnamed peaks that most columns show near one of its compounds."""
    x = standard.standard_time
    if len(standard.unnamed) < 2:
        return standard
    placed = []
    for times, unnamed in zip(standard.times, standard.unnamed, strict=True):
        known = np.isfinite(times)
        on_line = (
            times[known] - _theil_sen_residuals(x[known], times[known]) if known.sum() > 1 else times[known]
        )
        placed.append(np.polyval(np.polyfit(on_line, x[known], 1), unnamed) if known.sum() > 1 else unnamed)
    centres = max(placed, key=lambda times: (len(times), times.tolist()))
    for _ in range(3):
        positions, measured = np.full((2, len(placed), len(centres)), np.nan)
        for row, times in enumerate(placed):
            distance = np.abs(centres[:, None] - times[None, :]) / window
            centre, peak = linear_sum_assignment(np.minimum(distance, 1) ** 2)
            close = distance[centre, peak] < 1
            positions[row, centre[close]] = times[peak[close]]
            measured[row, centre[close]] = standard.unnamed[row][peak[close]]
        centres = np.where(np.isnan(column_mean(positions)), centres, column_mean(positions))
    nearest = np.abs(centres[:, None] - x[None, :]).min(axis=1, initial=np.inf)
    steady = np.flatnonzero((np.isfinite(positions).mean(axis=0) > 0.5) & (nearest <= 3 * window))
    kept = steady[np.argsort(nearest[steady], kind="stable")[:_MOST_NEIGHBOURS]]
    return Standard(np.r_[x, centres[kept]], np.hstack([standard.times, measured[:, kept]]))


def covariances(standard: Standard, window: float) -> tuple[Array, Array]:
    """The covariance of a column's retention times about the standard times, in two parts.

    The first part is that of a straight line of unknown slope and intercept. The second is the scatter about
    it.
    """
    x = standard.standard_time
    span = np.ptp(x)
    residuals = np.full(standard.times.shape, np.nan)
    for row, times in zip(residuals, standard.times, strict=True):
        known = np.isfinite(times)
        if known.sum() > 3:
            row[known] = _theil_sen_residuals(x[known], times[known])
    degrees = np.maximum(np.isfinite(residuals).sum(axis=0) - 1, 0)
    own = np.nan_to_num(column_sd(residuals)) ** 2
    usual = (
        max(float(np.median(own[degrees > 0])), (window / 40) ** 2) if degrees.any() else (window / 4) ** 2
    )
    own = (
        (degrees * own + _PRIOR_COLUMNS * usual)
        / (degrees + _PRIOR_COLUMNS)
        * (1 + 1 / np.maximum(degrees + 1, 1))
    )
    centred = np.nan_to_num(residuals - column_mean(residuals))
    patterns = centred.T @ centred / max(len(centred) - 1, 1)
    trust = degrees.max() / (degrees.max() + _PATTERN_COLUMNS)
    bend = 0.5 * usual * np.exp(-0.5 * ((x[:, None] - x[None, :]) / (_BEND_LENGTH * span)) ** 2)
    line = span**2 + 0.25 * np.outer(x - x.mean(), x - x.mean())
    return line, _SCALE_OVER_VARIANCE * (trust * patterns + (1 - trust) * np.diag(own) + bend)


def _theil_sen_residuals(x: Array, y: Array) -> Array:
    """Residuals from the Theil-Sen line, whose slope is not affected by one outlying compound."""
    run, rise = x[:, None] - x[None, :], y[:, None] - y[None, :]
    tilted = y - x * (np.median(rise[run > 0] / run[run > 0]) if (run > 0).any() else 1)
    return tilted - np.median(tilted)


def area_support(known_areas: Array, anchors: Mapping[int, int], areas: Array) -> Array:
    """For each compound and peak, the log odds from the peak's area relative to those of the anchors.

    The odds have a lower bound, since samples of one herb can differ widely.
    """
    known = np.log(np.where(known_areas > 0, known_areas, np.nan))
    known = known - known[:, list(anchors)].mean(axis=1, keepdims=True)
    size = np.log(areas) - np.log(areas[list(anchors.values())]).mean()
    spread = np.hypot(np.nan_to_num(column_sd(known)), 0.5)[:, None]
    alike = np.exp(-0.5 * ((size[None, :] - column_mean(known)[:, None]) / spread) ** 2) / spread
    usual = np.exp(-0.5 * (size[:, None] - size[None, :]) ** 2).mean(axis=1)
    return np.nan_to_num(np.log(0.1 + 0.9 * alike / usual[None, :]))


def size_support(compounds: int, areas: Array) -> Array:
    """Log odds that favour the largest peaks, for a standard that has no areas."""
    main = areas >= np.sort(areas)[-min(_MAIN_PEAKS * compounds, len(areas))]
    return np.tile(np.log(_MINOR_SHARE + (1 - _MINOR_SHARE) * main / main.mean()), (compounds, 1))


def spectral_support(likeness: Array, threshold: float) -> Array:
    """Log odds from UV spectra. A match counts for more, the fewer of the run's peaks match as well."""
    weight = np.where(likeness >= threshold, np.clip(0.1 / np.maximum(1 - likeness, 1e-3), 1, 50), 0)
    usual = weight.sum(axis=1, keepdims=True) / (weight.shape[1] + 1)
    with np.errstate(divide="ignore"):
        return np.log(weight / np.where(usual > 0, usual, 1))
