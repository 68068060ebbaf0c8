"""Choosing the S peak and the characteristic peaks, and what the reference batches show about each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.cached import cached_property
from fpatlas.data import Array, PeakTable
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.proposal import rules
from fpatlas.processing.integration import resolutions

LEAST_RESOLUTION = 1.2
_NEGLIGIBLE_NEIGHBOUR = 0.05  # Of a peak's area: a smaller neighbour does not spoil its resolution.
# A peak is chosen automatically only if it has this share of the largest common peak's area.
_LEAST_SIZE = 0.02
_LEAST_RETENTION = 0.1  # Two decimals cannot state a smaller relative retention to within 5 %.
_MOST_PEAKS, _FEWEST_PEAKS = 10, 4


@dataclass(frozen=True)
class ProposedPeak:
    """``peak`` is the reference's. The arrays have a value for each reference batch, relative to the S peak.

    ``neighbours`` is the area of the largest other peak in the window that is not itself specified, or 0.
    ``crowded`` counts the batches in which the window holds any second peak.
    """

    peak: int
    is_marker: bool
    retentions: Array
    areas: Array
    neighbours: Array
    crowded: int
    resolution: float

    @cached_property
    def retention(self) -> rules.Retention:
        return rules.retention(self.retentions)

    @cached_property
    def min_area(self) -> float | None:
        return None if self.is_marker else rules.least_area(self.areas, float(self.neighbours.max()))

    @property
    def may_be_mistaken(self) -> bool:
        """Could a neighbour meet the requirement in a sample that lacks this peak?"""
        return self.min_area is not None and bool(self.neighbours.max() >= self.min_area)

    def of_batches(self, kept: Array) -> "ProposedPeak":
        """As it would be proposed from these reference batches alone."""
        tables = (self.retentions[kept], self.areas[kept], self.neighbours[kept])
        return ProposedPeak(self.peak, self.is_marker, *tables, self.crowded, self.resolution)


@dataclass(frozen=True)
class PeakChoice:
    reference: Reference

    @cached_property
    def in_all(self) -> Array:
        """The peaks that every reference batch has. An internal standard is no part of the herb."""
        reference = self.reference
        found = np.flatnonzero(reference.frequency == len(reference.members))
        return np.asarray(found[found != reference.internal])

    @cached_property
    def runs(self) -> list[tuple[PeakTable, Array]]:
        """Each reference batch's peaks without those of the blank, and the reference's peak that each is."""
        found = []
        for member in self.reference.members:
            slots = self.reference.slots[member.match.column]
            found.append((member.peaks.take(slots >= 0), slots[slots >= 0]))
        return found

    def resolution(self, peak: int) -> float:
        """From its nearer neighbour, in the mean fingerprint. NaN where the widths are not known."""
        reference = self.reference
        areas = np.median(reference.areas, axis=0)
        near = np.flatnonzero(areas >= _NEGLIGIBLE_NEIGHBOUR * areas[peak])
        widths = np.where(reference.width > 0, reference.width, np.nan)
        between = np.r_[np.inf, resolutions(PeakTable.of(reference.time[near], width=widths[near])), np.inf]
        place = int(np.searchsorted(near, peak))
        return float(between[place : place + 2].min())

    @cached_property
    def _suitable_peaks(self) -> list[int]:
        """The peaks that are large enough, resolved and never saturated: named ones first, then by area."""
        areas = self.reference.fingerprint
        saturated = {slot for peaks, slots in self.runs for slot in slots[peaks.saturated.astype(bool)]}
        usable = [peak for peak in self.in_all.tolist() if peak not in saturated]
        least = _LEAST_SIZE * areas[usable].max(initial=0)
        large = [peak for peak in usable if areas[peak] >= least or peak in self.reference.names]
        clear = [peak for peak in large if not self.resolution(peak) < LEAST_RESOLUTION]
        return sorted(clear, key=lambda peak: (peak not in self.reference.names, -areas[peak]))

    def marker(self, among: Sequence[int] = ()) -> int | None:
        """A large peak near the middle. A named one goes first, since it needs a reference substance."""
        peaks = (
            [peak for peak in among if peak in self._suitable_peaks] or list(among) or self._suitable_peaks
        )
        if not peaks:
            return None
        first, last = np.sort(self.reference.time[list(among) or self._suitable_peaks[:_MOST_PEAKS]])[[0, -1]]
        peaks = [peak for peak in peaks if peak in self.reference.names] or peaks
        off_centre = np.abs(self.reference.time[peaks] - (first + last) / 2) / (last - first or 1)
        return peaks[int(np.argmax(np.sqrt(self.reference.fingerprint[peaks]) * (1 - 1.5 * off_centre)))]

    def peaks(self, marker: int) -> list[int]:
        """The largest suitable peaks with a stable retention, unless a neighbour could be taken for one."""
        times = self.reference.times
        found = {peak: rules.retention(times[:, peak] / times[:, marker]) for peak in self._suitable_peaks}
        steady = [
            peak
            for peak, own in found.items()
            if peak != marker and own.deviation <= rules.WIDE_TOLERANCE and own.stated >= _LEAST_RETENTION
        ]
        chosen = [marker, *steady[: _MOST_PEAKS - 1]]
        while len(chosen) > _FEWEST_PEAKS:
            mistakable = {one.peak for one in self.described(chosen, marker) if one.may_be_mistaken}
            droppable = [peak for peak in chosen if peak in mistakable and peak not in self.reference.names]
            if not droppable:
                break
            chosen.remove(droppable[-1])
        return chosen

    def described(self, peaks: Sequence[int], marker: int) -> list[ProposedPeak]:
        """The evidence for these peaks, in elution order. They must be among ``in_all``."""
        reference, peaks = self.reference, sorted(peaks)
        retentions = reference.times / reference.times[:, [marker]]
        areas = reference.areas / reference.areas[:, [marker]]
        is_specified = np.isin(np.arange(areas.shape[1]), [*peaks, reference.internal])
        described = []
        for peak in peaks:
            window = rules.retention(retentions[:, peak])
            inside = 100 * np.abs(retentions / window.stated - 1) <= window.tolerance
            inside[:, peak] = False
            described.append(
                ProposedPeak(
                    peak=peak,
                    is_marker=peak == marker,
                    retentions=retentions[:, peak],
                    areas=areas[:, peak],
                    neighbours=np.where(inside & ~is_specified, areas, 0).max(axis=1),
                    crowded=int(inside.any(axis=1).sum()),
                    resolution=self.resolution(peak),
                )
            )
        return described
