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
from fpatlas.report.blocks import Column, Section
from fpatlas.report.figures import charts
from fpatlas.report.writer import Writer


def _outside(series: Series, dated: Sequence[BatchResult]) -> Array:
    """Values are rounded as the batch's verdict rounds them."""
    checks = (
        Check(series.figure, value, series.low, series.high, rounding=batch.checks[0].rounding)
        for value, batch in zip(series.values, dated, strict=True)
    )
    return np.array([not check.passed for check in checks])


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
        label = w(f"head.{series.figure}_of", name=series.name) if series.name else w(f"head.{series.figure}")
        key = f"{series.figure} {series.name}".strip()
        limits = [limit for limit in (series.low, series.high) if limit is not None]
        outside = _outside(series, dated) if limits else np.zeros(len(dated), bool)
        chart = series.chart
        digits = (
            numbers.similarity_digits(series.values) if key == "cosine" else numbers.digits_for(series.values)
        )
        caption = [w("history.caption", label=label)]
        caption += [w("history.specification", limit=w.limit(series.low, series.high))] if limits else []
        if np.isfinite(chart.centre):
            low, high = (numbers.fixed(limit, digits) for limit in (chart.lower, chart.upper))
            caption.append(
                w("history.lower_limit", low=low)
                if key == "cosine"
                else w("history.limits", low=low, high=high)
            )
        y_label = w(f"head.{series.figure}")
        draw = partial(
            charts.control,
            values=series.values,
            chart=replace(chart, upper=np.nan) if key == "cosine" else chart,
            limits=limits,
            outside=outside,
            batches=points,
            y_label=y_label,
        )
        figures.append(
            w.figure(f"history-{number + 1}", w.words.sentences(*caption), draw, "history", links=True)
        )
        columns.append(Column(key, None, series.values))
        for row in np.flatnonzero(outside | chart.beyond | chart.in_run):
            signal = "specification" if outside[row] else "control" if chart.beyond[row] else "run"
            value = series.values[row]
            signals.append((row, key, label, value, numbers.fixed(value, digits, limits), signal))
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
