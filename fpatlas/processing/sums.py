"""Peaks that are one in a run and two in the reference, or the other way round.

They are compared as a sum.
"""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array, Trace
from fpatlas.processing.matching import Match
from fpatlas.processing.template import PeakList, Template

USUAL = 1 / 3
"""The share of the reference runs from which a peak is expected in a run."""

_NEIGHBOURING = 2.5  # Widths: peaks further apart keep their valley even on an aged column.
_UNRESOLVABLE = 0.55  # Of a peak's own width: a fit cannot tell closer ones apart.
_COVERS = 0.8  # Of the distance between two peaks: fused, they are at least this wide.
_SHOWN = 0.6  # Of a shoulder's relative height, in a reference trace that has it too.


@dataclass(frozen=True)
class Sum:
    """``peaks`` of the run stand for these ``columns`` of the reference.

    If ``doubtful``, only the areas say so.
    """

    peaks: tuple[int, ...]
    columns: tuple[int, ...]
    doubtful: bool


def find_sums(
    run: PeakList, found: Match, template: Template, fitted: Array, unresolved: Trace | None
) -> list[Sum]:
    """``fitted`` marks the peaks whose traces were searched for more components.

    ``unresolved`` is the trace of a reference whose shoulders were measured as part of their neighbours.
    """
    usual = np.r_[template.share >= USUAL, False]
    matched = usual[found.column]
    if not len(run.time) or not usual.any():
        return []
    typical, time = template.load**2, found.warp(run.time)
    level = np.median(run.area[matched] / typical[found.column[matched]]) if matched.sum() > 2 else 1.0
    sums = _fused_in_run(run, found, template, time, level * typical, usual, fitted)
    taken = {peak for one in sums for peak in one.peaks}
    for peak in np.flatnonzero(matched).tolist():
        column = int(found.column[peak])
        at, wide, parts, firm = template.time[column], template.known_width[column], [peak], True
        for other in (peak - 1, peak + 1):
            if not 0 <= other < len(time) or matched[other] or {peak, other} & taken:
                continue
            apart = abs(time[other] - time[peak])
            if apart > _NEIGHBOURING * wide:
                continue
            if unresolved and _has_shoulder(unresolved, run, time, peak, other):
                parts.append(other)
            elif abs(time[other] - at) <= wide * (1 if template.width[column] else _NEIGHBOURING):
                together = run.area[peak] + run.area[other]
                if _is_nearer(level * typical[column], together, run.area[peak]):
                    between = (at - time[peak]) * (time[other] - at) > 0 and abs(
                        at - time[peak]
                    ) > 2 * template.tolerance[column]
                    parts.append(other)
                    firm &= bool(
                        between
                        and not fitted[peak]
                        and not template.width[column] < _COVERS * apart * (template.width[column] > 0)
                    )
        if len(parts) > 1:
            taken |= set(parts)
            sums.append(Sum(tuple(sorted(parts)), (column,), not firm))
    return sums


def _is_nearer(area: float, this: float, that: float) -> bool:
    return bool(abs(np.log(area / this)) < abs(np.log(area / that)))


def _fused_in_run(
    run: PeakList, found: Match, template: Template, time: Array, expected: Array, usual: Array, fitted: Array
) -> list[Sum]:
    """A missing peak may be in the one beside it, if that has the area of both."""
    inside: dict[int, list[int]] = {}
    for column in np.setdiff1d(np.flatnonzero(usual), found.column).tolist():
        apart = np.abs(time - template.time[column])
        peak = int(apart.argmin())
        reach = np.fmax(_NEIGHBOURING * template.known_width[column], run.width[peak])
        if apart[peak] <= (_UNRESOLVABLE * run.width[peak] if fitted[peak] else reach):
            inside.setdefault(peak, []).append(column)
    sums = []
    for peak, missing in inside.items():
        own = [int(found.column[peak])] if usual[found.column[peak]] else []
        columns = sorted(own + missing)
        main = own[0] if own else columns[int(expected[columns].argmax())]
        if len(columns) < 2 or not _is_nearer(run.area[peak], expected[columns].sum(), expected[main]):
            continue
        first, last = template.time[columns[0]], template.time[columns[-1]]
        # Its time must be where their weight lies, or its width must cover both.
        centre = np.average(template.time[columns], weights=expected[columns])
        moved = (
            abs(time[peak] - template.time[main]) > 2 * template.tolerance[main] and first < time[peak] < last
        )
        if run.width[peak] > 0:
            firm = (
                run.width[peak] >= _COVERS * (last - first) and abs(time[peak] - centre) < run.width[peak] / 2
            )
        else:
            firm = moved
        sums.append(Sum((peak,), tuple(columns), not firm))
    return sums


def _has_shoulder(trace: Trace, run: PeakList, time: Array, host: int, shoulder: int) -> bool:
    """Is the reference trace about as high at the shoulder, for its height at the host, as the run is?"""
    theirs = np.interp(time[[shoulder, host]], trace.time, trace.signal)
    heights = run.area[[shoulder, host]] / run.width[[shoulder, host]]
    return bool(theirs[0] >= _SHOWN * theirs[1] * min(heights[0] / heights[1], 1))
