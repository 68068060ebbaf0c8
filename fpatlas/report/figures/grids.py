"""Figures with a row to each batch: heatmaps, dendrograms and stacked bars."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import (
    FAINT,
    FONT_SIZE,
    INK,
    ORANGE,
    PALETTE,
    Entry,
    Limits,
    colour_map,
    shortened,
    text_width,
)
from fpatlas.report.figures.panel import BOTTOM, RIGHT, Panel
from fpatlas.report.figures.scales import padded

if TYPE_CHECKING:
    from matplotlib.colorizer import ColorizingArtist

MOST_LEAVES = 72
_SHADES = 32
_MOST_NUMBERED_CELLS = 256
_MOST_VECTOR_CELLS = 12_000
_TALLEST = 560.0
_MOST_PIXELS = 560  # A heatmap is never more points high or wide than this.


def heatmap(
    canvas: Canvas,
    values: Array,
    rows: Sequence[str],
    columns: Sequence[str],
    label: str,
    digits: int = 3,
    reach: float | None = None,
    marked: Array | None = None,
    extremes: Array | None = None,
) -> None:
    """The colours span the values, or ± ``reach`` about zero. ``marked`` cells get a dot.

    Where the cells have been merged already, ``extremes`` are those of the values before that.
    """
    rows, columns = ([shortened(name, 90) for name in names] for names in (rows, columns))
    left, widest = max(map(text_width, rows)) + 8, max(map(text_width, columns))
    room = canvas.width - left - 72
    wide = min(room / len(columns), 36.0)
    turned = widest > wide - 2 and widest > 14
    below = widest + 8 if turned else 16.0
    high = min(wide if reach is None else 14.0, 18.0, (_TALLEST - below) / len(rows))
    left += (room - wide * len(columns)) / 2
    top, right, bottom = 8.0, left + wide * len(columns), 8 + high * len(rows)
    bar = float(np.clip(bottom - top, 90, 170))
    canvas.begin(max(bottom + below, bar + 16))
    panel = canvas.panel((left, top, right, bottom), (-0.5, len(columns) - 0.5), (len(rows) - 0.5, -0.5))
    limits = (-reach, reach) if reach else padded(values if extremes is None else extremes, below=0, above=0)
    cells = coloured_cells(
        panel, values if reach else _coarse(values), limits, "RdBu_r" if reach else "YlGnBu"
    )
    panel.colour_bar(cells, bar, label)

    share = (values - limits[0]) / (limits[1] - limits[0])
    dark = np.abs(share - 0.5) > 0.3 if reach else share > 0.55
    if marked is not None:
        for colour, chosen in (("#fff", marked & dark), (INK, marked & ~dark)):
            row, column = np.nonzero(chosen)
            panel.marks(column, row, colour, size=min(wide, high, 9) / 4)
    elif wide > text_width("0." + "0" * digits) + 3 and values.size <= _MOST_NUMBERED_CELLS:
        for i, j in np.argwhere(np.isfinite(values)).tolist():
            panel.text(
                j, i, f"{values[i, j]:.{digits}f}".replace("-", "−"), colour="#fff" if dark[i, j] else INK
            )

    size = FONT_SIZE if canvas.style.printed else float(np.clip(min(wide, high), 7, FONT_SIZE))
    every = math.ceil(0.86 * size / high)
    panel.row_names(range(0, len(rows), every), rows[::every], size=size)
    every = math.ceil((0.95 * size if turned else widest + 2) / wide)
    panel.column_names(range(0, len(columns), every), columns[::every], turned, size)


def coloured_cells(panel: Panel, values: Array, limits: Limits, scheme: str) -> "ColorizingArtist":
    """They fill the panel, with the first row on top. Very many of them become a picture."""
    (left, right), (bottom, top) = panel.x_limits, panel.y_limits
    look: Any = {"cmap": colour_map(scheme, _SHADES, 0.04, 0.96), "vmin": limits[0], "vmax": limits[1]}
    # matplotlib would take an infinite value for a missing one.
    values = np.nan_to_num(values, nan=np.nan, neginf=limits[0], posinf=limits[1])
    if values.size > _MOST_VECTOR_CELLS:
        # Cells of a point or less need no enlarging, which is slow and only serves to keep edges sharp.
        look["interpolation"] = "none" if values.shape == (_MOST_PIXELS, _MOST_PIXELS) else "nearest"
        return panel.axes.imshow(values, extent=(left, right, bottom, top), **look)
    rows, columns = values.shape
    return panel.axes.pcolormesh(
        np.linspace(left, right, columns + 1), np.linspace(top, bottom, rows + 1), values, **look
    )


def _coarse(values: Array, axes: Sequence[int] = (0, 1)) -> Array:
    """Cells too small to see are merged. Each block shows its lowest value, so no odd batch is lost."""
    for axis in axes:
        if (count := values.shape[axis]) > _MOST_PIXELS:
            values = np.fmin.reduceat(values, np.arange(_MOST_PIXELS) * count // _MOST_PIXELS, axis=axis)
    return values


def merged_cells(blocks: Iterable[Array]) -> tuple[Array, Array]:
    """The ``values`` and ``extremes`` for the heatmap of a matrix that comes as blocks of its rows."""
    narrowed, extremes = [], []
    for block in blocks:
        narrowed.append(_coarse(block, [1]))
        extremes += [np.fmin.reduce(block, axis=None), np.fmax.reduce(block, axis=None)]
    return _coarse(np.vstack(narrowed), [0]), np.array(extremes)


def stacked(canvas: Canvas, names: Sequence[str], parts: dict[str, Array], label: str) -> None:
    """A bar to each name, made of its ``parts`` in percent. White lines keep them apart in grey."""
    names = [shortened(name, 110) for name in names]
    left = max(map(text_width, names)) + 10
    legend = [
        Entry(shortened(part, 150), colour, "s")
        for part, colour in zip(parts, (*PALETTE, FAINT), strict=False)
    ]
    step, rows = min(13.0, _TALLEST / len(names)), np.arange(len(names))
    top = canvas.begin_with_legend(step * len(names) - 4, legend, left) - 6
    box = (left, top, canvas.width - RIGHT, top + step * len(names) + 2)
    panel = canvas.panel(box, (0, 100), (len(names) - 0.5 + 2 / step, -0.5))
    edges = np.cumsum([np.zeros(len(names)), *parts.values()], axis=0)
    for entry, start, end in zip(legend, edges, edges[1:], strict=False):
        panel.boxes(start, rows - 0.4, end, rows + 0.4, entry.colour)
    panel.sticks(edges[1:-1], rows + 0.4, rows - 0.4, "#fff", 0.6)
    panel.row_names(rows, names, size=min(FONT_SIZE, step))
    panel.x_axis(label)


def tree(canvas: Canvas, linkage: Array, names: Sequence[str], flagged: Sequence[bool], label: str) -> None:
    """With very many batches, the last leaves are clusters and show their size."""
    from scipy.cluster.hierarchy import dendrogram

    cut = {"truncate_mode": "lastp", "p": 40} if len(names) > MOST_LEAVES else {}
    found = dendrogram(linkage, no_plot=True, **cut)
    count = len(names)
    leaves = [
        (shortened(names[leaf], 150), flagged[leaf])
        if leaf < count
        else (canvas.words("axis.cluster_of", n=int(linkage[leaf - count, 3])), False)
        for leaf in found["leaves"]
    ]
    left = max(text_width(name) for name, _ in leaves) + 10
    height = len(leaves) * min(12.0, (_TALLEST + 30) / len(leaves))
    canvas.begin(height + 6 + BOTTOM)
    limits = (0.0, padded(0, found["dcoord"])[1])
    panel = canvas.panel(
        (left, 4, min(canvas.width - RIGHT, left + 420), height + 4), limits, (10 * len(leaves), 0)
    )
    gaps = np.full((len(found["icoord"]), 1), np.nan)
    panel.line(np.hstack([found["dcoord"], gaps]), np.hstack([found["icoord"], gaps]))
    # SciPy puts the leaves at 5, 15, 25 and so on.
    colours = [ORANGE if stands_out else INK for _, stands_out in leaves]
    panel.row_names(10 * np.arange(len(leaves)) + 5, [name for name, _ in leaves], colours)
    panel.x_axis(label)
