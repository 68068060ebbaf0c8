"""A formula above its ingredient runs and negative controls."""

from collections.abc import Sequence

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import FAINT, GREY, INK, MARKERS, PALETTE, Entry, shortened, text_width
from fpatlas.report.figures.panel import LEFT, RIGHT
from fpatlas.report.figures.scales import padded
from fpatlas.report.figures.traces import Curve, Labels

_FORMULA_HEIGHT, _RUNS_HEIGHT = 150.0, 380.0


def overlay(
    canvas: Canvas,
    formula: Curve,
    labels: Labels,
    exclusive: dict[str, Array],
    runs: Sequence[tuple[str, Curve]],
    y_label: str,
) -> None:
    """``exclusive`` has the times of each herb's own peaks, and ``runs`` the herb that each run is about.

    No row reaches into the next, where its peak could be taken for that run's.
    """
    looks = {
        herb: Entry(
            shortened(herb, 130), PALETTE[n % len(PALETTE)], MARKERS[n % len(MARKERS)], n >= len(PALETTE)
        )
        for n, herb in enumerate(exclusive)
    }
    names = [shortened(curve.name, 120) for _, curve in runs]
    left, right = max(LEFT, max(map(text_width, names)) + 9), canvas.width - RIGHT
    step = float(np.clip(_RUNS_HEIGHT / len(runs), 14, 44))
    top = canvas.begin_with_legend(_FORMULA_HEIGHT + step * len(runs), list(looks.values()), left)
    across = padded(formula.x, below=0.02, above=0.02)
    heights = padded(formula.y, 0, below=0.1, above=0.18)
    panel = canvas.panel((left, top, right, top + _FORMULA_HEIGHT), across, heights)
    formula.draw(panel, INK)
    panel.y_axis(y_label)
    for herb, times in exclusive.items():
        _, colour, shape, hollow = looks[herb]
        panel.marks(times, np.full(len(times), heights[0] + panel.rise(5)), colour, shape, 4, hollow)
    panel.label_peaks(labels.x, formula.height_at(labels.x), labels.texts)

    for row, ((herb, curve), name) in enumerate(zip(runs, names, strict=True)):
        upper = top + _FORMULA_HEIGHT + row * step
        panel = canvas.panel((left, upper + 3, right, upper + step), across, padded(curve.y, 0, above=0))
        panel.upright(exclusive[herb], FAINT, dashed=False, width=0.4)
        curve.draw(panel, looks[herb].colour if curve.name == herb else GREY)
        panel.row_names([panel.rise(3)], [name])
    if formula.timed:
        panel.x_axis(canvas.words("axis.aligned_time"))
    else:
        panel.x_axis(canvas.words("axis.peak_order"), ([], []))
