"""The figures that matplotlib draws for the atlas."""

import gc
import io
import os
import re
import subprocess
import sys
from functools import partial
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image

from fpatlas.methods._calibration import calibrate
from fpatlas.render.figures import drawn, editable
from fpatlas.render.typesetting import rasterised
from fpatlas.report.assay.figures import CalibrationSeries, calibration_lines
from fpatlas.report.figures import grids
from fpatlas.report.figures.look import Entry, Style
from tests.builders import ROOT, write

STYLE = Style("en", printed=True)
RED, BLUE, WHITE = (255, 0, 0), (0, 0, 255), (255, 255, 255)


def atlas_picture(draw):
    return Image.open(io.BytesIO(rasterised([drawn(draw, STYLE)], 72)[0])).convert("RGB")


def users_picture(draw):
    out = io.BytesIO()
    editable(draw, STYLE).savefig(out, format="png", dpi=72)
    return Image.open(out).convert("RGB")


both_ways = pytest.mark.parametrize("picture", [atlas_picture, users_picture])


def square(canvas):
    """A panel in which the data's x and y are the picture's own, less 50."""
    canvas.begin(200)
    return canvas.panel((50, 50, 150, 150), (0, 100), (100, 0))


@both_ways
def test_data_are_drawn_where_the_axes_say_and_not_beyond_them(picture):
    def draw(canvas):
        panel = square(canvas)
        panel.line(np.linspace(0, 100, 50), np.full(50, 20), "#ff0000", 4)
        panel.line(np.linspace(50, 300, 50), np.full(50, 40), "#ff0000", 4)
        panel.marks([30], [60], "#0000ff", "s", 8)
        panel.boxes([70, 0], 70, [90, 10], [90, np.nan], "#0000ff")

    found = picture(draw)
    places = {
        (60, 70): RED,
        (140, 90): RED,
        (160, 90): WHITE,
        (80, 110): BLUE,
        (130, 130): BLUE,
        (55, 130): WHITE,
    }
    assert {place: found.getpixel(place) for place in places} == places


@both_ways
def test_a_filled_contour_keeps_its_hole(picture):
    def draw(canvas):
        along = np.linspace(0, 100, 60)
        radius = np.hypot(*np.meshgrid(along - 50, along - 50))
        square(canvas).axes.contourf(along, along, radius, [20, 40], colors="#ff0000")

    found = picture(draw)
    assert [found.getpixel((x, 100)) for x in (100, 130, 147)] == [WHITE, RED, WHITE]


