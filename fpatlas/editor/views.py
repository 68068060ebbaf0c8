"""A study as the editor's page needs it."""

import math
import posixpath
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from fpatlas.editor.basis import basis_view
from fpatlas.editor.charts import Json, column_chart, reference_chart, run_chart, run_with
from fpatlas.editor.drafts import Draft
from fpatlas.editor.effects import standing_badge
from fpatlas.editor.forms import forms
from fpatlas.editor.list_views import assay_view, run_table
from fpatlas.editor.outcomes import Outcome
from fpatlas.editor.steps import Request
from fpatlas.errors import InputError
from fpatlas.evaluation import decisions
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.verdict import BatchResult, Check
from fpatlas.naming import file_names, printable
from fpatlas.report.sections.change_log import (
    change_label,
    change_value,
    edit_text,
    edits_in_force,
    logged,
    setting_text,
)
from fpatlas.report.sections.provenance import warning_lines
from fpatlas.report.sections.verdicts import check_label, check_limit, check_result, check_value
from fpatlas.report.writer import Writer
from fpatlas.study.change_log import NAME, Change
from fpatlas.study.columns import StandardStudy
from fpatlas.study.folder import is_stray
from fpatlas.study.instrument_files import results_of_injections
from fpatlas.study.roles import ROLE_WORDS
from fpatlas.study.settings import Settings
from fpatlas.study.settings.kinds import AS_WRITTEN
from fpatlas.wording import catalogue

_MOST_LINES = 50
_OWN_FILES = (NAME, "batches", "columns", "assignments", "amounts")


def study_view(w: Writer, outcome: Outcome, drawn: Outcome, draft: Draft | None, request: Request) -> Json:
    """Whatever can be shown: a study that fails still has its files, and perhaps its runs and settings.

    The charts show ``drawn``, which is the outcome itself if that has results.
    """
    kind, settings = outcome.kind or drawn.kind, outcome.settings or drawn.settings
    view = _attention(w, outcome, draft) | {
        "kind": kind,
        "provisional": outcome.is_provisional,
        "warnings": warning_lines(w.words, outcome.folder)[:_MOST_LINES],
        "settings": settings and settings.model_dump(mode="json", context=AS_WRITTEN),
        "forms": forms(w.words, kind),
        "runs": list(_runs(w, outcome)),
        "roles": {role: w(f"role.{role}") for role in ROLE_WORDS if f"role.{role}" in catalogue("en")},
        "files": _files(w, outcome),
        "channels": _channels(outcome) or _channels(drawn),
        "in_force": list(_in_force(w, outcome.folder.settings)) if outcome.settings else [],
        "log": [],
        "reference": reference_chart(drawn, request.overlay),
        "run": None,
    }
    if draft and settings:
        view |= {
            "origins": _origins(draft, settings),
            "basis": basis_view(draft.folder, settings, w.words.language),
            "table": draft.runs and run_table(w, draft.runs, outcome),
            "assay_setup": assay_view(w, draft, outcome, settings),
        }
    with suppress(InputError):
        view["log"] = [worded(w, change) for change in logged(outcome.folder)[: -_MOST_LINES - 1 : -1]]
    if isinstance(drawn.results, Chromatography):
        view["run"] = run_chart(w.words, drawn.results, request.run, request.overlay)
        view["assay"] = drawn.results.assay is not None
    elif isinstance(outcome.study, StandardStudy):
        view["run"] = column_chart(outcome, outcome.study, request.run)
    return view


def _origins(draft: Draft, settings: Settings) -> dict[str, str]:
    """By dotted key: "own" if the study states it, "inherited" if from a monograph or shared reference."""
    contents = {"inherited": settings.model_dump(exclude_defaults=True), "own": draft.settings.document}
    return {
        ".".join(filter(None, (section, key))): origin
        for origin, content in contents.items()
        for section, keys in content.items()
        for key in (keys if isinstance(keys, dict) else [""])
    }


def _attention(w: Writer, outcome: Outcome, draft: Draft | None) -> Json:
    """Why the study has no results, or else its batches that need review, then those that fail."""
    batches = [batch for batch in outcome.batches if not batch.conforms]
    pages = file_names((batch.name for batch in outcome.batches), w.base)
    unsaved = {name: step.accept for name, step in draft.decisions.items()} if draft else {}
    return {
        "problems": outcome.error.lines(w.words)[:_MOST_LINES] if outcome.error else [],
        "stopped": [
            {
                "name": batch.name,
                "page": f"{w.base}/batches/{pages[batch.name]}.html",
                "verdict": standing_badge(w, outcome, batch),
                "review": batch.verdict == "review",
                "awaits_decision": decisions.awaits_decision(batch),
                "choices": decisions.choices(batch),
                "decision": (told := decisions.decision_message(batch)) and w.words.say(told),
                "unsaved_decision": unsaved.get(batch.name),
                "lines": list(_reasons(w, outcome, batch)),
            }
            for batch in sorted(batches, key=lambda batch: batch.verdict != "review")
        ],
    }


