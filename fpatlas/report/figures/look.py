"""The colours and sizes of all figures."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from fpatlas.report.figures.fonts import EM, advance

if TYPE_CHECKING:
    from matplotlib.colors import Colormap

INK, GREY, FAINT = "#1c2430", "#6b7480", "#d5d9de"
BLUE, ORANGE, GREEN = "#0072b2", "#d55e00", "#009e73"
PALETTE = (BLUE, ORANGE, GREEN, "#cc79a7", "#b8860b", "#56b4e9", "#5d3a9b")
MARKERS = "os^DvP*"
FONT_SIZE = 9.0
LINE = 11.0
DASHES = (4.0, 2.5)  # Points drawn, and points left out.
Box = tuple[float, float, float, float]
"""Left, top, right and bottom, in points from the figure's top left corner."""
Limits = tuple[float, float]
Align = Literal["left", "center", "right"]


class Entry(NamedTuple):
    """A line of a legend. ``symbol`` is ``-``, ``--`` or a marker: ``_``, ``|`` or one of ``MARKERS``."""

    label: str
    colour: str
    symbol: str
    hollow: bool = False


@dataclass(frozen=True)
class Style:
    language: str
    simulated: bool = False
    printed: bool = False


@lru_cache(maxsize=2**14)
def text_width(text: str, size: float = FONT_SIZE) -> float:
    """With a little to spare, since a browser may use another font."""
    return 1.05 * size * sum(map(advance, text)) / EM


def shortened(text: str, width: float) -> str:
    """Cut in the middle, since batch names tend to differ at their ends."""
    keep = min(len(text), 80)
    short = text
    while keep > 2 and (len(short) > 80 or text_width(short) > width):
        keep -= 1
        short = f"{text[: keep // 2]}…{text[len(text) - (keep + 1) // 2 :]}"
    return short


def colour_map(name: str, count: int, low: float, high: float) -> Colormap:
    """``count`` shades from a part of one of matplotlib's colour maps. A missing value is light grey."""
    from matplotlib import colormaps, colors

    return colors.ListedColormap(colormaps[name](np.linspace(low, high, count))).with_extremes(bad=FAINT)
