"""Batches that are judged on their own, as against a monograph with no limit on the similarity."""

from collections.abc import Sequence
from dataclasses import replace

from fpatlas.evaluation.chromatography.batch import Batch
from fpatlas.evaluation.verdict import Review
from fpatlas.wording import Message

_ABOUT_THE_BATCH_ITSELF = ("no_peaks", "replicates")


def without_comparison(batches: Sequence[Batch]) -> list[Batch]:
    """The reference is only the mean of the batches, so being unlike it calls for no review."""
    return [
        replace(
            batch,
            in_reference=False,
            reviews=[one for one in batch.reviews if one.reason in _ABOUT_THE_BATCH_ITSELF],
        )
        for batch in batches
    ]


def held_if_untested(batches: Sequence[Batch]) -> list[Batch]:
    """A batch cannot conform where no limit at all was tested."""
    return [
        batch
        if batch.limits
        else replace(
            batch,
            reviews=[
                *batch.reviews,
                Review("not_tested", Message("review.nothing_tested", {"name": batch.name})),
            ],
        )
        for batch in batches
    ]
