"""Opening the parts of a workbook. Only a failure of the parser itself means that the file is damaged."""

import io
import lzma
import posixpath
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError

from fpatlas.readers.source import Source

# What the zip, XML and workbook parsers raise on bad bytes. RuntimeError is for an encrypted part.
_DAMAGE = (
    CalamineError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error, ElementTree.ParseError,
    EOFError, LookupError, OSError, OverflowError, RuntimeError, ValueError,
)  # fmt: skip


@contextmanager
def parsing(source: Source) -> Iterator[None]:
    """Put this around a parser's call alone, so that a bug in the code beside it keeps its traceback."""
    try:
        yield
    except BaseException as error:
        # A panic in the Rust parser has a class that cannot be imported.
        if isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException":
            raise source.error("read.workbook") from None
        raise


class Archive:
    """A workbook that is a zip file."""

    def __init__(self, source: Source) -> None:
        self.source = source
        with parsing(source):
            self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        self._names = {name.casefold(): name for name in self._zip.namelist()}
        self.size = sum(entry.file_size for entry in self._zip.infolist())

    def has(self, name: str) -> bool:
        return name.casefold() in self._names

    def read(self, name: str) -> bytes:
        with parsing(self.source):
            return self._zip.read(self._names[name.casefold()])

    def tree(self, name: str) -> ElementTree.Element:
        xml = self.read(name)
        with parsing(self.source):
            return ElementTree.fromstring(xml)

    def sheet_parts(self) -> dict[str, str]:
        """The part of an .xlsx file that holds each sheet, by the sheet's name."""
        targets = {link.get("Id"): link.get("Target", "") for link in self.tree("xl/_rels/workbook.xml.rels")}
        parts = {}
        for sheet in self.tree("xl/workbook.xml").iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            target = targets.get(link, "")
            is_absolute = target.startswith(("/", "xl/"))
            parts[sheet.get("name", "")] = (
                target.lstrip("/") if is_absolute else posixpath.normpath(f"xl/{target}")
            )
        return parts


def open_xls(source: Source, with_formats: bool = False) -> Any:
    import xlrd

    try:
        return xlrd.open_workbook(
            file_contents=source.data,
            logfile=io.StringIO(),
            ragged_rows=True,
            ignore_workbook_corruption=True,
            formatting_info=with_formats,
        )
    except (ImportError, MemoryError):
        raise
    except Exception:  # xlrd meets bad bytes with exceptions of any kind, failed assertions among them.
        raise source.error("read.workbook") from None


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def column_number(letters: bytes) -> int:
    """1 for A and 27 for AA."""
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
