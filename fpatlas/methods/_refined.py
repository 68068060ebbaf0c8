"""Our refinement of the two-anchor method: one-to-one assignment that abstains when unsure.

A column's retention times are modelled as jointly normal: a line through the standard times, a
smooth bend, the patterns seen on the establishing columns, and each compound's own scatter.
Starting from the anchors, compounds are assigned one at a time, the surest first, and each
assignment refits the prediction of the rest. The likeliest complete assignments are kept side by
side; a compound is named only if those that agree on its peak hold most of the probability.
Unnamed peaks that the establishing columns show near a compound are assigned too, as rivals.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.special import softmax

from fpatlas.data import Array
from fpatlas.methods._standard import Standard
from fpatlas.methods._statistics import column_mean, column_sd

_KEPT_ASSIGNMENTS = 150
_MISSING = 0.03  # The chance that a compound has no peak of its own near its prediction.
_MISSING_NEIGHBOUR = 0.2
_MOST_NEIGHBOURS = 25
_SEARCH_WINDOWS = 2  # How far an assignment is tried; a named peak must end up within one window.
_PRIOR_COLUMNS = 2  # The weight of the usual scatter against a compound's own.
_PATTERN_COLUMNS = 6  # With this many columns, their patterns count for half.
_BEND_LENGTH = 0.2  # Of the standard's time range.
_CORE = 0.6  # The share of a long-tailed variance that its scale accounts for.
_COLUMN_SCALES = {1.0: 0.8, 2.5: 0.2}  # Some columns differ more than the establishing ones did.


@dataclass(frozen=True)
class Refined:
    """Per compound: its ``peak`` or -1, the ``probability`` of its best peak, and the refitted time."""

    peak: Array
    probability: Array
    ambiguous: Array
    refitted: Array


def identify_refined(
    standard: Standard,
    anchors: Mapping[int, int],
    peaks: ArrayLike,
    window: ArrayLike,
    areas: ArrayLike | None = None,
    likeness: ArrayLike | None = None,
    threshold: float = 0.95,
    confidence: float = 0.7,
) -> Refined:
    """Name the ``peaks`` (times) of one column. ``anchors`` maps compound number to peak number.

    ``areas`` and ``likeness`` (compounds-by-peaks spectral cosines) are used where given.
    """
    time, named_count = np.asarray(peaks, float), len(standard.standard_time)
    windows = np.broadcast_to(np.asarray(window, float), named_count)
    support = _area_support(standard, anchors, None if areas is None else np.asarray(areas, float), len(time))
    if likeness is not None:
        cosines = np.asarray(likeness, float)
        support += np.where(
            cosines >= threshold, np.clip(np.log(0.1 / np.maximum(1 - cosines, 1e-3)), 0, 4), -np.inf
        )
    usual_window = float(np.median(windows))
    standard = _with_neighbours(standard, usual_window)
    count = len(standard.standard_time)
    support = np.pad(support, ((0, count - named_count), (0, 0)))
    windows = np.r_[windows, np.full(count - named_count, usual_window)]
    crowding = max(len(time) - count, 0.1 * count, 1) / max(np.ptp(time), np.ptp(standard.standard_time))
    line, scatter = _covariances(standard, usual_window)
    covariance = np.array([line + scale**2 * scatter for scale in _COLUMN_SCALES])
    mean = np.tile(standard.standard_time, (len(covariance), 1))
    score = np.log(list(_COLUMN_SCALES.values()))
    chosen = np.full(mean.shape, -1)
    expected = mean.copy()
    waiting = [c for c in range(count) if c not in anchors]
    for compound, peak in anchors.items():
        chosen[:, compound], expected[:, compound] = peak, time[peak]
        _refit(mean, covariance, compound, time[peak] - mean[:, compound], np.ones(len(mean)))
    while waiting:
        compound = min(waiting, key=lambda c: covariance[0, c, c])
        waiting.remove(compound)
        sd = np.sqrt(covariance[:, compound, compound])[:, None]
        miss = time[None, :] - mean[:, [compound]]
        odds = np.log(0.375 / sd / crowding) - 2.5 * np.log1p((miss / sd) ** 2 / 4) + support[compound]
        odds[np.abs(miss) > _SEARCH_WINDOWS * windows[compound]] = -np.inf
        odds = np.column_stack(
            [odds, np.full(len(odds), np.log(_MISSING if compound < named_count else _MISSING_NEIGHBOUR))]
        )
        rows, taken = np.nonzero(chosen >= 0)
        odds[rows, chosen[rows, taken]] = -np.inf
        total = (score[:, None] + odds).ravel()
        best = np.argsort(-total, kind="stable")[:_KEPT_ASSIGNMENTS]
        best = best[total[best] > total[best[0]] - 12]
        parent, peak_of = np.divmod(best, len(time) + 1)
        score, mean, covariance, chosen, expected = (
            total[best],
            *(a[parent] for a in (mean, covariance, chosen, expected)),
        )
        found = peak_of < len(time)
        chosen[:, compound], expected[:, compound] = np.where(found, peak_of, -1), mean[:, compound]
        error = np.where(found, np.r_[time, 0][peak_of] - mean[:, compound], 0)
        # A peak far from its prediction says little about the others.
        _refit(
            mean, covariance, compound, error, found * np.minimum(1, 5 / (4 + error**2 / sd[parent, 0] ** 2))
        )
    weight = softmax(score)
    votes = np.array([np.bincount(column + 1, weight, len(time) + 1)[1:] for column in chosen.T])
    peak, probability, refitted = votes.argmax(axis=1), votes.max(axis=1), weight @ expected
    named = (probability >= max(confidence, 0.5 + 1e-9)) & (np.abs(time[peak] - refitted) <= windows)
    results = np.where(named, peak, -1), probability, ~named & (votes.sum(axis=1) >= 0.5), refitted
    return Refined(*(values[:named_count] for values in results))


def _with_neighbours(standard: Standard, window: float) -> Standard:
    """Add the unnamed peaks that most columns show near a compound: they compete for peaks too."""
    x = standard.standard_time
    if len(standard.unnamed) < 2:
        return standard
    placed = []
    for times, unnamed in zip(standard.times, standard.unnamed, strict=True):
        known = np.isfinite(times)
        on_line = times[known] - _off_line(x[known], times[known]) if known.sum() > 1 else times[known]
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


def _refit(mean: Array, covariance: Array, compound: int, error: Array, trust: Array) -> None:
    """Condition each assignment's model, in place, on one compound's time."""
    link = covariance[:, :, compound].copy()
    gain = link * (trust / link[:, compound])[:, None]
    mean += gain * error[:, None]
    covariance -= gain[:, :, None] * link[:, None, :]


def _covariances(standard: Standard, window: float) -> tuple[Array, Array]:
    """Of a column's times about the standard times: the free line, and everything else."""
    x = standard.standard_time
    span = np.ptp(x)
    residuals = np.full(standard.times.shape, np.nan)
    for row, times in zip(residuals, standard.times, strict=True):
        known = np.isfinite(times)
        if known.sum() > 3:
            row[known] = _off_line(x[known], times[known])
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
    return line, _CORE * (trust * patterns + (1 - trust) * np.diag(own) + bend)


