"""A study as its herb's page and the gallery show it: fingerprint, named peaks, conditions and limits.

Where the study's own pages have a figure or its labels, these are taken from them, so that the two agree.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.studies import Results
from fpatlas.report.atlas.outline import outline_of, thumbnail
from fpatlas.report.atlas.summary import PeakLine, Summary
from fpatlas.report.blocks import Facts, Figure, Link, Report
from fpatlas.report.chromatography import peaks
from fpatlas.report.figures import traces
from fpatlas.report.figures.traces import Curve
from fpatlas.report.infrared.spectra import band_labels, curve_of
from fpatlas.report.layout import laid_out
from fpatlas.report.sections import verdicts
from fpatlas.report.sections.specification import characteristic_requirements
from fpatlas.report.writer import Writer


def portray(w: Writer, results: Results, report: Report, summary: Summary) -> None:
    """Fills in the summary, and adds the plate and the thumbnail to the report."""
    if isinstance(results, StandardResult):
        _add_thumbnail(w, report, summary, _standard(w, results, report, summary))
    else:
        portray_reference(w, results, report, summary)
        summary.limits = [*_limits(w, results)]

    first = report.pages[0]
    facts = (block for s in first.sections if s.anchor == "conditions" for block in s.blocks)
    rows = (row for block in facts if isinstance(block, Facts) for row in block.rows)
    summary.conditions = [(label, value if isinstance(value, str) else value.text) for label, value in rows]
    moved = laid_out(first, "").moved
    summary.charts = moved.get(w.anchor("history"), "")
    for peak in summary.peaks:
        peak.target, peak.spectrum = (moved.get(target, target) for target in (peak.target, peak.spectrum))


def portray_reference(
    w: Writer, results: Chromatography | Infrared, report: Report, summary: Summary
) -> Figure:
    """The part of the portrait that shows no batch. Returns the plate."""
    if isinstance(results, Infrared):
        _add_thumbnail(w, report, summary, _infrared(w, results, report, summary), reverse=True)
    else:
        _add_thumbnail(w, report, summary, _chromatography(w, results, report, summary))
    return report.plates[-1]


def _add_thumbnail(w: Writer, report: Report, summary: Summary, curve: Curve, reverse: bool = False) -> None:
    summary.outline = outline_of(curve)
    title = w("page.simulated") if summary.simulated else w("head.fingerprint")
    report.files[summary.thumbnail] = thumbnail(summary.outline, title, reverse)


def _limits(w: Writer, results: Chromatography | Infrared) -> Iterator[tuple[str, str]]:
    unit = results.assay.content_unit if isinstance(results, Chromatography) and results.assay else ""
    for check in results.batches[0].limits:
        if check.figure != "characteristic":
            limit = w.limit(check.low, check.high) or w("monograph.decides")
            yield verdicts.check_label(w, check), f"{limit} {unit}" if check.figure == "content" else limit
            continue
        yield from characteristic_requirements(w, results.settings)


def _figure(w: Writer, report: Report, name: str) -> Figure | None:
    path = f"{w.base}/figures/{name}.svg"
    return next((b for b in report.pages[0].blocks() if isinstance(b, Figure) and b.path == path), None)


def _ultraviolet(w: Writer, report: Report) -> str:
    """The section that shows the peaks' UV spectra, if there is one."""
    if not report.pages:
        return ""
    figure = _figure(w, report, "spectra-1")
    holders = (s for s in report.pages[0].sections if any(block is figure for block in s.blocks))
    return next((w.anchor(section.anchor) for section in holders), "")


def _drawn_with(figure: Figure | None, keyword: str) -> Any:
    return figure.draw.keywords.get(keyword) if figure and isinstance(figure.draw, partial) else None


def _add_plate(w: Writer, report: Report, summary: Summary, caption: str, draw: partial[None]) -> None:
    report.plates.append(w.figure("fingerprint", caption, draw))
    summary.plate = Link(caption, report.plates[-1].path)


def _chromatography(w: Writer, study: Chromatography, report: Report, summary: Summary) -> Curve:
    reference, sticks = study.reference, study.reference.trace is None
    curve = replace(peaks.reference_curve(w, study, sticks), timed=reference.timed)
    numbered = np.union1d(reference.common, np.array([*reference.names], int))
    labels = peaks.peak_labels(study, numbered, reference.time[numbered], reference.fingerprint[numbered])
    caption = w(
        "monograph.sticks" if sticks else "monograph.trace",
        how=w(f"page.{reference.method}"),
        n=len(reference.members),
        common=len(reference.common),
    )
    y_label = peaks.signal_label(w, study, sticks)
    draw = partial(traces.labelled, curve=curve, labels=labels, y_label=y_label)
    _add_plate(w, report, summary, caption, draw)
    marker_time = float(reference.time[reference.marker]) if reference.timed and reference.marker >= 0 else 0
    spectra = _ultraviolet(w, report)
    summary.peaks = [
        PeakLine(
            name=name,
            label=study.labels[peak],
            target=w.anchor(f"peak-{study.labels[peak]}"),
            place=float(reference.time[peak]) if reference.timed else None,
            relative_retention=float(reference.time[peak]) / marker_time if marker_time > 0 else None,
            role=w("monograph.marker") if peak == reference.marker else "",
            spectrum=spectra if peak in reference.common else "",
        )
        for peak, name in sorted(reference.names.items())
    ]
    return curve


def _infrared(w: Writer, study: Infrared, report: Report, summary: Summary) -> Curve:
    curve = curve_of(study, w("axis.reference_spectrum"), study.spectrum)
    caption = w("monograph.spectrum", how=w(f"page.{study.reference.method}"), n=len(study.reference.names))
    draw = partial(traces.spectrum, curve=curve, bands=band_labels(study))
    _add_plate(w, report, summary, caption, draw)
    summary.peaks = [
        PeakLine(name=name, label="", target=w.anchor("spectra"), place=wavenumber)
        for name, wavenumber in study.bands.items()
    ]
    return curve


def _standard(w: Writer, result: StandardResult, report: Report, summary: Summary) -> Curve:
    standard, figure = result.standard, _figure(w, report, "standard")
    times, relative = standard.model.standard_time, standard.model.relative_retention(standard.rrt_anchor)
    spectra = _ultraviolet(w, report)
    summary.plate = Link(figure.caption, figure.path) if figure else None
    summary.peaks = [
        PeakLine(
            name=name,
            label=str(number + 1),
            target=w.anchor(f"compound-{number + 1}"),
            place=float(times[number]),
            relative_retention=float(relative[number]),
            role=w("verdict.anchor") if number in standard.anchors else "",
            spectrum=spectra,
        )
        for number, name in enumerate(standard.compounds)
    ]
    _rank_columns(result, summary)
    return _drawn_with(figure, "curve") or Curve("", times, np.ones(len(times)), sticks=True)


def _rank_columns(result: StandardResult, summary: Summary) -> None:
    """First those that are positive with the most methods, then those nearest to the predicted times."""
    deviations = {
        column.peaks.column.name: min(
            (
                round(o.deviation, 3)
                for o in column.outcomes.values()
                if o.positive and math.isfinite(o.deviation)
            ),
            default=math.inf,
        )
        for column in result.columns
    }
    positives = {
        column.name: [*column.recommendations.values()].count("positive") for column in summary.columns
    }
    good = [column for column in summary.columns if positives[column.name]]
    good.sort(key=lambda column: (-positives[column.name], deviations.get(column.name, math.inf)))
    for rank, column in enumerate(good):
        column.rank = rank
