"""A wide table as labelled series of cells, whether its batches stand in columns or in rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from fpatlas.data import Array
from fpatlas.readers.layouts import roles
from fpatlas.readers.source import MOST_BATCHES, Source
from fpatlas.readers.tables import cells
from fpatlas.readers.tables.grid import Grid
from fpatlas.readers.tables.headers import Heading
from fpatlas.readers.tables.table import Table, heading_in, merged_with, note_code_page, note_layout, table_at

LABELS = ("time", "wavenumber", "peak", "number", "name")
_DIVIDING = ("channel", "replicate", "injection")
_FOOTNOTE = re.compile(r"(?i)(注|备注|说明|notes?\b|\*).*|.*[:：。].*|.{25,}")


@dataclass(eq=False)
class Series:
    """One column of the table, or one row where the batches are in rows."""

    source: Source
    head: Heading
    cells: list[str]
    lines: Sequence[int]
    decimal: str | None
    details: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.head.owner or self.head.text

    @cached_property
    def values(self) -> Array:
        return cells.numbers(self.source, self.cells, self.lines, self.decimal)

    @cached_property
    def is_numeric(self) -> bool:
        """Are all cells numbers, apart from those that mark an absent value?"""
        present = [cell for cell in self.cells if not cells.is_absent(cell)]
        return bool(present) and all(map(cells.is_number, present))

    @property
    def is_text(self) -> bool:
        """Are all cells words, such as remarks? One word among numbers is a typing error instead."""
        if any(cells.is_number(cell) or isinstance(cell, cells.Broken) for cell in self.cells):
            return False
        return not all(map(cells.is_absent, self.cells))


@dataclass
class Matrix:
    source: Source
    series: list[Series]
    in_rows: bool
    line: int
    left_out: list[str]

    def having(self, *meanings: str) -> list[Series]:
        return [one for meaning in meanings for one in self.series if one.head.meaning == meaning]

    def batches(self, candidates: list[Series], curves: bool = False) -> list[Series]:
        """The candidates that are batches: not text, a statistic or the reference. Each must have a name.

        In a table of ``curves``, a series called "reference" is often a measured run. It is left out only if
        its values are a statistic of the others.
        """
        source = self.source
        alike = roles.named_alike([one.name for one in candidates])
        kept, doubtful, summaries = [], [], []
        found = roles.roles_among(source, [one.name for one in candidates])
        for one, is_alike, role in zip(candidates, alike, found, strict=True):
            if one.head.meaning in _DIVIDING and len(set(one.cells) - {""}) > 1:
                raise source.error("read.wide_parts", self.line, name=one.name)
            is_about = role in ("about", "instrument") or (role == "detail" and not one.is_text)
            if is_about or one.head.meaning in (*_DIVIDING, "ignore"):
                self.left_out.append(one.name)
            elif role == "summary" or (role == "reference" and not (curves and one.name.isascii())):
                summaries.append(one)
            elif not any(one.cells):
                if one.name:
                    key = "read.empty_row" if self.in_rows else "read.empty_column"
                    raise source.error(key, one.lines[0] if self.in_rows else self.line, name=one.name)
            elif one.is_text and not self.in_rows and not roles.is_sample_label(one.name):
                source.note("warn.text_column", name=one.name)
                self.left_out.append(one.name)
            else:
                kept.append(one)
                if (roles.role(one.name) or not is_alike) and not roles.is_listed(source, one.name):
                    doubtful.append(one)
        source.limit(len(kept), MOST_BATCHES, "limit.batches")
        summaries += _statistics(kept, doubtful)
        if summaries:
            source.note("warn.summary_columns", names=[one.name for one in summaries])
            self.left_out += [one.name for one in summaries]
        kept = [one for one in kept if one not in summaries]
        if len(kept) > 1:
            self._require_names(kept)
        return kept

    def _require_names(self, batches: list[Series]) -> None:
        seen = set()
        for one in batches:
            key = (one.name, one.head.channel, one.head.replicate)
            if not one.name:
                raise self.source.error("read.no_heading", self.line, column=self.series.index(one) + 1)
            if key in seen and self.in_rows:
                raise self.source.error("read.repeated_row", one.lines[0], name=one.name)
            if key in seen:
                raise self.source.error("read.repeated_heading", self.line, name=one.name)
            seen.add(key)

    def tell(self, key: str, names: Sequence[str], size: int, **values: str) -> None:
        """Add the note that tells the user how this table was read."""
        where = "rows" if self.in_rows else "columns"
        note_layout(self.source, key, self.left_out, where, n=len(set(names)), size=size, **values)


def _statistics(kept: list[Series], doubtful: list[Series]) -> list[Series]:
    """The series that equal a statistic, such as the mean, of the batches before them."""
    found: list[Series] = []
    for one in (one for one in doubtful if one in kept[-roles.MOST_STATISTICS :]):
        before = [other.values for other in kept[: kept.index(one)] if other not in found]
        if before and roles.is_statistic(one.values, before):
            found.append(one)
    return found


def from_columns(table: Table) -> Matrix:
    source, heads, body = table.source, table.headings, table.body
    lead = [i for i, head in enumerate(heads) if i == 0 or (head.meaning in LABELS and i < len(LABELS))]
    axis = table.all("time", "wavenumber")[:1]
    left_out = list(table.left_out)
    details: dict[str, list[str]] = {}
    kept = []
    for at, row in enumerate(body.rows):
        if cells.is_number("".join(row[axis[0] : axis[0] + 1]) if axis else row[0]):
            kept.append(at)
            continue
        label = next((row[i] for i in lead if i < len(row) and row[i] and not cells.is_number(row[i])), "")
        role = roles.role(label)
        if label and any(label == heads[i].text for i in lead):
            raise source.error("read.second_table", body.lines[at])
        if (role == "detail" or heading_in(source, label).meaning == "channel") and source.hints.role_of(
            label
        ) != "ignore":
            details[label] = row + [""] * len(heads)
        elif role in ("summary", "reference") or source.hints.role_of(label) == "ignore" or _is_footnote(row):
            left_out.append(label[:40])
        else:
            kept.append(at)
    if len(kept) < len(body.rows):
        body = Grid(source, [body.rows[i] for i in kept], [body.lines[i] for i in kept], body.delimiter)
    series = []
    for i, head in enumerate(heads):
        own = {label: row[i] for label, row in details.items()}
        series.append(_with_details(Series(source, head, body.texts(i), body.lines, body.decimal), own))
    if len(heads) > 2:
        note_code_page(table)
    return Matrix(source, series, False, table.line, left_out)


def _is_footnote(row: list[str]) -> bool:
    return len(row) == 1 and _FOOTNOTE.fullmatch(row[0]) is not None


def _with_details(one: Series, details: dict[str, str]) -> Series:
    for label, cell in details.items():
        meaning = heading_in(one.source, label).meaning
        if meaning == "replicate":
            one.head = replace(one.head, replicate=cell)
        elif meaning == "channel":
            one.head = replace(one.head, channel=cell)
        else:
            one.details[label] = cell
    return one


def from_rows(grid: Grid) -> Matrix:
    """The matrix of a table with a batch in each row. The heading row becomes the first series.

    Columns that describe the batches, such as their origin, become their details.
    """
    source = grid.source
    table = table_at(grid, 0)
    names = grid.rows[0]
    rows = [own + [""] * (len(names) - len(own)) for own in table.body.rows]
    heads = list(table.headings)
    for own in rows[:2]:
        if heading_in(source, own[0]).meaning in ("batch", "sample"):
            heads[0] = heading_in(source, own[0])
    owner = _batch_name_column(source, heads, rows)
    first = next((i for i, name in enumerate(names) if i > owner and _is_position(source, name)), len(names))
    on_axis = sum(map(cells.is_number, names[first:])) > (len(names) - first) / 2
    left_out = list(table.left_out)
    data: list[int] = []
    details: list[int] = []
    for i, head in enumerate(heads):
        column = Series(source, head, [own[i] for own in rows], table.body.lines, grid.decimal)
        role = roles.role(head.text)
        if i == owner or not (head.text or (i and any(column.cells))):
            continue
        if not head.text:
            raise source.error("read.no_heading", table.line, column=i + 1)
        if head.meaning in ("ignore", "peak", "number") or role in ("summary", "reference", "about"):
            left_out.append(head.text)
        elif not _is_position(source, head.text) or (on_axis and not _is_mistyped_position(names, i, column)):
            details.append(i)
        else:
            (details if column.is_text and not cells.is_number(head.text) else data).append(i)
    corner = (
        table.headings[0]
        if table.headings[0].meaning in ("time", "wavenumber", "peak")
        else Heading("", "", "")
    )
    series = [Series(source, corner, [names[i] for i in data], [table.line] * len(data), grid.decimal)]
    table.others(*(i for i in range(len(heads)) if i not in details))
    has_replicates = any(heads[i].meaning in ("replicate", "channel") for i in details)
    for own, line in zip(rows, table.body.lines, strict=True):
        if _is_footnote([cell for cell in own if cell]):
            left_out.append("".join(own)[:40])
            continue
        label = own[owner] or next(
            (c for c in own[:first] if roles.role(c) or heading_in(source, c).meaning), ""
        )
        head = heading_in(source, label)
        if label == names[0] and label:
            raise source.error("read.second_table", line)
        if head.meaning in ("batch", "sample") or (not label and len(series) == 1 and not any(own[:first])):
            head = Heading("", "", "")
        elif not label and has_replicates and len(series) > 1:
            head = heading_in(source, series[-1].name)
        elif not label:
            raise source.error("read.no_name", line)
        one = Series(source, head, [own[i] for i in data], [line] * len(data), grid.decimal)
        series.append(_with_details(one, {names[i]: own[i] for i in details}))
    note_code_page(table)
    return Matrix(source, series, True, table.line, left_out)


def with_upper_headings(grid: Grid, row: int) -> Grid:
    """The table from this row on, with empty headings filled in from merged cells in the row above."""
    part = grid.part(row)
    if row:
        part.rows[0] = merged_with(grid.rows[row - 1], grid.rows[row])
    return part


def _is_mistyped_position(names: list[str], at: int, column: Series) -> bool:
    """Is this heading a mistyped time or wavenumber? Its column must not be taken for a detail."""
    name = names[at]
    if re.match(r"[-\d]", name):
        return True
    is_inside = any(map(cells.is_number, names[:at])) and any(map(cells.is_number, names[at:]))
    is_mistyped = cells.is_absent(name) or re.search(r"(?i)\d[.,]\d|^#|^inf$", name) is not None
    return column.is_numeric and (is_inside or is_mistyped)


def _is_position(source: Source, name: str) -> bool:
    """Could this heading be a time, a wavenumber or a peak?"""
    return cells.is_number(name) or not (heading_in(source, name).meaning or roles.role(name))


def _batch_name_column(source: Source, heads: list[Heading], rows: list[list[str]]) -> int:
    """The column that names the batches, where there is a choice, such as a lot and a sample number.

    A column without repeats is preferred, and then one whose names are in the study's list.
    """
    order = ("batch", "sample", "name", "number")
    columns = [i for meaning in order for i, head in enumerate(heads) if head.meaning == meaning] or [0]
    has_replicates = any(head.meaning in ("replicate", "channel") for head in heads)

    def merit(column: int) -> tuple[bool, bool]:
        names = [row[column] for row in rows if row[column]]
        listed = any(roles.is_listed(source, name) and not re.fullmatch(r"\d\d?", name) for name in names)
        return has_replicates or len(set(names)) == len(names), listed

    return max(columns, key=merit)
