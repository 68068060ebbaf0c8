"""What one calculation looks up beyond its arguments: files, folders' listings, and the listed batch names.

A stored result is used again only if each of its lookups would get the same answer.
"""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Lookups:
    """``answers`` are in the order of asking: the kind of lookup, its subject, and the answer.

    They are not ``repeatable`` after a failure, which may pass, as when a file was open in Excel.
    """

    answers: list[tuple[str, str, str | bool]] = field(default_factory=list)
    repeatable: bool = True


_current: ContextVar[Lookups | None] = ContextVar("lookups", default=None)


@contextmanager
def watching_lookups() -> Iterator[Lookups]:
    token = _current.set(lookups := Lookups())
    try:
        yield lookups
    finally:
        _current.reset(token)


def note_content(path: Path, content: bytes) -> None:
    if lookups := _current.get():
        lookups.answers.append(("file", str(path), hashlib.sha256(content).hexdigest()))


def note_listing(folder: Path, files: Sequence[Path]) -> None:
    if lookups := _current.get():
        lookups.answers.append(("folder", str(folder), listing_digest(files)))


def listing_digest(files: Sequence[Path]) -> str:
    return hashlib.sha256(os.fsencode("/".join(path.name for path in files))).hexdigest()


def note_failure() -> None:
    if lookups := _current.get():
        lookups.repeatable = False


@dataclass(frozen=True)
class ListedNames:
    """Names that can only be asked for one at a time.

    So a new name in the list of batches matters only to the reading of a file that mentions it.
    """

    _names: frozenset[str]

    def __contains__(self, name: object) -> bool:
        is_listed = name in self._names
        if isinstance(name, str) and (lookups := _current.get()):
            lookups.answers.append(("name", name, is_listed))
        return is_listed
