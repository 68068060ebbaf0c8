"""The one to five rows of a list that hold its headings and units, joined into one heading a column."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

from fpatlas.readers.tables.grid import Grid
from fpatlas.readers.tables.headers import Heading, heading, is_unit
from fpatlas.readers.tables.list_headings import by_parts
from fpatlas.readers.tables.list_words import (
    is_footer,
    is_title,
    is_unit_label,
    list_heading,
    unit_alone,
)

NAMING = ("batch", "sample", "number")
"""The meanings of the columns that can name a run, the preferred one first."""

# Under one of these, a second heading only explains it, as "Lot code" does under 批号.
_OVER_ONE_COLUMN = (*NAMING, "file", "role", "date", "group")
_SAYS_CONCENTRATION = re.compile(r"(?i)[浓濃]度|\bconc")
_MOST_ROWS_BELOW = 3


def first_heading_row(grid: Grid, row: int, key: int) -> int:
    """The first row of headings. A row above counts if it groups the columns or gives their units."""
    if row == 0:
        return row
    above, own = grid.rows[row - 1], grid.rows[row]
    if len(above) < 2 or any(is_value(text) or re.search("[:：]", text) or is_title(text) for text in above):
        return row
    over_key = cell_at(above, key)
    is_free = over_key in ("", cell_at(own, key)) or not cell_at(own, key) or is_unit_label(over_key)
    are_groups = len(set(above)) > 1 and any(
        grid.lines[row - 1] - 1 in merged.rows and len(merged.columns) > 1 for merged in grid.merged
    )
    return row - 1 if is_free or are_groups else row


def last_heading_row(grid: Grid, row: int, key: int) -> int:
    """The last row of headings. A further row counts if it has neither a run's name nor numbers."""
    name, last = cell_at(grid.rows[row], key), row
    for below in grid.rows[row + 1 : row + 1 + _MOST_ROWS_BELOW]:
        own = cell_at(below, key)
        is_nameless = not own.strip("-–—/")
        is_free = (
            own == name != "" or is_unit_label(own) or (is_nameless and _explains(below, grid.rows[last]))
        )
        translated = sum(
            bool(meaning := list_heading(text).meaning) and meaning == list_heading(above).meaning
            for text, above in zip(below, grid.rows[row], strict=False)
        )
        is_heading = (is_free or translated > 1) and not any(map(is_value, below))
        if not is_heading or is_footer(next(filter(None, below))):
            break
        last += 1
    return last


def _explains(below: list[str], above: list[str]) -> bool:
    """Is a row without a name one of headings or units, and not a run whose name was forgotten?"""
    for i, text in enumerate(below):
        over = cell_at(above, i)
        has_meaning = by_parts(text)[0] or heading(text).meaning not in ("", *NAMING)
        is_heading = has_meaning or _SAYS_CONCENTRATION.search(text)
        is_grouped = not over or above.count(over) > 1 or _SAYS_CONCENTRATION.search(over)
        if text and (unit_alone(text) or is_unit(text) or is_heading or is_grouped):
            return True
    return False


def labels_of(grid: Grid, first: int, last: int) -> list[list[tuple[int, str]]]:
    rows = grid.rows[first : last + 1]
    width = max(map(len, rows))
    stack = [[cell_at(row, i) for i in range(width)] for row in rows]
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


def headings_of(labels: list[list[tuple[int, str]]]) -> list[Heading]:
    """Each column's heading: its lowest label, joined with those above it if other columns have the same."""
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


def is_value(text: str) -> bool:
    """A number or a date."""
    return re.fullmatch(r"[-+]?\d[-\d.,/:\s年月日%]*", unicodedata.normalize("NFKC", text)) is not None


def cell_at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""
