"""The sequences of an assay, and the column that says which one a row belongs to."""

from collections.abc import Sequence

import numpy as np

from fpatlas.evaluation.assay.results import AssayResult
from fpatlas.report.blocks import Column, Inline, Section
from fpatlas.report.writer import Writer


def sequence_shown(w: Writer, assay: AssayResult, names: Sequence[str]) -> Column | None:
    """For the page, where the study names its sequences."""
    if not assay.has_sequences:
        return None
    return Column(None, w("head.sequence"), [name or w("assay.no_sequence") for name in names])


def sequence_exported(names: Sequence[str]) -> Column:
    return Column("sequence", None, names)


def sequences_section(w: Writer, assay: AssayResult) -> Section:
    """A row for each sequence, with what an analyst checks before trusting its results."""
    names = assay.sequence_names
    lines = [[checked for checked in assay.lines if checked.line.sequence == name] for name in names]
    batches = [[batch for batch, own in assay.sequences.items() if name in own] for name in names]
    tests = {test.sequence: not test.failed for test in assay.suitability if test.limited or test.failed}
    spreads = [float(np.fmax.reduce([np.nan, *(one.largest_spread for one in own)])) for own in lines]
    marked = [
        sum(
            any(content.marking_doubts for content in assay.contents.get(batch, {}).values()) for batch in own
        )
        for own in batches
    ]
    without = [
        name or w("assay.no_sequence")
        for name, own, judged in zip(names, lines, batches, strict=True)
        if assay.lines and judged and not own
    ]
    unsuitable: list[Inline] = [name or w("assay.no_sequence") for name, met in tests.items() if not met]
    lead = w.paragraph(
        w.rich("assay.sequences", n=len(names)),
        w.rich("assay.sequences_without", names=without) if without else [],
        w.rich("assay.sequences_unsuitable", names=unsuitable) if unsuitable else [],
    )
    table = w.table(
        "sequences",
        w("caption.sequences"),
        sequence_shown(w, assay, names),
        sequence_exported(names),
        w.number("batches", [len(own) for own in batches], 0, "sequence_batches"),
        w.number(
            "standards",
            [len({run for one in own for run in one.line.runs}) for own in lines],
            0,
            "sequence_standards",
        ),
        w.number("standards_rsd", spreads, 2, limits=[assay.settings.assay.agreement]),
        w.flag("suitable", [tests.get(name) for name in names], "passes", "fails", "sequence_suitable"),
        w.number("doubtful", marked, 0, "sequence_doubtful"),
    )
    return w.section("sequences", lead, table)
