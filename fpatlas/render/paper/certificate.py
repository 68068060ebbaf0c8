"""A certificate of analysis on one page."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest

from fpatlas.render.paper.documents import Binder
from fpatlas.render.paper.letterhead import Letterhead
from fpatlas.render.paper.pagination import Loose
from fpatlas.render.paper.pieces import ROW_PADDING, Cell, Document, GridColumn, Paragraph
from fpatlas.render.paper.tables import LooseTable, text_column
from fpatlas.report.documents.certificate import Certificate
from fpatlas.report.documents.certificate_items import Item
from fpatlas.wording import Words

_ROOMY = 4.5  # Points above and below a cell's text, where the page has room.
_LABEL_SHARE = 0.19  # Of the page's width.
_ITEM_SHARES = (0.24, 0.41, 0.18, 0.17)


def layouts(
    certificate: Certificate, letterhead: Letterhead, words: Words, paper: str, day: datetime.date
) -> Iterator[Document]:
    """From the fullest to the shortest. Each has every limit, the conclusion and all that qualifies it."""
    title = words("certificate.title_of", name=certificate.batch)
    for padding, each_peak, warnings in (
        (_ROOMY, True, True),
        (ROW_PADDING, True, True),
        (ROW_PADDING, True, False),
        (ROW_PADDING, False, True),
        (ROW_PADDING, False, False),
    ):
        items = [row for item in certificate.items for row in _rows_of(item, each_peak)]
        pieces: list[Loose] = [
            *letterhead.pieces(),
            Paragraph(words("certificate.title"), "certificate_title"),
            *[Paragraph(words("pdf.simulated_note"), "simulated")] * certificate.simulated,
            Paragraph(words("certificate.number", number=certificate.number), "report_number"),
            _particulars(certificate, letterhead, words, padding),
            _labelled(words("certificate.basis"), Cell(certificate.basis), padding),
            *([_items(items, words, padding)] if items else []),
            _conclusion(certificate, words),
            *_remarks(certificate, words, warnings),
            Paragraph(words("certificate.scope"), "small"),
            _signatures(words),
        ]
        binder = Binder(paper)
        binder.add(pieces, "", certificate.simulated, may_turn=False)
        yield binder.bound(title, day)


def _rows_of(item: Item, each_peak: bool) -> Sequence[Item]:
    """Where the characteristic peaks are only counted, one that misses its limits still has its row."""
    if each_peak and item.parts:
        return item.parts
    return [item, *(part for part in item.parts if not part.met)]


def _particulars(
    certificate: Certificate, letterhead: Letterhead, words: Words, padding: float
) -> LooseTable:
    """Two to a row. A laboratory that atlas.toml does not name can be written in by hand."""
    pairs = [*certificate.particulars, *([] if letterhead.name else [(words("certificate.laboratory"), "")])]
    rows = [(*left, *right) for left, right in zip_longest(pairs[::2], pairs[1::2], fillvalue=("", ""))]
    columns = [
        GridColumn("", [Cell(text, bold=place % 2 == 0) for text in texts])
        for place, texts in enumerate(zip(*rows, strict=True))
    ]
    return LooseTable(
        columns, rules="box", shares=(_LABEL_SHARE, 0.5 - _LABEL_SHARE) * 2, row_padding=padding
    )


def _labelled(label: str, cell: Cell, padding: float) -> LooseTable:
    columns = [GridColumn("", [Cell(label, bold=True)]), GridColumn("", [cell])]
    return LooseTable(columns, rules="box", shares=(_LABEL_SHARE, 1 - _LABEL_SHARE), row_padding=padding)


def _conclusion(certificate: Certificate, words: Words) -> LooseTable:
    said = Cell(certificate.conclusion.text, certificate.conclusion.tone, bold=True)
    return _labelled(words("certificate.conclusion"), said, 2 * _ROOMY)


def _items(items: Sequence[Item], words: Words, padding: float) -> LooseTable:
    groups = list(dict.fromkeys(item.group for item in items))
    rows: list[tuple[Cell, ...]] = []
    for group, own in groupby(
        sorted(items, key=lambda item: groups.index(item.group)), lambda item: item.group
    ):
        rows.append((Cell(group, bold=True, spans=True), Cell(""), Cell(""), Cell("")))
        rows += [
            (
                Cell(item.name),
                Cell(item.limit),
                Cell(item.result),
                Cell(item.conclusion.text, item.conclusion.tone),
            )
            for item in own
        ]
    heads = [words(f"certificate.head_{key}") for key in ("item", "limit", "result", "conclusion")]
    columns = [GridColumn(head, cells) for head, cells in zip(heads, zip(*rows, strict=True), strict=True)]
    return LooseTable(columns, shares=_ITEM_SHARES, row_padding=padding)


def _remarks(certificate: Certificate, words: Words, with_warnings: bool) -> list[Paragraph]:
    lines = [*certificate.remarks]
    if with_warnings:
        lines += certificate.warnings
    elif certificate.warnings:
        lines.append(words("certificate.more_warnings", n=len(certificate.warnings)))
    numbered = [Paragraph(f"{number}. {line}", "remark") for number, line in enumerate(lines, 1)]
    return [Paragraph(words("certificate.remarks"), "label"), *numbered] if lines else []


def _signatures(words: Words) -> LooseTable:
    columns = []
    for role in ("tester", "checker", "approver"):
        labels = [Cell(words(f"certificate.{role}"), bold=True), Cell(words("pdf.date"))]
        columns += [GridColumn("", labels), text_column("", ["", ""])]
    return LooseTable(columns, rules="form", shares=(2, 3) * 3)
