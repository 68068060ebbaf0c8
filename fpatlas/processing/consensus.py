"""Building the template from the reference runs.

The runs are added one by one, the most typical first. In each further pass, every run is taken out and
matched again with all the others, as in the iterative refinement of a multiple sequence alignment.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.drift import Warp, warp_knots
from fpatlas.processing.matching import Match, match
from fpatlas.processing.matching_parameters import MATCHING
from fpatlas.processing.template import PeakList, Scales, Template
from fpatlas.processing.tolerances import Observations, estimate_scales, first_scales, summarise, template_of

_PROFILE_POINTS = 150


@dataclass(frozen=True)
class Consensus:
    template: Template
    matches: list[Match]


def build_consensus(
    runs: Sequence[PeakList], window: float | None = None, reach: float | None = None
) -> Consensus:
    """Match the runs with one another. The result does not depend on the order they are given in."""
    order = _most_typical_first(runs)
    runs = [runs[index] for index in order]
    anchors = np.median([run.anchors for run in runs], axis=0) if len(runs[0].anchors) else np.empty(0)
    scales, first = first_scales(runs, window, reach), runs[0]
    first_warp = Warp(first.anchors, anchors - first.anchors) if len(anchors) else Warp.plain(first.late)
    matches = [Match.given(np.full(len(run.time), -1)) for run in runs]
    matches[0] = Match.given(np.arange(len(first.time)), first_warp)
    for number in range(MATCHING.passes):
        # A run that cannot yet be aligned is left for the next pass, when the scatter is known. Otherwise it
        # would start columns of its own, and the runs that are shifted like it would join those.
        skip_unaligned = number == 0 and MATCHING.passes > 1 and not len(anchors)
        # Until overloading has been measured, it looks like scatter. Too little tolerance would split peaks.
        allowed = replace(scales, jitter=MATCHING.uncertain * scales.jitter) if number == 0 else scales
        matches = _one_pass(runs, _in_time_order(runs, matches), allowed, anchors, skip_unaligned)
        placed = [index for index, found in enumerate(matches) if found.column[0] >= 0]
        if not len(anchors):
            matches = _on_median_axis(matches, placed, scales)
        scales = estimate_scales([runs[i] for i in placed], [matches[i] for i in placed], scales)
    template = template_of(runs, matches, scales, anchors)
    return Consensus(template, [matches[place] for place in np.argsort(order)])


def as_matched(runs: Sequence[PeakList]) -> Consensus:
    """The rows of an area table as a template, so that runs from elsewhere can be matched to them."""
    time = np.unique(np.concatenate([run.time for run in runs]))
    matches = [Match.given(np.searchsorted(time, run.time)) for run in runs]
    scales = first_scales([PeakList(time, np.ones(len(time)), np.full(len(time), np.nan))], None, None)
    return Consensus(replace(template_of(runs, matches, scales, np.empty(0)), time=time), matches)


def coarse_profile(run: PeakList, last: float) -> Array:
    """The run up to ``last``, so blurred that a small shift changes little. It has unit length."""
    time, step = np.linspace(0, last, _PROFILE_POINTS, retstep=True)
    profile = np.sqrt(run.area) @ np.exp(-0.5 * ((time - run.time[:, None]) / step) ** 2)
    return np.asarray(profile / (np.linalg.norm(profile) or 1))


def _most_typical_first(runs: Sequence[PeakList]) -> list[int]:
    by_content = sorted(range(len(runs)), key=lambda i: (runs[i].time.tolist(), runs[i].area.tolist()))
    last = max(1e-3, *(run.time[-1] for run in runs))
    profiles = np.array([coarse_profile(runs[index], last) for index in by_content])
    return [by_content[i] for i in np.argsort(-(profiles @ profiles.sum(axis=0)), kind="stable")]


def _in_time_order(runs: Sequence[PeakList], matches: list[Match]) -> list[Match]:
    """With the columns numbered by their mean time."""
    seen = Observations.of(runs, matches, 0.0)
    seen = seen.take(seen.column >= 0)
    number = np.r_[np.argsort(np.argsort(seen.mean(seen.time), kind="stable")), -1]
    return [replace(found, column=number[found.column]) for found in matches]


def _one_pass(
    runs: Sequence[PeakList], matches: list[Match], scales: Scales, anchors: Array, skip_unaligned: bool
) -> list[Match]:
    """Match each run with the others that are placed. The columns of a run that is not placed are -1."""
    seen, warps = Observations.of(runs, matches, scales.overload), [found.warp for found in matches]
    for number, run in enumerate(runs):
        own = seen.run == number
        others = ~own & (seen.column >= 0)
        if not others.any():
            continue
        # Columns that only this run had are gone now, so the others are numbered anew without gaps.
        seen.column[others] = _ranks(seen.column[others])
        template = summarise(seen.take(others), scales, anchors)
        found = match(run, template)
        if skip_unaligned and not found.evidence:
            continue
        warps[number], seen.time[own] = found.warp, found.warp(run.time)
        # Each unmatched peak becomes a new column: it gets a place between two, and all are numbered anew.
        position = seen.column.astype(float)
        position[own] = _positions(found.column, seen.time[own], template)
        seen.column[own | others] = _ranks(position[own | others])
    return [Match.given(seen.column[seen.run == number], warp) for number, warp in enumerate(warps)]


def _ranks(values: Array) -> Array:
    """0, 1, 2 and so on in the order of the values. Equal values get one number."""
    return np.unique(values, return_inverse=True)[1]


def _positions(column: Array, time: Array, template: Template) -> Array:
    """Each peak's column. An unmatched peak gets a fraction, such as 4.3 for a place between 4 and 5.

    That place is given by its time, but stays between the columns of the run's matched peaks on either side.
    """
    earliest = np.maximum.accumulate(column + 1)
    latest = np.minimum.accumulate(np.where(column < 0, len(template.time), column)[::-1])[::-1]
    following = np.clip(np.searchsorted(np.maximum.accumulate(template.time), time), earliest, latest)
    fraction = np.arange(1, len(column) + 1) / (len(column) + 1)
    return np.where(column >= 0, column, following - 1 + fraction)


def _on_median_axis(matches: list[Match], placed: list[int], scales: Scales) -> list[Match]:
    """Make the template's time axis that of the median run."""
    measured = np.array([found.warp.inverse(warp_knots(scales)) for found in matches])
    median = np.median(measured[placed], axis=0)
    return [
        replace(found, warp=Warp(own, median - own)) for found, own in zip(matches, measured, strict=True)
    ]
