"""Colours, sizes and the font of all figures. matplotlib is loaded only when a text is measured."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from fpatlas.data import Array

INK, GREY, FAINT = "#1c2430", "#6b7480", "#d5d9de"
BLUE, ORANGE, GREEN = "#0072b2", "#d55e00", "#009e73"
PALETTE = (BLUE, ORANGE, GREEN, "#cc79a7", "#b8860b", "#56b4e9", "#5d3a9b")
MARKERS = "os^DvP*"
FONT_SIZE = 9.0
LINE = 11.0
PRINT_FONT = "Noto Sans CJK SC"
FAMILY = "fpatlas"
Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Style:
    language: str
    simulated: bool = False
    printed: bool = False


@cache
def bundled_font() -> Any:
    """The bundled font under a name of our own, so that no font of the machine stands in for it."""
    from matplotlib import font_manager
    from matplotlib.ft2font import FT2Font
    from noto_cjk_sans_otc import FONT_PATH

    faces = (FT2Font(str(FONT_PATH), face_index=i) for i in range(FT2Font(str(FONT_PATH)).num_faces))
    font = next(face for face in faces if face.family_name == PRINT_FONT)
    entry = font_manager.FontEntry(fname=str(FONT_PATH), index=font.face_index, name=FAMILY, size="scalable")
    font_manager.fontManager.ttflist.append(entry)
    font.set_size(100, 72)
    return font


@cache
def _advance(character: str) -> float:
    from matplotlib.ft2font import LoadFlags

    if not bundled_font().get_char_index(ord(character)):
        return 1.0
    return bundled_font().load_char(ord(character), LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 100


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """With a little to spare, since a browser may use another font."""
    return 1.05 * size * sum(map(_advance, text))


def shortened(text: str, width: float) -> str:
    """Cut in the middle, since batch names tend to differ at their ends."""
    keep = min(len(text), 80)
    short = text
    while keep > 2 and (len(short) > 80 or text_width(short) > width):
        keep -= 1
        short = f"{text[: keep // 2]}…{text[len(text) - (keep + 1) // 2 :]}"
    return short


def shades(name: str, levels: Array) -> Array:
    """The colours of one of matplotlib's colour maps, at levels from 0 to 1."""
    from matplotlib import colormaps

    return np.asarray(colormaps[name](levels))
