"""A user's text file, to be written back in its own encoding."""

import codecs
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from fpatlas.errors import InputError
from fpatlas.readers.encoding import decode

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_CODE_PAGES = {"GBK": "gb18030", "Big5": "cp950", "Windows-1252": "cp1252", "": "utf-8"}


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
