"""The colours and sizes of all figures."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.fonts import EM, advance

INK, GREY, FAINT = "#1c2430", "#6b7480", "#d5d9de"
BLUE, ORANGE, GREEN = "#0072b2", "#d55e00", "#009e73"
PALETTE = (BLUE, ORANGE, GREEN, "#cc79a7", "#b8860b", "#56b4e9", "#5d3a9b")
MARKERS = "os^DvP*"
FONT_SIZE = 9.0
LINE = 11.0
Box = tuple[float, float, float, float]

# Cynthia Brewer's ColorBrewer schemes, which people with weak colour vision can read too.
_SCHEMES = {
    "YlGnBu": "ffffd9 edf8b1 c7e9b4 7fcdbb 41b6c4 1d91c0 225ea8 253494 081d58",
    "RdBu_r": "053061 2166ac 4393c3 92c5de d1e5f0 f7f7f7 fddbc7 f4a582 d6604d b2182b 67001f",
}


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


def shades(name: str, levels: Array) -> Array:
    """The red, green, blue and opacity of a colour scheme, at levels from 0 to 1."""
    stops = np.frombuffer(bytes.fromhex(_SCHEMES[name]), np.uint8).reshape(-1, 3) / 255
    parts = [np.interp(levels, np.linspace(0, 1, len(stops)), part) for part in stops.T]
    return np.stack([*parts, np.ones_like(parts[0])], axis=-1)
