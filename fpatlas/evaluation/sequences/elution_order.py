"""Compounds whose windows overlap, kept in their order of elution.

Relative retentions of 2.61 and 2.65, each within 8 %, do not say which peak is which. Their order does, and
so does their spacing, since two neighbours depart from their stated times alike.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.sequences.candidates import Evidence

_WINDOW_SCATTERS = 5  # A stated window is this many standard deviations to either side.
_ANYWHERE_IN_WINDOW = 0.01  # The odds of a peak at the window's edge, against one in its middle.
_NEIGHBOURS = 0.1  # Of the time: compounds that are further apart depart from their times independently.
_ROUNDING, _OF_THE_GAP = 0.005, 0.25
"""The gap between two neighbours is known to these shares of their time and of itself."""
_OTHER_SPACING = 0.02  # The odds of any other gap, or of none.
_MAY_FUSE = 3, 0.03  # In widths, or of the time: compounds that are expected so near may come out as one.


def window_odds(deviation: Array, window: float) -> Array:
    """The odds of a peak this far from the middle of its window, against one in the middle."""
    return np.asarray(np.exp(-0.5 * (_WINDOW_SCATTERS * deviation / window) ** 2) + _ANYWHERE_IN_WINDOW)


def in_elution_order(evidence: Sequence[Evidence], chances: Sequence[Array]) -> list[Array]:
    """Each compound's probabilities, given that all elute in order. The last of each is for absence.

    This is the forward-backward algorithm on the chain of compounds. Those with a standard keep their own.
    """
    if all(one.target.standard_times for one in evidence):
        return list(chances)
    order = sorted(range(len(evidence)), key=lambda number: evidence[number].target.time)
    links = [_link(evidence[first], evidence[second]) for first, second in pairwise(order)]
    from_earlier, from_later = [np.ones(len(chances[order[0]]))], [np.ones(len(chances[order[-1]]))]
    for number, link in zip(order, links, strict=False):
        from_earlier.append(_normalised((from_earlier[-1] * chances[number]) @ link))
    for number, link in zip(reversed(order), reversed(links), strict=False):
        from_later.insert(0, _normalised(link @ (from_later[0] * chances[number])))
    ordered = list(chances)
    for number, earlier, later in zip(order, from_earlier, from_later, strict=True):
        if not evidence[number].target.standard_times:
            ordered[number] = _normalised(chances[number] * earlier * later)
    return ordered


def _normalised(odds: Array) -> Array:
    return np.asarray(odds / odds.sum())


def _link(first: Evidence, second: Evidence) -> Array:
    """The odds of each pair of candidates, with a last row and column for absence."""
    time, gap = second.target.time, second.target.time - first.target.time
    moved_apart = second.candidates.offset - first.candidates.offset[:, None]
    odds = (moved_apart + gap > 0).astype(float)
    if gap < _NEIGHBOURS * time and not (first.target.standard_times or second.target.standard_times):
        misfit = moved_apart / np.hypot(_ROUNDING * time, _OF_THE_GAP * gap)
        # A departure that the two share is one event, but each one's own odds have counted it.
        counted_twice = np.maximum(
            window_odds(first.candidates.offset, first.target.window)[:, None],
            window_odds(second.candidates.offset, second.target.window),
        )
        odds *= np.exp(-0.5 * misfit**2) / counted_twice + _OTHER_SPACING
    ours, theirs = first.candidates.peak[:, None], second.candidates.peak
    same_peak = ((ours == theirs) & (ours >= 0)).any(axis=2)
    may_fuse = gap < max(_MAY_FUSE[0] * second.width, _MAY_FUSE[1] * time)
    odds[same_peak] = _OTHER_SPACING if may_fuse else 0.0
    return np.pad(odds, (0, 1), constant_values=1.0)
