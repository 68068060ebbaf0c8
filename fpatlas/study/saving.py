"""Changing several files of a study at once: all of them or none, and never over someone else's change.

A save first writes every file's new and old content into a hidden folder in the study, and then a plan that
lists them. Only then are the new files moved into place, one by one. If the program is killed in between,
whatever opens the study next finds the plan and completes the save.
"""

import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol, Self

from filelock import FileLock

from fpatlas.errors import InputError

_JOURNAL = ".fpatlas-save"
_PLAN = "plan.json"
_LOCK = ".save.fpatlas-lock"
_FORMAT = 1
_LOCK_SECONDS = 30


class Folder(Protocol):
    """What is needed here of ``study.folder.Folder``, which itself relies on this module."""

    name: str
    path: Path

    def locate(self, entry: str) -> Path: ...

    def called(self, entry: str) -> str: ...


@dataclass(frozen=True)
class Rewrite:
    """One file of a study before and after a change; None where it does not exist."""

    entry: str
    before: bytes | None
    after: bytes | None

    def reversed(self) -> Self:
        return replace(self, before=self.after, after=self.before)


def content_of(folder: Folder, entry: str) -> bytes | None:
    try:
        return folder.locate(entry).read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError.at(folder.called(entry), "read.unreadable", cause=error.strerror) from None


def write_all(folder: Folder, rewrites: Sequence[Rewrite]) -> None:
    """The files are replaced in the order given, so a log of the change belongs last."""
    with _locked(folder):
        _complete(folder)
        for rewrite in rewrites:
            _require_free(folder, rewrite)
        try:
            _write_journal(folder, rewrites)
            for number, rewrite in enumerate(rewrites):
                _require_free(folder, rewrite)
                _move_into_place(folder, number, rewrite)
        except (OSError, InputError):
            _take_back(folder, rewrites)
            raise
        _remove_journal(folder)


def complete_interrupted_save(folder: Folder) -> None:
    """Call this before a study's files are read. Raises InputError if they cannot be brought to agree."""
    if os.path.exists(folder.path / _JOURNAL / _PLAN):
        with _locked(folder):
            _complete(folder)


@contextmanager
def _locked(folder: Folder) -> Iterator[None]:
    """Keeps a build from taking a save that is under way for one that was interrupted."""
    lock = folder.locate(_LOCK)
    try:
        with FileLock(lock, timeout=_LOCK_SECONDS):
            yield
    except OSError as error:
        raise InputError.at(folder.name, "editor.not_written", cause=error.strerror) from None
    finally:
        with suppress(OSError):
            lock.unlink()


def _complete(folder: Folder) -> None:
    """Finish the planned save. If a file that it had not reached has been changed since, take it back."""
    rewrites, taking_back = _planned(folder)
    waiting = {n: rewrite for n, rewrite in enumerate(rewrites) if _kept(folder, n, "new").exists()}
    if taking_back or any(content_of(folder, r.entry) not in (r.before, r.after) for r in waiting.values()):
        _take_back(folder, rewrites)
        return
    for number, rewrite in waiting.items():
        _move_into_place(folder, number, rewrite)
    _remove_journal(folder)


def _require_free(folder: Folder, rewrite: Rewrite) -> None:
    """Excel and WPS hold a file against writing, and they and LibreOffice leave a lock file beside it."""
    path, name = folder.locate(rewrite.entry), folder.called(rewrite.entry)
    if any(path.with_name(lock).exists() for lock in (f"~${path.name}", f".~lock.{path.name}#")):
        raise InputError.at(name, "editor.in_use")
    try:
        path.open("r+b").close()
    except FileNotFoundError:
        pass
    except OSError:
        raise InputError.at(name, "editor.in_use") from None
    if content_of(folder, rewrite.entry) != rewrite.before:
        raise InputError.at(name, "editor.changed_meanwhile")


