"""What the reference batches make plausible: a batch's strength, and each peak's area at that strength."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fpatlas.cached import cached_property
from fpatlas.data import Array
from fpatlas.evaluation.chromatography.comparison import Comparison
from fpatlas.evaluation.chromatography.overlay import Overlay
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.methods._statistics import column_mean, column_sd

_STRENGTH_RISK = 0.005  # Of a good batch beyond either end of the range.
_SHARE_AT_RISK, _PEAK_RISKS = 1e-4, (0.001, 0.05)
"""A good peak passes its limit with a risk that, times its share of the area, is the same for all peaks. So
a main peak has a wide limit, while the many small peaks of an admixture still add up."""
_STRENGTH_SD, _PEAK_SD, _PRIOR_DEGREES = 0.2, 0.25, 4
"""A few batches say little of a spread. So the SD of their logarithms is pooled with one that is usual for
herbs, which counts for this many degrees of freedom."""
_LEAST_FACTOR = 2.0  # Good lots of a herb differ in strength by so much, however alike the reference's are.
_NEIGHBOURS = 1.0  # Peak widths. Integration can move area between peaks that are nearer.
_MAIN_SHARE = 0.02  # Of the area without the largest peak, which may be a solvent.
_MISSING, _MISSING_IN_TABLE = 0.15, 0.02
"""A peak is missing under this share of its usual area. In a run, a minor compound may stand in its place.
In a table of named rows it cannot."""


@dataclass(frozen=True)
class UsualAreas:
    """``areas`` has a row for each reference batch that a batch is judged by, at the mean sample mass."""

    reference: Reference
    areas: Array

    @cached_property
    def _median(self) -> Array:
        return np.median(self.areas, axis=0)

    @cached_property
    def _measures_strength(self) -> Array:
        """The common peaks. Where the reference has too few, those that half of its batches have."""
        present = np.intersect1d(np.flatnonzero(self._median > 0), self._counted)
        common = np.intersect1d(self.reference.common, present)
        return common if 2 * len(common) >= len(present) else present

    @cached_property
    def _counted(self) -> Array:
        """All peaks but those that the analyst left out."""
        reference = self.reference
        return reference.compared if reference.foreign_compared else np.flatnonzero(self.areas.any(axis=0))

    def strength(self, areas: Array) -> float:
        """The median of the peaks' areas over their usual ones, which a few added markers do not move.

        If most are absent it is that of the others, and NaN without any.
        """
        ratios = areas[self._measures_strength] / self._median[self._measures_strength]
        if not ratios.any():
            return np.nan
        return float(np.median(ratios) or np.median(ratios[ratios > 0]))

    @cached_property
    def _strengths(self) -> Array:
        """The reference batches' own. One that lacks most peaks counts as usual."""
        peaks = self._measures_strength
        if not len(peaks):
            return np.ones(len(self.areas))
        strengths = np.median(self.areas[:, peaks] / self._median[peaks], axis=1)
        return np.where(strengths > 0, strengths, 1.0)

    @cached_property
    def strength_range(self) -> tuple[float, float]:
        logs = np.log(self._strengths)
        factor = max(float(np.exp(_reach(logs[:, None], _STRENGTH_SD, _STRENGTH_RISK)[0])), _LEAST_FACTOR)
        return float(np.exp(logs.mean()) / factor), float(np.exp(logs.mean()) * factor)

    @cached_property
    def _at_unit_strength(self) -> Array:
        return self.areas / self._strengths[:, None]

    @cached_property
    def _usual(self) -> Array:
        return np.median(self._at_unit_strength, axis=0)

    @cached_property
    def _most(self) -> Array:
        """The upper prediction limit of each peak's area, from the batches that have it."""
        rows = self._at_unit_strength
        logs = np.log(np.where(rows > 0, rows, np.nan))
        centre = column_mean(logs)
        risk = np.clip(_SHARE_AT_RISK * rows.sum(axis=1).mean() / np.exp(centre), *_PEAK_RISKS)
        return np.fmax(np.exp(centre + _reach(logs, _PEAK_SD, risk)), rows.max(axis=0))

    def _near(self, peak: int) -> Array:
        reference = self.reference
        near = np.abs(reference.time - reference.time[peak]) <= _NEIGHBOURS * reference.known_width[peak]
        near[peak] = False
        return near & reference.timed

    def _unit_areas(self, found: Comparison) -> tuple[Array, float]:
        """The batch's areas at a strength of 1, and its strength as it was injected."""
        strength = self.strength(found.areas)
        if np.isnan(strength):
            strength = found.total / self.areas.sum(axis=1).mean() or 1.0
        return found.areas / strength, strength

    def foreign(
        self, found: Comparison, measured: Comparison, overlay: Overlay | None
    ) -> list[tuple[int, float]]:
        """The study's peaks that hold foreign area, each with that area in percent, largest first.

        ``found`` is the batch as ``measured``, or with a doubt going the other way. That can clear it of an
        excess, but gives it none: area that a doubt moves between the reference's peaks is not foreign.
        """
        excess = self._excess(found)
        if found is not measured:
            excess = np.minimum(excess, self._excess(measured))
        held = [(peak, area, 1.0) for peak, area in zip(found.new.tolist(), found.foreign, strict=True)]
        held += [(peak, excess[peak], excess[peak] / found.areas[peak]) for peak in np.flatnonzero(excess)]
        return [
            (int(peak), float(100 * area / (found.total or 1)))
            for peak, area, share in sorted(held, key=lambda one: -one[1])
            if overlay is None or overlay.shows_foreign(peak, share)
        ]

    def surplus_percent(self, found: Comparison, peak: int) -> float:
        """All that one of the reference's peaks has above its usual area, in percent of the batch's area."""
        areas, strength = self._unit_areas(found)
        return float(100 * strength * (self._own_area(areas, peak) - self._usual[peak]) / found.total)

    def _own_area(self, areas: Array, peak: int) -> float:
        """Less what its neighbours lack, which the integration may have given to it."""
        lacking = np.maximum(self._usual - areas, 0)[self._near(peak)]
        return float(areas[peak] - (lacking.sum() if self._usual[peak] else 0))

    def _excess(self, found: Comparison) -> Array:
        """The foreign area in each of the reference's peaks.

        A peak far beyond its limit is foreign but for its usual area. Just beyond the limit, twice the
        overshoot counts, so that the figure has no jump.
        """
        areas, strength = self._unit_areas(found)
        excess = np.zeros(len(areas))
        for peak in np.flatnonzero(areas > self._most).tolist():
            own = self._own_area(areas, peak)
            excess[peak] = max(min(own - self._usual[peak], 2 * (own - self._most[peak])), 0)
        return strength * excess

    @cached_property
    def main_peaks(self) -> Array:
        """The large common peaks, largest first."""
        usual = self._usual[self._counted]
        order = np.argsort(-usual, kind="stable")
        main = self._counted[order[usual[order] >= _MAIN_SHARE * (usual.sum() - usual.max())]]
        return main[np.isin(main, self.reference.common) & self.areas[:, main].all(axis=0)]

    def missing_main_peaks(self, found: Comparison, from_table: bool, overlay: Overlay | None) -> list[int]:
        """Those far smaller than in any reference batch, unless a neighbour has taken up their area."""
        areas, _ = self._unit_areas(found)
        share = _MISSING_IN_TABLE if from_table else _MISSING
        least, surplus = self._at_unit_strength.min(axis=0), np.maximum(areas - self._usual, 0)
        return [
            peak
            for peak in self.main_peaks.tolist()
            if areas[peak] < min(share * self._usual[peak], least[peak] / 2)
            and (
                overlay.shows_missing(peak) if overlay else surplus[self._near(peak)].sum() < least[peak] / 2
            )
        ]


def _reach(logs: Array, prior_sd: float, risk: Array | float) -> Array:
    """Half the width of the prediction interval for each column of logarithms, which may have gaps."""
    count = np.maximum(np.isfinite(logs).sum(axis=0), 1)
    degrees = count - 1 + _PRIOR_DEGREES
    variance = ((count - 1) * np.nan_to_num(column_sd(logs)) ** 2 + _PRIOR_DEGREES * prior_sd**2) / degrees
    return stdtrit(degrees, 1 - risk) * np.sqrt(variance * (1 + 1 / count))
