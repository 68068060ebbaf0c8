"""Control charts of the dated batches."""

import posixpath
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from urllib.parse import quote

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.history import History, Series
from fpatlas.evaluation.verdict import BatchResult, Check
from fpatlas.methods._history import FEWEST_FOR_LIMITS
from fpatlas.report import numbers
from fpatlas.report.blocks import Column, Figure, Section
from fpatlas.report.figures import charts
from fpatlas.report.writer import Writer


def _label(w: Writer, series: Series) -> str:
    return w(f"head.{series.figure}_of", name=series.name) if series.name else w(f"head.{series.figure}")


def _digits(series: Series) -> int:
    return (numbers.similarity_digits if series.figure == "cosine" else numbers.digits_for)(series.values)


def _limits(series: Series) -> list[float]:
    return [limit for limit in (series.low, series.high) if limit is not None]


def _outside(series: Series, dated: Sequence[BatchResult]) -> Array:
    """Values are rounded as the batch's verdict rounds them."""
    if not _limits(series):
        return np.zeros(len(dated), bool)
    checks = (
        Check(series.figure, value, series.low, series.high, rounding=batch.checks[0].rounding)
        for value, batch in zip(series.values, dated, strict=True)
    )
    return np.array([not check.passed for check in checks])


def _figure(
    w: Writer, name: str, series: Series, outside: Array, points: list[tuple[str, str, str]]
) -> Figure:
    chart, limits, one_sided = series.chart, _limits(series), series.figure == "cosine"
    ringed = np.array([bool(mark) for mark in series.marks or [""] * len(points)]) & np.isfinite(
        series.values
    )
    low, high = (numbers.fixed(limit, _digits(series)) for limit in (chart.lower, chart.upper))
    control = w("history.lower_limit", low=low) if one_sided else w("history.limits", low=low, high=high)
    caption = w.words.sentences(
        w("history.caption", label=_label(w, series)),
        w("history.specification", limit=w.limit(series.low, series.high)) if limits else "",
        control if np.isfinite(chart.centre) else "",
        w("history.ringed") if ringed.any() else "",
    )
    draw = partial(
        charts.control,
        values=series.values,
        chart=replace(chart, upper=np.nan) if one_sided else chart,
        limits=limits,
        outside=outside,
        batches=points,
        y_label=w(f"head.{series.figure}"),
        ringed=ringed,
    )
    return w.figure(name, caption, draw, "history", links=True)


def history_section(
    w: Writer, batches: Sequence[BatchResult], history: History | None, pinned: bool
) -> Section:
    if history is None:
        return w.section("history", w.note("history.no_dates"), printed=False)
    dated = [batches[row] for row in history.rows]
    points = [
        (b.name, str(b.entry.date), quote("../" + posixpath.relpath(w.pages[b.name], w.base))) for b in dated
    ]
    figures, columns, signals = [], [], []
    for number, series in enumerate(history.series):
        key, label, chart = f"{series.figure} {series.name}".strip(), _label(w, series), series.chart
        outside, digits = _outside(series, dated), _digits(series)
        figures.append(_figure(w, f"history-{number + 1}", series, outside, points))
        columns.append(Column(key, None, series.values))
        columns += [Column(f"{key} mark", None, series.marks)] if series.marks else []
        for row in np.flatnonzero(outside | chart.beyond | chart.in_run):
            signal = "specification" if outside[row] else "control" if chart.beyond[row] else "run"
            text = numbers.fixed(series.values[row], digits, _limits(series))
            if series.marks and series.marks[row]:
                text = w("text.marked", value=text, mark=w(f"mark.{series.marks[row]}"))
            signals.append((row, key, label, series.values[row], text, signal))
    signals.sort(key=lambda signal: signal[0])
    flagged = list(dict.fromkeys(dated[signal[0]].name for signal in signals))
    span = {"n": len(dated), "first": points[0][1], "last": points[-1][1]}
    table = None
    if signals:
        rows, keys, labels, values, shown, kinds = zip(*signals, strict=True)
        table = w.table(
            "history_signals",
            w("caption.signals"),
            w.names([dated[row].name for row in rows]),
            w.column("date", [dated[row].entry.date for row in rows]),
            Column("figure", None, keys),
            Column("value", None, values),
            Column(None, w("head.figure"), labels),
            Column(None, w("head.value"), shown, numeric=True),
            w.column(
                "signal", kinds, lambda kind: w.badge(kind, "bad" if kind == "specification" else "warn")
            ),
            folded=len(signals) > 20,
        )
    unlimited = not any(np.isfinite(series.chart.centre) for series in history.series)
    return w.section(
        "history",
        w.text("history.flagged", names=w.links(flagged), **span)
        if flagged
        else w.text("history.quiet", **span),
        w.note("history.no_limits", fewest=FEWEST_FOR_LIMITS)
        if unlimited
        else None
        if pinned
        else w.note("history.open"),
        *figures,
        table,
        w.table(
            "history",
            "",
            Column("batch", None, [p[0] for p in points]),
            Column("date", None, [b.entry.date for b in dated]),
            *columns,
        ),
        w.method("history"),
    )
