"""Method validation: the precision, repeatability and stability runs against their limits."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.methods._moments import FIGURES, TIMED_FIGURES
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Column, Inline, Section, Table
from fpatlas.report.chromatography.moments import figure_names
from fpatlas.report.chromatography.peaks import peak_columns
from fpatlas.report.writer import Writer, shown_only
from fpatlas.wording import Message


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
