"""The page of one chromatographic batch."""

from dataclasses import replace
from functools import partial

import numpy as np

from fpatlas.data import INTEGRATED, ORIGINS
from fpatlas.evaluation.chromatography.batch import Replicate
from fpatlas.evaluation.chromatography.mean_trace import aligned_signal
from fpatlas.evaluation.chromatography.results import Batch, Chromatography
from fpatlas.evaluation.limit_checks import compares_with_reference
from fpatlas.report import numbers
from fpatlas.report.assay.sections import batch_assay_sections
from fpatlas.report.blocks import Block, Cards, Inline, Page, Table
from fpatlas.report.chromatography import consistency, moments, peaks
from fpatlas.report.chromatography.characteristic import batch_characteristic, unmet_peaks
from fpatlas.report.chromatography.close_ups import fused_figure, purity_figure
from fpatlas.report.figures import traces
from fpatlas.report.sections import grades, verdicts
from fpatlas.report.sections.specification import basis_blocks
from fpatlas.report.writer import Writer, shown_only

_MOST_DIFFERING = 8
_LEAST_SHARE = 0.001
_MOST_BATCH_LABELS = 20
_MOST_FOREIGN = 2
_MOST_SUMS = 4
_MOST_REPLICATES = 6
LARGE_FOREIGN = 5
"""Percent of a batch's area."""


def _differing(study: Chromatography, batch: Batch) -> list[tuple[int, float]]:
    """The peaks that differ most from the reference's pattern, with their signed shares."""
    numbered = np.r_[np.arange(len(study.reference.time)), batch.comparison.new]
    order = np.argsort(-np.abs(batch.shortfall), kind="stable")[:_MOST_DIFFERING]
    return [(int(numbered[i]), batch.shortfall[i]) for i in order if abs(batch.shortfall[i]) >= _LEAST_SHARE]


def chief_peaks(study: Chromatography, batch: Batch) -> list[int]:
    """As few of those as make up half of the difference, and at most three."""
    differing = _differing(study, batch)[:3]
    before = np.cumsum([0, *(abs(share) for _, share in differing)])
    return [peak for (peak, _), covered in zip(differing, before, strict=False) if covered < 0.5]


def batch_page(w: Writer, study: Chromatography, row: int) -> Page:
    batch = study.batches[row]
    compared = compares_with_reference(study.settings)
    advice = [
        *grades.grade_verdict(w, batch),
        consistency.consistency_card(w, study, row),
        moments.moments_verdict(w, study, batch),
    ]
    cards = verdicts.check_cards(w, batch) + (advice if compared else [])
    chief = (
        []
        if batch.passed or batch.verdict == "review"
        else [peaks.peak_link(w, study, peak) for peak in chief_peaks(study, batch)]
    )
    because = w.rich("summary.because", peaks=chief) if chief else []
    found = consistency.finding(w, study, row) if compared else []
    sections = [
        w.section(
            "summary",
            w.paragraph(
                verdicts.batch_verdict(w, batch, _foreign(w, study, batch) if compared else []),
                because,
                unmet_peaks(w, batch),
                style="lead",
            ),
            *verdicts.warnings(w, batch),
            *basis_blocks(w, study.folder.monograph),
            *(_sums(w, study, batch) if compared else ()),
            Cards(cards),
            None if batch.verdict == "review" or not compared else verdicts.disagreement(w, cards),
            w.paragraph(found) if found else None,
            verdicts.batch_facts(w, batch),
        ),
        w.section("against_reference", *_batch_figures(w, study, batch)),
        w.section("differences", _differing_table(w, study, row), printed=False) if compared else None,
        *batch_assay_sections(w, study, batch),
        batch_characteristic(w, batch),
        grades.batch_grade_section(w, batch) if compared else None,
        w.section("own_peaks", *_edits(w, study, batch), _peak_table(w, study, batch), printed=False),
    ]
    return Page(w.pages[batch.name], batch.name, [section for section in sections if section])


