"""The files that a study's results rest on: all in its folder, and whatever else was read for it."""

import hashlib
import os
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fpatlas.errors import InputError
from fpatlas.naming import printable
from fpatlas.reads import Reads, recording, stamp
from fpatlas.study.folder import Folder, is_system_file


class Inputs:
    """``checksums`` are by path from the study folder. They start with its own files, and are published.

    ``beyond`` has the state of all else that was touched: files, folders listed, files sought in vain.
    """

    def __init__(self, folder: Folder, own: dict[str, str] | None = None) -> None:
        self.folder = folder
        self._own = folder.own_checksums() if own is None else own
        self.checksums = dict(self._own)
        self.beyond: dict[str, str] = {}
        self._reads: Reads = {}

    @contextmanager
    def watched(self) -> Iterator[None]:
        """What is read in the block is among the inputs after it, even if it ends with an error."""
        try:
            with recording(self._reads):
                yield
        finally:
            for name in sorted({*self._touched().values(), *self.folder.used}):
                if printable(name) not in self._own and name not in self.beyond:
                    self._add(name)

    def _add(self, name: str) -> None:
        is_input = name in self.folder.used or os.path.isfile(self.folder.path / name)
        found = self.folder.checksums_of(name) if is_input else {}
        self.checksums |= found
        self.beyond |= found if name in found else found | {name: state_of(self.folder, name)}

    def _touched(self) -> dict[str, str]:
        """The paths within the folder being built, each with its name."""
        root, start = os.path.join(self.folder.root, ""), os.path.join(self.folder.path, "")
        return {
            path: (path[len(start) :] if path.startswith(start) else os.path.relpath(path, start)).replace(
                os.sep, "/"
            )
            for path in self._reads
            if os.path.join(path, "").startswith(root)
        }

    def require_unchanged(self) -> None:
        """The published checksums must be those of the files that gave the numbers."""
        for path, name in self._touched().items():
            if stamp(path) != self._reads[path] and not os.path.isdir(path):
                raise InputError.at(self.folder.called(name), "study.changed")
        self.folder.require_unchanged(self.checksums)


def state_of(folder: Folder, name: str) -> str:
    """A file's SHA-256, that of the names in a folder, or nothing if neither is there."""
    path: Path = folder.path / name
    with suppress(OSError):
        if folder.is_inside(name) and path.is_dir():
            names = sorted(child for child in os.listdir(path) if not is_system_file(child))
            return hashlib.sha256(os.fsencode(posixpath.join("", *names))).hexdigest()
    return folder.checksums_of(name).get(printable(name), "")
