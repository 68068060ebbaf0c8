"""A reference whose largest peak decides the cosine by itself, so that the rest must be checked apart."""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.comparison import Comparison
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.methods._similarity import cosine
from fpatlas.processing.matching_parameters import ALIGNMENT


@dataclass(frozen=True)
class DominantPeakParameters:
    dominant_share: float = 0.75
    """A peak with this share of the sum of squared areas decides the cosine by itself."""

    piece_widths: float = 5.0
    """A peak within so many widths of the largest may be a piece of it, as in a solvent front."""

    piece_share: float = 0.1
    """Such a piece has at least this share of the largest peak's area."""

    allowed_shortfall: float = 5.0
    """On the other peaks, 1 - cosine may be this many times that of the typical reference batch."""

    related_cosine: float = 0.6
    """The other peaks are never asked for a higher cosine than this."""

    unrelated_cosine: float = 0.3
    """Unrelated herbs reach this by chance, so the other peaks must, unless their area is negligible."""

    negligible_share: float = 0.05
    """A smaller share of the area may be noise and impurities that no two runs have in common."""

    least_share: float = 2e-4
    """A smaller share of the area is no herb, even behind the solvent peak of a gas chromatograph."""


DOMINANT = DominantPeakParameters()


@dataclass(frozen=True)
class DominantPeak:
    """``peaks`` are its pieces. A batch's ``others`` must have a cosine of ``least`` with the reference's."""

    peaks: Array
    others: Array
    least: float

    def cosine_of_others(self, found: Comparison) -> float:
        ours, theirs = found.on(self.others)
        foreign = found.foreign * found.reference.foreign_compared
        return cosine(np.r_[ours, foreign], np.r_[theirs, 0 * foreign])


def dominant_peak(reference: Reference) -> DominantPeak | None:
    """None if the reference has none, or too little else to check."""
    compared = reference.compared
    time, area = reference.time[compared], reference.fingerprint[compared]
    main = int(area.argmax())
    is_near = np.abs(time - time[main]) <= DOMINANT.piece_widths * reference.known_width[compared[main]]
    is_piece = is_near & (area >= DOMINANT.piece_share * area[main])
    rest = area[~is_piece]
    if (area[is_piece] ** 2).sum() < DOMINANT.dominant_share * (area**2).sum():
        return None
    if np.count_nonzero(rest) < ALIGNMENT.min_peaks or rest.sum() < DOMINANT.least_share * area.sum():
        return None

    rows = reference.standardised[:, compared[~is_piece]]
    total, typical = rows.sum(axis=0), DOMINANT.related_cosine
    if len(rows) > 1:
        typical = float(np.median([cosine(row, total - row) for row in rows]))
    least = min(max(1 - DOMINANT.allowed_shortfall * (1 - typical), typical / 2), DOMINANT.related_cosine)
    if rest.sum() >= DOMINANT.negligible_share * area.sum():
        least = max(least, DOMINANT.unrelated_cosine)
    return DominantPeak(compared[is_piece], compared[~is_piece], least)
