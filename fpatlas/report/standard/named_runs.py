"""Chromatograms with a standard's compounds named: the standard's own, and that of an identified run."""

from functools import partial

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.standard.column_peaks import ColumnPeaks
from fpatlas.evaluation.standard.identification import DigitalStandard, Identification, paired_spectra
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.methods._statistics import column_mean
from fpatlas.report.blocks import Figure
from fpatlas.report.figures.identification import Fit, SpectrumPair, named_run
from fpatlas.report.figures.traces import Curve
from fpatlas.report.writer import Writer


def run_curve(w: Writer, run: MeasuredRun) -> tuple[Curve, str]:
    """The trace, or sticks for a peak list, and the label of its axis."""
    if run.trace is not None and run.signal is not None:
        return Curve("", run.trace.time, run.signal), w.signal_axis(run.trace.unit)
    sized = bool(np.isfinite(run.peaks.area).all())
    heights = run.peaks.area if sized else np.ones(len(run.peaks))
    return Curve("", run.peaks.time, heights, sticks=True), w("head.area") if sized else ""


def _unlike(standard_time: Array, peaks: ColumnPeaks) -> tuple[int, int, float]:
    """Compounds not separated, pairs out of order, and the distance from the standard times."""
    swapped = np.diff(peaks.times[np.argsort(standard_time)]) < 0
    return (
        int((peaks.truth < 0).sum()),
        int(swapped.sum()),
        float(np.nansum(np.abs(peaks.times - standard_time))),
    )


def standard_figure(w: Writer, result: StandardResult) -> Figure:
    """On the traced column that is most like the standard; without traces, as sticks."""
    standard, model = result.standard, result.standard.model
    trusted = (
        one
        for one in result.columns
        if one.peaks.column.role == "establish" or not one.peaks.column.contribution
    )
    traced = [column for column in trusted if column.peaks.measured.trace is not None]
    if traced:
        best = min((column.peaks for column in traced), key=partial(_unlike, model.standard_time))
        (curve, y_label), times = run_curve(w, best.measured), best.times
        caption = w("caption.standard_run", name=best.column.name)
    else:
        times = model.standard_time
        areas = np.full(len(times), np.nan) if model.areas is None else column_mean(model.areas)
        sized = bool(np.isfinite(areas).all())
        curve = Curve("", times, areas if sized else np.ones(len(times)), sticks=True)
        y_label = w("head.area") if sized else ""
        caption = w("caption.standard_areas" if sized else "caption.standard_sticks")
    draw = partial(named_run, curve=curve, times=times, names=standard.compounds, y_label=y_label)
    return w.figure("standard", caption, draw, "compounds")


def identified_run(
    w: Writer, standard: DigitalStandard, run: MeasuredRun, found: Identification, doubted: bool
) -> partial[None]:
    x, formula = standard.model.standard_time, ""
    anchors = [number for number, status in enumerate(found.status) if status == "anchor"]
    if len(anchors) > 1:
        slope, intercept = np.polyfit(x, found.predicted, 1)
        formula = f"t = {slope:.4f} × St {'−' if intercept < 0 else '+'} {abs(intercept):.3f} min"
    spectra = []
    if paired := paired_spectra(standard, run.wavelengths, run.spectra):
        wavelengths, theirs, own = paired
        spectra = [
            SpectrumPair(
                f"{number + 1} {standard.compounds[number]} ({found.likeness[number]:.3f})",
                wavelengths,
                own[found.peak[number]],
                theirs[number],
            )
            for number in np.flatnonzero(found.peak >= 0).tolist()
        ]
    curve, y_label = run_curve(w, run)
    return partial(
        named_run,
        curve=curve,
        times=found.found,
        names=standard.compounds,
        y_label=y_label,
        fit=Fit(x, found.predicted, anchors, formula),
        spectra=spectra,
        warning=w("identify.figure_warning") if doubted else "",
    )
