"""Building the template from the reference runs, each matched in turn against all the others."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.drift import Warp
from fpatlas.processing.matching import Match, match
from fpatlas.processing.template import PeakList, Scales, Template
from fpatlas.processing.tolerances import (
    Observations,
    breadth,
    first_scales,
    size_spread,
    slope_error,
    template_of,
)

_ROUNDS = 3
_MOST_ROUNDS = 5  # Where overloading is found, which the first round could not allow for.
_SPLIT = (3.0, 0.8)  # Standard deviations and widths, within which two peaks that no run has both of are one.
_COUNT, _TIME, _LOAD, _SIZE, _SIZE_SQUARED, _WIDTH, _SPECTRA = range(7)


@dataclass(frozen=True)
class Consensus:
    template: Template
    matches: list[Match]


def build_consensus(
    runs: Sequence[PeakList], window: float | None = None, reach: float | None = None
) -> Consensus:
    """Match the runs with one another. The result does not depend on the order they are given in."""
    order = _most_typical_first(runs)
    anchors = np.median([run.anchors for run in runs], axis=0) if len(runs[0].anchors) else np.empty(0)
    pool = _Pool(runs, first_scales(runs, window, reach), anchors)
    for number in range(1, _MOST_ROUNDS + 1):
        before = pool.partition()
        pool.tidy()
        for index in order:
            pool.place(index)
        if len(runs) == 1:
            break
        pool.centre()
        pool.learn(order)
        settled = np.array_equal(before, pool.partition())
        # Merging may upset the order of a run's peaks, so another round must follow it.
        if number == (_MOST_ROUNDS if pool.scales.overload else _ROUNDS) or number == _MOST_ROUNDS:
            break
        if not pool.merge_split_peaks() and settled:
            break
    matches = pool.result()
    template = template_of([runs[i] for i in order], [matches[i] for i in order], pool.scales, anchors)
    return Consensus(template, matches)


def as_matched(runs: Sequence[PeakList]) -> Consensus:
    """The rows of an area table as a template, so that runs from elsewhere can be matched to them."""
    time = np.unique(np.concatenate([run.time for run in runs]))
    matches = [Match.given(np.searchsorted(time, run.time)) for run in runs]
    scales = first_scales([PeakList(time, np.ones(len(time)), np.full(len(time), np.nan))], None, None)
    return Consensus(replace(template_of(runs, matches, scales, np.empty(0)), time=time), matches)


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
        self.unlearnt = 4.0  # Until overloading is measured, large changes in area leave a time more open.
        self.rows: dict[int, Array] = {}
        self.warps: dict[int, Warp] = {}

    def _share(self, index: int) -> Array:
        run = self.runs[index]
        size = run.size
        parts = [
            np.ones(len(size)),
            self.warps[index](run.time),
            run.load(self.scales.overload),
            size,
            size**2,
            np.nan_to_num(run.width),
        ]
        return np.column_stack(
            [*parts, *([run.spectra] if self.wavelengths and run.spectra is not None else [])]
        )

    def template(self) -> Template:
        sums = self.sums[self.sequence]
        count = sums[:, _COUNT]
        mean = sums / count[:, None]
        squares = np.maximum(sums[:, _SIZE_SQUARED] - count * mean[:, _SIZE] ** 2, 0)
        ones = np.ones(len(count))
        spectra = mean[:, _SPECTRA:] / np.maximum(
            np.linalg.norm(mean[:, _SPECTRA:], axis=1, keepdims=True), 1e-6
        )
        return Template(
            time=mean[:, _TIME],
            tolerance=self.scales.jitter * np.sqrt(1 + 1 / count) * breadth(mean[:, _WIDTH], self.scales),
            load=mean[:, _LOAD],
            slope=self.scales.overload * ones,
            slope_error=slope_error(self.scales, mean[:, _LOAD]) * self.unlearnt * ones,
            size=mean[:, _SIZE],
            size_spread=size_spread(squares, count),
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
        found = match(run, template)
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

    def partition(self) -> Array:
        """For every peak of every run, the first peak that it is matched with."""
        rows = np.concatenate([np.empty(0, int), *(self.rows[index] for index in sorted(self.rows))])
        _, first, inverse = np.unique(rows, return_index=True, return_inverse=True)
        return np.asarray(first[inverse])

    def learn(self, order: list[int]) -> None:
        """Measure the overloading and the scatter, for the next round."""
        runs, matches = (
            [self.runs[i] for i in order],
            [Match.given(self.rows[i], self.warps[i]) for i in order],
        )
        self.scales = replace(self.scales, overload=Observations(runs, matches, self.scales).overload())
        seen = Observations(runs, matches, self.scales)
        self.scales = replace(self.scales, jitter=seen.jitter(), usual=seen.usual_drift())
        self.unlearnt = 1.0
        self._reorder(self.sequence)

    def merge_split_peaks(self) -> bool:
        """Two close neighbours that no run has both of are one peak, split by an early mistake."""
        template = self.template()
        has = np.zeros((len(template.time), len(self.runs)), bool)
        for index, rows in self.rows.items():
            has[rows, index] = True
        width = np.minimum(template.known_width[1:], template.known_width[:-1])
        reach = self.scales.window or np.hypot(_SPLIT[0] * self.scales.jitter, _SPLIT[1] * width)
        distance = np.abs(np.diff(template.time - self.scales.overload * template.load)) / reach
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
        return bool(joins.any())

    def result(self) -> list[Match]:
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
        return [Match.given(self.rows[i], self.warps[i]) for i in range(len(self.runs))]
