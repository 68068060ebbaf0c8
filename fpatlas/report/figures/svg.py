"""The pieces of an SVG file: path data, markers, pictures and text. Coordinates are in points."""

import base64
import io
import re
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from typing import Any

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.fonts import EM, Glyph

STEPS = 10
"""Paths are written in whole tenths of a point, which is finer than print shows."""
IN_STEPS = f'transform="scale({1 / STEPS})"'
MOVE, CLOSE = 1, 79  # The codes of a path's vertices, as contourpy gives them.

_FARTHEST = 1e6  # Points; far off any page, and safe as a whole number of steps.
_TABLED = 8000  # Steps; the widest figure has fewer.
_BLANKS = re.compile(r"^ | $|  ")
_STAR = [
    (radius * np.sin(turn * np.pi / 5), -radius * np.cos(turn * np.pi / 5))
    for turn, radius in enumerate([1, 0.382] * 5)
]
_THIRD = 1 / 3
# Each marker's corners, in radii. The letters are matplotlib's.
_POLYGONS: dict[str, Sequence[tuple[float, float]]] = {
    "s": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "^": [(0, -1), (1, 1), (-1, 1)],
    "v": [(0, 1), (1, -1), (-1, -1)],
    "<": [(-1, 0), (1, 1), (1, -1)],
    ">": [(1, 0), (-1, 1), (-1, -1)],
    "D": [(0, -1.41), (1.41, 0), (0, 1.41), (-1.41, 0)],
    "d": [(0, -1.41), (0.85, 0), (0, 1.41), (-0.85, 0)],
    "P": [
        (across * cosine - down * sine, across * sine + down * cosine)
        for cosine, sine in ((1, 0), (0, 1), (-1, 0), (0, -1))
        for across, down in ((-_THIRD, -1), (_THIRD, -1), (_THIRD, -_THIRD))
    ],
    "*": _STAR,
    "|": [(0, -1), (0, 1)],
    "_": [(-1, 0), (1, 0)],
    "+": [(0, 0), (-1, 0), (1, 0), (0, 0), (0, -1), (0, 1)],
    "x": [(0, 0), (-1, -1), (1, 1), (0, 0), (1, -1), (-1, 1)],
}


def colour_code(colour: Any) -> str:
    """A colour as CSS writes it, from that or from its red, green, blue and perhaps opacity."""
    if isinstance(colour, str):
        return colour
    return "#" + bytes(round(255 * part) for part in colour).hex()[: 6 if colour[-1] == 1 else 8]


def in_steps(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """The known points in whole steps, and which of them follow a gap or begin the line."""
    known = np.isfinite(x + y)
    starts = np.ones(len(known), bool)
    np.logical_not(known[:-1], out=starts[1:])
    if not known.all():
        x, y, starts = x[known], y[known], starts[known]
    across, down = (np.rint(v.clip(-_FARTHEST, _FARTHEST) * STEPS).astype(np.int64) for v in (x, y))
    return across, down, starts


@cache
def _numerals() -> Array:
    """Each number with what sets it off from the one before. Looking up is far quicker than formatting."""
    return np.array([f" {n}" for n in range(_TABLED)] + [str(n) for n in range(-_TABLED, 0)], object)


def path_data(x: Array, y: Array, starts: Array, after_start: str = "") -> str:
    """Each point relative to the last. Points in the middle of a straight stretch are left out."""
    if len(x) > 2:
        dx, dy = x[1:] - x[:-1], y[1:] - y[:-1]
        straight = (dx[1:] * dy[:-1] == dx[:-1] * dy[1:]) & (dx[1:] * dx[:-1] + dy[1:] * dy[:-1] > 0)
        kept = np.ones(len(x), bool)
        kept[1:-1] = ~straight | starts[1:-1] | starts[2:]
        x, y, starts = x[kept], y[kept], starts[kept]
    moves = np.empty((len(x), 2), np.int64)
    moves[:, 0], moves[:, 1] = x, y
    moves[1:] -= moves[:-1].copy()
    if np.abs(moves).max(initial=0) < _TABLED:
        parts = _numerals()[moves]
    else:
        parts = np.array([f" {n}" for n in moves.ravel().tolist()], object).reshape(-1, 2)
    if after_start:
        # A closed marker ends where it began, so that the next move is still from its centre.
        parts[:, 1] += after_start
    parts[starts, 0] = "m" + parts[starts, 0]
    return "".join(parts.ravel().tolist())


@cache
def marker(shape: str, size: float) -> str:
    """Path data that draw the marker about the pen's place, and bring the pen back."""
    radius = size / 2 * STEPS
    if shape in "o.":
        r = round(radius / 2 if shape == "." else radius, 1)
        return f"m{r} 0a{r} {r} 0 1 0 {-2 * r} 0a{r} {r} 0 1 0 {2 * r} 0zm{-r} 0"
    corners = np.rint(np.array(_POLYGONS[shape]) * radius).astype(int)
    steps = " ".join(f"{dx} {dy}" for dx, dy in np.diff(corners, axis=0, prepend=0))
    return f"m{steps}zm{-corners[0, 0]} {-corners[0, 1]}"


def picture(box: Iterable[float], colours: Array, pixels: tuple[int, int]) -> str:
    """``colours`` has rows of red, green, blue and perhaps opacity. ``pixels`` are across and down."""
    from PIL import Image

    left, top, right, bottom = box
    # Resampled here, since some viewers would blur a picture with a pixel to each cell.
    columns, rows = (
        ((np.arange(count) + 0.5) * cells / count).astype(int)
        for count, cells in zip(pixels, colours.shape[1::-1], strict=True)
    )
    if colours.dtype == np.uint8:
        shown = colours[np.ix_(rows, columns)]
    else:
        shown = np.rint(255 * colours[np.ix_(rows, columns)]).astype(np.uint8)
    out = io.BytesIO()
    Image.fromarray(shown).save(out, "png", compress_level=3)
    return (
        f'<image x="{left:.1f}" y="{top:.1f}" width="{right - left:.1f}" height="{bottom - top:.1f}" '
        'preserveAspectRatio="none" style="image-rendering:pixelated" '
        f'xlink:href="data:image/png;base64,{base64.b64encode(out.getvalue()).decode()}"/>'
    )


def text_element(x: float, y: float, text: str, share: float, upright: bool, look: str) -> str:
    """``share`` is how much of the text lies before ``x``."""
    place = f'transform="translate({x:.1f} {y:.1f})rotate(-90)"' if upright else f'x="{x:.1f}" y="{y:.1f}"'
    anchor = "" if share == 0 else ' text-anchor="end"' if share == 1 else ' text-anchor="middle"'
    blanks = ' xml:space="preserve"' if _BLANKS.search(text) else ""
    return f"<text {place}{anchor}{look}{blanks}>{escape(text, False)}</text>"


def outlined_text(
    x: float,
    y: float,
    text: str,
    glyphs: Sequence[Glyph],
    share: float,
    upright: bool,
    size: float,
    colour: str,
) -> str:
    at, uses = -round(share * sum(glyph.width for glyph in glyphs)), []
    for glyph in glyphs:
        uses += [f'<use xlink:href="#{glyph.name}" x="{at}"/>'] if glyph.outline else []
        at += glyph.width
    place = f"translate({x:.1f} {y:.1f}){'rotate(-90)' * upright}scale({size / EM:g} {-size / EM:g})"
    return f'<g aria-label="{escape(text)}" fill="{colour}" transform="{place}">{"".join(uses)}</g>'
