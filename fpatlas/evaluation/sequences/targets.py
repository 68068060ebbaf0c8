"""What is looked for in a sequence's runs, and what is found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.measurement import snap
from fpatlas.study.batch_list import as_typed
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Peaks

_LIKE_SPECTRUM = 0.9  # A cosine that one compound reaches even in a small or overlapped peak.


@dataclass(frozen=True)
class Target:
    """A compound, and where it is expected in one sequence. What is unknown is NaN.

    With a standard, ``time`` is the mean of ``standard_times``, ``width`` their greatest, ``area`` their
    usual one, ``area_range`` their extremes, and ``spectrum`` the compound's on ``wavelengths``.
    ``in_standards`` has its peak in each standard, under the label of that run. Without a standard,
    ``window`` is how many minutes from ``time`` it may lie. ``typed_time`` is that under [peaks] names.
    """

    name: str
    time: float
    standard_times: tuple[float, ...] = ()
    width: float = np.nan
    area: float = np.nan
    area_range: tuple[float, float] = (np.nan, np.nan)
    wavelengths: Array | None = None
    spectrum: Array | None = None
    window: float = np.nan
    typed_time: float = np.nan
    in_standards: PeakTable | None = None

    @property
    def scatter(self) -> float:
        """The standard deviation of the standards' times."""
        return float(np.std(self.standard_times, ddof=1)) if len(self.standard_times) > 1 else np.nan


@dataclass(frozen=True)
class Injection:
    """A measured run, with what is said about its peaks.

    ``assigned`` has the analyst's edits: the compounds that a peak is, which may be none. ``matched_times``
    are the times of the peaks that match a shared reference's named ones. ``shaped_like`` names, for
    each peak that was fitted with the shape of a standard, that standard's run.
    """

    sample: Sample
    measured: MeasuredRun
    assigned: Mapping[int, list[str]] = field(default_factory=dict)
    matched_times: Mapping[str, float] = field(default_factory=dict)
    shaped_like: Mapping[int, str] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return self.sample.label

    @property
    def peaks(self) -> PeakTable:
        return self.measured.peaks

    @property
    def all_peaks(self) -> PeakTable:
        """With those outside the range."""
        return self.peaks if self.measured.all_peaks is None else self.measured.all_peaks

    def assigned_to(self, name: str) -> list[int]:
        return [peak for peak, names in self.assigned.items() if name.casefold() in map(str.casefold, names)]

    def called(self, name: str) -> int | None:
        """The peak that the run's own table gives this name, or else a shared reference."""
        names = [as_typed(own).casefold() for own in self.peaks.name]
        if names.count(name.casefold()) == 1:
            return names.index(name.casefold())
        time = self.matched_times.get(name.casefold())
        return None if time is None else snap(self.peaks, time)


@dataclass(frozen=True)
class Location:
    """A compound in one run. ``peaks`` is its most likely peak, none, or the pieces that an edit gives it.

    ``rivals`` are other peaks that could be it. With ``may_be_absent``, it is also possible that none is.
    ``shared_with`` names a compound that has the same peak, and ``spectral_cosine`` compares that peak's
    spectrum with the standard's. Where there is no peak, ``expected_time`` is where it would be in this run.
    """

    peaks: tuple[int, ...] = ()
    rivals: tuple[int, ...] = ()
    may_be_absent: bool = False
    shared_with: str = ""
    spectral_cosine: float = np.nan
    expected_time: float = np.nan

    @property
    def certain(self) -> bool:
        return bool(self.peaks) and not (self.rivals or self.may_be_absent or self.shared_with)

    @property
    def unlike_spectrum(self) -> bool:
        return self.spectral_cosine < _LIKE_SPECTRUM


def assigned_peaks(settings: Peaks, sample: Sample, peaks: PeakTable) -> dict[int, list[str | float]]:
    """What the analyst's edits say that this run's peaks are: a name, a reference peak's time, or none."""
    assigned: dict[int, list[str | float]] = {}
    for edit in settings.edits:
        for time, wanted in edit.assign if edit.batch in (sample.name, sample.label) else ():
            if (peak := snap(peaks, time)) is not None:
                assigned.setdefault(peak, []).append(wanted)
    return assigned
