"""``[limits] consistent``: the consistency test as one of a batch's limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fpatlas.evaluation.chromatography.batch import Batch
from fpatlas.evaluation.chromatography.comparisons import ClassTest
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.chromatography.reviews import doubtful_match
from fpatlas.evaluation.verdict import Check
from fpatlas.wording import Message


def with_consistency(batches: Sequence[Batch], test: ClassTest, reference: Reference) -> list[Batch]:
    """A test that cannot be made is not met.

    It rests on every common peak, and so on every doubt about one.
    """
    met = np.full(len(batches), np.nan) if isinstance(test.result, Message) else test.result.consistent
    judged = []
    for batch, one in zip(batches, met, strict=True):
        doubts = [
            replace(doubtful_match(run.sample.label, run.matched, at, reference), either_way=False)
            for run in batch.replicates
            for at in np.flatnonzero(run.matched.doubtful & np.isin(run.peak, reference.common)).tolist()
        ]
        checks = [*batch.checks, Check("consistent", float(one), 1, None)]
        judged.append(replace(batch, checks=checks, reviews=batch.reviews + doubts))
    return judged
