"""The figures of the infrared identity test."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.look import BLUE, FAINT, GREY, INK, ORANGE, shortened
from fpatlas.report.figures.panel import padded, single_panel
from fpatlas.report.figures.traces import Curve, Labels

if TYPE_CHECKING:
    from fpatlas.report.figures.canvas import Canvas

_MOST_LABELS = 40


def distances(canvas: Canvas, names: Sequence[str], distance: Array, limit: Array, members: Array) -> None:
    """A point for each batch, and at each a dash for its own limit. Members of the reference come first."""
    words, order = canvas.words, np.argsort(~members, kind="stable")
    distance, limit, members, places = distance[order], limit[order], members[order], np.arange(len(names))
    known, failed = np.isfinite(distance), distance > limit
    kinds = (
        ((words("axis.reference_member"), BLUE, "o"), known & members & ~failed),
        ((words("axis.other_batch"), BLUE, "oo"), known & ~members & ~failed),
        ((words("axis.beyond_identity"), ORANGE, "^"), failed),
    )
    legend = [*(entry for entry, some in kinds if some.any()), (words("head.shape_limit"), GREY, "-")]
    top = padded(distance, limit, 0, above=0.12)[1]
    panel = single_panel(canvas, 190, (-1, len(names)), (0, top), legend)
    limited = np.isfinite(limit)
    at, level = places[limited], panel.y(limit[limited])
    canvas.segments(panel.x(at - 0.5), level, panel.x(at + 0.5), level, colour=GREY, width=1)
    for (_, colour, look), some in kinds:
        panel.marks(places[some], distance[some], colour, look[0], hollow=len(look) > 1)
    named = np.flatnonzero(failed)[np.argsort(-distance[failed], kind="stable")][:_MOST_LABELS]
    panel.label_points(places[named], distance[named], [shortened(names[order[i]], 80) for i in named])
    panel.y_axis(words("head.shape_distance"))
    panel.x_axis(words("axis.batches_in_order"), (np.empty(0), []))


def unexplained(canvas: Canvas, curve: Curve, bands: Labels, heights: Array) -> None:
    limits = padded(curve.x, below=0, above=0)[::-1]
    panel = single_panel(canvas, 130, limits, padded(curve.y, below=0.15, above=0.15))
    panel.level(0, FAINT, dashed=False)
    curve.draw(panel, ORANGE, width=0.9)
    panel.marks(bands.x, heights, INK, size=3)
    panel.label_points(bands.x, heights, [texts[0] for texts in bands.texts])
    panel.y_axis(canvas.words("axis.unexplained"))
    panel.x_axis(canvas.words("axis.wavenumber"))
