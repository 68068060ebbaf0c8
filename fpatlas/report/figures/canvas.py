"""A matplotlib figure laid out in points, with y running down the page.

Artists go straight onto the figure. That is several times faster than Axes, which an atlas of
thousands of figures needs, and lets labels be placed so that they never collide.
"""

import io
import re
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.report.figures.look import (
    FAMILY,
    FONT_SIZE,
    INK,
    LINE,
    ORANGE,
    PRINT_FONT,
    Box,
    Style,
    bundled_font,
    text_width,
)
from fpatlas.wording import Words

_SCREEN_FONTS = "Arial, 'Liberation Sans', Helvetica, sans-serif"
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_CHINESE = re.compile("[\u2e80-\U0003ffff]")
_SETTINGS: Any = {"svg.hashsalt": "fpatlas", "path.simplify": True, "path.simplify_threshold": 0.15}


class Canvas:
    def __init__(self, style: Style) -> None:
        bundled_font()
        self.style, self.words = style, Words(style.language)
        self.width = 450.0 if style.printed else 680.0
        self.height = self.top = 0.0
        self.artists: list[Any] = []
        self.taken: list[Box] = []
        self.has_chinese = False

    def begin(self, height: float) -> None:
        self.top = LINE if self.style.simulated else 0.0
        self.height = float(np.ceil(height + self.top))
        if self.style.simulated:
            self.text(self.width - 2, -5, self.words("page.simulated"), "right", colour=ORANGE)

    def _up(self, y: ArrayLike) -> Array:
        return np.round(self.height - self.top - np.asarray(y, float), 1)

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str = INK, width: float = 0.7, dashed: bool = False
    ) -> None:
        """NaN breaks the line."""
        dashes: Any = (0, (4 / width, 2.5 / width)) if dashed else "-"
        self.artists.append(
            Line2D(
                np.asarray(x, float).round(1),
                self._up(y),
                color=colour,
                linewidth=width,
                linestyle=dashes,
                solid_capstyle="butt",
            )
        )

    def segments(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, **look: Any) -> None:
        a, b, c, d = (np.ravel(v) for v in np.broadcast_arrays(x0, y0, x1, y1))
        if len(a):
            gap = np.full(len(a), np.nan)
            self.line(np.column_stack([a, c, gap]).ravel(), np.column_stack([b, d, gap]).ravel(), **look)

    def marks(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        shape: str = "o",
        size: float = 4.5,
        hollow: bool = False,
    ) -> None:
        if np.size(x):
            look: Any = {"marker": shape, "markersize": size, "markeredgewidth": 0.8, "linestyle": "none"}
            face = "none" if hollow else colour
            self.artists.append(
                Line2D(np.round(np.ravel(x), 1), self._up(np.ravel(y)), color=colour, mfc=face, **look)
            )

    def fill(self, x: Array, y: Array, codes: Array, colour: Any) -> None:
        path = Path(np.column_stack([np.round(x, 1), self._up(y)]), codes)
        self.artists.append(PathPatch(path, facecolor=colour, edgecolor=colour, linewidth=0.2))

    def boxes(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, colour: Any) -> None:
        a, b, c, d = (np.ravel(v) for v in np.broadcast_arrays(x0, y0, x1, y1))
        if len(a):
            codes = np.tile([Path.MOVETO, Path.LINETO, Path.LINETO, Path.LINETO, Path.CLOSEPOLY], len(a))
            self.fill(
                np.column_stack([a, c, c, a, a]).ravel(),
                np.column_stack([b, b, d, d, b]).ravel(),
                codes,
                colour,
            )

    def image(self, box: Box, colours: Array) -> None:
        picture = BboxImage(Bbox(np.column_stack([box[::2], self._up([box[3], box[1]])])), origin="upper")
        picture.set(data=colours, interpolation="nearest")
        self.artists.append(picture)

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
        text = _CONTROL.sub(" ", text)
        self.has_chinese |= _CHINESE.search(text) is not None
        x, y = (x + 0.35 * size, y) if upright else (x, y + 0.35 * size)
        look: Any = {
            "rotation": 90 * upright,
            "rotation_mode": "anchor",
            "parse_math": False,
            "usetex": False,
        }
        artist = Text(
            round(x, 1),
            float(self._up(y)),
            text,
            color=colour,
            horizontalalignment=align,
            fontproperties=_face(size),
            **look,
        )
        artist.set_url(None if self.style.printed else url)
        self.artists.append(artist)

    def claim(self, x: float, y: float, text: str, within: Box) -> bool:
        """Reserve the room for a centred label, unless it leaves the box or meets another."""
        half = text_width(text) / 2 + 1
        left, top, right, bottom = x - half, y - 4.5, x + half, y + 4.5
        if left < within[0] or top < within[1] or right > within[2] or bottom > within[3]:
            return False
        if any(left < c and a < right and top < d and b < bottom for a, b, c, d in self.taken):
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
        outlines = self.has_chinese and not self.style.printed
        figure, out = Figure((self.width / 72, self.height / 72), 72), io.StringIO()
        with (
            matplotlib.rc_context(_SETTINGS | {"svg.fonttype": "path" if outlines else "none"}),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "Glyph")  # The reader's own fonts may have it.
            blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            renderer = RendererSVG(self.width, self.height, out, metadata=blank)
            for artist in self.artists:
                artist.set_figure(figure)
                artist.set_transform(IdentityTransform())
                artist.draw(renderer)
            renderer.finalize()
        text = out.getvalue()
        text = text[text.index("<svg") :].replace(" \nL ", "L").replace(" \nM ", "M").replace(" \nz\n", "z")
        fonts = f"'{PRINT_FONT}', 'DejaVu Sans'" if self.style.printed else _SCREEN_FONTS
        text = text.replace(f"'{FAMILY}', 'DejaVu Sans'", fonts)
        text = re.sub(r'<g id="(?:line2d|text|patch)_\d+"', "<g", re.sub(r">\n +<", "><", text))
        return text.replace("<defs>", '<rect width="100%" height="100%" fill="#fff"/><defs>', 1).encode()


@cache
def _face(size: float) -> font_manager.FontProperties:
    return font_manager.FontProperties(
        family=[FAMILY, "DejaVu Sans"], style="normal", weight="normal", size=size
    )
