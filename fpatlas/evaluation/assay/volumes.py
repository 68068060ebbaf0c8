"""The injection volumes of a sequence.

Calibration lines are fitted to the amount injected. That amount is expressed as a concentration at the
standards' usual injection volume. So if all volumes are equal, the calculation is in plain concentrations.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from fpatlas.evaluation.sequences.grouping import InjectionSequence, injection_volume
from fpatlas.wording import Message


@dataclass(frozen=True)
class Volumes:
    """``usual`` and ``by_run`` are in µL. ``unknown`` are the runs whose volume cannot be assumed."""

    usual: float | None = None
    by_run: Mapping[str, float] = field(default_factory=dict)
    unknown: tuple[str, ...] = ()

    def relative(self, label: str) -> float:
        """How many times the usual volume this run had."""
        return self.by_run[label] / self.usual if self.usual and label in self.by_run else 1.0


def volumes_of(sequence: InjectionSequence, notes: list[Message]) -> Volumes:
    """A run without a volume has the others', but only if standards and samples all state the same one."""
    standards, samples = sequence.with_role("calibration"), sequence.with_role("batch", "recovery")
    runs = standards + samples
    by_run = {run.label: volume for run in runs if (volume := injection_volume(run))}
    if not by_run or not standards:
        return Volumes()
    counts = Counter(by_run[run.label] for run in standards if run.label in by_run) or Counter(
        by_run.values()
    )
    usual = max(counts, key=lambda volume: (counts[volume], volume))

    unknown = [run.label for run in runs if run.label not in by_run]
    uniform = len(set(by_run.values())) == 1
    both_stated = all(any(run.label in by_run for run in group) for group in (standards, samples))
    if unknown and uniform and both_stated:
        notes.append(Message("warn.volume_assumed", {"names": unknown, "volume": usual}))
        unknown = []
    elif unknown:
        notes.append(Message("doubt.no_injection_volume", {"names": unknown}))
    from_files = [run.label for run in runs if run.label in by_run and not run.entry.injection_volume]
    if 0 < len(from_files) < len(by_run) and not uniform:
        notes.append(Message("warn.volume_from_files", {"names": from_files}))
    return Volumes(usual, by_run, tuple(unknown))
