"""Traces and peaks as the editor's page draws them."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from fpatlas.data import Array, PeakTable, Trace
from fpatlas.editor.effects import significant
from fpatlas.editor.outcomes import Outcome
from fpatlas.editor.solvent_front import solvent_front
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.measurement import snap
from fpatlas.evaluation.chromatography.peak_lookup import find_peak, peak_at
from fpatlas.evaluation.chromatography.reference import MatchedRun
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.standard.column_peaks import ColumnPeaks, column_peaks
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.verdict import Review
from fpatlas.readers.channels import choose
from fpatlas.study.columns import StandardStudy
from fpatlas.wording import Words
from fpatlas.workers import Workers

Json = dict[str, Any]
_MOST_POINTS = 20_000  # Enough for some thirty points across a narrow peak.
_MOST_OVERLAID_POINTS = 200_000  # Of all runs together.
_MOST_OUTLINE_POINTS = 200
_MOST_OVERLAID = 100
_DECIMALS = 3  # Of a minute, in the times that get written.


def _listed(values: Array, decimals: int | None = None) -> list[float | None]:
    if decimals is None:
        decimals = 6 - int(np.log10(np.abs(values[np.isfinite(values)]).max(initial=1e-30)))
    return [
        value if math.isfinite(value) else None for value in values.astype(float).round(decimals).tolist()
    ]


def _line(x: Array, y: Array, baseline: Array | None = None, most: int = _MOST_POINTS) -> Json:
    """A long trace keeps the lowest and the highest point of each stretch."""
    kept = np.arange(len(x))
    if (step := 2 * len(x) // most) > 2:
        rows = np.nan_to_num(y[: len(y) // step * step]).reshape(-1, step)
        kept = np.unique(np.c_[rows.argmin(axis=1), rows.argmax(axis=1)] + np.c_[kept[::step][: len(rows)]])
    line = {"x": _listed(x[kept], 5), "y": _listed(y[kept])}
    return line if baseline is None else line | {"baseline": _listed(baseline[kept])}


def _rows(**columns: Iterable[Any]) -> list[Json]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def run_with_peaks(measured: MeasuredRun, peaks: PeakTable, **more: Iterable[Any]) -> Json:
    trace = measured.trace
    return {
        "line": _line(trace.time, trace.signal, measured.baseline) if trace else None,
        "unit": trace.unit if trace else "",
        "peaks": _rows(
            **{name: _listed(getattr(peaks, name), _DECIMALS) for name in ("time", "start", "end")},
            size=_listed(peaks.area),
            area=map(significant, peaks.area),
            outline=(_outline(measured, time) for time in peaks.time),
            **more,
        ),
    }


def _outline(measured: MeasuredRun, time: float) -> Json | None:
    """The shape that has the peak's area. For a fitted peak, that is not the trace between its limits."""
    own = np.flatnonzero(measured.peaks.time == time)
    if not len(own) or (shape := measured.outline(int(own[0]))) is None:
        return None
    step = len(shape[0]) // _MOST_OUTLINE_POINTS + 1
    kept = np.unique(np.r_[np.arange(0, len(shape[0]), step), len(shape[0]) - 1, shape[2].argmax()])
    return {
        "x": _listed(shape[0][kept], 5),
        "lower": _listed(shape[1][kept]),
        "upper": _listed(shape[2][kept]),
    }


