"""Decoding any delimited text or workbook into rows of trimmed cells. All tables are read through this."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

from fpatlas.data import Array
from fpatlas.readers.source import MOST_CELLS, MOST_POINTS, Source
from fpatlas.readers.tables import aligned, cells, workbook

_QUOTED = re.compile(r'"[^"]*"')
_COMMA_NUMBER = re.compile(r"[-+]?([\d.]*,\d+([eE][-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?)")
_INVISIBLE = "\ufeff\u200b\u00a0\u3000 \t\n\x00"
_RULE = re.compile(r"[-=_*`~]{3,}|```\w+")
_SAMPLE = 400
# If this many rows have the same number of decimals, the file was written with a fixed number.
_EVEN_ROWS = 60


@dataclass
class Grid:
    """Rows that are not blank, without trailing empty cells, each with its line in the file.

    ``margin`` counts the empty columns that were left out at the left.
    """

    source: Source
    rows: list[list[str]]
    lines: list[int]
    delimiter: str = ""
    margin: int = 0
    sheet: str = ""
    merged: list[workbook.Merged] = field(default_factory=list)

    @cached_property
    def decimal(self) -> str | None:
        """The table's decimal mark, or None if its cells leave that open."""
        if self.source.hints.decimal:
            return self.source.hints.decimal
        step = max(1, len(self.rows) // _SAMPLE)
        votes = Counter(chain.from_iterable(cells.decimal_marks(row[:50]) for row in self.rows[::step]))
        if not votes:
            votes = Counter(cells.decimal_marks(chain.from_iterable(self.rows)))
        if votes:
            return max(sorted(votes), key=votes.__getitem__)
        # Spreadsheets separate with semicolons where the comma is the decimal mark.
        marked = {
            mark
            for row in self.rows
            for cell in row
            for mark in ".,"
            if mark in cell and cells.is_number(cell)
        }
        return "," if self.delimiter == ";" and marked == {","} else None

    def part(self, start: int, stop: int | None = None) -> "Grid":
        return Grid(self.source, self.rows[start:stop], self.lines[start:stop], self.delimiter)

    def refuse_wider_than(self, width: int) -> None:
        for row, line in zip(self.rows, self.lines, strict=True):
            if len(row) > width:
                raise self.source.error("read.long_row", line, found=len(row), expected=width)

    def texts(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def names(self, column: int) -> list[str]:
        cells.refuse_broken(self.source, self.texts(column))
        return self.texts(column)

    def numbers(self, column: int) -> Array:
        return cells.numbers(self.source, self.texts(column), self.lines, self.decimal)


def grids(source: Source) -> dict[str, Grid]:
    """A grid per sheet; a text file has one, with no name."""
    if workbook.is_workbook(source.data):
        sheets = workbook.sheets(source)
        return {
            name: _trimmed(source, rows, list(range(1, len(rows) + 1)), "") for name, rows in sheets.items()
        }
    return {"": split(source, source.text)}


def grids_as_shown(source: Source) -> dict[str, Grid]:
    """As ``grids``, but a merged cell fills all that it covers, and a number has its format's unit."""
    if not workbook.is_workbook(source.data):
        return grids(source)
    found = {}
    for name, sheet in workbook.sheets_as_shown(source).items():
        grid = _trimmed(source, sheet.rows, list(range(1, len(sheet.rows) + 1)), "")
        found[name] = replace(grid, sheet=name, merged=sheet.merged)
    return found


def split(source: Source, text: str, first_line: int = 1, delimiter: str | None = None) -> Grid:
    """Text to a grid. The delimiter is found from the text unless it is given."""
    source.limit(text.count("\n"), MOST_POINTS + 1000, "limit.points")
    source.limit(max(map(text.count, ",;\t ")), 2 * MOST_CELLS, "limit.cells")
    lines = text.split("\n")
    if stated := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0]):
        delimiter, lines[0] = stated[1], ""
    refuse_cut_number(source, lines, first_line)
    if not delimiter and (at := aligned.heading_line(lines)) is not None:
        placed = aligned.rows(source, lines, at, first_line)
        return _trimmed(source, placed, list(range(first_line, first_line + len(lines))), " ")
    delimiter = delimiter or _delimiter(lines)
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    rows, numbers = [], []
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    next_line = first_line
    try:
        for row in reader:
            rows.append([cell.strip(_INVISIBLE) for cell in row])
            numbers.append(next_line)
            next_line = first_line + reader.line_num
    except csv.Error:
        raise source.error("read.quotes", next_line) from None
    if text.count('"') % 2 and any("\n" in cell for cell in rows[-1]):
        raise source.error("read.quotes", numbers[-1])
    if len(rows) > 2 and lines[-1].strip() and len(rows[-1]) < min(len(rows[-2]), len(rows[-3])):
        ends_in_data = any(map(cells.is_number, rows[-1])) and len(rows[-1]) < len(_without_tail(rows[-2]))
        if ends_in_data:
            raise source.error("read.cut_row", numbers[-1])
    return _trimmed(source, rows, numbers, delimiter)


