"""A user's list as rows of text that can be changed. Only the cells that differ are written back."""

import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from fpatlas.editor.files import TextFile
from fpatlas.editor.workbooks import Cells, Digits, with_cells
from fpatlas.readers.source import Source
from fpatlas.readers.tables import workbook
from fpatlas.readers.tables.lists import ListTable
from fpatlas.readers.tables.table import Table
from fpatlas.render.spreadsheets import cell_text, csv_bytes
from fpatlas.study.batch_list import as_typed
from fpatlas.study.saving import Rewrite

_LINES = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


@dataclass(eq=False)
class SheetRow:
    """``cells`` are by column. ``line`` is the row's place in the file, or None for a new row."""

    cells: dict[int, str] = field(default_factory=dict)
    line: int | None = None

    def text(self, column: int | None) -> str:
        return "" if column is None else self.cells.get(column, "")


class Sheet:
    """``table`` is the list as it was read, or None if the study has no such file yet."""

    def __init__(self, entry: str, table: Table | None) -> None:
        self.entry, self.table = entry, table
        self.headings = [as_typed(head.text) for head in table.headings] if table else []
        self.rows = _rows_of(table) if table else []
        self.other_cells: dict[tuple[int, int], str] = {}
        """New texts for cells such as headings, by the file's row and the table's column."""

    def add_column(self, heading: str) -> int:
        self.headings.append(heading)
        return len(self.headings) - 1

    def add_row(self) -> SheetRow:
        self.rows.append(SheetRow())
        return self.rows[-1]

    def rewrite(self, read: Callable[[Source], Table] | None = None) -> Rewrite | None:
        """None if nothing has changed. With ``read``, the new file is read again to see that it is right."""
        if self.table is None:
            columns = range(len(self.headings))
            rows = [[row.text(column) for column in columns] for row in self.rows if any(row.cells.values())]
            return Rewrite(self.entry, None, csv_bytes(self.headings, rows)) if rows else None
        if not (cells := self._changed_cells(self.table)):
            return None
        source, after = self.table.source, _with_cells(self.table, cells)
        if read:
            with tempfile.TemporaryDirectory() as scratch:
                copy = Path(scratch, source.path.name)
                copy.write_bytes(after)
                if not self._is_read_back_as(read(Source(copy, source.name, source.hints))):
                    raise source.error("editor.odd_list")
        return Rewrite(self.entry, source.data, after)

    def _changed_cells(self, table: Table) -> Cells:
        new_headings = list(enumerate(self.headings))[len(table.headings) :]
        cells = {(table.line - 1, column): heading for column, heading in new_headings} | self.other_cells
        before = {row.line: row for row in _rows_of(table)}
        last_line = _last_line(table)
        for row in self.rows:
            if row.line is None and any(row.cells.values()):
                last_line += 1
            old = before.get(row.line, SheetRow())
            for column, text in row.cells.items():
                if text != old.text(column):
                    cells[(row.line or last_line) - 1, column] = text
        return cells

    def _is_read_back_as(self, table: Table) -> bool:
        """Does the rewritten file say what was meant? Merged cells or a cell's format could change that."""
        meant = [row for row in self.rows if any(row.cells.values())]
        found = [row for row in _rows_of(table) if any(row.cells.values())]
        return len(meant) == len(found) and all(
            _says(own.text(column), text)
            for row, own in zip(meant, found, strict=True)
            for column, text in row.cells.items()
            if text
        )


def _rows_of(table: Table) -> list[SheetRow]:
    columns = [table.body.texts(column) for column in range(len(table.headings))]
    return [
        SheetRow({column: as_typed(texts[number]) for column, texts in enumerate(columns)}, line)
        for number, line in enumerate(table.body.lines)
    ]


def _says(found: str, meant: str) -> bool:
    """A workbook keeps a number's value, but not its trailing zeros, and its format may add a unit."""
    if not isinstance(meant, Digits):
        return found.split() == meant.split()
    number = re.match(r"-?[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]+)?", found.replace(",", "."))
    return number is not None and float(number[0]) == float(meant)


