"""How far the runs of one herb are shifted against each other, near a compound's time.

The shift is read from the pattern of the surrounding peaks, so it does not depend on the compound's own
peak, which a bad batch may lack.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array, PeakTable

LARGEST_SHIFT = 0.08
"""Of the time: the most that two runs of one sequence are taken to differ."""

_NEAREST, _LARGEST = 30, 15  # The pattern is the largest peaks among those nearest to the compound.
_TIME_SCATTER = 0.25  # Peak widths, between the same peak in two aligned runs.
_AREA_SCATTER = 0.8  # Of the natural logarithm of a peak's area, between two batches.
_FEWEST_MATCHES = 2.5  # Three peaks, each a little short of a perfect match.
_FEWEST_SYSTEM_MATCHES = 1.5  # Two will do, since their shift is used only if the compounds' follow it.
_MATCHED_SHARE = 0.5
_AHEAD_OF_OTHER_SHIFTS = 1.5
_MOST_GROUPS_TRIED = 8  # Bounds the work in a long sequence of unrelated samples.


@dataclass(frozen=True)
class AlignedRuns:
    """Runs that show one pattern. ``offsets`` are runs by compounds, in minutes after the runs' mean."""

    runs: list[int]
    offsets: Array


def align_by_pattern(tables: Sequence[PeakTable], times: Array, widths: Array) -> list[AlignedRuns]:
    """The runs in groups. A run that shares no pattern with another is a group of its own."""
    groups: list[dict[int, Array]] = []
    # The order depends on the peaks alone, so that the names of the runs change nothing.
    for run in sorted(range(len(tables)), key=lambda run: (-len(tables[run]), tables[run].area.sum())):
        for group in sorted(groups, key=len, reverse=True)[:_MOST_GROUPS_TRIED]:
            first = tables[next(iter(group))]
            offsets = np.array(
                [_offset(first, tables[run], time, width) for time, width in zip(times, widths, strict=True)]
            )
            if np.isfinite(offsets).all():
                group[run] = offsets
                break
        else:
            groups.append({run: np.zeros(len(times))})
    tables_of_offsets = (np.array(list(group.values())) for group in groups)
    return [
        AlignedRuns(list(group), offsets - offsets.mean(axis=0))
        for group, offsets in zip(groups, tables_of_offsets, strict=True)
    ]


def _pattern(peaks: PeakTable, time: float) -> Array:
    within = np.flatnonzero((peaks.time > time / 3) & (peaks.time < 3 * time) & (peaks.area > 0))
    nearest = within[np.argsort(np.abs(peaks.time[within] - time), kind="stable")[:_NEAREST]]
    return nearest[np.argsort(-peaks.area[nearest], kind="stable")[:_LARGEST]]


def _offset(first: PeakTable, second: PeakTable, time: float, width: float) -> float:
    """How much later the second run is than the first, at this time. NaN if no shift stands out."""
    ours, theirs = _pattern(first, time), _pattern(second, time)
    count = min(len(ours), len(theirs))
    if count < _FEWEST_MATCHES:
        return np.nan
    strength = np.median(second.area[theirs[:count]]) / np.median(first.area[ours[:count]])
    return time * _shift(
        first.take(ours), second, strength, time, width, max(_FEWEST_MATCHES, _MATCHED_SHARE * count)
    )


def shift_of_system_peaks(system: PeakTable, run: PeakTable) -> float:
    """How much later the run has these peaks, which every injection has alike, as a share of the time."""
    largest = system.take(np.argsort(-system.area, kind="stable")[:_LARGEST])
    known_widths = largest.width[largest.width > 0]
    if len(largest) < _FEWEST_SYSTEM_MATCHES or not len(known_widths):
        return np.nan
    time, width = float(np.median(largest.time)), float(np.median(known_widths))
    return _shift(largest, run, 1.0, time, width, max(_FEWEST_SYSTEM_MATCHES, _MATCHED_SHARE * len(largest)))


def _shift(
    pattern: PeakTable, run: PeakTable, strength: float, time: float, width: float, fewest: float
) -> float:
    """The share by which the run has the pattern later, near this time. NaN if no shift stands out.

    The run's areas are expected to be ``strength`` times the pattern's, and at least ``fewest`` must match.
    """
    all_shifts = run.time / pattern.time[:, None] - 1
    row, column = np.nonzero((np.abs(all_shifts) <= LARGEST_SHIFT) & (run.area > 0))
    if not len(row):
        return np.nan

    # Each pair of peaks proposes a shift, and supports the shifts near its own.
    shifts = all_shifts[row, column]
    area_misfit = np.log(run.area[column] / pattern.area[row] / strength) / _AREA_SCATTER
    time_misfit = (shifts[:, None] - shifts) * time / (_TIME_SCATTER * width)
    support = np.exp(-0.5 * (time_misfit**2 + area_misfit**2))
    matches = np.maximum.reduceat(support, np.flatnonzero(np.diff(row, prepend=-1)), axis=1).sum(axis=1)

    best = int(matches.argmax())
    runner_up = matches[np.abs(shifts - shifts[best]) * time > width].max(initial=0)
    if matches[best] < max(fewest, _AHEAD_OF_OTHER_SHIFTS * runner_up):
        return np.nan
    nearness = 1 / (np.abs(pattern.time[row] - time) + LARGEST_SHIFT * time)
    return float(np.average(shifts, weights=support[best] * nearness))
