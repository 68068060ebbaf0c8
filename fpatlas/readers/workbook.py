"""Excel workbooks to rows of text."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from fpatlas.errors import InputError
from fpatlas.readers.cells import Exact
from fpatlas.readers.source import MOST_BYTES, MOST_CELLS, Source

_REFERENCE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)""")
_NO_VALUE = re.compile(
    rb'<c r="([A-Z]+\d+)"(?:[^>]*\bt="e"|(?![^>]*t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(source: Source) -> dict[str, list[list[str]]]:
    """The visible sheets, or the one that the settings name."""
    with _parsing(source):
        if source.data.startswith(b"PK"):
            _inspect(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        if source.hints.sheet in book.sheet_names:
            names = [str(source.hints.sheet)]
        rows = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    return {name: [[_text(cell) for cell in row] for row in sheet] for name, sheet in rows.items() if sheet}


@contextmanager
def _parsing(source: Source) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the Rust parser is not an Exception.
        raise source.error("read.workbook") from None


def _inspect(source: Source) -> None:
    """Refuse what would unpack or spread to a huge size, and cells that would read as empty."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        source.limit(sum(entry.file_size for entry in archive.infolist()), MOST_BYTES, "limit.bytes")
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            xml = archive.read(name)
            letters, last_row = set(), 0
            for found in _REFERENCE.finditer(xml):
                letters.add(found[1])
                last_row = max(last_row, int(found[2]))
            columns = [sum((c - 64) * 26**i for i, c in enumerate(reversed(name))) for name in letters]
            source.limit(last_row * max(columns, default=0), MOST_CELLS, "limit.cells")
            if broken := _NO_VALUE.search(xml):
                raise source.error("read.cell_error", cell=broken[1].decode())


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return Exact(int(cell) if cell.is_integer() else repr(cell))
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return str(cell).strip()
