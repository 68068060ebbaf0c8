"""changes.csv: what was changed through the editor, by whom and why. It bears on no result."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

from fpatlas.readers.encoding import decode
from fpatlas.readers.source import Source

NAME = "changes.csv"
_HEAD_BYTES = 120  # Enough for the first headings, also in UTF-16.
_HEAD = re.compile(r'"?time"?([,;\t])"?by"?\1"?batch"?\1"?change')


class Change(NamedTuple):
    """A row of the log. ``change`` is a stable keyword, followed by ": " and a name where it needs one."""

    time: str = ""
    by: str = ""
    batch: str = ""
    change: str = ""
    before: str = ""
    after: str = ""
    reason: str = ""


def delimiter_of(text: str) -> str | None:
    """Excel may have saved the log with another. None if the text is no log."""
    found = _HEAD.match(text)
    return found[1] if found else None


def is_change_log(path: Path) -> bool:
    """Told by its headings too, since a run may have this name."""
    if path.name.casefold() != NAME:
        return False
    try:
        with path.open("rb") as file:
            return delimiter_of(decode(file.read(_HEAD_BYTES))[0]) is not None
    except UnicodeError:
        return delimiter_of(path.read_bytes().decode("utf-8-sig", errors="replace")) is not None
    except OSError:
        return False


def read_changes(source: Source) -> list[Change]:
    reader = csv.reader(io.StringIO(source.text), delimiter=delimiter_of(source.text) or ",")
    try:
        rows = [row for row in reader if any(row)][1:]
    except csv.Error:
        raise source.error("read.quotes", reader.line_num) from None
    width = len(Change._fields)
    return [Change(*(re.sub(r"^'(?=[-=+@\t\r\n])", "", cell) for cell in row[:width])) for row in rows]
