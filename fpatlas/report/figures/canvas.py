"""The sheet that a figure is laid out on, in points, with y running down the page.

A drawing function takes a canvas, asks it for panels and draws on those. There are three kinds of canvas:

- ``Canvas`` writes SVG directly. It draws only lines and markers, for the figures that every batch has.
- ``MatplotlibCanvas`` gives each panel matplotlib axes, for the figures of studies, herbs and standards.
- ``EditableCanvas`` makes any figure an ordinary matplotlib Figure, for ``StudyResult.figure``.
"""

import math
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.report.figures import svg
from fpatlas.report.figures.fonts import FALLBACK_FONT, PRINT_FONT, Glyph, glyph, has_chinese
from fpatlas.report.figures.look import (
    DASHES,
    FONT_SIZE,
    INK,
    LINE,
    ORANGE,
    Align,
    Box,
    Entry,
    Limits,
    Style,
    text_width,
)
from fpatlas.report.figures.panel import BOTTOM, LEFT, RIGHT, Panel
from fpatlas.wording import Words

LEGEND_ROW, LEGEND_SYMBOL, LEGEND_GAP, LEGEND_SPACING = 12.0, 14.0, 4.0, 12.0
_SCREEN_FONTS = "Arial, 'Liberation Sans', Helvetica, sans-serif"
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_BEFORE = {"left": 0.0, "center": 0.5, "right": 1.0}


class _Label(NamedTuple):
    """A text waits until the figure is finished, when it is known whether any holds Chinese."""

    x: float
    y: float
    text: str
    share: float
    upright: bool
    size: float
    colour: str
    url: str | None


def without_controls(text: str) -> str:
    """Characters that XML cannot hold, and line breaks, become spaces."""
    return _CONTROL.sub(" ", text)


