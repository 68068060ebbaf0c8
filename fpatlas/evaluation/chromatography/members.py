"""The reference batches' runs to the template, and to the members of the reference."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.evaluation.chromatography.averaging import averaged, weights
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.placement import Placement
from fpatlas.evaluation.chromatography.reference import Member
from fpatlas.evaluation.masses import MadeUp, dilution_factor, mean_mass
from fpatlas.processing.consensus import as_matched, build_consensus
from fpatlas.processing.matching import Match
from fpatlas.processing.matching_parameters import MATCHING
from fpatlas.processing.template import PeakList, Template
from fpatlas.study.batch_list import Entry
from fpatlas.study.settings.peaks import Peaks
from fpatlas.workers import Workers

_PURE_RUN = 0.6  # Of a run's area: with this much in one clean peak, the run is of one compound.
_SAME_COMPOUND = 0.98  # The cosine of two pure spectra.


def template_from(
    runs: Sequence[MeasuredRun], lists: Sequence[PeakList], settings: Peaks, workers: Workers
) -> Template:
    """``lists`` are the runs' peaks. Those of one area table are matched already."""
    rows = runs[0].table_times
    in_one_table = rows is not None and all(
        run.table_times is not None and np.array_equal(run.table_times, rows) for run in runs
    )
    if in_one_table:
        return as_matched(lists).template
    return workers.call(partial(build_consensus, lists, settings.window, settings.max_drift)).template


def with_pure_spectra(
    template: Template, standards: Sequence[MeasuredRun], wavelengths: Array | None
) -> Template:
    """With the spectra from runs of single compounds, which tell them apart where they are fused."""
    for run in sorted(standards, key=lambda run: -run.peaks.area.max(initial=0)):
        own = run.for_matching(wavelengths, np.empty(0))
        if own.spectra is None or own.clean is None or not len(own.time):
            continue
        main = int(own.area.argmax())
        if own.clean[main] and own.area[main] >= _PURE_RUN * own.area.sum():
            template = _with_compound(template, own.time[main], own.width[main], own.spectra[main])
    return template


def _with_compound(template: Template, time: float, width: float, spectrum: Array) -> Template:
    """The compound's spectrum goes to the column at its time, or to a new one if there is none."""
    if template.spectra is None or template.pure is None:
        return template
    distance = np.abs(template.time - time) / width
    is_known = template.pure & (template.spectra @ spectrum > _SAME_COMPOUND)
    if (is_known & (distance < MATCHING.uncertain * MATCHING.most_tolerance)).any():
        return template
    distance_if_free = np.where(template.pure, np.inf, distance)
    column, rows = int(distance_if_free.argmin()), np.arange(len(distance))
    is_new = distance_if_free[column] > MATCHING.least_tolerance
    if is_new:
        # The new column starts as a copy of the nearest.
        column = int(np.searchsorted(template.time, time))
        rows = np.insert(rows, column, distance.argmin())
    columns: dict[str, Any] = {
        name: values[rows]
        for name, values in vars(template).items()
        if isinstance(values, np.ndarray) and name != "anchors"
    }
    columns["spectra"][column], columns["pure"][column] = spectrum, True
    if is_new:
        columns["time"][column], columns["width"][column], columns["count"][column] = (
            time,
            width,
            template.runs,
        )
    return replace(template, **columns)


def members_of(
    runs: Sequence[tuple[Entry, Placement]], template: Template, internal: int, made_up: MadeUp
) -> list[Member]:
    """One for each batch, however often it was weighed or injected.

    ``internal`` is a column of the template.
    """
    batches: dict[str, list[tuple[Entry, Placement]]] = {}
    for entry, placed in runs:
        batches.setdefault(entry.name, []).append((entry, placed))
    members = []
    for name, own in batches.items():
        tables, columns = zip(*(_in_columns(placed, template) for _, placed in own), strict=True)
        masses = [entry.mass for entry, _ in own]
        factors = weights(masses, [t.area[c == internal].sum() for t, c in zip(tables, columns, strict=True)])
        if internal < 0:
            factors *= [dilution_factor(made_up, entry) for entry, _ in own]
        each = [
            np.where(column == internal, 1, factor) for column, factor in zip(columns, factors, strict=True)
        ]
        peaks, column = averaged(tables, columns, each)
        members.append(Member(name, mean_mass(masses), peaks, Match.given(column, own[0][1].match.warp)))
    return members


def _in_columns(placed: Placement, template: Template) -> tuple[PeakTable, Array]:
    """A run's matched peaks. A sum is shared among its columns as the other runs share it."""
    peaks, found = placed.run.peaks, placed.match
    column, rows = found.column.copy(), []
    for one in (one for one in placed.sums if not one.doubtful):
        own, columns = list(one.peaks), list(one.columns)
        column[own], typical = -1, template.load[columns] ** 2
        areas, times = (
            peaks.area[own].sum() * typical / typical.sum(),
            found.warp.inverse(template.time[columns]),
        )
        rows += [(time, area, np.nan, at) for time, area, at in zip(times, areas, columns, strict=True)]
    table = np.vstack([np.column_stack([peaks.time, peaks.area, peaks.width, column])[column >= 0], *rows])
    time, area, width, column = table[np.argsort(table[:, 0], kind="stable")].T
    return PeakTable.of(time, area=area, width=width), column.astype(int)
