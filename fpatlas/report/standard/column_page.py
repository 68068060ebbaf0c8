"""A standard's columns: why each is positive or negative, and a page for each."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fpatlas.evaluation.standard.column_peaks import ColumnPeaks
from fpatlas.evaluation.standard.identification import Identification
from fpatlas.evaluation.standard.results import ColumnResult, StandardResult
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Block, Card, Cards, Column, Facts, Inline, Page, Table
from fpatlas.report.figures import traces
from fpatlas.report.figures.identification import linear_fit
from fpatlas.report.figures.traces import Labels
from fpatlas.report.standard.named_runs import run_curve
from fpatlas.report.writer import Writer, number_column, shown_only


def recommendation_column(w: Writer, key: str, values: Sequence[str | None]) -> Column:
    label = w("head.recommendation" if key == "recommendation" else f"standard.{key}")
    return Column(
        key, label, values, lambda said: w.verdict(said and said == "positive", "positive", "negative")
    )


def reason(w: Writer, column: ColumnResult, method: str) -> str:
    outcome, separated = column.outcomes[method], column.peaks.truth >= 0
    faults = {"not_separated": ~separated}
    if outcome.found:
        faults |= {"misnamed": outcome.wrong & separated, "not_found": (outcome.found.peak < 0) & separated}
    parts = [
        w(f"column.{key}", peaks=[str(n + 1) for n in np.flatnonzero(at)])
        for key, at in faults.items()
        if at.any()
    ]
    if outcome.found and outcome.found.doubt:
        parts.append(w("column.unsupported"))
    return w("column.semicolon").join(parts + ([] if outcome.found else [w("column.no_anchor")]))


def identifications_table(w: Writer, result: StandardResult) -> Table:
    keys = (
        "column",
        "method",
        "compound",
        "predicted",
        "found",
        "correct",
        "assigned",
        "spectral_match",
        "status",
    )
    rows = []
    for column in result.columns:
        for method, outcome in column.outcomes.items():
            found, assigned = outcome.found, column.peaks.times
            for i, compound in enumerate(result.standard.compounds):
                times = (found.predicted[i], found.found[i]) if found else (np.nan, np.nan)
                rest = (found.likeness[i], found.status[i]) if found else (np.nan, "no_anchor")
                rows.append(
                    (
                        column.peaks.column.name,
                        method,
                        compound,
                        *times,
                        outcome.correct[i],
                        assigned[i],
                        *rest,
                    )
                )
    return w.table(
        "identifications", "", *(Column(key, None, [row[i] for row in rows]) for i, key in enumerate(keys))
    )


def _numbered_run(w: Writer, peaks: ColumnPeaks, line: Identification | None) -> partial[None]:
    curve, y_label = run_curve(w, peaks.measured)
    known = np.flatnonzero(peaks.truth >= 0)
    labels = Labels(peaks.times[known], [[str(number + 1)] for number in known])
    expected = line.predicted if line else None
    return partial(traces.column_run, curve=curve, labels=labels, y_label=y_label, expected=expected)


def _found_cell(w: Writer, column: ColumnResult, method: str, compound: int) -> Inline:
    outcome = column.outcomes[method]
    if outcome.found is None:
        return numbers.UNDEFINED
    if outcome.found.peak[compound] < 0:
        return w.badge(outcome.found.status[compound], "warn")
    time = numbers.fixed(outcome.found.found[compound], 3)
    return time if outcome.correct[compound] else Badge(f"{time} {w('verdict.wrong')}", "bad")


def column_page(w: Writer, result: StandardResult, judged: ColumnResult) -> Page:
    column, standard, times = judged.peaks.column, result.standard, judged.peaks.times
    good = [w(f"standard.{method}") for method, outcome in judged.outcomes.items() if outcome.positive]
    cards = [
        Card(
            w(f"standard.{method}"),
            w("verdict.positive" if o.positive else "verdict.negative"),
            reason(w, judged, method),
            "good" if o.positive else "bad",
        )
        for method, o in judged.outcomes.items()
    ]
    facts = [(w(f"head.{key}"), getattr(column, key)) for key in ("brand", "type", "size")]
    facts += [(w("head.role"), w(f"standard.{column.role}")), *column.details.items()]
    facts += [(w("head.contributor"), column.contribution.column.laboratory)] if column.contribution else []
    name = w.figure_name(column.name)
    line = judged.outcomes["lctrs"].found
    draw = _numbered_run(w, judged.peaks, line)
    figures: list[Block] = [
        w.figure(name, w("caption.column_run", name=column.name), draw, "identifications")
    ]
    if line:
        x = standard.model.standard_time
        slope, intercept = np.polyfit(x, line.predicted, 1)
        fit = partial(
            linear_fit,
            standard_time=x,
            measured=times,
            predicted=line.predicted,
            anchors=standard.anchors,
        )
        caption = w(
            "caption.fit", slope=slope, intercept=f"{'−' if intercept < 0 else '+'} {abs(intercept):.3f}"
        )
        figures.append(w.figure(name.replace("columns/", "fits/", 1), caption, fit, "identifications"))
    rows = range(len(times))
    spectral = judged.outcomes["lctrs_pda"].found if "lctrs_pda" in judged.outcomes else None
    columns = shown_only(
        w.column("compound", [f"{number + 1} {name}" for number, name in enumerate(standard.compounds)]),
        Column(
            None,
            w("head.assigned"),
            times,
            lambda t: numbers.fixed(t, 3) if np.isfinite(t) else w("verdict.not_separated"),
            True,
        ),
        w.number("predicted", line.predicted, 3) if line else None,
        *(
            Column(None, w(f"standard.{m}"), rows, partial(_found_cell, w, judged, m), True)
            for m in judged.outcomes
        ),
        number_column(None, w("head.spectral_match"), spectral.likeness, 3) if spectral else None,
    )
    lead = (
        w.rich("column.positive", name=column.name, methods=good)
        if good
        else w.rich("column.negative", name=column.name)
    )
    sections = [
        w.section(
            "summary",
            w.paragraph(lead, style="lead"),
            Cards(cards),
            Facts([fact for fact in facts if fact[1]]),
        ),
        w.section("chromatogram", *figures),
        w.section("identifications", Table(w.csv("identifications"), w("caption.identifications"), columns)),
    ]
    return Page(w.pages[column.name], column.name, sections)
