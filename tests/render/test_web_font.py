"""The web font reads two of the source font's tables directly. fontTools' own reading is the truth."""

from fontTools.ttLib import TTFont

from fpatlas.render.web_font import _glyph_numbers, _width_and_bearing
from fpatlas.report.figures import fonts


def test_glyphs_and_metrics_are_those_that_fonttools_reads():
    font = TTFont(fonts.font_files()[0], fontNumber=fonts.SIMPLIFIED_FACE, lazy=True)
    cmap, hmtx, names = font.reader["cmap"], font.reader["hmtx"], font.getGlyphOrder()
    found = _glyph_numbers(cmap, list(range(0x40000)))
    assert {code: names[glyph] for code, glyph in found.items()} == font.getBestCmap()
    with_width = font["hhea"].numberOfHMetrics
    metrics = {name: _width_and_bearing(hmtx, with_width, glyph) for glyph, name in enumerate(names)}
    assert metrics == font["hmtx"].metrics
