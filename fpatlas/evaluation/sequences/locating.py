"""Which peak of each run of a sequence is which compound, and which other peaks could be."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.sequences.candidates import Evidence, candidates_for, spectral_cosines
from fpatlas.evaluation.sequences.odds import probabilities, range_odds
from fpatlas.evaluation.sequences.pattern import AlignedRuns, align_by_pattern
from fpatlas.evaluation.sequences.system_peaks import expected_offsets, system_shifts
from fpatlas.evaluation.sequences.targets import Injection, Location, Target

_POSSIBLE = 0.02  # A peak with this probability of being the compound cannot be ruled out.
_MAY_BE_ABSENT = 1 / 3  # A peak at the standard's time is accepted, though chance could always put one there.
_ASSUMED_WIDTH = 0.01  # Of the time, for peak lists without widths.
_PRIOR_SCATTER = 0.5, 0.004  # Of the width and of the time: the lesser is assumed until the runs show theirs.
_MOVED = 0.03  # Of the time: a peak that other runs lack may be the compound, displaced by this much.
_TYPED_EXACTLY = 0.2  # Widths.


def locate(
    targets: Sequence[Target], runs: Sequence[Injection], standards: Sequence[Injection]
) -> dict[str, dict[str, Location]]:
    """By the run's label, then by the compound's name. The runs and the standards are of one sequence."""
    found: dict[str, dict[str, Location]] = {run.label: {} for run in runs}
    if not targets:
        return found
    for run in runs:
        if (rows := run.measured.table_times) is not None:
            found[run.label] = {target.name: _row_of_table(target, run, rows) for target in targets}
    timed = [run for run in runs if run.measured.table_times is None]
    widths = np.array([_width(target, timed) for target in targets])
    groups = align_by_pattern([run.peaks for run in timed], np.array([t.time for t in targets]), widths)
    scatters = [_scatter(target, n, groups, widths[n]) for n, target in enumerate(targets)]
    moved = _where_expected(targets, groups, timed, system_shifts(targets, standards, timed))
    for group, expected in zip(groups, moved, strict=True):
        members = [timed[number] for number in group.runs]
        evidence = [
            Evidence(target, candidates_for(target, members, offsets, width, scatter), width, scatter)
            for target, offsets, width, scatter in zip(
                expected, group.offsets.T, widths, scatters, strict=True
            )
        ]
        in_group = _locate_in_group(evidence)
        for target, offsets in zip(expected, group.offsets.T, strict=True):
            locations = _with_expected_times(target, members, offsets, [own[target.name] for own in in_group])
            for run, location in zip(members, locations, strict=True):
                found[run.label][target.name] = location
    return {
        run.label: {t.name: _as_edited(t, run, found[run.label][t.name]) for t in targets} for run in runs
    }


def _where_expected(
    targets: Sequence[Target],
    groups: Sequence[AlignedRuns],
    runs: Sequence[Injection],
    shifts: dict[str, float],
) -> list[list[Target]]:
    """For each group, the targets at the times to which the system's peaks say that they have moved."""
    moved: list[list[Target]] = [[] for _ in groups]
    for column, target in enumerate(targets):
        late = [
            {
                runs[run].label: offset
                for run, offset in zip(group.runs, group.offsets[:, column], strict=True)
            }
            for group in groups
        ]
        for own, offset in zip(moved, expected_offsets(target, shifts, late), strict=True):
            own.append(replace(target, time=target.time + offset))
    return moved


def _with_expected_times(
    target: Target, runs: Sequence[Injection], offsets: Array, locations: Sequence[Location]
) -> list[Location]:
    """A run that lacks the compound would have it where the others do, or else at the target's time."""
    aligned = [
        run.peaks.time[own.peaks[0]] - late
        for run, late, own in zip(runs, offsets, locations, strict=True)
        if own.peaks
    ]
    time = np.median(aligned) if aligned else target.time
    return [
        own if own.peaks else replace(own, expected_time=float(time + late))
        for late, own in zip(offsets, locations, strict=True)
    ]


def _row_of_table(target: Target, run: Injection, rows: Array) -> Location:
    """An area table's rows are matched already, and never move."""
    row = rows[np.abs(rows - target.time).argmin()]
    if abs(row - target.time) > np.fmax(target.window, _MOVED * target.time):
        return Location()
    peaks = [peak for peak in np.flatnonzero(run.peaks.time == row).tolist() if peak not in run.assigned]
    far = abs(row - target.time) > np.fmax(target.window, _ASSUMED_WIDTH * target.time)
    return Location(tuple(peaks), may_be_absent=bool(peaks and far))


def _width(target: Target, runs: Sequence[Injection]) -> float:
    """The standards' width at half height, or else that of the runs' nearest peaks."""
    if target.width > 0:
        return target.width
    nearest = [run.peaks.width[np.argsort(np.abs(run.peaks.time - target.time))[:3]] for run in runs]
    known = [width for own in nearest for width in own if width > 0]
    return float(np.median(known)) if known else _ASSUMED_WIDTH * target.time


def _scatter(target: Target, column: int, groups: Sequence[AlignedRuns], width: float) -> float:
    """The standard deviation of the compound's time between runs, pooled over standards and samples.

    The prior counts as one degree of freedom.
    """
    squares, degrees = min(_PRIOR_SCATTER[0] * width, _PRIOR_SCATTER[1] * target.time) ** 2, 1
    for times in (np.array(target.standard_times), *(group.offsets[:, column] for group in groups)):
        if len(times):
            squares += float(np.sum((times - times.mean()) ** 2))
            degrees += len(times) - 1
    return float(np.sqrt(squares / degrees))


