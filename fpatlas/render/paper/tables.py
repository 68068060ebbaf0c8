"""Tables fitted to the width of a page: text wraps first, and columns are split off last."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from fpatlas.render.paper.pieces import (
    CHECKSUM,
    LOOKS,
    PADDING,
    ROW_PADDING,
    WIDE_FONT,
    WORD,
    Cell,
    Grid,
    GridColumn,
    Rules,
    lines,
)
from fpatlas.report.figures.look import text_width

_NARROWEST, _WIDEST = 60.0, 165.0  # Of a column of prose: narrower is hard to read, wider starves the rest.
_HEAD_NARROWEST, _HEAD_WIDEST = 38.0, 80.0
_SPACED = 1.08  # Room to spare for a verdict or a value with its unit, so that no font wraps it.
_MOST_LINES = 3  # That a cell should wrap to, if there is room.
_MOST_IDENTIFYING = 3  # Peak, time and name.
_IDENTIFYING_SHARE = 0.45  # Of the page, so that every part has room for figures.
_MOST_STRETCH = 1.6  # A table stretched further has its figures too far from their names.
_LABEL_WIDTH = 120.0
_FEWEST_PAIRED = 4
_FORM_ROW = 30.0  # Room for a signature.
_CHECKSUM_WIDTH = 312.0  # On one line, so that it can be copied.


@dataclass(frozen=True)
class LooseTable:
    """A table before the page is known. With ``shares``, its columns divide the page's width so."""

    columns: Sequence[GridColumn]
    caption: str = ""
    rules: Rules = "three"
    shares: Sequence[float] = ()
    row_padding: float = ROW_PADDING


class _Sized(NamedTuple):
    """``least`` is the width that it can do with, and ``wanted`` that without wrapping. Both are padded."""

    column: GridColumn
    least: float
    wanted: float


def _longest_word(texts: Sequence[str]) -> float:
    words = (word for text in set(texts) for word in WORD.findall(text.replace("\u00a0", "_")))
    return max(map(text_width, words), default=0.0)


def _is_verdict(column: GridColumn) -> bool:
    return any(cell.tone != "plain" for cell in column.cells)


def _sized(column: GridColumn) -> _Sized:
    texts = [cell.text for cell in column.cells]
    natural, heading = max(map(text_width, set(texts))), text_width(column.head)
    body = min(natural * (_SPACED if any(" " in text for text in texts) else 1), _WIDEST)
    if not column.numeric and not _is_verdict(column):
        body = min(max(_longest_word(texts), natural / _MOST_LINES, min(natural, _NARROWEST)), _WIDEST)
    if any(map(CHECKSUM.fullmatch, texts)):
        body = natural = _CHECKSUM_WIDTH
    least = max(body, min(_longest_word([column.head]), _HEAD_WIDEST), min(heading, _HEAD_NARROWEST))
    wanted = max(least, natural, min(heading, _HEAD_WIDEST))
    return _Sized(column, least + 2 * PADDING, wanted + 2 * PADDING)


def _identifying(sized: Sequence[_Sized], room: float) -> int:
    """How many leading columns name a row: up to the last that holds names, and enough to tell rows apart."""
    count = 1
    for place, one in enumerate(sized[1 : min(_MOST_IDENTIFYING, len(sized) - 1)], 2):
        if _is_verdict(one.column) or sum(s.least for s in sized[:place]) > _IDENTIFYING_SHARE * room:
            break
        rows = list(zip(*(s.column.cells for s in sized[:count]), strict=True))
        if not one.column.numeric or len(set(rows)) < len(rows):
            count = place
    return count


def _split(sized: Sequence[_Sized], room: float) -> list[list[_Sized]]:
    """As few parts as can be, of about equal width, that each begin with the identifying columns."""
    if len(sized) == 1 or sum(one.least for one in sized) <= room:
        return [list(sized)]
    count = _identifying(sized, room)
    names, rest = list(sized[:count]), sized[count:]

    def within(limit: float) -> list[list[_Sized]]:
        parts = [names.copy()]
        for one in rest:
            if len(parts[-1]) > count and sum(other.least for other in parts[-1]) + one.least > limit:
                parts.append(names.copy())
            parts[-1].append(one)
        return parts

    fewest = len(within(room))
    limits = (room * percent / 100 for percent in range(40, 101, 2))
    return next(parts for limit in limits if len(parts := within(limit)) <= fewest)