def worded(w: Writer, change: Change) -> Json:
    return change._asdict() | {
        "change": change_label(w.words, change.change),
        "before": change_value(w.words, change.change, change.before),
        "after": change_value(w.words, change.change, change.after),
    }


def _reasons(w: Writer, outcome: Outcome, batch: BatchResult) -> Iterator[Json]:
    for review in batch.reviews if batch.verdict == "review" else ():
        line: Json = {"text": w.words.say(review.message)}
        if review.time is not None and isinstance(results := outcome.results, Chromatography):
            line |= {
                "time": review.time,
                "run": results.runs[run_with(results, batch.name, review.time)][0].label,
            }
        if review.reason == "shifted":
            run, shift = review.message.values["name"], round(review.message.values["shift"], 2)
            line["step"] = {"do": "edit", "batch": run, "action": "shift", "value": shift}
        yield line
    for check in (check for check in batch.checks if not check.passed):
        yield {"text": _missed_limit(w, check)}


def _missed_limit(w: Writer, check: Check) -> str:
    if check.figure == "consistent":
        return w("editor.unmet_consistency")
    if check.figure == "characteristic" and math.isfinite(check.value):
        return w("characteristic.count", good=check.value, n=check.low) + w("text.full_stop")
    values = {"value": check_result(w, check, 3), "limit": check_limit(w, check)}
    return w("editor.unmet", label=check_label(w, check), **values)


def _runs(w: Writer, outcome: Outcome) -> Iterator[Json]:
    judged = {batch.name: batch for batch in outcome.batches}
    for sample in outcome.samples:
        batch = judged.get(sample.name) if sample.entry.role == "batch" else None
        yield {
            "label": sample.entry.label,
            "name": sample.name,
            "file": sample.file.partition("/")[2],
            "role": sample.entry.role,
            "verdict": batch and standing_badge(w, outcome, batch),
            "cosine": batch and check_value(batch.checks[0], 3),
        }


def _files(w: Writer, outcome: Outcome) -> list[Json]:
    """Those that may hold data. ``locked`` ones are left out by a pattern, which a tick cannot undo."""
    folder, files = outcome.folder, []
    with suppress(InputError):
        ignore = folder.settings.data.ignore
        parts_of_runs = results_of_injections(folder.entries)
        for entry in (entry for entry in folder.entries if entry not in parts_of_runs):
            own = {entry.casefold(), posixpath.splitext(entry)[0].casefold()} & {*_OWN_FILES}
            if not own and not is_stray(posixpath.basename(entry)) and printable(entry) == entry:
                why = folder.ignored.get(entry)
                by_setting = bool(why and why.key == "ignored.setting")
                files.append(
                    {
                        "name": entry,
                        "used": not by_setting and entry not in ignore,
                        "locked": by_setting and entry not in ignore,
                        "note": w.words.say(why) if why else "",
                    }
                )
    return files


def _channels(outcome: Outcome) -> list[str]:
    if not outcome.samples:
        return []
    run = outcome.samples[0].run
    wavelengths = [] if run.dad is None else [f"{wavelength:g}" for wavelength in run.dad.wavelengths]
    return [channel.name for channel in run.channels if channel.name] + wavelengths


def _in_force(w: Writer, settings: Settings) -> Iterator[Json]:
    """What was set about single peaks, each with the step that takes it back."""

    def row(change: str, text: str, step: Json, batch: str = "", reason: str = "") -> Json:
        return {
            "batch": batch,
            "change": change_label(w.words, change),
            "text": text,
            "reason": reason,
            "step": step,
        }

    peaks = settings.peaks
    for name, time in peaks.names.items():
        yield row(
            f"[peaks] names: {name}", f"{time:g}", {"do": "name", "time": time, "name": "", "old": name}
        )
    if peaks.marker is not None:
        yield row(
            "[peaks] marker", str(peaks.marker), {"do": "put", "key": ["peaks", "marker"], "value": None}
        )
    lists = [("peaks", key) for key in ("anchors", "leave_out", "compare", "exclude", "drop")]
    for section, key in [*lists, ("infrared", "exclude"), ("reference", "batches")]:
        values: list[Any] = getattr(getattr(settings, section), key) or []
        for value in values:
            step = {"do": "omit", "key": [section, key], "value": value}
            yield row(f"[{section}] {key}", setting_text("range", value), step)
    for edit, action, value in edits_in_force(settings):
        step = {"do": "withdraw", "batch": edit.batch, "action": action, "value": value}
        yield row(action, edit_text(action, value), step, edit.batch, edit.reason)
