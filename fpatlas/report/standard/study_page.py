"""The page of a digital reference standard."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fpatlas.evaluation.standard.results import SWEEP, ColumnResult, Outcome, StandardResult, write_standard
from fpatlas.methods._standard import AnchorScore
from fpatlas.report import numbers, provenance
from fpatlas.report.blocks import Block, Calculator, Card, Cards, Column, Page, Report, Section, Table, Text
from fpatlas.report.chromatography.diode_array import spectra_blocks
from fpatlas.report.figures import charts
from fpatlas.report.standard.column_page import (
    column_page,
    identifications_table,
    reason,
    recommendation_column,
)
from fpatlas.report.writer import Writer, shown_only
from fpatlas.study.columns import METHODS
from fpatlas.wording import Words

_BEST_PAIRS = 10


def methods_of(result: StandardResult) -> list[str]:
    return [method for method in METHODS if any(method in said for said in result.recommendations.values())]


def standard_report(w: Writer, result: StandardResult, title: str, checksums: dict[str, str]) -> Report:
    folder = result.study.folder
    sections = [
        _summary(w, result),
        _compounds(w, result),
        _calculator(w, result),
        _recommendations(w, result),
        _anchors(w, result),
        _sweep(w, result),
        _comparison(w, result),
        provenance.conditions_section(w, folder.settings),
        provenance.provenance_section(w, folder, folder.settings, "standard", checksums),
    ]
    pages = [column_page(w, result, column) for column in result.columns]
    return Report(
        [Page(f"{w.base}/index.html", title, sections), *pages],
        {f"{w.base}/standard.json": write_standard(result)},
    )


def _summary(w: Writer, result: StandardResult) -> Section:
    standard, said = result.standard, result.recommendations
    first, second = (standard.compounds[anchor] for anchor in standard.anchors)
    sentences = [w.rich("standard.lead", n=len(standard.compounds), first=first, second=second)]
    cards, counts = [], {}
    for method in methods_of(result):
        judged = [own[method] for own in said.values() if method in own]
        counts[method] = judged.count("positive")
        value, note = f"{counts[method]} / {len(judged)}", w("standard.positive_columns")
        cards.append(Card(w(f"standard.{method}"), value, note, target=w.anchor("recommendations")))
    if counts:
        best = max(counts, key=counts.__getitem__)
        sentences.append(
            w.rich("standard.best", method=w(f"standard.{best}"), good=counts[best], n=len(said))
        )
    return w.section(
        "summary",
        w.paragraph(*sentences, style="lead"),
        *provenance.warnings(w, result.study.folder),
        Cards(cards) if cards else None,
        w.note("standard.reported") if result.reported else None,
    )


def _compounds(w: Writer, result: StandardResult) -> Section:
    standard, model = result.standard, result.standard.model
    numbered = [str(number + 1) for number in range(len(standard.compounds))]
    chosen = next(score for score in result.pairs if set(score.anchors) == set(standard.anchors))
    roles = [w("verdict.anchor") if i in standard.anchors else "" for i in range(len(numbered))]
    blocks: list[Block | None] = [
        w.table(
            "compounds",
            w("caption.compounds", name=standard.compounds[standard.rrt_anchor]),
            Column(None, w("head.peak"), numbered),
            w.column("compound", standard.compounds),
            w.number("standard_time", model.standard_time, 3),
            w.number("rrt", model.relative_retention(standard.rrt_anchor), 3, "relative_retention"),
            w.number("window", standard.windows, 2),
            None if standard.spectra is None else w.number("pda_window", standard.pda_windows, 2),
            None if result.reported else w.number("deviation", chosen.by_compound, 3),
            Column(None, w("head.role"), roles),
            anchor="compound-",
        )
    ]
    if np.nansum(chosen.by_compound) > 0:
        draw = partial(
            charts.bars,
            names=numbered,
            values=chosen.by_compound,
            x_label=w("head.peak"),
            y_label=w("head.deviation"),
        )
        blocks.append(w.figure("deviation", w("caption.deviation"), draw, "compounds"))
    if standard.spectra is not None and standard.wavelengths is not None:
        titles = [f"{number} {name}" for number, name in zip(numbered, standard.compounds, strict=True)]
        blocks += spectra_blocks(
            w, standard.wavelengths, standard.spectra, titles, w("caption.compound_spectra")
        )
    else:
        blocks.append(w.note("standard.no_spectra"))
    return w.section("compounds", *blocks)


def _calculator(w: Writer, result: StandardResult) -> Section:
    standard, model = result.standard, result.standard.model
    data = {
        "compounds": standard.compounds,
        "times": model.standard_time.tolist(),
        "windows": standard.windows.tolist(),
        "anchors": list(standard.anchors),
        "relative": [model.relative_retention(anchor).tolist() for anchor in range(len(standard.compounds))],
    }
    anchors = " ".join(
        f'--anchor "{standard.compounds[a]}={model.standard_time[a]:.2f}"' for a in standard.anchors
    )
    command = Text([f"fpatlas identify standard.json run.cdf {anchors}"], "command")
    blocks = (w.text("calculator.lead"), Calculator(data), w.note("calculator.command"), command)
    return w.section("calculator", *blocks, printed=False)


def _rank(column: ColumnResult, method: str) -> tuple[bool, float, float, float]:
    outcome = column.outcomes[method]
    deviation = round(float(np.nan_to_num(outcome.deviation, nan=1e9)), 3)
    return not outcome.positive, deviation, -float(np.nan_to_num(column.resolution)), column.run_time


def _described(w: Writer, result: StandardResult, names: Sequence[str]) -> list[Column]:
    by_name = {column.name: column for column in result.study.columns}
    cells = {key: [getattr(by_name[name], key) for name in names] for key in ("brand", "type", "size")}
    return [w.column(key, values) for key, values in cells.items() if any(values)]


def _ranked_list(w: Writer, result: StandardResult, method: str, folded: bool) -> Table:
    ranked = sorted(
        (column for column in result.columns if method in column.outcomes), key=lambda c: _rank(c, method)
    )
    names, outcomes = (
        [column.peaks.column.name for column in ranked],
        [column.outcomes[method] for column in ranked],
    )
    resolutions = [column.resolution for column in ranked]
    columns = shown_only(
        w.names(names, "column"),
        recommendation_column(w, "recommendation", [result.recommendations[name][method] for name in names]),
        w.number("rank", [n + 1 if outcome.positive else np.nan for n, outcome in enumerate(outcomes)], 0),
        w.number("deviation", [outcome.deviation for outcome in outcomes], 3),
        w.number("resolution", resolutions, 2, "worst_resolution")
        if np.isfinite(resolutions).any()
        else None,
        w.number("run_time", [column.run_time for column in ranked], 1),
        w.column("reason", [reason(w, column, method) for column in ranked]),
    )
    return Table(
        w.csv("recommendations"), w("caption.ranked", method=w(f"standard.{method}")), columns, folded
    )


def _recommendations(w: Writer, result: StandardResult) -> Section:
    said, methods, columns = result.recommendations, methods_of(result), result.study.columns
    judged = {column.peaks.column.name: column for column in result.columns}
    rows = [(name, method) for name in said for method in methods if method in said[name]]
    export: dict[str, list[Any]] = {
        "column": [name for name, _ in rows],
        "method": [m for _, m in rows],
        "recommendation": [said[n][m] for n, m in rows],
    }
    if judged:
        export |= {
            "reason": [reason(Writer(Words("en"), w.base), judged[name], method) for name, method in rows],
            "deviation": [judged[name].outcomes[method].deviation for name, method in rows],
            "resolution": [judged[name].resolution for name, _ in rows],
            "run_time": [judged[name].run_time for name, _ in rows],
        }
    files = [
        w.table("recommendations", "", *(Column(key, None, values) for key, values in export.items())),
        identifications_table(w, result),
    ]
    if not rows:
        return w.section("recommendations", w.note("standard.no_columns"), *files)
    names = [column.name for column in columns]
    details = dict.fromkeys(key for column in columns for key in column.details)
    overview = w.table(
        "columns",
        w("caption.reported_columns" if result.reported else "caption.columns"),
        w.names(names, "column"),
        *(recommendation_column(w, method, [said[name].get(method) for name in names]) for method in methods),
        *_described(w, result, names),
        None
        if result.reported
        else w.column("role", [column.role for column in columns], lambda role: w(f"standard.{role}")),
        *(Column(key, key, [column.details.get(key, "") for column in columns]) for key in details),
    )
    lists = [_ranked_list(w, result, method, method != "lctrs") for method in methods] if judged else []
    lead = w.text("standard.as_reported" if result.reported else "standard.positive_means")
    return w.section("recommendations", lead, overview, *lists, *files)


def _score_columns(w: Writer, scores: Sequence[AnchorScore], reported: bool) -> list[Column]:
    measured = [
        w.number("deviation", [score.deviation for score in scores], 3),
        w.number("identification_percent", [score.identification for score in scores], 1),
    ]
    measured = [Column(column.key, None, column.values) for column in measured] if reported else measured
    return [*measured, w.number("coverage_percent", [score.coverage for score in scores], 1)]


def _anchors(w: Writer, result: StandardResult) -> Section:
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
        Table(w.csv("pairs"), w("caption.pairs"), shown_only(*pair_columns(result.pairs[:_BEST_PAIRS]))),
        export,
        w.table("anchors", w("caption.anchors"), *singles, folded=True),
        w.method("standard", "wang2021"),
    )


def _sweep(w: Writer, result: StandardResult) -> Section:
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


def _comparison(w: Writer, result: StandardResult) -> Section:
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
