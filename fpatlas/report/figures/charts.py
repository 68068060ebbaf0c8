"""Scatter plots, bars, lines and control charts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fpatlas.data import Array
from fpatlas.methods._families import Families
from fpatlas.methods._history import ControlChart
from fpatlas.report.figures.look import (
    BLUE,
    FAINT,
    GREY,
    INK,
    MARKERS,
    ORANGE,
    PALETTE,
    shortened,
    text_width,
)
from fpatlas.report.figures.panel import BOTTOM, LEFT, RIGHT, Panel, padded, single_panel

if TYPE_CHECKING:
    from fpatlas.report.figures.canvas import Canvas

_ALL_LABELLED = 25
_MOST_LABELS = 60
_MOST_MARKED = 150
_MOST_AVOIDED = 500  # Labels keep clear of this many points; the search for room grows with their number.


@dataclass(frozen=True)
class Points:
    """Batches on a scatter plot. Members of the reference class are filled; flagged ones are triangles."""

    names: Sequence[str]
    in_class: Array
    flagged: Array

    def legend(self, canvas: Canvas) -> list[tuple[str, str, str]]:
        kinds = (
            ("axis.in_class", BLUE, "o"),
            ("axis.consistent", BLUE, "oo"),
            ("axis.inconsistent", ORANGE, "^"),
        )
        return [
            (canvas.words(k), colour, look)
            for (k, colour, look), some in zip(kinds, self._kinds(), strict=True)
            if some.any()
        ]

    def _kinds(self) -> tuple[Array, Array, Array]:
        return self.in_class & ~self.flagged, ~self.in_class & ~self.flagged, self.flagged

    def draw(self, panel: Panel, x: Array, y: Array) -> None:
        members, others, flagged = self._kinds()
        panel.marks(x[members], y[members], BLUE)
        panel.marks(x[others], y[others], BLUE, hollow=True)
        panel.marks(x[flagged], y[flagged], ORANGE, "^", size=5)
        order = np.argsort(~flagged, kind="stable")[:_MOST_AVOIDED]
        order = order[np.isfinite(y[order])]
        wanted = order[: _MOST_LABELS if len(x) <= _ALL_LABELLED else min(flagged.sum(), _MOST_LABELS)]
        panel.label_points(
            x[order], y[order], [shortened(self.names[i], 90) if i in wanted else "" for i in order]
        )


def scores(canvas: Canvas, points: Points, values: Array, ellipse: Array, explained: Array) -> None:
    """With one component, the second axis is flat and the limit is two lines."""
    values, half = np.pad(values, ((0, 0), (0, 1)))[:, :2], np.r_[ellipse, 0][:2]
    x, y = values.T
    legend = [*points.legend(canvas), (canvas.words("axis.limit_95"), GREY, "--")]
    panel = single_panel(
        canvas, 230, padded(x, half[0], -half[0], below=0.1, above=0.1), padded(y, half[1], -half[1]), legend
    )
    if len(ellipse) > 1:
        angle = np.linspace(0, 2 * np.pi, 120)
        canvas.line(panel.x(half[0] * np.cos(angle)), panel.y(half[1] * np.sin(angle)), GREY, dashed=True)
        panel.y_axis(canvas.words("axis.component", n=2, percent=100 * explained[1]))
    else:
        panel.upright([-half[0], half[0]])
    points.draw(panel, x, y)
    panel.x_axis(canvas.words("axis.component", n=1, percent=100 * explained[0]))


def similarity_and_distance(
    canvas: Canvas, points: Points, distance: Array, similarities: Array, critical: float, limit: float
) -> None:
    """``similarities`` are each batch's cosine, for the left panel, and its correlation."""
    words = canvas.words
    legend = [*points.legend(canvas), (words("axis.both_limits"), GREY, "--")]
    top, half = canvas.legend_height(LEFT, legend) + 10, canvas.width / 2
    canvas.begin(top + 200 + BOTTOM)
    canvas.legend(LEFT, 7, legend)
    across = (0, padded(distance, critical, 0, above=0.15)[1])
    for side, (key, values) in enumerate(zip(("cosine", "correlation"), similarities.T, strict=True)):
        near = key == "cosine" and limit >= values.min() - 2 * np.ptp(values)
        box = (side * half + LEFT, top, (side + 1) * half - RIGHT, top + 200)
        panel = Panel(canvas, box, across, padded(values, limit if near else [], below=0.08, above=0.08))
        panel.upright(critical)
        if near:
            panel.level(limit)
        points.draw(panel, distance, values)
        panel.y_axis(words(f"head.{key}"))
        panel.x_axis(words("head.distance"))


