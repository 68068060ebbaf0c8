"""Parsing cells as numbers and dates, in the notation of any country."""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from fpatlas.data import Array
from fpatlas.readers.source import LARGEST, Source

ABSENT = frozenset(
    ["", "-", "--", "---", "–", "—", "/", "nd", "n.d", "n.d.", "na", "n.a", "n.a.", "n/a", "#n/a", "nan"]
    + ["未检出", "未檢出", "未检测到", "未见", "无", "——", "－", "\\", "not detected", "not found", "n.f."]
)
_NUMBER = re.compile(r"[-+−]?(?:\d[\d.．,'’\u00a0\u202f ]*|[.,]\d+)(?:[eE][-+]?\d+)?")
_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:_\d{2,3})*_\d{3}(?:\.\d*)?")
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)


class Exact(str):
    """A number that a workbook stored as a number, so that its point is a decimal point."""

    __slots__ = ()


class WithUnit(Exact):
    """A workbook's number whose format shows a unit. ``number`` is as shown: 9.5 for 0.095 shown as 9.5%."""

    number: str
    unit: str


class Broken(str):
    """A workbook's cell that holds an error. It matters only where its value is needed."""

    __slots__ = ()


def refuse_broken(source: Source, cells: Iterable[str]) -> None:
    for cell in cells:
        if isinstance(cell, Broken):
            raise source.error("read.cell_error", cell=cell.strip("#!"))


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_absent(cell: str) -> bool:
    return cell.casefold() in ABSENT


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove. ``1,234`` proves nothing; ``1,23`` does."""
    marks = set()
    for cell in cells:
        if ("," not in cell and "." not in cell) or isinstance(cell, Exact):
            continue
        if is_number(cell) and not _EITHER.fullmatch(cell):
            last = "," if cell.rfind(",") > cell.rfind(".") else "."
            marks.add(last if cell.count(last) == 1 else ".,".replace(last, ""))
    return marks


def numbers(source: Source, cells: Sequence[str], lines: Sequence[int], decimal: str | None) -> Array:
    """One column as floats, NaN where absent. ``decimal`` is the table's mark, if it has shown one."""
    joined = "".join(cells)
    if "_" not in joined and not (decimal == "," and "." in joined):
        try:
            values = np.array([c.replace(",", ".") for c in cells] if decimal == "," else cells, dtype=float)
            if (np.abs(values) < LARGEST).all():
                return values
        except ValueError:
            pass
    own = decimal_marks(cells)
    mark = own.pop() if len(own) == 1 and not source.hints.decimal else decimal
    return np.array([_number(source, cell, line, mark) for cell, line in zip(cells, lines, strict=True)])


def _number(source: Source, cell: str, line: int, decimal: str | None) -> float:
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if is_absent(text):
        return np.nan
    if is_number(text):
        if decimal is None and "," in text:
            raise source.error("read.decimal", line, cell=cell)
        if decimal == "," and not isinstance(cell, Exact):
            text = text.translate(str.maketrans(",.", ".,"))
        text = re.sub(r"[,'’ ]", "_", text)
        plain = text.count(".") <= 1 and ("_" not in text or _GROUPED.fullmatch(text))
        if plain and abs(float(text)) < LARGEST:
            return float(text)
    refuse_broken(source, [cell])
    raise source.error("read.not_number", line, cell=cell[:40])


def dates(
    source: Source, cells: Sequence[str], lines: Sequence[int], order: str | None
) -> list[datetime.date | None]:
    """One column as dates. ``order`` (dmy or mdy) is needed only if no cell settles it."""
    texts = [re.sub(r"[T ]+\d{1,2}:\d\d.*", "", unicodedata.normalize("NFKC", cell)) for cell in cells]
    year_last = [re.fullmatch(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})", text) for text in texts]
    proven = {"dmy" if int(m[1]) > 12 else "mdy" for m in year_last if m and max(int(m[1]), int(m[2])) > 12}
    order = order or (proven.pop() if len(proven) == 1 else None)
    parsed: list[datetime.date | None] = []
    for text, found, line in zip(texts, year_last, lines, strict=True):
        if found and order is None and int(found[1]) != int(found[2]):
            raise source.error("read.date_order", line, cell=text)
        try:
            if found:
                day, month = (found[2], found[1]) if order == "mdy" else (found[1], found[2])
                parsed.append(datetime.date(int(found[3]), int(month), int(day)))
            else:
                parsed.append(None if is_absent(text) else _date(text))
        except ValueError:
            raise source.error("read.not_date", line, cell=text[:40]) from None
    return parsed


def _date(text: str) -> datetime.date:
    found = re.fullmatch(r"(\d{4})\s*[-/.年]\s*(\d{1,2})\s*[-/.月]\s*(\d{1,2})\s*[日号]?", text)
    if found := found or re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return datetime.date(*map(int, found.groups()))
    if re.fullmatch(r"[2-6]\d{4}(\.\d+)?", text):
        return _EXCEL_DAY_ZERO + datetime.timedelta(days=int(float(text)))
    spaced = " ".join(re.split(r"[-, .]+", text))
    for layout in ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"):
        try:
            return datetime.datetime.strptime(spaced, layout).date()
        except ValueError:
            continue
    raise ValueError(text)
