"""Figures with a row to each batch: heatmaps, dendrograms and stacked bars."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.look import FAINT, FONT_SIZE, INK, ORANGE, PALETTE, shades, shortened, text_width
from fpatlas.report.figures.panel import BOTTOM, RIGHT, Panel, padded, ticks

if TYPE_CHECKING:
    from fpatlas.report.figures.canvas import Canvas

MOST_LEAVES = 72
_SHADES = 32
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
) -> None:
    """The colours span the values, or ± ``reach`` about zero. ``marked`` cells get a dot."""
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
    limits = (-reach, reach) if reach else padded(values, below=0, above=0)
    colours = shades("RdBu_r" if reach else "YlGnBu", np.linspace(0.04, 0.96, _SHADES))
    values = values if reach else _coarse(values)
    share = np.clip((np.nan_to_num(values) - limits[0]) / (limits[1] - limits[0]), 0, 1 - 1e-9)
    shade = np.where(np.isnan(values), _SHADES, (share * _SHADES).astype(int))
    if values.size > _MOST_VECTOR_CELLS:
        canvas.image((left, top, right, bottom), np.vstack([colours, [0.85, 0.85, 0.85, 1]])[shade])
    else:
        for level in np.unique(shade):
            i, j = np.nonzero(shade == level)
            colour = colours[level] if level < _SHADES else FAINT
            canvas.boxes(left + wide * j, top + high * i, left + wide * (j + 1), top + high * (i + 1), colour)
    dark = np.abs(share - 0.5) > 0.3 if reach else share > 0.55
    if marked is not None:
        for on_dark in (True, False):
            i, j = np.nonzero(marked & (dark == on_dark))
            canvas.marks(
                left + wide * (j + 0.5),
                top + high * (i + 0.5),
                "#fff" if on_dark else INK,
                size=min(wide, high, 9) / 4,
            )
    elif wide > text_width("0." + "0" * digits) + 3 and values.size <= 256:
        for i, j in np.argwhere(np.isfinite(values)):
            text = f"{values[i, j]:.{digits}f}".replace("-", "−")
            canvas.text(
                left + wide * (j + 0.5), top + high * (i + 0.5), text, colour="#fff" if dark[i, j] else INK
            )
    size = FONT_SIZE if canvas.style.printed else float(np.clip(min(wide, high), 7, FONT_SIZE))
    for row in range(0, len(rows), int(np.ceil(0.86 * size / high))):
        canvas.text(left - 4, top + high * (row + 0.5), rows[row], "right", size=size)
    for column in range(0, len(columns), int(np.ceil((0.95 * size if turned else widest + 2) / wide))):
        x, y = left + wide * (column + 0.5), bottom + (4 if turned else 9)
        canvas.text(x, y, columns[column], "right" if turned else "center", upright=turned, size=size)
    _colour_bar(canvas, right + 10, top, bar, colours, limits, label)


def _coarse(values: Array) -> Array:
    """Cells too small to see are merged. Each block shows its lowest value, so no odd batch is lost."""
    for axis, count in enumerate(values.shape):
        if count > _MOST_PIXELS:
            values = np.fmin.reduceat(values, np.arange(_MOST_PIXELS) * count // _MOST_PIXELS, axis=axis)
    return values


def _colour_bar(
    canvas: Canvas,
    left: float,
    top: float,
    height: float,
    colours: Array,
    limits: tuple[float, float],
    label: str,
) -> None:
    edges = top + height * np.linspace(1, 0, len(colours) + 1)
    for colour, lower, upper in zip(colours, edges, edges[1:], strict=False):
        canvas.boxes(left, upper, left + 8, lower, colour)
    values, labels, _ = ticks(limits, 5)
    for y, text in zip(
        Panel(canvas, (0, top, 1, top + height), (0, 1), limits).y(values), labels, strict=True
    ):
        canvas.text(left + 11, y, text, "left")
    canvas.text(
        min(left + 20 + max(map(text_width, labels), default=0), canvas.width - 6),
        top + height / 2,
        label,
        upright=True,
    )


def stacked(canvas: Canvas, names: Sequence[str], parts: dict[str, Array], label: str) -> None:
    """A bar to each name, made of its ``parts`` in percent. White lines keep them apart in grey."""
    names = [shortened(name, 110) for name in names]
    left = max(map(text_width, names)) + 10
    legend = [
        (shortened(part, 150), colour, "s") for part, colour in zip(parts, (*PALETTE, FAINT), strict=False)
    ]
    top, step = canvas.legend_height(left, legend) + 4, min(13.0, _TALLEST / len(names))
    canvas.begin(top + step * len(names) + 2 + BOTTOM)
    canvas.legend(left, 7, legend)
    panel = Panel(canvas, (left, top, canvas.width - RIGHT, top + step * len(names) + 2), (0, 100), (0, 1))
    middles = top + step * (np.arange(len(names)) + 0.5)
    upper, lower = middles - 0.4 * step, middles + 0.4 * step
    edges = panel.x(np.cumsum([np.zeros(len(names)), *parts.values()], axis=0))
    for (_, colour, _), start, end in zip(legend, edges, edges[1:], strict=False):
        canvas.boxes(start, upper, end, lower, colour)
    canvas.segments(edges[1:-1], upper, edges[1:-1], lower, colour="#fff", width=0.6)
    for name, y in zip(names, middles, strict=True):
        canvas.text(left - 4, y, name, "right", size=min(FONT_SIZE, step))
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
    panel = Panel(
        canvas, (left, 4, min(canvas.width - RIGHT, left + 420), height + 4), limits, (10 * len(leaves), 0)
    )
    gaps = np.full((len(found["icoord"]), 1), np.nan)
    canvas.line(
        panel.x(np.hstack([found["dcoord"], gaps]).ravel()),
        panel.y(np.hstack([found["icoord"], gaps]).ravel()),
    )
    for row, (name, stands_out) in enumerate(leaves):
        canvas.text(left - 4, float(panel.y(10 * row + 5)), name, "right", ORANGE if stands_out else INK)
    panel.x_axis(label)
