"""Yields and transfer rates."""

from collections.abc import Mapping

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import BLUE, FAINT, INK, Entry, shortened, text_width
from fpatlas.report.figures.panel import RIGHT
from fpatlas.report.figures.scales import padded

_ROW = 24.0


def rates(canvas: Canvas, percents: Mapping[str, Array]) -> None:
    """A row to each quantity, with a point for each batch, their mean, and 70 to 130 % of it."""
    words, names = canvas.words, [shortened(name, 170) for name in percents]
    left, rows = max(map(text_width, names)) + 10, np.arange(len(names))
    legend = [
        Entry(words("head.batch"), BLUE, "o", hollow=True),
        Entry(words("head.mean"), INK, "|"),
        Entry(words("proposal.head_by_percent"), FAINT, "s"),
    ]
    top = canvas.begin_with_legend(_ROW * len(names), legend, left)
    means = np.array([values.mean() for values in percents.values()])
    across = (0, padded(*percents.values(), 1.3 * means, 100, 0, above=0.03)[1])
    panel = canvas.panel(
        (left, top, canvas.width - RIGHT, top + _ROW * len(names)), across, (len(names) - 0.5, -0.5)
    )
    panel.boxes(0.7 * means, rows - 0.35, 1.3 * means, rows + 0.35, FAINT)
    panel.upright(100)
    for row, values in enumerate(percents.values()):
        # The points are set off in the order of the batches, so that equal ones can be told apart.
        panel.marks(values, row + np.linspace(-0.25, 0.25, len(values) + 2)[1:-1], BLUE, hollow=True)
    panel.sticks(means, rows + 0.35, rows - 0.35, INK, 1.2)
    panel.row_names(rows, names)
    panel.x_axis(words("transfer.axis"))
