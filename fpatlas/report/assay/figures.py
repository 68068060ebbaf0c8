"""A calibration line beside its residuals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fpatlas.data import Array
from fpatlas.methods._calibration import Calibration
from fpatlas.report.figures.look import BLUE, GREY, INK
from fpatlas.report.figures.panel import BOTTOM, LEFT, RIGHT, Panel, padded

if TYPE_CHECKING:
    from fpatlas.report.figures.canvas import Canvas

_HEIGHT = 150.0
_LEAST_SPAN = 2.0  # Percent: on a narrower axis, a good line's residuals would look alarming.


def calibration_line(
    canvas: Canvas,
    fit: Calibration,
    points: tuple[Array, Array, Array],
    samples: Array,
    labels: tuple[str, str],
) -> None:
    """``points`` are the standards' concentrations, areas and deviations; ``samples`` are batches."""
    words, (x, y, deviation) = canvas.words, points
    legend = [(words("axis.standards"), BLUE, "o"), (words("axis.calibrated_range"), INK, "-")]
    legend += [(words("axis.batches_read"), GREY, "^^")] if len(samples) else []
    top, split = canvas.legend_height(LEFT, legend) + 10, 0.56 * canvas.width
    canvas.begin(top + _HEIGHT + BOTTOM)
    canvas.legend(LEFT, 7, legend)
    across, ends = (0.0, padded(x, fit.high, samples, 0)[1]), np.array([fit.low, fit.high])
    on_line = fit.slope * np.r_[ends, samples] + fit.intercept
    panel = Panel(canvas, (LEFT, top, split - RIGHT, top + _HEIGHT), across, padded(y, on_line, 0, below=0))
    canvas.line(panel.x(ends), panel.y(on_line[:2]), INK)
    panel.marks(samples, on_line[2:], GREY, "^", hollow=True, size=4)
    panel.marks(x, y, BLUE)
    panel.x_axis(labels[0])
    panel.y_axis(labels[1])

    span = 1.15 * max(np.abs(deviation).max(), _LEAST_SPAN)
    panel = Panel(canvas, (split + LEFT, top, canvas.width - RIGHT, top + _HEIGHT), across, (-span, span))
    panel.level(0)
    panel.marks(x, deviation, BLUE)
    panel.x_axis(labels[0])
    panel.y_axis(words("head.read_back_deviation"))
