"""A run from a column of another selectivity, on which each compound has moved by an amount of its own.

Its peaks then scatter about the shift curve, and neighbours can change places. Matching keeps the elution
order and a narrow tolerance, so it may leave a main peak unmatched although the batch has that compound.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.comparison import Injection
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.processing.matching_parameters import MATCHING
from fpatlas.processing.tolerances import robust_deviation


def unusual_scatter(run: MatchedRun, reference: Reference) -> float:
    """The standard deviation of the run's aligned times, in minutes; 0 if it is like the reference runs'."""
    is_matched = run.slot >= 0
    if not run.aligned or not is_matched.any():
        return 0.0
    off, weights = run.off[is_matched], np.sqrt(run.peaks.area[is_matched])
    usual = reference.template.time_sd[reference.kept][run.slot[is_matched]]
    is_unusual = robust_deviation(off / usual, weights) > MATCHING.uncertain
    return robust_deviation(off, weights) if is_unusual else 0.0


def in_any_order(injection: Injection, reference: Reference, scatter: float) -> Injection:
    """As it would be matched if its peaks could change places, as far as this scatter makes plausible."""
    run = injection.matched
    distance = run.warp(run.peaks.time)[:, None] - reference.time
    reach = MATCHING.uncertain * MATCHING.deviations * scatter
    is_near = np.abs(distance) <= np.minimum(reach, MATCHING.fused_within * reference.known_width)
    # These pairs give the highest cosine that is possible.
    products = is_near * run.peaks.area[:, None] * reference.fingerprint
    rows, columns = linear_sum_assignment(products, maximize=True)
    slot = np.full(len(run.slot), -1)
    slot[rows] = np.where(is_near[rows, columns], columns, -1)
    return injection.with_slots(slot, np.zeros(len(slot), bool), reference)


def largest_moved(before: MatchedRun, after: MatchedRun, reference: Reference) -> int:
    """The run's peak whose other match adds most to the similarity."""
    fingerprint: Array = np.r_[reference.fingerprint, 0]
    return int((before.peaks.area * (fingerprint[after.slot] - fingerprint[before.slot])).argmax())
