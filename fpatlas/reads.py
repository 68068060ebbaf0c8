"""The files that are read, and the folders that are listed, while a study is processed.

The cache and the manifest rest on this record. ``Source.data`` adds to it, and so does ``files_in``: a reader
that looks for a file's companions must use these, and never go to the disk on its own.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from fpatlas.lookups import note_failure, note_listing

Reads = dict[str, tuple[int, int] | None]
"""Each path with its stamp when it was first touched."""

_current: ContextVar[Reads | None] = ContextVar("reads", default=None)


def stamp(path: str) -> tuple[int, int] | None:
    """The size and the time of the last change, or None if nothing is there."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


def note_read(path: Path) -> None:
    """Call this before a file is opened."""
    if (reads := _current.get()) is not None and str(path) not in reads:
        reads[str(path)] = stamp(str(path))


def files_in(folder: Path) -> list[Path]:
    """A folder's own files in order of name, without links."""
    note_read(folder)
    try:
        files = sorted(path for path in folder.iterdir() if path.is_file() and not path.is_symlink())
    except OSError:
        note_failure()
        raise
    note_listing(folder, files)
    return files


@contextmanager
def recording(reads: Reads | None) -> Iterator[None]:
    """Adds to ``reads`` what this thread reads. With None, nothing is recorded."""
    token = _current.set(reads)
    try:
        yield
    finally:
        _current.reset(token)


def being_recorded() -> Reads | None:
    return _current.get()