def _overlay(results: Chromatography, onto: MatchedRun | None) -> list[Json]:
    """The latest runs less their baselines, aligned to the reference's time or to that of one run."""
    runs = [run for run in results.runs if run[1].trace and run[2] is not onto][-_MOST_OVERLAID:]
    lines = []
    for sample, measured, matched in runs:
        assert measured.trace is not None
        time = matched.warp(measured.trace.time)
        signal = measured.trace.signal - (0 if measured.baseline is None else measured.baseline)
        most = min(_MOST_POINTS, _MOST_OVERLAID_POINTS // len(runs))
        lines.append(
            _line(onto.warp.inverse(time) if onto else time, signal, most=most) | {"name": sample.label}
        )
    return lines


def _whole_trace(outcome: Outcome) -> Trace | None:
    """A batch as measured, which shows what lies beyond the range, also in a study that fails."""
    for sample in (s for s in outcome.samples if s.entry.role == "batch" and not s.run.spectrum):
        with suppress(InputError):
            return choose(sample.run, outcome.folder.settings.data.channel, sample.file).trace
    return None


def reference_chart(outcome: Outcome, overlay: bool = False) -> Json | None:
    results, whole = outcome.results, _whole_trace(outcome)
    if isinstance(results, Infrared):
        spectrum = next(sample.run.spectrum for sample in outcome.samples if sample.run.spectrum)
        extent = [float(spectrum.wavenumber.min()), float(spectrum.wavenumber.max())]
        order = np.argsort(results.reference.grid)
        return {
            "line": _line(results.reference.grid[order], results.spectrum[order]),
            "peaks": [],
            "extent": extent,
        }
    beyond = _line(whole.time, whole.signal - np.median(whole.signal)) if whole else None
    if not isinstance(results, Chromatography):
        return {"line": beyond, "peaks": []} if beyond else None
    reference, settings = results.reference, results.settings.peaks
    count, trace = len(reference.time), reference.trace
    anchors = [settings.names.get(a, a) if isinstance(a, str) else a for a in settings.anchors]
    return {
        "line": _line(trace.time, trace.signal) if trace else None,
        "beyond": beyond,
        "unit": trace.unit if trace else "",
        "peaks": _rows(
            time=_listed(reference.time, _DECIMALS),
            measured=_listed(np.nanmedian(reference.times, axis=0), _DECIMALS),
            typed=(_time_to_write(results, peak) for peak in range(count)),
            label=results.labels[:count],
            name=(reference.names.get(peak, "") for peak in range(count)),
            size=_listed(reference.fingerprint),
            area=map(significant, reference.fingerprint),
            found=(f"{n} / {len(reference.members)}" for n in reference.frequency),
            in_all=(n == len(reference.members) for n in reference.frequency),
            marker=(peak == reference.marker for peak in range(count)),
            anchors=_written_for(results, settings.anchors, anchors),
            leave_out=_written_for(results, settings.leave_out, settings.leave_out),
        ),
        "marker_chosen": settings.marker is not None,
        "overlay": _overlay(results, None) if overlay else [],
        "front": _front(results),
    }


def _front(results: Chromatography) -> Json | None:
    """The range to suggest, while the study has none. A shared reference has its own."""
    reference, settings = results.reference, results.settings
    if settings.peaks.range or settings.peaks.exclude or settings.reference.file or not len(reference.time):
        return None
    if not all(sample.run.timed for sample, _, _ in results.runs):
        return None
    ends = [measured.trace.time[-1] for _, measured, _ in results.runs if measured.trace]
    run_ends = float(min(ends)) if ends else float(np.ceil(results.time.max() + 1))
    front = solvent_front(reference.time, reference.fingerprint, run_ends)
    if front is None:
        return None
    return {"range": [front.end, np.floor(100 * run_ends) / 100], "percent": round(100 * front.share)}


def _time_to_write(results: Chromatography, peak: int) -> float | None:
    """A time by which the settings can refer to this peak. If runs drift, its mean time may not work."""
    reference = results.reference
    own = reference.times[np.isfinite(reference.times[:, peak]), peak]
    typed = results.folder.settings.peaks.names.get(reference.names.get(peak, ""))
    usual = np.median(own)
    found = np.r_[usual, reference.time[peak], own[np.argsort(np.abs(own - usual))]].round(_DECIMALS).tolist()
    return next((time for time in [typed, *found] if time and peak_at(reference, time) == peak), None)


def _written_for(results: Chromatography, written: list[str | float], meant: list[str | float]) -> list[Any]:
    """For each of the reference's peaks, the entry of a setting's list that means it, or None."""
    found: list[Any] = [None] * len(results.reference.time)
    for entry, wanted in zip(written, meant, strict=True):
        with suppress(InputError):
            found[find_peak(results.folder, results.reference, wanted, "")] = entry
    return found


def run_with(results: Chromatography, name: str | None, time: float | None = None) -> int:
    """The run with this label, or else of this batch. Of replicates, the one that has a peak at ``time``."""

    def fit(run: int) -> tuple[bool, ...]:
        sample, _, matched = results.runs[run]
        named = name in (sample.label, sample.name)
        return named, named and time in matched.peaks.time, sample.entry.role == "batch"

    return max(range(len(results.runs)), key=fit)


def _doubts(words: Words, reviews: Iterable[Review], matched: MatchedRun) -> dict[int, Json]:
    """For each doubtful peak of the run, its message and the matches that would settle the doubt."""
    found: dict[int, Json] = {}
    for review in reviews:
        for peak in np.flatnonzero(matched.peaks.time == review.time).tolist():
            answers: Json = {"area": review.reason == "doubtful_area"}
            if review.peak is not None:
                answers = {"confirm": [(peak, review.peak)], "reject": [(peak, -1)]}
            elif review.reason == "doubtful_match" and (name := review.message.values.get("peak")):
                answers = {"confirm": [(peak, name)], "reject": [(peak, -1)]}  # A characteristic peak.
            for one in (s for s in matched.sums if review.reason == "doubtful_sum" and peak in s.peaks):
                apart = [(own, matched.slot[own]) for own in one.peaks]
                answers = {"confirm": list(product(one.peaks, one.columns)), "reject": apart}
            found.setdefault(peak, {"text": words.say(review.message)} | answers)
    return found


def run_chart(words: Words, results: Chromatography, label: str | None, overlay: bool = False) -> Json:
    """One run, and the reference moved onto that run's own time."""
    sample, measured, matched = results.runs[run_with(results, label)]
    reference = results.reference
    reviews = (review for batch in results.batches if batch.name == sample.name for review in batch.reviews)
    trace = reference.trace
    return run_with_peaks(measured, matched.peaks, slot=matched.slot.tolist()) | {
        "name": sample.label,
        "names": [run[0].label for run in results.runs],
        "doubts": _doubts(words, reviews, matched),
        "overlay": _overlay(results, matched) if overlay else [],
        "integrated": reference.integration != "vendor",
        "mirror": {
            "line": _line(matched.warp.inverse(trace.time), trace.signal) if trace else None,
            "times": _listed(matched.warp.inverse(reference.time), _DECIMALS),
        },
    }


def _column_peaks(outcome: Outcome, study: StandardStudy) -> list[ColumnPeaks]:
    """The peaks of a standard's column. They are shown even without results, so that they can be assigned."""
    if isinstance(outcome.results, StandardResult):
        return [column.peaks for column in outcome.results.columns]
    unassigned = [replace(c, assigned=np.full(len(c.assigned), np.nan)) for c in study.columns if c.run]
    for columns in (study.columns, unassigned) if study.printed_times is None else ():
        with suppress(InputError):
            return column_peaks(replace(study, columns=columns), Workers())
    return []


def column_chart(outcome: Outcome, study: StandardStudy, name: str | None) -> Json | None:
    measured = {peaks.column.name: peaks.measured for peaks in _column_peaks(outcome, study)}
    if not measured:
        return None
    name = name if name in measured else next(iter(measured))
    assigned = next(column.assigned for column in study.columns if column.name == name)
    peaks = measured[name].peaks
    at = [snap(peaks, time) if time > 0 else None for time in assigned]
    names = ([c for c, own in zip(study.compounds, at, strict=True) if own == i] for i in range(len(peaks)))
    return run_with_peaks(measured[name], peaks, compounds=names) | {
        "name": name,
        "names": list(measured),
        "compounds": study.compounds,
    }
