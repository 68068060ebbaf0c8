"""The state of one running ``serve``: the folder that is open, and the files that are being dropped."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from fpatlas.editor import remembered
from fpatlas.editor.desk import Desk
from fpatlas.editor.mentions import EditorWords
from fpatlas.editor.uploads import Uploads
from fpatlas.editor.watching import Watcher
from fpatlas.errors import InputError


class Program:
    """With ``has_start_page``, the user opens folders, chooses the language and closes it in the browser."""

    def __init__(
        self,
        language: str | None,
        jobs: int | None,
        tell: Callable[[str], None],
        has_start_page: bool = False,
    ) -> None:
        self.language, self.jobs, self.tell, self.has_start_page = language, jobs, tell, has_start_page
        self.watcher: Watcher | None = None
        self.uploads = Uploads()
        self.ask_to_exit: Callable[[], None] = lambda: None
        self._watching = ExitStack()
        self._opening = threading.Lock()

    @property
    def words(self) -> EditorWords:
        return self.watcher.desk.words if self.watcher else EditorWords(self.language or "en")

    @property
    def workspace(self) -> str:
        """An identifier of the open folder, by which a page can tell that another has been opened since."""
        return remembered.identity(self.watcher.desk.path) if self.watcher else ""

    def watcher_of(self, workspace: str) -> Watcher:
        """A page that was served from another folder must not change this one."""
        watcher = self.watcher
        if watcher is None or workspace not in ("", remembered.identity(watcher.desk.path)):
            raise InputError.at("", "editor.another_folder")
        return watcher

    def open(self, path: Path, output: Path) -> Watcher:
        """Keep this folder's atlas up to date, in place of the one that was open."""
        with self._opening:
            now = self.watcher
            if now and (now.desk.path, now.output, now.desk.language) == (path, output, self.language):
                return now
            watcher = Watcher(Desk(path, self.language), output, self.jobs, self.tell)
            self._watching.close()
            self._watching.enter_context(watcher.running())
            self.watcher = watcher
            return watcher

    def close(self) -> None:
        with self._opening:
            self._watching.close()
            self.uploads.close()