def _widths(part: Sequence[_Sized], room: float) -> list[float]:
    """Spare room goes first to the columns that need little to stop wrapping."""
    widths = [one.least for one in part]
    spare = room - sum(widths)
    if spare < 0:  # A long name beside a checksum: the name gives way.
        return [widths[0] + spare, *widths[1:]]
    order = sorted(range(len(part)), key=lambda place: part[place].wanted - part[place].least)
    for done, place in enumerate(order):
        more = min(part[place].wanted - part[place].least, spare / (len(part) - done))
        widths[place] += more
        spare -= more
    return widths


def _row_heights(table: LooseTable, columns: Sequence[GridColumn], wider: float = 1.0) -> list[float]:
    look, least = LOOKS["cell"], _FORM_ROW if table.rules == "form" else 0.0

    def height(texts: Sequence[str]) -> float:
        # A single word has room to spare.
        sizes = (look.size * (wider if " " in text else 1) for text in texts)
        most = max(map(lines, texts, sizes, (column.width for column in columns)))
        return most * look.pitch + 2 * table.row_padding

    heads = [column.head for column in columns]
    # A heading across the table is taken to fit on one line.
    rows = zip(
        *(["" if cell.spans else cell.text for cell in column.cells] for column in columns), strict=True
    )
    return [height(heads) if any(heads) else 0.0, *(max(height(row), least) for row in rows)]


def _grid(table: LooseTable, columns: Sequence[GridColumn], widths: Sequence[float], padding: float) -> Grid:
    fitted = []
    for column, padded in zip(columns, widths, strict=True):
        width = padded - 2 * PADDING
        texts = (cell.text for cell in column.cells if not (cell.spans or CHECKSUM.fullmatch(cell.text)))
        longest = _longest_word([column.head, *texts])
        # The widths are a sans-serif font's with some to spare, so a word a tenth wider still fits.
        fitted.append(replace(column, width=round(width, 2), anywhere=longest > 1.1 * width))
    rows = _row_heights(table, fitted)
    doubt = (
        sum(_row_heights(table, fitted, WIDE_FONT))
        - sum(rows)
        + LOOKS["caption"].pitch / 2 * bool(table.caption)
    )
    return Grid(
        fitted, table.caption, table.rules, round(padding, 2), rows, doubt, row_padding=table.row_padding
    )


def _listed(table: LooseTable, room: float) -> Grid:
    """Labels and values, in two pairs of columns if they are short."""
    labels, values = table.columns
    label = min(max(text_width(cell.text) for cell in labels.cells) + 4 * PADDING, _LABEL_WIDTH)
    count = len(labels.cells)
    wrapped = sum(lines(cell.text, LOOKS["cell"].size, room / 2 - label) - 1 for cell in values.cells)
    if count < _FEWEST_PAIRED or wrapped > count // _FEWEST_PAIRED:
        return _grid(table, table.columns, [label, room - label], PADDING)
    half = -(-count // 2)
    columns = [
        replace(one, cells=[*one.cells, Cell("")][start : start + half])
        for start in (0, half)
        for one in (labels, values)
    ]
    return _grid(table, columns, [label, room / 2 - label] * 2, PADDING)


def fitted(table: LooseTable, room: float, full: float) -> list[Grid]:
    """The parts of a table, none wider than ``room``. A narrow one is spread out to the width ``full``."""
    if table.rules == "none":
        return [_listed(table, room)]
    if table.shares or table.rules == "form":
        shares = table.shares or [1.0] * len(table.columns)
        return [_grid(table, table.columns, [full * share / sum(shares) for share in shares], PADDING)]
    grids = []
    for number, part in enumerate(_split([_sized(column) for column in table.columns], room)):
        air = min(2 * PADDING * len(part), max(room - sum(one.least for one in part), 0) / 2)
        widths = _widths(part, room - air)
        spread = room if _MOST_STRETCH * sum(widths) >= room else max(full, sum(widths))
        padding = PADDING + (spread - sum(widths)) / len(part) / 2
        grid = _grid(table, [one.column for one in part], widths, padding)
        grids.append(replace(grid, continued=number > 0))
    return grids


def text_column(head: str, texts: Sequence[str]) -> GridColumn:
    return GridColumn(head, [Cell(text) for text in texts])
