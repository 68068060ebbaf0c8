"""An appendix with its title page and contents, one batch's test report, and several reports in one file."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from fpatlas.render.paper.letterhead import NO_LETTERHEAD, Letterhead
from fpatlas.render.paper.pagination import Loose, Placed, paginate
from fpatlas.render.paper.pieces import (
    Contents,
    Document,
    Gap,
    Grid,
    Heading,
    Paragraph,
    Part,
    Picture,
    Piece,
    sheet,
)
from fpatlas.render.paper.tables import LooseTable, text_column
from fpatlas.render.printed import Chapter, facts
from fpatlas.report.figures.look import shortened
from fpatlas.version import full_version
from fpatlas.wording import Words

_SOFTWARE = f"fpatlas {full_version()}"
_HEAD_WIDTH = 370.0  # Leaves the rest of the line to the label of simulated data.
_UNDER_TITLE = 14.0
_TITLE_PAGE = 0.9  # Of the page's height, so that a wider font does not push the signatures off it.
_MOST_SHARING = 30  # Lines of contents that share their page with the summary of a single study.


def _signatures(words: Words, first: str) -> list[Loose]:
    roles = [words(f"pdf.{role}") for role in (first, "reviewed", "approved")]
    blanks = [text_column(words(f"pdf.{head}"), [""] * 3) for head in ("name", "signature", "date")]
    return [
        Heading(words("pdf.signatures"), 0),
        Paragraph(words("pdf.no_certification"), "declaration"),
        LooseTable([text_column("", roles), *blanks], rules="form"),
    ]


def _title_page(
    title: str,
    chapters: Sequence[Chapter],
    words: Words,
    paper: str,
    day: datetime.date,
    letterhead: Letterhead,
) -> list[Loose]:
    first = chapters[0].summary
    rows = [
        ("herb", first.herb_called(words.language)),
        ("kind", words(f"kind.{first.kind}")),
        ("result", first.state),
    ]
    rows = rows if len(chapters) == 1 else [("studies", str(len(chapters)))]
    rows += [("edition", letterhead.edition)] if letterhead.edition else []
    rows += [("date", str(day)), ("software", _SOFTWARE)]
    simulated = any(one.summary.simulated for one in chapters)
    top: list[Loose] = [
        *letterhead.pieces(),
        Paragraph(words("pdf.heading"), "kicker"),
        Paragraph(title, "title"),
        *[Paragraph(words("pdf.simulated_note"), "simulated")] * simulated,
        Gap(_UNDER_TITLE),
        facts([(words(f"pdf.{key}"), value) for key, value in rows]),
    ]
    foot, spare = _signatures(words, "prepared"), sheet(paper, False).down * (1 - _TITLE_PAGE)
    for gap in range(200, 0, -20):
        if paginate([*top, Gap(gap + spare), *foot], paper, False).length <= 1:
            return [*top, Gap(gap), *foot]
    return [*top, *foot]


class Binder:
    """Gathers laid-out pieces into parts, and numbers pages, headings, figures and tables as they come."""

    def __init__(self, paper: str) -> None:
        self.paper = paper
        self.parts: list[Part] = []
        self.length = self.cost = 0.0
        self.figures = self.tables = 0
        self.headings: list[int] = []

    def add(self, pieces: Sequence[Loose], head: str, simulated: bool, may_turn: bool = True) -> None:
        placed, length, cost = paginate(pieces, self.paper, may_turn)
        for turned, run in groupby(placed, lambda one: one.turned):
            numbered = [self._numbered(one) for one in run]
            self.parts.append(Part(numbered, turned, shortened(head, _HEAD_WIDTH), simulated))
        self.length = math.ceil(self.length) + length
        self.cost += cost

    def _numbered(self, placed: Placed) -> Piece:
        match piece := placed.piece:
            case Heading(level=level) if level:
                self.headings = [*self.headings, 0][:level]
                self.headings[-1] += 1
                return replace(
                    piece, number=".".join(map(str, self.headings)), page=math.ceil(self.length) + placed.page
                )
            case Picture() if piece.caption:
                self.figures += 1
                return replace(piece, number=self.figures)
            case Grid() if piece.caption:
                self.tables += not piece.continued
                return replace(piece, number=self.tables)
        return piece

    def bound(self, title: str, day: datetime.date) -> Document:
        return Document(title, self.paper, f"{_SOFTWARE}, {day}", self.parts, self.length, self.cost)


def appendix(
    title: str,
    chapters: Sequence[Chapter],
    words: Words,
    paper: str,
    day: datetime.date,
    letterhead: Letterhead = NO_LETTERHEAD,
) -> Document:
    binder, simulated = Binder(paper), [one.summary.simulated for one in chapters]
    binder.add(_title_page(title, chapters, words, paper, day, letterhead), "", False, may_turn=False)
    levels = [p.level for one in chapters for p in one.pieces if isinstance(p, Heading) and p.level in (1, 2)]
    contents: list[Loose] = [Heading(words("pdf.contents"), 0), Contents(levels)]
    if len(chapters) > 1 or len(levels) > _MOST_SHARING:
        binder.add(contents, title, all(simulated), may_turn=False)
        contents = []
    for one in chapters:
        binder.add([*contents, *one.pieces], one.summary.title, one.summary.simulated)
    return binder.bound(title, day)


def batch_report(
    title: str, chapter: Chapter, words: Words, paper: str, day: datetime.date, laboratory: str = ""
) -> Document:
    """It is filed as loose sheets, so its pages never turn."""
    binder, simulated = Binder(paper), chapter.summary.simulated
    pieces: list[Loose] = [
        Paragraph(title, "report_title"),
        *[Paragraph(words("pdf.simulated_note"), "simulated")] * simulated,
        *chapter.pieces,
        *_signatures(words, "tested"),
    ]
    head = " · ".join(filter(None, (title, laboratory, chapter.summary.title)))
    binder.add(pieces, head, simulated, may_turn=False)
    return binder.bound(title, day)


def one_after_another(reports: Sequence[Document], title: str) -> Document:
    """Each report keeps its own page numbers, since they are signed and filed apart."""
    if len(reports) == 1:
        return reports[0]
    parts = [replace(part, own_pages=math.ceil(report.length)) for report in reports for part in report.parts]
    return replace(reports[0], title=title, parts=parts, length=sum(part.own_pages for part in parts))
