"""What matching knows of one run, and of the reference runs together. Times are minutes."""

from dataclasses import dataclass, field

import numpy as np

from fpatlas.data import Array


@dataclass(frozen=True)
class PeakList:
    """``anchors`` are the times of the analyst's anchor peaks. ``clean`` peaks have spectra of their own."""

    time: Array
    area: Array
    width: Array
    spectra: Array | None = None
    anchors: Array = field(default_factory=lambda: np.empty(0))
    clean: Array | None = None

    @property
    def size(self) -> Array:
        """Log area on a scale that does not change with dilution, and little with one huge peak."""
        root = np.sqrt(self.area)
        return np.asarray(2 * np.log(root / root.sum()))

    def load(self, overload: float) -> Array:
        """The root of the area that moves each peak: its own, and that of a neighbour pushing it along."""
        pushed = np.zeros(len(self.time))
        if overload:
            source, target = (slice(None, -1), slice(1, None))[:: 1 if overload > 0 else -1]
            reach = abs(overload) * np.sqrt(self.area[source])
            pushed[target] = self.area[source] * np.exp(-(np.minimum(np.diff(self.time) / reach, 10) ** 2))
        return np.asarray(np.sqrt(self.area + pushed))


@dataclass(frozen=True)
class Scales:
    """What holds for all peaks of a study.

    ``width`` is a typical peak's, ``jitter`` its scatter once drift is taken out, and ``reach`` the largest
    drift. ``usual`` are the standard deviations of the reference runs' own offset, stretch and bend.
    Overloading moves a peak by ``overload`` times the root of its area. ``window`` is the analyst's.
    """

    width: float
    jitter: float
    reach: float
    first: float
    last: float
    usual: tuple[float, float, float]
    overload: float = 0.0
    window: float | None = None

    @property
    def span(self) -> float:
        return max(self.last - self.first, 10 * self.width)


@dataclass(frozen=True)
class Template:
    """The peaks of ``runs`` runs, ``count`` of which have each. Widths are 0 where they are unknown.

    At its mean ``load`` a peak elutes at ``time``, give or take ``tolerance``; a change in load moves it by
    ``slope``, give or take ``slope_error``. The ``pure`` spectra come from peaks that stood alone.
    """

    time: Array
    tolerance: Array
    load: Array
    slope: Array
    slope_error: Array
    size: Array
    size_spread: Array
    width: Array
    count: Array
    runs: int
    scales: Scales
    anchors: Array
    spectra: Array | None = None
    pure: Array | None = None

    @property
    def share(self) -> Array:
        return self.count / self.runs

    @property
    def known_width(self) -> Array:
        return np.where(self.width > 0, self.width, self.scales.width)
