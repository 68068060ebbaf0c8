"""A batch's trace laid over the reference's, to confirm what its peak table suggests.

Integration may divide the same signal in another way. A peak then seems new, or missing, where the two
traces agree.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fpatlas.data import Array, Trace
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference

_SHOWN = 0.5  # The traces must differ by this share of the height that is said to be new, or missing.


@dataclass(frozen=True)
class Overlay:
    """``scale`` is the batch's signal over the reference's. ``peak`` numbers the run's peaks in the study."""

    reference: Reference
    trace: Trace
    signal: Array
    scale: float
    run: MatchedRun
    peak: Array

    @classmethod
    def of(cls, reference: Reference, aligned: Array | None, run: MatchedRun, peak: Array) -> Self | None:
        """None without traces, and for a vendor's peaks, whose heights may be in another unit."""
        trace = reference.trace
        if trace is None or aligned is None or reference.integration != "fpatlas":
            return None
        apexes = reference.time[reference.common]
        own, theirs = (np.interp(apexes, trace.time, signal) for signal in (aligned, trace.signal))
        scale = float(np.median(own[theirs > 0] / theirs[theirs > 0])) if (theirs > 0).any() else 0.0
        return cls(reference, trace, aligned, scale, run, peak) if scale > 0 else None

    def _heights(self, time: float) -> tuple[float, float]:
        """The batch's signal, and the reference's at the batch's strength."""
        own, theirs = (np.interp(time, self.trace.time, one) for one in (self.signal, self.trace.signal))
        return float(own), self.scale * float(theirs)

    def shows_foreign(self, peak: int, share: float) -> bool:
        """Is there more signal at this peak of the study, of which this ``share`` seems foreign?"""
        rows = np.flatnonzero(self.peak == peak)
        if len(rows) != 1:
            return True
        own, theirs = self._heights(float(self.run.warp(self.run.peaks.time[rows])[0]))
        return not own - theirs < _SHOWN * share * self.run.peaks.height[rows[0]]

    def shows_missing(self, peak: int) -> bool:
        """Is there less signal at this peak of the reference?"""
        own, theirs = self._heights(self.reference.time[peak])
        return own < (1 - _SHOWN) * theirs
