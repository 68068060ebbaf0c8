"""The page of one chromatographic batch."""

from functools import partial

import numpy as np

from fpatlas.evaluation.chromatography.results import Batch, Chromatography
from fpatlas.report import grades, numbers, verdicts
from fpatlas.report.assay.sections import batch_assay_sections
from fpatlas.report.blocks import Block, Cards, Inline, Page, Table
from fpatlas.report.chromatography import consistency, moments, peaks, specification
from fpatlas.report.figures import traces
from fpatlas.report.writer import Writer, shown_only

_MOST_DIFFERING = 8
_LEAST_SHARE = 0.001
_MOST_BATCH_LABELS = 20


def _differing(study: Chromatography, batch: Batch) -> list[tuple[int, float]]:
    """The peaks that differ most from the reference's pattern, with their signed shares."""
    count = len(study.reference.time)
    numbered = np.r_[np.arange(count), batch.peak[batch.peak >= count]]
    order = np.argsort(-np.abs(batch.shortfall), kind="stable")[:_MOST_DIFFERING]
    return [(int(numbered[i]), batch.shortfall[i]) for i in order if abs(batch.shortfall[i]) >= _LEAST_SHARE]


def chief_peaks(study: Chromatography, batch: Batch) -> list[int]:
    """As few of those as make up half of the difference, and at most three."""
    differing = _differing(study, batch)[:3]
    before = np.cumsum([0, *(abs(share) for _, share in differing)])
    return [peak for (peak, _), covered in zip(differing, before, strict=False) if covered < 0.5]


def batch_page(w: Writer, study: Chromatography, row: int) -> Page:
    batch = study.batches[row]
    cards = [
        *verdicts.check_cards(w, batch),
        *grades.grade_verdict(w, batch),
        consistency.consistency_card(w, study, row),
        moments.moments_verdict(w, study, batch),
    ]
    chief = [] if batch.passed else [peaks.peak_link(w, study, peak) for peak in chief_peaks(study, batch)]
    because = w.rich("summary.because", peaks=chief) if chief else []
    found = consistency.finding(w, study, row)
    sections = [
        w.section(
            "summary",
            w.paragraph(verdicts.batch_verdict(w, batch), because, style="lead"),
            *verdicts.warnings(w, batch),
            Cards(cards),
            verdicts.disagreement(w, cards),
            w.paragraph(found) if found else None,
            verdicts.batch_facts(w, batch),
        ),
        w.section("against_reference", *_batch_figures(w, study, batch)),
        w.section("differences", _differing_table(w, study, row), printed=False),
        *batch_assay_sections(w, study, batch),
        specification.batch_characteristic(w, study, batch),
        grades.batch_grade_section(w, batch),
        w.section("own_peaks", *_edits(w, study, batch), _peak_table(w, study, batch), printed=False),
    ]
    return Page(w.pages[batch.name], batch.name, [section for section in sections if section])


def _batch_figures(w: Writer, study: Chromatography, batch: Batch) -> list[Block]:
    run, own, sticks = batch.measured, batch.matched.peaks, batch.aligned is None
    time, size = batch.matched.warp(own.time), own.area.copy()
    size[np.isin(batch.peak, chief_peaks(study, batch))] = np.inf
    known = batch.peak < len(study.reference.time)
    labels = peaks.peak_labels(study, batch.peak[known], time[known], size[known], _MOST_BATCH_LABELS)
    new = np.flatnonzero(~known & (own.area > 0.01 * own.area.max(initial=0)))[:_MOST_BATCH_LABELS]
    labels = traces.Labels(np.r_[time[new], labels.x], [*[["X"]] * len(new), *labels.texts])
    integrated = (
        (run.trace, run.baseline, own)
        if run.trace and run.baseline is not None and not sticks and len(own)
        else None
    )
    draw = partial(
        traces.against_reference,
        batch=peaks.batch_curve(study, batch, sticks),
        reference=peaks.reference_curve(w, study, sticks),
        labels=labels,
        y_label=peaks.signal_label(w, study, sticks),
        integrated=integrated,
    )
    name = w.figure_name(batch.name)
    caption = w.words.sentences(
        w("caption.mirror", name=batch.name),
        w("caption.new_peaks") if len(new) else "",
        w(f"caption.integrated_{study.reference.integration}") if integrated else "",
    )
    blocks: list[Block] = [w.figure(name, caption, draw, "peaks", zoom=(f"{w.base}/traces.js", batch.name))]
    if run.cube is not None:
        contour = name.replace("batches/", "contours/", 1)
        blocks.append(
            w.figure(contour, w("caption.contours", name=batch.name), partial(traces.contours, run=run.cube))
        )
    return blocks


def _differing_table(w: Writer, study: Chromatography, row: int) -> Block:
    differing = _differing(study, study.batches[row])
    if not differing:
        return w.note("batch.identical")
    chosen, shares = [peak for peak, _ in differing], np.array([share for _, share in differing])
    own = study.areas[row, chosen]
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
    for edit in (edit for edit in study.settings.peaks.edits if edit.batch == batch.name):
        changes: list[Inline] = [w("batch.added", start=start, end=end) for start, end in edit.add]
        changes += [w("batch.deleted", time=time) for time in edit.delete]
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
    ]
    if len(marker) and marker.time[0] > 0:
        measures += [
            ("relative_retention", own.time / marker.time[0], 3),
            ("relative_area", own.area / marker.area[0], 3),
        ]
    known = [w.number(key, values, digits) for key, values, digits in measures if np.isfinite(values).any()]
    return Table(
        w.csv("peaks"), w("caption.own_peaks"), shown_only(label, w.number("time", own.time, 3), name, *known)
    )
