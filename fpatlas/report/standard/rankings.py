"""The positive columns in order: by their fit to the standard, by resolution, and by run time."""

import numpy as np

from fpatlas.evaluation.standard.results import ColumnResult, StandardResult
from fpatlas.report.blocks import Inline, Section, Table
from fpatlas.report.standard.choices import methods_of
from fpatlas.report.standard.column_page import reason, recommendation_column
from fpatlas.report.writer import Writer, shown_only

RANKS = ("rank", "resolution_rank", "run_time_rank")
_BEST = 3


def _by_fit(column: ColumnResult, method: str) -> tuple[bool, float, float, float]:
    outcome = column.outcomes[method]
    deviation = round(float(np.nan_to_num(outcome.deviation, nan=1e9)), 3)
    return not outcome.positive, deviation, -float(np.nan_to_num(column.resolution)), column.run_time


def _in_order(result: StandardResult, method: str) -> list[ColumnResult]:
    tried = (column for column in result.columns if method in column.outcomes)
    return sorted(tried, key=lambda column: _by_fit(column, method))


def ranks_among_positive(result: StandardResult, method: str) -> dict[str, dict[str, int]]:
    """For each of RANKS, the columns' places from 1, the best first. An unknown resolution has none."""
    positive = [column for column in _in_order(result, method) if column.outcomes[method].positive]
    resolved = (column for column in positive if np.isfinite(column.resolution))
    orders = (
        positive,
        sorted(resolved, key=lambda column: -column.resolution),
        sorted(positive, key=lambda column: column.run_time),
    )
    return {
        key: {column.peaks.column.name: place for place, column in enumerate(order, 1)}
        for key, order in zip(RANKS, orders, strict=True)
    }


def _ranked_list(w: Writer, result: StandardResult, method: str) -> Table:
    ranked, ranks = _in_order(result, method), ranks_among_positive(result, method)
    names = [column.peaks.column.name for column in ranked]
    places = {key: w.number(key, [ranks[key].get(name, np.nan) for name in names], 0) for key in RANKS}
    resolutions = [column.resolution for column in ranked]
    by_resolution = [w.number("resolution", resolutions, 2, "worst_resolution"), places["resolution_rank"]]
    columns = shown_only(
        w.names(names, "column"),
        recommendation_column(w, "recommendation", [result.recommendations[name][method] for name in names]),
        places["rank"],
        w.number("deviation", [column.outcomes[method].deviation for column in ranked], 3),
        *(by_resolution if np.isfinite(resolutions).any() else ()),
        w.number("run_time", [column.run_time for column in ranked], 1),
        places["run_time_rank"],
        w.column("reason", [reason(w, column, method) for column in ranked]),
    )
    caption = w("caption.ranked", method=w(f"standard.{method}"))
    return Table(w.csv("recommendations"), caption, columns, folded=method != "lctrs")


def rankings_section(w: Writer, result: StandardResult) -> Section | None:
    if not result.columns:
        return None
    methods = [one for one in methods_of(result) if any(one in column.outcomes for column in result.columns)]
    best = {key: w.links([*places][:_BEST]) for key, places in ranks_among_positive(result, "lctrs").items()}
    sentences: list[list[Inline]] = [
        w.rich(wording, names=best[key])
        for key, wording in zip(
            RANKS, ("standard.best_columns", "standard.best_resolved", "standard.quickest"), strict=True
        )
        if best[key]
    ]
    lead = w.paragraph(*sentences) if sentences else w.text("standard.no_best")
    return w.section("rankings", lead, *(_ranked_list(w, result, method) for method in methods))
