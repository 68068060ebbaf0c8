"""The Chinese characters of an atlas as a small web font, for machines that have no Chinese font."""

import io
import re
import struct
from bisect import bisect_right
from functools import cache

from fpatlas.report.figures import fonts
from fpatlas.wording import catalogue

# Chinese, Japanese and Korean, and the signs that come with them, as in 丹参酮ⅡA, ① and ℃.
_RANGES = ((0x2100, 0x218F), (0x2460, 0x24FF), (0x2E80, 0xD7FF), (0xF900, 0xFFEF), (0x20000, 0x3FFFF))
_EASTERN = re.compile(f"[{''.join(f'{low:c}-{high:c}' for low, high in _RANGES)}]")
# A machine that has one of these uses it, and never fetches the atlas's font.
_INSTALLED = ("Microsoft YaHei", "PingFangSC-Regular", "NotoSansCJKsc-Regular")
_FAMILY = "fpatlas Chinese"  # As the theme's stylesheet calls it.
_STYLESHEET, _FONT = "assets/chinese.css", "assets/chinese.woff"
_NOTICES = {0: "copyright", 13: "licenseDescription", 14: "licenseInfoURL"}
_ASCENT, _DESCENT = 880, -120  # The em box, so that a line with Chinese is no higher than others.
_RELEASED = 3_700_000_000  # Any fixed time, in seconds from 1904, keeps the bytes the same.


@cache
def _in_wording(language: str) -> frozenset[str]:
    return frozenset(_EASTERN.findall("".join(catalogue(language).values())))


def own_characters(text: str, language: str) -> str:
    """The characters that a text adds to those of the wording, in order."""
    return "" if text.isascii() else "".join(sorted(set(_EASTERN.findall(text)) - _in_wording(language)))


def web_font(characters: str, language: str) -> dict[str, bytes]:
    """The font for these characters and those of the wording, and its stylesheet."""
    codes = sorted(map(ord, {*characters, *_in_wording(language)}))
    if not codes:
        return {_STYLESHEET: b"/* This atlas has no Chinese text. */\n"}
    ranges = ", ".join(f"U+{low:X}-{high:X}" for low, high in _RANGES)
    sources = "".join(f'local("{name}"), ' for name in _INSTALLED) + "url(chinese.woff)"
    rule = f'@font-face {{\n  font-family: "{_FAMILY}";\n  src: {sources};\n  unicode-range: {ranges};\n}}\n'
    return {_STYLESHEET: rule.encode(), _FONT: _subset(codes)}


def _glyph_numbers(cmap: bytes, codes: list[int]) -> dict[int, int]:
    """The glyphs of these characters, from OpenType's cmap table. fontTools would decode all the others too.

    The subtable for all of Unicode (platform 3, encoding 10) lists ranges of codes with their first glyph.
    """
    (count,) = struct.unpack_from(">H", cmap, 2)
    subtables = struct.iter_unpack(">HHI", cmap[4 : 4 + 8 * count])
    start = next(offset for platform, encoding, offset in subtables if (platform, encoding) == (3, 10))
    (length,) = struct.unpack_from(">I", cmap, start + 4)
    ranges = list(struct.iter_unpack(">III", cmap[start + 16 : start + length]))
    found = {}
    for code in codes:
        first, last, glyph = ranges[bisect_right(ranges, code, key=lambda one: one[0]) - 1]
        if first <= code <= last:
            found[code] = glyph + code - first
    return found


def _width_and_bearing(hmtx: bytes, with_width: int, glyph: int) -> tuple[int, int]:
    """From OpenType's hmtx table, where the glyphs after the first ``with_width`` share the last width."""
    width, bearing = struct.unpack_from(">Hh", hmtx, 4 * min(glyph, with_width - 1))
    if glyph >= with_width:
        (bearing,) = struct.unpack_from(">h", hmtx, 4 * with_width + 2 * (glyph - with_width))
    return width, bearing


def _subset(codes: list[int]) -> bytes:
    """The outlines are copied into a new font: fontTools' subsetter takes seconds over the 65,000 others."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.t2CharStringPen import T2CharStringPen
    from fontTools.ttLib import TTCollection

    with TTCollection(fonts.font_files()[0], lazy=True) as collection:
        source = next(font for font in collection if font["name"].getDebugName(1) == fonts.PRINT_FONT)
        known, top, em = (
            _glyph_numbers(source.reader["cmap"], codes),
            source["CFF "].cff[0],
            source["head"].unitsPerEm,
        )
        all_metrics, with_width = source.reader["hmtx"], source["hhea"].numberOfHMetrics
        names = {code: f"u{code:05X}" for code in codes if code in known}
        outlines, metrics = {".notdef": T2CharStringPen(em, None).getCharString()}, {".notdef": (em, 0)}
        for code, name in names.items():
            metrics[name] = _width_and_bearing(all_metrics, with_width, known[code])
            pen = T2CharStringPen(metrics[name][0], None)
            top.CharStrings[top.charset[known[code]]].draw(pen)
            outlines[name] = pen.getCharString(optimize=False)
        notices = {key: source["name"].getDebugName(number) for number, key in _NOTICES.items()}
        box = {side: getattr(source["head"], side) for side in ("xMin", "yMin", "xMax", "yMax")}

    builder, short = FontBuilder(em, isTTF=False), _FAMILY.replace(" ", "-")
    builder.font.recalcBBoxes = builder.font.recalcTimestamp = False
    builder.updateHead(created=_RELEASED, modified=_RELEASED, **box)
    builder.setupGlyphOrder([*outlines])
    builder.setupCharacterMap(names)
    builder.setupCFF(short, {"FontBBox": [*box.values()]}, outlines, {})
    builder.setupHorizontalMetrics(metrics)
    builder.setupHorizontalHeader(ascent=_ASCENT, descent=_DESCENT, advanceWidthMax=em)
    builder.setupNameTable(
        {"familyName": _FAMILY, "styleName": "Regular", "psName": short, **notices}, mac=False
    )
    builder.setupOS2(
        sTypoAscender=_ASCENT, sTypoDescender=_DESCENT, usWinAscent=_ASCENT, usWinDescent=-_DESCENT, fsType=0
    )
    builder.setupPost()
    builder.font.flavor, out = "woff", io.BytesIO()
    builder.save(out)
    return out.getvalue()
