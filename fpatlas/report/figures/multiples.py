"""Figures of several small panels."""

from collections.abc import Sequence

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import (
    BLUE,
    FAINT,
    INK,
    ORANGE,
    Box,
    Entry,
    shortened,
    text_width,
)
from fpatlas.report.figures.panel import BOTTOM, RIGHT
from fpatlas.report.figures.scales import padded, ticks
from fpatlas.report.figures.svg import strokes
from fpatlas.report.figures.traces import Curve

_TITLE = 16.0


def _boxes(
    canvas: Canvas, count: int, across: int, height: float, left: float = 0.0, top: float = 0.0
) -> list[Box]:
    """Begin a figure of ``count`` panels, each with room for a title above and an axis below."""
    width, step = (canvas.width - left) / across, _TITLE + height + BOTTOM
    canvas.begin(top + step * -(-count // across))
    corners = [(left + width * (n % across), top + step * (n // across) + _TITLE) for n in range(count)]
    return [(x + RIGHT, y, x + width - RIGHT, y + height) for x, y in corners]


def fingerprints(canvas: Canvas, curves: Sequence[Curve]) -> None:
    """They share the time axis, and each has its own height."""
    limits = padded(*(curve.x for curve in curves), below=0.02, above=0.02)
    for box, curve in zip(_boxes(canvas, len(curves), 2, 62), curves, strict=True):
        panel = canvas.panel(box, limits, padded(curve.y, 0, below=0 if curve.sticks else 0.03, above=0))
        curve.draw(panel, BLUE, width=0.5)
        panel.title(curve.name)
        panel.x_axis(canvas.words("axis.time"))


def paired_bars(
    canvas: Canvas,
    names: Sequence[str],
    titles: Sequence[str],
    values: Array,
    errors: Array | None = None,
    notes: Sequence[Sequence[str]] = (),
) -> None:
    """``values`` are names by (before, after) by titles: a panel to each title, two bars to each name."""
    names = [shortened(name, 100) for name in names]
    left, across = max(map(text_width, names)), 2 if canvas.style.printed or len(titles) % 3 else 3
    legend = [Entry(canvas.words("head.before"), FAINT, "s"), Entry(canvas.words("head.after"), BLUE, "s")]
    boxes = _boxes(canvas, len(titles), across, 15.0 * len(names) + 4, left, 16)
    canvas.legend(left + RIGHT, 7, legend)
    rows = np.arange(len(names))
    ends = np.nan_to_num(values) + (0 if errors is None else np.nan_to_num(errors))
    for number, (box, title) in enumerate(zip(boxes, titles, strict=True)):
        reach = float(ends[:, :, number].max()) or 1.0
        panel = canvas.panel(box, (0, reach * (1.18 if notes else 1.04)), (len(names) - 0.4, -0.6))
        for side, entry in enumerate(legend):
            bars, middle = np.nan_to_num(values[:, side, number]), rows + 0.38 * (side - 0.5)
            panel.boxes(0, middle - 0.19, bars, middle + 0.19, entry.colour)
            if errors is not None:
                panel.line(*strokes(bars, middle, ends[:, side, number], middle), width=0.6)
        if number % across == 0:
            panel.row_names(rows, names)
        for row, note in enumerate(notes[number] if notes else ()):
            panel.text(ends[row, :, number].max(), row, note, (3, 2), "left")
        panel.upright(0, INK, dashed=False, width=1)
        at, labels, power = ticks(panel.x_limits, 4)
        panel.x_axis(title + power, (at, labels))


def normal_overlaps(
    canvas: Canvas, titles: Sequence[str], batches: Array, reference: tuple[float, float]
) -> None:
    """Each batch's normal curve over the reference's. ``batches`` has a row of mean and variance for each."""
    words = canvas.words
    legend = [Entry(words("axis.reference"), INK, "--"), Entry(words("head.batch"), ORANGE, "-")]
    legend.append(Entry(words("axis.overlap"), FAINT, "s"))
    across = min(len(titles), 2 if canvas.style.printed or len(titles) == 4 else 3)
    boxes = _boxes(canvas, len(titles), across, 80, top=16)
    canvas.legend(RIGHT, 7, legend)
    for box, title, batch in zip(boxes, titles, batches, strict=True):
        mean, variance = np.array([reference, batch]).T[:, :, None]
        time = np.unique(mean + np.sqrt(variance) * np.linspace(-3.3, 3.3, 67))
        theirs, ours = np.exp(-((time - mean) ** 2) / (2 * variance)) / np.sqrt(variance)
        panel = canvas.panel(box, (time[0], time[-1]), (0, 1.03 * max(theirs.max(), ours.max())))
        panel.axes.fill_between(time, np.minimum(theirs, ours), color=FAINT, linewidth=0)
        panel.curve(time, ours, ORANGE, 1.1)
        panel.curve(time, theirs, INK, dashed=True)
        panel.title(title)
        panel.x_axis(words("axis.time"))
