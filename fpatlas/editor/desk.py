"""The studies under one PATH, open for editing: preview, save and undo."""

import datetime
import hashlib
import posixpath
import secrets
import threading
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fpatlas.editor import remembered
from fpatlas.editor.charts import Json
from fpatlas.editor.data_files import DataFiles
from fpatlas.editor.drafts import Draft
from fpatlas.editor.effects import effect
from fpatlas.editor.lists import with_log
from fpatlas.editor.memory import CachingWorkers, stamp
from fpatlas.editor.mentions import EditorWords
from fpatlas.editor.outcomes import Outcome, fingerprint_of, outcome_of
from fpatlas.editor.steps import Request
from fpatlas.editor.views import study_view, worded
from fpatlas.errors import InputError
from fpatlas.naming import file_names
from fpatlas.report.writer import Writer
from fpatlas.study.change_log import Change
from fpatlas.study.collection import find_studies
from fpatlas.study.folder import Folder, is_system_file
from fpatlas.study.saving import Rewrite, write_all

_MOST_OPEN = 3  # Studies whose runs and results are kept in memory.


@dataclass(frozen=True)
class _PastSave:
    """A save that can be undone. Only the browser tab that made it is told its ``key``."""

    rewrites: list[Rewrite]
    changes: list[Change]
    by: str
    key: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass
class _CachedStudy:
    """A study's outcomes as saved and with the latest draft, each with the key that it was computed for."""

    workers: CachingWorkers = field(default_factory=CachingWorkers)
    files: DataFiles = field(default_factory=DataFiles)
    outcomes: dict[str, tuple[object, Outcome]] = field(default_factory=dict)
    last_good: Outcome | None = None
    """As last saved with results. New files that still lack their masses do not undo those."""


@dataclass(frozen=True)
class _Preview:
    """A request's steps with their outcome. There is no ``draft`` if the saved settings cannot be read."""

    version: str
    saved: Outcome
    draft: Draft | None
    outcome: Outcome
    rewrites: list[Rewrite]
    changes: list[Change]

    @property
    def stops_the_study(self) -> bool:
        return bool(self.outcome.error and not self.saved.error)

    @property
    def can_be_continued(self) -> bool:
        """The settings are valid, so that the forms will still open."""
        return self.outcome.settings is not None


def version_of(folder: Folder) -> str:
    """A hash that changes with any file that affects the study, including a shared one outside its folder."""
    folder, entries = Folder(folder.name, folder.path, folder.root), []
    with suppress(InputError):
        entries += [entry for entry in folder.entries if not is_system_file(posixpath.basename(entry))]
        shared = (folder.settings.reference.file, folder.settings.peaks.standard)
        entries += [folder.find(written, "") for written in shared if written]
    entries += sorted(folder.used - set(entries))
    stamps = [(entry, stamp(folder.path / entry)) for entry in entries]
    return hashlib.sha256(ascii(stamps).encode()).hexdigest()