def _foreign(w: Writer, study: Chromatography, batch: Batch) -> list[Inline]:
    """Large foreign area belongs in the first sentence, whatever the limits."""
    told: list[Inline] = []
    reference = study.reference
    for peak, percent in batch.foreign[:_MOST_FOREIGN]:
        if percent < LARGE_FOREIGN:
            continue
        link = peaks.peak_link(w, study, peak)
        own_times = batch.matched.peaks.time[batch.peak == peak]
        is_usual = peak < len(reference.time) and 2 * reference.frequency[peak] > len(reference.members)
        # A peak that is known only as part of a sum has no time of its own.
        if is_usual or not len(own_times):
            told += w.rich("batch.foreign_excess", peak=link, percent=percent)
        else:
            key = "batch.foreign" if reference.timed else "batch.foreign_untimed"
            told += w.rich(key, peak=link, time=own_times[0], percent=percent)
    return told


def _sums(w: Writer, study: Chromatography, batch: Batch) -> list[Block]:
    told: list[Block] = []
    for run in batch.replicates:
        for one in (one for one in run.matched.sums if not one.doubtful):
            times = [f"{time:.2f}" for time in run.matched.peaks.time[list(one.peaks)]]
            theirs = [peaks.peak_link(w, study, peak) for peak in one.columns]
            told.append(w.note("batch.summed", name=run.sample.label, times=times, peaks=theirs))
    return told[:_MOST_SUMS] + [w.note("batch.more_sums", n=len(told) - _MOST_SUMS)] * (
        len(told) > _MOST_SUMS
    )


def _batch_figures(w: Writer, study: Chromatography, batch: Batch) -> list[Block]:
    """Each replicate has its own integration to check."""
    blocks: list[Block] = []
    for number, run in enumerate(batch.replicates[:_MOST_REPLICATES], 1):
        name = w.figure_name(batch.name)
        name = name if number == 1 else name.replace("batches/", f"replicate-{number}/batches/", 1)
        blocks.append(_mirror(w, study, batch, run, name))
        blocks += fused_figure(w, study, run, name) + purity_figure(w, study, run, name)
        if run.measured.cube is not None:
            draw = partial(traces.contours, run=run.measured.cube)
            blocks.append(
                w.figure(
                    name.replace("batches/", "contours/", 1),
                    w("caption.contours", name=run.sample.label),
                    draw,
                )
            )
    return blocks


def _mirror(w: Writer, study: Chromatography, batch: Batch, run: Replicate, name: str) -> Block:
    measured, own, sticks = run.measured, run.matched.peaks, batch.aligned is None
    time, size = run.matched.warp(own.time), own.area.copy()
    size[
        np.isin(run.peak, chief_peaks(study, batch)) | run.matched.doubtful & (batch.verdict == "review")
    ] = np.inf
    known = run.peak < len(study.reference.time)
    labels = peaks.peak_labels(study, run.peak[known], time[known], size[known], _MOST_BATCH_LABELS)
    new = np.flatnonzero(~known & (own.area > 0.01 * own.area.max(initial=0)))[:_MOST_BATCH_LABELS]
    labels = traces.Labels(np.r_[time[new], labels.x], [*[["X"]] * len(new), *labels.texts])
    drawn = measured.trace and measured.baseline is not None and not sticks and len(own)
    trace = study.reference.trace
    alone = (
        aligned_signal(measured, run.matched.warp, trace.time)
        if trace and len(batch.replicates) > 1
        else batch.aligned
    )
    curve = peaks.batch_curve(study, replace(batch, matched=run.matched, aligned=alone), sticks)
    draw = partial(
        traces.against_reference,
        batch=replace(curve, name=run.sample.label),
        reference=peaks.reference_curve(w, study, sticks),
        labels=labels,
        y_label=peaks.signal_label(w, study, sticks),
        integrated=(measured.trace, measured.baseline, own) if drawn else None,  # type: ignore[arg-type]
        components=[part for _, _, part in measured.components],
    )
    caption = w.words.sentences(
        w("caption.mirror", name=run.sample.label),
        w("caption.new_peaks") if len(new) else "",
        w(f"caption.integrated_{study.reference.integration}") if drawn else "",
    )
    return w.figure(name, caption, draw, "peaks", zoom=(f"{w.base}/traces.js", batch.name))


