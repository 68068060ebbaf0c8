"""Peaks that are one in a run and two in the reference, or the other way round. They are compared as a sum.

A whole peak stands for several parts if they lie within its width and its area is nearer their sum than the
area of the part that it is matched with. That is certain only if it also elutes where their sum would.
"""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array, Trace
from fpatlas.processing.matching import Match
from fpatlas.processing.matching_parameters import ALIGNMENT, MATCHING
from fpatlas.processing.template import PeakList, Template

_SHOULDER_SHOWN = 0.6  # Of a shoulder's relative height in the run, for a reference trace that has it too.


@dataclass(frozen=True)
class Sum:
    """``peaks`` of the run stand for these ``columns`` of the reference.

    If ``doubtful``, only the areas say so.
    """

    peaks: tuple[int, ...]
    columns: tuple[int, ...]
    doubtful: bool


@dataclass(frozen=True)
class _Side:
    """The peaks of the run or of the reference, on one time axis and at one level.

    ``partner`` is each one's match on the other side, or -1. A width is not above 0 where it is unknown.
    """

    time: Array
    area: Array
    width: Array
    partner: Array


def find_sums(
    run: PeakList, found: Match, template: Template, fitted: Array, unresolved: Trace | None
) -> list[Sum]:
    """``fitted`` marks the peaks whose traces were searched for more components.

    ``unresolved`` is the trace of a reference whose shoulders were measured as part of their neighbours.
    """
    if not len(run.time) or not template.expected.any():
        return []
    ours, theirs = _sides(run, found, template)
    longest = MATCHING.fused_within * template.scales.width
    # A fit has already separated all but the closest parts.
    our_reach = np.where(run.width > 0, run.width * np.where(fitted, MATCHING.least_tolerance, 1), longest)
    their_reach = np.where(template.width > 0, template.width, longest)

    sums = _fused_in_run(ours, theirs, np.flatnonzero(template.expected & (theirs.partner < 0)), our_reach)
    is_free = ~np.isin(np.arange(len(run.time)), [one.peaks[0] for one in sums])
    matched, extra = ours.partner[is_free & (ours.partner >= 0)], np.flatnonzero(is_free & (ours.partner < 0))
    if unresolved:
        shoulders = _shoulders(ours, theirs, matched, extra, MATCHING.fused_within * their_reach, unresolved)
        matched = matched[~np.isin(matched, [one.columns[0] for one in shoulders])]
        extra = extra[~np.isin(extra, [peak for one in shoulders for peak in one.peaks])]
        sums += shoulders
    return sums + _fused_in_reference(ours, theirs, matched, extra, their_reach, fitted)


def _fused_in_run(ours: _Side, theirs: _Side, missing: Array, reach: Array) -> list[Sum]:
    """One peak of the run for several of the reference, of which the ``missing`` ones have no match."""
    return [
        Sum((peak,), tuple(columns), not _elutes_as_their_sum(ours, peak, theirs, columns))
        for peak, columns in _parts(ours, theirs, np.arange(len(ours.time)), missing, reach).items()
        if _has_their_area(ours, peak, theirs, columns)
    ]


def _fused_in_reference(
    ours: _Side, theirs: _Side, matched: Array, extra: Array, reach: Array, fitted: Array
) -> list[Sum]:
    """One of the reference's ``matched`` peaks for several of the run, of which ``extra`` have no match."""
    # What a fit separates in this run, it would have separated in the reference runs too.
    return [
        Sum(
            tuple(peaks),
            (column,),
            bool(fitted[peaks].any()) or not _elutes_as_their_sum(theirs, column, ours, peaks),
        )
        for column, peaks in _parts(theirs, ours, matched, extra, reach).items()
        if _has_their_area(theirs, column, ours, peaks)
    ]


def _shoulders(
    ours: _Side, theirs: _Side, matched: Array, extra: Array, reach: Array, trace: Trace
) -> list[Sum]:
    """The run's ``extra`` peaks that the reference's trace shows too, though its table lacks them."""
    sums = []
    for column, near in _parts(theirs, ours, matched, extra, reach).items():
        main = int(theirs.partner[column])
        peaks = [peak for peak in near if peak == main or _has_shoulder(trace, ours, main, peak)]
        if len(peaks) > 1:
            sums.append(Sum(tuple(peaks), (column,), False))
    return sums


def _sides(run: PeakList, found: Match, template: Template) -> tuple[_Side, _Side]:
    """Only matches with the template's expected peaks count."""
    column = np.where(np.r_[template.expected, False][found.column], found.column, -1)
    matched, peak = np.flatnonzero(column >= 0), np.full(len(template.time), -1)
    peak[column[matched]] = matched
    area = template.load**2
    if len(matched) >= ALIGNMENT.min_peaks:
        area = area * np.median(run.area[matched] / area[column[matched]])
    return _Side(found.warp(run.time), run.area, run.width, column), _Side(
        template.time, area, template.width, peak
    )


def _parts(whole: _Side, other: _Side, wholes: Array, unmatched: Array, reach: Array) -> dict[int, list[int]]:
    """For each of ``wholes`` that has some: its partner, and the ``unmatched`` peaks within its reach."""
    parts: dict[int, list[int]] = {}
    for part in unmatched.tolist() if len(wholes) else ():
        distance = np.abs(whole.time[wholes] - other.time[part])
        nearest = int(wholes[distance.argmin()])
        if distance.min() <= reach[nearest]:
            partner = int(whole.partner[nearest])
            parts.setdefault(nearest, [partner] if partner >= 0 else []).append(part)
    return {peak: sorted(own) for peak, own in parts.items() if len(own) > 1}


def _main_part(whole: _Side, peak: int, other: _Side, parts: list[int]) -> int:
    return int(whole.partner[peak]) if whole.partner[peak] >= 0 else parts[int(other.area[parts].argmax())]


def _has_their_area(whole: _Side, peak: int, other: _Side, parts: list[int]) -> bool:
    alone, together = other.area[_main_part(whole, peak, other, parts)], other.area[parts].sum()
    return bool(whole.area[peak] > np.sqrt(alone * together))


def _elutes_as_their_sum(whole: _Side, peak: int, other: _Side, parts: list[int]) -> bool:
    """Is it between them, and nearer their centre of area than the part that it is matched with?"""
    time, times = whole.time[peak], other.time[parts]
    centre, alone = (
        np.average(times, weights=other.area[parts]),
        other.time[_main_part(whole, peak, other, parts)],
    )
    return bool(times.min() < time < times.max() and abs(time - centre) < abs(time - alone))


def _has_shoulder(trace: Trace, run: _Side, host: int, shoulder: int) -> bool:
    """Is the reference trace about as high at the shoulder, for its height at the host, as the run is?"""
    at_shoulder, at_host = np.interp(run.time[[shoulder, host]], trace.time, trace.signal)
    heights = run.area[[shoulder, host]] / run.width[[shoulder, host]]
    return bool(at_shoulder >= _SHOULDER_SHOWN * at_host * min(heights[0] / heights[1], 1))
