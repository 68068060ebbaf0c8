"""A run with a standard's compounds named in it, and the evidence for those names."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import (
    BLUE,
    GREY,
    LINE,
    ORANGE,
    Entry,
    shortened,
    text_width,
)
from fpatlas.report.figures.panel import BOTTOM, LEFT, RIGHT
from fpatlas.report.figures.scales import padded
from fpatlas.report.figures.traces import Curve, mark_predicted

_RUN_HEIGHT, _FIT_HEIGHT, _SPECTRUM_HEIGHT = 170.0, 170.0, 92.0
_SPECTRUM_WIDTH, _WIDEST_NAME = 130.0, 200.0
_LEGEND = 22.0


@dataclass(frozen=True)
class Fit:
    """The anchors' prediction of every compound. ``formula`` is its line, if it is one."""

    standard_time: Array
    predicted: Array
    anchors: Sequence[int]
    formula: str


@dataclass(frozen=True)
class SpectrumPair:
    """A peak's spectrum and the standard's for that compound, on the same wavelengths."""

    title: str
    wavelengths: Array
    peak: Array
    standard: Array


def named_run(
    canvas: Canvas,
    curve: Curve,
    times: Array,
    names: Sequence[str],
    y_label: str,
    fit: Fit | None = None,
    spectra: Sequence[SpectrumPair] = (),
    warning: str = "",
) -> None:
    """The compounds at these ``times`` (NaN for none) are numbered, with a key. Then the fit and spectra."""
    known = np.flatnonzero(np.isfinite(times))
    key = [shortened(f"{number + 1}  {names[number]}", _WIDEST_NAME) for number in known.tolist()]
    across = int((canvas.width - LEFT) // (max(map(text_width, key), default=0) + 14))
    rows, per_row = -(-len(key) // across), int(canvas.width // _SPECTRUM_WIDTH)
    run_top = 10 + _LEGEND * bool(warning) + LINE * bool(fit)
    key_top = run_top + _RUN_HEIGHT + BOTTOM + 8
    fit_top = key_top + rows * (LINE + 1)
    spectra_top = fit_top + (_LEGEND + _FIT_HEIGHT + BOTTOM + 10 if fit else 0)
    canvas.begin(
        spectra_top + (_LEGEND + _SPECTRUM_HEIGHT * -(-len(spectra) // per_row) + 12 if spectra else 0)
    )
    if warning:
        canvas.text(LEFT, 8, warning, "left", ORANGE)
    margin = 0.04 if curve.sticks else 0.0
    limits = padded(curve.x, fit.predicted if fit else [], below=margin, above=margin)
    box = (LEFT, run_top, canvas.width - RIGHT, run_top + _RUN_HEIGHT)
    panel = canvas.panel(box, limits, padded(curve.y, 0, below=0.07 if fit else 0.02, above=0.15))
    curve.draw(panel, BLUE)
    panel.label_peaks(times[known], curve.height_at(times[known]), [[str(number + 1)] for number in known])
    if y_label:
        panel.y_axis(y_label)
    panel.x_axis(canvas.words("axis.time"))
    for place, text in enumerate(key):
        left = LEFT + (canvas.width - LEFT) / across * (place // rows)
        canvas.text(left, key_top + (LINE + 1) * (place % rows), text, "left")
    if fit:
        canvas.legend(LEFT, run_top - LINE - 2, [Entry(canvas.words("axis.predicted"), ORANGE, "^")])
        mark_predicted(panel, fit.predicted)
        canvas.legend(LEFT, fit_top + 10, _fit_legend(canvas, fit.formula or canvas.words("axis.predicted")))
        _fitted_line(canvas, fit_top + _LEGEND, _FIT_HEIGHT, fit, times)
    if spectra:
        _spectra(canvas, spectra_top + 10, spectra, per_row)


def linear_fit(
    canvas: Canvas, standard_time: Array, measured: Array, predicted: Array, anchors: Sequence[int]
) -> None:
    """A column's retention times against the standard's."""
    top = canvas.begin_with_legend(190, _fit_legend(canvas, canvas.words("axis.line")))
    _fitted_line(canvas, top, 190, Fit(standard_time, predicted, anchors, ""), measured)


def _fit_legend(canvas: Canvas, line: str) -> list[Entry]:
    return [
        Entry(canvas.words("axis.anchor"), ORANGE, "s"),
        Entry(canvas.words("head.compound"), BLUE, "o"),
        Entry(line, GREY, "-"),
    ]


def _fitted_line(canvas: Canvas, top: float, height: float, fit: Fit, times: Array) -> None:
    words, x, anchors = canvas.words, fit.standard_time, list(fit.anchors)
    box = (LEFT, top, canvas.width - RIGHT, top + height)
    panel = canvas.panel(box, padded(x), padded(times, fit.predicted, below=0.08, above=0.08))
    order, known = np.argsort(x), np.flatnonzero(np.isfinite(times))
    others = np.setdiff1d(known, anchors)
    panel.curve(x[order], fit.predicted[order], GREY)
    panel.marks(x[others], times[others], BLUE)
    panel.marks(x[anchors], times[anchors], ORANGE, "s")
    panel.label_points(x[known], times[known], [str(number + 1) for number in known])
    panel.y_axis(words("axis.time_on_column"))
    panel.x_axis(words("head.standard_time"))


def _spectra(canvas: Canvas, top: float, pairs: Sequence[SpectrumPair], per_row: int) -> None:
    words, width = canvas.words, canvas.width / per_row
    canvas.legend(
        LEFT,
        top,
        [Entry(words("axis.peak_spectrum"), BLUE, "-"), Entry(words("axis.standard_spectrum"), ORANGE, "--")],
    )
    for place, pair in enumerate(pairs):
        left, upper = width * (place % per_row), top + 12 + _SPECTRUM_HEIGHT * (place // per_row)
        box = (left + 10, upper + 16, left + width - 10, upper + _SPECTRUM_HEIGHT - 20)
        limits = padded(pair.wavelengths, below=0, above=0)
        panel = canvas.panel(box, limits, padded(pair.peak, pair.standard, 0))
        panel.curve(pair.wavelengths, pair.peak, BLUE, 0.9)
        panel.curve(pair.wavelengths, pair.standard, ORANGE, 0.9, dashed=True)
        panel.x_axis()
        panel.title(pair.title)
    canvas.text(canvas.width / 2, canvas.height - canvas.top - 8, words("axis.wavelength"))
