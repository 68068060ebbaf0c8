"""A run whose large peaks would coincide with the reference's if all its times moved by the same amount."""

import numpy as np

from fpatlas.evaluation.chromatography.comparison import Injection
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.processing.drift import usual_variance
from fpatlas.processing.matching import match
from fpatlas.processing.matching_parameters import ALIGNMENT, MATCHING
from fpatlas.processing.pairing import tolerance
from fpatlas.processing.shift_search import largest
from fpatlas.processing.template import PeakList


def plain_shift(run: MatchedRun, reference: Reference) -> float:
    """How many minutes late the run would be, or 0 if no shift brings enough large peaks together.

    Every large peak is tried on every large peak of the reference, however far apart they are.
    """
    ours = run.peaks.take(largest(run.peaks.area, ALIGNMENT.few_peaks))
    theirs = largest(reference.fingerprint, ALIGNMENT.few_peaks)
    if not len(ours) or not reference.timed or len(reference.template.anchors):
        return 0.0
    template, time, area = reference.template, reference.time[theirs], reference.fingerprint[theirs]
    variance = template.time_sd[reference.kept][theirs] ** 2 + usual_variance(time, template.scales)
    limit = MATCHING.uncertain * tolerance(variance, reference.known_width[theirs], template.scales.window)

    # The first axis is the shift that is tried, the second the run's peak, and the third the reference's.
    late = ours.time[:, None] - time
    coincide = np.abs(late - late.reshape(-1, 1, 1)) <= limit
    count = np.minimum(coincide.any(axis=1).sum(axis=1), coincide.any(axis=2).sum(axis=1))
    products = (coincide * ours.area[:, None]).max(axis=1) @ area * (count >= ALIGNMENT.min_peaks)
    as_matched = run.peaks.area @ np.r_[reference.fingerprint, 0][run.slot]
    if products.max() <= as_matched:
        return 0.0
    return round(float(np.median(late[coincide[products.argmax()]])), 2)


def shifted(injection: Injection, reference: Reference, late: float) -> Injection:
    """As it would be matched if an edit gave it this shift."""
    peaks = injection.matched.peaks
    found = match(PeakList(peaks.time, peaks.area, peaks.width, late=late), reference.template)
    return injection.with_slots(reference.slots[found.column], found.doubtful, reference)
