"""Merging peak lists that stand side by side, or one below another, into a single list."""

from bisect import bisect
from dataclasses import replace

from fpatlas.readers.layouts.labels import sample_in
from fpatlas.readers.layouts.roles import is_detector, is_peak_label, is_sample_label, roles_among
from fpatlas.readers.tables.cells import is_absent, is_number
from fpatlas.readers.tables.grid import Grid
from fpatlas.readers.tables.headers import Heading, heading, wavelength
from fpatlas.readers.tables.table import Table, is_remark

_KEYS = [Heading(meaning, meaning, "") for meaning in ("batch", "channel", "replicate")]


def is_side_by_side(table: Table) -> bool:
    return len(table.all("time")) > 1 and max(len(table.all("area")), len(table.all("area_percent"))) > 1


def with_headings_for_each_list(grid: Grid) -> Grid:
    """GCalignR's layout names the batches in one row, and in the next, once, the columns of each."""
    if len(grid.rows) < 3:
        return grid
    names, columns, *rows = grid.rows
    size, width = len(columns), max(map(len, rows))
    is_peak_list = {"time", "area"} <= {heading(text).meaning for text in columns}
    if not (is_peak_list and len(names) > 1 and all(names) and width > size):
        return grid
    if width != size * len(names):
        raise grid.source.error("read.blocks", grid.lines[1])
    upper = [text for name in names for text in (name, *[""] * (size - 1))]
    # The shorter lists are filled up with NA or zeros.
    lists = [[row[start : start + size] for start in range(0, width, size)] for row in rows]
    rows = [
        [text for own in row for text in ([""] * size if all(map(_is_filler, own)) else own)] for row in lists
    ]
    return replace(grid, rows=[upper, columns * len(names), *rows])


def _is_filler(text: str) -> bool:
    return text == "0" or is_absent(text)


def from_side_by_side(table: Table) -> Table:
    source, heads = table.source, table.headings
    blocks: dict[tuple[str, str, str], list[int]] = {}
    owners = list(dict.fromkeys(head.owner for head in heads))
    is_batch = {name: not own for name, own in zip(owners, roles_among(source, owners), strict=True)}
    for i, head in enumerate(heads):
        if head.owner and head.meaning and is_batch[head.owner]:
            blocks.setdefault((head.owner, head.channel, head.replicate), []).append(i)
    groups = [(list(key), columns) for key, columns in blocks.items()]
    if not groups and len(table.all("batch", "sample")) > 1:
        opening = next(h.text for h in heads if h.text and sum(o.text == h.text for o in heads) > 1)
        starts = [i for i, head in enumerate(heads) if head.text == opening]
        spans = zip(starts, [*starts[1:], len(heads)], strict=True)
        groups = [([], [i for i in range(*span) if heads[i].text]) for span in spans]
    shapes = {tuple((heads[i].meaning, heads[i].unit) for i in columns) for _, columns in groups}
    if len(groups) < 2 or len(shapes) > 1:
        raise source.error("read.blocks", table.line)
    if summaries := [name for name in owners if not is_batch[name]]:
        source.note("warn.summary_columns", names=summaries)
    used = {i for _, columns in groups for i in columns}
    # If there is a column of batch names, each block is one peak rather than one batch.
    by_row = [i for i in table.all("batch", "sample", "number") if i not in used][:1]
    of_peaks = all(key and is_peak_label(key[0]) for key, _ in groups)
    if by_row and not of_peaks and (heads[by_row[0]].meaning == "number" or not groups[0][0]):
        by_row = []
    shared = [i for i in table.all("name") if i not in used][:1]
    rows: list[list[str]] = []
    lines: list[int] = []
    for key, columns in groups:
        found = len(rows)
        for row, line in zip(table.body.rows, table.body.lines, strict=True):
            own = [row[i] if i < len(row) else "" for i in columns + shared]
            if any(own[: len(columns)]) and not is_remark(own):
                rows.append([row[by_row[0]], *key[1:], *own] if by_row else key + own)
                lines.append(line)
        if found == len(rows):
            raise source.error("read.empty_column", table.line, name=heads[columns[0]].text)
    own_heads = [replace(heads[i], owner="") for i in groups[0][1] + shared]
    left_out = [head.text for i, head in enumerate(heads) if head.text and i not in {*used, *shared, *by_row}]
    body = Grid(source, rows, lines, table.body.delimiter)
    return Table(_KEYS[: len(groups[0][0])] + own_heads, body, table.line, table.left_out + left_out)


def from_stacked(grid: Grid, table: Table) -> Table:
    """Where a title line names each block of rows, the titles become a column."""
    if table.all("batch", "sample", "column"):
        return table
    kept = set(table.body.lines)
    heading_row = grid.rows[grid.lines.index(table.line)]
    rows: list[list[str]] = []
    lines: list[int] = []
    titles: list[tuple[str, int]] = []
    blocks: list[list[tuple[str, int]]] = []
    for row, line in zip(grid.rows, grid.lines, strict=True):
        if (title := _title(row)) and not is_remark(row):
            titles.append((title, line))
        elif line in kept and sum(map(is_number, row)) > 1:
            if titles or not blocks:
                blocks.append(titles)
            titles = []
            rows.append([_best_title(blocks[-1]), *row])
            lines.append(line)
    names = [_best_title(block) for block in blocks]
    is_named = all(names) and len({line for block in blocks for _, line in block} & kept) > 0
    repeated = sum(row == heading_row for row in grid.rows) > 1
    if len(set(names)) < 2 or not is_named or not (repeated or all(map(is_sample_label, names))):
        _refuse_restart(grid, table, heading_row)
        return table
    key = (
        _KEYS[1]
        if all((wavelength(name) and not is_number(name)) or is_detector(name) for name in names)
        else _KEYS[0]
    )
    return Table(
        [key, *table.headings],
        Grid(grid.source, rows, lines, grid.delimiter),
        table.line,
        table.left_out,
    )


def _refuse_restart(grid: Grid, table: Table, heading_row: list[str]) -> None:
    """Refuse a list whose times start again after repeated headings, since it holds a second injection.

    One run's headings may be repeated on each page too, but then its times continue.
    """
    again = [line for row, line in zip(grid.rows, grid.lines, strict=True) if row == heading_row][1:]
    if not again or table.all("channel", "replicate", "injection", "file"):
        return
    time = table.body.numbers(table.all("time")[0])
    for line in again:
        at = bisect(table.body.lines, line)
        if 0 < at < len(time) and time[at] < time[at - 1]:
            raise grid.source.error("read.second_injection", line)


def _title(row: list[str]) -> str:
    """The title that this row holds, or empty. A title is a lone cell, or a name after a label.

    The label is kept, since ``_best_title`` prefers such a title.
    """
    filled = [cell for cell in row if cell]
    if len(filled) > 1 and heading(filled[0]).meaning in ("batch", "sample"):
        return f"sample:{filled[1]}"
    return filled[0] if len(filled) == 1 and (not is_number(filled[0]) or is_sample_label(filled[0])) else ""


def _best_title(titles: list[tuple[str, int]]) -> str:
    labelled = [sample_in(title) for title, _ in titles if sample_in(title) != title]
    return (labelled[-1:] or [title for title, _ in titles][-1:] or [""])[0]
