"""Which characteristic peaks of the source batches are found again in their products."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.processing.matching import match
from fpatlas.processing.template import PeakList

_SAME_CONDITIONS_TOLERANCE = (
    0.05  # Under the same conditions, named peaks' relative retentions agree this well.
)
_FEWEST_MATCHED = 3
ABSENT, UNKNOWN = -1, -2


@dataclass(frozen=True)
class CarriedPeak:
    """``source_peak`` is in ``pairs`` of the source batches, and found in ``carried`` of their products.

    ``peak`` is the product's peak, or ABSENT, or UNKNOWN where the chromatograms cannot be matched.
    """

    source_peak: int
    peak: int
    by_name: bool
    pairs: int
    carried: int

    @property
    def status(self) -> str:
        if self.peak == UNKNOWN or not self.pairs:
            return "unknown"
        return "carried" if self.carried == self.pairs else "sometimes" if self.carried else "lost"


def carried_peaks(
    study: Chromatography, source: Chromatography, pairs: Sequence[tuple[int, int]]
) -> list[CarriedPeak]:
    """``pairs`` are the rows of each batch and of its source batch."""
    own_rows, source_rows = np.array(pairs).T
    named = _same_names(study.reference, source.reference)
    places = np.arange(len(source.reference.time))
    if source is not study:
        places = _by_retention(study.reference, source.reference, named)
    found = []
    for source_peak in _characteristic(source):
        peak = named.get(source_peak, int(places[source_peak]))
        had = source.amounts[source_rows, source_peak] > 0
        has = study.amounts[own_rows, peak] > 0 if peak >= 0 else np.zeros(len(had), bool)
        found.append(
            CarriedPeak(source_peak, peak, source_peak in named, int(had.sum()), int((had & has).sum()))
        )
    return found


def _characteristic(source: Chromatography) -> list[int]:
    """The source's characteristic peaks, if all are named in its reference, or else its common peaks."""
    by_name = {name.casefold(): peak for peak, name in source.reference.names.items()}
    specified = {one.name.casefold() for one in source.settings.characteristic.peaks}
    if not specified or not specified <= set(by_name):
        return list(source.reference.common.tolist())
    return sorted({*(by_name[name] for name in specified), source.reference.marker} - {-1})


def _same_names(own: Reference, source: Reference) -> dict[int, int]:
    """The product's peak for each of the source's that has the same name."""
    by_name = {name.casefold(): peak for peak, name in own.names.items()}
    return {
        peak: by_name[name.casefold()] for peak, name in source.names.items() if name.casefold() in by_name
    }


def _by_retention(own: Reference, source: Reference, named: dict[int, int]) -> Array:
    """The product's peak for each of the source's, matched as a run is. Named peaks set the time scale."""
    unknown = np.full(len(source.time), UNKNOWN)
    if not (own.timed and source.timed) or len({own.wavelength, source.wavelength} - {None}) > 1:
        return unknown
    ratios = np.array([own.time[peak] / source.time[theirs] for theirs, peak in named.items()] or [1.0])
    if np.abs(ratios / np.median(ratios) - 1).max() > _SAME_CONDITIONS_TOLERANCE:
        return unknown
    # A peak that few source batches have could take the place of a characteristic one.
    usual = np.flatnonzero(
        (2 * source.frequency >= len(source.members)) | np.isin(np.arange(len(unknown)), [*source.names])
    )
    widths = np.where(source.width > 0, source.width, np.nan)
    run = PeakList(np.median(ratios) * source.time[usual], source.areas.mean(axis=0)[usual], widths[usual])
    found = match(run, own.template)
    places = unknown.copy()
    places[usual] = np.where(found.doubtful, UNKNOWN, own.slots[found.column])
    agrees = all(places[theirs] in (peak, UNKNOWN) for theirs, peak in named.items())
    if not agrees or (places >= 0).sum() < _FEWEST_MATCHED or not found.evidence:
        return unknown
    # Two peaks with different names are not one, whatever their times say.
    differently_named = [p for p in source.names if p not in named and int(places[p]) in own.names]
    places[differently_named] = UNKNOWN
    return places
