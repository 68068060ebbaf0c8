"""The analyst's edits of an integration. An edited peak's area is exactly that of the shape drawn for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import MANUAL, Array, PeakTable, Trace
from fpatlas.processing.detection import Detection


@dataclass(frozen=True)
class Edits:
    """Times are in minutes.

    A ``forced`` range is one peak; in a ``drop`` range, fused peaks are divided by perpendiculars. Each of
    ``baselines`` is the straight baseline of one peak, as its two end points.
    """

    forced: Sequence[tuple[float, float]] = ()
    splits: Sequence[float] = ()
    drop: Sequence[tuple[float, float]] = ()
    baselines: Sequence[Trace] = ()

    @property
    def ranges(self) -> list[tuple[float, float]]:
        """Those that are one peak each, unless they are split."""
        return [*((line.time[0], line.time[1]) for line in self.baselines), *self.forced]

    def baseline_at(self, time: Array, found: Detection) -> Array:
        baseline = np.interp(time, found.axis.time, found.baseline)
        for line in self.baselines:
            under = (time >= line.time[0]) & (time <= line.time[1])
            baseline[under] = np.interp(time[under], line.time, line.signal)
        return np.asarray(baseline)


def edited(found: Detection, edits: Edits) -> Detection:
    """With the signal above the analyst's baselines, and with the regions that the edits make."""
    if not edits.ranges and not edits.splits:
        return found
    raised = edits.baseline_at(found.axis.time, found) - found.baseline
    smooth, rows = found.smooth - raised, [(*region, False) for region in found.regions.tolist()]

    def by_hand(first: int, last: int) -> tuple[int, int, int, bool]:
        return first, first + int(smooth[first : last + 1].argmax()), last, True

    for first, last in found.axis.index(np.reshape(edits.ranges, (-1, 2))).round().astype(int).tolist():
        before = [(start, apex, min(end, first), manual) for start, apex, end, manual in rows if apex < first]
        after = [(max(start, last), apex, end, manual) for start, apex, end, manual in rows if apex > last]
        rows = [*before, by_hand(first, last), *after]
    for at in found.axis.index(np.array(edits.splits)).round().astype(int).tolist():
        rows = [
            part
            for row in rows
            for part in ([by_hand(row[0], at), by_hand(at, row[2])] if row[0] < at < row[2] else [row])
        ]
    table = np.array(rows, int).reshape(-1, 4)
    # Only the edited peaks are measured above the new lines, so that no other area changes.
    inside = np.zeros(len(smooth), bool)
    for start, _, end, _ in table[table[:, 3] > 0]:
        inside[start + 1 : end] = True
    return replace(
        found,
        signal=found.signal - raised * inside,
        smooth=found.smooth - raised * inside,
        regions=table[:, :3],
        manual=table[:, 3] > 0,
    )


def with_exact_areas(peaks: PeakTable, found: Detection, edits: Edits) -> PeakTable:
    """The edited peaks between the times as typed, by the trapezoid rule on the trace's own points."""
    typed, trace = np.r_[np.ravel(edits.ranges), edits.splits], found.trace
    start, end, area = peaks.start.copy(), peaks.end.copy(), peaks.area.copy()
    for peak in np.flatnonzero(peaks.origin == MANUAL):
        for limit in (start, end):
            nearest = typed[np.abs(typed - limit[peak]).argmin()]
            if abs(found.axis.index(nearest) - found.axis.index(limit[peak])) < 1:
                limit[peak] = np.clip(nearest, trace.time[0], trace.time[-1])
        time = np.r_[
            start[peak], trace.time[(trace.time > start[peak]) & (trace.time < end[peak])], end[peak]
        ]
        own = [line for line in edits.baselines if line.time[0] < time[-1] and line.time[1] > time[0]]
        above = np.interp(time, trace.time, trace.signal) - Edits(baselines=own).baseline_at(time, found)
        area[peak] = 60 * np.trapezoid(above, time)
    return replace(peaks, start=start, end=end, area=area)
