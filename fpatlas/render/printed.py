"""A study's report as plain data for the Typst template, with its tables cut to the page's width."""

import re
from dataclasses import asdict, dataclass
from typing import Any

from fpatlas.render.figures import draw_all
from fpatlas.report import blocks
from fpatlas.report.blocks import Badge, Block, Column, Figure, Inline, Report, Section, Table
from fpatlas.report.figures.look import Style, text_width
from fpatlas.report.summary import Summary
from fpatlas.wording import Words
from fpatlas.workers import Workers

PAGE_WIDTH = 450
_PADDING = 8.0
_NARROWEST, _WIDEST = 60.0, 165.0
_CHECKSUM = 310.0
_UNBROKEN = re.compile(r"[^\s\u2e80-\U0003ffff]+|\S")


@dataclass(frozen=True)
class Chapter:
    """``figures`` are SVG, in the order in which ``sections`` number them."""

    summary: Summary
    sections: list[dict[str, Any]]
    figures: list[bytes]


def chapter(report: Report, summary: Summary, words: Words, workers: Workers) -> Chapter:
    figures: list[Figure] = []

    def printed(section: Section) -> list[dict[str, Any]]:
        return (
            [made for block in section.blocks if (made := _block(block, figures))] if section.printed else []
        )

    study, *others = report.pages
    sections = [
        {"title": section.title or words("section.summary"), "level": 2, "blocks": content}
        for section in study.sections
        if (content := printed(section))
    ]
    if others:
        sections.append(
            {
                "title": words("pdf.columns" if summary.kind == "standard" else "pdf.batches"),
                "level": 2,
                "blocks": [],
            }
        )
    for page in others:
        sections.append(
            {
                "title": page.title,
                "level": 3,
                "blocks": [b for section in page.sections for b in printed(section)],
            }
        )
    return Chapter(
        summary, sections, draw_all(figures, Style(words.language, summary.simulated, True), workers)
    )


def _inline(part: Inline) -> dict[str, str]:
    return {
        "text": part if isinstance(part, str) else part.text,
        "tone": part.tone if isinstance(part, Badge) else "",
    }


def _block(block: Block, figures: list[Figure]) -> dict[str, Any] | None:
    match block:
        case blocks.Text():
            return {
                "type": "text",
                "style": block.style,
                "text": "".join(_inline(part)["text"] for part in block.parts),
            }
        case blocks.Method():
            return {"type": "method", "blocks": [_block(text, figures) for text in block.blocks]}
        case blocks.Facts() if block.rows:
            return {"type": "facts", "rows": [[label, _inline(value)["text"]] for label, value in block.rows]}
        case blocks.Cards():
            return {"type": "cards", **asdict(block)}
        case blocks.GradeCards():
            return {"type": "grades", **asdict(block)}
        case blocks.Figure():
            figures.append(block)
            return {"type": "figure", "caption": block.caption, "number": len(figures) - 1}
        case blocks.Table() if block.printed and block.shown and len(block):
            return {"type": "table", "caption": block.caption, "parts": _parts(block)}
    return None


def _longest_word(texts: list[str]) -> float:
    return max((text_width(word) for text in set(texts) for word in _UNBROKEN.findall(text)), default=0.0)


def _sized(column: Column) -> dict[str, Any]:
    """``width`` is the least that the column can do with, wrapping its text; ``wanted`` avoids wrapping."""
    cells = [_inline(column.show(value)) for value in column.values]
    head, texts = _inline(column.label or "")["text"], [cell["text"] for cell in cells]
    natural, heading = max(map(text_width, set(texts))), text_width(head)
    wraps = not column.numeric and not any(cell["tone"] for cell in cells)
    body = (
        min(max(_longest_word(texts), natural / 3, min(natural, _NARROWEST)), _WIDEST) if wraps else natural
    )
    width = max(body, min(_longest_word([head]), _WIDEST / 2), min(heading, 38)) + _PADDING
    wanted = max(width, natural + _PADDING, min(heading, 80) + _PADDING)
    if column.key == "sha256":
        width = wanted = _CHECKSUM
    return {"head": head, "cells": cells, "numeric": column.numeric, "width": width, "wanted": wanted}


def _parts(table: Table) -> list[list[dict[str, Any]]]:
    """Groups of columns, of about equal width, that each fit the page and begin with the first column."""
    first, *rest = map(_sized, table.shown)
    first["width"] = min(first["width"], PAGE_WIDTH - max((column["width"] for column in rest), default=0))

    def split(room: float) -> list[list[dict[str, Any]]]:
        parts = [[first]]
        for column in rest:
            if len(parts[-1]) > 1 and sum(other["width"] for other in parts[-1]) + column["width"] > room:
                parts.append([first])
            parts[-1].append(column)
        return parts

    fewest = len(split(PAGE_WIDTH))
    room = next(room for room in range(200, PAGE_WIDTH + 1, 10) if len(split(room)) <= fewest)
    return [_widened(part) for part in split(room)]


def _widened(part: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Spare room goes to the columns that would wrap. A word that still cannot fit may break anywhere."""
    spare = PAGE_WIDTH - sum(column["width"] for column in part)
    share = min(1.0, spare / (sum(column["wanted"] - column["width"] for column in part) or 1))
    widened = []
    for column in part:
        width = column["width"] + share * (column["wanted"] - column["width"])
        longest = _longest_word([column["head"], *(cell["text"] for cell in column["cells"])])
        widened.append(
            column | {"width": width, "anywhere": longest > width - _PADDING + 0.01 and width != _CHECKSUM}
        )
    return widened
