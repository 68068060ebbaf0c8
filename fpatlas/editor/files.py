"""Rewriting a user's files: in their own encoding, all or none, and never over someone else's change."""

import codecs
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from fpatlas.errors import InputError
from fpatlas.readers.encoding import decode
from fpatlas.study.folder import Folder

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_CODE_PAGES = {"GBK": "gb18030", "Big5": "cp950", "Windows-1252": "cp1252", "": "utf-8"}


@dataclass(frozen=True)
class Rewrite:
    """One file of a study before and after a change; None where it does not exist."""

    entry: str
    before: bytes | None
    after: bytes | None

    def reversed(self) -> Self:
        return replace(self, before=self.after, after=self.before)


@dataclass(frozen=True)
class TextFile:
    """A file's text, with what it takes to write it back as it was. ``name`` is for messages."""

    name: str
    text: str
    codec: str = "utf-8"
    mark: bytes = b""

    @classmethod
    def of(cls, name: str, data: bytes, stated: str | None = None) -> Self:
        mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
        with suppress(UnicodeError):
            text, code_page = decode(data, stated)
            for codec in (_MARKS.get(mark) or _CODE_PAGES.get(code_page), stated):
                if codec and mark + text.encode(codec, errors="replace") == data:
                    return cls(name, text, stated if stated and data.isascii() else codec, mark)
        raise InputError.at(name, "editor.odd_encoding")

    @property
    def line_end(self) -> str:
        return next((end for end in ("\r\n", "\r") if end in self.text), "\n")

    def holding(self, text: str, for_excel: bool = False) -> bytes:
        """Excel garbles UTF-8 that has no byte-order mark, so a list gets one with its first Chinese word."""
        needs_mark = for_excel and self.codec == "utf-8" and self.text.isascii() and not text.isascii()
        try:
            return (codecs.BOM_UTF8 if needs_mark else self.mark) + text.encode(self.codec)
        except UnicodeEncodeError as error:
            raise InputError.at(
                self.name, "editor.cannot_encode", text=text[error.start : error.end]
            ) from None


def content_of(folder: Folder, entry: str) -> bytes | None:
    try:
        return folder.locate(entry).read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError.at(folder.called(entry), "read.unreadable", cause=error.strerror) from None


def write_all(folder: Folder, rewrites: Sequence[Rewrite]) -> None:
    """Each file is swapped in whole. If one cannot be, those before it are put back."""
    for rewrite in rewrites:
        _require_free(folder, rewrite)
    done: list[Rewrite] = []
    try:
        for rewrite in rewrites:
            _write(folder, rewrite)
            done.append(rewrite)
    except BaseException:
        for rewrite in reversed(done):
            _write(folder, rewrite.reversed())
        raise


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


def _write(folder: Folder, rewrite: Rewrite) -> None:
    path = Path(os.path.realpath(folder.locate(rewrite.entry)))
    beside = path.with_name(f".{path.name}.fpatlas-new")
    try:
        beside.unlink(missing_ok=True)
        with beside.open("xb") as file:
            file.write(rewrite.after or b"")
            file.flush()
            os.fsync(file.fileno())
        _require_free(folder, rewrite)
        if rewrite.before is not None:
            shutil.copymode(path, beside)
        path.unlink() if rewrite.after is None else beside.replace(path)
    except OSError as error:
        raise InputError.at(
            folder.called(rewrite.entry), "editor.not_written", cause=error.strerror
        ) from None
    finally:
        with suppress(OSError):
            beside.unlink()