@both_ways
@pytest.mark.parametrize("cells", [2, 200])
def test_a_heatmap_has_its_first_row_on_top_and_missing_values_in_grey(picture, cells):
    values = np.kron([[1, -1], [np.inf, np.nan]], np.ones((cells // 2, cells // 2)))
    found = picture(lambda canvas: grids.coloured_cells(square(canvas), values, (-1, 1), "bwr"))
    high, low, infinite, missing = (found.getpixel((x, y)) for y in (75, 125) for x in (75, 125))
    assert np.array([high, low, infinite]) == pytest.approx(np.array([RED, BLUE, RED]), abs=25)
    assert missing == (0xD5, 0xD9, 0xDE)


def test_axes_that_would_disagree_with_their_ticks_are_refused():
    for change in (lambda axes: axes.set_xlim(0, 5), lambda axes: axes.set_aspect("equal")):
        with pytest.raises(ValueError, match="rescaled"):
            drawn(lambda canvas, change=change: change(square(canvas).axes), STYLE)


def test_a_shape_that_a_users_figure_would_lack_is_refused():
    with pytest.raises(ValueError, match="not on a panel"):
        editable(lambda canvas: square(canvas).canvas.line([0, 9], [0, 9]), STYLE)


def test_figures_on_one_page_share_no_id_and_no_style_sheet():
    def draw(canvas, x):
        square(canvas).marks([x], [5], "#000")

    first, second = (drawn(partial(draw, x=x), Style("en")).decode() for x in (1, 2))
    ids = [set(re.findall(r' id="([^"]*)"', svg)) for svg in (first, second)]
    assert not ids[0] & ids[1] and "<style" not in first
    assert set() < set(re.findall(r'(?:href="|url\()#([^")]*)', first)) <= ids[0]


AWKWARD = ["$a_b$ <i>", r"$\nosuch$", "_first", "丹参 cm⁻¹"]


def with_awkward_names(canvas):
    panel = canvas.single_panel(100, (0, 4), (0, 4), [Entry(name, "#000", "o") for name in AWKWARD])
    panel.line([0, 4], [0, 4])
    panel.marks([1], [3], "#000")
    panel.row_names(range(4), AWKWARD)
    panel.x_axis(AWKWARD[1], (range(4), AWKWARD))
    panel.title(AWKWARD[1])
    panel.label_points([1, 3], [3, 1], AWKWARD[:2], ["a.html", "b.html"])


@pytest.mark.filterwarnings("error::UserWarning")  # matplotlib warns of a character that no font has.
@pytest.mark.parametrize("kind", ["png", "tiff", "pdf", "eps", "svg"])
def test_a_users_figure_is_saved_with_chinese_and_dollar_signs_as_text(kind):
    figure = editable(with_awkward_names, Style("zh", simulated=True, printed=True))
    figure.savefig(io.BytesIO(), format=kind)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == AWKWARD
    assert [text.get_text() for text in figure.texts] == ["模拟数据"]


def test_the_atlas_keeps_names_as_text_and_their_links():
    root = ElementTree.fromstring(drawn(with_awkward_names, Style("en")))
    assert [link.get("{http://www.w3.org/1999/xlink}href") for link in root.findall(".//{*}a")] == [
        "a.html",
        "b.html",
    ]
    assert set(AWKWARD) <= {group.get("aria-label") for group in root.findall(".//{*}g")}


def test_the_callers_settings_neither_change_a_figure_nor_are_changed():
    plain = drawn(with_awkward_names, STYLE)
    own = {
        "lines.marker": "x",
        "text.usetex": True,
        "path.sketch": (1, 9, 2),
        "axes.grid": True,
        "font.size": 30,
    }
    with matplotlib.rc_context(own):
        before = dict(matplotlib.rcParams.copy())
        assert drawn(with_awkward_names, STYLE) == plain
        figure = editable(with_awkward_names, STYLE)
        assert dict(matplotlib.rcParams.copy()) == before
    assert figure.axes[0].xaxis.label.get_size() == 9 and gc.isenabled()


@pytest.mark.parametrize("fault", ["MATPLOTLIBRC", "current folder", "MPLBACKEND"])
def test_a_configuration_with_which_matplotlib_cannot_be_imported_changes_nothing(tmp_path, fault):
    settings = write(tmp_path / "matplotlibrc", "# 字体\nfont.size: 30\nlines.marker: o\n".encode("gbk"))
    names = {"rows": ["丹参"], "columns": ["b"], "label": "c"}
    script = (
        "import os, sys, numpy; from fpatlas.render.figures import *; "
        "from fpatlas.report.figures import grids; "
        "before = os.getcwd(), dict(os.environ); "
        f"svg = drawn(partial(grids.heatmap, values=numpy.ones((1, 1)), **{names!a}), Style('en')); "
        "assert before[0] == os.getcwd() and before[1].items() <= os.environ.items(); "
        "assert 'matplotlib.pyplot' not in sys.modules; sys.stdout.buffer.write(svg)"
    )
    broken = {"MATPLOTLIBRC": {fault: str(settings)}, "MPLBACKEND": {fault: "no such"}}.get(fault, {})
    made = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | broken | {"PYTHONPATH": str(ROOT)},
        cwd=tmp_path if fault == "current folder" else ROOT,
        capture_output=True,
    )
    assert made.stdout == drawn(partial(grids.heatmap, values=np.ones((1, 1)), **names), Style("en")), (
        made.stderr
    )


def test_a_logarithmic_calibration_is_a_straight_line_for_each_sequence():
    levels = np.array([1.0, 10, 100])
    series = [
        CalibrationSeries(name, calibrate(levels, area, "log"), levels, area, 0 * levels, np.array([5.0]))
        for name, area in (("Monday", 10 * levels**1.5), ("Tuesday", 100 * levels**1.5))
    ]
    figure = editable(partial(calibration_lines, series=series, labels=("c", "A")), STYLE)
    lines = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    assert lines["Monday"] == pytest.approx(np.array([[0, 1], [2, 4]]))
    assert lines["Tuesday"] == pytest.approx(np.array([[0, 2], [2, 5]]))
    assert figure.axes[0].get_ylabel() == "lg [A]"
