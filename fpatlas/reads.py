"""What is really opened or listed while a study is processed.

Python itself reports it, so a reader or a library that goes to the disk on its own is seen too.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

Reads = dict[str, tuple[int, int] | None]
"""Each path with its stamp when it was first touched."""

_EVENTS = frozenset({"open", "os.listdir", "os.scandir"})
_current: ContextVar[Reads | None] = ContextVar("reads", default=None)


def stamp(path: str) -> tuple[int, int] | None:
    """The size and the time of the last change, or None if nothing is there."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS and (reads := _current.get()) is not None:
        path = arguments[0]
        if isinstance(path, str | bytes | os.PathLike) and (name := os.fsdecode(path)) not in reads:
            reads[name] = stamp(name)


@cache
def _listen() -> None:
    """Such a hook cannot be taken away again; outside ``recording`` it does nothing."""
    sys.addaudithook(_note)


@contextmanager
def recording(reads: Reads | None) -> Iterator[None]:
    """Adds to ``reads`` what this thread touches. With None, nothing is recorded."""
    if reads is not None:
        _listen()
    token = _current.set(reads)
    try:
        yield
    finally:
        _current.reset(token)


def being_recorded() -> Reads | None:
    return _current.get()
