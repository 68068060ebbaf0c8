"""What a printed document is made of, and the room that each piece takes. Lengths are in points.

Both outputs set every line at an exact pitch, so a height is known once the lines are counted.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from fpatlas.report.blocks import Tone
from fpatlas.report.figures.fonts import EM, advance

ACCENT, MUTED = "17406B", "464646"
TONES: dict[Tone, str] = {"good": "0B6B46", "warn": "855400", "bad": "B3400A", "plain": "000000"}
PADDING = 3.0
"""On either side of a cell's text, at least."""
ROW_PADDING = 2.0
WIDE_FONT = 1.28
"""DejaVu Serif against Times, in whose place a word processor may use it."""
LARGEST_WHOLE_ROW = 150.0
"""A taller row may run on to the next page, since it might fit on none."""
WORD = re.compile(r"[^\s\u2e80-\U0003ffff]+|\S")
"""What a line cannot break within: a word, or one Chinese character."""
CHECKSUM = re.compile(r"[0-9a-f]{64}")

_SPACED_WORD = re.compile(rf"(?:{WORD.pattern})\s*")
_SERIF_WIDTH = 0.84  # Times and Libertinus against Noto Sans, whose widths we have, on English prose.


class Look(NamedTuple):
    """``pitch`` is from one line to the next, and ``before`` the space above. A ``sticky`` one stays with
    the next piece.
    """

    size: float
    pitch: float
    before: float
    colour: str = "000000"
    bold: bool = False
    indent: float = 0.0
    sticky: bool = False
    align: Literal["left", "center", "right"] = "left"


LOOKS = {
    "kicker": Look(12, 16, 110, MUTED),
    "title": Look(22, 29, 10, ACCENT, True),
    "report_title": Look(16, 22, 0, ACCENT, True),
    "laboratory": Look(15, 21, 4, bold=True, align="center"),
    "certificate_title": Look(21, 29, 4, bold=True, align="center"),
    "report_number": Look(9.5, 13, 8, align="right"),
    "remark": Look(9, 12, 2),
    "small": Look(8, 11, 6, MUTED, sticky=True),
    "heading0": Look(12, 16, 14, ACCENT, True),
    "heading1": Look(14, 19, 20, ACCENT, True),
    "heading2": Look(12, 16, 16, ACCENT, True),
    "heading3": Look(11, 15, 14, ACCENT, True),
    "label": Look(9.5, 13, 7, bold=True, sticky=True),
    "lead": Look(11.5, 16, 6),
    "plain": Look(10.5, 14.5, 6),
    "warning": Look(10.5, 14.5, 6, indent=9),
    "simulated": Look(10.5, 14.5, 6, TONES["bad"], True),
    "note": Look(9.5, 13, 5, "323232"),
    "declaration": Look(9.5, 13, 5, "323232", sticky=True),
    "formula": Look(9.5, 13, 3, indent=12),
    "caption": Look(9.5, 13, 3),
    "table_caption": Look(9.5, 13, 11),
    "cell": Look(9, 11.5, 0),
    "entry1": Look(10.5, 14.5, 4, bold=True, sticky=True),
    "entry2": Look(10.5, 14.5, 0, indent=14),
    "margin": Look(9, 11.5, 0, MUTED),
}
BEFORE_PICTURE, BEFORE_GRID, UNDER_CAPTION = 9.0, 8.0, 3.0


class Sheet(NamedTuple):
    """The left margin of an upright page, and the top of a turned one, leave room for the binding."""

    width: float
    height: float
    left: float
    right: float
    top: float
    bottom: float

    @property
    def across(self) -> float:
        return self.width - self.left - self.right

    @property
    def down(self) -> float:
        return self.height - self.top - self.bottom


TEXT_WIDTH = 450.0
"""Of an upright page, on any paper. Figures are drawn this wide."""
_PAPERS = {"a4": (595.3, 841.9, 88.0), "letter": (612.0, 792.0, 90.0)}


