"""A study's runs, grouped into the sequences in which they were injected."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

from fpatlas.naming import natural
from fpatlas.readers.injection import comparable_times
from fpatlas.study.loading import Sample


@dataclass(frozen=True)
class InjectionSequence:
    """Runs that share their standards, blanks and suitability test.

    ``name`` is empty for the runs that the list puts in no sequence. ``samples`` are in the order of
    injection if the sequence is ``ordered``, and otherwise in the study's.
    """

    name: str
    samples: list[Sample]
    ordered: bool

    def with_role(self, *roles: str) -> list[Sample]:
        return [sample for sample in self.samples if sample.entry.role in roles]


def injection_volume(sample: Sample) -> float | None:
    return sample.entry.volume_injected


def sequences_of(samples: Iterable[Sample]) -> list[InjectionSequence]:
    """The oldest first where all are dated, and otherwise in the order of the list."""
    by_name: dict[str, list[Sample]] = {}
    for sample in samples:
        by_name.setdefault(sample.entry.sequence, []).append(sample)
    sequences = [_in_order(name, own) for name, own in by_name.items()]
    sequences.sort(key=lambda one: (min(s.entry.line or 0 for s in one.samples), natural(one.name)))
    if all(_first_day(sequence) for sequence in sequences):
        sequences.sort(key=lambda sequence: _first_day(sequence) or datetime.date.min)
    return sequences


def _first_day(sequence: InjectionSequence) -> datetime.date | None:
    injected = [sample.run.injected.date() for sample in sequence.samples if sample.run.injected]
    listed = [sample.entry.date for sample in sequence.samples if sample.entry.date]
    return min(injected or listed, default=None)


def _injection_times(samples: list[Sample]) -> dict[str, float]:
    """In seconds, for sorting only. Empty unless the file of every run has one."""
    times = comparable_times([sample.run for sample in samples]) or []
    return {s.label: (time - min(times)).total_seconds() for s, time in zip(samples, times, strict=False)}


def _in_order(name: str, samples: list[Sample]) -> InjectionSequence:
    """By the list's order, or else by the files' times. Either must place every standard and batch."""
    listed = {s.label: s.entry.order for s in samples if s.entry.order is not None}
    needed = [sample for sample in samples if sample.entry.role in ("batch", "calibration", "recovery")]
    timed = _injection_times(samples) or _injection_times(needed)
    for places in (listed, timed):
        if not places or any(sample.label not in places for sample in needed):
            continue
        batches = {places[sample.label] for sample in needed if sample.entry.role == "batch"}
        if not any(places[s.label] in batches for s in needed if s.entry.role == "calibration"):
            ordered = sorted(samples, key=lambda sample: places.get(sample.label, float("inf")))
            return InjectionSequence(name, ordered, True)
    return InjectionSequence(name, samples, False)
