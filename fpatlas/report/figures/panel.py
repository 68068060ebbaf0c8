"""A plotting area on a canvas: data coordinates, axes, and labels that keep clear of each other."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.report.figures import svg
from fpatlas.report.figures.look import FONT_SIZE, GREY, INK, Align, Box, Limits, shortened, text_width
from fpatlas.report.figures.scales import thinned, ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colorizer import ColorizingArtist

    from fpatlas.report.figures.canvas import Canvas

LEFT, RIGHT, BOTTOM = 56.0, 12.0, 32.0
"""The room that a panel needs around it for its axes, in points."""
TICK_LENGTH, AXIS_WIDTH = 3.0, 0.6
X_TICK_SPACING, Y_TICK_SPACING = 40.0, 21.0  # The least, in points.
Marks = tuple[ArrayLike, Sequence[str]]
"""The places of ticks, and their labels."""


class Panel:
    """Places are in the units of the data, and sizes in points. Limits may run from high to low."""

    def __init__(self, canvas: Canvas, box: Box, x_limits: Limits, y_limits: Limits) -> None:
        self.canvas, self.box, self.x_limits, self.y_limits = canvas, box, x_limits, y_limits
        self.width, self.height = box[2] - box[0], box[3] - box[1]

    @property
    def axes(self) -> Axes:
        """For whatever else matplotlib can draw. Leave the limits, the ticks and all text to the panel."""
        raise TypeError("A figure that is written straight to SVG has no matplotlib axes.")

    def x(self, values: ArrayLike) -> Array:
        """The places on the canvas. Values beyond the limits are put on the panel's edge."""
        return self.box[0] + _shares(values, self.x_limits) * self.width

    def y(self, values: ArrayLike) -> Array:
        return self.box[3] - _shares(values, self.y_limits) * self.height

    def rise(self, points: float) -> float:
        """The change in y that is this many points high."""
        return points * (self.y_limits[1] - self.y_limits[0]) / self.height

    # The data. ``name`` becomes the label of matplotlib's line, by which a user finds it.

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = INK,
        width: float = 0.7,
        dashed: bool = False,
        name: str = "",
    ) -> None:
        """NaN breaks the line."""
        self.canvas.line(self.x(x), self.y(y), colour, width, dashed)

    def curve(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = INK,
        width: float = 0.7,
        dashed: bool = False,
        name: str = "",
    ) -> None:
        """A line whose x runs one way, and which may have many more points than can be seen."""
        visible = thinned(np.asarray(x, float), np.asarray(y, float), self.x_limits, self.width)
        self.line(*visible, colour, width, dashed, name)

    def marks(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        shape: str = "o",
        size: float = 4.5,
        hollow: bool = False,
    ) -> None:
        self.canvas.marks(self.x(x), self.y(y), colour, shape, size, hollow)

    def boxes(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, colour: str) -> None:
        """Bars, by two opposite corners. ``axes.bar`` takes about a millisecond for each."""
        self.canvas.boxes(self.x(x0), self.y(y0), self.x(x1), self.y(y1), colour)

    def sticks(
        self,
        x: ArrayLike,
        y: ArrayLike,
        base: ArrayLike = 0.0,
        colour: str = INK,
        width: float = 0.7,
        name: str = "",
    ) -> None:
        self.line(*svg.strokes(x, base, x, y), colour, width, name=name)

    def level(self, y: ArrayLike, colour: str = GREY, dashed: bool = True, width: float = 0.7) -> None:
        """Horizontal lines across the panel."""
        self.line(*svg.strokes(self.x_limits[0], y, self.x_limits[1], y), colour, width, dashed)

    def upright(self, x: ArrayLike, colour: str = GREY, dashed: bool = True, width: float = 0.6) -> None:
        """Vertical lines across the panel."""
        self.line(*svg.strokes(x, self.y_limits[0], x, self.y_limits[1]), colour, width, dashed)

    # The axes. A panel has only those that are asked for.

    def x_axis(self, label: str = "", marks: Marks | None = None, numbered: bool = True) -> None:
        """Without ``marks`` the ticks are at round values. A label that would meet another is left out."""
        canvas, (left, _, right, bottom) = self.canvas, self.box
        values, texts, power = (
            (*marks, "") if marks else ticks(self.x_limits, int(self.width / X_TICK_SPACING))
        )
        places = self.x(values)
        canvas.strokes([(left, bottom, right, bottom)], width=AXIS_WIDTH)
        canvas.strokes([(x, bottom, x, bottom + TICK_LENGTH) for x in places.tolist()], width=AXIS_WIDTH)
        if numbered:
            for x, text in zip(places, self.fitting(places, texts), strict=True):
                canvas.text(x, bottom + 10, text)
            canvas.text((left + right) / 2, bottom + 23, label + power)

    def fitting(self, places: Array, texts: Sequence[str]) -> list[str]:
        """The labels of ticks at these places on the canvas, made empty where they have no room."""
        room = (0, 0, self.canvas.width, np.inf)
        return [
            text if self.canvas.claim(x, self.box[3] + 10, text, room) else ""
            for x, text in zip(places, texts, strict=True)
        ]

    def y_axis(self, label: str, whole: bool = False, mirrored: bool = False) -> None:
        """``whole`` keeps the ticks to whole numbers. A ``mirrored`` axis counts up both ways from zero."""
        canvas, (left, top, _, bottom) = self.canvas, self.box
        values, texts, power = ticks(self.y_limits, int(self.height / Y_TICK_SPACING), whole)
        places = self.y(values)
        canvas.strokes([(left, top, left, bottom)], width=AXIS_WIDTH)
        canvas.strokes([(left, y, left - TICK_LENGTH, y) for y in places.tolist()], width=AXIS_WIDTH)
        for y, text in zip(places, texts, strict=True):
            canvas.text(left - 5, y, text.lstrip("−") if mirrored else text, "right")
        widest = max(map(text_width, texts), default=0)
        canvas.text(max(left - max(widest, 24) - 15, 6), (top + bottom) / 2, label + power, upright=True)

    def row_names(
        self, y: ArrayLike, names: Sequence[str], colours: Sequence[str] = (), size: float = FONT_SIZE
    ) -> None:
        """Names in place of a y axis."""
        for place, name, colour in zip(self.y(y), names, colours or [INK] * len(names), strict=True):
            self.canvas.text(self.box[0] - 4, place, name, "right", colour, size=size)

    def column_names(
        self, x: ArrayLike, names: Sequence[str], upright: bool, size: float = FONT_SIZE
    ) -> None:
        """Names in place of an x axis."""
        y, align = (self.box[3] + 4, "right") if upright else (self.box[3] + 9, "center")
        for place, name in zip(self.x(x), names, strict=True):
            self.canvas.text(place, y, name, align, upright=upright, size=size)  # type: ignore[arg-type]

    def colour_bar(
        self, coloured: ColorizingArtist, height: float, label: str, edges: Sequence[float] = ()
    ) -> None:
        """The scale of a mesh or of contours, to the right. With ``edges`` each of its steps is as high."""
        canvas, left, top = self.canvas, self.box[2] + 10, self.box[1]
        colours = coloured.get_cmap()(np.arange(coloured.get_cmap().N))
        steps = top + height * np.linspace(1, 0, len(colours) + 1)
        for colour, lower, upper in zip(colours, steps, steps[1:], strict=False):
            canvas.boxes(left, upper, left + 8, lower, colour)
        if edges:
            places, texts, power = steps, [f"{edge:g}" for edge in edges], ""
        else:
            values, texts, power = ticks(coloured.get_clim(), 5)
            places = top + height * (1 - _shares(values, coloured.get_clim()))
        for y, text in zip(places, texts, strict=True):
            canvas.text(left + 11, y, text, "left")
        beside = left + 20 + max(map(text_width, texts), default=0)
        canvas.text(min(beside, canvas.width - 6), top + height / 2, label + power, upright=True)

    # Text.

    def title(self, text: str, align: Align = "center", colour: str = INK) -> None:
        x = self.box[0] + self.width * {"left": 0, "center": 0.5, "right": 1}[align]
        self.canvas.text(x, self.box[1] - 7, shortened(text, self.width + RIGHT), align, colour)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        offset: tuple[float, float] = (0, 0),
        align: Align = "center",
        colour: str = INK,
        url: str | None = None,
    ) -> None:
        """``offset`` moves it to the right and down, in points."""
        (x0, x1), (y0, y1) = self.x_limits, self.y_limits
        across = self.box[0] + min(max((x - x0) / (x1 - x0), 0), 1) * self.width
        down = self.box[3] - min(max((y - y0) / (y1 - y0), 0), 1) * self.height
        self.canvas.text(across + offset[0], down + offset[1], text, align, colour, url=url)

    def leader(self, x: float, y: float, start: float, end: float) -> None:
        """A thin line towards a label, from ``start`` to ``end`` points above a place."""
        across, down = float(self.x(x)), float(self.y(y))
        self.canvas.strokes([(across, down - start, across, down - end)], GREY, 0.3)

    def label_peaks(self, x: ArrayLike, y: ArrayLike, labels: Sequence[Sequence[str]]) -> None:
        """Each peak's first label goes above it; a second, its name, goes above that if there is still room.

        Earlier peaks have first claim.
        """
        canvas, peaks = self.canvas, list(zip(np.ravel(x).tolist(), np.ravel(y).tolist(), strict=True))
        across, apexes = np.ravel(self.x(x)).tolist(), np.ravel(self.y(y)).tolist()
        canvas.taken += [(a - 0.5, b, a + 0.5, self.box[3]) for a, b in zip(across, apexes, strict=True)]
        room, tops = (self.box[0], self.box[1] - 10, canvas.width, self.box[3]), apexes.copy()
        waiting = list(range(len(labels)))
        for level in (0, 1):
            waiting, tried = [], [i for i in waiting if level < len(labels[i])]
            for i in tried:
                middle, top, full = across[i], tops[i], " ".join(labels[i])
                overhead = (
                    low for left, _, right, low in canvas.taken if left < middle < right and low < top - 3
                )
                ceiling = max(overhead, default=-np.inf)
                # A name that is set off to the side repeats its number, or it would seem a neighbour's.
                choices = [(labels[i][level], 0.0), *([(full, text_width(full) / 2 - 3)] if level else [])]
                for lift, (text, shift) in product((7, 17, 27, 37), choices):
                    if top - lift > ceiling and canvas.claim(middle + shift, top - lift, text, room):
                        above = apexes[i] - top
                        self.text(*peaks[i], text, (shift, -above - lift), colour=GREY if level else INK)
                        if lift > 7:
                            self.leader(*peaks[i], above + 2, above + lift - 5)
                        canvas.taken.append((middle - 0.3, top - lift + 5, middle + 0.3, top))
                        tops[i] = top - lift - 2.2
                        waiting.append(i)
                        break

    def label_points(
        self, x: ArrayLike, y: ArrayLike, labels: Sequence[str], urls: Sequence[str] = ()
    ) -> None:
        """Points with an empty label get none, but no label covers them. Earlier points have first claim."""
        points = list(zip(np.ravel(x).tolist(), np.ravel(y).tolist(), strict=True))
        places = list(zip(np.ravel(self.x(x)).tolist(), np.ravel(self.y(y)).tolist(), strict=True))
        self.canvas.taken += [(a - 2.5, b - 2.5, a + 2.5, b + 2.5) for a, b in places]
        for i, ((across, down), text) in enumerate(zip(places, labels, strict=True)):
            side = text_width(text) / 2 + 4.5
            offsets = [(side, 0), (-side, 0), (0, -8), (0, 8), (side, -7), (-side, -7), (side, 7), (-side, 7)]
            for dx, dy in offsets if text else ():
                if self.canvas.claim(across + dx, down + dy, text, self.box):
                    self.text(*points[i], text, (dx, dy), url=urls[i] if urls else None)
                    break


def _shares(values: ArrayLike, limits: Limits) -> Array:
    """How far along the axis each value is, from 0 to 1."""
    shares = (np.asarray(values, float) - limits[0]) / (limits[1] - limits[0])
    return np.minimum(np.maximum(shares, 0.0), 1.0)
