"""Identifying a run's named peaks by the reference substances and reference material of its sequence."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.cached import cached_property
from fpatlas.data import Array
from fpatlas.evaluation.characteristic.finding import ABSENT, Found, Wanted, find_peaks
from fpatlas.evaluation.characteristic.judging import Identity, RunTest
from fpatlas.evaluation.sequences.measured import MeasuredSequence
from fpatlas.evaluation.sequences.targets import Injection, Location, Target
from fpatlas.evaluation.sequences.without_standard import target_at
from fpatlas.evaluation.verdict import Review
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Settings
from fpatlas.study.settings.characteristic import SpecifiedPeak
from fpatlas.wording import Message

_MAIN_PEAK, _MOST_MAIN_PEAKS = 0.1, 8
"""If no peaks are listed, the reference material's main peaks are required.

They are those with the first number's share of its largest peak, and at most the second number of them.
"""
_FEWEST_IN_PATTERN = 4  # A retention shift is accepted only if at least three other peaks show it.
_IN_SOLVENT = 0.5  # A peak is the solvent's if a blank or a standard has this much of its area there too.


@dataclass(frozen=True)
class SequenceTest:
    """The characteristic chromatogram's test in one sequence.

    Peaks are keyed by their case-folded name, and ``names`` has their spelling. An S peak that is given only
    by its time, ``marker_time``, has the empty name as its key.
    """

    sequence: MeasuredSequence
    settings: Settings
    listed: Sequence[Wanted]
    names: Mapping[str, str]
    marker_time: float | None

    def tests(self) -> Iterator[RunTest]:
        """A test for each run of a batch or a look-alike.

        The look-alikes do not affect the batches' alignment.
        """
        yield from self._tests_of(self.sequence.sequence.with_role("batch"))
        yield from self._tests_of(self.sequence.sequence.with_role("look-alike"))

    def _tests_of(self, samples: Sequence[Sample]) -> Iterator[RunTest]:
        targets = self._targets | {key: target for key, (target, _) in self._in_material.items()}
        located = self._located(samples, targets) if samples else {}
        for run in self.sequence.runs(samples):
            identities = self._identities(run, targets, located[run.label])
            ratios, rounding = self.settings.characteristic.ratios, self.settings.limits.rounding
            yield RunTest(run.label, run.peaks, self.wanted, ratios, identities, rounding)

    @cached_property
    def wanted(self) -> Sequence[Wanted]:
        """The required peaks. Where none are listed, they are the main peaks of the reference material."""
        if self.listed or not self.settings.characteristic.against:
            return self.listed
        count = 1
        if self._material:
            areas = self._material.peaks.area[self._from_material]
            count = int(np.clip((areas >= _MAIN_PEAK * areas.max(initial=0)).sum(), 1, _MOST_MAIN_PEAKS))
        tolerance = self.settings.characteristic.tolerance
        return [Wanted(SpecifiedPeak(name=str(number + 1)), "", tolerance) for number in range(count)]

    @cached_property
    def _by_retention(self) -> set[str]:
        """The peaks that their relative retention can find. An S peak cannot be found in that way."""
        with_retention = {one.key for one in self.listed if one.specified.relative_retention}
        return with_retention - {one.marker for one in self.listed}

    @cached_property
    def _needs_standard(self) -> set[str]:
        return {one.key for one in self.listed if one.specified.standard}

    @cached_property
    def _targets(self) -> dict[str, Target]:
        """The peaks that have a reference substance, or else a known time and no relative retention."""
        targets = {"": target_at("S", self.marker_time)} if self.marker_time else {}
        for key, name in self.names.items():
            target = self.sequence.target(name)
            if target and (target.standard_times or key not in self._by_retention | self._needs_standard):
                targets[key] = target
        return targets

    @cached_property
    def _material(self) -> Injection | None:
        samples = self.sequence.sequence.with_role("reference-material")[:1]
        return self.sequence.runs(samples)[0] if samples and self.settings.characteristic.against else None

    @cached_property
    def _from_material(self) -> Array:
        """Which of the reference material's peaks are its own, and not the solvent's."""
        assert self._material is not None
        peaks = self._material.peaks
        reach = np.fmax(peaks.width, 0.005 * peaks.time)

        def near(times: Array) -> Array:
            return np.asarray(np.abs(peaks.time[:, None] - times) <= reach[:, None])

        solvent = np.zeros(len(peaks), bool)
        for run in self.sequence.runs(self.sequence.sequence.with_role("blank", "standard", "calibration")):
            solvent |= (near(run.peaks.time) & (run.peaks.area >= _IN_SOLVENT * peaks.area[:, None])).any(
                axis=1
            )
        compounds = [
            time for one in self.sequence.standards().targets.values() for time in one.standard_times
        ]
        return np.asarray(~solvent | near(np.array(compounds)).any(axis=1))

    @cached_property
    def _in_material(self) -> dict[str, tuple[Target, float]]:
        """Each specified peak that the reference material shows, with its share of their area."""
        if (run := self._material) is None:
            return {}
        located = self._located([run.sample], self._targets)[run.label]
        chosen = {key: (located[key].peaks or (ABSENT,))[0] for key in self._targets}
        chosen |= {one.key: own[0] for one in self.wanted if (own := run.assigned_to(one.specified.name))}
        found = find_peaks(self.wanted, run.peaks, chosen, self._from_material)
        chosen |= {key: one.peak for key, one in found.items()}
        shown = [(one, chosen[one.key]) for one in self.wanted if chosen[one.key] != ABSENT]
        total = sum(run.peaks.area[peak] for _, peak in shown)
        return {
            one.key: (self._target_in_material(one, run, peak), float(run.peaks.area[peak] / total))
            for one, peak in shown
        }

    def _target_in_material(self, one: Wanted, run: Injection, peak: int) -> Target:
        if (with_standard := self._targets.get(one.key)) and with_standard.standard_times:
            return with_standard
        time, spectra = float(run.peaks.time[peak]), run.measured.spectra
        spectrum = spectra[peak] if spectra is not None and spectra[peak].any() else None
        return Target(
            one.specified.name,
            time,
            standard_times=(time,),
            width=float(run.peaks.width[peak]),
            area=float(run.peaks.area[peak]),
            wavelengths=run.measured.wavelengths,
            spectrum=spectrum,
        )

    def _located(
        self, samples: Sequence[Sample], targets: Mapping[str, Target]
    ) -> dict[str, dict[str, Location]]:
        """By the run's label, then by the peak's folded name."""
        located = self.sequence.locate(samples, targets.values())
        return {label: {key: own[one.name] for key, one in targets.items()} for label, own in located.items()}

    def _identities(
        self, run: Injection, targets: Mapping[str, Target], located: Mapping[str, Location]
    ) -> dict[str, Identity]:
        located = _confirmed_by_common_shift(run, targets, located)
        identities = {key: self._identity(run, key, target, located[key]) for key, target in targets.items()}
        for one in self.wanted:
            if assigned := run.assigned_to(one.specified.name):
                known = identities.get(one.key, Identity())
                identities[one.key] = replace(known, found=Found(assigned[0]), doubt=None, confirmed=True)
        for key, message in self._lacking(run.label):
            identities[key] = replace(identities.get(key, Identity()), lacking=message)
        return identities

    def _identity(self, run: Injection, key: str, target: Target, location: Location) -> Identity:
        expected = target.time if target.standard_times else np.nan
        share = self._in_material[key][1] if key in self._in_material else np.nan
        if not location.peaks:
            return Identity(Found(ABSENT), expected, share)
        time, doubt = float(run.peaks.time[location.peaks[0]]), None
        # A numbered peak of the reference material may well be a compound that also has a standard.
        serves_twice = location.shared_with.casefold() in {*self.names, *(one.key for one in self.wanted)}
        if location.may_be_absent or serves_twice or location.unlike_spectrum:
            values = {"name": run.label, "peak": target.name, "time": time, "theirs": target.time}
            wording = "review.unlike_standard" if location.unlike_spectrum else "review.off_standard"
            doubt = Review("doubtful_match", Message(wording, values), True, time)
        confirmed = bool(run.assigned_to(target.name))
        return Identity(Found(location.peaks[0], location.rivals), expected, share, doubt, None, confirmed)

    def _lacking(self, label: str) -> Iterator[tuple[str, Message]]:
        """The peaks that this sequence gives no means of finding."""
        known = {*self._targets, *self._in_material, *self._by_retention}
        for key, name in self.names.items():
            has_standard = key in self._targets and self._targets[key].standard_times
            if not has_standard if key in self._needs_standard else key not in known:
                yield key, Message("review.no_standard", {"name": label, "peak": name})
        for one in self.wanted if self.settings.characteristic.against else ():
            if self._material is None:
                yield one.key, Message("review.no_material", {"name": label})
            elif one.key not in self._in_material:
                values = {"name": label, "material": self._material.label, "peak": one.specified.name}
                yield one.key, Message("review.not_in_material", values)


def _confirmed_by_common_shift(
    run: Injection, targets: Mapping[str, Target], located: Mapping[str, Location]
) -> dict[str, Location]:
    """Accept each peak that is shifted by the same factor as the others, to within half its width."""
    times = {key: run.peaks.time[one.peaks[0]] for key, one in located.items() if one.peaks}
    stretches = {key: time / targets[key].time for key, time in times.items() if targets[key].standard_times}
    settled = dict(located)
    for key in stretches if len(stretches) >= _FEWEST_IN_PATTERN else ():
        usual = np.median([stretch for other, stretch in stretches.items() if other != key])
        if abs(times[key] - usual * targets[key].time) <= targets[key].width / 2:
            settled[key] = replace(located[key], may_be_absent=False)
    return settled
