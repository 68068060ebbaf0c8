"""Runs Typst with the bundled fonts alone, so that its output is the same on every machine."""

import re
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import typst

from fpatlas.report.figures.fonts import font_files, has_glyph


def typeset(source: str, files: dict[str, str], **options: Any) -> list[bytes]:
    """One PDF file, or a picture of each page."""
    chinese, fallback = font_files()
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        (root / "fonts").mkdir()
        (root / "fonts" / fallback.name).write_bytes(fallback.read_bytes())
        for name, text in (files | {"main.typ": source}).items():
            (root / name).write_text(text, encoding="utf-8")
        made = typst.compile(
            str(root / "main.typ"),
            root=scratch,
            font_paths=[str(chinese.parent), str(root / "fonts")],
            ignore_system_fonts=True,
            **options,
        )
    assert made
    return [made] if isinstance(made, bytes) else list(made)


def rasterised(figures: Sequence[bytes], per_inch: int) -> list[bytes]:
    """SVG to PNG."""
    files = {f"{place}.svg": printable(svg.decode()) for place, svg in enumerate(figures)}
    pages = "".join(f'#page(width: auto, height: auto, margin: 0pt, image("{name}"))' for name in files)
    return typeset(pages, files, format="png", ppi=per_inch) if files else []


@cache
def _shown(character: str) -> str:
    if character == "\u00a0" or (character.isprintable() and has_glyph(character)):
        return character
    return " " if character.isspace() else f"[U+{ord(character):04X}]"


def printable(text: str) -> str:
    """PDF/A forbids a missing glyph, so a character that no font has is written as its code point."""
    return re.sub(r"[^\x00-\x7e]", lambda found: _shown(found[0]), text)
