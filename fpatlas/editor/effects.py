"""What a change does to a study's verdicts and figures."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fpatlas.editor.outcomes import Outcome
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge
from fpatlas.report.sections.decisions import batch_badge
from fpatlas.report.sections.provenance import warning_lines
from fpatlas.report.sections.verdicts import check_label, check_value
from fpatlas.report.writer import Writer

_COSINE_DIGITS = 4  # One more than a limit has, so that a small edit shows.


@dataclass(frozen=True)
class Standing:
    """The verdict of a batch or column, and its figures by their labels, before or after a change."""

    verdict: Badge | None
    figures: dict[str, str]


def effect(w: Writer, saved: Outcome, draft: Outcome, new_names: dict[str, str]) -> dict[str, Any]:
    """The rows that differ, those with another verdict first, and the warnings that are new."""
    before, after = (_standings(w, outcome) for outcome in (saved, draft))
    before = {new_names.get(name, name): standing for name, standing in before.items()}
    rows = []
    for name in before | after if draft.results else ():
        old, new = (side.get(name, Standing(None, {})) for side in (before, after))
        figures = [
            (label, old.figures.get(label, numbers.UNDEFINED), value)
            for label, value in new.figures.items()
            if old.figures.get(label) != value
        ]
        if figures or old.verdict != new.verdict:
            rows.append({"name": name, "before": old.verdict, "after": new.verdict, "figures": figures})
    known = warning_lines(w.words, saved.folder)
    return {
        "rows": sorted(rows, key=lambda row: row["before"] == row["after"]),
        "turned": sum(row["before"] != row["after"] for row in rows),
        "warnings": [line for line in warning_lines(w.words, draft.folder) if line not in known],
    }


def standing_badge(w: Writer, outcome: Outcome, batch: BatchResult) -> Badge:
    """A provisional verdict says so, and is not green."""
    badge = batch_badge(w, batch)
    if not outcome.is_provisional:
        return badge
    return Badge(w("editor.provisional", verdict=badge.text), "plain" if badge.tone == "good" else badge.tone)


def _standings(w: Writer, outcome: Outcome) -> dict[str, Standing]:
    results = outcome.results
    if results is None:
        return {}
    if isinstance(results, StandardResult):
        return _of_standard(w, results)
    found = {b.name: Standing(standing_badge(w, outcome, b), _figures(w, b)) for b in results.batches}
    if not isinstance(results, Chromatography):
        return found
    for batch, areas in zip(results.batches, results.areas, strict=True):
        figures = found[batch.name].figures
        figures[w("head.peaks")] = str(np.count_nonzero(areas))
        figures.setdefault(w("head.total_area"), significant(areas.sum()))
        for compound, (content, _) in (results.assay.shown(batch.name) if results.assay else {}).items():
            figures[compound] = significant(content)
    reference = results.reference
    marker = [f"{reference.time[reference.marker]:.2f} min"] if reference.marker >= 0 else [numbers.UNDEFINED]
    figures = {w("editor.common_peaks"): str(len(reference.common)), w("setting.peaks_marker"): marker[0]}
    return {f"({w('head.reference')})": Standing(None, figures)} | found


def _figures(w: Writer, batch: BatchResult) -> dict[str, str]:
    figures = {check_label(w, check): check_value(check, _COSINE_DIGITS) for check in batch.checks}
    return figures | {w("head.pm"): figures.get(w("head.pm"), numbers.fixed(batch.pm, 1))}


def _of_standard(w: Writer, results: StandardResult) -> dict[str, Standing]:
    found = {}
    for name, methods in results.recommendations.items():
        good = [*methods.values()].count("positive")
        verdict = Badge(w("editor.positive_for", good=good, n=len(methods)), "good" if good else "bad")
        found[name] = Standing(
            verdict, {w(f"standard.{m}"): w(f"editor.{said}") for m, said in methods.items()}
        )
    times = zip(results.standard.compounds, results.standard.model.standard_time, strict=True)
    return found | {w("head.standard_time"): Standing(None, {name: f"{time:.3f}" for name, time in times})}


def significant(value: float | None) -> str:
    return numbers.fixed(value, numbers.digits_for([value or 0]))
