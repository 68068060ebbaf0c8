"""The table of runs and the assay's set-up, as the editor's page needs them."""

from collections.abc import Iterator

from fpatlas.editor.charts import Json
from fpatlas.editor.drafts import Draft
from fpatlas.editor.effects import significant, standing_badge
from fpatlas.editor.outcomes import Outcome
from fpatlas.editor.run_list import COLUMNS, RunList, RunRow
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.report.sections.verdicts import check_value
from fpatlas.report.writer import Writer
from fpatlas.study.settings import Settings

_WITH_AMOUNTS = ("calibration", "recovery")
_OF_CHROMATOGRAPHY = ("moisture", "volume", "dilution", "injection_volume", "sequence")


def run_table(w: Writer, runs: RunList, outcome: Outcome) -> Json:
    """Runs that were taken out in this draft are no longer shown."""
    judged = {batch.name: batch for batch in outcome.batches}
    columns = [c for c in COLUMNS if outcome.kind != "infrared" or c not in _OF_CHROMATOGRAPHY]
    if not (runs.has_column("order") or (outcome.settings and outcome.settings.assay.bracket)):
        columns.remove("order")  # Only bracketing standards need it, and the table is wide enough.
    rows = []
    for row in (row for row in runs.rows if row.used or not row.was_used):
        batch = judged.get(row.name) if row.used and row.values["role"] == "batch" else None
        rows.append(
            {
                "key": row.key,
                "label": row.label,
                "values": row.values,
                "changed": [column for column in columns if row.values[column] != row.saved[column]],
                "file": row.run.entry if row.run else row.values["file"],
                "used": row.used,
                "is_new": not row.was_used or (row.listed is None and runs.sheet.table is not None),
                "alone": row.may_be_renamed,
                "in_file": _in_file(row),
                "verdict": batch and standing_badge(w, outcome, batch),
                "cosine": batch and check_value(batch.checks[0], 3),
            }
        )
    return {
        "columns": [
            {"key": column, "heading": w(f"change.{column}"), "unit": runs.unit(column)} for column in columns
        ],
        "rows": rows,
        "mass_unit": None if runs.has_column("mass") else "g" if runs.mass_in_grams else "mg",
    }


def _in_file(row: RunRow) -> dict[str, str]:
    """What the data file says, by the column that it could fill. No name is offered once one is typed."""
    run = row.run
    if run is None:
        return {}
    stated = {
        "batch": run.sample if run.alone and row.name == run.name else "",
        "date": run.injected.date().isoformat() if run.injected else "",
        "injection_volume": f"{run.injection_volume:g}" if run.injection_volume else "",
    }
    return {column: text for column, text in stated.items() if text}


def assay_view(w: Writer, draft: Draft, outcome: Outcome, settings: Settings) -> Json | None:
    amounts, runs = draft.amounts, draft.runs
    if amounts is None or runs is None or outcome.kind not in ("chromatography", ""):
        return None
    listed = [row for row in amounts.sheet.rows if any(row.cells.values())]
    rows = {
        amounts.label(row): {name: row.text(column) for name, column in amounts.compounds.items()}
        for row in listed
    }
    standards = [row for row in runs.rows if row.used and row.values["role"] in (*_WITH_AMOUNTS, "standard")]
    rows |= {label: {} for label in amounts.rows_lacking(standards)}
    return {
        "is_typable": amounts.is_typable,
        "compounds": [(name, amounts.heading(name)) for name in amounts.compounds],
        "rows": list(rows.items()),
        "missing": [w(f"editor.{key}") for key in _missing(runs, rows, settings, bool(standards))],
        "contents": _contents(outcome),
    }


def _missing(
    runs: RunList, amounts: dict[str, dict[str, str]], settings: Settings, has_standards: bool
) -> Iterator[str]:
    """What an assay still lacks for contents that are held to limits, in the order of the set-up."""
    batches = [row.values for row in runs.rows if row.used and row.values["role"] == "batch"]
    if not has_standards:
        yield "missing_standards"
    if not any(text for row in amounts.values() for text in row.values()):
        yield "missing_amounts"
    if not all(values["mass"] for values in batches):
        yield "missing_masses"
    if settings.assay.volume is None and not any(values["volume"] for values in batches):
        yield "missing_volume"
    if settings.assay.report is None:
        yield "missing_report"
    if not settings.limits.contents:
        yield "missing_limits"


def _contents(outcome: Outcome) -> list[tuple[str, dict[str, str]]]:
    """The contents by batch and compound. A marked (uncertain) value has an asterisk."""
    results = outcome.results
    if not isinstance(results, Chromatography) or (assay := results.assay) is None:
        return []
    shown = {batch.name: assay.shown(batch.name) for batch in results.batches}
    return [
        (batch, {name: significant(value) + "*" * bool(mark) for name, (value, mark) in contents.items()})
        for batch, contents in shown.items()
        if contents
    ]
