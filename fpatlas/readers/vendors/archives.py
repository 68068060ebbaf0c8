"""Zip archives, and the XML in them, read within the size limits."""

import io
import lzma
import struct
import zipfile
import zlib
from xml.etree import ElementTree

from fpatlas.readers.source import MOST_BYTES, Source

# What zipfile raises on an archive that is damaged, encrypted or packed in an unknown way.
ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    struct.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)
MOST_XML_BYTES = 2**25  # Parsed, it takes about ten times as much memory.


class Archive:
    def __init__(self, source: Source) -> None:
        self.source = source
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        except ZIP_ERRORS:
            raise source.error("read.damaged") from None
        source.limit(sum(entry.file_size for entry in self._zip.infolist()), MOST_BYTES, "limit.bytes")
        self.names = self._zip.namelist()

    def read(self, name: str, most: int = MOST_BYTES) -> bytes:
        if name not in self.names:
            raise self.source.error("read.damaged")
        size = self._zip.getinfo(name).file_size
        self.source.limit(size, most, "limit.bytes")
        try:
            with self._zip.open(name) as member:
                return member.read(size + 1)  # Reading past the end checks the checksum.
        except ZIP_ERRORS:
            raise self.source.error("read.damaged") from None

    def xml(self, name: str) -> ElementTree.Element:
        try:
            return ElementTree.fromstring(self.read(name, MOST_XML_BYTES))
        except (ElementTree.ParseError, LookupError, ValueError):  # The last two are unknown encodings.
            raise self.source.error("read.damaged") from None


def child_text(element: ElementTree.Element, name: str) -> str:
    """The text of the child with this name, in whichever namespace."""
    return element.findtext(f"{{*}}{name}", "").strip()
