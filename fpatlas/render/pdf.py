"""A document to a PDF/A file, through Typst. Users' text reaches the template as data, never as markup."""

import datetime
import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any

from fpatlas.render.paper import pieces
from fpatlas.render.paper.documents import appendix
from fpatlas.render.paper.letterhead import NO_LETTERHEAD, Letterhead
from fpatlas.render.paper.pieces import Document, Grid, Picture, Piece
from fpatlas.render.printed import Chapter
from fpatlas.render.typesetting import printable, typeset
from fpatlas.resources import TEMPLATES
from fpatlas.wording import Words

_ESCAPED_CONTROL = re.compile(r"\\(?:u00[01][0-9a-f]|[bfnrt])|(\\\\)")


def compile_pdf(
    title: str,
    chapters: Sequence[Chapter],
    words: Words,
    paper: str,
    day: datetime.date,
    letterhead: Letterhead = NO_LETTERHEAD,
) -> bytes:
    return pdf_file(appendix(title, chapters, words, paper, day, letterhead), words, day)


def pdf_file(document: Document, words: Words, day: datetime.date) -> bytes:
    described = {
        "title": document.title,
        "footer": document.footer,
        "language": words.language,
        "words": words.section("pdf"),
        "looks": {name: look._asdict() for name, look in pieces.LOOKS.items()},
        "tones": pieces.TONES,
        "text_width": pieces.TEXT_WIDTH,
        "largest_whole_row": pieces.LARGEST_WHOLE_ROW,
        "before_picture": pieces.BEFORE_PICTURE,
        "before_grid": pieces.BEFORE_GRID,
        "under_caption": pieces.UNDER_CAPTION,
        "parts": [
            vars(part)
            | {
                "sheet": pieces.sheet(document.paper, part.turned)._asdict(),
                "pieces": [_described(piece) for piece in part.pieces],
            }
            for part in document.parts
        ],
    }
    text = _ESCAPED_CONTROL.sub(lambda found: found[1] or " ", json.dumps(described, ensure_ascii=False))
    files = {_file_of(p): printable(p.svg.decode()) for p in document.pieces() if isinstance(p, Picture)}
    content = typeset(
        (TEMPLATES / "appendix.typ").read_text(encoding="utf-8"),
        files | {"document.json": printable(text)},
        pdf_standards=["a-2b"],
        timestamp=datetime.datetime.combine(day, datetime.time(), datetime.UTC),
    )
    return _opening_with_bookmarks(content[0])


def _file_of(picture: Picture) -> str:
    return f"{hashlib.sha256(picture.svg).hexdigest()[:16]}.svg"


def _described(piece: Piece) -> dict[str, Any]:
    described = vars(piece) | {"kind": type(piece).__name__}
    if isinstance(piece, Picture):
        return described | {"svg": None, "file": _file_of(piece)}
    if isinstance(piece, Grid):
        return described | {"headed": piece.headed, "columns": [vars(column) for column in piece.columns]}
    return described


def page_count(content: bytes) -> int:
    """Read from the root of the page tree, which Typst does not compress."""
    found = re.search(rb"/Type\s*/Pages\s*/Count (\d+)", content)
    assert found
    return int(found[1])


def _opening_with_bookmarks(content: bytes) -> bytes:
    """Typst has no setting for this, so an incremental update amends the catalogue (ISO 32000-1, 7.5.6).

    General PDF libraries take seconds over a long appendix, and do not keep to PDF/A's rules on syntax.
    """
    trailer = re.search(
        rb"trailer\s*<<(.*/Root (\d+) 0 R.*)>>\s*startxref\s*(\d+)\s*%%EOF\s*$", content[-1000:], re.DOTALL
    )
    assert trailer
    entries, number, previous = trailer.groups()
    start = content.rindex(b"\n%s 0 obj" % number)
    catalogue = content[start : content.index(b"endobj", start)].replace(b"<<", b"<</PageMode/UseOutlines", 1)
    updated = content + catalogue + b"endobj\n"
    table = b"xref\n0 1\n0000000000 65535 f\r\n%s 1\n%010d 00000 n\r\n" % (number, len(content) + 1)
    return (
        updated
        + table
        + b"trailer\n<<%s/Prev %s>>\nstartxref\n%d\n%%%%EOF\n" % (entries, previous, len(updated))
    )
