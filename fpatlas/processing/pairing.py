"""Which peaks of a run could be which of the template's, and the best choice among them.

A pair is scored by the odds that it is one compound and no coincidence, from its times, areas and spectra.
The pairs with the highest total score that keep the elution order are found by dynamic programming.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln

from fpatlas.data import Array
from fpatlas.processing.matching_parameters import MATCHING
from fpatlas.processing.template import PeakList, Template


@dataclass(frozen=True)
class Candidates:
    """Pairs of a run's peak (``row``) and a template's (``column``) that a shift could bring together."""

    row: Array
    column: Array
    shift: Array
    """What must be added to the run's time to make the pair coincide."""
    variance: Array
    """Of that shift, if the pair is one compound."""
    width: Array
    likeness: Array
    """The log odds that the areas and spectra give."""
    rarity: Array
    """The log of how often the reference has this peak, over how many peaks it has per minute there."""
    weight: Array
    """How much it matters, by the area of the run's peak."""
    unlike: Array
    """Marks the pairs whose spectra differ."""
    window: float | None

    def tolerance(self, added_variance: Array | float = 0.0) -> Array:
        return tolerance(self.variance + added_variance, self.width, self.window)

    def odds(self, pairs: Array, residual: Array, variance: Array) -> Array:
        """That these pairs are one compound each, if their times are ``residual`` apart once aligned."""
        log_ratio = self.rarity[pairs] + self.likeness[pairs] + log_density(residual, variance)
        return np.asarray(MATCHING.shared / (1 - MATCHING.shared) * np.exp(log_ratio))

    def choose(self, shift: Array, shift_variance: Array, scatter: float = 1.0) -> Array:
        """The best pairs, given the shift that is predicted for each of the run's peaks.

        Areas and spectra choose among the pairs that are close enough in time; they admit no others.
        """
        residual = self.shift - shift[self.row]
        added_variance = shift_variance[self.row] + (scatter**2 - 1) * self.variance
        limit = self.tolerance(added_variance)
        if self.window is None:
            limit = np.maximum(limit, np.where(self.unlike, 1, MATCHING.uncertain) * self.tolerance())
        near = np.flatnonzero(np.abs(residual) <= limit)
        score = np.log1p(self.odds(near, residual[near], (self.variance + added_variance)[near]))
        return near[best_in_order(self.row[near], self.column[near], self.weight[near] * score)]


def tolerance(variance: Array, width: Array, window: float | None) -> Array:
    """How far apart, in minutes, two peaks may be for a certain match."""
    if window is not None:
        return np.full(len(width), window + 1e-12)
    return np.asarray(np.maximum(MATCHING.deviations * np.sqrt(variance), MATCHING.least_tolerance * width))


def log_density(residual: Array, variance: Array | float) -> Array:
    """Of Student's t distribution, whose squared scale is ``variance``."""
    freedom = MATCHING.degrees_of_freedom
    at_zero = -betaln(freedom / 2, 0.5) - np.log(freedom * variance) / 2
    return np.asarray(at_zero - (freedom + 1) / 2 * np.log1p(residual**2 / (freedom * variance)))


def candidates(run: PeakList, template: Template, reach: float) -> Candidates:
    """All pairs that a shift of up to ``reach`` minutes could make a match."""
    scales, load = template.scales, run.load(template.scales.overload)
    change = load[:, None] - template.load
    shift = template.time + template.slope * change - run.time[:, None]
    slack = MATCHING.uncertain * tolerance(template.time_sd**2, template.known_width, scales.window)
    row, column = np.nonzero(np.abs(shift) <= reach + slack)

    # An uncertain slope must not let a main peak pair with a tiny one that is far from it.
    smaller_load = np.minimum(load[row], template.load[column])
    overload_error = template.slope_error[column] * np.minimum(np.abs(change[row, column]), 2 * smaller_load)
    # With the harmonic mean of the two widths, a broad hump does not reach every sharp peak near it.
    width = 2 / (1 / np.where(run.width > 0, run.width, scales.width)[row] + 1 / template.known_width[column])
    spectral_odds, unlike = _spectral_odds(run, template, row, column)
    return Candidates(
        row=row,
        column=column,
        shift=shift[row, column],
        variance=template.time_sd[column] ** 2 + overload_error**2,
        width=width,
        likeness=_area_odds(run.log_area, template, row, column) + spectral_odds,
        rarity=np.log(template.share / peaks_per_minute(template, template.share))[column],
        weight=np.exp(MATCHING.area_weight * run.log_area[row]),
        unlike=unlike,
        window=scales.window,
    )


def peaks_per_minute(template: Template, share: Array) -> Array:
    """Around each of the template's peaks, if a run has each with the probability ``share``."""
    span = template.scales.span
    half, order = MATCHING.neighbourhood * span, np.argsort(template.time, kind="stable")
    time, total = template.time[order], np.r_[0, np.cumsum(share[order])]
    near = (
        total[np.searchsorted(time, template.time + half)]
        - total[np.searchsorted(time, template.time - half)]
    )
    # Where the reference is empty another material need not be, so half the mean density is the least.
    return np.asarray(np.maximum(near / (2 * half), total[-1] / span / 2))


def _area_odds(log_area: Array, template: Template, row: Array, column: Array) -> Array:
    """Log odds. Like areas count for more, the fewer of the run's peaks have such an area."""
    by_chance = np.exp(log_density(log_area[:, None] - log_area, MATCHING.area_scatter**2)).mean(axis=1)
    if_same = log_density(log_area[row] - template.log_area[column], template.log_area_sd[column] ** 2)
    return np.asarray(if_same - np.log(by_chance[row]))


def _spectral_odds(run: PeakList, template: Template, row: Array, column: Array) -> tuple[Array, Array]:
    """Log odds, which fall with the distance between the spectra; and which spectra differ."""
    ours, theirs = run.spectra, template.spectra
    if ours is None or theirs is None or ours.shape[1] != theirs.shape[1]:
        return np.zeros(len(row)), np.zeros(len(row), bool)
    known = ours[row].any(axis=1) & theirs[column].any(axis=1)
    distance = (1 - (ours @ theirs.T)[row, column]) / (1 - MATCHING.same_spectrum)
    return np.where(known, -2 * np.log(distance + 1 / 2), 0), known & (distance > 1)


def best_in_order(row: Array, column: Array, score: Array) -> Array:
    """Of pairs sorted by row and column, those that rise in both and have the highest total score."""
    if (np.diff(row) > 0).all() and (np.diff(column) > 0).all():
        return np.arange(len(row))
    # For rising columns ``ends``: the best total of any choice that ends there, and that choice's last pair.
    ends, totals, last = [-1], [0.0], [-1]
    previous, columns, scores = [-1] * len(row), column.tolist(), score.tolist()
    for pair in np.lexsort((-column, row)).tolist():
        at = stop = bisect_left(ends, columns[pair])
        total, previous[pair] = totals[at - 1] + scores[pair], last[at - 1]
        while stop < len(ends) and totals[stop] <= total:
            stop += 1
        if stop > at or at == len(ends) or ends[at] > columns[pair]:
            ends[at:stop], totals[at:stop], last[at:stop] = [columns[pair]], [total], [pair]
    return traced_back(previous, last[-1])


def traced_back(previous: list[int], last: int) -> Array:
    """The chain that ends at ``last``, where each link names the one before it, or -1."""
    chain = [last]
    while previous[chain[-1]] >= 0:
        chain.append(previous[chain[-1]])
    return np.array(chain[::-1])
