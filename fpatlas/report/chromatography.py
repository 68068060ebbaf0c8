"""The pages of a chromatography study and of its batches."""

from collections import Counter
from functools import partial

import numpy as np

from fpatlas.evaluation.chromatography import Batch, Chromatography
from fpatlas.evaluation.reference_file import write_chromatography
from fpatlas.evaluation.stored import Origin
from fpatlas.report import numbers
from fpatlas.report.blocks import Block, Card, Cards, Column, Inline, Page, Report, Section, Table
from fpatlas.report.figures import traces
from fpatlas.report.sections import consistency, grades, moments, peaks, provenance, specification, verdicts
from fpatlas.report.sections.diode_array import dad_section
from fpatlas.report.sections.families import families_section
from fpatlas.report.sections.history import history_section
from fpatlas.report.sections.similarity import similarity_column, similarity_section
from fpatlas.report.writer import Writer, shown_only
from fpatlas.report.zoom import zoom_script

_MOST_DIFFERING = 8
_LEAST_SHARE = 0.001
_MOST_BATCH_LABELS = 20


def chromatography_report(w: Writer, study: Chromatography, title: str, checksums: dict[str, str]) -> Report:
    batches, reference, settings = study.batches, study.reference, study.settings
    sticks = not peaks.has_traces(study)
    described = [(w("head.integration"), w(f"peaks.{reference.integration}"))]
    described += [(w("axis.wavelength"), f"{reference.wavelength:g}")] if reference.wavelength else []
    columns = (
        moments.moments_column(w, study),
        consistency.consistency_column(w, study),
        grades.grade_column(w, batches),
    )
    sections = [
        _summary(w, study),
        peaks.fingerprints_section(w, study),
        w.section("batches", verdicts.batch_table(w, batches, *columns)),
        similarity_section(
            w, batches, study.areas, _more_similarities(w, study), "similarity", _unlike_note(w, study)
        ),
        peaks.peaks_section(w, study),
        specification.characteristic_section(w, study),
        grades.grades_section(
            w,
            batches,
            w.note("grade.on_peaks", n=len(reference.common)),
            bool(reference.mass and batches[0].entry.mass),
        ),
        consistency.consistency_section(w, study),
        moments.moments_section(w, study),
        families_section(w, study),
        dad_section(w, study),
        history_section(w, batches, study.history, settings.reference.pinned),
        specification.validation_section(w, study),
        provenance.conditions_section(w, settings, *described),
        provenance.provenance_section(w, study.folder, settings, "chromatography", checksums),
    ]
    curves = [peaks.batch_curve(study, batch, sticks) for batch in batches]
    y_label = peaks.signal_label(w, study, sticks)
    files = {
        f"{w.base}/reference.json": write_chromatography(
            reference, study.origin or Origin.of(study.folder), settings
        ),
        f"{w.base}/traces.js": zoom_script(
            peaks.reference_curve(w, study, sticks), curves, w("axis.aligned_time"), y_label, False
        ),
    }
    page = Page(f"{w.base}/index.html", title, [section for section in sections if section])
    return Report([page, *(_batch_page(w, study, row) for row in range(len(batches)))], files)


def _more_similarities(w: Writer, study: Chromatography) -> list[Column]:
    batches, count = study.batches, len(study.reference.time)
    columns = [Column("tqsms", None, [batch.tqsms for batch in batches])]
    for scope, pairs in (
        ("common", [b.on_common for b in batches]),
        ("trace", [b.on_trace for b in batches]),
    ):
        for measure, values in zip(("cosine", "correlation"), zip(*pairs, strict=True), strict=True):
            if np.isfinite(pairs).any():
                columns.append(similarity_column(w, f"{scope}_{measure}", values))
    return [*columns, w.number("matched", [int((batch.peak < count).sum()) for batch in batches], 0)]


def _unlike_note(w: Writer, study: Chromatography) -> Block | None:
    """Two batches unlike a fixed reference can have one compound matched to different peaks of it."""
    unlike = [batch for batch in study.batches if not (batch.in_reference or batch.passed)]
    return w.note("similarity.unlike", n=len(unlike)) if len(unlike) > 1 else None


def _differing(study: Chromatography, batch: Batch) -> list[tuple[int, float]]:
    """The peaks that differ most from the reference's pattern, with their signed shares."""
    count = len(study.reference.time)
    numbered = np.r_[np.arange(count), batch.peak[batch.peak >= count]]
    order = np.argsort(-np.abs(batch.shortfall), kind="stable")[:_MOST_DIFFERING]
    return [(int(numbered[i]), batch.shortfall[i]) for i in order if abs(batch.shortfall[i]) >= _LEAST_SHARE]


def _chief(study: Chromatography, batch: Batch) -> list[int]:
    """As few of those as make up half of the difference, and at most three."""
    differing = _differing(study, batch)[:3]
    before = np.cumsum([0, *(abs(share) for _, share in differing)])
    return [peak for (peak, _), covered in zip(differing, before, strict=False) if covered < 0.5]


def _summary(w: Writer, study: Chromatography) -> Section:
    batches, reference = study.batches, study.reference
    blamed = Counter(peak for batch in batches if not batch.passed for peak in _chief(study, batch))
    because = [peaks.peak_link(w, study, peak) for peak, _ in blamed.most_common(3)]
    cards = [
        verdicts.conformity_card(w, batches),
        Card(
            w("summary.common_peaks"),
            str(len(reference.common)),
            w("summary.of_peaks", n=len(reference.time)),
            target=w.anchor("peaks"),
        ),
        grades.grades_card(w, batches),
        consistency.consistency_card(w, study),
    ]
    members = [member.name for member in reference.members]
    return w.section(
        "summary",
        w.paragraph(
            verdicts.study_verdict(w, batches),
            w.rich("summary.because", peaks=because) if because else [],
            style="lead",
        ),
        *provenance.warnings(w, study.folder),
        Cards(cards),
        verdicts.reference_note(w, study.settings, reference.method, members, study.origin),
    )


def _batch_page(w: Writer, study: Chromatography, row: int) -> Page:
    batch = study.batches[row]
    cards = [
        *verdicts.check_cards(w, batch),
        *grades.grade_verdict(w, batch),
        consistency.consistency_card(w, study, row),
        moments.moments_verdict(w, study, batch),
    ]
    chief = [] if batch.passed else [peaks.peak_link(w, study, peak) for peak in _chief(study, batch)]
    because = w.rich("summary.because", peaks=chief) if chief else []
    found = consistency.finding(w, study, row)
    sections = [
        w.section(
            "summary",
            w.paragraph(verdicts.batch_verdict(w, batch), because, style="lead"),
            *verdicts.doubts(w, batch),
            Cards(cards),
            verdicts.disagreement(w, cards),
            w.paragraph(found) if found else None,
            verdicts.batch_facts(w, batch),
        ),
        w.section("against_reference", *_batch_figures(w, study, batch)),
        w.section("differences", _differing_table(w, study, row), printed=False),
        specification.batch_characteristic(w, study, batch),
        grades.batch_grade_section(w, batch),
        w.section("own_peaks", *_edits(w, study, batch), _peak_table(w, study, batch), printed=False),
    ]
    return Page(w.pages[batch.name], batch.name, [section for section in sections if section])


def _batch_figures(w: Writer, study: Chromatography, batch: Batch) -> list[Block]:
    run, own, sticks = batch.measured, batch.placed.peaks, batch.aligned is None
    time, size = batch.placed.warp(own.time), own.area.copy()
    size[np.isin(batch.peak, _chief(study, batch))] = np.inf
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
    own = batch.placed.peaks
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
