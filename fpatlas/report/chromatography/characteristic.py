"""The characteristic chromatogram: each specified peak and ratio of each batch, against its limits."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fpatlas.evaluation.characteristic.judging import PeakOutcome, RunOutcome
from fpatlas.evaluation.chromatography.results import Batch, Chromatography
from fpatlas.evaluation.verdict import Check
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Column, Inline, Section, Table
from fpatlas.report.chromatography.moments import NEEDS_TIMES, empty_table
from fpatlas.report.sections.specification import retention_window
from fpatlas.report.sections.verdicts import check_label, check_limit, check_value
from fpatlas.report.writer import Writer, shown_only

_KEYS = "batch name specified tolerance relative_retention deviation_percent relative_area passed outcome"
_Outcomes = Sequence[tuple[str, RunOutcome]]
"""Each batch's name, with its outcome."""


def _outcome_badge(w: Writer, outcome: str) -> Badge:
    return w.badge(outcome, "good" if outcome == "passes" else "warn" if outcome == "not_tested" else "bad")


def _hidden_if_empty(column: Column) -> Column:
    """It stays in the file, so that the file's columns are always the same."""
    return column if np.isfinite(np.asarray(column.values, float)).any() else replace(column, label=None)


def _peak_columns(w: Writer, peaks: Sequence[PeakOutcome]) -> list[Column]:
    stated = [peak.wanted.specified for peak in peaks]
    specified = np.array([one.relative_retention or np.nan for one in stated])
    tolerances = np.array([peak.wanted.tolerance for peak in peaks])
    retention = np.array([peak.relative_retention for peak in peaks])
    edges = np.unique([specified * (1 + side * tolerances / 100) for side in (1, -1)])
    area_limits = [w.limit(one.min_area, one.max_area) for one in stated]
    heights = w.number("relative_height", [peak.relative_height for peak in peaks], 3)
    return [
        w.column("name", [one.name for one in stated]),
        _hidden_if_empty(w.number("specified", specified, 3)),
        Column("tolerance", w("head.tolerance"), tolerances, lambda value: f"± {numbers.plain(value)}", True),
        _hidden_if_empty(w.number("relative_retention", retention, 3, limits=edges[np.isfinite(edges)])),
        _hidden_if_empty(
            w.number(
                "deviation_percent",
                100 * (retention / specified - 1),
                1,
                limits=[*{*tolerances, *-tolerances}],
            )
        ),
        _hidden_if_empty(
            w.number(
                "relative_area",
                [peak.relative_area for peak in peaks],
                3,
                limits=[*{limit for one in stated for limit in (one.min_area, one.max_area)}],
            )
        ),
        Column(None, w("head.area_limit") if any(area_limits) else None, area_limits),
        Column("passed", None, [peak.outcome == "passes" for peak in peaks]),
        w.column("outcome", [peak.outcome for peak in peaks], lambda one: _outcome_badge(w, one), "verdict"),
        w.number("time", [peak.time for peak in peaks], 2),
        _hidden_if_empty(w.number("standard_time", [peak.expected for peak in peaks], 2, "time_in_standard")),
        heights if any(one.min_height for one in stated) else replace(heights, label=None),
    ]


def _ratio_checks(outcome: RunOutcome) -> list[Check]:
    return outcome.checks[len(outcome.checks) - len(outcome.ratios) :]


def unmet_peaks(w: Writer, batch: Batch) -> list[Inline]:
    """A sentence that names the specified peaks which a batch fails, each with the cause."""
    peaks = batch.characteristic.peaks if batch.characteristic else []
    told = [
        w(f"characteristic.peak_{peak.outcome}", name=peak.wanted.specified.name)
        for peak in peaks
        if peak.outcome != "passes"
    ]
    return w.rich("characteristic.unmet", peaks=told) if told else []


def batch_characteristic(w: Writer, batch: Batch) -> Section | None:
    """The ratios are among the batch's limits, at the top of its page."""
    if batch.characteristic is None or not batch.characteristic.peaks:
        return None
    columns = _peak_columns(w, batch.characteristic.peaks)
    verdict_last = sorted(columns, key=lambda column: column.key == "outcome")
    table = Table(w.csv("characteristic"), w("caption.characteristic"), shown_only(*verdict_last))
    return w.section("characteristic", table, printed=False)


def _grid(
    w: Writer,
    outcomes: _Outcomes,
    key: str,
    limit: Callable[[PeakOutcome], str],
    cell: Callable[[PeakOutcome], tuple[str, bool]],
) -> Table:
    """A row to each batch, and a column to each specified peak, whose heading has its limit.

    ``cell`` gives a peak's value and whether it is within that limit.
    """

    def shown(peak: PeakOutcome | None) -> Inline:
        if peak is None:
            return ""
        if peak.outcome in ("absent", "not_tested"):
            return _outcome_badge(w, peak.outcome)
        value, passed = cell(peak)
        return value if passed else Badge(f"{value} {w('verdict.fails')}", "bad")

    rows = [{peak.wanted.key: peak for peak in outcome.peaks} for _, outcome in outcomes]
    columns = []
    for name, peak in {name: peak for row in rows for name, peak in row.items()}.items():
        called = peak.wanted.specified.name
        heading = w("characteristic.heading", name=called, limit=limit(peak)) if limit(peak) else called
        columns.append(Column(None, heading, [row.get(name) for row in rows], shown, True))
    passed = [all(isinstance(shown(peak), str) for peak in row.values()) for row in rows]
    first = w.names([name for name, _ in outcomes]), w.flag("passed", passed, "passes", "fails", key)
    return Table(w.csv("characteristic"), w(f"caption.characteristic_{key}"), shown_only(*first, *columns))


