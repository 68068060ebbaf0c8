"""A sequence's runs, each measured on its own, with its standards and the compounds to look for.

Nothing here depends on a later sequence, or on a reference that a later batch could change.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fpatlas.cached import cached_property
from fpatlas.data import Array, Channel, PeakTable
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.measurement import has_table, measure_alone
from fpatlas.evaluation.chromatography.peak_lookup import peak_at
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.sequences.candidates import pure_spectra
from fpatlas.evaluation.sequences.grouping import InjectionSequence, sequences_of
from fpatlas.evaluation.sequences.locating import locate
from fpatlas.evaluation.sequences.standards import Expected, Standards, find_standards
from fpatlas.evaluation.sequences.targets import Injection, Location, Target, assigned_peaks
from fpatlas.evaluation.sequences.without_standard import target_without_standard
from fpatlas.processing.diode_array import unit_rows
from fpatlas.processing.thresholds import Thresholds
from fpatlas.readers.channels import choose
from fpatlas.study.amounts import Amounts, read_amounts
from fpatlas.study.batch_list import as_typed
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Peaks, Settings
from fpatlas.workers import Workers

_DETECTED = 3  # Signal to noise: the pharmacopoeias' limit of detection.
_STANDARD_ROLES = ("standard", "calibration", "blank")
_BAND = 30.0  # nm, to either side of a compound's own wavelength.
_SAME_PEAK = 0.005  # Of the time.


@dataclass(frozen=True)
class InternalStandard:
    """``name`` is empty if contents are not taken relative to one. ``time`` is where the reference has it."""

    name: str = ""
    time: float = np.nan

    def is_(self, compound: str) -> bool:
        return compound.casefold() == self.name.casefold()

    @property
    def known(self) -> dict[str, float]:
        return {self.name.casefold(): self.time} if self.name else {}


def internal_standard(settings: Settings, reference: Reference) -> InternalStandard:
    wanted = settings.peaks.internal_standard if settings.assay.internal_standard else None
    if wanted is None:
        return InternalStandard()
    if isinstance(wanted, str):
        peak = next((p for p, name in reference.names.items() if name.casefold() == wanted.casefold()), None)
        if peak is None:
            return InternalStandard()
        return InternalStandard(reference.names[peak], float(reference.time[peak]))
    peak = peak_at(reference, wanted)
    return InternalStandard(reference.names.get(-1 if peak is None else peak, f"{wanted:.2f} min"), wanted)


def typed_times(folder: Folder) -> dict[str, float]:
    return {name.casefold(): time for name, time in folder.settings.peaks.names.items()}


def injection_of(sample: Sample, run: MeasuredRun, settings: Settings, reference: Reference) -> Injection:
    """With the analyst's assignments. One to a time means the reference's peak at that time."""

    def name_of(wanted: str | float) -> str:
        if isinstance(wanted, str):
            return "" if wanted.casefold() in ("none", "无") else wanted
        peak = peak_at(reference, wanted)
        return "" if peak is None else reference.names.get(peak, "")

    assigned = assigned_peaks(settings.peaks, sample, run.peaks)
    return Injection(
        sample, run, {peak: list(filter(None, map(name_of, own))) for peak, own in assigned.items()}
    )


@dataclass(frozen=True)
class StudySequences:
    """A run is measured when it is first asked for, so a study that needs none pays nothing.

    ``matched`` has each run's match to the reference, by its label, if the reference is a shared one.
    """

    folder: Folder
    samples: Sequence[Sample]
    settings: Settings
    reference: Reference
    matched: Mapping[str, MatchedRun]
    workers: Workers

    @cached_property
    def amounts(self) -> Amounts | None:
        calibrated = any(sample.entry.role == "calibration" for sample in self.samples)
        return read_amounts(self.folder) if calibrated else None

    @cached_property
    def internal(self) -> InternalStandard:
        return internal_standard(self.settings, self.reference)

    @cached_property
    def sequences(self) -> list["MeasuredSequence"]:
        found: list[MeasuredSequence] = []
        for sequence in sequences_of(self.samples):
            found.append(MeasuredSequence(self, sequence, tuple(found)))
        return found

    def channel_of(self, compound: str) -> str | None:
        """The wavelength or channel on which it is assayed; None for the study's own."""
        assay = self.settings.assay
        stated = {name.casefold(): own for name, own in assay.wavelengths.items()}
        against = {name.casefold(): factor.against.casefold() for name, factor in assay.factors.items()}
        wanted = stated.get(compound.casefold(), stated.get(against.get(compound.casefold(), "")))
        return None if wanted is None else wanted if isinstance(wanted, str) else f"{wanted:g}"


