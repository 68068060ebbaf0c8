"""One batch against the reference: its figures, the study's limits, and what calls for review."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.evaluation.chromatography import reviews, warnings
from fpatlas.evaluation.chromatography.averaging import averaged, weights
from fpatlas.evaluation.chromatography.comparison import Comparison, Injection, compare
from fpatlas.evaluation.chromatography.mean_trace import aligned_signal
from fpatlas.evaluation.chromatography.measurement import MeasuredRun
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.limit_checks import PatternFigures, limit_checks, rests_on_amounts
from fpatlas.evaluation.masses import dilution_factor, mass_factor, mean_mass
from fpatlas.evaluation.replicates import Agreement, agreement, disagreement
from fpatlas.evaluation.verdict import BatchResult, Check, Review, all_met, attempt
from fpatlas.methods._characteristic import Characteristic, check_characteristic
from fpatlas.methods._grades import Grade, grade
from fpatlas.methods._moments import Moments, tqsms
from fpatlas.methods._similarity import correlation, cosine, shortfall
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

_BEYOND_A_TRACE = 5
_UNSEEN = 0.5  # With this relative error, a fitted peak may not be there at all.


@dataclass(frozen=True)
class Replicate:
    """``peak`` is the study's peak for each of the run's own."""

    sample: Sample
    measured: MeasuredRun
    matched: MatchedRun
    peak: Array


@dataclass(frozen=True)
class Batch(BatchResult):
    """``matched`` and ``peak`` are its replicates averaged, and ``measured`` the first.

    Pairs are (cosine, correlation).

    ``comparison`` times ``correction`` are its amounts at the reference's sample mass. ``shortfall`` has each
    peak's share of the difference: the reference's peaks, then the comparison's new ones. ``foreign`` has
    the study's peaks that the reference lacks, each with its percentage of the area, largest first.
    """

    measured: MeasuredRun
    matched: MatchedRun
    peak: Array
    replicates: Sequence[Replicate]
    agreement: Agreement
    comparison: Comparison
    correction: float
    foreign: list[tuple[int, float]]
    on_common: tuple[float, float]
    on_trace: tuple[float, float]
    aligned: Array | None
    moments: Moments
    tqsms: float
    shortfall: Array
    characteristic: Characteristic | None


@dataclass(frozen=True)
class _PeakFigures(PatternFigures):
    """A chromatogram's figures for the limits. ``correction`` brings areas to the reference's sample mass."""

    comparison: Comparison
    correction: float
    peaks: Mapping[str, int]
    foreign: Callable[[], list[tuple[int, float]]]

    @property
    def total_area(self) -> float:
        return self.correction * self.comparison.total

    @property
    def foreign_percent(self) -> float:
        return sum(percent for _, percent in self.foreign())

    def area_of(self, peak: str) -> float:
        return float(self.correction * self.comparison.areas[self.peaks[peak]])


@dataclass(frozen=True)
class Specification:
    """What every batch of a study is held to.

    ``limited`` has the reference's peak for each name that a limit is set on.
    """

    reference: Reference
    settings: Settings
    limited: dict[str, int]
    own_members: bool

    @cached_property
    def ruling(self) -> reviews.Ruling | None:
        return reviews.ruling_peaks(self.reference)

    @cached_property
    def members(self) -> dict[str, int]:
        return {member.name: row for row, member in enumerate(self.reference.members) if self.own_members}

    @cached_property
    def _largest(self) -> Array:
        """Each peak's largest and second largest area among the members."""
        areas = np.vstack([self.reference.standardised, np.zeros(len(self.reference.time))])
        return np.sort(areas, axis=0)[:-3:-1]

    def judge(self, replicates: Sequence[Replicate]) -> Batch:
        reference, first = self.reference, replicates[0]
        name, mass = first.sample.name, mean_mass([one.sample.entry.mass for one in replicates])
        injections, correction = self._injections(replicates), mass_factor(reference.mass, mass)
        found, (matched, peak) = compare(reference, injections), _averaged(reference, replicates)
        member = self.members.get(name) if len(reference.members) > 1 else None
        others = found if member is None else reviews.without_member(found, member)
        characteristic = self._characteristic(matched, False)

        def checks_of(comparison: Comparison, firm_only: bool) -> list[Check]:
            specified = self._characteristic(matched, True) if firm_only else characteristic
            return self._checks(comparison, correction, specified, member)

        checks = checks_of(found, False)
        passes = all_met(checks)
        labels = [one.sample.label for one in replicates]
        agreed = self._agreement(name, replicates, injections)
        doubts = [
            *_empty_injections(replicates),
            *self._lacking_standard(replicates),
            *self._summed(name, found, checks),
            *disagreement(agreed, self.settings.replicates),
            *reviews.about_doubts(labels, injections, found, passes, checks_of),
        ]
        if passes and member is not None:
            doubts += reviews.about_member(name, others, checks_of, self.settings.reference.pinned)
        if passes:
            doubts += reviews.about_pattern(
                name, others, self.ruling, all(one.matched.aligned for one in replicates)
            )
        common, aligned, figures = (
            found.on(reference.common),
            self._aligned(replicates, injections),
            matched.moments,
        )
        trace = reference.trace.signal if reference.trace else None
        return Batch(
            entry=replace(first.sample.entry, mass=mass, replicate=""),
            file=first.sample.file,
            in_reference=name in self.members,
            cosine=checks[0].value,
            correlation=correlation(*found.compared),
            grade=_grade(found, correction),
            checks=checks,
            warnings=[
                w
                for one in replicates
                for w in warnings.about_run(one.sample.label, one.measured, one.matched, reference)
            ],
            reviews=doubts,
            measured=first.measured,
            matched=matched,
            peak=peak,
            replicates=replicates,
            agreement=agreed,
            comparison=found,
            correction=correction,
            foreign=self._foreign(found, member),
            on_common=(cosine(*common), correlation(*common))
            if len(reference.common) > 2
            else (np.nan, np.nan),
            on_trace=(np.nan, np.nan)
            if trace is None or aligned is None
            else (cosine(aligned, trace), correlation(aligned, trace)),
            aligned=aligned,
            moments=figures,
            tqsms=float(tqsms(figures.mrt, figures.vrt, reference.moments.mrt, reference.moments.vrt))
            if reference.timed
            else np.nan,
            shortfall=self._shortfall(found),
            characteristic=characteristic,
        )

    def _standard(self, run: MatchedRun) -> float:
        slot = self.reference.internal
        pieces = [list(one.peaks) for one in run.sums if one.columns == (slot,) and not one.doubtful]
        return float(run.peaks.area[pieces[0] if pieces else run.slot == slot].sum())

    def _injections(self, replicates: Sequence[Replicate]) -> list[Injection]:
        reference, injections = self.reference, []
        for one, factor in zip(
            replicates, weights([one.sample.entry.mass for one in replicates]), strict=True
        ):
            if reference.internal < 0:
                factor *= dilution_factor(reference.made_up, one.sample.entry)
            elif standard := self._standard(one.matched):
                factor *= reference.internal_area / standard
            injections.append(Injection(one.matched, one.peak, float(factor)))
        return injections

    def _lacking_standard(self, replicates: Sequence[Replicate]) -> list[Review]:
        """Without a firm internal standard no amount is known, and so no verdict that rests on one."""
        slot, on_amounts = self.reference.internal, rests_on_amounts(self.settings.limits)
        return [
            Review(
                "internal_standard",
                Message("review.internal_standard", {"name": one.sample.label}),
                on_amounts,
            )
            for one in replicates
            if slot >= 0
            and (
                not ((one.matched.slot == slot) & ~one.matched.doubtful).any()
                or any(slot in fused.columns and len(fused.columns) > 1 for fused in one.matched.sums)
            )
        ]

    def _summed(self, name: str, found: Comparison, checks: Sequence[Check]) -> list[Review]:
        """A peak that is known only as part of a sum cannot be held to a limit of its own."""
        pooled = {peak for slots in found.pooled if len(slots) > 1 for peak in slots} & {
            *self.limited.values()
        }
        names = {self.reference.names[peak] for peak in pooled}
        others = all(check.passed for check in checks if check.name not in names)
        called = [reviews.peak_called(self.reference, peak) for peak in sorted(pooled)]
        return [
            Review("summed_peak", Message("review.summed_peak", {"name": name, "peak": p}), others)
            for p in called
        ]

    def _checks(
        self, found: Comparison, correction: float, characteristic: Characteristic | None, member: int | None
    ) -> list[Check]:
        figures = _PeakFigures(
            compared=found.compared,
            grading=partial(_grade, found, correction),
            comparison=found,
            correction=correction,
            peaks=self.limited,
            foreign=partial(self._foreign, found, member),
        )
        checks = limit_checks(
            self.settings.limits,
            figures,
            "chromatography",
            lambda name: self.reference.names[self.limited[name]],
        )
        if specified := len(self.settings.characteristic.peaks):
            met = (
                (characteristic.retention_passed & characteristic.area_passed).sum()
                if characteristic
                else np.nan
            )
            checks.append(Check("characteristic", met if np.isnan(met) else int(met), specified, None))
        return checks

    def _foreign(self, found: Comparison, member: int | None) -> list[tuple[int, float]]:
        """Foreign too is a peak where most of the other members have none, and the rest only a trace."""
        first, second = self._largest
        own = np.zeros(len(first)) if member is None else self.reference.standardised[member]
        others, most = (
            len(self.reference.members) - (member is not None),
            np.where(own == first, second, first),
        )
        rare = 2 * (self.reference.frequency - (own > 0)) < others
        alone = np.flatnonzero(rare & (found.areas > _BEYOND_A_TRACE * most))
        numbers, areas = np.r_[found.new, alone], np.r_[found.foreign, found.areas[alone]]
        return [
            (int(numbers[at]), float(100 * areas[at] / (found.total or 1)))
            for at in np.argsort(-areas, kind="stable")
        ]

    def _shortfall(self, found: Comparison) -> Array:
        counts = np.zeros(len(found.areas) + len(found.new), bool)
        counts[self.reference.compared], counts[len(found.areas) :] = True, self.reference.foreign_compared
        return shortfall(
            np.r_[found.areas, found.foreign] * counts, np.r_[found.fingerprint, 0 * found.foreign] * counts
        )

    def _agreement(
        self, name: str, replicates: Sequence[Replicate], injections: Sequence[Injection]
    ) -> Agreement:
        labels = [one.sample.entry.replicate for one in replicates]
        if len(replicates) == 1:
            return agreement(name, labels, np.ones((1, 1)))
        each = [compare(self.reference, [injection]) for injection in injections]
        new = np.unique(np.concatenate([one.new for one in each]))
        foreign = np.zeros((len(each), len(new)))
        for row, one in zip(foreign, each, strict=True):
            row[np.searchsorted(new, one.new)] = one.foreign
        return agreement(name, labels, np.hstack([[one.areas for one in each], foreign]))

    def _aligned(self, replicates: Sequence[Replicate], injections: Sequence[Injection]) -> Array | None:
        trace = self.reference.trace
        rows = (
            [aligned_signal(one.measured, one.matched.warp, trace.time) for one in replicates]
            if trace
            else [None]
        )
        if any(row is None for row in rows):
            return None
        return np.asarray(weights([one.sample.entry.mass for one in replicates]) @ np.array(rows) / len(rows))

    def _characteristic(self, run: MatchedRun, firm_only: bool) -> Characteristic | None:
        specified, reference = self.settings.characteristic.peaks, self.reference
        if not specified or not reference.timed:
            return None
        own = {
            int(slot): at
            for at, slot in enumerate(run.slot)
            if slot >= 0 and not (firm_only and (run.doubtful[at] or run.peaks.error[at] > _UNSEEN))
        }
        named = {name: own.get(slot, -1) for slot, name in reference.names.items()}
        return check_characteristic(
            run.peaks.time,
            run.peaks.area,
            own.get(reference.marker, -1),
            [peak.relative_retention for peak in specified],
            [peak.tolerance or self.settings.characteristic.tolerance for peak in specified],
            [peak.min_area or 0 for peak in specified],
            [peak.max_area or np.inf for peak in specified],
            {row: named[peak.name] for row, peak in enumerate(specified) if peak.name in named},
        )


