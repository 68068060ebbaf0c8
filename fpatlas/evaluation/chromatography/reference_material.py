"""Comparing batches with a reference herb or extract that was run alongside them.

Where a study fixes no reference of its own, such runs make the reference. The figures show all of them
together, but each batch is judged against those of its own sequence, which no later sequence can change.
"""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace

from fpatlas.evaluation.chromatography.batch import Batch
from fpatlas.evaluation.chromatography.runs import materials_of
from fpatlas.evaluation.sequences.grouping import sequences_of
from fpatlas.evaluation.verdict import Review
from fpatlas.study.loading import Sample, Study
from fpatlas.wording import Message


def against_own_material(
    study: Study, batches: Sequence[Batch], judge: Callable[[Study], Sequence[Batch]]
) -> list[Batch]:
    """``batches`` were judged against all the materials together. ``judge`` does that for a study."""
    sequences = sequences_of(study.samples)
    if not materials_of(study) or len(sequences) == 1:
        return list(batches)
    in_sequence: dict[str, list[Batch]] = {}
    for sequence in sequences:
        if sequence.with_role("reference-material") and sequence.with_role("batch"):
            for batch in judge(_part_of(study, sequence.samples)):
                in_sequence.setdefault(batch.name, []).append(batch)
    return [_as_in_its_sequence(batch, in_sequence.get(batch.name, [])) for batch in batches]


def _part_of(study: Study, samples: list[Sample]) -> Study:
    """These runs as a study of their own. Its warnings are dropped, since the whole study has given them."""
    folder, names = copy.copy(study.folder), {name for one in samples for name in (one.name, one.label)}
    settings, labels = folder.settings, {one.label for one in samples}
    edits = [edit for edit in settings.peaks.edits if edit.batch in names]
    folder.settings = settings.model_copy(
        update={"peaks": settings.peaks.model_copy(update={"edits": edits})}
    )
    folder.notes = []
    return replace(study, folder=folder, samples=[one for one in study.samples if one.label in labels])


def _as_in_its_sequence(batch: Batch, judged: Sequence[Batch]) -> Batch:
    """A batch whose replicates are in several sequences must conform in each."""
    if not judged:
        missing = Review("no_standard", Message("review.no_material", {"name": batch.name}), either_way=True)
        return replace(batch, reviews=[missing])
    own = next((one for one in judged if not one.conforms), judged[0])
    # A review's peak number is that of the sequence's own reference, which the pages do not show.
    reviews = [replace(review, peak=None) for review in own.reviews]
    figures = {key: getattr(own, key) for key in ("cosine", "correlation", "grade", "on_common", "on_trace")}
    return replace(batch, checks=own.checks, reviews=reviews, **figures)