@dataclass(frozen=True)
class MeasuredSequence:
    """Methods take a ``channel``: a wavelength or a name, or None for the study's own."""

    study: StudySequences
    sequence: InjectionSequence
    earlier: tuple["MeasuredSequence", ...]
    _runs: dict[tuple[str, str | None], Injection] = field(default_factory=dict)
    _standards: dict[str | None, Standards] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.sequence.name

    def runs(self, samples: Sequence[Sample], channel: str | None = None) -> list[Injection]:
        waiting = [sample for sample in samples if (sample.label, channel) not in self._runs]
        for sample, run in zip(waiting, self.measured(waiting, channel), strict=True):
            injection = injection_of(sample, run, self.study.settings, self.study.reference)
            self._runs[sample.label, channel] = replace(injection, matched_times=self._matched_times(sample))
        return [self._runs[sample.label, channel] for sample in samples]

    def measured(
        self, samples: Sequence[Sample], channel: str | None, shapes: Mapping[str, PeakTable] | None = None
    ) -> list[MeasuredRun]:
        """Measure these runs anew. ``shapes`` has, by label, the peaks whose standards give their shape."""
        herbs = any(sample.entry.role not in _STANDARD_ROLES and sample.run.dad for sample in samples)
        library = pure_spectra(list(self.standards(channel).targets.values())) if herbs else None
        tasks = [
            _Task(
                sample,
                signal := self._channel(sample, channel),
                self._mode(sample, signal),
                None if sample.entry.role in _STANDARD_ROLES else library,
                shapes[sample.label] if shapes else None,
            )
            for sample in samples
        ]
        measure = partial(_measure, self.study.settings.peaks, channel is None)
        return self.study.workers.map(measure, tasks, "progress.integrating")

    def standards(self, channel: str | None = None) -> Standards:
        """``.targets`` has the time, scatter and width of each compound in this sequence's standards."""
        if channel not in self._standards:
            study, times = self.study, self.study.internal.known | _merged(reversed(self._known_times()))
            if channel is not None:
                on_main = _times(self.standards()).items()
                times |= {name: time for name, time in on_main if study.channel_of(name) is None}
            earlier = _merged(_times(sequence.standards()) for sequence in self.earlier)
            expected = Expected(times, earlier, study.settings.assay.order, study.internal.name)
            compounds = study.amounts.compounds if study.amounts else []
            required = [name for name in compounds if study.channel_of(name) == channel]
            runs = self.runs(self.sequence.with_role(*_STANDARD_ROLES), channel)
            self._standards[channel] = find_standards(study.amounts, runs, expected, required)
        return self._standards[channel]

    def target(self, name: str, channel: str | None = None) -> Target | None:
        """Where to look for a compound: by its standard, a known time or its relative retention."""
        with_standard = {own.casefold(): target for own, target in self.standards(channel).targets.items()}
        if target := with_standard.get(name.casefold()):
            return replace(target, typed_time=typed_times(self.study.folder).get(name.casefold(), np.nan))
        earlier = [_times(sequence.standards()) for sequence in reversed(self.earlier)]
        known = [*self._known_times(), *earlier, self.study.internal.known]
        anchors = _times(self.standards()) | _times(self.standards(channel))
        return target_without_standard(name, anchors, known, self.study.settings)

    def locate(
        self, samples: Sequence[Sample], others: Iterable[Target] = (), channel: str | None = None
    ) -> dict[str, dict[str, Location]]:
        """By label and name: the standards' compounds and these ``others``, in runs of this sequence."""
        targets = {target.name: target for target in others}
        standards = self.standards(channel)
        for name in sorted(standards.targets, key=lambda name: name not in standards.found):
            target = self.target(name, channel)
            assert target is not None
            # A run called "Mix" names a peak that is some compound's already.
            reach = np.fmax(target.width / 2, _SAME_PEAK * target.time)
            taken = any(abs(one.time - target.time) < reach for one in targets.values())
            if name in standards.found or not taken:
                targets.setdefault(name, target)
        in_standards = [run.injection for run in standards.runs]
        return locate(list(targets.values()), self.runs(samples, channel), in_standards)

    def _known_times(self) -> list[dict[str, float]]:
        """Times that say where to look, the most trusted first. Those of one table belong together."""
        study, reference = self.study, self.study.reference
        known = [typed_times(study.folder), self._times_in_tables]
        if study.matched or study.settings.reference.batches or study.settings.peaks.standard:
            known.append({name.casefold(): float(reference.time[p]) for p, name in reference.names.items()})
        return known

    @cached_property
    def _times_in_tables(self) -> dict[str, float]:
        """The names in the peak tables of this sequence's batches."""
        times: dict[str, list[float]] = {}
        for sample in self.sequence.with_role("batch"):
            table = self._channel(sample, None).peaks
            for name, time in zip(table.name, table.time, strict=True) if table is not None else ():
                times.setdefault(as_typed(name).casefold(), []).append(float(time))
        return {name: float(np.median(own)) for name, own in times.items() if name}

    def _channel(self, sample: Sample, channel: str | None) -> Channel:
        run, wanted = sample.run, channel or self.study.folder.settings.data.channel
        if wanted is None and (len(run.channels) != 1 or run.dad) and self.study.reference.wavelength:
            wanted = f"{self.study.reference.wavelength:g}"
        return choose(run, wanted, sample.file)

    @cached_property
    def _integration(self) -> str:
        """Standards and samples must be integrated alike."""
        settings = self.study.folder.settings
        if settings.peaks.integration != "auto":
            return settings.peaks.integration
        if self.study.matched:
            return self.study.reference.integration
        signals = [self._channel(sample, None) for sample in self.sequence.with_role("batch", "calibration")]
        vendor = all(map(has_table, signals)) or any(signal.trace is None for signal in signals)
        own_choice = (
            bool(self.study.settings.reference.batches) and self.study.reference.integration == "fpatlas"
        )
        return "vendor" if vendor and not own_choice else "fpatlas"

    def _mode(self, sample: Sample, signal: Channel) -> str:
        """A run that gives only times may be integrated in any way. Another wavelength may have no table."""
        if signal.trace is None:
            return "vendor"
        return self._integration if has_table(signal) or not _may_lack_table(sample, signal) else "fpatlas"

    def _matched_times(self, sample: Sample) -> dict[str, float]:
        run, names = self.study.matched.get(sample.label), self.study.reference.names
        if run is None or not run.aligned or sample.entry.role in _STANDARD_ROLES:
            return {}
        firm = np.flatnonzero(np.isin(run.slot, list(names)) & ~run.doubtful)
        return {names[run.slot[peak]].casefold(): float(run.peaks.time[peak]) for peak in firm}


