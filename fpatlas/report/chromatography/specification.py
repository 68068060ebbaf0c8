"""Checks against limits that the study sets: method validation and the characteristic chromatogram."""

from collections.abc import Sequence

import numpy as np

from fpatlas.evaluation.chromatography.results import Batch, Chromatography
from fpatlas.methods._moments import FIGURES
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Block, Column, Inline, Section, Table
from fpatlas.report.chromatography.peaks import peak_link
from fpatlas.report.writer import Writer, shown_only
from fpatlas.wording import Message


def _judged(w: Writer, value: float, limit: float) -> Inline:
    text = numbers.fixed(value, 2, [limit])
    return text if value <= limit else Badge(f"{text} {w('verdict.fails')}", "bad")


def validation_section(w: Writer, study: Chromatography) -> Section:
    if not study.validation:
        return w.section("validation", w.note("validation.none"), printed=False)
    limits, common = study.settings.validation, study.reference.common
    described: list[tuple[str, int | None, float]] = [(figure, None, limits.moments) for figure in FIGURES]
    for key, limit in (
        ("relative_retention", limits.relative_retention),
        ("relative_area", limits.relative_area),
    ):
        described += [(key, peak, limit) for peak in common]
    allowed = np.array([limit for _, _, limit in described])
    sentences: list[Block] = []
    results = {}
    for runs in study.validation:
        role = w(f"head.{runs.role}")
        if isinstance(runs.peaks, Message):
            sentences.append(w.text("validation.skipped", role=role, reason=runs.peaks))
            continue
        results[runs.role] = np.r_[
            runs.figures, runs.peaks.relative_retention[common], runs.peaks.relative_area[common]
        ]
        failed = int((~(results[runs.role] <= allowed)).sum())
        key = "validation.fails" if failed else "validation.passes"
        sentences.append(w.text(key, role=role, runs=len(runs.names), n=failed, total=len(allowed)))
    if not results:
        return w.section("validation", *sentences)
    shown = [
        Column(None, w(f"head.{role}"), np.column_stack([values, allowed]), lambda p: _judged(w, *p), True)
        for role, values in results.items()
    ]
    table = w.table(
        "validation",
        w("caption.validation"),
        w.column("figure", [key for key, _, _ in described], lambda key: w(f"head.{key}")),
        Column("peak", None, ["" if peak is None else study.labels[peak] for _, peak, _ in described]),
        Column(
            None,
            w("head.peak"),
            [peak for _, peak, _ in described],
            lambda p: "" if p is None else peak_link(w, study, p),
        ),
        Column("limit", w("head.rsd_limit"), allowed, numbers.plain, True),
        *shown,
        *(Column(role, None, values) for role, values in results.items()),
        Column("passed", None, np.all([values <= allowed for values in results.values()], axis=0)),
    )
    return w.section("validation", *sentences, table, w.method("validation", "li"))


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
    limited = any(peak.min_area or peak.max_area for peak in peaks)
    return [
        w.column("name", [peak.name for peak in peaks]),
        w.number("specified", specified, 3),
        Column(
            "tolerance", w("head.tolerance"), tolerances, lambda percent: f"± {numbers.plain(percent)}", True
        ),
        w.number("relative_retention", retention, 3),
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
    if batch.characteristic is None:
        return None
    columns = shown_only(*_characteristic_columns(w, study, [batch]))
    return w.section(
        "characteristic", Table(w.csv("characteristic"), w("caption.characteristic"), columns), printed=False
    )


def characteristic_section(w: Writer, study: Chromatography) -> Section | None:
    specified = study.settings.characteristic.peaks
    if not specified:
        return None
    batches = study.batches
    failed = [batch.name for batch in batches if batch.characteristic and not batch.characteristic.passed]
    values = {
        "good": len(batches) - len(failed),
        "n": len(batches),
        "peaks": len(specified),
        "names": w.links(failed),
    }
    names = w.names([batch.name for batch in batches for _ in specified])
    return w.section(
        "characteristic",
        w.text("characteristic.some" if failed else "characteristic.all", **values),
        w.table(
            "characteristic",
            w("caption.characteristic"),
            names,
            *_characteristic_columns(w, study, batches),
            filters=("outcome",),
        ),
        w.method("characteristic"),
    )
