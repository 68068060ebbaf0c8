"""What a chromatography study's page says first."""

from collections import Counter

import numpy as np

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.limit_checks import compares_with_reference
from fpatlas.report.blocks import Card, Cards, Column, Section, Text
from fpatlas.report.chromatography import consistency, peaks
from fpatlas.report.chromatography.batch_page import LARGE_FOREIGN, chief_peaks
from fpatlas.report.sections import grades, provenance, verdicts
from fpatlas.report.sections.similarity import similarity_column
from fpatlas.report.writer import Writer


def summary_section(w: Writer, study: Chromatography) -> Section:
    batches, reference = study.batches, study.reference
    blamed = Counter(
        peak
        for batch in batches
        if batch.verdict == "fails" and not batch.passed
        for peak in chief_peaks(study, batch)
    )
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
    compared, monograph = compares_with_reference(study.settings), study.folder.monograph
    return w.section(
        "summary",
        w.paragraph(
            verdicts.study_verdict(w, batches),
            w.rich("summary.because", peaks=because) if because else [],
            style="lead",
        ),
        *verdicts.review_lines(w, batches),
        _foreign(w, study) if compared else None,
        *provenance.warnings(w, study.folder),
        Cards(cards if compared else cards[:1]),
        w.note("specification.basis", title=monograph.title) if monograph else None,
        reference_note(w, study),
        Text(chosen, "note") if (chosen := peaks.compared_peaks(w, study)) else None,
    )


def reference_note(w: Writer, study: Chromatography) -> Text:
    """What the batches are compared with."""
    members = [member.name for member in study.reference.members]
    if not compares_with_reference(study.settings):
        return w.note("specification.alone")
    if not study.settings.reference.pinned and any(
        s.entry.role == "reference-material" for s, _, _ in study.runs
    ):
        return w.note("specification.material", names=members)
    return verdicts.reference_note(w, study.settings, study.reference.method, members, study.origin)


def _foreign(w: Writer, study: Chromatography) -> Text | None:
    names = [b.name for b in study.batches if b.conforms and b.foreign and b.foreign[0][1] >= LARGE_FOREIGN]
    return (
        Text(w.rich("summary.foreign", names=w.links(names), percent=LARGE_FOREIGN), "warning")
        if names
        else None
    )


def more_similarities(w: Writer, study: Chromatography) -> list[Column]:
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
