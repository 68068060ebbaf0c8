"""Where to begin the range so as to leave out the solvent front. The chemist sees it drawn, and decides."""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array

_LATEST_DEAD_TIME = 0.15  # Of the run. A first peak after this has been retained.
_LEAST_RETENTION_FACTOR = 1.0  # Peaks before twice the dead time are hardly retained.
_LEAST_SHARE = 0.1  # Of the total area. A smaller front hardly affects the similarity.
_FIRST_DISTURBANCE = 0.01  # Of the total area: the least peak that marks the dead time.


@dataclass(frozen=True)
class SolventFront:
    """It ends at ``end`` minutes, and holds ``share`` of the total area."""

    end: float
    share: float


def solvent_front(time: Array, area: Array, run_ends: float) -> SolventFront | None:
    """From the reference's peaks, in order of time. The cut lies in the middle of a gap between peaks."""
    shares = area / area.sum() if area.sum() > 0 else area
    notable = time[shares >= _FIRST_DISTURBANCE]
    if not len(notable) or notable[0] > _LATEST_DEAD_TIME * run_ends:
        return None
    limit = notable[0] * (1 + _LEAST_RETENTION_FACTOR)
    last_of_front, retained = notable[notable <= limit][-1], notable[notable > limit]
    if not len(retained):
        return None
    between = time[(time >= last_of_front) & (time <= retained[0])]
    between = np.minimum(between, limit * (1 + _LEAST_RETENTION_FACTOR / 2))
    widest = int(np.diff(between).argmax())
    end = round(float(between[widest : widest + 2].mean()), 2)
    share = float(shares[time < end].sum())
    return SolventFront(end, share) if share >= _LEAST_SHARE else None
