"""A study as the editor's page needs it."""

import posixpath
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from fpatlas.editor.charts import Json, column_chart, reference_chart, run_chart, run_with
from fpatlas.editor.drafts import Outcome
from fpatlas.editor.forms import forms
from fpatlas.editor.lists import ROLES
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.verdict import BatchResult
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
from fpatlas.report.sections.verdicts import check_label, check_value, verdict_badge
from fpatlas.report.writer import Writer
from fpatlas.study.change_log import NAME, Change
from fpatlas.study.columns import StandardStudy
from fpatlas.study.folder import is_stray
from fpatlas.study.settings import Settings
from fpatlas.study.settings.kinds import AS_WRITTEN

_MOST_LINES = 50
_OWN_FILES = (NAME, "batches", "columns", "assignments", "amounts")


def study_view(w: Writer, outcome: Outcome, run: str | None) -> Json:
    """Whatever can be shown: a study that fails still has its files, and perhaps its runs and settings."""
    results, study, settings = outcome.results, outcome.study, outcome.settings
    kind = "standard" if isinstance(study, StandardStudy) else study.kind if study else ""
    view = _attention(w, outcome) | {
        "kind": kind,
        "warnings": warning_lines(w.words, outcome.folder)[:_MOST_LINES],
        "settings": settings and settings.model_dump(mode="json", context=AS_WRITTEN),
        "forms": forms(w.words, kind),
        "runs": list(_runs(w, outcome)),
        "roles": {role: w(f"role.{role}") for role in ROLES},
        "files": _files(w, outcome),
        "channels": _channels(outcome),
        "in_force": list(_in_force(w, outcome.folder.settings)) if settings else [],
        "log": [],
        "reference": reference_chart(outcome),
        "run": None,
    }
    with suppress(InputError):
        view["log"] = [worded(w, change) for change in logged(outcome.folder)[: -_MOST_LINES - 1 : -1]]
    if isinstance(results, Chromatography):
        view |= {"run": run_chart(w.words, results, run), "assay": results.assay is not None}
    elif isinstance(study, StandardStudy):
        view["run"] = column_chart(outcome, study, run)
    return view


def _attention(w: Writer, outcome: Outcome) -> Json:
    """Why the study has no results, or else its batches that need review, then those that fail."""
    batches = [batch for batch in _batches(outcome) if not batch.conforms]
    pages = file_names(batch.name for batch in _batches(outcome))
    return {
        "problems": outcome.error.lines(w.words)[:_MOST_LINES] if outcome.error else [],
        "stopped": [
            {
                "name": batch.name,
                "page": f"{w.base}/batches/{pages[batch.name]}.html",
                "verdict": verdict_badge(w, batch.verdict),
                "review": batch.verdict == "review",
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


def _batches(outcome: Outcome) -> list[BatchResult]:
    results = outcome.results
    return [] if results is None or isinstance(results, StandardResult) else list(results.batches)


def _reasons(w: Writer, outcome: Outcome, batch: BatchResult) -> Iterator[Json]:
    for review in batch.reviews if batch.verdict == "review" else ():
        line: Json = {"text": w.words.say(review.message)}
        if review.time is not None and isinstance(results := outcome.results, Chromatography):
            line |= {
                "time": review.time,
                "run": results.runs[run_with(results, batch.name, review.time)][0].label,
            }
        yield line
    for check in (check for check in batch.checks if not check.passed):
        values = {"value": check_value(check, 3), "limit": w.limit(check.low, check.high)}
        yield {"text": w("editor.unmet", label=check_label(w, check), **values)}


def _runs(w: Writer, outcome: Outcome) -> Iterator[Json]:
    judged = {batch.name: batch for batch in _batches(outcome)}
    for sample in outcome.samples:
        batch = judged.get(sample.name) if sample.entry.role == "batch" else None
        yield {
            "label": sample.entry.label,
            "name": sample.name,
            "file": sample.file.partition("/")[2],
            "role": sample.entry.role,
            "verdict": batch and verdict_badge(w, batch.verdict),
            "cosine": batch and check_value(batch.checks[0], 3),
        }


def _files(w: Writer, outcome: Outcome) -> list[Json]:
    """Those that may hold data. ``locked`` ones are left out by a pattern, which a tick cannot undo."""
    folder, files = outcome.folder, []
    with suppress(InputError):
        ignore = folder.settings.data.ignore
        for entry in folder.entries:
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
