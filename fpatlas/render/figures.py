"""Figures to SVG."""

from collections.abc import Callable, Sequence
from functools import partial

from fpatlas.report import blocks
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import Style
from fpatlas.workers import Workers


def drawn(draw: Callable[[Canvas], None], style: Style) -> bytes:
    canvas = Canvas(style)
    draw(canvas)
    return canvas.svg()


def draw_all(figures: Sequence[blocks.Figure], style: Style, workers: Workers) -> list[bytes]:
    return workers.map(partial(drawn, style=style), [figure.draw for figure in figures], "progress.figures")
