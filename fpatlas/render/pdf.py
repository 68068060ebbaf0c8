"""Chapters to a PDF/A file, through Typst. Users' text reaches the template as data, never as markup."""

import datetime
import json
import re
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import matplotlib
import typst
from matplotlib.ft2font import FT2Font
from noto_cjk_sans_otc import FONT_PATH

from fpatlas.render.printed import Chapter
from fpatlas.report.provenance import versions
from fpatlas.resources import TEMPLATES
from fpatlas.wording import Words

_FALLBACK = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf"
_ESCAPED_CONTROL = re.compile(r"\\(?:u00[01][0-9a-f]|[bfnrt])|(\\\\)")


def compile_pdf(
    title: str, chapters: Sequence[Chapter], words: Words, paper: str, day: datetime.date
) -> bytes:
    document = {
        "title": title,
        "language": words.language,
        "paper": {"a4": "a4", "letter": "us-letter"}[paper],
        "date": str(day),
        "software": f"fpatlas {versions()['fpatlas']}",
        "words": words.section("pdf"),
        "chapters": [
            {
                **one.summary.model_dump(include={"title", "herb", "state", "simulated", "name"}),
                "kind": words(f"kind.{one.summary.kind}"),
                "sections": one.sections,
            }
            for one in chapters
        ],
    }
    text = _ESCAPED_CONTROL.sub(lambda found: found[1] or " ", json.dumps(document, ensure_ascii=False))
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        (root / "fonts").mkdir()
        (root / "fonts" / _FALLBACK.name).write_bytes(_FALLBACK.read_bytes())
        (root / "appendix.typ").write_bytes((TEMPLATES / "appendix.typ").read_bytes())
        (root / "document.json").write_text(_printable(text), encoding="utf-8")
        for number, one in enumerate(chapters):
            for place, figure in enumerate(one.figures):
                (root / f"{number}-{place}.svg").write_text(_printable(figure.decode()), encoding="utf-8")
        content = typst.compile(
            str(root / "appendix.typ"),
            root=scratch,
            font_paths=[str(Path(FONT_PATH).parent), str(root / "fonts")],
            ignore_system_fonts=True,
            pdf_standards=["a-2b"],
            timestamp=datetime.datetime.combine(day, datetime.time(), datetime.UTC),
        )
    assert isinstance(content, bytes)
    return _opening_with_bookmarks(content)


@cache
def _has_glyph(character: str) -> bool:
    return character.isprintable() and any(font.get_char_index(ord(character)) for font in _fonts())


@cache
def _fonts() -> list[FT2Font]:
    return [FT2Font(str(path)) for path in (FONT_PATH, _FALLBACK)]


def _printable(text: str) -> str:
    """PDF/A forbids a missing glyph, so a character that no font has is written as its code point."""

    def shown(found: re.Match[str]) -> str:
        character = found[0]
        return (
            character
            if _has_glyph(character)
            else " "
            if character.isspace()
            else f"[U+{ord(character):04X}]"
        )

    return re.sub(r"[^\x00-\x7e]", shown, text)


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