def sheet(paper: str, turned: bool) -> Sheet:
    short, long, binding = _PAPERS[paper]
    if turned:
        return Sheet(long, short, 57, 57, 76, 54)
    return Sheet(short, long, binding, round(short - binding - TEXT_WIDTH, 1), 68, 62)


@dataclass(frozen=True)
class Heading:
    """Level 0 has no number and is not in the contents. ``page`` is where the layout expects it.

    ``over_pages`` marks the heading over the batches' or columns' own pages.
    """

    text: str
    level: int
    number: str = ""
    page: int = 0
    over_pages: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    look: str = "plain"


@dataclass(frozen=True)
class Picture:
    """One without a caption, such as a logo, has no number."""

    svg: bytes
    caption: str
    width: float
    height: float
    number: int = 0


class Cell(NamedTuple):
    """One that ``spans`` is the first of its row, and takes the whole row."""

    text: str
    tone: Tone = "plain"
    bold: bool = False
    spans: bool = False


@dataclass(frozen=True)
class GridColumn:
    """``width`` is without padding. With ``anywhere``, a word that is too long breaks at any letter."""

    head: str
    cells: Sequence[Cell]
    numeric: bool = False
    width: float = 0.0
    anywhere: bool = False


Rules = Literal["three", "none", "form", "box"]
"""Three lines across, none, or a line round every cell. The rows of a form leave room for a signature."""


@dataclass(frozen=True)
class Grid:
    """A table that fits its page. ``continued`` marks further columns of the one before.

    ``rows`` has the height of the head, then of each row, and ``doubt`` what a wide font would add.
    A ``whole`` one stays on one page.
    """

    columns: Sequence[GridColumn]
    caption: str = ""
    rules: Rules = "three"
    padding: float = PADDING
    rows: Sequence[float] = ()
    doubt: float = 0.0
    continued: bool = False
    whole: bool = False
    number: int = 0
    row_padding: float = ROW_PADDING

    @property
    def headed(self) -> bool:
        return any(column.head for column in self.columns)


@dataclass(frozen=True)
class Contents:
    """Stands for the list of all headings down to level 2."""

    levels: Sequence[int]


@dataclass(frozen=True)
class Gap:
    height: float


@dataclass(frozen=True)
class PageBreak:
    pass


Piece = Heading | Paragraph | Picture | Grid | Contents | Gap | PageBreak


@dataclass(frozen=True)
class Part:
    """Pages that lie the same way and have the same running head. It begins on a new page.

    With ``own_pages``, it is a report of about so many pages, and they are numbered from 1.
    """

    pieces: Sequence[Piece]
    turned: bool = False
    head: str = ""
    simulated: bool = False
    own_pages: int = 0


@dataclass(frozen=True)
class Document:
    """``length`` is in pages, as the layout expects them. Of two layouts, the better has less ``cost``."""

    title: str
    paper: str
    footer: str
    parts: Sequence[Part]
    length: float
    cost: float

    def pieces(self) -> Iterator[Piece]:
        for part in self.parts:
            yield from part.pieces


@lru_cache(maxsize=2**14)
def _ems(text: str) -> float:
    return sum(width if width >= EM else _SERIF_WIDTH * width for width in map(advance, text)) / EM


def lines(text: str, size: float, width: float) -> int:
    """An estimate, which on a long paragraph may be a line out."""
    room = width / size
    if _ems(text) <= room:
        return 1
    count, used = 1, 0.0
    for word in _SPACED_WORD.findall(text):
        if used and used + _ems(word.rstrip()) > room:
            count, used = count + 1, 0.0
        more, used = divmod(used + _ems(word), room) if _ems(word.rstrip()) > room else (0, used + _ems(word))
        count += int(more)
    return count


def text_height(text: str, look: str, width: float) -> float:
    """With the space before it."""
    set_in = LOOKS[look]
    return set_in.before + set_in.pitch * lines(text, set_in.size, width - set_in.indent)
