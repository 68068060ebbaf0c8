"""A figure laid out in points, with y running down the page, and written straight to SVG.

That is many times faster than a plotting library, which an atlas of thousands of figures needs. It lets
labels be placed so that they never collide, and no setting of the user's machine can change a figure.
"""

import math
import re
from collections.abc import Sequence
from html import escape
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.report.figures import svg
from fpatlas.report.figures.fonts import FALLBACK_FONT, PRINT_FONT, Glyph, glyph
from fpatlas.report.figures.look import FONT_SIZE, INK, LINE, ORANGE, Box, Style, text_width
from fpatlas.report.figures.svg import IN_STEPS, STEPS
from fpatlas.wording import Words

_SCREEN_FONTS = "Arial, 'Liberation Sans', Helvetica, sans-serif"
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_CHINESE = re.compile("[\u2e80-\U0003ffff]")
_BEFORE = {"left": 0.0, "center": 0.5, "right": 1.0}
_PIXELS_PER_POINT = 2  # Of a picture: 144 to the inch.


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


class Canvas:
    def __init__(self, style: Style) -> None:
        self.style, self.words = style, Words(style.language)
        self.width = 450.0 if style.printed else 680.0
        self.height = self.top = 0.0
        self.taken: list[Box] = []
        self.has_chinese = False
        self._parts: list[str | _Label] = []

    def begin(self, height: float) -> None:
        self.top = LINE if self.style.simulated else 0.0
        self.height = float(np.ceil(height + self.top))
        if self.style.simulated:
            self.text(self.width - 2, -5, self.words("page.simulated"), "right", colour=ORANGE)

    def _points(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array, Array]:
        across, down = np.asarray(x, float).ravel(), np.asarray(y, float).ravel() + self.top
        if len(across) != len(down):
            across, down = np.broadcast_arrays(across, down)
        return svg.in_steps(across, down)

    def _path(self, data: str, inside: Any, edge: Any, width: float, more: str = "") -> None:
        if data:
            look = f'fill="{svg.colour_code(inside)}" stroke="{svg.colour_code(edge)}"'
            self._parts.append(f'<path {look} stroke-width="{width * STEPS:g}"{more} {IN_STEPS} d="{data}"/>')

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str = INK, width: float = 0.7, dashed: bool = False
    ) -> None:
        """NaN breaks the line."""
        dashes = f' stroke-dasharray="{4 * STEPS} {2.5 * STEPS:g}"' if dashed else ""
        self._path(svg.path_data(*self._points(x, y)), "none", colour, width, dashes)

    def segments(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, **look: Any) -> None:
        self.line(_joined(x0, x1, np.nan, like=(y0, y1)), _joined(y0, y1, np.nan, like=(x0, x1)), **look)

    def marks(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        shape: str = "o",
        size: float = 4.5,
        hollow: bool = False,
    ) -> None:
        across, down, _ = self._points(x, y)
        data = svg.path_data(across, down, np.ones(len(across), bool), svg.marker(shape, size))
        self._path(data, "none" if hollow else colour, colour, 0.8)

    def fill(self, x: Array, y: Array, codes: Array, colour: Any) -> None:
        """Polygons, each begun by the code 1. A vertex with the code 79 closes one; its place is not used."""
        across, down, codes = np.asarray(x, float), np.asarray(y, float), np.asarray(codes)
        begun = np.maximum.accumulate(np.where(codes == svg.MOVE, np.arange(len(codes)), 0))
        taken = np.where(codes == svg.CLOSE, begun, np.arange(len(codes)))
        taken = np.insert(taken, np.flatnonzero(codes == svg.MOVE), -1)
        points = self._points(np.append(across, np.nan)[taken], np.append(down, np.nan)[taken])
        self._path(svg.path_data(*points), colour, colour, 0.2)

    def boxes(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, colour: Any) -> None:
        across = _joined(x0, x1, x1, x0, x0, np.nan, like=(y0, y1))
        down = _joined(y0, y0, y1, y1, y0, np.nan, like=(x0, x1))
        self._path(svg.path_data(*self._points(across, down)), colour, colour, 0.2)

    def image(self, box: Box, colours: Array) -> None:
        """``colours`` has rows of red, green, blue and perhaps opacity: from 0 to 1, or as bytes."""
        left, top, right, bottom = box
        across, down = (max(round(_PIXELS_PER_POINT * side), 1) for side in (right - left, bottom - top))
        place = (left, top + self.top, right, bottom + self.top)
        self._parts.append(svg.picture(place, np.asarray(colours), (across, down)))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: Literal["left", "center", "right"] = "center",
        colour: str = INK,
        upright: bool = False,
        url: str | None = None,
        size: float = FONT_SIZE,
    ) -> None:
        """``x`` and ``y`` are on the text's middle line. ``upright`` text reads from bottom to top."""
        x, y = (x + 0.35 * size, y) if upright else (x, y + 0.35 * size)
        x, y, text = float(x), float(y + self.top), _CONTROL.sub(" ", text)
        if text and math.isfinite(x + y):
            self.has_chinese |= _CHINESE.search(text) is not None
            link = None if self.style.printed else url
            self._parts.append(
                _Label(x, y, text, _BEFORE[align], upright, size, svg.colour_code(colour), link)
            )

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

    def legend(self, x: float, y: float, entries: Sequence[tuple[str, str, str]]) -> None:
        """Entries are label, colour and look: a marker, ``-`` or ``--``. They wrap at the edge."""
        for (label, colour, look), (left, row) in zip(entries, self._legend_places(x, entries), strict=True):
            at = y + row * (LINE + 1)
            if look.startswith("-"):
                self.line([left, left + 14], [at, at], colour, 1.3, look == "--")
            else:
                self.marks(left + 8, at, colour, look[0], hollow=len(look) > 1)
            self.text(left + 18, at, label, "left")

    def legend_height(self, x: float, entries: Sequence[tuple[str, str, str]]) -> float:
        return (self._legend_places(x, entries)[-1][1] + 1) * (LINE + 1) + 4 if entries else 0.0

    def _legend_places(self, x: float, entries: Sequence[tuple[str, str, str]]) -> list[tuple[float, int]]:
        places, left, row = [], x, 0
        for label, _, _ in entries:
            if left > x and left + 18 + text_width(label) > self.width:
                left, row = x, row + 1
            places.append((left, row))
            left += 30 + text_width(label)
        return places

    def svg(self) -> bytes:
        """On the site, Chinese is drawn as outlines, so that it shows where no Chinese font is installed."""
        used: dict[str, Glyph] | None = {} if self.has_chinese and not self.style.printed else None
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


def _joined(*parts: ArrayLike, like: tuple[ArrayLike, ArrayLike]) -> Array:
    """The parts' first values, then their second ones, and so on."""
    joined = np.empty((*np.broadcast(*parts, *like).shape, len(parts)))
    for place, part in enumerate(parts):
        joined[..., place] = part
    return joined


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
