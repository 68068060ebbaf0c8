"""The studies under one PATH, open for editing: preview, save and undo."""

import datetime
import hashlib
import posixpath
import threading
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fpatlas.editor.charts import Json
from fpatlas.editor.drafts import Outcome, drafted, outcome_of, require_roles_alone
from fpatlas.editor.effects import effect
from fpatlas.editor.lists import with_log
from fpatlas.editor.memory import Remembering, stamp
from fpatlas.editor.steps import Request
from fpatlas.editor.views import study_view, worded
from fpatlas.errors import InputError
from fpatlas.naming import file_names
from fpatlas.report.writer import Writer
from fpatlas.study.change_log import Change
from fpatlas.study.collection import find_studies
from fpatlas.study.folder import Folder, is_system_file
from fpatlas.study.saving import Rewrite, write_all
from fpatlas.wording import Words

_MOST_OPEN = 3  # Studies whose runs and results are kept in memory.


@dataclass(frozen=True)
class _Saved:
    rewrites: list[Rewrite]
    changes: list[Change]


@dataclass
class _Open:
    """The outcomes are by the folder's version and the draft's files: as saved, and the latest draft."""

    workers: Remembering = field(default_factory=Remembering)
    outcomes: dict[bool, tuple[object, Outcome]] = field(default_factory=dict)


def version_of(folder: Folder) -> str:
    """Changes with any file that bears on the study, also a shared one beside its folder."""
    folder, entries = Folder(folder.name, folder.path, folder.root), []
    with suppress(InputError):
        entries += [entry for entry in folder.entries if not is_system_file(posixpath.basename(entry))]
        shared = (folder.settings.reference.file, folder.settings.peaks.standard)
        entries += [folder.find(written, "") for written in shared if written]
    return hashlib.sha256(
        ascii([(entry, stamp(folder.path / entry)) for entry in entries]).encode()
    ).hexdigest()


class Desk:
    """One request is worked on at a time: hold ``lock`` around each."""

    def __init__(self, path: Path, language: str | None) -> None:
        self.path, self.language = path, language
        self.lock = threading.RLock()
        self.words = Words(language or "en")
        self._open: dict[str, _Open] = {}
        self._undo: defaultdict[str, list[_Saved]] = defaultdict(list)

    def folders(self) -> dict[str, Folder]:
        """By the address of each study's pages."""
        collection = find_studies(self.path)
        self.words = Words(self.language or collection.settings.language)
        slugs = file_names(folder.name for folder in collection.folders)
        return {f"studies/{slugs[folder.name]}": folder for folder in collection.folders}

    def saved(self, folder: Folder) -> Outcome:
        return self._outcome(folder, version_of(folder), [])

    def preview(self, request: Request) -> Json:
        folder = self._folder(request)
        w, version = Writer(self.words, request.study), version_of(folder)
        saved = self._outcome(folder, version, [])
        draft, changes = self._draft(saved, version, request)
        undone = self._undo[request.study][-1].changes if self._undo[request.study] else []
        return study_view(w, draft, request.run) | {
            "version": version,
            "changes": [worded(w, change) for change in changes],
            "effect": effect(w, saved, draft) if changes else None,
            "savable": bool(changes) and bool(saved.error or not draft.error),
            "undo": [worded(w, change) for change in undone],
        }

    def save(self, request: Request) -> Json:
        """Only what was previewed is saved, and nothing that stops a study which has results."""
        folder = self._folder(request)
        if not (request.by and request.reason):
            raise InputError.at("", "editor.unsigned")
        version = version_of(folder)
        saved = self._outcome(folder, version, [])
        draft, _ = self._draft(saved, version, request)
        rewrites, changes = drafted(saved, request.steps, request.by, request.reason)
        if not request.version == version == version_of(folder):
            raise InputError.at(folder.name, "editor.changed_meanwhile")
        if draft.error and not saved.error:
            raise draft.error
        if changes:
            changes = [change._replace(by=request.by, reason=request.reason) for change in changes]
            _write(folder, rewrites, changes)
            self._undo[request.study].append(_Saved(rewrites, changes))
        return {}

    def undo(self, request: Request) -> Json:
        """The files get their earlier bytes back. The log keeps the change, and tells of its undoing."""
        folder = self._folder(request)
        if not self._undo[request.study]:
            raise InputError.at("", "editor.nothing_to_undo")
        last = self._undo[request.study][-1]
        changes = [
            c._replace(
                by=request.by or c.by,
                before=c.after,
                after=c.before,
                reason=self.words("editor.undone", reason=c.reason),
            )
            for c in last.changes
        ]
        _write(folder, [rewrite.reversed() for rewrite in last.rewrites], changes)
        self._undo[request.study].pop()
        return {}

    def _folder(self, request: Request) -> Folder:
        if (folder := self.folders().get(request.study)) is None:
            raise InputError.at("", "editor.unknown_study")
        return folder

    def _draft(self, saved: Outcome, version: str, request: Request) -> tuple[Outcome, list[Change]]:
        rewrites, changes = drafted(saved, request.steps) if request.steps else ([], [])
        draft = self._outcome(saved.folder, version, rewrites) if rewrites else saved
        require_roles_alone(saved, draft, request.steps)
        return draft, changes

    def _outcome(self, folder: Folder, version: str, rewrites: list[Rewrite]) -> Outcome:
        study = self._open[folder.name] = self._open.pop(folder.name, _Open())
        if len(self._open) > _MOST_OPEN:
            del self._open[next(iter(self._open))]
        key, outcome = study.outcomes.get(bool(rewrites), (None, None))
        # A file that could not be read may only have been locked, which its version does not show.
        if outcome is not None and outcome.study is None:
            study.workers.kept.clear()
        if outcome is None or outcome.study is None or key != (version, rewrites):
            outcome = outcome_of(folder, study.workers, rewrites)
            study.outcomes[bool(rewrites)] = (version, rewrites), outcome
        return outcome


def _write(folder: Folder, rewrites: list[Rewrite], changes: list[Change]) -> None:
    """The log goes last, so that it never tells of a change that did not happen."""
    now = datetime.datetime.now().astimezone().isoformat(" ", "seconds")
    write_all(folder, [*rewrites, with_log(folder, [change._replace(time=now) for change in changes])])
