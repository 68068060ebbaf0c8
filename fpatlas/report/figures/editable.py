"""A canvas that makes an ordinary matplotlib Figure, for a user to restyle and save.

Ticks, labels and legends are matplotlib's own here, curves keep all their points, and the labels of peaks
follow the data when the limits or the figure's size change.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.colorizer import ColorizingArtist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from fpatlas.report.figures.canvas import (
    LEGEND_GAP,
    LEGEND_ROW,
    LEGEND_SPACING,
    LEGEND_SYMBOL,
    Canvas,
    without_controls,
)
from fpatlas.report.figures.look import FONT_SIZE, GREY, INK, Align, Box, Entry, Limits, Style, shortened
from fpatlas.report.figures.matplotlib_canvas import (
    POINTS_PER_INCH,
    MatplotlibPanel,
    line_style,
    marker_style,
    position,
)
from fpatlas.report.figures.matplotlib_settings import FAMILIES
from fpatlas.report.figures.panel import RIGHT, X_TICK_SPACING, Y_TICK_SPACING, Marks, Panel


def _round_values(most: float, whole: bool = False) -> MaxNLocator:
    return MaxNLocator(max(int(most), 2), steps=[1, 2, 5, 10], integer=whole)


def _unsigned(value: float, _place: float) -> str:
    return f"{abs(round(value, 12)):g}"


class EditablePanel(MatplotlibPanel):
    def __init__(self, canvas: "EditableCanvas", box: Box, x_limits: Limits, y_limits: Limits) -> None:
        super().__init__(canvas, canvas.figure.add_axes(position(canvas, box)), box, x_limits, y_limits)
        self._canvas = canvas
        self.axes.spines[:].set_visible(False)
        self.axes.set_xticks([])
        self.axes.set_yticks([])
        # Ticks that are made later, under the user's settings, look like these.
        self.axes.tick_params(labelfontfamily=FAMILIES, labelsize=FONT_SIZE, colors=INK)

    def curve(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = INK,
        width: float = 0.7,
        dashed: bool = False,
        name: str = "",
    ) -> None:
        self.line(x, y, colour, width, dashed, name)

    def level(self, y: ArrayLike, colour: str = GREY, dashed: bool = True, width: float = 0.7) -> None:
        for value in filter(np.isfinite, np.ravel(y)):
            self.axes.axhline(value, **line_style(colour, width, dashed))

    def upright(self, x: ArrayLike, colour: str = GREY, dashed: bool = True, width: float = 0.6) -> None:
        for value in filter(np.isfinite, np.ravel(x)):
            self.axes.axvline(value, **line_style(colour, width, dashed))

    def x_axis(self, label: str = "", marks: Marks | None = None, numbered: bool = True) -> None:
        self.axes.spines["bottom"].set_visible(True)
        if marks:
            places, texts = marks
            self.axes.set_xticks(places, [*map(without_controls, self.fitting(self.x(places), texts))])
        else:
            self.axes.xaxis.set_major_locator(_round_values(self.width / X_TICK_SPACING))
        self.axes.tick_params(labelbottom=numbered)
        self.axes.set_xlabel(without_controls(label), labelpad=3)

    def y_axis(self, label: str, whole: bool = False, mirrored: bool = False) -> None:
        self.axes.spines["left"].set_visible(True)
        self.axes.yaxis.set_major_locator(_round_values(self.height / Y_TICK_SPACING, whole))
        if mirrored:
            self.axes.yaxis.set_major_formatter(_unsigned)
        self.axes.set_ylabel(without_controls(label))

    def row_names(
        self, y: ArrayLike, names: Sequence[str], colours: Sequence[str] = (), size: float = FONT_SIZE
    ) -> None:
        self.axes.tick_params("y", length=0, pad=4, labelsize=size)
        self.axes.set_yticks(y, [*map(without_controls, names)])
        for text, colour in zip(self.axes.get_yticklabels(), colours, strict=False):
            text.set_color(colour)

    def column_names(
        self, x: ArrayLike, names: Sequence[str], upright: bool, size: float = FONT_SIZE
    ) -> None:
        self.axes.tick_params("x", length=0, pad=4, labelsize=size, labelrotation=90 if upright else 0)
        self.axes.set_xticks(x, [*map(without_controls, names)])

    def colour_bar(
        self, coloured: ColorizingArtist, height: float, label: str, edges: Sequence[float] = ()
    ) -> None:
        left, top = self.box[2] + 10, self.box[1]
        place = self._canvas.figure.add_axes(position(self.canvas, (left, top, left + 8, top + height)))
        bar = self._canvas.figure.colorbar(coloured, cax=place, ticks=edges or _round_values(5))
        bar.set_label(without_controls(label))
        place.tick_params(labelfontfamily=FAMILIES, labelsize=FONT_SIZE, colors=INK)

    def title(self, text: str, align: Align = "center", colour: str = INK) -> None:
        self.axes.set_title(
            without_controls(shortened(text, self.width + RIGHT)), loc=align, color=colour, pad=4
        )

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
        self.axes.annotate(
            without_controls(text),
            self._within_limits(x, y),
            (offset[0], -offset[1] - 0.35 * FONT_SIZE),
            textcoords="offset points",
            ha=align,
            color=colour,
        )

    def leader(self, x: float, y: float, start: float, end: float) -> None:
        look = {"arrowstyle": "-", "color": GREY, "linewidth": 0.3, "shrinkA": 0, "shrinkB": start}
        self.axes.annotate(
            "", self._within_limits(x, y), (0, end), textcoords="offset points", arrowprops=look
        )

    def _within_limits(self, x: float, y: float) -> tuple[float, float]:
        """The middle one of three is the value itself, or the limit that it passes."""
        return sorted([x, *self.x_limits])[1], sorted([y, *self.y_limits])[1]


class EditableCanvas(Canvas):
    """Use it within ``own_settings``."""

    def __init__(self, style: Style) -> None:
        super().__init__(style)
        self.figure = Figure()

    def begin(self, height: float) -> None:
        super().begin(height)
        self.figure.set_size_inches(self.width / POINTS_PER_INCH, self.height / POINTS_PER_INCH)

    def _on_figure(self, x: float, y: float) -> tuple[float, float]:
        return position(self, (x, y, x, y))[:2]

    def panel(self, box: Box, x_limits: Limits, y_limits: Limits) -> Panel:
        return EditablePanel(self, box, x_limits, y_limits)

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
        x, y = (x + 0.35 * size, y) if upright else (x, y + 0.35 * size)
        self.figure.text(
            *self._on_figure(x, y),
            without_controls(text),
            ha=align,
            color=colour,
            size=size,
            rotation=90 if upright else 0,
            rotation_mode="anchor",
        )

    def legend(self, x: float, y: float, entries: Sequence[Entry]) -> None:
        symbols = [
            Line2D([], [], **line_style(colour, 1.3, symbol == "--"))
            if symbol.startswith("-")
            else Line2D([], [], **marker_style(colour, symbol, 4.5, hollow))
            for _, colour, symbol, hollow in entries
        ]
        self.figure.legend(
            symbols,
            [without_controls(entry.label) for entry in entries],
            loc="upper left",
            bbox_to_anchor=self._on_figure(x, y - FONT_SIZE / 2),
            ncols=len(self.legend_columns(x, entries)),
            frameon=False,
            # These are in units of the font's size.
            borderpad=0,
            borderaxespad=0,
            labelspacing=LEGEND_ROW / FONT_SIZE - 1,
            handlelength=LEGEND_SYMBOL / FONT_SIZE,
            handletextpad=LEGEND_GAP / FONT_SIZE,
            columnspacing=LEGEND_SPACING / FONT_SIZE,
        )

    def finished(self) -> Figure:
        if self._parts:
            raise ValueError(
                "A shape was drawn on the canvas and not on a panel, so the figure would lack it."
            )
        return self.figure
