"""The figures of the test against look-alikes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import BLUE, FAINT, GREY, INK, ORANGE, Entry, shortened, text_width
from fpatlas.report.figures.panel import LEFT, RIGHT
from fpatlas.report.figures.scales import padded
from fpatlas.report.figures.traces import Curve

_ROW = 26.0  # Points.
_PANEL, _BETWEEN_PANELS = 74.0, 24.0
_MOST_LABELS = 12


@dataclass(frozen=True)
class Row:
    """Samples of one kind. A ``position`` is from 0, at the reference, to 1, at a look-alike."""

    title: str
    is_look_alike: bool
    names: Sequence[str]
    position: Array
    meets_limits: Array


def positions(canvas: Canvas, rows: Sequence[Row]) -> None:
    """A row of points for each kind. Those on the wrong side of the middle that meet the limits are named."""
    words = canvas.words
    titles = [shortened(row.title, 130) for row in rows]
    left, height = max(LEFT, max(map(text_width, titles)) + 10), _ROW * len(rows)
    legend = [
        Entry(words("head.batch"), BLUE, "o"),
        Entry(words("head.look_alike"), ORANGE, "^"),
        Entry(words("specificity.misses_limits"), GREY, "o", hollow=True),
        Entry(words("specificity.boundary"), INK, "--"),
    ]
    top = canvas.begin_with_legend(height, legend, left)
    panel = canvas.panel((left, top, canvas.width - RIGHT, top + height), (0, 1), (len(rows) - 0.5, -0.5))
    for place in range(1, len(rows)):
        panel.level(place - 0.5, FAINT, dashed=False)
    panel.upright(0.5, INK)
    across, down, labels = [], [], []
    for place, row in enumerate(rows):
        # Neighbours take turns at five heights, so that they do not cover each other.
        heights = place + 0.13 * ((2 * row.position.argsort().argsort() + 2) % 5 - 2)
        colour, shape = (ORANGE, "^") if row.is_look_alike else (BLUE, "o")
        for some, hollow in ((row.meets_limits, False), (~row.meets_limits, True)):
            panel.marks(row.position[some], heights[some], colour, shape, hollow=hollow)
        misplaced = row.meets_limits & ((row.position > 0.5) != row.is_look_alike)
        named = misplaced & (misplaced.sum() <= _MOST_LABELS)
        across += row.position.tolist()
        down += heights.tolist()
        labels += [shortened(name, 80) if odd else "" for name, odd in zip(row.names, named, strict=True)]
    panel.label_points(across, down, labels)
    panel.row_names(np.arange(len(rows)), titles)
    panel.x_axis(words("specificity.position_axis"))


def against_reference(
    canvas: Canvas, reference: Curve, look_alikes: Sequence[Curve], x_label: str, y_label: str
) -> None:
    """A panel for each look-alike: its peaks mirrored under the reference's, or its spectrum over it."""
    words, mirrored = canvas.words, reference.sticks
    legend = [Entry(words("axis.reference"), BLUE, "-"), Entry(words("head.look_alike"), ORANGE, "-")]
    step = _PANEL + _BETWEEN_PANELS
    top = canvas.begin_with_legend(step * len(look_alikes) - _BETWEEN_PANELS + 8, legend) + 8
    x_limits = padded(reference.x, *(curve.x for curve in look_alikes), below=0.02, above=0.02)
    for number, curve in enumerate(look_alikes):
        box = (LEFT, top + number * step, canvas.width - RIGHT, top + number * step + _PANEL)
        side = -1 if mirrored else 1
        panel = canvas.panel(
            box, x_limits if mirrored else x_limits[::-1], padded(reference.y, side * curve.y)
        )
        reference.draw(panel, BLUE)
        curve.draw(panel, ORANGE, side)
        panel.title(curve.name, "left")
        panel.y_axis(y_label, mirrored=mirrored)
        panel.x_axis(x_label, numbered=number == len(look_alikes) - 1)
