"""Digital reference standards: predicting and naming peaks from anchors (Wang et al. 2021)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.errors import NotApplicable
from fpatlas.methods._statistics import LIMIT_TOLERANCE, column_mean

LEAST_COVERAGE = 50.0


@dataclass(frozen=True)
class Standard:
    """``times`` and ``areas`` are establishing columns by compounds, NaN where not separated.

    ``unnamed`` holds the times of each establishing column's other peaks.
    """

    standard_time: Array
    times: Array
    areas: Array | None = None
    unnamed: tuple[Array, ...] = ()

    def relative_retention(self, anchor: int) -> Array:
        """The mean over the columns; the ratio of standard times where no column gives one."""
        measured = column_mean(self.times / self.times[:, [anchor]])
        return np.where(np.isnan(measured), self.standard_time / self.standard_time[anchor], measured)


@dataclass(frozen=True)
class AnchorScore:
    """Mean absolute ``deviation`` (min) of the other compounds, overall and of each; the rest in percent."""

    anchors: tuple[int, ...]
    deviation: float
    by_compound: Array
    identification: float
    coverage: float


def establish_standard(
    times: ArrayLike, areas: ArrayLike | None = None, peaks: Sequence[ArrayLike] = ()
) -> Standard:
    """A digital reference standard, from its compounds' retention times on several columns.

    times: a row for each column, with each compound's time on it. One row of standard times will do.
    areas: the compounds' areas in the same layout, where they are known.
    peaks: for each column, the times of all its peaks, named or not, where they are known.
    """
    table = np.atleast_2d(np.asarray(times, float))
    unnamed = tuple(
        np.setdiff1d(np.asarray(on_column, float), named)
        for on_column, named in zip(peaks, table, strict=False)
    )
    return Standard(column_mean(table), table, None if areas is None else np.asarray(areas, float), unnamed)


def coverage(standard_time: ArrayLike, *anchors: int) -> float:
    """Percent of the standard's time range that a pair spans, or that lies before a single anchor.

    standard_time: each compound's standard retention time.
    anchors: the indices of the one or two compounds that serve as reference substances.
    """
    times = np.asarray(standard_time, float)
    start = times.min() if len(anchors) == 1 else times[list(anchors)].min()
    return float(100 * (times[list(anchors)].max() - start) / np.ptp(times))


def predict_times(standard: Standard, anchors: Mapping[int, float]) -> Array:
    """Every compound's retention time on a new column.

    standard: from ``establish_standard``.
    anchors: maps the index of each reference substance among the compounds to its time on this column.

    One anchor uses relative retention (rrt). Two give the line through them (lctrs), more the least-squares
    line.
    """
    index, time = list(anchors), np.array(list(anchors.values()), float)
    if len(index) == 1:
        return time[0] * standard.relative_retention(index[0])
    x = standard.standard_time[index] - standard.standard_time[index].mean()
    if not x.any():
        raise NotApplicable.because("why.same_anchors")
    slope = np.sum(x * time) / np.sum(x * x)
    return time.mean() + slope * (standard.standard_time - standard.standard_time[index].mean())


def identify_nearest(
    predicted: ArrayLike,
    peaks: ArrayLike,
    window: ArrayLike,
    likeness: ArrayLike | None = None,
    threshold: float = 0.95,
) -> Array:
    """For each compound, the index of the nearest peak within its window, or -1.

    predicted: each compound's time, as from ``predict_times``.
    peaks: the times of the run's peaks.
    window: how many minutes a peak may lie from the prediction; one for all, or one for each compound.
    likeness: the cosines between spectra, with a row for each compound and a column for each peak.
    threshold: with ``likeness``, only peaks with at least this cosine count.
    """
    distance = np.abs(np.asarray(predicted, float)[:, None] - np.asarray(peaks, float)[None, :])
    allowed = distance <= np.asarray(window, float).reshape(-1, 1) + LIMIT_TOLERANCE
    if likeness is not None:
        allowed &= np.asarray(likeness) >= threshold
    if not allowed.size:
        return np.full(len(distance), -1)
    return np.where(allowed.any(axis=1), np.where(allowed, distance, np.inf).argmin(axis=1), -1)


def score_anchors(standard: Standard, anchors: tuple[int, ...], window: ArrayLike) -> AnchorScore:
    misses, right = np.full(standard.times.shape, np.nan), 0
    for row, times in enumerate(standard.times):
        if np.isfinite(times[list(anchors)]).all():
            predicted = predict_times(standard, {a: times[a] for a in anchors})
            misses[row] = np.abs(predicted - times)
            on_column = np.r_[times[np.isfinite(times)], standard.unnamed[row] if standard.unnamed else []]
            right += int(
                (np.r_[on_column, np.nan][identify_nearest(predicted, on_column, window)] == times).sum()
            )
    misses[:, list(anchors)] = np.nan
    return AnchorScore(
        anchors=anchors,
        deviation=float(column_mean(misses.ravel())),
        by_compound=column_mean(misses),
        identification=100 * right / standard.times.size if standard.times.size else np.nan,
        coverage=coverage(standard.standard_time, *anchors),
    )


def rank_anchors(standard: Standard, size: int = 2, window: ArrayLike = 0.8) -> list[AnchorScore]:
    """Every choice of reference substances, smallest deviation first.

    standard: from ``establish_standard``.
    size: 1 for single compounds, 2 for pairs.
    window: how many minutes a peak may lie from its prediction and still count as identified.
    """
    order = np.argsort(standard.standard_time, kind="stable").tolist()
    distinct = (a for a in combinations(order, size) if len(set(standard.standard_time[list(a)])) == size)
    scores = [score_anchors(standard, anchors, window) for anchors in distinct]
    return sorted(scores, key=lambda s: (round(float(np.nan_to_num(s.deviation, nan=1e9)), 9), -s.coverage))
