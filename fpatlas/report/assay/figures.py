"""A compound's calibration lines, one for each sequence, beside their residuals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.methods._calibration import Calibration
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import GREY, INK, MARKERS, PALETTE, Entry, shortened
from fpatlas.report.figures.panel import LEFT, RIGHT
from fpatlas.report.figures.scales import padded

_HEIGHT = 150.0
_LEAST_SPAN = 2.0  # Percent: on a narrower axis, a good line's residuals would look alarming.
_SHAPES = MARKERS.replace("^", "")  # The triangle is for the batches.


@dataclass(frozen=True)
class CalibrationSeries:
    """The standards of one sequence. ``name`` is empty if the study has no other.

    ``deviation`` is each standard's read-back error in percent. ``samples`` are the batches' concentrations.
    """

    name: str
    fit: Calibration
    concentration: Array
    area: Array
    deviation: Array
    samples: Array


def calibration_lines(canvas: Canvas, series: Sequence[CalibrationSeries], labels: tuple[str, str]) -> None:
    """Up to six series. ``labels`` name the concentration and the response.

    A logarithmic fit is shown as it is made: lg response against lg concentration.
    """
    words, logarithmic = canvas.words, series[0].fit.log
    x_label, y_label = (f"lg [{label}]" if logarithmic else label for label in labels)

    def scaled(values: Array) -> Array:
        return np.log10(np.where(values > 0, values, np.nan)) if logarithmic else values

    looks = list(zip(series, PALETTE[: len(series)], _SHAPES[: len(series)], strict=True))
    legend = [
        Entry(shortened(one.name, 110) or words("axis.standards"), colour, shape)
        for one, colour, shape in looks
    ]
    legend.append(Entry(words("axis.calibrated_range"), INK, "-"))
    if any(len(one.samples) for one in series):
        legend.append(Entry(words("axis.batches_read"), GREY, "^", hollow=True))
    top, split = canvas.begin_with_legend(_HEIGHT, legend), 0.56 * canvas.width

    # For each series, the ends of its line and then its batches.
    on_line = [np.r_[one.fit.low, one.fit.high, one.samples] for one in series]
    responses = [one.fit.area(along) for one, along in zip(series, on_line, strict=True)]
    origin, margin = ([], 0.05) if logarithmic else ([0], 0.0)
    x_limits = padded(*map(scaled, on_line + [one.concentration for one in series]), origin, below=margin)
    y_limits = padded(*map(scaled, responses + [one.area for one in series]), origin, below=margin)
    lines = canvas.panel((LEFT, top, split - RIGHT, top + _HEIGHT), x_limits, y_limits)
    span = padded(*(np.abs(one.deviation) for one in series), 0, _LEAST_SPAN, above=0.15)[1]
    residuals = canvas.panel(
        (split + LEFT, top, canvas.width - RIGHT, top + _HEIGHT), x_limits, (-span, span)
    )
    residuals.level(0)

    for (one, colour, shape), x, y in zip(looks, map(scaled, on_line), map(scaled, responses), strict=True):
        lines.line(x[:2], y[:2], colour if len(series) > 1 else INK, name=one.name)
        lines.marks(x[2:], y[2:], GREY, "^", size=4, hollow=True)
        lines.marks(scaled(one.concentration), scaled(one.area), colour, shape)
        residuals.marks(scaled(one.concentration), one.deviation, colour, shape)
    lines.x_axis(x_label)
    lines.y_axis(y_label)
    residuals.x_axis(x_label)
    residuals.y_axis(words("head.read_back_deviation"))
