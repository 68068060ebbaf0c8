"""The figures of the infrared identity test."""

from collections.abc import Sequence

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import (
    BLUE,
    FAINT,
    GREY,
    INK,
    ORANGE,
    Entry,
    shortened,
)
from fpatlas.report.figures.scales import padded
from fpatlas.report.figures.svg import strokes
from fpatlas.report.figures.traces import Curve, Labels

_MOST_LABELS = 40


def distances(canvas: Canvas, names: Sequence[str], distance: Array, limit: Array, members: Array) -> None:
    """A point for each batch, and at each a dash for its own limit. Members of the reference come first."""
    words, order = canvas.words, np.argsort(~members, kind="stable")
    distance, limit, members, places = distance[order], limit[order], members[order], np.arange(len(names))
    known, failed = np.isfinite(distance), distance > limit
    kinds = (
        (Entry(words("axis.reference_member"), BLUE, "o"), known & members & ~failed),
        (Entry(words("axis.other_batch"), BLUE, "o", hollow=True), known & ~members & ~failed),
        (Entry(words("axis.beyond_identity"), ORANGE, "^"), failed),
    )
    legend = [*(entry for entry, some in kinds if some.any()), Entry(words("head.shape_limit"), GREY, "-")]
    top = padded(distance, limit, 0, above=0.12)[1]
    panel = canvas.single_panel(190, (-1, len(names)), (0, top), legend)
    limited = np.isfinite(limit)
    panel.line(
        *strokes(places[limited] - 0.5, limit[limited], places[limited] + 0.5, limit[limited]), GREY, 1
    )
    for (_, colour, shape, hollow), some in kinds:
        panel.marks(places[some], distance[some], colour, shape, hollow=hollow)
    named = np.flatnonzero(failed)[np.argsort(-distance[failed], kind="stable")][:_MOST_LABELS]
    panel.label_points(places[named], distance[named], [shortened(names[order[i]], 80) for i in named])
    panel.y_axis(words("head.shape_distance"))
    panel.x_axis(words("axis.batches_in_order"), (np.empty(0), []))


def unexplained(canvas: Canvas, curve: Curve, bands: Labels, heights: Array) -> None:
    limits = padded(curve.x, below=0, above=0)[::-1]
    panel = canvas.single_panel(130, limits, padded(curve.y, below=0.15, above=0.15))
    panel.level(0, FAINT, dashed=False)
    curve.draw(panel, ORANGE, width=0.9)
    panel.marks(bands.x, heights, INK, size=3)
    panel.label_points(bands.x, heights, [texts[0] for texts in bands.texts])
    panel.y_axis(canvas.words("axis.unexplained"))
    panel.x_axis(canvas.words("axis.wavenumber"))
