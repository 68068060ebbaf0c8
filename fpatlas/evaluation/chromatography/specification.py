"""Judging one batch against the reference: its figures, the study's limits, and what calls for review."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from fpatlas.cached import cached_property
from fpatlas.data import Array
from fpatlas.evaluation.chromatography import default_reviews, reviews, warnings
from fpatlas.evaluation.chromatography.admixture import possible_admixture
from fpatlas.evaluation.chromatography.batch import Batch, Replicate
from fpatlas.evaluation.chromatography.comparison import Comparison, compare
from fpatlas.evaluation.chromatography.dominant_peak import DominantPeak, dominant_peak
from fpatlas.evaluation.chromatography.injections import (
    agreement_of,
    aligned_trace,
    averaged_run,
    empty_injections,
    injections_of,
    lacking_internal_standard,
)
from fpatlas.evaluation.chromatography.look_alikes import PeakLookAlikes
from fpatlas.evaluation.chromatography.overlay import Overlay
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.chromatography.usual_areas import UsualAreas
from fpatlas.evaluation.limit_checks import (
    PatternFigures,
    compares_with_reference,
    limit_checks,
    rests_on_amounts,
)
from fpatlas.evaluation.masses import mass_factor, mean_mass
from fpatlas.evaluation.replicates import disagreement
from fpatlas.evaluation.specificity import look_alike_review
from fpatlas.evaluation.verdict import Check, Review, all_met, attempt
from fpatlas.methods._grades import Grade, grade
from fpatlas.methods._moments import tqsms
from fpatlas.methods._similarity import correlation, cosine, shortfall
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

_MOST_LEFT_OUT = 50  # Of more reference batches, a fiftieth is left out at a time.
_UNKNOWN = (np.nan, np.nan)
_Foreign = Callable[[], list[tuple[int, float]]]
"""Gives the peaks that hold foreign area, each with its percentage, if a limit asks for them."""


@dataclass(frozen=True)
class _PeakFigures(PatternFigures):
    """A chromatogram's figures for the limits. ``correction`` brings areas to the reference's sample mass."""

    comparison: Comparison
    correction: float
    peaks: Mapping[str, int]
    foreign: _Foreign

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

    ``limited`` has the reference's peak for each name that a limit is set on. ``own_members`` is false for a
    shared reference, whose batches are not this study's even where they have the same names.
    """

    reference: Reference
    settings: Settings
    limited: dict[str, int]
    own_members: bool

    @cached_property
    def members(self) -> dict[str, int]:
        """The row in the reference of each of the study's batches that is part of it."""
        return {member.name: row for row, member in enumerate(self.reference.members) if self.own_members}

    @cached_property
    def look_alikes(self) -> PeakLookAlikes | None:
        return PeakLookAlikes(self.reference) if self.reference.look_alikes else None

    @cached_property
    def _dominant(self) -> DominantPeak | None:
        return dominant_peak(self.reference)

    @cached_property
    def _folds(self) -> Array:
        """For each reference batch, the group that it is left out with. It goes by content, not by order."""
        return np.lexsort(self.reference.amounts.T).argsort() % _MOST_LEFT_OUT

    @cached_property
    def _usual_without(self) -> Callable[[int], UsualAreas]:
        """A reference batch is held to those of the other folds. Only the latest are kept, to save memory."""
        reference, folds = self.reference, self._folds
        return lru_cache(maxsize=2)(lambda fold: UsualAreas(reference, reference.amounts[folds != fold]))

    def fold_of(self, name: str) -> int:
        """-1 for a batch that is held to the whole reference. Judging fold by fold saves time."""
        return int(self._folds[self.members[name]]) if name in self.members and len(self._folds) > 1 else -1

    def judge(self, replicates: Sequence[Replicate], look_alike: int | None = None) -> Batch:
        """``look_alike`` is its place among the reference's look-alikes, if it is one and not a batch."""
        reference, first = self.reference, replicates[0]
        name, mass = first.sample.name, mean_mass([one.sample.entry.mass for one in replicates])
        injections, correction = injections_of(reference, replicates), mass_factor(reference.mass, mass)
        found = compare(reference, injections)
        matched, peak = averaged_run(reference, replicates)
        member = self.members.get(name) if len(reference.members) > 1 else None
        aligned, usual = aligned_trace(reference, replicates), self._usual_without(self.fold_of(name))
        overlay = Overlay.of(reference, aligned, matched, peak)

        def checks_of(comparison: Comparison) -> list[Check]:
            return self._checks(comparison, correction, partial(usual.foreign, comparison, found, overlay))

        checks, foreign = checks_of(found), usual.foreign(found, found, overlay)
        labels = [one.sample.label for one in replicates]
        agreement = agreement_of(reference, replicates, injections)
        known = self.members.get(name) if look_alike is None else len(reference.members) + look_alike
        resemblance = None
        if self.look_alikes and compares_with_reference(self.settings):
            resemblance = self.look_alikes.of(replicates, found, known)
        to_review = [
            *empty_injections(replicates),
            *lacking_internal_standard(reference, replicates, rests_on_amounts(self.settings.limits)),
            *self._summed_peaks(name, found, checks),
            *disagreement(agreement, self.settings.replicates),
            *reviews.about_doubts(labels, injections, found, all_met(checks), checks_of),
        ]
        if all_met(checks):
            to_review += self._about_pattern(replicates, found, member, checks_of)
            to_review += look_alike_review(name, resemblance)
            to_review += possible_admixture(name, foreign, found, usual, checks)
        if self.settings.reference.pinned:
            reasons = {review.reason for review in to_review}
            to_review += self._default_reviews(replicates, found, correction, usual, overlay, checks, reasons)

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
                warning
                for one in replicates
                for warning in warnings.about_run(one.sample.label, one.measured, one.matched, reference)
            ],
            reviews=to_review,
            measured=first.measured,
            matched=matched,
            peak=peak,
            replicates=replicates,
            agreement=agreement,
            comparison=found,
            correction=correction,
            foreign=foreign,
            on_common=_similarities(*found.on(reference.common)) if len(reference.common) > 2 else _UNKNOWN,
            on_trace=_UNKNOWN if trace is None or aligned is None else _similarities(aligned, trace),
            aligned=None if aligned is None else aligned.astype(np.float32),
            moments=matched.moments,
            tqsms=_moments_similarity(matched, reference),
            shortfall=_shortfall(found),
            resemblance=resemblance,
        )

    def _about_pattern(
        self, replicates: Sequence[Replicate], found: Comparison, member: int | None, checks_of: reviews.Judge
    ) -> Iterator[Review]:
        """For a batch that meets the limits: does it do so on the whole pattern, and without itself?"""
        name = replicates[0].sample.name
        if member is not None:
            found = reviews.without_member(found, member)
            yield from reviews.about_member(name, found, checks_of, self.settings.reference.pinned)
        aligned = all(one.matched.aligned for one in replicates)
        yield from reviews.about_pattern(name, found, self._dominant, aligned)

    def _default_reviews(
        self,
        replicates: Sequence[Replicate],
        found: Comparison,
        correction: float,
        usual: UsualAreas,
        overlay: Overlay | None,
        checks: Sequence[Check],
        reasons: set[str],
    ) -> Iterator[Review]:
        """``reasons`` are those for review so far. What follows from one of them is not said again."""
        name = replicates[0].sample.name
        if self.settings.limits.unusual_amount and not reasons & {"no_peaks", "internal_standard"}:
            strength = correction * usual.strength(found.areas)
            yield from default_reviews.unusual_amount(name, strength, usual, checks)
        if all_met(checks):
            if not reasons & {"no_peaks", "missing_peaks", "one_peak"}:
                yield from default_reviews.missing_main_peaks(replicates, found, usual, overlay)
            yield from default_reviews.saturated_peaks(replicates, self.reference, [*self.limited.values()])

    def _summed_peaks(self, name: str, found: Comparison, checks: Sequence[Check]) -> Iterator[Review]:
        """A peak that is known only as part of a sum cannot be held to a limit of its own."""
        in_sums = {peak for peaks in found.pooled if len(peaks) > 1 for peak in peaks}
        summed = sorted(in_sums.intersection(self.limited.values()))
        names = {self.reference.names[peak] for peak in summed}
        others_pass = all(check.passed for check in checks if check.name not in names)
        for peak in summed:
            values = {"name": name, "peak": reviews.peak_called(self.reference, peak)}
            yield Review("summed_peak", Message("review.summed_peak", values), either_way=others_pass)

    def _checks(self, found: Comparison, correction: float, foreign: _Foreign) -> list[Check]:
        figures = _PeakFigures(
            compared=found.compared,
            grading=partial(_grade, found, correction),
            comparison=found,
            correction=correction,
            peaks=self.limited,
            foreign=foreign,
        )
        return limit_checks(
            self.settings.limits,
            figures,
            "chromatography",
            lambda name: self.reference.names[self.limited[name]],
        )


def _grade(found: Comparison, correction: float) -> Grade | Message:
    return attempt(grade, *found.on(found.reference.common), correction)


def _similarities(own: Array, theirs: Array) -> tuple[float, float]:
    return cosine(own, theirs), correlation(own, theirs)


def _moments_similarity(run: MatchedRun, reference: Reference) -> float:
    if not reference.timed:
        return np.nan
    return float(tqsms(run.moments.mrt, run.moments.vrt, reference.moments.mrt, reference.moments.vrt))


def _shortfall(found: Comparison) -> Array:
    is_compared = np.zeros(len(found.areas) + len(found.new), bool)
    is_compared[found.reference.compared] = True
    is_compared[len(found.areas) :] = found.reference.foreign_compared
    own, theirs = np.r_[found.areas, found.foreign], np.r_[found.fingerprint, 0 * found.foreign]
    return shortfall(own * is_compared, theirs * is_compared)
