"""Chromatograms and spectra."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array, DadRun, PeakTable, Trace
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import (
    BLUE,
    FAINT,
    GREEN,
    GREY,
    INK,
    LINE,
    ORANGE,
    PALETTE,
    Entry,
    colour_map,
    shortened,
    text_width,
)
from fpatlas.report.figures.panel import BOTTOM, LEFT, RIGHT, Panel
from fpatlas.report.figures.scales import padded

_AMBER = "#9a6a00"  # Of a batch for review, as its badge is.
_CONTOURS = (1, 2, 5, 10, 20, 50, 100)


@dataclass(frozen=True)
class Curve:
    """A trace, or with ``sticks`` a peak list. A ``flagged`` one does not conform, or awaits ``review``.

    Unless it is ``timed``, ``x`` only numbers the peaks.
    """

    name: str
    x: Array
    y: Array
    sticks: bool = False
    flagged: bool = False
    timed: bool = True
    review: bool = False

    def draw(self, panel: Panel, colour: str, scale: float = 1.0, width: float = 0.7) -> None:
        if self.sticks:
            panel.level(0, FAINT, dashed=False)
            panel.sticks(self.x, scale * self.y, 0, colour, width + 0.5, self.name)
        else:
            panel.curve(self.x, scale * self.y, colour, width, name=self.name)

    def height_at(self, x: Array) -> Array:
        """The top of the curve at or just beside each place."""
        if self.sticks:
            return np.where(np.abs(x[:, None] - self.x[None, :]) < 1e-9, self.y, 0).max(axis=1, initial=0)
        reach = 0.002 * np.ptp(self.x[np.isfinite(self.x)])
        return np.array([np.fmax.reduce(self.y[np.abs(self.x - at) <= reach], initial=0) for at in x])


@dataclass(frozen=True)
class Labels:
    """For each place, its label and perhaps a name."""

    x: Array
    texts: Sequence[Sequence[str]]


def _span(curves: Sequence[Curve]) -> tuple[float, float]:
    margin = 0.03 if curves[0].sticks else 0.0
    return padded(*(curve.x for curve in curves), below=margin, above=margin)


def _time_axis(panel: Panel, curve: Curve, key: str) -> None:
    if curve.timed:
        panel.x_axis(panel.canvas.words(key))
    else:
        panel.x_axis(panel.canvas.words("axis.peak_order"), ([], []))


def stack(canvas: Canvas, reference: Curve, batches: Sequence[Curve], labels: Labels, y_label: str) -> None:
    """The reference, then the batches one under another on one scale."""
    names = [
        shortened(curve.name, 100) + (" ?" if curve.review else " ×" * curve.flagged) for curve in batches
    ]
    left = max(LEFT, max(map(text_width, names)) + 9)
    step = float(np.clip(380 / len(batches), LINE, 34))
    rise, head = max(2.6 * step, 46), 150.0
    bottom = head + rise + step * (len(batches) - 1) + 8
    canvas.begin(bottom + BOTTOM)
    limits, right = _span([reference, *batches] if reference.sticks else [reference]), canvas.width - RIGHT
    top = canvas.panel((left, 14, right, head), limits, padded(reference.y, 0, below=0.02, above=0.18))
    reference.draw(top, INK)
    top.y_axis(y_label)
    canvas.claim(right - text_width(reference.name) / 2 - 2, 9, reference.name, (0, 0, canvas.width, head))
    canvas.text(right, 9, reference.name, "right")
    top.label_peaks(labels.x, reference.height_at(labels.x), labels.texts)
    usual_top = float(np.quantile([curve.y.max() for curve in batches], 0.9, method="higher")) or 1.0
    per_point = abs(usual_top) / (rise - 4)
    panel = canvas.panel(
        (left, head + 2, right, bottom), limits, (-8 * per_point, (bottom - head - 10) * per_point)
    )
    bases = per_point * step * np.arange(len(batches))[::-1]
    colours = [_AMBER if curve.review else ORANGE if curve.flagged else BLUE for curve in batches]
    panel.level(bases[[curve.sticks for curve in batches]], FAINT, dashed=False)
    for curve, colour, base in zip(batches, colours, bases, strict=True):
        if curve.sticks:
            panel.sticks(curve.x, base + curve.y, base, colour, 1.05, curve.name)
        else:
            panel.curve(curve.x, base + curve.y, colour, 0.55, name=curve.name)
    panel.row_names(bases + panel.rise(2), names, [INK if colour == BLUE else colour for colour in colours])
    _time_axis(panel, reference, "axis.time" if reference.sticks else "axis.aligned_time")


def alignment(canvas: Canvas, before: Sequence[Curve], after: Sequence[Curve], y_label: str) -> None:
    """All runs over one another, as measured and after the drift is taken out."""
    canvas.begin(300 + BOTTOM)
    limits, heights = _span(before), padded(*(curve.y for curve in before), 0)
    for top, curves, title in ((8, before, "axis.before"), (160, after, "axis.after")):
        panel = canvas.panel((LEFT, top, canvas.width - RIGHT, top + 140), limits, heights)
        for number, curve in enumerate(curves):
            if curve.sticks:
                panel.sticks(
                    curve.x, curve.y, colour=PALETTE[number % len(PALETTE)], width=0.5, name=curve.name
                )
            else:
                panel.curve(curve.x, curve.y, PALETTE[number % len(PALETTE)], 0.4, name=curve.name)
        panel.y_axis(y_label)
        panel.x_axis(canvas.words("axis.time") if curves is after else "", numbered=curves is after)
        canvas.text(canvas.width - RIGHT, top + 4, canvas.words(title), "right")


def against_reference(
    canvas: Canvas,
    batch: Curve,
    reference: Curve,
    labels: Labels,
    y_label: str,
    integrated: tuple[Trace, Array, PeakTable] | None,
    components: Sequence[Trace] = (),
) -> None:
    """The batch above its mirrored reference; under them the trace as measured, with its integration."""
    words = canvas.words
    canvas.begin(230 + BOTTOM + (150 + BOTTOM if integrated else 0))
    canvas.legend(
        LEFT, 7, [Entry(shortened(batch.name, 200), BLUE, "-"), Entry(words("axis.mirrored"), GREY, "-")]
    )
    limits, right = _span([batch, reference]), canvas.width - RIGHT
    panel = canvas.panel(
        (LEFT, 28, right, 230), limits, padded(batch.y, -reference.y, 0, below=0.02, above=0.13)
    )
    reference.draw(panel, GREY, -1)
    batch.draw(panel, BLUE)
    panel.y_axis(y_label, mirrored=True)
    _time_axis(panel, reference, "axis.aligned_time")
    panel.label_peaks(labels.x, batch.height_at(labels.x), labels.texts)
    if not integrated:
        return
    trace, baseline, peaks = integrated
    tops = np.interp(peaks.time, trace.time, trace.signal - baseline)
    ceiling = min(2.5 * float(np.quantile(tops, 0.75)), float(tops.max())) if tops.max() > 0 else 0.0
    floor = max(trace.signal.min(), baseline.min() - 0.3 * ceiling)
    heights = padded(floor, min(baseline.max() + ceiling, trace.signal.max()), below=0.08)
    legend = [
        Entry(words("axis.measured"), BLUE, "-"),
        Entry(words("axis.baseline"), ORANGE, "-"),
        Entry(words("axis.limits"), INK, "|"),
        *[Entry(words("axis.fitted_part"), GREEN, "-")] * bool(components),
    ]
    canvas.legend(LEFT, 230 + BOTTOM + 15, legend)
    lower = canvas.panel((LEFT, 258 + BOTTOM, right, 380 + BOTTOM), limits, heights)
    if components:
        time, above = (
            np.concatenate([np.r_[getattr(part, key)[::2], np.nan] for part in components])
            for key in ("time", "signal")
        )
        lower.line(time, above + np.interp(time, trace.time, baseline), GREEN, 0.5)
    lower.curve(trace.time, trace.signal, BLUE, 0.6)
    lower.curve(trace.time, baseline, ORANGE, 0.8)
    edges = np.unique(np.r_[peaks.start, peaks.end])
    edges = edges[np.isfinite(edges)]
    under, over = (np.interp(edges, trace.time, values) for values in (baseline, trace.signal))
    lower.sticks(edges, np.maximum(over, under + lower.rise(2)), under - lower.rise(4), width=0.5)
    lower.y_axis(y_label)
    lower.x_axis(words("axis.time"))


def labelled(
    canvas: Canvas, curve: Curve, labels: Labels, y_label: str, expected: Array | None = None
) -> None:
    """One run with its named peaks, and under it a mark at each time that was expected."""
    legend = [] if expected is None else [Entry(canvas.words("axis.predicted"), ORANGE, "^")]
    limits = padded(curve.x, [] if expected is None else expected, below=0.02, above=0.02)
    panel = canvas.single_panel(190, limits, padded(curve.y, 0, below=0.07, above=0.25), legend)
    curve.draw(panel, BLUE)
    panel.label_peaks(labels.x, curve.height_at(labels.x), labels.texts)
    if expected is not None:
        mark_predicted(panel, expected)
    if y_label:
        panel.y_axis(y_label)
    _time_axis(panel, curve, "axis.time")


def column_run(canvas: Canvas, curve: Curve, labels: Labels, y_label: str, expected: Array | None) -> None:
    """As ``labelled``, but every column of a standard has one, so it is written straight to SVG."""
    labelled(canvas, curve, labels, y_label, expected)


def mark_predicted(panel: Panel, times: Array) -> None:
    panel.marks(times, np.full(len(times), panel.y_limits[0] + panel.rise(4)), ORANGE, "^")


def spectrum(canvas: Canvas, curve: Curve, bands: Labels) -> None:
    """One infrared spectrum with its bands labelled."""
    panel = canvas.single_panel(190, _span([curve])[::-1], padded(curve.y, above=0.2))
    curve.draw(panel, BLUE, width=0.9)
    panel.label_peaks(bands.x, curve.height_at(bands.x), bands.texts)
    panel.y_axis(canvas.words("axis.absorbance"))
    panel.x_axis(canvas.words("axis.wavenumber"))


def spectra(
    canvas: Canvas,
    reference: Curve,
    groups: Mapping[str, Sequence[Curve]],
    bands: Labels | None,
    y_label: str,
) -> None:
    """Infrared spectra over one another, a colour to each group, with the reference on top."""
    curves = [curve for members in groups.values() for curve in members]
    legend = [Entry(reference.name, INK, "-")]
    legend += [
        Entry(shortened(name, 130), colour, "-") for name, colour in zip(groups, PALETTE, strict=False)
    ]
    heights = padded(reference.y, *(curve.y for curve in curves), above=0.14 if bands else 0.05)
    panel = canvas.single_panel(250 if bands else 180, _span([reference])[::-1], heights, legend)
    for members, colour in zip(groups.values(), PALETTE, strict=False):
        for curve in members:
            curve.draw(panel, colour, width=0.35)
    reference.draw(panel, INK, width=1.0)
    if bands:
        panel.label_peaks(
            bands.x, np.max([c.height_at(bands.x) for c in (reference, *curves)], axis=0), bands.texts
        )
    panel.y_axis(y_label)
    panel.x_axis(canvas.words("axis.wavenumber"))


def spectrum_difference(canvas: Canvas, batch: Curve, reference: Curve) -> None:
    canvas.begin(300 + BOTTOM)
    canvas.legend(LEFT, 7, [Entry(shortened(batch.name, 200), BLUE, "-"), Entry(reference.name, INK, "--")])
    limits, right = _span([reference])[::-1], canvas.width - RIGHT
    upper = canvas.panel((LEFT, 20, right, 205), limits, padded(batch.y, reference.y))
    upper.curve(reference.x, reference.y, INK, 0.7, dashed=True)
    batch.draw(upper, BLUE, width=0.9)
    upper.y_axis(canvas.words("axis.absorbance"))
    upper.x_axis(numbered=False)
    lower = canvas.panel((LEFT, 218, right, 300), limits, padded(batch.y - reference.y, 0))
    lower.level(0, FAINT, dashed=False)
    lower.curve(batch.x, batch.y - reference.y, ORANGE)
    lower.y_axis(canvas.words("axis.difference"))
    lower.x_axis(canvas.words("axis.wavenumber"))


def small_spectra(canvas: Canvas, wavelengths: Array, rows: Array, titles: Sequence[str]) -> None:
    """UV spectra, each scaled to its own maximum."""
    across = int(canvas.width // 110)
    width, height = canvas.width / across, 88.0
    canvas.begin(height * -(-len(rows) // across) + 14)
    for number, (row, title) in enumerate(zip(rows, titles, strict=True)):
        left, top = width * (number % across), height * (number // across)
        limits = (float(wavelengths[0]), float(wavelengths[-1]))
        panel = canvas.panel(
            (left + 10, top + 16, left + width - 10, top + height - 20), limits, padded(row, 0)
        )
        panel.curve(wavelengths, row, BLUE, 0.9)
        step = 50 if np.ptp(wavelengths) < 220 else 100 if np.ptp(wavelengths) < 400 else 200
        at = np.arange(np.ceil(limits[0] / step) * step, limits[1] + 1e-6, step)
        panel.x_axis(marks=(at, [f"{value:.0f}" for value in at]) if len(at) > 1 else None)
        panel.title(title)
    canvas.text(canvas.width / 2, canvas.height - canvas.top - 8, canvas.words("axis.wavelength"))


def contours(canvas: Canvas, run: DadRun) -> None:
    """Levels are percent of the run's maximum, in steps that show small peaks too."""
    from matplotlib.colors import BoundaryNorm

    canvas.begin(190 + BOTTOM)
    panel = canvas.panel(
        (LEFT, 10, canvas.width - 60, 190),
        padded(run.time, below=0, above=0),
        padded(run.wavelengths, below=0, above=0),
    )
    # At most 450 times, each with the highest signal of those that it stands for, and 40 wavelengths.
    starts = np.arange(0, len(run.time), math.ceil(len(run.time) / 450))
    times = np.add.reduceat(run.time, starts) / np.diff(np.r_[starts, len(run.time)])
    kept = slice(None, None, math.ceil(len(run.wavelengths) / 40))
    percent = 100 * np.maximum.reduceat(run.signal, starts)[:, kept].T / (run.signal.max() or 1)
    colours = colour_map("YlGnBu", len(_CONTOURS) - 1, 0.15, 1)
    filled = panel.axes.contourf(
        times,
        run.wavelengths[kept],
        np.minimum(percent, 100),
        _CONTOURS,
        cmap=colours,
        norm=BoundaryNorm(_CONTOURS, colours.N),
    )
    panel.colour_bar(filled, panel.height, canvas.words("axis.of_maximum"), _CONTOURS)
    panel.y_axis(canvas.words("axis.wavelength"))
    panel.x_axis(canvas.words("axis.time"))
