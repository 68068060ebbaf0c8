"""What the blank runs show, and which peaks that explains."""

from collections.abc import Sequence

import numpy as np

from fpatlas.data import Array, PeakTable

BEYOND_BLANK = 5
"""Times the blank's area: a peak that has grown so far counts as a new one."""

_BLANK_SHARE = 0.5  # A blank explains a peak if it shows at least this much of its area.
_PART = 0.02  # Of a neighbour's area: a smaller peak on its flank is not part of the same stretch.
_FRONT, _TAIL = 3, 6  # Widths: a stretch ends here at the latest, where its peak is all but gone.


def stretches(runs: Sequence[PeakTable], usual_width: float) -> PeakTable:
    """The blanks' peaks, those that touch joined into one, as the pieces of a solvent front do."""
    rows = []
    for peaks in runs:
        width, area = np.where(peaks.width > 0, peaks.width, usual_width), peaks.area
        start = np.fmax(
            np.where(np.isnan(peaks.start), peaks.time - 1.5 * width, peaks.start),
            peaks.time - _FRONT * width,
        )
        end = np.fmin(
            np.where(np.isnan(peaks.end), peaks.time + 2.5 * width, peaks.end), peaks.time + _TAIL * width
        )
        joined = (start[1:] <= end[:-1] + 1e-9) & (
            np.minimum(area[1:], area[:-1]) >= _PART * np.maximum(area[1:], area[:-1])
        )
        for part in np.split(np.arange(len(peaks)), np.flatnonzero(~joined) + 1) if len(peaks) else ():
            main = part[area[part].argmax()]
            reach = width[main] + np.abs(peaks.time[part] - peaks.time[main]).max()
            rows.append((peaks.time[main], area[part].sum(), reach, start[part].min(), end[part].max()))
    time, area, width, start, end = np.reshape(rows, (-1, 5)).T
    return PeakTable.of(time, area=area, width=width, start=start, end=end)


def explained(
    blanks: PeakTable, time: Array, area: Array, width: Array, jitter: float, usual: Array | None = None
) -> Array:
    """Which peaks lie in a stretch of a blank that has at least half their area.

    A ``usual`` peak, which most reference batches have, is the herb's unless the blank's own is right there.
    """
    found = np.zeros(len(time), bool)
    margin = np.fmax(3 * jitter, 0.5 * width)
    for at, size, wide, start, end in zip(
        blanks.time, blanks.area, blanks.width, blanks.start, blanks.end, strict=True
    ):
        distance = np.abs(time - at)
        nearest = (distance <= margin) & (distance <= distance.min(initial=np.inf) + jitter)
        inside = (time >= start - margin) & (time <= end + margin)
        if usual is not None:
            inside &= ~usual | (distance <= wide)
        found |= (nearest | inside) & (size >= _BLANK_SHARE * area)
    return found


def grown(blanks: PeakTable, time: float, area: float) -> bool:
    apart = np.fmax(np.fmax(blanks.start - time, time - blanks.end), 0)
    apart = np.where(np.isnan(blanks.start), np.abs(blanks.time - time), apart)
    return bool(area > BEYOND_BLANK * blanks.area[apart == apart.min()].max())
