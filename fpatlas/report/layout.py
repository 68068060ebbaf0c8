"""A study's sections shared out among the pages of the site.

A report describes a study as one run of sections, which the appendix prints in order. On the site the
first page keeps those that give the answer. Every other section gets a page of its own and leaves a line,
which bears the section's anchors, so that an address such as index.html#peak-3 still leads to its content.
"""

import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, replace

from fpatlas.report.blocks import Digest, DigestLine, Figure, Inline, Method, Page, Section, Table, Text

_ANSWER = frozenset(
    {"summary", "fingerprints", "spectra", "batches"}
    | {"chromatogram", "compounds", "calculator", "recommendations"}
    | {"reference", "look-alikes", "required-peaks", "requirements", "contributions"}
)
_CLOSING = ("conditions", "record")
# Figures in those sections that only bear the answer out. They open on a click.
_FOLDED = frozenset({"alignment.svg", "derivative.svg", "deviation.svg"})
DIGEST = "evaluations"


@dataclass(frozen=True)
class Layout:
    """``moved`` has the new address of each anchor that left the first page, by its old one."""

    first: Page
    methods: list[Page]
    moved: dict[str, str]


def laid_out(page: Page, digest_title: str) -> Layout:
    """The first page of a report, as the site shows it."""
    lines, methods, moved = [], [], {}
    for section in page.sections:
        if section.anchor in _ANSWER or section.anchor in _CLOSING:
            continue
        if not _fills_a_page(section):
            said = [block for block in section.blocks if isinstance(block, Text)]
            lines.append(DigestLine(section.anchor, section.title, said))
            continue
        path = f"{posixpath.dirname(page.path)}/{section.anchor}.html"
        rows = [*_row_anchors(section)]
        methods.append(Page(path, section.title, [replace(section, title="")]))
        lines.append(DigestLine(section.anchor, section.title, _gist(section), path, rows))
        moved[f"{page.path}#{section.anchor}"] = path
        moved |= {f"{page.path}#{row}": f"{path}#{row}" for row in rows}
    kept = [_brief(section) for section in page.sections if section.anchor in _ANSWER]
    kept += [Section(DIGEST, digest_title, [Digest(lines)])] if lines else []
    kept += [section for section in page.sections if section.anchor in _CLOSING]
    return Layout(replace(page, sections=kept), methods, moved)


def _brief(section: Section) -> Section:
    blocks = [
        replace(block, folded=True)
        if isinstance(block, Figure) and posixpath.basename(block.path) in _FOLDED
        else block
        for block in section.blocks
    ]
    return replace(section, blocks=blocks)


def _fills_a_page(section: Section) -> bool:
    """A method that does not apply has only sentences, and tables that are downloads alone."""
    return any(
        block.shown if isinstance(block, Table) else not isinstance(block, Text | Method)
        for block in section.blocks
    )


def _gist(section: Section) -> list[Text]:
    """The section's opening sentences, or else its first caption, and its first warning."""
    texts = [block for block in section.blocks if isinstance(block, Text)]
    warnings = [text for text in texts if text.style == "warning"][:1]
    for block in section.blocks:
        parts: list[Inline] = []
        if isinstance(block, Text) and block.style in ("lead", "plain", "note"):
            parts = [*block.parts]
        elif isinstance(block, Table | Figure) and block.caption:
            parts = [block.caption]
        if parts:
            return [Text(parts), *warnings]
    return warnings


def _row_anchors(section: Section) -> Iterator[str]:
    for block in section.blocks:
        if isinstance(block, Table) and block.anchor and block.shown:
            yield from (f"{block.anchor}{value}" for value in block.shown[0].values)