class Canvas:
    """``taken`` has the room that labels and markers already fill."""

    def __init__(self, style: Style) -> None:
        self.style, self.words = style, Words(style.language)
        self.width = 450.0 if style.printed else 680.0
        self.height = self.top = 0.0
        self.taken: list[Box] = []
        self._parts: list[str | _Label] = []

    def begin(self, height: float) -> None:
        """Every figure starts here. One of simulated data gets a further line on top that says so."""
        self.top = LINE if self.style.simulated else 0.0
        self.height = float(np.ceil(height + self.top))
        if self.style.simulated:
            self.text(self.width - 2, -5, self.words("page.simulated"), "right", colour=ORANGE)

    def panel(self, box: Box, x_limits: Limits, y_limits: Limits) -> Panel:
        return Panel(self, box, x_limits, y_limits)

    def begin_with_legend(self, height: float, legend: Sequence[Entry], left: float = LEFT) -> float:
        """Begin a figure with a legend on top, ``height`` for its panels, and room for an axis under them.

        Returns where the panels start.
        """
        rows = math.ceil(len(legend) / len(self.legend_columns(left, legend))) if legend else 0
        top = rows * LEGEND_ROW + (14 if legend else 10)
        self.begin(top + height + BOTTOM)
        if legend:
            self.legend(left, 7, legend)
        return top

    def single_panel(
        self, height: float, x_limits: Limits, y_limits: Limits, legend: Sequence[Entry] = ()
    ) -> Panel:
        """Begin a figure of one panel, under its legend."""
        top = self.begin_with_legend(height, legend)
        return self.panel((LEFT, top, self.width - RIGHT, top + height), x_limits, y_limits)

    def legend_columns(self, x: float, entries: Sequence[Entry]) -> list[tuple[float, list[Entry]]]:
        """Each column's left edge and entries. There are as many as fit, filled as matplotlib fills them."""
        for count in range(len(entries), 0, -1):
            columns, left = [], x
            for places in np.array_split(range(len(entries)), count):
                column = [entries[place] for place in places]
                columns.append((left, column))
                widest = max(text_width(entry.label) for entry in column)
                left += LEGEND_SYMBOL + LEGEND_GAP + widest + LEGEND_SPACING
            if left - LEGEND_SPACING <= self.width:
                break
        return columns

    def legend(self, x: float, y: float, entries: Sequence[Entry]) -> None:
        """``y`` is the middle of its first row."""
        for left, column in self.legend_columns(x, entries):
            for row, (label, colour, symbol, hollow) in enumerate(column):
                middle = y + row * LEGEND_ROW
                if symbol.startswith("-"):
                    self.line([left, left + LEGEND_SYMBOL], [middle, middle], colour, 1.3, symbol == "--")
                else:
                    self.marks([left + LEGEND_SYMBOL / 2], [middle], colour, symbol, hollow=hollow)
                self.text(left + LEGEND_SYMBOL + LEGEND_GAP, middle, label, "left")

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: Align = "center",
        colour: str = INK,
        upright: bool = False,
        url: str | None = None,
        size: float = FONT_SIZE,
    ) -> None:
        """``x`` and ``y`` are on the text's middle line. ``upright`` text reads from bottom to top."""
        x, y = (x + 0.35 * size, y) if upright else (x, y + 0.35 * size)
        x, y, text = float(x), float(y + self.top), without_controls(text)
        if text and math.isfinite(x + y):
            link = None if self.style.printed else url
            self._parts.append(_Label(x, y, text, _BEFORE[align], upright, size, colour, link))

    def claim(self, x: float, y: float, text: str, within: Box) -> bool:
        """Reserve the room for a centred label, unless it leaves the box or meets another."""
        x, y, half = float(x), float(y), text_width(text) / 2 + 1
        left, top, right, bottom = x - half, y - 4.5, x + half, y + 4.5
        if left < within[0] or top < within[1] or right > within[2] or bottom > within[3]:
            return False
        for a, b, c, d in reversed(self.taken):
            if left < c and a < right and top < d and b < bottom:
                return False
        self.taken.append((left, top, right, bottom))
        return True

    # Shapes in points, written straight to SVG. Data are drawn on a panel, never with these.

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str = INK, width: float = 0.7, dashed: bool = False
    ) -> None:
        """NaN breaks the line."""
        self._path(svg.path_data(*self._in_steps(x, y)), "none", colour, width, DASHES if dashed else ())

    def strokes(self, ends: Iterable[Box], colour: str = INK, width: float = 0.7) -> None:
        """A few straight lines, each by its two ends. One with an unknown end is left out."""
        known = [
            (x0, y0 + self.top, x1, y1 + self.top)
            for x0, y0, x1, y1 in ends
            if math.isfinite(x0 + y0 + x1 + y1)
        ]
        self._path(svg.strokes_data(known), "none", colour, width)

    def marks(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        shape: str = "o",
        size: float = 4.5,
        hollow: bool = False,
    ) -> None:
        across, down, _ = self._in_steps(x, y)
        data = svg.path_data(across, down, np.ones(len(across), bool), svg.marker(shape, size))
        self._path(data, "none" if hollow else colour, colour, 0.8)

    def boxes(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, colour: Any) -> None:
        self._path(svg.path_data(*self._in_steps(*svg.rectangles(x0, y0, x1, y1))), colour, colour, 0.2)

    def _in_steps(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array, Array]:
        return svg.in_steps(np.asarray(x, float).ravel(), np.asarray(y, float).ravel() + self.top)

    def _path(self, data: str, inside: Any, edge: Any, width: float, dashes: Sequence[float] = ()) -> None:
        if data:
            attributes = svg.path_attributes(data, inside, edge, width, dashes).items()
            self._parts.append("<path" + "".join(f' {name}="{value}"' for name, value in attributes) + "/>")

    def svg(self) -> bytes:
        """On the site, Chinese is drawn as outlines, so that it shows where no Chinese font is installed."""
        chinese = any(has_chinese(part.text) for part in self._parts if isinstance(part, _Label))
        used: dict[str, Glyph] | None = {} if chinese and not self.style.printed else None
        body = "".join(part if isinstance(part, str) else _written(part, used) for part in self._parts)
        shapes = "".join(f'<path id="{g.name}" d="{g.outline}"/>' for g in (used or {}).values() if g.outline)
        fonts = f"'{PRINT_FONT}', '{FALLBACK_FONT}'" if self.style.printed else _SCREEN_FONTS
        width, height = f"{self.width:g}", f"{self.height:g}"
        return (
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}" version="1.1">'
            f'<rect width="100%" height="100%" fill="#fff"/>{shapes and f"<defs>{shapes}</defs>"}'
            f'<g font-family="{fonts}" font-size="{FONT_SIZE:g}" fill="{INK}" stroke-linejoin="round">'
            f"{body}</g></svg>\n"
        ).encode()


def _written(label: _Label, used: dict[str, Glyph] | None) -> str:
    """As outlines if ``used`` is there to collect them. What no bundled font has is left to the reader's."""
    x, y, text, share, upright, size, colour, url = label
    glyphs = [] if used is None else [found for found in map(glyph, text) if found]
    if used is not None and len(glyphs) == len(text):
        used |= {found.name: found for found in glyphs}
        element = svg.outlined_text(x, y, text, glyphs, share, upright, size, colour)
    else:
        look = f' font-size="{size:g}"' * bool(size != FONT_SIZE) + f' fill="{colour}"' * (colour != INK)
        element = svg.text_element(x, y, text, share, upright, look)
    return f'<a xlink:href="{escape(url)}" target="_blank">{element}</a>' if url else element
