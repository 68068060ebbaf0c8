"""A study as it is, and as it would be after some steps. Nothing here writes to its folder."""

import datetime
import tempfile
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from fpatlas.editor import lists
from fpatlas.editor.settings_file import SettingsFile
from fpatlas.editor.steps import Assignment, Member, Naming, Role, Step
from fpatlas.errors import InputError
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.studies import Results, evaluate
from fpatlas.report.sections.change_log import ACTIONS, edit_text, setting_text
from fpatlas.study.change_log import Change
from fpatlas.study.columns import StandardStudy
from fpatlas.study.folder import Folder
from fpatlas.study.kinds import load
from fpatlas.study.loading import Sample, Study
from fpatlas.study.saving import Rewrite
from fpatlas.study.settings import Settings
from fpatlas.study.settings.kinds import AS_WRITTEN
from fpatlas.workers import Workers


@dataclass
class _Overlaid(Folder):
    """A study folder with some of its files taken from elsewhere."""

    instead: dict[str, Path] = field(default_factory=dict)

    @cached_property
    def entries(self) -> list[str]:
        own = Folder(self.name, self.path, self.root).entries
        return own + [entry for entry in self.instead if entry not in own]

    def locate(self, entry: str) -> Path:
        return self.instead.get(entry) or super().locate(entry)


@dataclass
class Outcome:
    """A study taken as far as it goes. ``error`` says why the rest is missing."""

    folder: Folder
    settings: Settings | None = None
    study: Study | StandardStudy | None = None
    results: Results | None = None
    error: InputError | None = None

    @property
    def samples(self) -> list[Sample]:
        return self.study.samples if isinstance(self.study, Study) else []


def outcome_of(folder: Folder, workers: Workers, rewrites: Sequence[Rewrite] = ()) -> Outcome:
    with tempfile.TemporaryDirectory() as scratch:
        instead = {rewrite.entry: Path(scratch, rewrite.entry) for rewrite in rewrites}
        for rewrite in rewrites:
            instead[rewrite.entry].write_bytes(rewrite.after or b"")
        found = Outcome(_Overlaid(folder.name, folder.path, folder.root, instead=instead))
        try:
            found.settings = found.folder.settings
            found.study = load(found.folder, workers)
            found.results = evaluate(found.study, workers)
            if not isinstance(found.results, StandardResult):
                found.settings = found.results.settings
        except InputError as error:
            found.error = error
        except Exception as error:
            traceback.print_exc()
            found.error = InputError.at(folder.name, "publish.bug", name=type(error).__name__)
    return found


def drafted(
    saved: Outcome, steps: Sequence[Step], by: str = "", reason: str = ""
) -> tuple[list[Rewrite], list[Change]]:
    """The files that these steps make, and the rows of the change log that tell of it."""
    folder = Folder(saved.folder.name, saved.folder.path, saved.folder.root)
    if saved.settings is None:
        raise saved.error or InputError()
    settings = SettingsFile(
        folder, saved.settings.model_dump(mode="json", exclude_defaults=True, context=AS_WRITTEN)
    )
    renamed: dict[str, str] = {}
    roles: dict[str, str] = {}
    times: dict[tuple[str, str], float | None] = {}
    for step in steps:
        if isinstance(step, Role):
            roles[step.run] = step.role
        elif isinstance(step, Assignment):
            times[step.column, step.compound] = step.time
        else:
            settings.apply(step)
        if isinstance(step, Naming) and step.name and step.old:
            first = next((old for old, new in renamed.items() if new == step.old), step.old)
            renamed[first] = step.name
    standards = lists.standards_named(saved.samples, renamed)
    for old, new in standards.items():
        settings.rename_batch(old, new)
    for name in (name for name, role in roles.items() if role != "batch"):
        settings.apply(Member(do="omit", key=("reference", "batches"), value=name))
    rewrite = settings.rewrite(by, reason, datetime.date.today())
    changes = list(_differences(settings.contents(rewrite.before), settings.contents(rewrite.after)))
    rewrites = [rewrite] if changes else []
    changed = list(_role_changes(saved, roles))
    if changed or standards:
        new_roles = {change.batch: change.after for change in changed}
        rewrites.append(lists.with_runs_changed(folder, saved.samples, new_roles, standards))
        changed += _renamings(rewrites[-1], standards)
    if amounts := lists.with_compounds_renamed(folder, renamed, standards):
        rewrites.append(amounts[0])
        changed += _renamings(*amounts)
    if assigned := dict(_assignment_changes(saved, times)):
        rewrites.append(lists.with_assignments(folder, {key: times[key] for key in assigned}))
    return rewrites, [*changes, *changed, *assigned.values()]


