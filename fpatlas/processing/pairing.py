"""Which peaks of a run could be which of the template's, and the best order-keeping choice among them."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.drift import log_density
from fpatlas.processing.template import PeakList, Template

# A pair is firm, or at least possible, within so many standard deviations or peak widths, whichever is more.
FIRM = (3.5, 0.5)
POSSIBLE = (6.0, 1.2)
_APEX_WANDER = 0.05  # Of a peak's width: no apex is placed better than this.
_STRAY_SHARE, _STRAY_WIDTHS = 0.1, 0.35  # Compounds that shift on their own, and how far.
_NEW_PEAKS = 0.1  # The share of a run's peaks expected to be new to the template.
_CHANGED = 0.2  # The share of true pairs whose sizes are expected to be unrelated.
_MOST_FOR_SIZE = 1.5  # Log odds: enough to break a tie, and less than a peak in its place earns.
_LIKE_SPECTRA = 0.9  # A lower cosine is another compound, or a mixture.


@dataclass(frozen=True)
class Candidates:
    """Pairs of a run's peak (``row``) and a template's (``column``) that drift could bring together.

    ``shift`` is the drift that would, and ``variance`` its scatter. ``size`` and ``spectrum`` are log odds.
    ``density`` is the run's peaks per minute there, which is what chance has to offer.
    """

    row: Array
    column: Array
    shift: Array
    variance: Array
    width: Array
    density: Array
    frequency: Array
    size: Array
    spectrum: Array
    unlike: Array
    window: float | None

    def within(self, miss: Array, unsure: Array, limits: tuple[float, float]) -> Array:
        if self.window is not None:
            return np.asarray(np.abs(miss) <= self.window + 1e-12)
        deviations, widths = limits
        return np.asarray(
            miss**2 <= np.maximum(deviations**2 * (self.variance + unsure), (widths * self.width) ** 2)
        )

    def log_likelihood(self, chosen: Array, miss: Array, unsure: Array | float) -> Array:
        """Of these pairs' times, against chance."""
        variance = self.variance[chosen] + unsure
        stray = variance + (_STRAY_WIDTHS * self.width[chosen]) ** 2
        density = np.logaddexp(log_density(miss, variance), np.log(_STRAY_SHARE) + log_density(miss, stray))
        return np.asarray(density + np.log((1 - _STRAY_SHARE) / self.density[chosen]))

    def choose(self, expected: Array, unsure: Array) -> Array:
        """The best pairs, given each run peak's expected shift and its variance. Time alone admits a pair."""
        miss, unsure = self.shift - expected[self.row], unsure[self.row]
        admitted = self.within(miss, unsure, POSSIBLE)
        if self.unlike.any():
            admitted &= ~self.unlike | self.within(miss, unsure, FIRM)
        near = np.flatnonzero(admitted)
        odds = self.log_likelihood(near, miss[near], unsure[near]) - np.log(_NEW_PEAKS)
        odds += self.frequency[near] + self.size[near] + self.spectrum[near]
        return near[best_in_order(self.row[near], self.column[near], np.logaddexp(odds, 0))]


def candidates(run: PeakList, template: Template, reach: float) -> Candidates:
    scales, theirs = template.scales, template.known_width
    mine = np.where(run.width > 0, run.width, scales.width)
    slack = np.maximum(4 * theirs, 10 * template.tolerance) + (scales.window or 0)
    row, column = np.nonzero(np.abs(template.time - run.time[:, None]) <= reach + slack)
    own, usual = run.load(scales.overload)[row], template.load[column]
    change = own - usual
    # What is unknown of a slope is no licence to pair a main peak with a trace.
    uncertain = template.slope_error[column] * np.minimum(np.abs(change), 2 * np.minimum(own, usual))
    # The mean of the two widths counts, but a broad hump does not reach out for every sharp peak near it.
    width = np.minimum((mine[row] + theirs[column]) / 2, 2 * np.minimum(mine[row], theirs[column]))
    variance = template.tolerance[column] ** 2 + (_APEX_WANDER * width) ** 2
    spectrum, unlike = _spectral_odds(run, template, row, column)
    odds = (template.count + 0.5) / (template.runs - template.count + 1.5)
    return Candidates(
        row=row,
        column=column,
        shift=template.time[column] + template.slope[column] * change - run.time[row],
        variance=variance + uncertain**2,
        width=width,
        density=crowding(run.time, scales.span)[row],
        frequency=np.log(odds).clip(-2.5, 1.5)[column],
        size=_size_odds(run.size, template, row, column),
        spectrum=spectrum,
        unlike=unlike,
        window=scales.window,
    )


def crowding(time: Array, span: float) -> Array:
    """Peaks per minute around each peak."""
    spread = span / 12
    near = np.exp(-0.5 * ((time[:, None] - time) / spread) ** 2).sum(axis=1) / (2.5 * spread)
    return np.asarray(np.maximum(near, 0.5 * len(time) / span))


def _size_odds(size: Array, template: Template, row: Array, column: Array) -> Array:
    """Like sizes count for more the rarer that size is."""
    usual = np.exp(-0.5 * (size[:, None] - size) ** 2).mean(axis=1) / 2.5
    alike = np.exp(log_density(size[row] - template.size[column], template.size_spread[column] ** 2))
    return np.asarray(
        np.log(_CHANGED + (1 - _CHANGED) * alike / usual[row]).clip(-_MOST_FOR_SIZE, _MOST_FOR_SIZE)
    )


def _spectral_odds(run: PeakList, template: Template, row: Array, column: Array) -> tuple[Array, Array]:
    mine, theirs = run.spectra, template.spectra
    if mine is None or theirs is None or mine.shape[1] != theirs.shape[1]:
        return np.zeros(len(row)), np.zeros(len(row), bool)
    known = (np.abs(mine).sum(axis=1) > 0)[row] & (np.abs(theirs).sum(axis=1) > 0)[column]
    likeness = (mine @ theirs.T)[row, column]
    odds = np.clip(2 * np.log(0.03 / np.maximum(1 - likeness, 1e-4)), -5, 2)
    return np.where(known, odds, 0), known & (likeness < _LIKE_SPECTRA)


def best_in_order(row: Array, column: Array, score: Array) -> Array:
    """Of pairs sorted by row and column, those that rise in both and have the highest total score."""
    if (np.diff(row) > 0).all() and (np.diff(column) > 0).all():
        return np.arange(len(row))
    # A staircase: the best total among chains that end at or before each column, and the pair that ends it.
    ends, totals, last = [-1], [0.0], [-1]
    previous, columns, scores = [-1] * len(row), column.tolist(), score.tolist()
    for pair in np.lexsort((-column, row)).tolist():
        at = stop = bisect_left(ends, columns[pair])
        total, previous[pair] = totals[at - 1] + scores[pair], last[at - 1]
        while stop < len(ends) and totals[stop] <= total:
            stop += 1
        if stop > at or at == len(ends) or ends[at] > columns[pair]:
            ends[at:stop], totals[at:stop], last[at:stop] = [columns[pair]], [total], [pair]
    chosen = [last[-1]]
    while previous[chosen[-1]] >= 0:
        chosen.append(previous[chosen[-1]])
    return np.array(chosen[::-1])
