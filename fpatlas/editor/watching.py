"""Keeping the atlas up to date with its folder. While a study is broken, its last good pages stay."""

import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import watchfiles

from fpatlas.build import build
from fpatlas.editor.desk import Desk, version_of
from fpatlas.errors import InputError
from fpatlas.study.collection import find_studies
from fpatlas.study.folder import is_atlas, is_system_file
from fpatlas.study.monograph.alone import monograph_alone

_QUIET_SECONDS = 1.0  # A file that has not grown for this long is taken to be whole.
_RETRY_SECONDS = 5.0  # No event tells when a locked file is released, so it is tried again.
_TEMPORARY_ERRORS = ("read.unreadable", "study.changed", "publish.locked", "publish.not_written")
State = Literal["current", "copying", "building", "held"]


@dataclass(frozen=True)
class Status:
    """``edition`` counts the builds that were published, and ``turn`` all that were tried.

    ``held`` has, by study, why its pages are not updated. ``messages`` has those lines too, or else what
    keeps the whole atlas from being built.
    """

    state: State = "building"
    edition: int = 0
    turn: int = 0
    messages: list[str] = field(default_factory=list)
    held: dict[str, list[str]] = field(default_factory=dict)


class _Outdated(BaseException):
    """Ends a build whose inputs have changed. It is not an Exception, which would only fail one study."""


class Watcher:
    def __init__(self, desk: Desk, output: Path, jobs: int | None, tell: Callable[[str], None]) -> None:
        """Raises InputError for what no change to a study can mend."""
        desk.folders()
        if desk.path.resolve().is_relative_to(output.resolve()):
            raise InputError.at(str(output), "publish.holds_input")
        held = [child.name for child in output.iterdir()] if output.is_dir() else []
        if output.is_file() or not (is_atlas(output) or all(map(is_system_file, held))):
            raise InputError.at(str(output), "publish.foreign")
        self.desk, self.output, self.jobs, self.tell = desk, output, jobs, tell
        self.status = Status()
        self._changed, self._stopped = threading.Event(), threading.Event()
        self._built: dict[str, object] = {}
        self._good: set[str] = set()
        self._broken: dict[str, InputError] = {}

    @contextmanager
    def running(self) -> Iterator[None]:
        threads = [
            threading.Thread(target=job, daemon=True) for job in (self._watch, self._rebuild_on_changes)
        ]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            self._stopped.set()
            self._changed.set()
            for thread in threads:
                thread.join()

    def nudge(self) -> None:
        """Mark the pages as outdated and start a rebuild, without waiting for a file event.

        Call it after a save.
        """
        self.status = replace(self.status, state="building", messages=[], held={})
        self._changed.set()

    def _watch(self) -> None:
        root, output = self.desk.path.resolve(), self.output.resolve()

        def matters(_: watchfiles.Change, name: str) -> bool:
            path = Path(name)
            inside = path.relative_to(root).parts if path.is_relative_to(root) else ()
            return not path.is_relative_to(output) and not any(map(is_system_file, inside))

        # Network shares give no file events, nor does a system that is out of watches. The files are then
        # polled.
        for polling in (True if root.drive.startswith("\\\\") else None, True):
            with suppress(OSError, RuntimeError):
                for _ in watchfiles.watch(
                    root, watch_filter=matters, debounce=300, stop_event=self._stopped, force_polling=polling
                ):
                    self._changed.set()
                return

    def _rebuild_on_changes(self) -> None:
        while not self._stopped.is_set():
            self._changed.clear()
            errors: list[InputError] = []
            try:
                self.refresh()
                errors += self._broken.values()
            except _Outdated:
                continue
            except InputError as error:
                about_option = self.desk.words("publish.strict")  # The user did not ask for --strict.
                self._report_failure([line for line in error.lines(self.desk.words) if line != about_option])
                errors.append(error)
            except Exception as error:
                traceback.print_exc()
                self._report_failure([self.desk.words("publish.bug", name=type(error).__name__)])
            again = any(message.key in _TEMPORARY_ERRORS for error in errors for message in error.messages)
            if not self._stopped.is_set():
                self._changed.wait(_RETRY_SECONDS if again else None)

    def _versions(self) -> dict[str, object]:
        versions: dict[str, object] = {base: version_of(f) for base, f in self.desk.folders().items()}
        return versions | {"": find_studies(self.desk.path).checksums}

    def refresh(self) -> None:
        """Build, unless nothing has changed. A study that had good pages and is now broken keeps them."""
        if (versions := self._settled_versions()) is None:
            return
        folders = self.desk.folders()
        self._broken = {}
        for base, folder in folders.items():
            if base in self._good and versions.get(base) != self._built.get(base):
                with self.desk.lock:
                    outcome = self.desk.saved(folder)
                    if outcome.error and not (outcome.settings and monograph_alone(folder)):
                        self._broken[base] = outcome.error
        wanted = versions | {base: self._built[base] for base in self._broken}
        is_new = wanted != self._built
        if is_new:
            still_held = {base: lines for base, lines in self.status.held.items() if base in self._broken}
            self.status = replace(self.status, state="building", messages=[], held=still_held)
            result = build(
                self.desk.path,
                self.output,
                language=self.desk.language,
                jobs=self.jobs,
                strict=self._good >= set(folders),
                progress=lambda *_: self._pause_for_requests(versions),
                keep=[folders[base].name for base in self._broken],
            )
            self._built = wanted
            self._good = {base for base, folder in folders.items() if folder.name not in result.failures}
            for name, said in result.states.items():
                self.tell(f"{name}: {said}")
        held = {base: error.lines(self.desk.words) for base, error in self._broken.items()}
        lines = [line for own in held.values() for line in own]
        news = self._tell_if_new(lines)
        state: State = "building" if self._changed.is_set() else "held" if held else "current"
        self.status = Status(
            state, self.status.edition + is_new, self.status.turn + (is_new or news), lines, held
        )

    def _settled_versions(self) -> dict[str, object] | None:
        """Waits until no file is growing any more. None if the watching is stopped meanwhile."""
        versions = self._versions()
        while versions != self._built and self._built:
            if self.status.state == "current":
                self.status = replace(self.status, state="building")
            if self._stopped.wait(_QUIET_SECONDS):
                return None
            self._changed.clear()
            earlier, versions = versions, self._versions()
            if versions == earlier:
                break
            self.status = replace(self.status, state="copying")
        return versions

    def _pause_for_requests(self, versions: dict[str, object]) -> None:
        """A build waits while a request is answered, so that a preview has the processor to itself."""
        with self.desk.lock:
            if self._stopped.is_set():
                raise _Outdated
            if self._changed.is_set():
                self._changed.clear()
                if self._versions() != versions:
                    raise _Outdated

    def _report_failure(self, lines: list[str]) -> None:
        self.status = Status("held", self.status.edition, self.status.turn + self._tell_if_new(lines), lines)

    def _tell_if_new(self, lines: list[str]) -> bool:
        news = lines != self.status.messages
        for line in lines if news else ():
            self.tell(self.desk.words("cli.error", text=line))
        return news
