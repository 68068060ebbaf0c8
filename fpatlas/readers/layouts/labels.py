"""Compound headings: those that span two or three rows, or combine parts as in "S1 area" and "S1 254 nm"."""

import re
from collections import Counter
from dataclasses import replace

from fpatlas.readers.layouts.roles import is_listed, role
from fpatlas.readers.source import Source
from fpatlas.readers.tables.cells import is_number
from fpatlas.readers.tables.grid import Grid
from fpatlas.readers.tables.headers import Heading, heading, infrared_signal, is_unit, wavelength
from fpatlas.readers.tables.table import Table, heading_in, table_at, table_below

_MOST_ROWS = 3
_QUANTITY = (
    r"(?:peak[ _]?)?(?:area|height)%?|r\.?t\.?|tr|(?:ret(?:ention|\.)?[ _]?)?time"
    r"|(?:保留)?时间|峰?面积%?|峰高"
)
_UNIT = r"(?:\s*[(\[（][^()]*[)\]）]|/min)?"
_NAME_FIRST = re.compile(
    rf"(?i)(?P<name>.+?)(?:[ _.:(（-]+|(?<![a-z]))(?P<what>(?:{_QUANTITY}){_UNIT})[)）]?"
)
_NAME_LAST = re.compile(rf"(?i)(?P<what>(?:{_QUANTITY}){_UNIT})(?:[ _.:(（-]+|(?![a-z]))(?P<name>.+?)[)）]?")
_WITH_CHANNEL = re.compile(r"(?i)(?P<name>.+?)[ _@(（-]+(?P<channel>\d{3}\s*nm)[)）]?")
_REPLICATE = re.compile(r"(?i)(?:第|inj\w*\.?|rep\w*\.?|平行样?|进样|针)?\s*(\d{1,2}|[a-f])\s*[针次份]?")


def labelled_table(grid: Grid, row: int) -> Table:
    """The table whose headings are in this row, and in as many adjacent rows as make its columns distinct."""
    first, last = _heading_rows(grid, row)
    if first == last:
        return _with_parts(table_at(grid, row))
    width = max(map(len, grid.rows[first : last + 1]))
    stack = [cells + [""] * (width - len(cells)) for cells in grid.rows[first : last + 1]]
    for level in reversed(range(len(stack) - 1)):
        stack[level] = _with_merged_cells_filled([sample_in(cell) for cell in stack[level]], stack[level + 1])
    lowest = Counter(stack[-1])
    headings = [_joined(grid.source, list(labels), lowest) for labels in zip(*stack, strict=True)]
    return table_below(grid, last + 1, headings, grid.rows[first : last + 1], grid.lines[row])


def sample_in(cell: str) -> str:
    """The name in a cell such as "Sample name: S1". Any other cell is returned as it is."""
    parts = re.split("[:：]", cell, maxsplit=1)
    return parts[-1].strip() if heading(parts[0]).meaning in ("batch", "sample") and len(parts) > 1 else cell


def _heading_rows(grid: Grid, row: int) -> tuple[int, int]:
    names = grid.rows[row]
    keys = [i for i, cell in enumerate(names) if heading(cell).meaning in ("time", "wavenumber")][:1] or [0]
    last = row
    for below in grid.rows[row + 1 : row + _MOST_ROWS]:
        above = grid.rows[last]
        unnamed = any(cell and not "".join(above[i : i + 1]) for i, cell in enumerate(below) if i)
        under_key = "".join(below[keys[0] : keys[0] + 1])
        is_free = not under_key or under_key == names[keys[0]] or is_unit(under_key)
        if not is_number(under_key) and not any(map(is_number, below)):
            is_free = is_free or _has_repeats(below)
        is_label = not any(is_number(cell) and not cell.isdigit() for cell in below)
        if not (is_free and is_label and (unnamed or _has_repeats(above))) or (
            is_number(below[0]) and keys[0]
        ):
            break
        last += 1
    columns = list(zip(*(own + [""] * len(names) for own in grid.rows[row : last + 1]), strict=False))
    alike = _has_repeats(["\n".join(labels).strip() for labels in columns[: len(names)]])
    first = row
    if alike and row and sum(map(bool, grid.rows[row - 1])) > 1:
        first -= 1
    return first, last