def _differing_table(w: Writer, study: Chromatography, row: int) -> Block:
    differing = _differing(study, study.batches[row])
    if not differing:
        return w.note("batch.identical")
    chosen, shares = [peak for peak, _ in differing], np.array([share for _, share in differing])
    own = study.amounts[row, chosen]
    theirs = np.pad(study.reference.fingerprint, (0, len(study.time) - len(study.reference.time)))[chosen]
    ways = np.select([own == 0, theirs == 0, shares > 0], ["missing", "extra", "larger"], "smaller").tolist()
    digits = numbers.digits_for([own, theirs])
    columns = shown_only(
        *peaks.peak_columns(w, study, chosen),
        w.number("area", own, digits),
        w.number("reference_area", theirs, digits),
        w.number("ratio", 100 * own / np.where(theirs > 0, theirs, np.nan), 0),
        w.column("way", ways, lambda way: w(f"batch.{way}")),
        w.number("share", 100 * np.abs(shares), 1),
    )
    return Table(w.csv("areas"), w("caption.differing"), columns)


def _edits(w: Writer, study: Chromatography, batch: Batch) -> list[Block]:
    told: list[Block] = []
    names = {batch.name, *(run.sample.label for run in batch.replicates)}
    for edit in (edit for edit in study.settings.peaks.edits if edit.batch in names):
        changes: list[Inline] = [w("batch.added", start=start, end=end) for start, end in edit.add]
        spans = (sorted(end[0] if isinstance(end, tuple) else end for end in ends) for ends in edit.baseline)
        changes += [w("batch.baseline_set", start=start, end=end) for start, end in spans]
        changes += [w("batch.deleted", time=time) for time in edit.delete]
        changes += [w("batch.split", time=time) for time in edit.split]
        changes += [w("batch.dropped", start=start, end=end) for start, end in edit.drop]
        changes += [w("batch.assigned", time=time, peak=str(peak)) for time, peak in edit.assign]
        if changes:
            told.append(w.note("batch.edited", changes=changes, reason=edit.reason or numbers.UNDEFINED))
    return told


def _peak_table(w: Writer, study: Chromatography, batch: Batch) -> Table:
    own = batch.matched.peaks
    label, _, name = peaks.peak_columns(w, study, batch.peak)
    marker = own.take(batch.peak == study.reference.marker)
    measures = [
        ("area", own.area, None),
        ("area_percent", 100 * own.area / (own.area.sum() or 1), 2),
        ("height", own.height, None),
        ("width", own.width, 3),
        ("resolution", own.resolution, 2),
        ("tailing", own.tailing, 2),
        ("plates", own.plates, 0),
        ("signal_to_noise", own.signal_to_noise, 0),
        ("purity", own.purity, 3),
    ]
    if len(marker) and marker.time[0] > 0:
        measures[2:2] = [  # Beside the area, since monographs ask for them.
            ("relative_retention", own.time / marker.time[0] * (1 if study.reference.timed else np.nan), 3),
            ("relative_area", own.area / marker.area[0], 3),
        ]
    known = [w.number(key, values, digits) for key, values, digits in measures if np.isfinite(values).any()]
    origins = np.nan_to_num(own.origin, nan=INTEGRATED).astype(int)
    remarks = [
        w.words.join(
            [
                w(f"origin.{key}")
                for key in [ORIGINS[origin]] * (origin != INTEGRATED)
                + ["doubtful"] * doubtful
                + ["doubtful_match"] * uncertain
            ]
        )
        for origin, doubtful, uncertain in zip(
            origins.tolist(), own.doubtful.tolist(), batch.matched.doubtful.tolist(), strict=True
        )
    ]
    time = w.number("time", own.time, 3) if study.reference.timed else None
    columns = shown_only(label, time, name, *known, w.column("remark", remarks) if any(remarks) else None)
    return Table(w.csv("peaks"), w("caption.own_peaks"), columns)
