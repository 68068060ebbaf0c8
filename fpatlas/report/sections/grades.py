"""Grade cards, for both chromatographic and infrared studies."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fpatlas.evaluation.verdict import BatchResult
from fpatlas.methods._grades import ALPHA_LIMITS, PM_LIMITS, SM_LIMITS, Grade
from fpatlas.report import numbers
from fpatlas.report.blocks import (
    Badge,
    Card,
    Column,
    GradeCard,
    GradeCards,
    Inline,
    Link,
    Scale,
    Section,
    Text,
    Tone,
)
from fpatlas.report.writer import Writer

_MOST_CARDS = 96
_PM_EDGES = [100.0 + side * limit for limit in PM_LIMITS for side in (-1, 1)]
_EDGES = ([f"{v:.2f}" for v in SM_LIMITS], [f"±{v}" for v in PM_LIMITS], [f"{v:.2f}" for v in ALPHA_LIMITS])
_BAND_MARGIN = 0.08  # Of a band's width, so that the pointer is never on the line between two grades.


def tone_of(grade: int) -> Tone:
    """Never green, which is for what decides. A limit on the grade has a card of its own."""
    return "plain" if grade <= 3 else "warn" if grade <= 5 else "bad"


def grade_badge(w: Writer, grade: int | None) -> Inline:
    return numbers.UNDEFINED if grade is None else Badge(f"{grade} {w(f'grade.g{grade}')}", tone_of(grade))


def grade_number(batch: BatchResult) -> int | None:
    return batch.grade.grade if isinstance(batch.grade, Grade) else None


def grade_column(w: Writer, batches: Sequence[BatchResult]) -> Column:
    return w.column("grade", [grade_number(batch) for batch in batches], lambda grade: grade_badge(w, grade))


def _deciding(grade: Grade) -> list[str]:
    return [name for name, part in zip(("Sm", "Pm", "α"), grade.parts, strict=True) if part == grade.grade]


def _card(w: Writer, name: str, grade: Grade) -> GradeCard:
    figures = (
        ("Sm", numbers.fixed(grade.sm, 3, SM_LIMITS), 1 - grade.sm, [1 - limit for limit in SM_LIMITS], 1),
        ("Pm", numbers.fixed(grade.pm, 1, _PM_EDGES) + " %", abs(grade.pm - 100), PM_LIMITS, 100),
        ("α", numbers.fixed(grade.alpha, 3, ALPHA_LIMITS), grade.alpha, ALPHA_LIMITS, 1),
    )
    scales = []
    for (label, shown, distance, limits, end), part, marks in zip(figures, grade.parts, _EDGES, strict=True):
        low, high = [0, *limits, end][part - 1 : part + 1]
        band = part - 1 + min(max((distance - low) / (high - low), _BAND_MARGIN), 1 - _BAND_MARGIN)
        scales.append(Scale(label, shown, part, band / 8, marks, part == grade.grade > 1))
    note = w("grade.set_by", names=_deciding(grade)) if grade.grade > 1 else w("grade.all_best")
    return GradeCard(
        Link(name, w.pages[name]), grade.grade, w(f"grade.g{grade.grade}"), tone_of(grade.grade), scales, note
    )


def grade_verdict(w: Writer, batch: BatchResult) -> list[Card]:
    if not isinstance(batch.grade, Grade):
        return [Card(w("head.grade"), w("verdict.not_applicable"), w.words.say(batch.grade))]
    if any(check.figure == "grade" for check in batch.checks):
        return []
    card = _card(w, batch.name, batch.grade)
    return [
        Card(
            w("head.grade"), f"{card.grade} {card.name}", card.note, card.tone, f"{w.pages[batch.name]}#grade"
        )
    ]


def batch_grade_section(w: Writer, batch: BatchResult) -> Section:
    if not isinstance(batch.grade, Grade):
        return w.section("grade", w.not_applicable(batch.grade), printed=False)
    return w.section(
        "grade", GradeCards([_card(w, batch.name, batch.grade)], False), w.note("grade.key"), printed=False
    )


def grades_card(w: Writer, batches: Sequence[BatchResult]) -> Card:
    grades = [number for batch in batches if (number := grade_number(batch))]
    if not grades:
        return Card(w("section.grades"), w("verdict.not_applicable"), target=w.anchor("grades"))
    value = w("page.between", low=min(grades), high=max(grades)) if len(set(grades)) > 1 else str(grades[0])
    return Card(w("section.grades"), value, w("grade.scale"), tone_of(max(grades)), w.anchor("grades"))


def grades_section(w: Writer, batches: Sequence[BatchResult], basis: Text, with_masses: bool) -> Section:
    graded = {batch.name: batch.grade for batch in batches if isinstance(batch.grade, Grade)}
    sm, pm, alpha = (
        [getattr(graded.get(b.name), key, np.nan) for b in batches] for key in ("sm", "pm", "alpha")
    )
    deciding = [
        _deciding(graded[b.name]) if b.name in graded and graded[b.name].grade > 1 else [] for b in batches
    ]
    table = w.table(
        "grades",
        w("caption.grades"),
        w.names([batch.name for batch in batches]),
        w.number("sm", sm, 3, limits=SM_LIMITS),
        w.number("pm", pm, 1, limits=_PM_EDGES),
        w.number("alpha", alpha, 3, limits=ALPHA_LIMITS),
        grade_column(w, batches),
        w.column("set_by", [" ".join(names) for names in deciding]),
    )
    reasons = {
        w.words.say(batch.grade): batch.grade for batch in batches if not isinstance(batch.grade, Grade)
    }
    notes = [w.not_applicable(reason) for reason in reasons.values()]
    if not graded:
        return w.section(
            "grades", *notes, w.table("grades", "", *(Column(c.key, None, c.values) for c in table.columns))
        )
    counts = sorted(Counter(grade.grade for grade in graded.values()).items())
    shown = set(sorted(graded, key=lambda name: -graded[name].grade)[:_MOST_CARDS])
    return w.section(
        "grades",
        w.text(
            "grade.lead", counts=[w("grade.count", n=n, grade=g, name=w(f"grade.g{g}")) for g, n in counts]
        ),
        *notes,
        GradeCards([_card(w, name, grade) for name, grade in graded.items() if name in shown], True),
        w.note("grade.worst_only", n=len(shown)) if len(shown) < len(graded) else None,
        w.note("grade.key"),
        table,
        basis,
        w.note("grade.with_masses" if with_masses else "grade.without_masses"),
        w.method("grades", "sun"),
    )
