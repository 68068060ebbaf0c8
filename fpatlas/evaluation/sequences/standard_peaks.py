"""Which peak of each calibration run is which compound.

A compound is first recognised in one run, and then followed through the others. The evidence is tried
from the most direct to the least, and a compound that none of it settles is left without a peak.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.evaluation.sequences.targets import Injection

REACH = 0.05  # Of the time: the most that a standard's peak is taken to move between runs.
_SCATTER = 0.005  # Of the time: how far it usually moves.
_AREA_SCATTER = 0.7  # In log units. Wide, since a line with an intercept is not proportional.
_UNRESPONSIVE = 9.0  # A peak that ignores the level is as unlikely as one three scatters away.
_LEAST_RESPONSE = 0.3  # A compound's area spans at least this share of what its levels span.
_LEAST_R = 0.8  # Low enough for a series with one level mistyped.
_PATTERN_NOISE, _PATTERN_MISFIT = 0.03, 0.15  # Relative misfits: one that means nothing, one too large.
_CLEARLY = 3.0  # Times better, or larger, than the runner-up.
_SPARE_CANDIDATES = 10  # Beyond one peak per compound: solvents, system peaks and impurities.
_FRONT = 0.25, 0.1  # The solvent elutes within these shares of a later peak's time, or of the whole run.
_NEVER = 1e9
STALE_REACH = 0.15  # Of the time: how far a sequence may elute from the times that are known beforehand.
_STALE_SCATTER = 0.03  # Of the time: how far it usually does.
MINOR = 0.1  # Of a standard's main peak: an impurity, and not the compound.
_MINOR_COST, _MISSING_COST = 6.0, 30.0  # On the scale of squared scatters.


@dataclass(frozen=True)
class StandardRun:
    """A calibration run. ``line`` is its row of amounts.csv, and ``held`` its compounds' concentrations.

    ``peaks`` have their areas per µL injected, where the volume is known. ``in_blank`` marks those that a
    blank of the sequence shows too.
    """

    injection: Injection
    line: int
    held: Mapping[str, float]
    peaks: PeakTable
    in_blank: Array

    @property
    def label(self) -> str:
        return self.injection.label

    @property
    def exact(self) -> bool:
        """An area table's peaks are rows, which never move."""
        return self.injection.sample.run.matched

    @property
    def sizes(self) -> Array:
        return peak_sizes(self.peaks)

    def level(self, compound: str) -> float:
        """0 if it holds none, and 1 if it holds an unstated amount."""
        level = self.held.get(compound, 0.0)
        return 1.0 if np.isnan(level) else level

    def named(self, compound: str) -> int | None:
        """The peak that an edit calls so, or else the file's own table."""
        edited = self.injection.assigned_to(compound)
        return edited[0] if edited else self.injection.called(compound)


def peak_sizes(peaks: PeakTable) -> Array:
    return peaks.height if np.isfinite(peaks.height).all() else peaks.area


def distance_cost(peaks: PeakTable, time: float, exact: bool) -> Array:
    """Each peak's squared distance from this time, in usual scatters; infinite if it is out of reach."""
    distance, width = np.abs(peaks.time - time), np.nan_to_num(peaks.width)
    if exact and (distance < 1e-9).any():
        return np.where(distance < 1e-9, 0.0, np.inf)
    reach = _SCATTER * time if exact else np.maximum(REACH * time, 2 * width)
    return np.where(distance <= reach, (distance / np.hypot(width / 2, _SCATTER * time + 1e-9)) ** 2, np.inf)


def expected_cost(peaks: PeakTable, time: float, exact: bool) -> Array:
    """For a standard's peak of unknown area: it is near this time, and not dwarfed by a neighbour."""
    cost = distance_cost(peaks, time, exact)
    largest = peaks.area[np.isfinite(cost)].max(initial=peaks.area.min(initial=1))
    return np.asarray(cost + np.log(largest / peaks.area) ** 2)


def cheapest(cost: Array) -> int | None:
    return int(cost.argmin()) if np.isfinite(cost).any() else None


def _assigned(costs: Mapping[str, Array]) -> dict[str, int]:
    """A peak for each compound and no peak twice. Squared distances keep a common drift from swapping any."""
    from scipy.optimize import linear_sum_assignment

    if not costs:
        return {}
    names, table = list(costs), np.minimum(np.array(list(costs.values())), _NEVER)
    pairs = zip(*linear_sum_assignment(table), strict=True)
    return {names[row]: int(peak) for row, peak in pairs if table[row, peak] < _NEVER}


