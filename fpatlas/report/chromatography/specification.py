"""Checks against limits that the study sets: method validation and the characteristic chromatogram."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.results import Batch, Chromatography
from fpatlas.methods._moments import FIGURES, TIMED_FIGURES
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Column, Inline, Section, Table
from fpatlas.report.chromatography.moments import NEEDS_TIMES, empty_table, figure_names
from fpatlas.report.chromatography.peaks import peak_columns
from fpatlas.report.writer import Writer, shown_only
from fpatlas.wording import Message

_CHARACTERISTIC_KEYS = (
    "batch name specified tolerance relative_retention deviation_percent relative_area passed outcome"
)


def _judged(w: Writer, limit: float, value: float) -> Inline:
    text = numbers.fixed(value, 2, [limit])
    return text if value <= limit else Badge(f"{text} {w('verdict.fails')}", "bad")


def validation_section(w: Writer, study: Chromatography) -> Section:
    if not study.validation:
        return w.section("validation", w.note("validation.none"), printed=False)
    limits, common, timed = study.settings.validation, study.reference.common, study.reference.timed
    figures = [figure for figure in FIGURES if timed or figure not in TIMED_FIGURES]
    per_peak = {"relative_retention": limits.relative_retention} if timed else {}
    per_peak["relative_area"] = limits.relative_area
    keys = np.array([*figures, *(key for key in per_peak for _ in common)])
    allowed = np.array([per_peak.get(key, limits.moments) for key in keys])
    sentences: list[list[Inline]] = []
    results: dict[str, Array] = {}
    for runs in study.validation:
        role = w(f"head.{runs.role}")
        if isinstance(runs.peaks, Message):
            sentences.append(w.rich("validation.skipped", role=role, reason=runs.peaks))
            continue
        results[runs.role] = np.concatenate(
            [runs.figures[np.isin(FIGURES, figures)], *(getattr(runs.peaks, key)[common] for key in per_peak)]
        )
        failed = int((~(results[runs.role] <= allowed)).sum())
        key = "validation.fails" if failed else "validation.passes"
        sentences.append(w.rich(key, role=role, runs=len(runs.names), n=failed, total=len(allowed)))
    if not results:
        return w.section("validation", w.paragraph(*sentences))

    def grid(caption: str, first: Sequence[Column], rows: Array, limit: float) -> Table:
        columns = (
            Column(None, w(f"head.{role}"), values[rows], partial(_judged, w, limit), True)
            for role, values in results.items()
        )
        text = w("caption.validation_of", figure=caption, limit=numbers.plain(limit))
        return Table(w.csv("validation"), text, shown_only(*first, *columns))

    peaks = peak_columns(w, study, common)
    return w.section(
        "validation",
        w.paragraph(*sentences),
        None if timed else w.note("validation.untimed"),
        grid(w("section.moments"), [figure_names(w, figures)], np.isin(keys, figures), limits.moments),
        *(grid(w(f"head.{key}"), peaks, keys == key, limit) for key, limit in per_peak.items()),
        w.table(
            "validation",
            "",
            Column("figure", None, keys.tolist()),
            Column("peak", None, [""] * len(figures) + [study.labels[p] for p in common] * len(per_peak)),
            Column("limit", None, allowed),
            *(Column(role, None, values) for role, values in results.items()),
            Column("passed", None, np.all([values <= allowed for values in results.values()], axis=0)),
        ),
        w.method("validation", "li"),
    )


def _characteristic_columns(w: Writer, study: Chromatography, batches: Sequence[Batch]) -> list[Column]:
    settings = study.settings.characteristic
    found = [batch.characteristic for batch in batches if batch.characteristic]
    peaks = settings.peaks * len(found)
    retention, area = (
        np.concatenate([getattr(one, key) for one in found])
        for key in ("relative_retention", "relative_area")
    )
    specified = np.array([peak.relative_retention for peak in peaks])
    in_time, in_area = (
        np.concatenate([getattr(one, key) for one in found]) for key in ("retention_passed", "area_passed")
    )
    outcomes = np.select(
        [np.isnan(retention), ~in_time, ~in_area], ["absent", "retention", "area"], "passes"
    ).tolist()
    tolerances = [peak.tolerance or settings.tolerance for peak in peaks]
    edges = [
        peak.relative_retention * (1 + side * percent / 100)
        for peak, percent in zip(settings.peaks, tolerances, strict=False)
        for side in (1, -1)
    ]
    limited = any(peak.min_area or peak.max_area for peak in peaks)
    return [
        w.column("name", [peak.name for peak in peaks]),
        w.number("specified", specified, 3),
        Column(
            "tolerance", w("head.tolerance"), tolerances, lambda percent: f"± {numbers.plain(percent)}", True
        ),
        w.number("relative_retention", retention, 3, limits=edges),
        w.number(
            "deviation_percent",
            100 * (retention / specified - 1),
            1,
            limits=[s * t for t in {*tolerances} for s in (1, -1)],
        ),
        w.number(
            "relative_area",
            area,
            3,
            limits=[v for peak in settings.peaks for v in (peak.min_area, peak.max_area)],
        ),
        Column(
            None,
            w("head.area_limit") if limited else None,
            [w.limit(peak.min_area, peak.max_area) for peak in peaks],
        ),
        Column("passed", None, in_time & in_area),
        w.column(
            "outcome",
            outcomes,
            lambda outcome: w.badge(outcome, "good" if outcome == "passes" else "bad"),
            "verdict",
        ),
    ]


def batch_characteristic(w: Writer, study: Chromatography, batch: Batch) -> Section | None:
    if batch.characteristic is None or not study.reference.timed:
        return None
    columns = shown_only(*_characteristic_columns(w, study, [batch]))
    return w.section(
        "characteristic", Table(w.csv("characteristic"), w("caption.characteristic"), columns), printed=False
    )


def _characteristic_grids(w: Writer, study: Chromatography, columns: Sequence[Column]) -> list[Table]:
    """A row to each batch and a column to each specified peak, whose heading has its limits."""
    settings, batches = study.settings.characteristic, study.batches
    found = [batch.characteristic for batch in batches if batch.characteristic]
    by_key = {column.key: column for column in columns}

    def grid(key: str, passed: Array, limits: Sequence[str]) -> Table:
        values, show = np.reshape(by_key[key].values, passed.shape), by_key[key].show

        def cell(pair: Array) -> Inline:
            if np.isnan(pair[0]):
                return w.badge("absent", "bad")
            return show(pair[0]) if pair[1] else Badge(f"{show(pair[0])} {w('verdict.fails')}", "bad")

        cells = (
            Column(
                None,
                w("characteristic.heading", name=peak.name, limit=limit) if limit else peak.name,
                pairs,
                cell,
                True,
            )
            for peak, limit, pairs in zip(
                settings.peaks, limits, np.stack([values.T, passed.T], axis=2), strict=True
            )
        )
        first = (
            w.names([batch.name for batch in batches]),
            w.flag("passed", [row.all() for row in passed], "passes", "fails", key),
        )
        return Table(w.csv("characteristic"), w(f"caption.characteristic_{key}"), shown_only(*first, *cells))

    windows = [
        f"{numbers.plain(peak.relative_retention)} ± {numbers.plain(percent)} %".replace(" ", "\u00a0")
        for peak, percent in zip(settings.peaks, by_key["tolerance"].values, strict=False)
    ]
    grids = [grid("relative_retention", np.array([one.retention_passed for one in found]), windows)]
    if any(limits := [w.limit(peak.min_area, peak.max_area) for peak in settings.peaks]):
        grids.append(grid("relative_area", np.array([one.area_passed for one in found]), limits))
    return grids


def characteristic_section(w: Writer, study: Chromatography) -> Section | None:
    specified = study.settings.characteristic.peaks
    if not specified:
        return None
    if not study.reference.timed:
        table = empty_table(w, "characteristic", _CHARACTERISTIC_KEYS.split())
        return w.section("characteristic", w.not_applicable(NEEDS_TIMES), table)
    batches = study.batches
    failed = [batch.name for batch in batches if batch.characteristic and not batch.characteristic.passed]
    values = {
        "good": len(batches) - len(failed),
        "n": len(batches),
        "peaks": len(specified),
        "names": w.links(failed),
    }
    names = w.names([batch.name for batch in batches for _ in specified])
    columns = [names, *_characteristic_columns(w, study, batches)]
    return w.section(
        "characteristic",
        w.text("characteristic.some" if failed else "characteristic.all", **values),
        *_characteristic_grids(w, study, columns),
        w.table("characteristic", "", *(replace(column, label=None) for column in columns if column.key)),
        w.method("characteristic"),
    )