def _retention_grid(w: Writer, outcomes: _Outcomes) -> Table:
    """A peak without a relative retention shows its time, beside that in the standard."""

    def cell(peak: PeakOutcome) -> tuple[str, bool]:
        if specified := peak.wanted.specified.relative_retention:
            edges = [specified * (1 + side * peak.wanted.tolerance / 100) for side in (1, -1)]
            return numbers.fixed(peak.relative_retention, 3, edges), peak.in_time
        key = "characteristic.time_against" if peak.expected > 0 else "characteristic.time"
        return w(
            key, time=peak.time, **({"expected": peak.expected} if peak.expected > 0 else {})
        ), peak.in_time

    def limit(peak: PeakOutcome) -> str:
        return retention_window(peak.wanted.specified, peak.wanted.tolerance)

    timed = any(peak.wanted.specified.relative_retention for _, one in outcomes for peak in one.peaks)
    return _grid(w, outcomes, "relative_retention" if timed else "time", limit, cell)


def _area_grid(w: Writer, outcomes: _Outcomes) -> Table:
    def cell(peak: PeakOutcome) -> tuple[str, bool]:
        low, high = peak.wanted.specified.min_area, peak.wanted.specified.max_area
        passed = Check("area", peak.relative_area, low, high).passed
        return numbers.fixed(peak.relative_area, 3, (low, high)), passed

    def limit(peak: PeakOutcome) -> str:
        return w.limit(peak.wanted.specified.min_area, peak.wanted.specified.max_area)

    return _grid(w, outcomes, "relative_area", limit, cell)


def _height_grid(w: Writer, outcomes: _Outcomes) -> Table:
    def cell(peak: PeakOutcome) -> tuple[str, bool]:
        least = peak.wanted.specified.min_height
        return numbers.fixed(peak.relative_height, 3, [least]), Check(
            "", peak.relative_height, least, None
        ).passed

    return _grid(
        w, outcomes, "relative_height", lambda peak: w.limit(peak.wanted.specified.min_height, None), cell
    )


def _ratio_tables(w: Writer, outcomes: _Outcomes) -> list[Table]:
    """A grid to show, and a row to each ratio of each batch for the file."""

    def shown(check: Check) -> Inline:
        value = check_value(check, 3)
        return value if check.passed else Badge(f"{value} {w('verdict.fails')}", "bad")

    grid = [w.names([name for name, _ in outcomes])]
    for checks in zip(*(_ratio_checks(outcome) for _, outcome in outcomes), strict=True):
        heading = w("characteristic.heading", name=check_label(w, checks[0]), limit=check_limit(w, checks[0]))
        grid.append(Column(None, heading, checks, shown, True))
    rows = [
        (name, ratio.of, ratio.to, ratio.by, check.value, ratio.min, ratio.max, check.passed)
        for name, outcome in outcomes
        for ratio, check in zip(outcome.ratios, _ratio_checks(outcome), strict=True)
    ]
    keys = ("batch", "of", "to", "by", "ratio", "min", "max", "passed")
    in_file = (Column(key, None, values) for key, values in zip(keys, zip(*rows, strict=True), strict=True))
    return [Table(w.csv("ratios"), w("caption.ratios"), shown_only(*grid)), w.table("ratios", "", *in_file)]


def _peak_tables(w: Writer, outcomes: _Outcomes) -> list[Table]:
    peaks = [peak for _, outcome in outcomes for peak in outcome.peaks]
    stated = [peak.wanted.specified for peak in peaks]
    tables = [_retention_grid(w, outcomes)]
    if any(one.min_area or one.max_area for one in stated):
        tables.append(_area_grid(w, outcomes))
    if any(one.min_height for one in stated):
        tables.append(_height_grid(w, outcomes))
    columns = [w.names([name for name, outcome in outcomes for _ in outcome.peaks]), *_peak_columns(w, peaks)]
    in_file = (replace(column, label=None) for column in columns if column.key)
    return [*tables, w.table("characteristic", "", *in_file)]


def characteristic_section(w: Writer, study: Chromatography) -> Section | None:
    if not study.settings.characteristic.asked:
        return None
    if not study.reference.timed:
        table = empty_table(w, "characteristic", _KEYS.split())
        return w.section("characteristic", w.not_applicable(NEEDS_TIMES), table)
    outcomes = [(batch.name, batch.characteristic) for batch in study.batches if batch.characteristic]
    failed = [name for name, outcome in outcomes if not outcome.passed]
    counts = {"good": len(outcomes) - len(failed), "n": len(outcomes), "names": w.links(failed)}
    return w.section(
        "characteristic",
        w.text("characteristic.some" if failed else "characteristic.all", **counts),
        *(_peak_tables(w, outcomes) if any(outcome.peaks for _, outcome in outcomes) else ()),
        *(_ratio_tables(w, outcomes) if study.settings.characteristic.ratios else ()),
        w.method("characteristic"),
    )
