"""The page of one infrared batch."""

from functools import partial

import numpy as np

from fpatlas.evaluation.infrared.results import Infrared, InfraredBatch
from fpatlas.report import numbers
from fpatlas.report.blocks import Block, Card, Cards, Page, Table
from fpatlas.report.chromatography.moments import mixed_column
from fpatlas.report.figures import traces
from fpatlas.report.infrared.identity import batch_identity, identity_cards
from fpatlas.report.infrared.indices import index_columns
from fpatlas.report.infrared.spectra import curve_of
from fpatlas.report.sections import grades, verdicts
from fpatlas.report.writer import Writer, shown_only
from fpatlas.wording import Message


def batch_page(w: Writer, study: Infrared, batch: InfraredBatch) -> Page:
    digits = numbers.similarity_digits(batch.correlation)
    slopes = w("infrared.derivative_sm", value=numbers.fixed(batch.derivative_sm, 3))
    cards = [
        *verdicts.check_cards(w, batch),
        *identity_cards(w, study, batch),
        *grades.grade_verdict(w, batch),
        Card(w("head.correlation"), numbers.fixed(batch.correlation, digits), target=w.anchor("similarity")),
        Card(
            w("head.derivative_cosine"),
            numbers.fixed(batch.derivative_cosine, 3),
            slopes,
            target=w.anchor("similarity"),
        ),
    ]
    corrected = batch.spectrum * batch.to_reference_mass
    difference = np.nan_to_num(corrected - study.spectrum)
    at = int(np.abs(difference).argmax())
    where = (
        w.text("infrared.above" if difference[at] > 0 else "infrared.below", at=study.reference.grid[at])
        if difference[at]
        else None
    )
    reference = curve_of(study, w("axis.reference_spectrum"), study.spectrum)
    draw = partial(
        traces.spectrum_difference, batch=curve_of(study, batch.name, corrected), reference=reference
    )
    caption = w.words.sentences(
        w("caption.difference", name=batch.name),
        w("caption.at_reference_mass") if batch.to_reference_mass != 1 else "",
    )
    name = w.figure_name(batch.name)
    figure = w.figure(name, caption, draw, zoom=(f"{w.base}/traces.js", batch.name))
    if isinstance(batch.indices, Message):
        indices: Block = w.not_applicable(batch.indices)
    else:
        values = batch.indices.values
        columns = shown_only(*index_columns(w, list(values)), mixed_column(w, "value", list(values.values())))
        indices = Table(w.csv("indices"), w("caption.own_indices"), columns, folded=True)
    lead = w.paragraph(verdicts.batch_verdict(w, batch), style="lead")
    sections = [
        w.section(
            "summary",
            lead,
            *verdicts.warnings(w, batch),
            Cards(cards),
            None if batch.verdict == "review" else verdicts.disagreement(w, cards),
            verdicts.batch_facts(w, batch),
        ),
        w.section("against_reference", where, figure, w.paragraph([w.words.say(batch.origin)])),
        batch_identity(w, batch),
        grades.batch_grade_section(w, batch),
        w.section("indices", indices, printed=False),
    ]
    return Page(w.pages[batch.name], batch.name, sections)