class Desk:
    """The editor's access to the studies under one path: it previews, saves and undoes changes.

    A change is a list of steps (see steps.py). One request is worked on at a time, so hold ``lock`` around
    each.
    """

    def __init__(self, path: Path, language: str | None) -> None:
        self.path, self.language = path, language
        self.lock = threading.RLock()
        self.words = EditorWords(language or "en")
        self._open: dict[str, _CachedStudy] = {}
        self._saves: defaultdict[str, list[_PastSave]] = defaultdict(list)

    def folders(self) -> dict[str, Folder]:
        """The studies' folders, by the address of each study's pages."""
        collection = find_studies(self.path)
        self.words = EditorWords(self.language or collection.settings.language)
        slugs = file_names(folder.name for folder in collection.folders)
        return {f"studies/{slugs[folder.name]}": folder for folder in collection.folders}

    def folder(self, study: str) -> Folder:
        if (folder := self.folders().get(study)) is None:
            raise InputError.at("", "editor.unknown_study")
        return folder

    def saved(self, folder: Folder) -> Outcome:
        return self._outcome(folder, version_of(folder), [])

    def with_steps(self, request: Request) -> Outcome:
        return self._preview_of(self.folder(request.study), request).outcome

    def preview(self, request: Request) -> Json:
        folder = self.folder(request.study)
        w, tried = Writer(self.words, request.study), self._preview_of(folder, request)
        if request.tab:
            steps = [step.model_dump(mode="json") for step in request.steps]
            remembered.keep_unsaved(folder.path, request.tab, steps)
        unsaved = remembered.unsaved_steps(folder.path) if request.tab else {}
        last = next(reversed(self._saves[request.study]), None)
        has_changes, before = bool(tried.changes), self._study(folder).last_good or tried.saved
        rows = tried.draft.runs.rows if tried.draft and tried.draft.runs else []
        new_names = {row.saved["batch"]: row.name for row in rows if row.was_used}
        return study_view(w, tried.outcome, self._outcome_to_draw(folder, tried), tried.draft, request) | {
            "version": tried.version,
            "changes": [worded(w, change) for change in tried.changes],
            "effect": effect(w, before, tried.outcome, new_names) if has_changes else None,
            "savable": has_changes and tried.can_be_continued and not tried.stops_the_study,
            "savable_unfinished": has_changes and tried.can_be_continued,
            "undo": [worded(w, change) for change in last.changes] if last else [],
            "may_undo": last is not None and last.key in request.own_saves,
            "left_unsaved": [own | {"tab": tab} for tab, own in unsaved.items() if tab != request.tab],
        }

    def forget(self, request: Request) -> Json:
        """Discard the unsaved steps that another tab, or an earlier start, left behind."""
        remembered.keep_unsaved(self.folder(request.study).path, request.tab, [])
        return {}

    def save(self, request: Request) -> Json:
        """Save exactly what was previewed. If the study then has no results, ``unfinished`` must be set."""
        folder = self.folder(request.study)
        if not (request.by and request.reason):
            raise InputError.at("", "editor.unsigned")
        tried = self._preview_of(folder, request, signed=True)
        if not request.version == tried.version == version_of(folder):
            raise InputError.at(folder.name, "editor.changed_meanwhile")
        is_refused = not tried.can_be_continued or (tried.stops_the_study and not request.unfinished)
        if tried.outcome.error and is_refused:
            raise tried.outcome.error
        if not tried.changes:
            return {}
        changes = [change._replace(by=request.by, reason=request.reason) for change in tried.changes]
        _write(folder, tried.rewrites, changes)
        remembered.keep_unsaved(folder.path, request.tab, [])
        self._saves[request.study].append(saved := _PastSave(tried.rewrites, changes, request.by))
        return {"save": saved.key}

    def undo(self, request: Request) -> Json:
        """The files get their earlier bytes back. The log keeps the change, and tells who undid it."""
        folder = self.folder(request.study)
        if not self._saves[request.study]:
            raise InputError.at("", "editor.nothing_to_undo")
        last = self._saves[request.study][-1]
        if request.tab or request.own_saves:
            is_own = last.key in request.own_saves
        else:  # A script has no tab. It is recognised by the user's name and the version that it saw.
            is_own = request.by in ("", last.by) and request.version in ("", version_of(folder))
        if not is_own:
            raise InputError.at("", "editor.anothers_save", name=last.by)
        changes = [
            change._replace(
                by=request.by,
                before=change.after,
                after=change.before,
                reason=self.words("editor.undone", reason=change.reason),
            )
            for change in last.changes
        ]
        _write(folder, [rewrite.reversed() for rewrite in last.rewrites], changes)
        self._saves[request.study].pop()
        return {}

    def _preview_of(self, folder: Folder, request: Request, signed: bool = False) -> _Preview:
        """Apply the request's steps in memory, and evaluate the study with them.

        The name and reason are left out of that evaluation, so that a save can reuse the preview's outcome.
        """
        version = version_of(folder)
        saved = self._outcome(folder, version, [])
        if saved.settings is None and not request.steps:
            return _Preview(version, saved, None, saved, [], [])
        files = self._study(folder).files
        draft = Draft(saved, files, self.words, request.steps)
        rewrites, changes = draft.finished() if request.steps else ([], [])
        outcome = self._outcome(folder, version, rewrites) if rewrites else saved
        draft.require_nothing_else_changed(outcome)
        signature = (request.by, request.reason) if signed else ("-", "-")
        if signed:
            rewrites, changes = Draft(saved, files, self.words, request.steps).finished(*signature)
        decided, decisions = draft.decided(outcome, *signature)
        return _Preview(version, saved, draft, outcome, rewrites + decided, changes + decisions)

    def _outcome_to_draw(self, folder: Folder, tried: _Preview) -> Outcome:
        """What the charts show: the outcome, or as much of it as there is while the set-up is unfinished."""
        outcome, runs = tried.outcome, tried.draft.runs if tried.draft else None
        if outcome.settings is None:
            return tried.saved
        if outcome.results or not runs or outcome.kind not in ("chromatography", ""):
            return outcome
        study, key = self._study(folder), (tried.version, tried.rewrites)
        if study.outcomes.get("fingerprint", (None,))[0] != key:
            found = fingerprint_of(folder, study.workers, outcome.settings, runs.for_fingerprint())
            study.outcomes["fingerprint"] = key, found
        return study.outcomes["fingerprint"][1]

    def _study(self, folder: Folder) -> _CachedStudy:
        study = self._open[folder.name] = self._open.pop(folder.name, _CachedStudy())
        if len(self._open) > _MOST_OPEN:
            del self._open[next(iter(self._open))]
        return study

    def _outcome(self, folder: Folder, version: str, rewrites: list[Rewrite]) -> Outcome:
        study, which = self._study(folder), "draft" if rewrites else "saved"
        key, outcome = study.outcomes.get(which, (None, None))
        # A file that could not be read may only have been locked, which its version does not show.
        if outcome is not None and outcome.may_be_temporary:
            study.workers.kept.clear()
        if outcome is None or outcome.may_be_temporary or key != (version, rewrites):
            outcome = outcome_of(folder, study.workers, rewrites)
            study.outcomes[which] = (version, rewrites), outcome
        if outcome.results and not rewrites:
            study.last_good = outcome
        return outcome


def _write(folder: Folder, rewrites: list[Rewrite], changes: list[Change]) -> None:
    """The log goes last, so that it never tells of a change that did not happen."""
    now = datetime.datetime.now().astimezone().isoformat(" ", "seconds")
    write_all(folder, [*rewrites, with_log(folder, [change._replace(time=now) for change in changes])])
