"""The reference batches' runs to the template, and to the members of the reference."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.evaluation.chromatography.averaging import averaged, weights
from fpatlas.evaluation.chromatography.measurement import MeasuredRun
from fpatlas.evaluation.chromatography.placement import Placement
from fpatlas.evaluation.chromatography.reference import Member
from fpatlas.evaluation.masses import MadeUp, dilution_factor, mean_mass
from fpatlas.processing.consensus import as_matched, build_consensus
from fpatlas.processing.matching import Match
from fpatlas.processing.template import Template
from fpatlas.study.batch_list import Entry
from fpatlas.study.settings.peaks import Peaks

_PURE_RUN = 0.6  # Of a run's area: with this much in one clean peak, the run is of one compound.
_SAME_COMPOUND = 0.98  # The cosine of two pure spectra.


def template_from(
    runs: Sequence[MeasuredRun], anchors: Sequence[Array], wavelengths: Array | None, settings: Peaks
) -> Template:
    lists = [run.for_matching(wavelengths, at) for run, at in zip(runs, anchors, strict=True)]
    rows = runs[0].table_times
    if rows is not None and all(
        r.table_times is not None and np.array_equal(r.table_times, rows) for r in runs
    ):
        return as_matched(lists).template
    return build_consensus(lists, settings.window, settings.max_drift).template


def guided(template: Template, guides: Sequence[MeasuredRun], wavelengths: Array | None) -> Template:
    """With the spectra of single compounds' own runs, which tell them apart where they are fused."""
    for run in sorted(guides, key=lambda run: -run.peaks.area.max(initial=0)):
        own = run.for_matching(wavelengths, np.empty(0))
        if (
            template.spectra is None
            or template.pure is None
            or own.spectra is None
            or own.clean is None
            or not len(own.time)
        ):
            continue
        peak = int(own.area.argmax())
        if not own.clean[peak] or own.area[peak] < _PURE_RUN * own.area.sum():
            continue
        apart, likeness = (
            np.abs(template.time - own.time[peak]) / own.width[peak],
            template.spectra @ own.spectra[peak],
        )
        if (template.pure & (apart < 1.5) & (likeness > _SAME_COMPOUND)).any():
            continue
        free = np.where(template.pure, np.inf, apart)
        at = int(free.argmin())
        if free[at] > 0.4:
            like, at = int(apart.argmin()), int(np.searchsorted(template.time, own.time[peak]))
            arrays: dict[str, Any] = {
                k: v for k, v in vars(template).items() if isinstance(v, np.ndarray) and k != "anchors"
            }
            arrays = {k: np.insert(v, at, v[like], axis=0) for k, v in arrays.items()}
            template = replace(template, **arrays)
            template.time[at], template.width[at], template.count[at] = (
                own.time[peak],
                own.width[peak],
                template.runs,
            )
        assert template.spectra is not None and template.pure is not None
        template.spectra[at], template.pure[at] = own.spectra[peak], True
    return template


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
