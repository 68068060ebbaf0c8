"""What a page is made of. All text is plain; the site and the PDF each escape it their own way."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from fpatlas.data import Array

Tone = Literal["good", "warn", "bad", "plain"]


@dataclass(frozen=True)
class Link:
    """``target`` is a path from the top of the atlas, with an optional #fragment."""

    text: str
    target: str


@dataclass(frozen=True)
class Badge:
    text: str
    tone: Tone


class AsWritten(str):
    """A text that keeps its names whatever the report's language, such as a paragraph in English."""


Inline = str | Link | Badge


@dataclass(frozen=True)
class Text:
    parts: Sequence[Inline]
    style: Literal["plain", "lead", "note", "warning", "formula", "command"] = "plain"


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, Inline]]


@dataclass(frozen=True)
class Card:
    label: str
    value: str
    note: str = ""
    tone: Tone = "plain"
    target: str = ""


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Column:
    """``key`` heads it in the CSV file and ``label`` on the page; None leaves it out there."""

    key: str | None
    label: Inline | None
    values: Sequence[Any] | Array
    show: Callable[[Any], Inline] = str
    numeric: bool = False


@dataclass(frozen=True)
class Table:
    """``path`` is its CSV file, if any. A table whose columns have no keys shows part of another's file.

    ``filters`` are the keys of the columns that a reader can filter by. ``anchor`` prefixes row anchors.
    """

    path: str
    caption: str
    columns: Sequence[Column]
    folded: bool = False
    printed: bool = True
    filters: Sequence[str] = ()
    anchor: str = ""

    @property
    def shown(self) -> list[Column]:
        return [column for column in self.columns if column.label is not None]

    @property
    def exported(self) -> list[Column]:
        return [column for column in self.columns if column.key is not None]

    def __len__(self) -> int:
        return len(self.columns[0].values)


@dataclass(frozen=True)
class Figure:
    """``draw`` takes a Canvas and can be pickled. ``numbers`` is the CSV file behind the figure.

    A figure with ``links`` is put inside the page so that they work.
    ``zoom`` is the data file and batch to zoom on.
    """

    path: str
    caption: str
    draw: Callable[..., None]
    numbers: str = ""
    links: bool = False
    zoom: tuple[str, str | None] | None = None
    folded: bool = False


@dataclass(frozen=True)
class Scale:
    """One of a grade card's figures against its eight bands. ``position`` runs from 0 to 1."""

    label: str
    value: str
    grade: int
    position: float
    edges: Sequence[str]
    decides: bool


@dataclass(frozen=True)
class GradeCard:
    batch: Link
    grade: int
    name: str
    tone: Tone
    scales: Sequence[Scale]
    note: str


@dataclass(frozen=True)
class GradeCards:
    cards: Sequence[GradeCard]
    compact: bool


@dataclass(frozen=True)
class Calculator:
    data: dict[str, Any]


@dataclass(frozen=True)
class Method:
    """How a section's numbers were made, and from which source."""

    blocks: Sequence[Text]


# The blocks from here on are the site's own. A study's report has none, so the appendix never meets them.


@dataclass(frozen=True)
class DigestLine:
    """A section in a few words. ``target`` is its page, if it has one, and ``rows`` the anchors there."""

    anchor: str
    title: str
    said: Sequence[Text]
    target: str = ""
    rows: Sequence[str] = ()


@dataclass(frozen=True)
class Digest:
    lines: Sequence[DigestLine]


@dataclass(frozen=True)
class Tile:
    """A herb in the gallery. Filters go by its ``tags``; ``also`` has further words to find it by."""

    link: Link
    other_name: str
    latin: str
    picture: str
    remark: str
    kinds: str
    states: Sequence[Badge]
    tags: Sequence[str]
    also: str


@dataclass(frozen=True)
class Gallery:
    """``filters`` has, by the label of each filter, the label of each of its tags."""

    tiles: Sequence[Tile]
    filters: dict[str, dict[str, str]]


@dataclass(frozen=True)
class Plate:
    """A figure that a study has drawn, shown above that study. It leads to ``target``."""

    path: str
    caption: str
    target: str


@dataclass(frozen=True)
class Particulars:
    title: str
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Downloads:
    links: Sequence[Link]
    command: str = ""


@dataclass(frozen=True)
class About:
    """The publisher's Markdown. ``pictures`` has each one's path in the atlas, by its address in the text."""

    text: str
    pictures: dict[str, str]


@dataclass(frozen=True)
class IndexEntry:
    """Under each heading of its index, a name has finds: a herb, the place in it, and the study."""

    name: str
    finds: Sequence[Sequence[Sequence[Inline]]]
    other_names: str = ""


@dataclass(frozen=True)
class Index:
    headings: Sequence[str]
    entries: Sequence[IndexEntry]
    numbers: str


SiteBlock = Digest | Gallery | Plate | Particulars | Downloads | About | Index
Block = Text | Facts | Cards | Table | Figure | GradeCards | Calculator | Method | SiteBlock


@dataclass(frozen=True)
class Section:
    """The first section of a page has no title: it is the answer."""

    anchor: str
    title: str
    blocks: Sequence[Block]
    printed: bool = True


@dataclass(frozen=True)
class Page:
    path: str
    title: str
    sections: Sequence[Section]

    def blocks(self) -> Iterator[Block]:
        for section in self.sections:
            yield from section.blocks


@dataclass(frozen=True)
class Report:
    """A study's page, then its batches' or columns'. ``files`` are further outputs, by path.

    ``plates`` are figures that only the pages above the study show.
    """

    pages: list[Page]
    files: dict[str, bytes] = field(default_factory=dict)
    plates: list[Figure] = field(default_factory=list)

    def figures(self) -> list[Figure]:
        return [b for page in self.pages for b in page.blocks() if isinstance(b, Figure)] + self.plates