def _with_cells(table: Table, cells: Cells) -> bytes:
    """``cells`` count their columns as the table does, which leaves out empty ones at its left."""
    source = table.source
    if not workbook.is_workbook(source.data):
        return _text_with_cells(table, cells)
    for sheet, rows in workbook.sheets(source).items():
        left = _margin(table, sheet, rows[table.line - 1] if table.line <= len(rows) else [])
        if left is None:
            continue
        moved = {(row, left + column): value for (row, column), value in cells.items()}
        # Below the list there may be a spare row with only its number, which is free, or signatures.
        below = (rows[row] for row, _ in moved if _is_new(table, row) and row < len(rows))
        overwrites = any(any(row[left + 1 :]) or not "".join(row).isdigit() for row in below if any(row))
        if not overwrites and (data := with_cells(source.data, sheet, moved)):
            return data
        break
    raise source.error("editor.workbook")


def _last_line(table: Table) -> int:
    labels = table.labels if isinstance(table, ListTable) else []
    return max([table.line, *table.body.lines, *(line for column in labels for line, _ in column)])


def _is_new(table: Table, row: int) -> bool:
    return row + 1 > _last_line(table)


def _margin(table: Table, sheet: str, heading_row: list[str]) -> int | None:
    """How many columns stand to the left of the table, if it is on this sheet."""
    if isinstance(table, ListTable):
        return table.left if sheet in ("", table.grid.sheet) else None
    headings = [head.text for head in table.headings]
    found = [cell.strip(' "\ufeff\u200b\u00a0\u3000').replace('""', '"') for cell in heading_row]
    return next((i for i in range(len(found)) if found[i : i + len(headings)] == headings), None)


def _text_with_cells(table: Table, cells: Cells) -> bytes:
    source = table.source
    delimiter = table.body.delimiter
    file = TextFile.of(source.name, source.data, source.hints.encoding)
    records = _records(file.text, delimiter)
    left = _margin(table, "", records.get(table.line - 1, []))
    if left is None or delimiter == " ":
        raise source.error("editor.odd_list")
    added: dict[int, list[str]] = {}
    last_line = _last_line(table)
    for (row, column), value in cells.items():
        record = added.setdefault(row, []) if row >= last_line else records[row]
        record += [""] * (left + max(column + 1, len(table.headings)) - len(record))
        record[left + column] = _as_written(value, table)
    width = len(records[table.line - 1])
    if width > left + len(table.headings):
        for record in [*(records[line - 1] for line in table.body.lines), *added.values()]:
            record += [""] * (width - len(record))
    ordered = list(records.values())
    end = sum(row < last_line for row in records)
    ordered[end:end] = added.values()
    text = file.line_end.join(delimiter.join(record) for record in ordered) + file.line_end
    return file.holding(text, for_excel=True)


def _as_written(value: str, table: Table) -> str:
    """With the list's own decimal mark, and in quotes if it must be."""
    text = value.replace(".", table.body.decimal or ".") if isinstance(value, Digits) else cell_text(value)
    needs_quotes = any(mark in text for mark in (table.body.delimiter, '"', "\r", "\n"))
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def _records(text: str, delimiter: str) -> dict[int, list[str]]:
    """Each row's cells as they are written, quotes and all, by the line that the row starts on."""
    mark = re.escape(delimiter)
    cell = re.compile(rf'((?: *"(?:[^"]|"")*")?[^{mark}\r\n]*)({mark}|\r\n|\r|\n|\Z)')
    records: dict[int, list[str]] = {}
    line = 0
    for found in cell.finditer(text):
        if found[0] or line in records:
            records.setdefault(line, []).append(found[1])
        if found[2] != delimiter and line in records:
            line += len(_LINES.findall("".join(records[line]) + "."))
    return records