def _kept(folder: Folder, number: int, role: str) -> Path:
    """A file of the journal. "new" is there until it is moved into place, and "old" until it is put back."""
    return folder.locate(f"{_JOURNAL}/{number}.{role}")


def _target(folder: Folder, rewrite: Rewrite) -> Path:
    return Path(os.path.realpath(folder.locate(rewrite.entry)))


def _write_to_disk(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _write_journal(folder: Folder, rewrites: Sequence[Rewrite]) -> None:
    folder.locate(_JOURNAL).mkdir()
    for number, rewrite in enumerate(rewrites):
        for role, content in (("new", rewrite.after), ("old", rewrite.before)):
            _write_to_disk(_kept(folder, number, role), content or b"")
            if rewrite.before is not None:
                shutil.copymode(_target(folder, rewrite), _kept(folder, number, role))
    _write_plan(folder, rewrites, taking_back=False)


def _write_plan(folder: Folder, rewrites: Sequence[Rewrite], taking_back: bool) -> None:
    def as_text(content: bytes | None) -> str | None:
        return None if content is None else content.hex()

    files = [[rewrite.entry, as_text(rewrite.before), as_text(rewrite.after)] for rewrite in rewrites]
    plan = {"format": _FORMAT, "taking_back": taking_back, "files": files}
    unfinished = folder.locate(f"{_JOURNAL}/unfinished")
    _write_to_disk(unfinished, json.dumps(plan).encode())
    unfinished.replace(unfinished.with_name(_PLAN))


def _planned(folder: Folder) -> tuple[list[Rewrite], bool]:
    """The rewrites of an interrupted save, and whether it was being taken back. None without a plan."""

    def as_bytes(text: str | None) -> bytes | None:
        return None if text is None else bytes.fromhex(text)

    entry = f"{_JOURNAL}/{_PLAN}"
    if (content := content_of(folder, entry)) is None:
        return [], False
    try:
        plan = json.loads(content)
        if plan["format"] > _FORMAT:
            raise InputError.at(folder.called(entry), "settings.newer", stated=plan["format"], newest=_FORMAT)
        rewrites = [Rewrite(name, as_bytes(before), as_bytes(after)) for name, before, after in plan["files"]]
        # A folder may come from elsewhere, so its plan must not reach into another study.
        if not all(Path(rewrite.entry).name == rewrite.entry for rewrite in rewrites):
            raise ValueError(entry)
        return rewrites, plan["taking_back"]
    except (ValueError, KeyError, TypeError):
        raise InputError.at(folder.called(entry), "read.damaged") from None


def _move_into_place(folder: Folder, number: int, rewrite: Rewrite) -> None:
    new = _kept(folder, number, "new")
    if rewrite.after is None:
        _target(folder, rewrite).unlink(missing_ok=True)
        new.unlink()
    else:
        new.replace(_target(folder, rewrite))


def _take_back(folder: Folder, rewrites: Sequence[Rewrite]) -> None:
    """Give their old content to the files that have the new one. Any that someone has changed since stay."""
    replaced = [
        (number, rewrite)
        for number, rewrite in enumerate(rewrites)
        if _kept(folder, number, "old").exists() and not _kept(folder, number, "new").exists()
        if content_of(folder, rewrite.entry) == rewrite.after
    ]
    if replaced:
        with suppress(OSError):  # The disk may be full. Putting files back needs no room.
            _write_plan(folder, rewrites, taking_back=True)
    for number, rewrite in reversed(replaced):
        if rewrite.before is None:
            _target(folder, rewrite).unlink(missing_ok=True)
        else:
            _kept(folder, number, "old").replace(_target(folder, rewrite))
    _remove_journal(folder)


def _remove_journal(folder: Folder) -> None:
    """The plan goes first, since the other files mean nothing without it."""
    folder.locate(f"{_JOURNAL}/{_PLAN}").unlink(missing_ok=True)
    shutil.rmtree(folder.path / _JOURNAL, ignore_errors=True)