def _locate_in_group(evidence: Sequence[Evidence]) -> list[dict[str, Location]]:
    chances = probabilities(evidence)
    possible = [_possible(one, *own) for one, own in zip(evidence, chances, strict=True)]
    absent = [
        by_time[-1] > _MAY_BE_ABSENT and not _is_typed(one, candidates)
        for one, (by_time, _), candidates in zip(evidence, chances, possible, strict=True)
    ]
    located = []
    for run in range(evidence[0].candidates.peak.shape[1]):
        locations = [
            _in_run(one, run, candidates, bool(may_be_absent))
            for one, candidates, may_be_absent in zip(evidence, possible, absent, strict=True)
        ]
        located.append(_without_shared_peaks(evidence, locations))
    return located


def _possible(evidence: Evidence, by_time: Array, by_area: Array) -> list[int]:
    """The candidates that cannot be ruled out, the most probable first.

    Area can only choose among those that the times allow: a batch may truly hold little of the compound.
    """
    allowed = np.flatnonzero(by_time[:-1] >= _POSSIBLE)
    allowed = allowed[np.argsort(-by_area[allowed], kind="stable")]
    possible = [int(one) for one in allowed if by_area[one] >= _POSSIBLE * by_area[allowed].sum()]
    in_range = range_odds(evidence)

    def is_minor(one: int) -> bool:
        """Far below the range in every sample, beside a peak that is within it and as near to the time."""
        best, areas = possible[0], evidence.candidates.area
        as_near = by_time[one] <= by_time[best]
        outweighed = by_time[one] * in_range[one] < _POSSIBLE * by_time[best] * in_range[best]
        return bool(areas[one] < areas[best] and as_near and outweighed)

    return [one for one in possible if not is_minor(one)]


def _is_typed(evidence: Evidence, possible: list[int]) -> bool:
    """The analyst confirms the only peak near the standard's time by giving its very time a name."""
    if len(possible) != 1:
        return False
    time = evidence.target.time + evidence.candidates.offset[possible[0]]
    return bool(abs(time - evidence.target.typed_time) <= _TYPED_EXACTLY * evidence.width)


def _in_run(evidence: Evidence, run: int, possible: list[int], may_be_absent: bool) -> Location:
    candidates = evidence.candidates
    if not possible:
        return Location()
    present = [one for one in possible if candidates.peak[one, run] >= 0]
    if present:

        def standing(one: int) -> tuple[int, int]:
            """By the number of runs that have it, and then by its probability."""
            return candidates.runs_with(one), -possible.index(one)

        may_be_absent |= any(
            candidates.seen_together(lacking, present[0]) or standing(lacking) > standing(present[0])
            for lacking in possible
            if lacking not in present
        )
    else:
        # Other runs show the compound. A peak nearby that none of them has may be it, displaced.
        distance = np.abs(candidates.offset - candidates.offset[possible[0]])
        near = (distance <= max(_MOVED * evidence.target.time, evidence.width)) & (
            candidates.peak[:, run] >= 0
        )
        present = [
            one for one in np.flatnonzero(near).tolist() if not candidates.seen_together(one, possible[0])
        ]
        may_be_absent = bool(present)
    peaks = [int(candidates.peak[one, run]) for one in present]
    return Location(tuple(peaks[:1]), tuple(peaks[1:]), may_be_absent)


def _without_shared_peaks(evidence: Sequence[Evidence], locations: list[Location]) -> dict[str, Location]:
    """A peak that is certainly one compound's is not another's, unless the two have an equal claim to it."""

    def claim(one: Evidence, location: Location) -> tuple[bool, bool]:
        return location.certain, bool(one.target.standard_times)

    settled = {}
    for one, ours in zip(evidence, locations, strict=True):
        peaks, shared_with = [*ours.peaks, *ours.rivals], ""
        for other, theirs in zip(evidence, locations, strict=True):
            if other is one or not theirs.peaks or theirs.peaks[0] not in peaks:
                continue
            first_choice_of_both = theirs.peaks == ours.peaks
            elute_together = abs(one.target.time - other.target.time) < max(one.width, other.width)
            if first_choice_of_both and (elute_together or claim(one, ours) == claim(other, theirs)):
                shared_with = other.target.name
            elif theirs.certain and (not first_choice_of_both or claim(other, theirs) > claim(one, ours)):
                peaks.remove(theirs.peaks[0])
        may_be_absent = bool(peaks) and (ours.may_be_absent or (peaks[0],) != ours.peaks)
        settled[one.target.name] = Location(tuple(peaks[:1]), tuple(peaks[1:]), may_be_absent, shared_with)
    return settled


def _as_edited(target: Target, run: Injection, location: Location) -> Location:
    """The analyst's word goes before everything else."""
    if peaks := run.assigned_to(target.name):
        names = [name for peak in peaks for name in run.assigned[peak]]
        others = [name for name in names if name.casefold() != target.name.casefold()]
        return Location(tuple(peaks), shared_with=others[0] if others else "")
    if not location.peaks:
        return location
    return replace(location, spectral_cosine=float(spectral_cosines(target, run)[location.peaks[0]]))
