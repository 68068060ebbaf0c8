"""A canvas whose panels are matplotlib axes: the figures of studies, herbs and standards.

matplotlib draws what is inside the axes. The lettering (ticks, labels and legends) is left to ``Canvas``,
since as matplotlib's artists it takes several times as long as all the rest, and would double a build.
"""

import pickle
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike

from fpatlas.report.figures import svg
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import DASHES, INK, Box, Limits, Style
from fpatlas.report.figures.matplotlib_svg import svg_group
from fpatlas.report.figures.panel import Panel

POINTS_PER_INCH = 72


def line_style(colour: str, width: float, dashed: bool) -> dict[str, Any]:
    return {"color": colour, "linewidth": width, "linestyle": (0, DASHES) if dashed else "-"}


def marker_style(colour: str, shape: str, size: float, hollow: bool) -> dict[str, Any]:
    inside = "none" if hollow else colour
    return {"color": colour, "linestyle": "", "marker": shape, "markersize": size, "markerfacecolor": inside}


class MatplotlibPanel(Panel):
    def __init__(self, canvas: Canvas, axes: Axes, box: Box, x_limits: Limits, y_limits: Limits) -> None:
        super().__init__(canvas, box, x_limits, y_limits)
        self._axes = axes
        axes.set_xlim(x_limits)
        axes.set_ylim(y_limits)

    @property
    def axes(self) -> Axes:
        return self._axes

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = INK,
        width: float = 0.7,
        dashed: bool = False,
        name: str = "",
    ) -> None:
        # Lines and markers have one zorder, so what is drawn later lies on top.
        if np.size(x):
            self.axes.add_artist(
                Line2D(np.ravel(x), np.ravel(y), label=name, **line_style(colour, width, dashed))
            )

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
            self.axes.add_artist(
                Line2D(np.ravel(x), np.ravel(y), **marker_style(colour, shape, size, hollow))
            )

    def boxes(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, colour: str) -> None:
        corners = np.column_stack(svg.rectangles(x0, y0, x1, y1)).reshape(-1, 6, 2)[:, :4]
        known = corners[np.isfinite(corners).all(axis=(1, 2))]
        if len(known):
            # One shape for all of them is far quicker to draw than a collection.
            self.axes.add_artist(
                PathPatch(Path.make_compound_path_from_polys(known), color=colour, linewidth=0)
            )


def position(canvas: Canvas, box: Box) -> tuple[float, float, float, float]:
    """A box as matplotlib wants it: left, bottom, width and height, in fractions of the figure."""
    left, top, right, bottom = box
    width, height = canvas.width, canvas.height
    return left / width, 1 - (bottom + canvas.top) / height, (right - left) / width, (bottom - top) / height


@cache
def _blank_axes() -> bytes:
    """Pickled, with a figure of their own. Unpickling takes a quarter of the time of making new axes."""
    figure = Figure(dpi=POINTS_PER_INCH, frameon=False)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    for axis in (axes.xaxis, axes.yaxis):
        for ticks in ("majorTicks", "minorTicks"):
            vars(axis).pop(ticks, None)  # They are never drawn, and matplotlib makes them again if asked.
    return pickle.dumps((figure, axes))


class MatplotlibCanvas(Canvas):
    """Use it within ``own_settings``."""

    def __init__(self, style: Style) -> None:
        super().__init__(style)
        self._panels: list[Panel] = []

    def panel(self, box: Box, x_limits: Limits, y_limits: Limits) -> Panel:
        figure, axes = pickle.loads(_blank_axes())
        figure.set_size_inches(self.width / POINTS_PER_INCH, self.height / POINTS_PER_INCH)
        axes.set_position(position(self, box))
        self._panels.append(MatplotlibPanel(self, axes, box, x_limits, y_limits))
        return self._panels[-1]

    def svg(self) -> bytes:
        for panel in self._panels:
            _check_scales(panel)
            for line in panel.axes.lines:
                if line.get_marker() != "None":
                    line.set_clip_on(False)  # A marker on the panel's edge stays whole.
        self._parts.insert(0, svg_group([panel.axes for panel in self._panels], self.width, self.height))
        return super().svg()


def _check_scales(panel: Panel) -> None:
    axes = panel.axes
    same_limits = np.array_equal([axes.get_xlim(), axes.get_ylim()], [panel.x_limits, panel.y_limits])
    if not (
        same_limits and axes.get_xscale() == axes.get_yscale() == "linear" and axes.get_aspect() == "auto"
    ):
        raise ValueError("The axes were rescaled after their panel was made, so its ticks would be wrong.")
