"""A report's blocks as the few kinds of piece that the PDF and the Word file are both made of."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from fpatlas.render.figures import draw_all
from fpatlas.render.paper.pagination import Loose
from fpatlas.render.paper.pieces import Cell, GridColumn, Heading, Paragraph, Picture
from fpatlas.render.paper.tables import LooseTable, text_column
from fpatlas.report import blocks
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Badge, Block, Figure, Inline, Report, Section
from fpatlas.report.documents.selection import Selection, select
from fpatlas.report.figures.grade_cards import card_figures
from fpatlas.report.figures.look import Style
from fpatlas.wording import Words
from fpatlas.workers import Workers

_LONGEST_LABEL = 100
_SIZE = re.compile(rb'viewBox="0 0 ([\d.]+) ([\d.]+)"')


@dataclass(frozen=True)
class Chapter:
    """``remarks`` tell whoever prints it how it differs from what was asked for."""

    summary: Summary
    pieces: Sequence[Loose]
    remarks: Sequence[str] = ()


def chapter(
    report: Report, summary: Summary, words: Words, workers: Workers, chosen: Selection | None = None
) -> Chapter:
    """Unless others are ``chosen``, it has the sections that the study's settings ask for."""
    chosen = chosen or select(report, summary, words)
    pieces: list[Loose | Figure] = [
        Heading(summary.title, 1),
        Paragraph(f"{summary.herb_called(words.language)} · {words(f'kind.{summary.kind}')}", "note"),
        *[Paragraph(words("pdf.simulated_note"), "simulated")] * summary.simulated,
    ]
    for section in chosen.sections:
        if content := _section(section, words):
            pieces += [Heading(section.title or words("section.summary"), 2), *content]
    if chosen.pages:
        pieces.append(
            Heading(words("pdf.columns" if summary.kind == "standard" else "pdf.batches"), 2, over_pages=True)
        )
    for page in chosen.pages:
        pieces += [Heading(page.title, 3), *(p for one in page.sections for p in _section(one, words))]
    return Chapter(summary, _drawn(pieces, summary, words, workers), chosen.remarks)


def batch_chapters(orders: Sequence[Sequence[Section]], summary: Summary, words: Words) -> list[Chapter]:
    """A chapter for each order of the same sections."""
    made: dict[str, list[Loose]] = {}
    for section in orders[0]:
        content = _section(section, words)
        heading = [Heading(section.title, 0)] * bool(section.title and content)
        made[section.anchor] = _drawn([*heading, *content], summary, words, Workers())
    return [Chapter(summary, [piece for one in order for piece in made[one.anchor]]) for order in orders]


def _drawn(pieces: Sequence[Loose | Figure], summary: Summary, words: Words, workers: Workers) -> list[Loose]:
    figures = [piece for piece in pieces if isinstance(piece, Figure)]
    drawn = iter([*draw_all(figures, Style(words.language, summary.simulated, True), workers)])
    return [_picture(next(drawn), piece.caption) if isinstance(piece, Figure) else piece for piece in pieces]


def _picture(svg: bytes, caption: str) -> Picture:
    size = _SIZE.search(svg)
    assert size
    return Picture(svg, caption, float(size[1]), float(size[2]))


def _section(section: Section, words: Words) -> list[Loose | Figure]:
    pieces = [piece for block in section.blocks if section.printed for piece in pieces_of(block, words)]
    for place, (piece, after) in enumerate(pairwise(pieces)):
        # A few words over lines of arithmetic are their title, and stay on their page.
        if isinstance(piece, Paragraph) and isinstance(after, Paragraph):
            titles = (piece.look, after.look) == ("plain", "formula") and len(piece.text) <= _LONGEST_LABEL
            pieces[place] = Paragraph(piece.text, "label") if titles else piece
    return pieces


def _cell(part: Inline) -> Cell:
    return Cell(
        part if isinstance(part, str) else part.text, part.tone if isinstance(part, Badge) else "plain"
    )


def facts(rows: Sequence[tuple[str, Inline]]) -> LooseTable:
    values = GridColumn("", [_cell(value) for _, value in rows])
    return LooseTable([text_column("", [label for label, _ in rows]), values], rules="none")


def pieces_of(block: Block, words: Words) -> Sequence[Loose | Figure]:
    """A kind of block that is not named here is a bug, and is never left out in silence."""
    match block:
        case blocks.Text():
            text = "".join(_cell(part).text for part in block.parts)
            return [Paragraph(text, "formula" if block.style == "command" else block.style)] if text else []
        case blocks.Method():
            said = [piece for text in block.blocks for piece in pieces_of(text, words)]
            small = [
                Paragraph(p.text, "note") if isinstance(p, Paragraph) and p.look == "plain" else p
                for p in said
            ]
            return [Paragraph(words("pdf.method"), "label"), *small]
        case blocks.Facts():
            return [facts(block.rows)] if block.rows else []
        case blocks.Cards():
            columns = [
                text_column(words("pdf.item"), [card.label for card in block.cards]),
                GridColumn(words("pdf.result"), [Cell(card.value, card.tone) for card in block.cards]),
                text_column(words("pdf.remark"), [card.note for card in block.cards]),
            ]
            return [LooseTable(_filled(columns))] if block.cards else []
        case blocks.GradeCards():
            return card_figures(block.cards, words)
        case blocks.Figure():
            return [block]
        case blocks.Table():
            if not (block.printed and block.shown and len(block)):
                return []
            columns = [
                GridColumn(_cell(c.label or "").text, [_cell(c.show(value)) for value in c.values], c.numeric)
                for c in block.shown
            ]
            return [LooseTable(_filled(columns), block.caption)]
        case blocks.Calculator():
            return []  # It works on a screen only.
    raise TypeError(f"A block of the kind {type(block).__name__} cannot be printed.")


def _filled(columns: Sequence[GridColumn]) -> list[GridColumn]:
    """Without columns that are blank throughout, such as the names where no peak has one."""
    return [columns[0], *(column for column in columns[1:] if any(cell.text for cell in column.cells))]
