"""Figures of several small panels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.look import BLUE, FAINT, INK, ORANGE, Box, shortened, text_width
from fpatlas.report.figures.panel import BOTTOM, RIGHT, Panel, padded, ticks

if TYPE_CHECKING:
    from fpatlas.report.figures.canvas import Canvas
    from fpatlas.report.figures.traces import Curve

_TITLE = 16.0
_POLYGON = 2  # matplotlib's code for a line to the next point; 1 moves there.


def _boxes(
    canvas: Canvas, count: int, across: int, height: float, left: float = 0.0, top: float = 0.0
) -> list[Box]:
    """Begin a figure of ``count`` panels, each with room for a title above and an axis below."""
    width, step = (canvas.width - left) / across, _TITLE + height + BOTTOM
    canvas.begin(top + step * -(-count // across))
    corners = [(left + width * (n % across), top + step * (n // across) + _TITLE) for n in range(count)]
    return [(x + RIGHT, y, x + width - RIGHT, y + height) for x, y in corners]


def _title(canvas: Canvas, box: Box, text: str) -> None:
    canvas.text((box[0] + box[2]) / 2, box[1] - 8, shortened(text, box[2] - box[0] + RIGHT))


def fingerprints(canvas: Canvas, curves: Sequence[Curve]) -> None:
    """They share the time axis, and each has its own height."""
    limits = padded(*(curve.x for curve in curves), below=0.02, above=0.02)
    for box, curve in zip(_boxes(canvas, len(curves), 2, 62), curves, strict=True):
        panel = Panel(canvas, box, limits, padded(curve.y, 0, below=0 if curve.sticks else 0.03, above=0))
        curve.draw(panel, BLUE, width=0.5)
        _title(canvas, box, curve.name)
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
    legend = [(canvas.words("head.before"), FAINT, "s"), (canvas.words("head.after"), BLUE, "s")]
    boxes = _boxes(canvas, len(titles), across, 15.0 * len(names) + 4, left, 16)
    canvas.legend(left + RIGHT, 7, legend)
    rows = np.arange(len(names))
    ends = np.nan_to_num(values) + (0 if errors is None else np.nan_to_num(errors))
    for number, (box, title) in enumerate(zip(boxes, titles, strict=True)):
        reach = float(ends[:, :, number].max()) or 1.0
        panel = Panel(canvas, box, (0, reach * (1.18 if notes else 1.04)), (len(names) - 0.4, -0.6))
        for side, (_, colour, _) in enumerate(legend):
            top, bottom = (panel.y(rows + 0.38 * (side + edge)) for edge in (-1, 0))
            bars = panel.x(np.nan_to_num(values[:, side, number]))
            canvas.boxes(box[0], top, bars, bottom, colour)
            if errors is not None:
                middle = (top + bottom) / 2
                canvas.segments(bars, middle, panel.x(ends[:, side, number]), middle, width=0.6)
        for row, name in enumerate(names):
            y = float(panel.y(row))
            if number % across == 0:
                canvas.text(box[0] - 4, y, name, "right")
            if notes and notes[number][row]:
                canvas.text(float(panel.x(ends[row, :, number].max())) + 3, y + 2, notes[number][row], "left")
        canvas.segments(box[0], box[1], box[0], box[3], width=0.6)
        at, labels, power = ticks(panel.x_limits, 4)
        panel.x_axis(title + power, (at, labels))


def normal_overlaps(
    canvas: Canvas, titles: Sequence[str], batches: Array, reference: tuple[float, float]
) -> None:
    """Each batch's normal curve over the reference's. ``batches`` has a row of mean and variance for each."""
    words = canvas.words
    legend = [(words("axis.reference"), INK, "--"), (words("head.batch"), ORANGE, "-")]
    legend.append((words("axis.overlap"), FAINT, "s"))
    across = min(len(titles), 2 if canvas.style.printed or len(titles) == 4 else 3)
    boxes = _boxes(canvas, len(titles), across, 80, top=16)
    canvas.legend(RIGHT, 7, legend)
    for box, title, batch in zip(boxes, titles, batches, strict=True):
        mean, variance = np.array([reference, batch]).T[:, :, None]
        time = np.unique(mean + np.sqrt(variance) * np.linspace(-3.3, 3.3, 67))
        theirs, ours = np.exp(-((time - mean) ** 2) / (2 * variance)) / np.sqrt(variance)
        panel = Panel(canvas, box, (time[0], time[-1]), (0, 1.03 * max(theirs.max(), ours.max())))
        x, y = np.r_[time[0], time, time[-1]], np.r_[0, np.minimum(theirs, ours), 0]
        canvas.fill(panel.x(x), panel.y(y), np.r_[1, np.full(len(x) - 1, _POLYGON)], FAINT)
        panel.curve(time, ours, ORANGE, 1.1)
        panel.curve(time, theirs, INK, dashed=True)
        _title(canvas, box, title)
        panel.x_axis(words("axis.time"))
