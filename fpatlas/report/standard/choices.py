"""The pages that compare a standard's anchors, windows and methods."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fpatlas.evaluation.standard.results import SWEEP, Outcome, StandardResult
from fpatlas.methods._standard import AnchorScore
from fpatlas.report import numbers
from fpatlas.report.blocks import (
    Column,
    Figure,
    Section,
    Table,
)
from fpatlas.report.figures import charts
from fpatlas.report.writer import Writer, shown_only
from fpatlas.study.columns import METHODS

_BEST_PAIRS = 10


def methods_of(result: StandardResult) -> list[str]:
    return [method for method in METHODS if any(method in said for said in result.recommendations.values())]


def _score_columns(w: Writer, scores: Sequence[AnchorScore], reported: bool) -> list[Column]:
    measured = [
        w.number("deviation", [score.deviation for score in scores], 3),
        w.number("identification_percent", [score.identification for score in scores], 1),
    ]
    measured = [Column(column.key, None, column.values) for column in measured] if reported else measured
    return [*measured, w.number("coverage_percent", [score.coverage for score in scores], 1)]


def _deviations(w: Writer, result: StandardResult) -> Figure | None:
    values = result.chosen_pair.by_compound
    numbered = [str(number + 1) for number in range(len(values))]
    draw = partial(
        charts.bars, names=numbered, values=values, x_label=w("head.peak"), y_label=w("head.deviation")
    )
    return w.figure("deviation", w("caption.deviation"), draw, "compounds") if np.nansum(values) > 0 else None


def anchors_section(w: Writer, result: StandardResult) -> Section:
    names = result.standard.compounds

    def pair_columns(pairs: Sequence[AnchorScore]) -> list[Column]:
        ends = [
            w.column(key, [names[pair.anchors[i]] for pair in pairs])
            for i, key in enumerate(("first", "second"))
        ]
        return ends + _score_columns(w, pairs, result.reported)

    export = w.table("pairs", "", *(Column(c.key, None, c.values) for c in pair_columns(result.pairs)))
    if result.reported:
        return w.section("anchors", w.note("standard.no_ranking"), export, w.method("standard", "wang2021"))
    first, second = (names[anchor] for anchor in result.standard.anchors)
    chosen = len(result.study.folder.settings.standard.anchors) == 2
    singles = [
        w.column("anchor", [names[score.anchors[0]] for score in result.singles]),
        *_score_columns(w, result.singles, False),
    ]
    return w.section(
        "anchors",
        w.text("standard.set_pair" if chosen else "standard.found_pair", first=first, second=second),
        _deviations(w, result),
        Table(w.csv("pairs"), w("caption.pairs"), shown_only(*pair_columns(result.pairs[:_BEST_PAIRS]))),
        export,
        w.table("anchors", w("caption.anchors"), *singles, folded=True),
        w.method("standard", "wang2021"),
    )


def sweep_section(w: Writer, result: StandardResult) -> Section:
    sweeps = result.sweeps
    if not sweeps:
        return w.section("sweep", w.note("standard.needs_runs"), printed=False)
    labels = [w(f"standard.{sweep.method}") for sweep in sweeps]
    tables = {
        key: np.array([getattr(sweep, key) for sweep in sweeps]) for key in ("deviation", "rate", "usable")
    }
    panels = {w(f"axis.sweep_{key}"): table for key, table in tables.items()}
    suggested = [
        w("standard.window_for", window=s.suggested, method=label)
        for s, label in zip(sweeps, labels, strict=True)
    ]
    return w.section(
        "sweep",
        w.text(
            "standard.suggested",
            windows=suggested,
            window=numbers.plain(result.study.folder.settings.standard.window),
        ),
        w.figure(
            "sweep",
            w("caption.sweep"),
            partial(charts.lines, x=SWEEP, panels=panels, names=labels, x_label=w("head.window")),
            "sweep",
        ),
        w.table(
            "sweep",
            w("caption.sweep"),
            w.column(
                "method", [s.method for s in sweeps for _ in SWEEP], lambda method: w(f"standard.{method}")
            ),
            w.number("window", np.tile(SWEEP, len(sweeps)), 1),
            w.number("deviation", tables["deviation"].ravel(), 3),
            w.number("identification_percent", tables["rate"].ravel(), 1),
            w.number("usable_columns", tables["usable"].ravel().astype(int), 0),
            folded=True,
            printed=False,
        ),
    )


def comparison_section(w: Writer, result: StandardResult) -> Section:
    if not result.columns:
        return w.section("comparison", w.note("standard.needs_runs"), printed=False)
    rows: list[tuple[str, str, list[Outcome]]] = []
    for method in methods_of(result):
        for scope, role, held_out in (
            ("establish", "establish", False),
            ("left_out", "establish", True),
            ("test", "test", False),
        ):
            own = [
                c.left_out if held_out else c.outcomes for c in result.columns if c.peaks.column.role == role
            ]
            if outcomes := [found[method] for found in own if method in found]:
                rows.append((method, scope, outcomes))
    deviations = [[o.deviation for o in outcomes if np.isfinite(o.deviation)] for _, _, outcomes in rows]
    table = w.table(
        "methods",
        w("caption.methods"),
        w.column("method", [row[0] for row in rows], lambda method: w(f"standard.{method}")),
        w.column("scored_on", [row[1] for row in rows], lambda scope: w(f"standard.on_{scope}")),
        w.number("columns", [len(row[2]) for row in rows], 0),
        w.number("positive", [sum(o.positive for o in row[2]) for row in rows], 0),
        w.number("identification_percent", [100 * np.mean([o.correct for o in row[2]]) for row in rows], 1),
        w.number("wrong_percent", [100 * np.mean([o.wrong for o in row[2]]) for row in rows], 1),
        w.number("deviation", [float(np.mean(values)) if values else np.nan for values in deviations], 3),
    )
    return w.section(
        "comparison",
        w.text("standard.comparison"),
        table,
        w.method("refined", threshold=result.standard.threshold),
    )