def _off_line(x: Array, y: Array) -> Array:
    """Residuals from the median-slope line, which one wayward compound does not tilt."""
    run, rise = x[:, None] - x[None, :], y[:, None] - y[None, :]
    tilted = y - x * (np.median(rise[run > 0] / run[run > 0]) if (run > 0).any() else 1)
    return tilted - np.median(tilted)


def _area_support(standard: Standard, anchors: Mapping[int, int], areas: Array | None, peaks: int) -> Array:
    """Log odds from areas relative to the anchors'. Bounded, as samples of one herb do differ."""
    support = np.zeros((len(standard.standard_time), peaks))
    if areas is None or standard.areas is None or not (areas > 0).all():
        return support
    known = np.log(np.where(standard.areas > 0, standard.areas, np.nan))
    known = known - known[:, list(anchors)].mean(axis=1, keepdims=True)
    size = np.log(areas) - np.log(areas[list(anchors.values())]).mean()
    spread = np.hypot(np.nan_to_num(column_sd(known)), 0.5)[:, None]
    alike = np.exp(-0.5 * ((size[None, :] - column_mean(known)[:, None]) / spread) ** 2) / spread
    usual = np.exp(-0.5 * (size[:, None] - size[None, :]) ** 2).mean(axis=1)
    return np.nan_to_num(np.log(0.1 + 0.9 * alike / usual[None, :]))
