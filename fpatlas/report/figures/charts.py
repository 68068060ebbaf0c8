"""Scatter plots, bars, lines and control charts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.methods._families import Families
from fpatlas.methods._history import ControlChart
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import (
    BLUE,
    FAINT,
    GREY,
    INK,
    MARKERS,
    ORANGE,
    PALETTE,
    Entry,
    shortened,
    text_width,
)
from fpatlas.report.figures.panel import LEFT, RIGHT, Panel
from fpatlas.report.figures.scales import padded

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

    def legend(self, canvas: Canvas) -> list[Entry]:
        entries = (
            Entry(canvas.words("axis.in_class"), BLUE, "o"),
            Entry(canvas.words("axis.consistent"), BLUE, "o", hollow=True),
            Entry(canvas.words("axis.inconsistent"), ORANGE, "^"),
        )
        return [entry for entry, some in zip(entries, self._kinds(), strict=True) if some.any()]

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
    legend = [*points.legend(canvas), Entry(canvas.words("axis.limit_95"), GREY, "--")]
    panel = canvas.single_panel(
        230, padded(x, half[0], -half[0], below=0.1, above=0.1), padded(y, half[1], -half[1]), legend
    )
    if len(ellipse) > 1:
        angle = np.linspace(0, 2 * np.pi, 120)
        panel.line(half[0] * np.cos(angle), half[1] * np.sin(angle), GREY, dashed=True)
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
    legend = [*points.legend(canvas), Entry(words("axis.both_limits"), GREY, "--")]
    top, half = canvas.begin_with_legend(200, legend), canvas.width / 2
    across = (0, padded(distance, critical, 0, above=0.15)[1])
    for side, (key, values) in enumerate(zip(("cosine", "correlation"), similarities.T, strict=True)):
        near = key == "cosine" and limit >= values.min() - 2 * np.ptp(values)
        box = (side * half + LEFT, top, (side + 1) * half - RIGHT, top + 200)
        panel = canvas.panel(box, across, padded(values, limit if near else [], below=0.08, above=0.08))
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
    panel = canvas.single_panel(130, (-0.6 - spare, len(names) - 0.4 + spare), (0, padded(values, 0)[1]))
    panel.boxes(places - 0.35, 0, places + 0.35, values, BLUE)
    panel.y_axis(y_label, whole)
    panel.x_axis(x_label, (places, names))


def frequencies(canvas: Canvas, time: Array, families: Families) -> None:
    words = canvas.words
    legend = [Entry(words("axis.marker_peak"), ORANGE, "o"), Entry(words("axis.other_peak"), BLUE, "-")]
    legend += [Entry(words("axis.boundary"), FAINT, "-"), Entry(words("axis.critical"), GREY, "--")]
    panel = canvas.single_panel(
        150, padded(time, below=0.02, above=0.02), (0, 1.08 * families.frequency.max()), legend
    )
    panel.upright(families.boundaries, FAINT, dashed=False)
    panel.level(families.critical_frequency)
    panel.sticks(time, families.frequency, colour=BLUE, width=0.9)
    panel.marks(time[families.markers], families.frequency[families.markers], ORANGE, size=3.5)
    panel.y_axis(words("axis.frequency"), whole=True)
    panel.x_axis(words("axis.time"))


def family_fingerprint(canvas: Canvas, time: Array, areas: Array) -> None:
    mean = areas.mean(axis=0)
    legend = [Entry(canvas.words("axis.mean"), BLUE, "-"), Entry(canvas.words("axis.extremes"), INK, "_")]
    panel = canvas.single_panel(170, padded(time), (0, padded(areas, 0, above=0.12)[1]), legend)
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
    panel = canvas.single_panel(170, (-0.5, len(names) - 0.5), padded(values))
    across = np.tile(np.r_[places, np.nan], len(values))
    panel.line(across, np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan).ravel(), FAINT)
    panel.marks(np.tile(places, len(values)), values.ravel(), BLUE, hollow=True)
    panel.y_axis(y_label)
    panel.x_axis(canvas.words("head.fingerprint"), (places, names))


def lines(canvas: Canvas, x: Array, panels: dict[str, Array], names: Sequence[str], x_label: str) -> None:
    """A panel to each quantity, one under another, and in each a line to each name."""
    legend = [Entry(*look) for look in zip(names, PALETTE, MARKERS, strict=False)]
    top = canvas.begin_with_legend(120 * len(panels) - 12, legend)
    for row, (label, table) in enumerate(panels.items()):
        box = (LEFT, top + 120 * row, canvas.width - RIGHT, top + 120 * row + 108)
        panel = canvas.panel(box, padded(x, below=0.02, above=0.02), padded(table, below=0.08, above=0.08))
        for values, (name, colour, mark, _) in zip(table, legend, strict=True):
            panel.line(x, values, colour, name=name)
            panel.marks(x, values, colour, mark, size=3.5, hollow=True)
        panel.y_axis(label, whole=bool((table == table.round()).all()))
        lowest = row == len(panels) - 1
        panel.x_axis(x_label if lowest else "", numbered=lowest)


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
        Entry(words("axis.specification"), ORANGE, "-"): bool(limits),
        Entry(words("axis.control_limits"), GREY, "--"): np.isfinite(chart.centre),
        Entry(words("axis.beyond"), ORANGE, "^"): beyond.any(),
        Entry(words("axis.in_run"), INK, "s", hollow=True): in_run.any(),
        Entry(words("axis.ringed"), GREY, "o", hollow=True): ringed.any(),
    }
    heights = padded(values, limits, chart.lower, chart.upper, below=0.1, above=0.1)
    panel = canvas.single_panel(
        115,
        padded(places, below=0.06, above=0.06),
        heights,
        [e for e, some in entries.items() if some],
    )
    panel.level(limits, ORANGE, dashed=False, width=1)
    if np.isfinite(chart.centre):
        panel.level([chart.lower, chart.upper])
        panel.level(chart.centre, FAINT, dashed=False)
    panel.line(places, values, BLUE, 0.6, name=y_label)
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
    every = int(np.ceil(len(values) * (text_width(batches[0][1]) + 22) / panel.width))
    panel.x_axis(words("axis.date_order"), (places[::every], [date for _, date, _ in batches[::every]]))
