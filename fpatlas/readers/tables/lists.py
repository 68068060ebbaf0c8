"""Lists of runs as laboratories keep them: a title, one or more rows of headings, the rows, signatures."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

from fpatlas.readers.source import MOST_BATCHES, Source
from fpatlas.readers.tables import cells
from fpatlas.readers.tables.grid import Grid, grids_as_shown
from fpatlas.readers.tables.headers import Heading, heading, squeeze
from fpatlas.readers.tables.heading_rows import (
    NAMING,
    cell_at,
    first_heading_row,
    headings_of,
    is_value,
    labels_of,
    last_heading_row,
)
from fpatlas.readers.tables.list_words import (
    continues_footer,
    is_footer,
    is_unit_label,
    list_heading,
    unit_alone,
)
from fpatlas.readers.tables.table import HEADER_ROWS, Table, is_remark, note_code_page

__all__ = ["NAMING", "ListTable", "Place", "is_row_numbers", "read_run_list"]

_MOST_BYTES = 2**26
_MOST_COLUMNS = 2000
# With titles, signatures, spare rows and headings repeated on each page. A longer list is refused unread.
_MOST_ROWS = 4 * MOST_BATCHES


@dataclass(frozen=True)
class Place:
    """A cell of a file, counted from 0. In a text file, ``sheet`` is empty and ``row`` is the line."""

    sheet: str
    row: int
    column: int


@dataclass(kw_only=True)
class ListTable(Table):
    """``labels`` has, for each column, the line and text of every heading over it, from the top down.

    ``around`` has the line and text of each row that stands above or below the table. ``key`` is the column
    that names the runs.
    """

    grid: Grid
    key: int
    labels: list[list[tuple[int, str]]]
    around: list[tuple[int, str]] = field(default_factory=list)

    @property
    def left(self) -> int:
        """How many of the file's columns stand to the left of the table's first."""
        return self.grid.margin

    def place(self, line: int, column: int) -> Place:
        """Where a cell's text is stored, which for a merged cell is at its top left."""
        row, column = line - 1, column + self.left
        for merged in self.grid.merged:
            if row in merged.rows and column in merged.columns:
                return Place(self.grid.sheet, merged.rows.start, merged.columns.start)
        return Place(self.grid.sheet, row, column)


def read_run_list(source: Source, names: Collection[str] = ()) -> ListTable:
    """batches.csv or amounts.csv. If the runs' ``names`` are known, they show where the table is."""
    source = replace(source, hints=replace(source.hints, sheet=None))
    source.limit(len(source.data), _MOST_BYTES, "limit.bytes")
    sheets = list(grids_as_shown(source).values())
    if not any(grid.rows for grid in sheets):
        raise source.error("read.empty_list")
    # A sheet with one of the usual headings goes before a cover sheet that only has a "Name".
    searches: list[Callable[[Grid], tuple[int, int] | None]] = [
        lambda grid: _by_names(grid, names),
        lambda grid: _by_headings(grid, lambda text: heading(text).meaning in NAMING),
        lambda grid: _by_headings(grid, lambda text: list_heading(text).meaning in (*NAMING, "name")),
    ]
    for search in searches:
        for grid in sheets:
            if found := search(grid):
                source.limit(max(map(len, grid.rows)), _MOST_COLUMNS, "limit.columns")
                return _table(grid, *found)
    raise source.error("read.no_column", name="batch")


def _by_headings(grid: Grid, names_runs: Callable[[str], bool]) -> tuple[int, int] | None:
    """The row of headings and the column that names the runs."""
    rows = [row[:200] for row in grid.rows[:HEADER_ROWS]]
    candidates = [i for i, row in enumerate(rows) if any(map(names_runs, row))]
    if not candidates:
        return None
    best = max(candidates, key=lambda i: _like_headings(rows[i]))
    # The word "sample" among the data, as a role, is no heading.
    if any(_like_headings(row) > max(_like_headings(rows[best]), 1) for row in rows[:best] if _has_name(row)):
        return None
    meanings = {i: list_heading(text).meaning for i, text in enumerate(rows[best]) if names_runs(text)}
    return best, min(meanings, key=lambda i: (*NAMING, "name").index(meanings[i]))


def _has_name(row: list[str]) -> bool:
    return any(list_heading(text).meaning in (*NAMING, "name") for text in row)


def _like_headings(row: list[str]) -> float:
    """A score for how much a row looks like the headings.

    A line such as "Sample, Danshen, Date, 2024-03-05" above the table has fewer known headings, and has
    values.
    """
    known = sum(bool(list_heading(text).meaning) for text in set(row) if not text.endswith((":", "：")))
    return known - sum(map(is_value, row)) / 2


