"""The chromatographic reference, and a run that is matched to it.

Everything that a verdict depends on is in the Reference. A run is matched to it alone, so
other batches cannot change the result, and a reference read from a file gives the same one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fpatlas.cached import cached_property
from fpatlas.data import WIDTH_PER_SIGMA, Array, DadRun, PeakTable, Trace
from fpatlas.evaluation.chromatography.blanks import explained
from fpatlas.evaluation.chromatography.look_alike_file import LookAlikePeaks
from fpatlas.evaluation.masses import MadeUp, mass_factor, mean_mass
from fpatlas.methods._moments import Moments, moments
from fpatlas.methods._similarity import left_out_fingerprints, reference_fingerprint
from fpatlas.methods._statistics import column_mean
from fpatlas.processing.drift import Warp
from fpatlas.processing.integration import MethodScales
from fpatlas.processing.matching import Match
from fpatlas.processing.sums import Sum
from fpatlas.processing.template import Template


@dataclass(frozen=True)
class Member:
    """A reference batch's peaks, its replicates averaged, and the template's peak that each is."""

    name: str
    mass: float | None
    peaks: PeakTable
    match: Match


@dataclass(frozen=True)
class Reference:
    """The reference's peaks are the template's, less those that a blank explains or that no member has.

    ``names``, ``marker``, ``internal`` (the internal standard) and ``chosen`` (the peaks to compare, if not
    all) refer to them; -1 is none. A common peak is in ``common_in`` of the members. ``unresolved`` marks a
    reference that was measured without resolving shoulders. Its areas are for samples ``made_up`` so.
    """

    template: Template
    members: list[Member]
    method: Literal["mean", "median"]
    integration: str
    blanks: PeakTable
    wavelength: float | None = None
    trace: Trace | None = None
    wavelengths: Array | None = None
    cube: DadRun | None = None
    names: dict[int, str] = field(default_factory=dict)
    marker: int = -1
    timed: bool = True
    scales: MethodScales | None = None
    unresolved: bool = False
    made_up: MadeUp = (None, None, None)
    common_in: float = 1.0
    internal: int = -1
    chosen: tuple[int, ...] | None = None
    foreign_compared: bool = True
    look_alikes: tuple[LookAlikePeaks, ...] = ()

    def _table(self, column: str) -> Array:
        table = np.full((len(self.members), len(self.template.time)), np.nan)
        for row, member in zip(table, self.members, strict=True):
            row[member.match.column] = getattr(member.peaks, column)
        return table

    @cached_property
    def in_blank(self) -> Array:
        """Which of the template's peaks a blank explains."""
        template, areas = self.template, self._table("area")
        had = np.isfinite(areas).any(axis=0)
        found = np.zeros(len(template.time), bool)
        if len(self.blanks):
            time, area = column_mean(self._table("time"))[had], np.nanmedian(areas[:, had], axis=0)
            usual = np.isfinite(areas[:, had]).mean(axis=0) > 0.5
            found[had] = explained(
                self.blanks, time, area, template.width[had], template.scales.jitter, usual
            )
        return found

    @cached_property
    def kept(self) -> Array:
        return np.asarray(np.isfinite(self._table("area")).any(axis=0) & ~self.in_blank)

    @cached_property
    def blank_areas(self) -> Array:
        return np.nan_to_num(self._table("area")[:, self.in_blank]).mean(axis=0)

    @cached_property
    def time(self) -> Array:
        return self.template.time[self.kept]

    @cached_property
    def times(self) -> Array:
        return self._table("time")[:, self.kept]

    @cached_property
    def areas(self) -> Array:
        return np.nan_to_num(self._table("area")[:, self.kept])

    @cached_property
    def internal_area(self) -> float:
        """The members' mean area of the internal standard."""
        return float(self.areas[:, self.internal].mean()) if self.internal >= 0 else 1.0

    @cached_property
    def standardised(self) -> Array:
        """``areas`` at the mean area of the internal standard, which is itself left out."""
        if self.internal < 0:
            return self.areas
        areas = self.areas * self.internal_area / self.areas[:, [self.internal]]
        areas[:, self.internal] = 0
        return areas

    @cached_property
    def amounts(self) -> Array:
        """``standardised`` at the mean sample mass."""
        return self.standardised * np.c_[[mass_factor(self.mass, member.mass) for member in self.members]]

    @cached_property
    def compared(self) -> Array:
        """The peaks that the similarity is computed on."""
        peaks = np.arange(len(self.time)) if self.chosen is None else np.array(self.chosen, int)
        return peaks[peaks != self.internal]

    @cached_property
    def width(self) -> Array:
        return np.nan_to_num(column_mean(self._table("width")[:, self.kept]))

    @cached_property
    def known_width(self) -> Array:
        return self.template.known_width[self.kept]

    @cached_property
    def fingerprint(self) -> Array:
        return reference_fingerprint(self.standardised, self.method)

    @cached_property
    def left_out(self) -> Array:
        """For each of at least two members, the fingerprint that the other members make."""
        return left_out_fingerprints(self.standardised, self.method)

    @cached_property
    def frequency(self) -> Array:
        return (self.areas > 0).sum(axis=0)

    @cached_property
    def common(self) -> Array:
        often = self.frequency >= self.common_in * len(self.members) - 1e-9
        return np.flatnonzero(often & (np.arange(len(often)) != self.internal))

    @cached_property
    def common_share(self) -> float:
        return float(self.fingerprint[self.common].sum() / (self.fingerprint.sum() or 1))

    @cached_property
    def moments(self) -> Moments:
        return moments(column_mean(self.times), self.fingerprint, self.width / WIDTH_PER_SIGMA)

    @cached_property
    def mass(self) -> float | None:
        return mean_mass([member.mass for member in self.members])

    @cached_property
    def spectra(self) -> Array | None:
        return None if self.template.spectra is None else self.template.spectra[self.kept]

    @cached_property
    def slots(self) -> Array:
        """For each of the template's peaks its number among the reference's or -1, then -1 for a new peak."""
        return np.r_[np.where(self.kept, np.cumsum(self.kept) - 1, -1), -1]


@dataclass(frozen=True)
class MatchedRun:
    """A run's peaks, less those that a blank explains. ``slot`` is each one's reference peak, or -1.

    ``in_blank`` has the peaks left out that no reference batch has. A ``doubtful`` match is ``off`` by so
    many minutes, or ``unlike`` in its spectrum. ``sums`` are the peaks to be compared as one, and
    ``aligned`` says whether a drift was borne out.
    """

    peaks: PeakTable
    slot: Array
    warp: Warp
    in_blank: PeakTable
    doubtful: Array
    off: Array
    unlike: Array
    sums: Sequence[Sum] = ()
    aligned: bool = False

    @cached_property
    def moments(self) -> Moments:
        return moments(self.peaks.time, self.peaks.area, self.peaks.width / WIDTH_PER_SIGMA)

    def row(self, column: str, count: int) -> Array:
        """One of the peaks' columns in the order of the reference's ``count`` peaks; NaN where absent."""
        row = np.full(count, np.nan)
        row[self.slot[self.slot >= 0]] = getattr(self.peaks, column)[self.slot >= 0]
        return row
