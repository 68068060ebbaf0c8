"""The direct SVG writer: what it writes is read back here as another program would read it."""

from xml.etree import ElementTree

import numpy as np
import pytest
from fontTools.pens.recordingPen import RecordingPen
from fontTools.svgLib.path import parse_path

from fpatlas.report.figures import fonts
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import Style
from fpatlas.report.figures.panel import Panel
from fpatlas.report.figures.scales import ticks


@pytest.fixture
def canvas():
    made = Canvas(Style("en"))
    made.begin(200)
    return made


def elements(canvas, tag):
    return list(ElementTree.fromstring(canvas.svg()).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def strokes(canvas):
    """Each unbroken piece of the first path, in points, as another program reads it."""
    pen, found = RecordingPen(), []
    parse_path(elements(canvas, "path")[0].get("d"), pen)
    for action, points in pen.value:
        found += [[]] * (action == "moveTo")
        found[-1] += [(x / 10, y / 10) for x, y in points[-1:]]
    return found


def test_a_line_keeps_its_corners_and_gaps(canvas):
    canvas.line([0, 1, 2, 2, 3, 2, np.nan, 900, 5.04], [5, 5, 5, 5, 5, 5, 0, 7, -1])
    first, second = strokes(canvas)
    assert list(dict.fromkeys(first)) == [(0, 5), (2, 5), (3, 5)] and first[-1] == (2, 5)
    assert second == [(900, 7), (5, -1)]


def test_a_peak_one_point_wide_survives_in_a_long_curve(canvas):
    heights = np.zeros(100_001)
    heights[25_000] = 1
    Panel(canvas, (0, 0, 400, 100), (0, 1), (0, 1)).curve(np.linspace(0, 1, len(heights)), heights)
    assert min(strokes(canvas)[0], key=lambda point: point[1]) == (100, 0)


@pytest.mark.parametrize("shape", "os^DvP|")
def test_every_marker_is_centred_on_its_point(canvas, shape):
    x, y = np.linspace(10, 505, 100), np.linspace(190, 91, 100)
    canvas.marks(x, y, "#000", shape, 4.3)
    drawn = np.array([stroke for stroke in strokes(canvas) if len(stroke) > 1])
    assert (drawn.min(axis=1) + drawn.max(axis=1)) / 2 == pytest.approx(np.c_[x, y], abs=0.051)


def test_text_stays_text(canvas):
    canvas.text(5, 5, '$a_b$ <i> & "c"\x01', url='a".html')
    assert [text.text for text in elements(canvas, "text")] == ['$a_b$ <i> & "c" ']


def test_chinese_is_outlined_and_what_no_bundled_font_has_is_left_as_text(canvas):
    canvas.text(5, 5, "丹参 <cm⁻¹>")
    canvas.text(5, 25, "ཀ")
    assert len(elements(canvas, "use")) == 8
    assert [text.text for text in elements(canvas, "text")] == ["ཀ"]


def test_the_listed_widths_are_the_fonts():
    listed = [*fonts._WIDTHS, "一", "龥"]
    assert [fonts.advance(character) for character in listed] == [fonts.glyph(c).width for c in listed]
    assert fonts._font(0)[0]["name"].getDebugName(1) == fonts.PRINT_FONT


@pytest.mark.parametrize(
    ("limits", "most", "whole", "labels", "power"),
    [
        ((0, 60), 15, False, "0 5 10 15 20 25 30 35 40 45 50 55 60", ""),
        ((4000, 400), 4, False, "1000 2000 3000 4000", ""),
        ((-0.11, 0.32), 5, False, "−0.1 0.0 0.1 0.2 0.3", ""),
        ((0.99912, 1), 2, False, "0.9995 1.0000", ""),
        ((1.1, 2.9), 2, False, "1.5 2.0 2.5", ""),
        ((0, 2.2), 9, True, "0 1 2", ""),
        ((0, 4.2e6), 3, False, "0 2 4", " × 10⁶"),
    ],
)
def test_ticks_are_round_and_at_least_two(limits, most, whole, labels, power):
    assert ticks(limits, most, whole)[1:] == (labels.split(), power)
