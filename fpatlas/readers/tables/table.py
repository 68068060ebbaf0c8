"""A grid with its headings found: title rows, a units row and a totals row are set aside."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from fpatlas.data import Array, Run
from fpatlas.readers.source import Source
from fpatlas.readers.tables.cells import is_number, refuse_broken
from fpatlas.readers.tables.grid import Grid, grids
from fpatlas.readers.tables.headers import Heading, heading, is_unit, per_minute, squeeze
from fpatlas.wording import Message

TOTALS = frozenset(["total", "totals", "sum", "grandtotal", "合计", "合計", "总计", "總計", "总和", "總和"])
HEADER_ROWS = 80
_STATED = {"batch": "", "batches": "batch", "compound": "name"}


@dataclass
class Table:
    headings: list[Heading]
    body: Grid
    line: int
    left_out: list[str] = field(default_factory=list)

    @property
    def source(self) -> Source:
        return self.body.source

    def find(self, *meanings: str) -> int | None:
        """The column with the first of these meanings that the table has."""
        for meaning in meanings:
            found = [i for i, head in enumerate(self.headings) if head.meaning == meaning]
            plain = [i for i in found if squeeze(self.headings[i].text) == squeeze(meaning)]
            units = {self.headings[i].unit for i in found}
            if len(found) > len(units) and len(plain) != 1:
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


def heading_in(source: Source, text: str, unit_below: str = "") -> Heading:
    """A heading's meaning, unless the study says that it has another, or lists a batch of that name."""
    head = heading(str(text), unit_below)
    if stated := source.hints.role_of(text):
        return replace(head, meaning=_STATED.get(stated, stated))
    return replace(head, meaning="") if head.meaning and text in source.hints.batch_names else head


def table_at(grid: Grid, row: int) -> Table:
    """The table whose headings are in this row."""
    names, below = grid.rows[row], grid.rows[row + 1] if row + 1 < len(grid.rows) else []
    refuse_broken(grid.source, names)
    has_units = bool(below) and all(is_unit(cell) or not cell.strip("-–—/") for cell in below)
    if has_units and below[0] and heading(names[0]).meaning in ("batch", "sample", "column", "name"):
        has_units = False
    units = [cell.strip("-–—/") for cell in below if has_units] + [""] * len(names)
    headings = [heading_in(grid.source, name, unit) for name, unit in zip(names, units, strict=False)]
    repeated = [names, below] if has_units else [names]
    return table_below(grid, row + 1 + has_units, headings, repeated, grid.lines[row])


def table_below(
    grid: Grid, start: int, headings: list[Heading], repeated: list[list[str]], line: int
) -> Table:
    """The rows from ``start`` on, less totals, remarks, and headings that are ``repeated`` on each page."""
    rows, lines, left_out = [], [], []
    for cells, own in zip(grid.rows[start:], grid.lines[start:], strict=True):
        if is_remark(cells):
            left_out.append(next(cell for cell in cells if cell and not is_number(cell))[:40])
        elif cells not in repeated:
            rows.append(cells)
            lines.append(own)
    body = Grid(grid.source, rows, lines, grid.delimiter)
    body.refuse_wider_than(len(headings))
    return Table(headings, body, line, left_out)


def merged_with(upper: list[str], row: list[str]) -> list[str]:
    """In a second row of headings, a cell merged with the one above it has its text there."""
    if row[0] or len(upper) < 2:
        return row
    return [cell or above for cell, above in zip_longest(row, upper, fillvalue="")]


def is_remark(cells: list[str]) -> bool:
    first = cells[0]
    if first[:1].isdigit() and not any(cell[:1].isalpha() for cell in cells[1:2]):
        return False
    if first.startswith(("# ", "; ", "//")) and not any(map(is_number, cells[1:])) and len(first.split()) > 2:
        return True
    if len(cells) == 1 and first.startswith(("注:", "注：", "备注:", "备注：", "Note:", "Notes:")):
        return True
    labels = [cell for cell in cells[:3] if cell and not is_number(cell)]
    return any(squeeze(label) in TOTALS for label in labels[:2])


def heading_row(grid: Grid, wanted: Callable[[set[str]], bool]) -> int | None:
    """The first row whose headings' meanings are as wanted."""
    meanings = [
        [heading_in(grid.source, cell).meaning for cell in row[:200]] for row in grid.rows[:HEADER_ROWS]
    ]
    found = [i for i, own in enumerate(meanings) if wanted(set(own))]
    # A line such as "Sample,Danshen" above the table is not its heading row.
    return max(found, key=lambda i: sum(map(bool, meanings[i])), default=None)


def find_table(grid: Grid, wanted: Callable[[set[str]], bool]) -> Table | None:
    row = heading_row(grid, wanted)
    return None if row is None else table_at(grid, row)


def read_list(source: Source, *keys: str) -> Table:
    """A user's list, such as batches.csv, that must have a column with one of these meanings."""
    # The settings on sheets and headings are about the data.
    source = replace(source, hints=replace(source.hints, sheet=None, headings=()))
    for grid in grids(source).values():
        if table := find_table(grid, lambda meanings: bool(meanings & set(keys))):
            refuse_broken(source, (cell for row in table.body.rows for cell in row))
            note_code_page(table)
            return table
    raise source.error("read.no_column", name=keys[0])


def note_code_page(table: Table) -> None:
    """Say which code page the user's names were read in, since that can only be inferred."""
    if table.body.delimiter and table.source.decoded[1]:
        table.source.note("note.code_page", name=table.source.decoded[1])


def note_layout(source: Source, kind: str, left_out: list[str], where: str, **values: object) -> None:
    """Say how a table was understood."""
    layout = Message(f"layout.{kind}", {**values, "where": Message(f"layout.in_{where}")})
    if names := list(dict.fromkeys(filter(None, left_out))):
        source.note("note.layout_without", layout=layout, names=names)
    else:
        source.note("note.layout", layout=layout)


def runs_of(parts: list[tuple[str, Run]]) -> list[Run]:
    """Join the parts that have the same name and replicate as the channels of one run.

    A sample with only one injection gets no replicate label.
    """
    joined: dict[tuple[str, str], Run] = {}
    for replicate, run in parts:
        before = joined.get((run.name, replicate))
        joined[run.name, replicate] = (
            replace(before, channels=before.channels + run.channels) if before else run
        )
    injections = Counter(name for name, _ in joined)
    return [
        replace(run, details=run.details | {"replicate": replicate or "0"}) if injections[name] > 1 else run
        for (name, replicate), run in joined.items()
    ]