def refuse_cut_number(source: Source, lines: list[str], first_line: int) -> None:
    """Refuse a file that is cut off inside its last number.

    Such a file has no final line end, and fewer decimals there than in every row above.
    """
    if len(lines) <= _EVEN_ROWS or not lines[-1][-1:].isdigit() or not source.text.endswith(lines[-1]):
        return
    ends = [re.search(r"[\s,;]-?\d+(\.\d*)?$", line[-40:]) for line in lines[-_EVEN_ROWS:]]
    *above, last = (len(end[1] or "") if end else -1 for end in ends)
    if len(set(above)) == 1 and 0 <= last < above[0]:
        raise source.error("read.cut_row", first_line + len(lines) - 1)


def _without_tail(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row = row[:-1]
    return row


def _trimmed(source: Source, rows: list[list[str]], lines: list[int], delimiter: str) -> Grid:
    rows = [row if row and row[-1] else _without_tail(row) for row in rows]
    rows = [[] if len(row) == 1 and _RULE.fullmatch(row[0]) else row for row in rows]
    lines = [line for line, row in zip(lines, rows, strict=True) if row]
    rows = [row for row in rows if row]
    margin = 0
    while rows and not any(row[margin] for row in rows):
        margin += 1
    return Grid(source, [row[margin:] for row in rows] if margin else rows, lines, delimiter, margin)


def _delimiter(lines: list[str]) -> str:
    filled = [line for line in lines[:_SAMPLE] if line.strip()]
    sample = [_QUOTED.sub("q", line[:2000]) for line in filled]
    body = sample[len(sample) // 2 :]

    def share(mark: str) -> float:
        return sum(mark in line.strip(" ") for line in body) / max(len(body), 1)

    for mark in "\t;|，":
        if share(mark) > 0.6 and (share(",") < 1 or _also_divides_headings(sample, mark)):
            return mark
    if share(" ") < 0.6:
        return ","
    spaced = [line.split() for line in body]
    if all(cells.is_number(cell) and not cell.endswith(",") for row in spaced for cell in row):
        return " " if all(cell.count(".") < 2 for row in spaced for cell in row) else ","
    if all(any("," in cell and not _COMMA_NUMBER.fullmatch(cell) for cell in row) for row in spaced):
        return ","
    width = Counter(map(len, spaced)).most_common(1)[0][0]
    headed = any(
        len(line.split()) == width and "," not in line for line in sample[: max(len(sample) // 2, 1)]
    )
    return " " if headed and (share(",") < 0.6 or not _also_divides_headings(sample, ",")) else ","


def _also_divides_headings(sample: list[str], mark: str) -> bool:
    """Does the mark also divide the headings, or are there none? If not, it is part of the cells."""
    count = sample[-1].count(mark)
    wordy = [line for line in sample[:30] if not re.search(r"\d[.,]\d|^\s*[-\d]", line)]
    if mark != "," and all(cells.is_number(cell.strip()) for cell in sample[-1].split(mark) if cell.strip()):
        return True
    return not wordy or any(line.count(mark) >= max(count - 1, 1) for line in wordy)
