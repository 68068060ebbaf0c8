"""The pieces of an SVG file: path data, markers and text. Coordinates are in points."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.report.figures.fonts import EM, Glyph

STEPS = 10
"""Paths are written in whole tenths of a point, which is finer than print shows."""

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
    "D": [(0, -1.41), (1.41, 0), (0, 1.41), (-1.41, 0)],
    "P": [
        (across * cosine - down * sine, across * sine + down * cosine)
        for cosine, sine in ((1, 0), (0, 1), (-1, 0), (0, -1))
        for across, down in ((-_THIRD, -1), (_THIRD, -1), (_THIRD, -_THIRD))
    ],
    "*": _STAR,
    "|": [(0, -1), (0, 1)],
    "_": [(-1, 0), (1, 0)],
}


def colour_code(colour: str | ArrayLike) -> str:
    """A colour as CSS writes it, from that or from its red, green and blue, each from 0 to 1."""
    if isinstance(colour, str):
        return colour
    return "#" + bytes(round(255 * part) for part in np.asarray(colour)[:3].tolist()).hex()


def _interleaved(*parts: ArrayLike) -> Array:
    """The parts' first values, then their second ones, and so on. A single number is repeated."""
    joined = np.empty((*np.broadcast(*parts).shape, len(parts)))
    for place, part in enumerate(parts):
        joined[..., place] = part
    return joined.ravel()


def strokes(x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> tuple[Array, Array]:
    """Separate straight lines as the x and y of one line, broken by NaN."""
    points = _interleaved(x0, y0, x1, y1, np.nan, np.nan)
    return points[::2], points[1::2]


def rectangles(x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> tuple[Array, Array]:
    """Their outlines as the x and y of one line, broken by NaN."""
    points = _interleaved(x0, y0, x1, y0, x1, y1, x0, y1, x0, y0, np.nan, np.nan)
    return points[::2], points[1::2]


def in_steps(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """The known points in whole steps, and which of them follow a gap or begin the line."""
    known = np.isfinite(x + y)
    starts = np.ones(len(known), bool)
    np.logical_not(known[:-1], out=starts[1:])
    if not known.all():
        x, y, starts = x[known], y[known], starts[known]
    across, down = np.rint(np.array([x, y]).clip(-_FARTHEST, _FARTHEST) * STEPS).astype(np.int64)
    return across, down, starts


def strokes_data(ends: Iterable[Sequence[float]]) -> str:
    """Path data of a few separate strokes on the page, such as an axis's ticks. Arrays would be slower."""
    parts, pen_x, pen_y = [], 0, 0
    for stroke in ends:
        x0, y0, x1, y1 = (round(value * STEPS) for value in stroke)
        parts.append("m" + "".join(map(_numeral, (x0 - pen_x, y0 - pen_y, x1 - x0, y1 - y0))))
        pen_x, pen_y = x1, y1
    return "".join(parts)


def _numeral(number: int) -> str:
    """With what sets it off from the one before."""
    return f" {number}" if number >= 0 else str(number)


@cache
def _numerals() -> Array:
    """Looking up is far quicker than formatting."""
    return np.array([_numeral(n) for n in (*range(_TABLED), *range(-_TABLED, 0))], object)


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
    if shape == "o":
        r = round(radius, 1)
        return f"m{r} 0a{r} {r} 0 1 0 {-2 * r} 0a{r} {r} 0 1 0 {2 * r} 0zm{-r} 0"
    corners = np.rint(np.array(_POLYGONS[shape]) * radius).astype(int)
    steps = " ".join(f"{dx} {dy}" for dx, dy in np.diff(corners, axis=0, prepend=0))
    return f"m{steps}zm{-corners[0, 0]} {-corners[0, 1]}"


def path_attributes(
    data: str, inside: str | ArrayLike, edge: str | ArrayLike, width: float, dashes: Sequence[float] = ()
) -> dict[str, str]:
    """None of the values needs escaping."""
    look = {"fill": colour_code(inside), "stroke": colour_code(edge), "stroke-width": f"{width * STEPS:g}"}
    if dashes:
        look["stroke-dasharray"] = " ".join(f"{length * STEPS:g}" for length in dashes)
    return look | {"transform": f"scale({1 / STEPS})", "d": data}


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
