"""The chromatographic reference, and placing one run against it.

Everything that a verdict depends on is in the Reference. A run is placed against it alone, so
other batches cannot change the result, and a reference read from a file gives the same one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from fpatlas.data import WIDTH_PER_SIGMA, Array, DadRun, PeakTable, Trace
from fpatlas.evaluation.chromatography.measurement import MeasuredRun, common_wavelengths, spectra_on
from fpatlas.evaluation.masses import mass_factor, mean_mass
from fpatlas.methods._moments import Moments, moments
from fpatlas.methods._similarity import reference_fingerprint
from fpatlas.methods._statistics import column_mean
from fpatlas.processing.consensus import as_matched, build_consensus
from fpatlas.processing.diode_array import on_axis
from fpatlas.processing.drift import Warp
from fpatlas.processing.matching import Match, PeakList, Template, match, pair
from fpatlas.study.batch_list import Entry
from fpatlas.study.settings import Peaks

_BLANK_SHARE = 0.5  # A blank explains a peak if it shows at least this much of its area.
_BEYOND_BLANK = 5  # Times the blank's area.


@dataclass(frozen=True)
class Member:
    """A reference batch's peaks as measured, and the template's peak that each is."""

    name: str
    mass: float | None
    peaks: PeakTable
    match: Match


@dataclass(frozen=True)
class Reference:
    """The reference's peaks are the template's, less those that a blank explains.

    ``names`` and ``marker`` refer to them. ``marker`` is -1 where there is none.
    """

    template: Template
    members: list[Member]
    method: Literal["mean", "median"]
    integration: str
    blanks: PeakTable
    wavelength: float | None = None
    trace: Trace | None = None
    wavelengths: Array | None = None
    cube: DadRun | None = None
    names: dict[int, str] = field(default_factory=dict)
    marker: int = -1
    timed: bool = True

    def _table(self, column: str) -> Array:
        table = np.full((len(self.members), len(self.template.time)), np.nan)
        for row, member in zip(table, self.members, strict=True):
            row[member.match.column] = getattr(member.peaks, column)
        return table

    @cached_property
    def kept(self) -> Array:
        time, area = column_mean(self._table("time")), np.nanmedian(self._table("area"), axis=0)
        return ~explained(self.blanks, time, area, self.template.width, self.template.scales.jitter)

    @cached_property
    def blank_areas(self) -> Array:
        return np.nan_to_num(self._table("area")[:, ~self.kept]).mean(axis=0)

    @cached_property
    def time(self) -> Array:
        return self.template.time[self.kept]

    @cached_property
    def times(self) -> Array:
        return self._table("time")[:, self.kept]

    @cached_property
    def areas(self) -> Array:
        return np.nan_to_num(self._table("area")[:, self.kept])

    @cached_property
    def amounts(self) -> Array:
        """``areas`` at the mean sample mass."""
        return self.areas * np.c_[[mass_factor(self.mass, member.mass) for member in self.members]]

    @cached_property
    def compared(self) -> Array:
        """The peaks that the similarity is computed on."""
        return np.arange(len(self.time))

    @cached_property
    def width(self) -> Array:
        return np.nan_to_num(column_mean(self._table("width")[:, self.kept]))

    @cached_property
    def fingerprint(self) -> Array:
        return reference_fingerprint(self.areas, self.method)

    @cached_property
    def frequency(self) -> Array:
        return (self.areas > 0).sum(axis=0)

    @cached_property
    def common(self) -> Array:
        return np.flatnonzero(self.frequency == len(self.members))

    @cached_property
    def common_share(self) -> float:
        return float(self.fingerprint[self.common].sum() / (self.fingerprint.sum() or 1))

    @cached_property
    def moments(self) -> Moments:
        return moments(column_mean(self.times), self.fingerprint, self.width / WIDTH_PER_SIGMA)

    @cached_property
    def mass(self) -> float | None:
        return mean_mass([member.mass for member in self.members])

    @cached_property
    def spectra(self) -> Array | None:
        return None if self.template.spectra is None else self.template.spectra[self.kept]

    @cached_property
    def slots(self) -> Array:
        """For each of the template's peaks its number among the reference's or -1, then -1 for a new peak."""
        return np.r_[np.where(self.kept, np.cumsum(self.kept) - 1, -1), -1]

    @cached_property
    def by_content(self) -> dict[bytes, list[Member]]:
        found: dict[bytes, list[Member]] = {}
        for member in self.members:
            found.setdefault(_content(member.peaks), []).append(member)
        return found


@dataclass(frozen=True)
class MatchedRun:
    """A run's peaks, less those that a blank explains. ``slot`` is each one's reference peak, or -1.

    ``in_blank`` has the times of those left out that no reference batch has.
    """

    peaks: PeakTable
    slot: Array
    warp: Warp
    in_blank: Array

    @cached_property
    def moments(self) -> Moments:
        return moments(self.peaks.time, self.peaks.area, self.peaks.width / WIDTH_PER_SIGMA)

    def row(self, column: str, count: int) -> Array:
        """One of the peaks' columns in the order of the reference's ``count`` peaks; NaN where absent."""
        row = np.full(count, np.nan)
        row[self.slot[self.slot >= 0]] = getattr(self.peaks, column)[self.slot >= 0]
        return row


def _content(peaks: PeakTable) -> bytes:
    return peaks.time.tobytes() + peaks.area.tobytes()


def explained(blanks: PeakTable, time: Array, area: Array, width: Array, jitter: float) -> Array:
    """Which peaks a blank shows too. Each peak of a blank accounts for its nearest one alone."""
    found = np.zeros(len(time), bool)
    for at, size in zip(blanks.time, blanks.area, strict=True):
        distance = np.abs(time - at)
        near = (distance <= np.fmax(3 * jitter, 0.5 * width)) & (size >= _BLANK_SHARE * area)
        if near.any():
            found |= near & (distance <= distance.min() + jitter)
    return found


def build_reference(
    entries: Sequence[Entry],
    runs: Sequence[MeasuredRun],
    anchors: Sequence[Array],
    settings: Peaks,
    method: Literal["mean", "median"],
    integration: str,
    blanks: PeakTable,
) -> Reference:
    wavelengths = common_wavelengths(runs)
    lists = [_peak_list(run, wavelengths, at) for run, at in zip(runs, anchors, strict=True)]
    rows = runs[0].table_times
    if rows is not None and all(
        r.table_times is not None and np.array_equal(r.table_times, rows) for r in runs
    ):
        consensus = as_matched(lists)
    else:
        consensus = build_consensus(lists, settings.window, settings.max_drift)
        consensus = replace(
            consensus, template=replace(consensus.template, time=consensus.template.time.round(10))
        )
    members = [
        Member(
            entry.name,
            entry.mass,
            PeakTable.of(run.peaks.time, area=run.peaks.area, width=run.peaks.width),
            found,
        )
        for entry, run, found in zip(entries, runs, consensus.matches, strict=True)
    ]
    warps = [found.warp for found in consensus.matches]
    trace, cube = (
        _mean_trace(runs, warps, method),
        _mean_cube(runs, warps, method) if wavelengths is not None else None,
    )
    return Reference(consensus.template, members, method, integration, blanks, None, trace, wavelengths, cube)


def _peak_list(run: MeasuredRun, wavelengths: Array | None, anchors: Array) -> PeakList:
    return PeakList(run.peaks.time, run.peaks.area, run.peaks.width, spectra_on(run, wavelengths), anchors)


def place(
    name: str, run: MeasuredRun, anchors: Array, reference: Reference, own_blanks: PeakTable
) -> MatchedRun:
    template, peaks = reference.template, run.peaks
    if same := reference.by_content.get(_content(peaks)):
        found = max(same, key=lambda member: member.name == name).match
    elif run.table_times is not None and np.isin(template.time, run.table_times).all():
        column = np.searchsorted(template.time, peaks.time)
        found = Match(np.where(np.isin(peaks.time, template.time), column, -1), Warp.none())
    else:
        found = match(_peak_list(run, reference.wavelengths, anchors), template)
    kept = np.r_[reference.kept, True][found.column]
    for index in np.flatnonzero(~kept):
        # A blank does not explain a peak that has grown far beyond it; that counts as a new peak.
        blank_area = reference.blanks.area[np.abs(reference.blanks.time - peaks.time[index]).argmin()]
        kept[index] = peaks.area[index] > _BEYOND_BLANK * blank_area
    for blanks in (reference.blanks, own_blanks):
        kept &= (found.column >= 0) | ~explained(
            blanks, peaks.time, peaks.area, peaks.width, template.scales.jitter
        )
    in_blank = peaks.time[~kept & (found.column < 0)]
    return MatchedRun(peaks.take(kept), reference.slots[found.column][kept], found.warp, in_blank)


def group_new_peaks(runs: Sequence[MatchedRun], reference: Reference) -> tuple[list[Array], Array]:
    """Number the peaks that the reference lacks, alike across runs, and give each group's time.

    Runs are taken in turn and a group never moves, so a later run changes no earlier number.
    """
    times, numbers = np.empty(0), []
    scales = reference.template.scales
    for run in runs:
        new = run.slot < 0
        aligned, order = run.warp(run.peaks.time[new]), np.argsort(times, kind="stable")
        scatter = np.hypot(scales.jitter, 0.15 * np.nan_to_num(run.peaks.width[new]))[:, None] * np.ones(
            len(times)
        )
        column, _ = pair(aligned, times[order], np.full(scatter.shape, 3.0), scatter, scales.window)
        number = np.r_[order, -1][column]
        fresh = number < 0
        number[fresh] = len(times) + np.arange(fresh.sum())
        times = np.r_[times, aligned[fresh]]
        numbers.append(number)
    return numbers, times


def aligned_signal(run: MeasuredRun, warp: Warp, time: Array) -> Array | None:
    if run.trace is None or run.signal is None:
        return None
    return np.interp(warp.inverse(time), run.trace.time, run.signal, left=0, right=0)


def aligned_cube(run: MeasuredRun, warp: Warp, time: Array, wavelengths: Array) -> Array | None:
    if run.cube is None:
        return None
    moved = on_axis(run.cube.signal.T, run.cube.time, warp.inverse(time)).T
    return on_axis(moved, run.cube.wavelengths, wavelengths).astype(np.float32)


def _mean_trace(
    runs: Sequence[MeasuredRun], warps: Sequence[Warp], method: Literal["mean", "median"]
) -> Trace | None:
    traces = [run.trace for run in runs if run.trace is not None]
    if len(traces) < len(runs):
        return None
    start, end = (float(np.median([trace.time[at] for trace in traces])) for at in (0, -1))
    widths = np.concatenate([run.peaks.width for run in runs])
    width = float(np.median(widths[np.isfinite(widths)])) if np.isfinite(widths).any() else np.inf
    native = float(np.median([trace.time[1] - trace.time[0] for trace in traces]))
    step = max(native, min((end - start) / 6000, width / 8), (end - start) / 100_000)
    time = np.linspace(start, end, max(round((end - start) / step), 1) + 1)
    rows = [aligned_signal(run, warp, time) for run, warp in zip(runs, warps, strict=True)]
    unit = next((trace.unit for trace in traces if trace.unit), "")
    return Trace(time, _seven_digits(reference_fingerprint(np.array(rows), method)), unit)


def _seven_digits(values: Array) -> Array:
    """No detector gives more, and reference.json stays small."""
    top = np.abs(values).max()
    return values.round(7 - int(np.ceil(np.log10(top)))) + 0.0 if top else values


def _mean_cube(
    runs: Sequence[MeasuredRun], warps: Sequence[Warp], method: Literal["mean", "median"]
) -> DadRun:
    cubes = [run.cube for run in runs if run.cube is not None]
    model = min(cubes, key=lambda cube: (cube.signal.size, cube.time[0], cube.time[-1]))
    low, high = max(c.wavelengths[0] for c in cubes), min(c.wavelengths[-1] for c in cubes)
    shared = (model.wavelengths >= low) & (model.wavelengths <= high)
    wavelengths = model.wavelengths[shared] if shared.sum() > 1 else model.wavelengths
    time = np.linspace(model.time[0], model.time[-1], len(model.time))
    stack = np.array(
        [aligned_cube(run, warp, time, wavelengths) for run, warp in zip(runs, warps, strict=True)]
    )
    middle = stack.mean(axis=0, dtype=float) if method == "mean" else np.median(stack, axis=0)
    return DadRun(time, wavelengths, middle.astype(np.float32), model.unit)