def _by_names(grid: Grid, names: Collection[str]) -> tuple[int, int] | None:
    """The row of headings, and the column with most of the names. A name that is a number proves nothing."""
    rows = [row[:200] for row in grid.rows[: HEADER_ROWS * 2]]
    hits = [(r, c) for r, row in enumerate(rows) for c, text in enumerate(row) if text in names]
    hits = [(r, c) for r, c in hits if not cells.is_number(rows[r][c])]
    if not hits:
        return None
    down, across = Counter(c for _, c in hits), Counter(r for r, _ in hits)
    headed = {c: [r for r in range(last) if _has_name([cell_at(rows[r], c)])] for last, c in reversed(hits)}
    key = max(down, key=lambda c: (bool(headed[c]), down[c], -c))
    first = min(r for r, c in hits if c == key)
    if first == 0 or (across[first] > down[key] and key > 0 and not any(map(is_value, rows[first]))):
        return first, 0  # The names are themselves the headings.
    if headed[key]:
        return max(headed[key], key=lambda r: _like_headings(rows[r])), key
    worded = [r for r in range(first) if not any(map(is_value, rows[r])) and not _holds_units(rows[r])]
    return max(worded, default=0), key


def _table(grid: Grid, row: int, key: int) -> ListTable:
    first, last = first_heading_row(grid, row, key), last_heading_row(grid, row, key)
    cells.refuse_broken(grid.source, (text for own in grid.rows[first : last + 1] for text in own))
    labels = labels_of(grid, first, last)
    if len(grid.rows) > _MOST_ROWS:
        raise grid.source.error("limit.batches", size=len(grid.rows) - last - 1, most=MOST_BATCHES)
    headings = headings_of(labels)
    body, footer = _body(grid, first, last, key, headings)
    body.refuse_wider_than(len(headings))
    cells.refuse_broken(grid.source, (text for own in body.rows for text in own))
    grid.source.limit(len(body.rows), MOST_BATCHES, "limit.batches")
    around = [(grid.lines[i], " ".join(dict.fromkeys(grid.rows[i]))) for i in [*range(first), *footer]]
    table = ListTable(headings, body, grid.lines[row], grid=grid, key=key, labels=labels, around=around)
    _clear_layout_columns(table)
    if not table.all(*NAMING) and headings[key].text:
        headings[key] = replace(headings[key], meaning="sample")
    note_code_page(table)
    return table


def _body(grid: Grid, first: int, last: int, key: int, headings: list[Heading]) -> tuple[Grid, list[int]]:
    """The rows of data, and the indices of the rows of remarks and signatures."""
    numbering = {i for i, head in enumerate(headings) if head.meaning == "peak"}
    naming = [i for i, head in enumerate(headings) if head.meaning in NAMING] or [key]
    repeated = grid.rows[: last + 1]
    rows: list[list[str]] = []
    lines: list[int] = []
    footer: list[int] = []
    for index, row in enumerate(grid.rows[last + 1 :], last + 1):
        start = next(i for i, text in enumerate(row) if text)
        is_named = any(cell_at(row, i).strip("-–—/") for i in naming)
        in_own_remarks = is_named and start < key and is_footer(headings[start].text)
        starts_footer = is_remark(row) or (is_footer(row[start]) and not in_own_remarks)
        is_note = len(set(filter(None, row))) == 1 and continues_footer(row[start])
        is_signed = not is_named and not any(map(cells.is_number, row))
        if starts_footer or (footer[-1:] == [index - 1] and (is_note or is_signed)):
            footer.append(index)
        elif row not in repeated and (is_named or not _is_unfilled(grid, index, numbering)):
            rows.append(row)
            lines.append(grid.lines[index])
    return Grid(grid.source, rows, lines, grid.delimiter), footer


def _is_unfilled(grid: Grid, index: int, numbering: set[int]) -> bool:
    """A spare row of a form has only its number, dashes, and merged cells that began above it."""
    row = grid.lines[index] - 1
    covered = {
        column - grid.margin for merged in grid.merged if row in merged.rows[1:] for column in merged.columns
    }
    return all(cells.is_absent(text) or i in numbering | covered for i, text in enumerate(grid.rows[index]))


def _clear_layout_columns(table: ListTable) -> None:
    """Empty the columns without data: the rest of a wide merged one, and row numbers with no heading."""
    for i in reversed(range(len(table.headings))):
        own = table.body.texts(i)
        repeats_left = (
            i > 0
            and table.labels[i] == table.labels[i - 1]
            and not table.grid.delimiter
            and all(text in ("", left) for text, left in zip(own, table.body.texts(i - 1), strict=True))
        )
        numbers_rows = i == 0 and not table.headings[i].text and is_row_numbers(own)
        if repeats_left or numbers_rows:
            table.headings[i], table.labels[i] = Heading("", "", ""), []
            table.body.rows = [[*row[:i], "", *row[i + 1 :]] for row in table.body.rows]


def is_row_numbers(texts: list[str]) -> bool:
    return texts in ([str(i + start) for i in range(len(texts))] for start in (0, 1))


def _holds_units(row: list[str]) -> bool:
    return all(unit_alone(text) or is_unit_label(text) or not squeeze(text) for text in row)