def _has_repeats(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(set(filled)) < len(filled)


def _with_merged_cells_filled(upper: list[str], lower: list[str]) -> list[str]:
    """An upper row of headings, with each merged cell's text repeated over the columns that it covers.

    It covers the columns to its right, or a whole block of lower headings that is repeated.
    """
    counts = Counter(lower)
    opening = next((cell for cell in lower if cell and counts[cell] > 1), None)
    starts = [i for i, cell in enumerate(lower) if cell == opening]
    spread = list(upper)
    for start, stop in zip(starts, [*starts[1:], len(lower)], strict=False):
        inside = [i for i in range(start, stop) if lower[i]]
        own = {upper[i] for i in inside if upper[i] and heading(upper[i]).meaning not in ("batch", "sample")}
        for i in inside if len(own) == 1 else []:
            spread[i] = next(iter(own))
    for i in range(1, len(spread)):
        if not spread[i] and lower[i] and lower[i - 1]:
            spread[i] = spread[i - 1]
    return spread


def _joined(source: Source, labels: list[str], lowest: Counter[str]) -> Heading:
    meaning = unit = channel = replicate = ""
    names = []
    labels = list(dict.fromkeys(filter(None, labels)))
    for label in labels:
        head = heading_in(source, label)
        if is_listed(source, label):
            names.append(label)
        elif is_unit(label) and (meaning or names):
            unit = label.strip("()[] ")
        elif len(label) > 1 and infrared_signal(label):
            meaning, unit = "signal", label
        elif head.meaning and (head.meaning not in ("batch", "sample", "number") or label == labels[-1]):
            meaning, unit = head.meaning, head.unit or unit
        elif re.fullmatch(r"(?i)\d{3}\s*nm", label):
            channel = label
        elif label != labels[-1] and role(label) == "about":
            meaning = "ignore"
        elif not head.meaning:
            names.append(label)
    if len(names) > 1 and lowest[names[-1]] > 1 and (found := _REPLICATE.fullmatch(names[-1])):
        replicate, names = found[1], names[:-1]
    listed = [name for name in names if is_listed(source, name) and len(name) > 2]
    owner = (listed or names or [""])[-1]
    if len(names) > 1 and not listed and (lowest[owner] > 1 or _REPLICATE.fullmatch(owner)):
        owner = " ".join(names) if not role(owner) else owner
    if meaning == "area" and unit == "%":
        meaning = "area_percent"
    return Heading(" ".join(labels), meaning, unit, owner, channel, replicate)


def _with_parts(table: Table) -> Table:
    """Split headings such as "S1 area" into batch and quantity, if several batches are headed that way."""
    source = table.source
    parts: dict[int, Heading] = {}
    for i, head in enumerate(table.headings):
        if head.meaning or is_listed(source, head.text) or len(head.text) > 100:
            continue
        if found := _NAME_FIRST.fullmatch(head.text) or _NAME_LAST.fullmatch(head.text):
            parts[i] = replace(heading(found["what"]), text=head.text, owner=found["name"])
        elif (found := _WITH_CHANNEL.fullmatch(head.text)) and wavelength(found["channel"]):
            parts[i] = Heading(head.text, "", "", found["name"], found["channel"])
    owners = Counter(head.owner for head in parts.values() if not role(head.owner))
    telling = [name for name, n in owners.items() if n > 1 or is_listed(source, name)]
    if len(telling) > 1 or (len(owners) > 1 and all(head.channel for head in parts.values())):
        table.headings = [parts.get(i, head) for i, head in enumerate(table.headings)]
    return table
