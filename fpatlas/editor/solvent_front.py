"""Where to begin the range so as to leave out the solvent front. The chemist sees it drawn, and decides."""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array

_UNRETAINED = 0.1  # As a share of the run time. A method is seldom shorter than ten dead times.
_LEAST_SHARE = 0.1  # Of the total area. A smaller front hardly affects the similarity.
_NOTABLE_SHARE = 0.01  # Of the total area. Smaller peaks may lie on either side of the cut.


@dataclass(frozen=True)
class SolventFront:
    """It ends at ``end`` minutes, and holds ``share`` of the total area."""

    end: float
    share: float


def solvent_front(time: Array, area: Array, run_ends: float) -> SolventFront | None:
    """From the reference's peaks, in order of time. The cut lies in the middle of a gap between peaks."""
    shares = area / area.sum() if area.sum() > 0 else area
    notable, limit = time[shares >= _NOTABLE_SHARE], _UNRETAINED * run_ends
    front, retained = notable[notable <= limit], notable[notable > limit]
    if not len(retained) or shares[time <= limit].sum() < _LEAST_SHARE or not len(front):
        return None
    # The front may tail, so the cut is sought up to twice the time of its last peak.
    latest = min(retained[0], 2 * front[-1])
    between = np.r_[time[(time >= front[-1]) & (time < latest)], latest]
    widest = int(np.diff(between).argmax())
    end = round(float(between[widest : widest + 2].mean()), 2)
    return SolventFront(end, float(shares[time < end].sum()))
