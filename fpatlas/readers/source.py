"""A file being read, what the study says about it, and the size limits."""

from collections.abc import Container
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from fpatlas.errors import InputError
from fpatlas.lookups import note_content, note_failure
from fpatlas.readers.encoding import decode
from fpatlas.reads import note_read
from fpatlas.wording import Message

MOST_BYTES = 2**30
MOST_POINTS = 5_000_000
MOST_CELLS = 60_000_000
MOST_BATCHES = 5_000
MOST_PEAKS = 5_000
LARGEST = 1e30  # A value of this size is a placeholder or damage, not a measurement.


@dataclass(frozen=True)
class Hints:
    """The study's settings that say how to read a file where the file itself is ambiguous."""

    kind: str | None = None
    time_unit: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    table: str | None = None
    sheet: str | None = None
    batch_names: Container[str] = frozenset()
    batches_in: str | None = None
    headings: tuple[tuple[str, str], ...] = ()

    def role_of(self, label: str) -> str:
        """What the settings say that the row or column with this label is."""
        return next((role for own, role in self.headings if own.casefold() == label.casefold()), "")


@dataclass
class Source:
    """``name`` is the file as messages call it: never an absolute path of the building machine."""

    path: Path
    name: str
    hints: Hints = Hints()
    notes: list[Message] = field(default_factory=list)

    @cached_property
    def data(self) -> bytes:
        note_read(self.path)
        try:
            self.limit(self.path.stat().st_size, MOST_BYTES, "limit.bytes")
            content = self.path.read_bytes()
        except OSError as error:
            raise self.error("read.unreadable", cause=error.strerror) from None
        note_content(self.path, content)
        return content

    @cached_property
    def decoded(self) -> tuple[str, str]:
        """The text with plain line ends, and the legacy code page it was taken to be in, if any."""
        try:
            text, code_page = decode(self.data, self.hints.encoding)
        except UnicodeError:
            raise self.error("read.encoding") from None
        return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00"), code_page

    @property
    def text(self) -> str:
        return self.decoded[0]

    def member(self, name: str, data: bytes) -> "Source":
        """A file that is packed within this one. Messages name the outer file."""
        inner = Source(self.path / name, self.name, self.hints, self.notes)
        inner.data = data
        return inner

    def beside(self, path: Path) -> "Source":
        """Another file of the same folder."""
        return Source(path, self.name.removesuffix(self.path.name) + path.name, self.hints, self.notes)

    def error(self, key: str, /, line: int | None = None, **values: Any) -> InputError:
        note_failure()
        return InputError.at(self.name, key, line, **values)

    def note(self, key: str, /, **values: Any) -> None:
        message = Message(key, values, self.name)
        if message not in self.notes:
            self.notes.append(message)

    def limit(self, size: float, most: int, key: str) -> None:
        if size > most:
            raise self.error(key, size=size, most=most)
