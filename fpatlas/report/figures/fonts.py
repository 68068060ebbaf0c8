"""The bundled fonts: the widths of characters, and their outlines. No font of the machine is used."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

PRINT_FONT = "Noto Sans CJK SC"
FALLBACK_FONT = "DejaVu Sans"
EM = 1000
"""Outlines and widths are in thousandths of the font's size."""

SIMPLIFIED_FACE = 2  # Its place in the collection, whose version is pinned.

_CHINESE = re.compile("[\u2e80-\U0003ffff]")
_IDEOGRAPHS = range(0x4E00, 0x9FF0)
# Opening the font takes a third of a second, so the widths of the usual characters stand here too.
_USUAL = {
    224: " ", 270: "|", 275: "ij", 278: "',.:;", 284: "l", 293: "I", 323: "!", 325: "f", 338: "()[]{}",
    347: "-", 370: "°", 377: "t", 388: "r", 392: "/\\", 411: "¹²³⁴", 467: "*", 468: "s", 474: '"?',
    475: "z", 498: "x", 510: "c", 521: "vy", 531: "Y", 535: "J", 536: "–", 543: "L", 552: "Fk", 554: "e",
    555: "#$+0123456789<=>^~−", 559: "_", 563: "a", 564: "g", 573: "X", 575: "V", 589: "E", 596: "S",
    599: "T", 603: "Z", 606: "`o", 607: "hu", 608: "A", 609: "σ", 610: "n", 618: "b", 620: "dpq", 625: "α",
    628: "µμ", 633: "P", 635: "R", 638: "C", 646: "K", 657: "B", 680: "&", 688: "D", 689: "G", 721: "U",
    723: "N", 728: "H", 742: "OQ", 802: "w", 812: "M", 878: "W", 921: "%", 926: "m", 946: "@",
    1000: "×…·±≥≤’•",
}  # fmt: skip
_WIDTHS = {character: width for width, characters in _USUAL.items() for character in characters}


class Glyph(NamedTuple):
    """``outline`` is SVG path data, with y running up."""

    name: str
    width: int
    outline: str


def font_files() -> tuple[Path, Path]:
    """The Chinese font, and matplotlib's DejaVu Sans for the signs that it lacks."""
    from noto_cjk_sans_otc import FONT_PATH

    # Found without importing matplotlib, which takes a third of a second.
    matplotlib = find_spec("matplotlib")
    assert matplotlib and matplotlib.origin
    return Path(FONT_PATH), Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"


@cache
def _font(place: int) -> tuple[Any, dict[int, str]]:
    from fontTools.ttLib import TTFont

    font = TTFont(font_files()[place], fontNumber=SIMPLIFIED_FACE, lazy=True)
    return font, font.getBestCmap()


@cache
def _outlines(place: int) -> Any:
    return _font(place)[0].getGlyphSet()


def _holder(character: str) -> int | None:
    return next((place for place in (0, 1) if ord(character) in _font(place)[1]), None)


def has_chinese(text: str) -> bool:
    return _CHINESE.search(text) is not None


def has_glyph(character: str) -> bool:
    return character in _WIDTHS or _holder(character) is not None


@cache
def advance(character: str) -> int:
    if character in _WIDTHS:
        return _WIDTHS[character]
    if ord(character) in _IDEOGRAPHS or (place := _holder(character)) is None:
        return EM
    font, names = _font(place)
    return round(font["hmtx"][names[ord(character)]][0] * EM / font["head"].unitsPerEm)


@cache
def glyph(character: str) -> Glyph | None:
    from fontTools.pens.svgPathPen import SVGPathPen
    from fontTools.pens.transformPen import TransformPen

    if (place := _holder(character)) is None:
        return None
    (font, names), outlines = _font(place), _outlines(place)
    pen, scale = SVGPathPen(outlines, lambda number: str(round(number))), EM / font["head"].unitsPerEm
    shape = outlines[names[ord(character)]]
    shape.draw(TransformPen(pen, (scale, 0, 0, scale, 0, 0)))
    name = f"{('NotoSansCJK', 'DejaVuSans')[place]}-{ord(character):x}"
    return Glyph(name, round(shape.width * scale), pen.getCommands())