def _may_lack_table(sample: Sample, signal: Channel) -> bool:
    return sample.entry.role == "standard" or signal.peaks is None


def _times(standards: Standards) -> dict[str, float]:
    return {name.casefold(): target.time for name, target in standards.targets.items()}


def _merged(tables: Iterable[Mapping[str, float]]) -> dict[str, float]:
    return {name: time for table in tables for name, time in table.items()}


class _Task(NamedTuple):
    """The arguments of ``measure_alone`` that differ from run to run."""

    sample: Sample
    signal: Channel
    mode: str
    pure_spectra: tuple[Array, Array, Array] | None
    shapes: PeakTable | None


def _measure(settings: Peaks, main_channel: bool, task: _Task) -> MeasuredRun:
    """Only the detected peaks, their spectra, the signal and the two ends of the trace are kept."""
    signal = task.signal
    run = measure_alone(
        task.sample,
        signal,
        settings,
        task.mode,
        edits_must_apply=main_channel,
        pure_spectra=task.pure_spectra,
        shapes=task.shapes,
    )
    detected = ~(run.peaks.signal_to_noise < _DETECTED) & (run.peaks.area > 0)
    if not main_channel and signal.wavelength:
        run = _near_wavelength(run, signal.wavelength)
    found = run.integration
    return MeasuredRun(
        run.peaks.take(detected),
        trace=run.trace
        and replace(run.trace, time=run.trace.time[[0, -1]], signal=run.trace.signal[[0, -1]]),
        kept_signal=None if run.signal is None else run.signal.astype(np.float32),
        table_times=run.table_times,
        wavelengths=run.wavelengths,
        spectra=None if run.spectra is None else run.spectra[detected],
        all_peaks=found.peaks.take(found.reported(Thresholds())) if found else signal.peaks,
    )


def _near_wavelength(run: MeasuredRun, wavelength: float) -> MeasuredRun:
    """A compound is given its own wavelength to escape what absorbs elsewhere, so its spectrum is cut too."""
    if run.wavelengths is None or run.spectra is None:
        return run
    band = np.abs(run.wavelengths - wavelength) <= _BAND
    return replace(run, wavelengths=run.wavelengths[band], spectra=unit_rows(run.spectra[:, band]))