def _renamings(rewrite: Rewrite, names: dict[str, str]) -> list[Change]:
    return [Change(change=f"renamed: {rewrite.entry}", before=old, after=new) for old, new in names.items()]


def require_roles_alone(saved: Outcome, draft: Outcome, steps: Sequence[Step]) -> None:
    """Listing a run must change its role and nothing else, such as a mass that stood beside its data."""
    roles = {step.run: step.role for step in steps if isinstance(step, Role)}
    now = {sample.entry.label: sample.entry for sample in draft.samples}
    for entry in (sample.entry for sample in saved.samples if roles and sample.entry.label in now):
        new = now[entry.label]
        if replace(entry, role=roles.get(entry.name, entry.role), line=new.line, details=new.details) != new:
            raise InputError.at(saved.folder.called(saved.folder.named("batches") or ""), "editor.odd_list")


def _role_changes(saved: Outcome, roles: dict[str, str]) -> Iterator[Change]:
    before = {sample.name: sample.entry.role for sample in saved.samples}
    for run, role in roles.items():
        if run not in before or role not in lists.ROLES:
            raise InputError.at(saved.folder.name, "editor.unknown_run", name=run)
        if role != before[run]:
            yield Change(batch=run, change="role", before=before[run], after=role)


def _assignment_changes(
    saved: Outcome, times: dict[tuple[str, str], float | None]
) -> Iterator[tuple[tuple[str, str], Change]]:
    study = saved.study if isinstance(saved.study, StandardStudy) else None
    for (column, compound), time in times.items():
        found = [c for c in study.columns if c.name == column and len(c.assigned)] if study else []
        if not (study and found):
            raise InputError.at(saved.folder.name, "editor.unknown_run", name=column)
        old = dict(zip(study.compounds, found[0].assigned.tolist(), strict=True)).get(compound)
        before, after = (f"{t:g}" if t is not None and t > 0 else "" for t in (old, time))
        if before != after:
            row = Change(batch=column, change=f"compound: {compound}", before=before, after=after)
            yield (column, compound), row


def _differences(before: dict[str, Any], after: dict[str, Any]) -> Iterator[Change]:
    old, new = dict(_flat(before)), dict(_flat(after))
    for key in old | new:
        if old.get(key) != new.get(key):
            yield Change(change=key, before=old.get(key, ""), after=new.get(key, ""))
    gone, come = _edits(before) - _edits(after), _edits(after) - _edits(before)
    for batch, action in dict.fromkeys(edit[:2] for edit in [*gone, *come]):
        texts = ("; ".join(e[2] for e in edits if e[:2] == (batch, action)) for edits in (gone, come))
        yield Change("", "", batch, action, *texts)


def _flat(content: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for section, keys in content.items():
        if not isinstance(keys, dict) and section != "format":
            yield section, setting_text(section, keys)
        for key, value in keys.items() if isinstance(keys, dict) else ():
            if isinstance(value, dict):
                yield from ((f"[{section}] {key}: {name}", setting_text(key, v)) for name, v in value.items())
            elif key != "edits":
                yield f"[{section}] {key}", setting_text(key, value)


def _edits(content: dict[str, Any]) -> Counter[tuple[str, str, str]]:
    return Counter(
        (str(edit["batch"]), action, edit_text(action, value))
        for edit in content.get("peaks", {}).get("edits", [])
        for action in ACTIONS
        for value in edit.get(action, [])
    )
