"""What matching knows of one run, and of the reference runs together. Times are minutes."""

from dataclasses import dataclass, field

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.matching_parameters import MATCHING

_SHORTEST_SPAN = 10  # Widths. A reference of one peak has no span of its own.


@dataclass(frozen=True)
class PeakList:
    """A run's peaks in elution order. A width is at half height, or NaN.

    ``spectra`` has a row of unit length for each peak, or of zeros if the peak is too weak to have one.
    ``clean`` marks the peaks whose spectrum is of one compound. ``anchors`` are the times of the peaks that
    the analyst has chosen to align on. ``late`` is the analyst's word on how much later than the reference
    the run elutes.
    """

    time: Array
    area: Array
    width: Array
    spectra: Array | None = None
    anchors: Array = field(default_factory=lambda: np.empty(0))
    clean: Array | None = None
    late: float = 0.0

    @property
    def log_area(self) -> Array:
        """Log area on a scale that does not change with dilution, and little with one huge peak."""
        root = np.sqrt(self.area)
        return np.asarray(2 * np.log(root / root.sum()))

    def load(self, overload: float) -> Array:
        """The square root of the area that overloads the column at each peak.

        That is the peak's own area, and the area of a neighbour that overloading has moved up against it.
        """
        from_neighbour = np.zeros(len(self.time))
        if overload:
            earlier, later = slice(None, -1), slice(1, None)
            neighbour, displaced = (earlier, later) if overload > 0 else (later, earlier)
            moved = overload * np.sqrt(self.area[neighbour])
            from_neighbour[displaced] = self.area[neighbour] * np.exp(-((np.diff(self.time) / moved) ** 2))
        return np.asarray(np.sqrt(self.area + from_neighbour))


@dataclass(frozen=True)
class Scales:
    """What holds for all peaks of a study. ``first`` and ``last`` are the times of its outermost peaks."""

    width: float
    """Of a typical peak."""
    jitter: float
    """The standard deviation of a typical peak's time once the runs are aligned."""
    reach: float
    """The largest shift that is looked for."""
    first: float
    last: float
    usual: tuple[float, float, float]
    """The standard deviations of the reference runs' own offset, stretch and bend."""
    overload: float = 0.0
    """Overloading moves a peak by this times its load."""
    window: float | None = None
    """The analyst's tolerance for every match, in place of those that the reference runs show."""

    @property
    def span(self) -> float:
        return max(self.last - self.first, _SHORTEST_SPAN * self.width)


@dataclass(frozen=True)
class Template:
    """The peaks of ``runs`` reference runs, as a table with a column for each compound.

    In matching, a "column" is always a column of this table, and never the chromatographic column.
    """

    time: Array
    """Each column's mean retention time, in aligned runs."""
    time_sd: Array
    """The standard deviation of that time in a further run."""
    load: Array
    """The mean of PeakList.load, which is about the square root of the mean area."""
    slope: Array
    """How far the peak moves for a unit change in load."""
    slope_error: Array
    """The standard error of that slope."""
    log_area: Array
    """The mean of PeakList.log_area."""
    log_area_sd: Array
    width: Array
    """0 where it is unknown."""
    count: Array
    """How many of the runs have the peak."""
    runs: int
    scales: Scales
    anchors: Array
    spectra: Array | None = None
    pure: Array | None = None
    """Marks the spectra that come from peaks of one compound."""

    @property
    def share(self) -> Array:
        return self.count / self.runs

    @property
    def expected(self) -> Array:
        """Marks the peaks that a further run is expected to have."""
        return self.share >= MATCHING.expected_in

    @property
    def known_width(self) -> Array:
        return np.where(self.width > 0, self.width, self.scales.width)
