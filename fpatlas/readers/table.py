"""A grid with its headings found: title rows, a units row and a totals row are set aside."""

from collections.abc import Callable
from dataclasses import dataclass

from fpatlas.data import Array
from fpatlas.readers.cells import is_absent, is_number
from fpatlas.readers.grid import Grid, grids
from fpatlas.readers.headers import Heading, heading, is_unit, per_minute, squeeze
from fpatlas.readers.source import Source

TOTALS = frozenset(["total", "totals", "sum", "grandtotal", "合计", "合計", "总计", "總計", "总和", "總和"])
HEADER_ROWS = 80


@dataclass
class Table:
    headings: list[Heading]
    body: Grid
    line: int

    @property
    def source(self) -> Source:
        return self.body.source

    def find(self, *meanings: str) -> int | None:
        """The column with the first of these meanings that the table has."""
        for meaning in meanings:
            found = [i for i, head in enumerate(self.headings) if head.meaning == meaning]
            plain = [i for i in found if squeeze(self.headings[i].text) == squeeze(meaning)]
            if len(found) > 1 and len(plain) != 1:
                names = [self.headings[i].text for i in found]
                raise self.source.error("read.two_columns", self.line, names=names)
            if found:
                return (plain or found)[0]
        return None

    def all(self, *meanings: str) -> list[int]:
        """Every column with one of these meanings, in their order; of equals, our own word first."""
        found = [i for i, head in enumerate(self.headings) if head.meaning in meanings]
        heads = self.headings
        return sorted(
            found,
            key=lambda i: (meanings.index(heads[i].meaning), squeeze(heads[i].text) != heads[i].meaning),
        )

    def texts(self, *meanings: str) -> list[str]:
        column = self.find(*meanings)
        return [""] * len(self.body.rows) if column is None else self.body.texts(column)

    def numbers(self, *meanings: str) -> Array | None:
        column = self.find(*meanings)
        return None if column is None else self.body.numbers(column)

    def minutes(self, column: int, unit: str = "") -> Array:
        """A column of times, by the unit in its heading, else ``unit``, else the study's."""
        stated = per_minute(self.headings[column].unit) or per_minute(unit)
        return self.body.numbers(column) / (stated or per_minute(self.source.hints.time_unit or "") or 1.0)

    def others(self, *used: int | None) -> list[int]:
        """The remaining columns that hold anything. Each must have a heading of its own."""
        left = [
            i
            for i, head in enumerate(self.headings)
            if i not in used and (head.text or any(self.body.texts(i)))
        ]
        seen = set()
        for i in left:
            text = self.headings[i].text
            if not text:
                raise self.source.error("read.no_heading", self.line, column=i + 1)
            if text in seen:
                raise self.source.error("read.repeated_heading", self.line, name=text)
            seen.add(text)
        return left

    def measured(self, *used: int | None) -> list[int]:
        """The remaining columns, less any that hold only words, such as remarks."""
        columns = []
        for i in self.others(*used):
            cells = self.body.texts(i)
            if not any(cells):
                raise self.source.error("read.empty_column", self.line, name=self.headings[i].text)
            if any(map(is_number, cells)) or all(map(is_absent, cells)):
                columns.append(i)
            else:
                self.source.note("warn.text_column", name=self.headings[i].text)
        return columns


def table_at(grid: Grid, row: int) -> Table:
    """The table whose headings are in this row."""
    names, below = grid.rows[row], grid.rows[row + 1] if row + 1 < len(grid.rows) else []
    has_units = bool(below) and all(is_unit(cell) or not cell.strip("-–—/") for cell in below)
    if has_units and below[0] and heading(names[0]).meaning in ("batch", "sample", "column", "name"):
        has_units = False
    units = [cell.strip("-–—/") for cell in below if has_units] + [""] * len(names)
    body = grid.part(row + 1 + has_units)
    kept = [i for i, cells in enumerate(body.rows) if cells != names and not _is_remark(cells)]
    body = Grid(grid.source, [body.rows[i] for i in kept], [body.lines[i] for i in kept], grid.delimiter)
    body.refuse_wider_than(len(names))
    return Table(
        [heading(name, unit) for name, unit in zip(names, units, strict=False)], body, grid.lines[row]
    )


def _is_remark(cells: list[str]) -> bool:
    first = cells[0]
    if first[:1].isdigit() and not any(cell[:1].isalpha() for cell in cells[1:2]):
        return False
    if first.startswith(("# ", "; ", "//")) and not any(map(is_number, cells[1:])) and len(first.split()) > 2:
        return True
    labels = [cell for cell in cells[:3] if cell and not is_number(cell)]
    return any(squeeze(label) in TOTALS for label in labels[:2])


def find_table(grid: Grid, wanted: Callable[[set[str]], bool]) -> Table | None:
    """The table under the first row whose headings' meanings are as wanted."""
    found = [
        i for i, row in enumerate(grid.rows[:HEADER_ROWS]) if wanted({heading(c).meaning for c in row[:200]})
    ]
    if not found:
        return None
    # A line such as "Sample,Danshen" above the table is not its heading row.
    return table_at(grid, max(found, key=lambda i: sum(bool(heading(c).meaning) for c in grid.rows[i][:200])))


def read_list(source: Source, *keys: str) -> Table:
    """A user's list, such as batches.csv, that must have a column with one of these meanings."""
    for grid in grids(source).values():
        if table := find_table(grid, lambda meanings: bool(meanings & set(keys))):
            note_code_page(table)
            return table
    raise source.error("read.no_column", name=keys[0])


def note_code_page(table: Table) -> None:
    """Say which code page the user's names were read in, since that can only be inferred."""
    if table.body.delimiter and table.source.decoded[1]:
        table.source.note("note.code_page", name=table.source.decoded[1])
