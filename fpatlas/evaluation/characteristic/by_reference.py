"""Identifying a batch's named peaks by their match to the reference."""

import numpy as np

from fpatlas.evaluation.characteristic.finding import ABSENT, Found
from fpatlas.evaluation.characteristic.judging import Identity
from fpatlas.evaluation.chromatography.batch import Batch
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.chromatography.reviews import doubtful_match
from fpatlas.evaluation.verdict import Review
from fpatlas.wording import Message

_ERROR_OF_UNCERTAIN_PEAK = 0.5  # With this relative error of its area, a fitted peak may not be there at all.


def identity_by_reference(batch: Batch, reference: Reference, slot: int) -> Identity:
    """The batch's peak that is matched to this peak of the reference. Its replicates are averaged."""
    own = np.flatnonzero((batch.matched.slot == slot) & (slot >= 0))
    if not len(own):
        return Identity(Found(ABSENT))
    return Identity(Found(int(own[0])), doubt=_doubt(batch, reference, slot), confirmed=True)


def _doubt(batch: Batch, reference: Reference, slot: int) -> Review | None:
    for run in batch.replicates:
        label, matched = run.sample.label, run.matched
        for peak in np.flatnonzero(matched.slot == slot).tolist():
            time = float(matched.peaks.time[peak])
            if matched.doubtful[peak]:
                return doubtful_match(label, matched, peak, reference)
            if matched.peaks.error[peak] > _ERROR_OF_UNCERTAIN_PEAK:
                message = Message("review.doubtful_area", {"name": label, "time": time, "percent": 100})
                return Review("doubtful_area", message, True, time)
    return None