@dataclass
class Search:
    """``expected`` are the times of compounds that are named already. ``seeds`` are each a run and a peak.

    ``added`` is the internal standard, which is in every run and does not make one a mixture. ``end`` is the
    time of the sequence's last peak.
    """

    runs: Sequence[StandardRun]
    expected: Mapping[str, float]
    end: float
    order: Sequence[str] = ()
    added: str | None = None
    seeds: dict[str, tuple[StandardRun, int]] = field(default_factory=dict)

    def find(self, compounds: Sequence[str]) -> dict[str, dict[int, int]]:
        """For each compound that is recognised, its peak by the number of each run that shows it."""
        for step in (self._by_own_name, self._by_time, self._alone, self._by_order):
            for compound in compounds:
                if compound not in self.seeds and (seed := step(compound)):
                    self.seeds[compound] = seed
        for _ in compounds:
            for compound in compounds:
                if compound not in self.seeds and (seed := self._by_levels(compound)):
                    self.seeds[compound] = seed
        found: dict[str, dict[int, int]] = {compound: {} for compound in self.seeds}
        for number, run in enumerate(self.runs):
            for compound, peak in self._known_in(run).items():
                if compound in found:
                    found[compound][number] = peak
        return found

    def stretch(self) -> float:
        """The factor on the expected times that best puts them all on substantial peaks of the standards.

        Typed times are from another day. One factor for all keeps neighbours from taking each other's peaks.
        """
        factors = 1 + np.linspace(-STALE_REACH, STALE_REACH, 61)
        cost = ((factors - 1) / _STALE_SCATTER) ** 2
        for compound, time in self.expected.items():
            if not any(compound in run.held for run in self.runs) or (run := self.top(compound)).exact:
                continue
            near = np.flatnonzero((np.abs(run.peaks.time - time) <= STALE_REACH * time) & ~run.in_blank)
            if not len(near):
                continue
            peaks = run.peaks.take(near)
            responds = np.array([self.responds(compound, run, int(peak)) for peak in near])
            largest = peaks.area[responds].max(initial=0)
            too_small = np.log(np.maximum(MINOR * largest / peaks.area, 1))
            own = _MINOR_COST * too_small**2 + _UNRESPONSIVE * ~responds
            distances = np.array([distance_cost(peaks, factor * time, False) for factor in factors])
            cost += (distances + own).min(axis=1, initial=_MISSING_COST)
        return float(factors[cost.argmin()])

    def top(self, compound: str) -> StandardRun:
        """The run that shows the compound best: a pure one if there is one, at the highest level."""
        holders = [run for run in self.runs if compound in run.held]
        return max(holders, key=lambda run: (len(run.peaks) > 0, self.is_pure(run), run.level(compound)))

    def is_pure(self, run: StandardRun) -> bool:
        return len(set(run.held) - {self.added}) == 1

    def candidates(self, compound: str, run: StandardRun) -> list[int]:
        """The run's free peaks that answer to the compound's level, or all if none does; largest first."""
        taken = {peak for name, peak in self._known_in(run).items() if name != compound}
        by_size = np.argsort(-run.sizes, kind="stable")
        largest = by_size[~run.in_blank[by_size]][: len(run.held) + _SPARE_CANDIDATES]
        free = [int(peak) for peak in largest if peak not in taken]
        return [peak for peak in free if self.responds(compound, run, peak)] or free

    def responds(self, compound: str, run: StandardRun, peak: int) -> bool:
        """Solvent and system peaks are the same at every level, and in runs without the compound."""
        levels, areas = self._levels(compound), self._areas(compound, run, peak)
        if not np.ptp(levels[levels > 0]):
            without = areas[levels == 0] / run.peaks.area[peak]
            return not (len(without) and ((without > 1 / 2) & (without < 2)).all())
        levels, areas = levels[levels > 0], areas[levels > 0]
        spans = np.ptp(areas) / areas.max() >= _LEAST_RESPONSE * np.ptp(levels) / levels.max()
        seen = 2 * np.count_nonzero(areas) > len(areas)
        return bool(spans and seen and abs(np.corrcoef(levels, areas)[0, 1]) >= _LEAST_R)

    def has_levels(self, compound: str) -> bool:
        return len({run.level(compound) for run in self.runs} - {0}) > 1

    def may_be_solvent(self, compound: str, run: StandardRun, peak: int, spare: Sequence[int]) -> bool:
        """One level cannot tell a peak at the front from the solvent, if a later one could replace it."""
        time, later = run.peaks.time[peak], run.peaks.time[list(spare)].max(initial=0)
        at_front = time < later and time < max(_FRONT[0] * later, _FRONT[1] * self.end)
        return bool(at_front and not self.has_levels(compound))

    def _levels(self, compound: str) -> Array:
        return np.array([run.level(compound) for run in self.runs])

    def _following_cost(self, compound: str, seed: StandardRun, peak: int, run: StandardRun) -> Array:
        area = seed.peaks.area[peak] * run.level(compound) / seed.level(compound)
        cost = distance_cost(run.peaks, seed.peaks.time[peak], run.exact)
        return np.asarray(cost + (np.log(run.peaks.area / area) / _AREA_SCATTER) ** 2)

    def _areas(self, compound: str, seed: StandardRun, peak: int) -> Array:
        """That peak's area in every run, supposing it to be the compound's; 0 where it is absent."""
        areas = np.zeros(len(self.runs))
        for number, run in enumerate(self.runs):
            if compound in run.held:
                own = cheapest(self._following_cost(compound, seed, peak, run))
            else:
                cost = distance_cost(run.peaks, seed.peaks.time[peak], run.exact)
                own = cheapest(np.where(cost <= _CLEARLY, cost, np.inf))
            areas[number] = 0 if own is None else run.peaks.area[own]
        return areas

    def _known_in(self, run: StandardRun) -> dict[str, int]:
        costs = {}
        for compound in run.held:
            if (own := run.named(compound)) is not None:
                costs[compound] = np.where(np.arange(len(run.peaks)) == own, -_NEVER, np.inf)
            elif compound in self.seeds:
                costs[compound] = self._following_cost(compound, *self.seeds[compound], run)
            elif compound in self.expected:
                cost = expected_cost(run.peaks, self.expected[compound], run.exact)
                for peak in np.flatnonzero(np.isfinite(cost)):
                    cost[peak] += _UNRESPONSIVE * (not self.responds(compound, run, int(peak)))
                costs[compound] = cost
        return _assigned(costs)

    def _by_own_name(self, compound: str) -> tuple[StandardRun, int] | None:
        named = [(run, run.named(compound)) for run in self.runs if compound in run.held]
        seeds = [(run, peak) for run, peak in named if peak is not None]
        return max(seeds, key=lambda seed: seed[0].level(compound), default=None)

    def _by_time(self, compound: str) -> tuple[StandardRun, int] | None:
        run = self.top(compound)
        peak = self._known_in(run).get(compound) if compound in self.expected else None
        return None if peak is None else (run, peak)

    def _alone(self, compound: str) -> tuple[StandardRun, int] | None:
        run = self.top(compound)
        peaks = self.candidates(compound, run) if self.is_pure(run) and compound not in self.expected else []
        return (run, peaks[0]) if peaks else None

    def _unknown(self, run: StandardRun) -> list[str]:
        return [name for name in run.held if name not in self.seeds and name not in self.expected]

    def _by_order(self, compound: str) -> tuple[StandardRun, int] | None:
        """The stated order of elution names the largest peaks, if they stand clear of the rest."""
        run = self.top(compound)
        unknown = self._unknown(run)
        if compound not in unknown or not set(unknown) <= set(self.order):
            return None
        free = {peak for name in unknown for peak in self.candidates(name, run)}
        peaks, count = sorted(free, key=lambda peak: -run.sizes[peak]), len(unknown)
        sizes = np.r_[run.sizes[peaks], 0]
        if len(peaks) < count or sizes[count - 1] < _CLEARLY * sizes[count]:
            return None
        if self.may_be_solvent(compound, run, min(peaks[:count]), peaks[count:]):
            return None
        return run, sorted(peaks[:count])[sorted(unknown, key=self.order.index).index(compound)]

    def _by_levels(self, compound: str) -> tuple[StandardRun, int] | None:
        """The one large peak that rises and falls as this compound does, and as no other unknown one does."""
        run = self.top(compound)
        if compound not in (unknown := self._unknown(run)):
            return None
        fitting = []
        for peak in self.candidates(compound, run):
            areas = self._areas(compound, run, peak)
            misfits = {name: _misfit(self._levels(name), areas) for name in unknown}
            most = np.clip(_CLEARLY * min(misfits.values()), _PATTERN_NOISE, _PATTERN_MISFIT)
            if misfits[compound] <= most:
                fitting.append((peak, sum(misfit <= most for misfit in misfits.values())))
        if not fitting or fitting[0][1] > 1:
            return None
        peak, *spare = (peak for peak, _ in fitting)
        clear = run.sizes[peak] >= _CLEARLY * run.sizes[spare].max(initial=0)
        return (run, peak) if clear and not self.may_be_solvent(compound, run, peak, spare) else None


def _misfit(levels: Array, areas: Array) -> float:
    """How far the areas are from being proportional to the levels, relative to their size."""
    return float(
        np.linalg.norm(areas - levels * (levels @ areas) / (levels @ levels)) / np.linalg.norm(areas)
    )