def bars(
    canvas: Canvas, names: Sequence[str], values: Array, x_label: str, y_label: str, whole: bool = False
) -> None:
    places = np.arange(len(names))
    spare = max(0, 8 - len(names)) / 2
    panel = single_panel(canvas, 130, (-0.6 - spare, len(names) - 0.4 + spare), (0, padded(values, 0)[1]))
    known = np.isfinite(values)
    canvas.boxes(
        panel.x(places[known] - 0.35), panel.y(0), panel.x(places[known] + 0.35), panel.y(values[known]), BLUE
    )
    panel.y_axis(y_label, whole)
    panel.x_axis(x_label, (places, names))


def frequencies(canvas: Canvas, time: Array, families: Families) -> None:
    words = canvas.words
    legend = [(words("axis.marker_peak"), ORANGE, "o"), (words("axis.other_peak"), BLUE, "-")]
    legend += [(words("axis.boundary"), FAINT, "-"), (words("axis.critical"), GREY, "--")]
    panel = single_panel(
        canvas, 150, padded(time, below=0.02, above=0.02), (0, 1.08 * families.frequency.max()), legend
    )
    panel.upright(families.boundaries, FAINT, dashed=False)
    panel.level(families.critical_frequency)
    panel.sticks(time, families.frequency, colour=BLUE, width=0.9)
    panel.marks(time[families.markers], families.frequency[families.markers], ORANGE, size=3.5)
    panel.y_axis(words("axis.frequency"), whole=True)
    panel.x_axis(words("axis.time"))


def family_fingerprint(canvas: Canvas, time: Array, areas: Array) -> None:
    mean = areas.mean(axis=0)
    legend = [(canvas.words("axis.mean"), BLUE, "-"), (canvas.words("axis.extremes"), INK, "_")]
    panel = single_panel(canvas, 170, padded(time), (0, padded(areas, 0, above=0.12)[1]), legend)
    panel.sticks(time, mean, colour=BLUE, width=2.2)
    panel.sticks(time, areas.max(axis=0), colour=GREY, width=0.4)
    panel.marks(np.r_[time, time], np.r_[areas.min(axis=0), areas.max(axis=0)], INK, "_")
    order = np.argsort(-mean, kind="stable")[:_MOST_LABELS]
    panel.label_peaks(time[order], areas.max(axis=0)[order], [[f"F{family + 1}"] for family in order])
    panel.y_axis(canvas.words("head.area"))
    panel.x_axis(canvas.words("axis.time"))


def strips(canvas: Canvas, names: Sequence[str], values: Array, y_label: str) -> None:
    """A column of points for each name, with a line joining those of one batch."""
    places = np.arange(len(names))
    panel = single_panel(canvas, 170, (-0.5, len(names) - 0.5), padded(values))
    across = np.tile(np.r_[places, np.nan], len(values))
    canvas.line(
        panel.x(across), panel.y(np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan).ravel()), FAINT
    )
    panel.marks(np.tile(places, len(values)), values.ravel(), BLUE, hollow=True)
    panel.y_axis(y_label)
    panel.x_axis(canvas.words("head.fingerprint"), (places, names))


def lines(canvas: Canvas, x: Array, panels: dict[str, Array], names: Sequence[str], x_label: str) -> None:
    """A panel to each quantity, one under another, and in each a line to each name."""
    legend = [(name, colour, mark) for name, colour, mark in zip(names, PALETTE, MARKERS, strict=False)]
    top = canvas.legend_height(LEFT, legend) + 6
    canvas.begin(top + 120 * len(panels) - 12 + BOTTOM)
    canvas.legend(LEFT, 7, legend)
    for row, (label, table) in enumerate(panels.items()):
        box = (LEFT, top + 120 * row, canvas.width - RIGHT, top + 120 * row + 108)
        panel = Panel(canvas, box, padded(x, below=0.02, above=0.02), padded(table, below=0.08, above=0.08))
        for values, (_, colour, mark) in zip(table, legend, strict=True):
            panel.curve(x, values, colour)
            panel.marks(x, values, colour, mark, size=3.5, hollow=True)
        panel.y_axis(label, whole=bool((table == table.round()).all()))
        panel.x_axis(x_label if row == len(panels) - 1 else "")


