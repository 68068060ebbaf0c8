"""Matching one run's peaks to a template: align the run, pair the peaks, and mark the uncertain pairs."""

from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.alignment import Alignment, align
from fpatlas.processing.drift import Warp, usual_variance
from fpatlas.processing.matching_parameters import ALIGNMENT, MATCHING
from fpatlas.processing.pairing import Candidates, candidates
from fpatlas.processing.template import PeakList, Template


@dataclass(frozen=True)
class Match:
    """``column`` is each peak's place in the template, or -1. It elutes ``off`` minutes later than predicted.

    A ``doubtful`` match is outside its tolerance, or ``unlike`` in its spectrum. ``evidence`` is the log of
    the odds that the run has the template's pattern of times; it is 0 if no shift was accepted.
    """

    column: Array
    warp: Warp
    doubtful: Array
    off: Array
    unlike: Array
    evidence: float = 0.0

    @classmethod
    def given(cls, column: Array, warp: Warp | None = None) -> "Match":
        count = len(column)
        return cls(column, warp or Warp.none(), np.zeros(count, bool), np.zeros(count), np.zeros(count, bool))


def match(run: PeakList, template: Template) -> Match:
    """One to one, in elution order."""
    if not len(run.time) or not len(template.time):
        return Match.given(np.full(len(run.time), -1))
    if len(run.anchors):
        return _match_by_anchors(run, template)
    if run.late:
        found = match(replace(run, time=run.time - run.late, late=0.0), template)
        return replace(found, warp=Warp(found.warp.knots + run.late, found.warp.shift - run.late))
    pairs, usual = candidates(run, template, template.scales.reach), usual_variance(run.time, template.scales)
    alignment = align(run, template, pairs) or _unshifted(run, template, pairs, usual)
    return _with_doubts(pairs, alignment, alignment.probability_usual * usual)


def _match_by_anchors(run: PeakList, template: Template) -> Match:
    """The shift is linear between the analyst's anchor peaks, and is taken as exact."""
    warp = Warp(run.anchors, template.anchors - run.anchors)
    pairs = candidates(run, template, float(np.abs(warp.shift).max()))
    shift, zero = warp(run.time) - run.time, np.zeros(len(run.time))
    return _with_doubts(pairs, Alignment(pairs.choose(shift, zero), warp, shift, zero, 1, 0, 0), zero)


def _unshifted(run: PeakList, template: Template, pairs: Candidates, usual: Array) -> Alignment:
    """A run that shows no shift is matched as it was measured.

    If it has too few peaks to show one, it may still be shifted as far as the reference runs are.
    """
    has_few = min(len(run.time), template.share.sum()) < ALIGNMENT.few_peaks
    shift, variance = np.zeros(len(run.time)), usual * has_few
    return Alignment(pairs.choose(shift, variance), Warp.none(), shift, variance, 1, 1, 0)


def _with_doubts(pairs: Candidates, alignment: Alignment, usual: Array) -> Match:
    """An uncertain shift and added scatter widen the tolerance, but only up to a limit.

    The limit is a share of the peak's width, or else the reference runs' own shifts, of variance ``usual``.
    """
    added_variance = alignment.variance[pairs.row] + (alignment.scatter**2 - 1) * pairs.variance
    limit = np.maximum(MATCHING.most_tolerance * pairs.width, pairs.tolerance(usual[pairs.row]))
    off = alignment.predicted[pairs.row] - pairs.shift
    doubtful = pairs.unlike | (np.abs(off) > np.minimum(pairs.tolerance(added_variance), limit))

    chosen, rows = alignment.pairs, pairs.row[alignment.pairs]
    found = Match.given(np.full(len(usual), -1), alignment.warp)
    found.column[rows], found.off[rows] = pairs.column[chosen], off[chosen]
    found.doubtful[rows], found.unlike[rows] = doubtful[chosen], pairs.unlike[chosen]
    return replace(found, evidence=alignment.evidence)
