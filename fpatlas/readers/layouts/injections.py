"""Which rows of a long list belong together: one batch, one injection, one channel."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from fpatlas.data import Array
from fpatlas.readers.layouts import roles
from fpatlas.readers.source import MOST_BATCHES
from fpatlas.readers.tables.cells import is_number
from fpatlas.readers.tables.table import Table

Key = tuple[str, str, str]

_LIST_FILES = ("peaks", "peak", "results", "data", "峰表")
# Two times are the same peak in two injections if they differ by less than this share of the usual distance
# between peaks.
_SAME_PEAK = 0.15
FEWEST_PEAKS = 3
# The relative difference in retention time allowed between repeated injections.
_REPEATABILITY_OF_TIME = 0.01
_LEAST_PAIRED_SHARE = 0.85


def rows_by_run(table: Table, time: Array | None) -> tuple[dict[Key, list[int]], list[int]]:
    """The rows of each name, replicate and channel, and the columns that told them apart."""
    owner = _run_name_column(table)
    replicates = [i for i in table.all("replicate", "injection", "file", "sample") if i != owner]
    channels = table.all("channel")
    names = _filled_down(table, owner, [], None)
    used = [] if owner is None else [owner]
    tags: list[list[str]] = []
    for column in channels + replicates:
        own = _filled_down(table, column, [names], "")
        before = list(zip(names, *tags, strict=True))
        if (column in channels[:1] and any(own)) or _divides(before, own):
            used.append(column)
            tags.append(own)
    count = sum(column in channels for column in used)
    groups: dict[Key, list[int]] = {}
    for row, name in enumerate(names):
        labels = [own[row] for own in tags]
        key = name, "-".join(filter(None, labels[count:])), " ".join(filter(None, labels[:count]))
        is_filled = owner is not None and not _cell(table, row, owner) and key in groups
        if is_filled and time is not None and time[row] <= time[groups[key][-1]]:
            raise table.source.error("read.no_name", table.body.lines[row])
        groups.setdefault(key, []).append(row)
    table.source.limit(len(groups), 2 * MOST_BATCHES, "limit.batches")
    return groups, used


def without_summaries(table: Table) -> Table:
    """The table without the rows of Mean, RSD or the reference, and without titles like "Name: rutin"."""
    owner, body = _run_name_column(table), table.body
    if owner is None or table.headings[owner].meaning == "column":
        return table
    names = _filled_down(table, owner, [], "")
    distinct = list(dict.fromkeys(names))
    found = zip(distinct, roles.roles_among(table.source, distinct), strict=True)
    summaries = [name for name, role in found if role in ("summary", "reference")]
    if summaries:
        table.source.note("warn.summary_columns", names=summaries)
    left_out = summaries + [name for name in distinct if table.source.hints.role_of(name) == "ignore"]
    kept = [
        i
        for i, (name, row) in enumerate(zip(names, body.rows, strict=True))
        if name not in left_out and not (len(row) == 1 and re.search("[:：]", row[0]))
    ]
    body = replace(body, rows=[body.rows[i] for i in kept], lines=[body.lines[i] for i in kept])
    return replace(table, body=body, left_out=table.left_out + left_out)


def _cell(table: Table, row: int, column: int) -> str:
    return "".join(table.body.rows[row][column : column + 1])


def _divides(groups: list[tuple[str, ...]], labels: list[str]) -> bool:
    """Does the column divide a group into injections? One that differs in every row only numbers them."""
    parts = Counter(zip(groups, labels, strict=True))
    return len(set(groups)) < len(parts) and max(parts.values()) > 1


def _run_name_column(table: Table) -> int | None:
    source, body = table.source, table.body
    columns = [i for i in table.all("batch", "sample", "column") if any(body.texts(i))]
    if not columns:
        for i in table.all("file", "replicate", "number", "peak", "name"):
            own = [cell for cell in body.texts(i) if cell]
            meaning = table.headings[i].meaning
            named = all(
                roles.is_sample_label(cell) or (roles.is_listed(source, cell) and not is_number(cell))
                for cell in own
            )
            only_key = meaning == "file" or (
                meaning == "replicate" and source.path.stem.casefold() in _LIST_FILES
            )
            if len(set(own)) > 1 and (named or only_key) and len(set(own)) < len(body.rows):
                return i
        return table.all("batch", "sample", "column")[0] if table.all("batch", "sample", "column") else None
    if listed := [i for i in columns if any(roles.is_listed(source, cell) for cell in body.texts(i))]:
        return listed[0]
    # Several samples may share a lot, or a sequence that is headed Batch. The finer column names the runs.
    for finer in (i for i in columns[1:] if table.headings[i].meaning != "column"):
        pairs = set(
            zip(_filled_down(table, columns[0], [], ""), _filled_down(table, finer, [], ""), strict=True)
        )
        if len({own for _, own in pairs}) == len(pairs) > len({lot for lot, _ in pairs}):
            return finer
    return columns[0]


def _filled_down(table: Table, column: int | None, within: list[list[str]], first: str | None) -> list[str]:
    """A column's labels, with each empty cell given the label above it, as under a merged cell."""
    if column is None:
        return [""] * len(table.body.rows)
    labels: list[str] = []
    for row, cell in enumerate(table.body.names(column)):
        is_first = not row or any(own[row] != own[row - 1] for own in within)
        if not cell and first is None:
            if is_first:
                raise table.source.error("read.no_name", table.body.lines[row])
            table.source.note("note.filled_down")
        labels.append(cell or ("" if is_first else labels[-1]))
    return labels


def second_injection(time: Array, labels: list[list[str]]) -> int:
    """The row at which a second injection seems to begin within one run's peaks, or 0 if none does.

    It shows by peak numbers, names or retention times that are repeated.
    """
    for column in labels:
        counts = Counter(filter(None, column))
        repeated = [label for label, n in counts.items() if n > 1]
        if len(repeated) >= max(2, len(counts) / 2):
            spread = [np.ptp(time[[own == label for own in column]]) for label in repeated]
            if np.median(spread) < _SAME_PEAK * np.ptp(time) / len(counts):
                return column.index(repeated[0], column.index(repeated[0]) + 1)
    for restart in np.flatnonzero(np.diff(time) < 0)[:1] + 1:
        first, again = time[:restart], time[restart:]
        if min(len(first), len(again)) >= FEWEST_PEAKS:
            nearest = np.abs(again[:, None] - first[None, :]).min(axis=1)
            if np.median(nearest) < _SAME_PEAK * np.median(np.diff(first)):
                return int(restart)
    # In a list sorted by time, two injections show as pairs of peaks too close for any column to resolve.
    order = np.argsort(time, kind="stable")
    gaps = np.diff(time[order])
    if len(time) >= 2 * FEWEST_PEAKS:
        nearest = np.minimum(np.r_[gaps, np.inf], np.r_[np.inf, gaps])
        apart = gaps[gaps > _REPEATABILITY_OF_TIME * time[order][1:]]
        are_paired = np.mean(nearest <= _REPEATABILITY_OF_TIME * time[order]) > _LEAST_PAIRED_SHARE
        if are_paired and len(apart) >= 2 and np.median(nearest) < _SAME_PEAK / 3 * np.median(apart):
            return int(order[gaps.argmin() + 1]) or 1
    return 0
