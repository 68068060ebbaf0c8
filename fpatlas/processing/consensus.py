"""Building the template from the reference runs, each matched in turn against all the others."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.drift import Warp
from fpatlas.processing.matching import Match, PeakList, Scales, Template, match

_ROUNDS = 4
_REACH = 0.05  # Of the last peak's time.
_FIRST_JITTER = 0.2  # Of the median distance between neighbouring peaks.
_SIZE_SPREAD = 0.8  # Of a peak's log area between batches, until the data say otherwise.
_COUNT, _TIME, _SIZE, _SIZE_SQUARED, _WIDTH, _SPECTRA = range(6)


@dataclass(frozen=True)
class Consensus:
    template: Template
    matches: list[Match]


def build_consensus(
    runs: Sequence[PeakList], window: float | None = None, reach: float | None = None
) -> Consensus:
    """Match the runs with one another. The result does not depend on the order they are given in."""
    order = _most_typical_first(runs)
    first_guess = _first_scales(runs, window, reach)
    anchors = np.median([run.anchors for run in runs], axis=0) if len(runs[0].anchors) else np.empty(0)
    pool = _Pool(runs, first_guess, anchors)
    for round_ in range(_ROUNDS if len(runs) > 1 else 1):
        pool.tidy()
        for index in order:
            pool.place(index)
        if len(runs) > 1:
            pool.centre()
            pool.scales = replace(pool.scales, jitter=pool.measured_jitter(first_guess.jitter))
            if round_ < _ROUNDS - 1:
                pool.merge_split_peaks()
    return pool.result()


def as_matched(runs: Sequence[PeakList]) -> Consensus:
    """The rows of an area table as a template, so that runs from elsewhere can be matched to them."""
    time = np.unique(np.concatenate([run.time for run in runs]))
    matches = [Match(np.searchsorted(time, run.time), Warp.none()) for run in runs]
    columns, ones = np.concatenate([found.column for found in matches]), np.ones(len(time))
    count = np.bincount(columns).astype(float)
    size = np.bincount(columns, np.concatenate([run.size for run in runs])) / count
    scales = _first_scales([PeakList(time, ones, ones)], None, None)
    return Consensus(
        Template(time, size, _SIZE_SPREAD * ones, 0 * ones, count, len(runs), scales, np.empty(0)), matches
    )


def _first_scales(runs: Sequence[PeakList], window: float | None, reach: float | None) -> Scales:
    times = np.concatenate([run.time for run in runs])
    span = max(float(np.ptp(times)), 0.2 * float(times.max()), 1e-3)
    gaps = [np.median(np.diff(run.time)) for run in runs if len(run.time) > 1]
    jitter = min(
        _FIRST_JITTER * float(np.median(gaps)) if gaps else np.inf, 0.004 * max(span, float(times.max()))
    )
    return Scales(max(jitter, 1e-5 * span), reach or _REACH * max(span, float(times.max())), span, window)


def _most_typical_first(runs: Sequence[PeakList]) -> list[int]:
    by_content = sorted(range(len(runs)), key=lambda i: (runs[i].time.tolist(), runs[i].area.tolist()))
    times = np.concatenate([run.time for run in runs])
    grid = np.linspace(times.min(), times.max(), 300)
    blur = max(2 * (grid[1] - grid[0]), 1e-6)
    shapes = np.array(
        [
            np.exp(runs[i].size / 2) @ np.exp(-0.5 * ((grid - runs[i].time[:, None]) / blur) ** 2)
            for i in by_content
        ]
    )
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    return [by_content[i] for i in np.argsort(-(shapes @ shapes.sum(axis=0)), kind="stable")]


class _Pool:
    """Running sums for each matched peak, so that a run can be taken out and put back cheaply."""

    def __init__(self, runs: Sequence[PeakList], scales: Scales, anchors: Array) -> None:
        self.runs, self.scales, self.anchors = runs, scales, anchors
        shapes = {0 if run.spectra is None else run.spectra.shape[1] for run in runs}
        self.wavelengths = shapes.pop() if len(shapes) == 1 else 0
        self.sums = np.zeros((0, _SPECTRA + self.wavelengths))
        self.sequence = np.empty(0, int)  # Rows of sums, in elution order.
        self.rows: dict[int, Array] = {}
        self.warps: dict[int, Warp] = {}

    def _share(self, index: int) -> Array:
        run = self.runs[index]
        size = run.size
        parts = [np.ones(len(size)), self.warps[index](run.time), size, size**2, np.nan_to_num(run.width)]
        return np.column_stack(
            [*parts, *([run.spectra] if self.wavelengths and run.spectra is not None else [])]
        )

    def template(self) -> Template:
        sums = self.sums[self.sequence]
        count = sums[:, _COUNT]
        mean = sums / count[:, None]
        squares = np.maximum(sums[:, _SIZE_SQUARED] - count * mean[:, _SIZE] ** 2, 0)
        spread = np.sqrt((squares + 3 * _SIZE_SPREAD**2) / (count + 2))
        spectra = mean[:, _SPECTRA:] / np.maximum(
            np.linalg.norm(mean[:, _SPECTRA:], axis=1, keepdims=True), 1e-6
        )
        return Template(
            time=mean[:, _TIME],
            size=mean[:, _SIZE],
            size_spread=np.maximum(spread, _SIZE_SPREAD / 2),
            width=np.where(mean[:, _WIDTH] > 1e-9, mean[:, _WIDTH], 0),
            count=count,
            runs=len(self.rows),
            scales=self.scales,
            anchors=self.anchors,
            spectra=spectra if self.wavelengths else None,
        )

    def place(self, index: int) -> None:
        """Match a run against all the others, and give each unmatched peak a place of its own."""
        run = self.runs[index]
        if index in self.rows:
            self.sums[self.rows.pop(index)] -= self._share(index)
            self.sequence = self.sequence[self.sums[self.sequence, _COUNT] > 0]
        template = self.template()
        found = match(run, template, wary=False)
        self.warps[index] = Warp(run.anchors, self.anchors - run.anchors) if len(self.anchors) else found.warp
        column, new = found.column, np.flatnonzero(found.column < 0)
        rows = np.empty(len(column), int)
        rows[column >= 0] = self.sequence[column[column >= 0]]
        rows[new] = len(self.sums) + np.arange(len(new))
        earliest = np.maximum.accumulate(column + 1)[new]
        latest = np.minimum.accumulate(np.where(column < 0, len(self.sequence), column)[::-1])[::-1][new]
        wanted = np.searchsorted(np.maximum.accumulate(template.time), self.warps[index](run.time[new]))
        self.sequence = np.insert(self.sequence, np.clip(wanted, earliest, latest), rows[new])
        self.sums = np.vstack([self.sums, np.zeros((len(new), self.sums.shape[1]))])
        self.sums[rows] += self._share(index)
        self.rows[index] = rows

    def _renumber(self, new_row: Array, count: int) -> None:
        self.sums, self.sequence = np.zeros((count, self.sums.shape[1])), np.arange(count)
        for index, rows in self.rows.items():
            self.rows[index] = new_row[rows]
            self.sums[self.rows[index]] += self._share(index)

    def _reorder(self, sequence: Array) -> None:
        new_row = np.zeros(len(self.sums), int)
        new_row[sequence] = np.arange(len(sequence))
        self._renumber(new_row, len(sequence))

    def tidy(self) -> None:
        self._reorder(self.sequence[np.argsort(self.template().time, kind="stable")])

    def centre(self) -> None:
        """Make the template's time axis that of the average run."""
        if len(self.anchors):
            return
        time = self.template().time
        axis = np.linspace(time.min(), time.max(), 41) if np.ptp(time) else time[:1]
        measured = {index: warp.inverse(axis) for index, warp in self.warps.items()}
        mean = np.mean(list(measured.values()), axis=0)
        self.warps = {index: Warp(knots, mean - knots) for index, knots in measured.items()}
        self._reorder(self.sequence)

    def measured_jitter(self, first_guess: float) -> float:
        sums = self.sums
        misses = []
        for index, rows in self.rows.items():
            count = sums[rows, _COUNT]
            miss = self.warps[index](self.runs[index].time) - sums[rows, _TIME] / count
            misses.append((miss * np.sqrt(count / np.maximum(count - 1, 1)))[count > 1])
        # Retention errors have long tails, so the scale is set generously, from a high quantile.
        miss = np.abs(np.concatenate(misses))
        measured = 1.8 * float(np.quantile(miss, 0.8)) if len(miss) else 0.0
        # Few pairs say little, and a fitted drift flatters them.
        trust = len(miss) / (len(miss) + 20)
        return max(float(np.sqrt(trust * measured**2 + (1 - trust) * first_guess**2)), 0.4 * first_guess)

    def merge_split_peaks(self) -> None:
        """Two close neighbours that no run has both of are one peak, split by an early mistake."""
        self.tidy()
        template = self.template()
        has = np.zeros((len(template.time), len(self.runs)), bool)
        for index, rows in self.rows.items():
            has[rows, index] = True
        reach = self.scales.window or np.hypot(
            self.scales.jitter * 3, 0.7 * np.minimum(template.width[1:], template.width[:-1])
        )
        distance = np.diff(template.time) / reach
        if template.spectra is not None:
            likeness = (template.spectra[1:] * template.spectra[:-1]).sum(axis=1)
            distance[(likeness > 0) & (likeness < 0.95)] = np.inf
        joins = np.zeros(len(template.time), bool)
        for left in np.argsort(distance, kind="stable"):
            if (
                distance[left] <= 1
                and not joins[left : left + 3].any()
                and not (has[left] & has[left + 1]).any()
            ):
                joins[left + 1] = True
        self._renumber(np.cumsum(~joins) - 1, int((~joins).sum()))

    def result(self) -> Consensus:
        """Order the matched peaks by time, as far as every run's own order allows."""
        self._reorder(self.sequence)
        followers: list[set[int]] = [set() for _ in self.sums]
        for rows in self.rows.values():
            for before, after in zip(rows[:-1].tolist(), rows[1:].tolist(), strict=True):
                followers[before].add(after)
        time = self.template().time
        waiting = np.bincount(np.array([row for rows in followers for row in rows], int), minlength=len(time))
        ready = sorted((time[row], int(row)) for row in np.flatnonzero(waiting == 0))
        sequence = []
        while ready:
            sequence.append(heapq.heappop(ready)[1])
            for row in followers[sequence[-1]]:
                waiting[row] -= 1
                if not waiting[row]:
                    heapq.heappush(ready, (time[row], row))
        self._reorder(np.array(sequence))
        return Consensus(self.template(), [Match(self.rows[i], self.warps[i]) for i in range(len(self.runs))])
