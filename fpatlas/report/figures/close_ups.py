"""Single peaks, magnified: the components of fused ones, and the spectra across them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array, Trace
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    Box,
    Entry,
)
from fpatlas.report.figures.panel import BOTTOM, LEFT, RIGHT
from fpatlas.report.figures.scales import padded

_ACROSS, _HEIGHT, _TOP = 3, 88.0, 30.0


@dataclass(frozen=True)
class Fused:
    """The signal above the baseline, and each component with its label and whether it is doubtful."""

    signal: Trace
    parts: Sequence[tuple[Trace, str, bool]]


def _boxes(canvas: Canvas, count: int) -> Iterator[Box]:
    pitch, width = _HEIGHT + BOTTOM + 14, (canvas.width - RIGHT) / min(max(count, 2), _ACROSS)
    canvas.begin(_TOP + pitch * -(-count // _ACROSS) - 14)
    for row, column in (divmod(number, _ACROSS) for number in range(count)):
        yield column * width + LEFT, _TOP + row * pitch, (column + 1) * width, _TOP + row * pitch + _HEIGHT


def fused_peaks(canvas: Canvas, clusters: Sequence[Fused], y_label: str) -> None:
    words = canvas.words
    for number, (box, cluster) in enumerate(zip(_boxes(canvas, len(clusters)), clusters, strict=True)):
        whole = cluster.signal
        panel = canvas.panel(
            box, (whole.time[0], whole.time[-1]), padded(whole.signal, 0, below=0, above=0.15)
        )
        for part, _, doubtful in cluster.parts:
            panel.curve(part.time, part.signal, ORANGE if doubtful else BLUE, 0.8, doubtful)
        panel.curve(whole.time, whole.signal, INK, 0.8)
        tops = np.array([part.time[part.signal.argmax()] for part, _, _ in cluster.parts])
        panel.y_axis("" if number % _ACROSS else y_label)
        panel.x_axis(words("axis.time"))
        panel.label_peaks(
            tops, np.interp(tops, whole.time, whole.signal), [[label] for _, label, _ in cluster.parts]
        )
    legend = [Entry(words("axis.above_baseline"), INK, "-"), Entry(words("axis.fitted_part"), BLUE, "-")]
    doubted = any(doubtful for cluster in clusters for _, _, doubtful in cluster.parts)
    canvas.legend(LEFT, 7, legend + [Entry(words("axis.doubtful_component"), ORANGE, "--")] * doubted)


def spectra_across(canvas: Canvas, wavelengths: Array, spectra: Array, titles: Sequence[str]) -> None:
    """``spectra`` has each peak's at its front, apex and back. A pure peak's three lie on one another."""
    words, looks = canvas.words, (("front", GREEN, True), ("apex", INK, False), ("back", ORANGE, True))
    for number, (box, rows) in enumerate(zip(_boxes(canvas, len(titles)), spectra, strict=True)):
        rows = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-30)
        rows = rows / (np.abs(rows).max() or 1)
        panel = canvas.panel(box, (wavelengths[0], wavelengths[-1]), padded(rows, 0, below=0))
        for row, (_, colour, dashed) in zip(rows, looks, strict=True):
            panel.curve(wavelengths, row, colour, 0.8, dashed)
        panel.y_axis("" if number % _ACROSS else words("axis.scaled_absorbance"))
        panel.x_axis(words("axis.wavelength"))
        panel.title(titles[number], "right", GREY)
    canvas.legend(
        LEFT,
        7,
        [Entry(words(f"axis.peak_{key}"), colour, "--" if dashed else "-") for key, colour, dashed in looks],
    )