def linear_fit(
    canvas: Canvas, standard_time: Array, measured: Array, predicted: Array, anchors: Sequence[int]
) -> None:
    words = canvas.words
    legend = [
        (words("axis.anchor"), ORANGE, "s"),
        (words("head.compound"), BLUE, "o"),
        (words("axis.line"), GREY, "-"),
    ]
    panel = single_panel(
        canvas, 190, padded(standard_time), padded(measured, predicted, below=0.08, above=0.08), legend
    )
    order, known = np.argsort(standard_time), np.flatnonzero(np.isfinite(measured))
    panel.curve(standard_time[order], predicted[order], GREY)
    others = np.setdiff1d(known, anchors)
    panel.marks(standard_time[others], measured[others], BLUE)
    panel.marks(standard_time[list(anchors)], measured[list(anchors)], ORANGE, "s")
    panel.label_points(standard_time[known], measured[known], [str(number + 1) for number in known])
    panel.y_axis(words("axis.time_on_column"))
    panel.x_axis(words("head.standard_time"))


def control(
    canvas: Canvas,
    values: Array,
    chart: ControlChart,
    limits: Sequence[float],
    outside: Array,
    batches: Sequence[tuple[str, str, str]],
    y_label: str,
    ringed: Array,
) -> None:
    """``batches`` are name, date and link, in date order. ``outside`` marks those beyond the ``limits``."""
    words, places = canvas.words, np.arange(len(values))
    beyond = outside | chart.beyond
    in_run = chart.in_run & ~beyond
    # A specification far from every point would flatten the chart; the caption gives it.
    low, high = padded(values, chart.lower, chart.upper, below=2, above=2)
    limits = [limit for limit in limits if low <= limit <= high]
    entries = {
        (words("axis.specification"), ORANGE, "-"): bool(limits),
        (words("axis.control_limits"), GREY, "--"): np.isfinite(chart.centre),
        (words("axis.beyond"), ORANGE, "^"): beyond.any(),
        (words("axis.in_run"), INK, "ss"): in_run.any(),
        (words("axis.ringed"), GREY, "oo"): ringed.any(),
    }
    heights = padded(values, limits, chart.lower, chart.upper, below=0.1, above=0.1)
    panel = single_panel(
        canvas,
        115,
        padded(places, below=0.06, above=0.06),
        heights,
        [e for e, some in entries.items() if some],
    )
    panel.level(limits, ORANGE, dashed=False, width=1)
    if np.isfinite(chart.centre):
        panel.level([chart.lower, chart.upper])
        panel.level(chart.centre, FAINT, dashed=False)
    canvas.line(panel.x(places), panel.y(values), BLUE, 0.6)
    sparse = len(values) <= _MOST_MARKED
    if sparse:
        panel.marks(places[~beyond & ~in_run], values[~beyond & ~in_run], BLUE, size=3)
    panel.marks(places[in_run], values[in_run], INK, "s", size=3.5, hollow=True)
    panel.marks(places[beyond], values[beyond], ORANGE, "^", size=5)
    panel.marks(places[ringed], values[ringed], GREY, size=9, hollow=True)
    marked = np.r_[places[beyond], places[in_run & sparse]][:_MOST_LABELS]
    labels = [shortened(batches[i][0], 80) for i in marked]
    panel.label_points(marked, values[marked], labels, [batches[i][2] for i in marked])
    panel.y_axis(y_label)
    every = int(np.ceil(len(values) * (text_width(batches[0][1]) + 22) / (panel.box[2] - panel.box[0])))
    panel.x_axis(words("axis.date_order"), (places[::every], [date for _, date, _ in batches[::every]]))
