"""Figures to SVG, or to a matplotlib Figure. matplotlib is imported only when a figure needs it."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from fpatlas.report import blocks
from fpatlas.report.figures import close_ups, grade_cards, identification, identity, traces
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import Style
from fpatlas.report.figures.matplotlib_settings import own_settings
from fpatlas.workers import Workers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# An atlas has thousands of these, one for every batch or column, so they are written straight to SVG.
_FOR_EVERY_BATCH = {
    traces.against_reference,
    traces.spectrum_difference,
    traces.column_run,
    identification.linear_fit,
    close_ups.fused_peaks,
    close_ups.spectra_across,
    identity.unexplained,
    grade_cards.grid_of_cards,
}


def drawn(draw: Callable[[Canvas], None], style: Style) -> bytes:
    """The SVG file of a drawing function, which is usually a ``partial`` that holds its data."""
    if getattr(draw, "func", draw) in _FOR_EVERY_BATCH:
        return _svg(draw, Canvas(style))
    with _without_garbage_collection(), own_settings():
        from fpatlas.report.figures.matplotlib_canvas import MatplotlibCanvas

        return _svg(draw, MatplotlibCanvas(style))


def _svg(draw: Callable[[Canvas], None], canvas: Canvas) -> bytes:
    draw(canvas)
    return canvas.svg()


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A figure is thousands of objects that refer to each other.

    If they outlive a collection, only a slow search of the whole process's objects frees them.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def editable(draw: Callable[[Canvas], None], style: Style) -> Figure:
    with own_settings():
        from fpatlas.report.figures.editable import EditableCanvas

        canvas = EditableCanvas(style)
        draw(canvas)
        return canvas.finished()


def draw_all(figures: Sequence[blocks.Figure], style: Style, workers: Workers) -> Iterator[bytes]:
    return workers.each(partial(drawn, style=style), [figure.draw for figure in figures], "progress.figures")