def _empty_injections(replicates: Sequence[Replicate]) -> list[Review]:
    """An injection without peaks says nothing about the batch, so it can neither pass nor fail it."""
    return [
        Review("no_peaks", Message("review.no_peaks", {"name": one.sample.label}), either_way=True)
        for one in replicates
        if not len(one.matched.peaks)
    ]


def _grade(found: Comparison, correction: float) -> Grade | Message:
    return attempt(grade, *found.on(found.reference.common), correction)


def _averaged(reference: Reference, replicates: Sequence[Replicate]) -> tuple[MatchedRun, Array]:
    first = replicates[0]
    if len(replicates) == 1:
        return first.matched, first.peak
    entries = [one.sample.entry for one in replicates]
    made_up = np.array([dilution_factor(reference.made_up, entry) for entry in entries])
    factors = weights([entry.mass for entry in entries]) * made_up / made_up.mean()
    peaks, peak = averaged(
        [one.matched.peaks for one in replicates],
        [one.peak for one in replicates],
        [
            np.where(one.peak == reference.internal, 1, factor)
            for one, factor in zip(replicates, factors, strict=True)
        ],
    )
    doubted = np.concatenate([one.peak[one.matched.doubtful] for one in replicates])
    slot, none = np.where(peak < len(reference.time), peak, -1), np.zeros(len(peak))
    in_blank = PeakTable.of(np.concatenate([one.matched.in_blank.time for one in replicates]))
    return MatchedRun(peaks, slot, first.matched.warp, in_blank, np.isin(peak, doubted), none, none > 0), peak
