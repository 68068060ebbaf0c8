"""Lists of runs as laboratories keep them: a title, one or more rows of headings, the rows, signatures."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

from fpatlas.readers.source import MOST_BATCHES, Source
from fpatlas.readers.tables import cells
from fpatlas.readers.tables.grid import Grid, grids_as_shown
from fpatlas.readers.tables.headers import Heading, heading, is_unit, squeeze
from fpatlas.readers.tables.list_words import is_footer, is_unit_label, list_heading, unit_alone
from fpatlas.readers.tables.table import HEADER_ROWS, Table, is_remark, note_code_page

NAMING = ("batch", "sample", "number")
"""The meanings of the columns that can name a run, the preferred one first."""

# Under one of these, a second heading only explains it, as "Lot code" does under 批号.
_OVER_ONE_COLUMN = (*NAMING, "file", "role", "date", "group")
_MOST_BYTES = 2**26
_MOST_COLUMNS = 2000
_MOST_ROWS_BELOW = 3
# Titles, signatures and headings repeated on each page do not count towards the limit on batches.
_MOST_ROWS = 2 * MOST_BATCHES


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
    """A line such as "Sample, Danshen, Date, 2024-03-05" above the table has fewer headings, and values."""
    known = sum(bool(list_heading(text).meaning) for text in set(row) if not text.endswith((":", "：")))
    return known - sum(map(_is_value, row)) / 2


def _by_names(grid: Grid, names: Collection[str]) -> tuple[int, int] | None:
    """The row of headings, and the column with most of the names. A name that is a number proves nothing."""
    rows = [row[:200] for row in grid.rows[: HEADER_ROWS * 2]]
    hits = [(r, c) for r, row in enumerate(rows) for c, text in enumerate(row) if text in names]
    hits = [(r, c) for r, c in hits if not cells.is_number(rows[r][c])]
    if not hits:
        return None
    down, across = Counter(c for _, c in hits), Counter(r for r, _ in hits)
    headed = {c: [r for r in range(last) if _has_name([_cell(rows[r], c)])] for last, c in reversed(hits)}
    key = max(down, key=lambda c: (bool(headed[c]), down[c], -c))
    first = min(r for r, c in hits if c == key)
    if first == 0 or (across[first] > down[key] and key > 0 and not any(map(_is_value, rows[first]))):
        return first, 0  # The names are themselves the headings.
    if headed[key]:
        return max(headed[key], key=lambda r: _like_headings(rows[r])), key
    worded = [r for r in range(first) if not any(map(_is_value, rows[r])) and not _holds_units(rows[r])]
    return max(worded, default=0), key


def _table(grid: Grid, row: int, key: int) -> ListTable:
    first, last = _first_heading_row(grid, row, key), _last_heading_row(grid, row, key)
    cells.refuse_broken(grid.source, (text for own in grid.rows[first : last + 1] for text in own))
    labels = _labels(grid, first, last)
    grid.source.limit(sum(bool(_cell(own, key)) for own in grid.rows[row + 1 :]), _MOST_ROWS, "limit.batches")
    headings = _headings(labels)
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


def _first_heading_row(grid: Grid, row: int, key: int) -> int:
    """The row above is one of headings, and no title, if it groups columns or gives their units."""
    if row == 0:
        return row
    above, own = grid.rows[row - 1], grid.rows[row]
    if len(above) < 2 or any(_is_value(text) or re.search("[:：]", text) for text in above):
        return row
    over_key = _cell(above, key)
    is_free = over_key in ("", _cell(own, key)) or not _cell(own, key) or is_unit_label(over_key)
    are_groups = len(set(above)) > 1 and any(
        grid.lines[row - 1] - 1 in merged.rows and len(merged.columns) > 1 for merged in grid.merged
    )
    return row - 1 if is_free or are_groups else row


def _last_heading_row(grid: Grid, row: int, key: int) -> int:
    """Rows of further headings or of units have no run's name, and no numbers."""
    name, last = _cell(grid.rows[row], key), row
    for below in grid.rows[row + 1 : row + 1 + _MOST_ROWS_BELOW]:
        own = _cell(below, key)
        is_free = own == name or cells.is_absent(own) or is_unit_label(own)
        translated = sum(
            bool(meaning := list_heading(text).meaning) and meaning == list_heading(above).meaning
            for text, above in zip(below, grid.rows[row], strict=False)
        )
        is_heading = (is_free or translated > 1) and not any(map(_is_value, below))
        if not is_heading or is_footer(next(filter(None, below))):
            break
        last += 1
    return last


def _labels(grid: Grid, first: int, last: int) -> list[list[tuple[int, str]]]:
    rows = grid.rows[first : last + 1]
    width = max(map(len, rows))
    stack = [[_cell(row, i) for i in range(width)] for row in rows]
    for upper, lower in zip(stack, stack[1:], strict=False) if grid.delimiter else ():
        # Saved as text, a heading that was merged over several columns stands over the first of them.
        for i in range(1, width):
            if not upper[i] and lower[i] and lower[i - 1] and not unit_alone(upper[i - 1]):
                upper[i] = upper[i - 1]
    labels = []
    for column in zip(*stack, strict=True):
        lines: dict[str, int] = {}
        for text, line in zip(column, grid.lines[first:], strict=False):
            if text.strip("-–—/\\") and not (is_unit_label(text) and len(rows) > 1):
                lines.setdefault(text, line)
        labels.append([(line, text) for text, line in lines.items()])
    return labels


def _headings(labels: list[list[tuple[int, str]]]) -> list[Heading]:
    """A column goes by its lowest heading, and by those above it too where others have the same."""
    texts = [[text for _, text in own] for own in labels]
    words = [
        [text for i, text in enumerate(own) if not (unit_alone(text) or (i and is_unit(text)))] or own or [""]
        for own in texts
    ]
    distinct = set(map(tuple, words))
    lowest, highest = Counter(own[-1] for own in distinct), Counter(own[0] for own in distinct)
    headings = []
    for own, worded in zip(texts, words, strict=True):
        *upper, label = worded
        units = [unit_alone(text) or text for text in own if text not in worded]
        head = list_heading(label, units[-1] if units else "")
        if (
            not head.meaning
            and highest[worded[0]] == 1
            and list_heading(worded[0]).meaning in _OVER_ONE_COLUMN
        ):
            head = replace(head, meaning=list_heading(worded[0]).meaning)
        text = " ".join(worded) if lowest[label] > 1 else label
        headings.append(replace(head, text=text, owner=" ".join(upper)))
    return headings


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
        is_named = any(_cell(row, i).strip("-–—/") for i in naming)
        follows_footer = footer[-1:] == [index - 1]
        in_remarks = is_named and start < key and is_footer(headings[start].text)
        if (
            is_remark(row)
            or (is_footer(row[start], follows_footer) and not in_remarks)
            or follows_footer
            and not is_named
            and not any(map(cells.is_number, row))
        ):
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


def _is_value(text: str) -> bool:
    """A number or a date."""
    return re.fullmatch(r"[-+]?\d[-\d.,/:\s年月日%]*", unicodedata.normalize("NFKC", text)) is not None


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""
