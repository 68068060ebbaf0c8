"""The characteristic chromatogram of every batch of a study."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.characteristic.by_reference import identity_by_reference
from fpatlas.evaluation.characteristic.by_sequence import SequenceTest
from fpatlas.evaluation.characteristic.finding import Wanted
from fpatlas.evaluation.characteristic.judging import Identity, RunOutcome, RunTest
from fpatlas.evaluation.chromatography.batch import Batch
from fpatlas.evaluation.chromatography.measurement import snap
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.chromatography.runs import StudyRuns
from fpatlas.evaluation.limit_checks import compares_with_reference
from fpatlas.evaluation.sequences.measured import StudySequences
from fpatlas.evaluation.verdict import Check, Review, with_test
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

_ONLY_A_NUMBER = re.compile(r"(?i)(peak|峰)?\s*\d+")  # Beside the figure's own numbers it would confuse.


def with_characteristic(
    folder: Folder, runs: StudyRuns, sequences: StudySequences, batches: Sequence[Batch]
) -> list[Batch]:
    """The batches with that test's outcome among their checks and reviews."""
    settings, reference = runs.settings, runs.reference
    if not settings.characteristic.asked:
        return list(batches)
    if settings.peaks.marker is None and not runs.origin and _needs_usual_marker(settings):
        raise InputError.at(folder.settings_file, "check.needs_marker")
    if not reference.timed:
        untestable = Check("characteristic", np.nan, max(len(settings.characteristic.peaks), 1), None)
        return [with_test(batch, [untestable], []) for batch in batches]
    if _is_by_reference(runs):
        outcomes = {batch.name: [_test_by_reference(batch, runs).judged()] for batch in batches}
    else:
        by_run = {
            test.label: _with_marker_alias(test).judged() for test in _tests_by_sequence(runs, sequences)
        }
        outcomes = {batch.name: [by_run[one.sample.label] for one in batch.replicates] for batch in batches}
    judged = []
    for batch in batches:
        own = _of_replicates(batch.name, outcomes[batch.name])
        batch = replace(batch, characteristic=own, warnings=[*batch.warnings, *own.warnings])
        judged.append(with_test(batch, own.checks, own.reviews))
        folder.notes.extend(own.warnings if batch.entry.role == "batch" else ())
    return judged


def _needs_usual_marker(settings: Settings) -> bool:
    return any(peak.needs_marker and not peak.marker for peak in settings.characteristic.peaks)


def _wanted(settings: Settings) -> list[Wanted]:
    """An S peak that is given by its time has the empty name."""
    usual = settings.peaks.marker if isinstance(settings.peaks.marker, str) else ""
    tolerance = settings.characteristic.tolerance
    return [
        Wanted(peak, (peak.marker or usual).casefold(), peak.tolerance or tolerance)
        for peak in settings.characteristic.peaks
    ]


def _names(settings: Settings) -> dict[str, str]:
    """Every peak that the test names, by folded name."""
    stated = settings.characteristic
    names = [settings.peaks.marker] if _needs_usual_marker(settings) else []
    names += [name for peak in stated.peaks for name in (peak.name, peak.marker)]
    names += [name for ratio in stated.ratios for name in (ratio.of, ratio.to)]
    return {name.casefold(): name for name in names if isinstance(name, str)}


def _is_by_reference(runs: StudyRuns) -> bool:
    """A study that compares its batches with a reference knows their peaks by that match, if it can."""
    settings = runs.settings
    stated = settings.characteristic
    if stated.against or any(peak.standard for peak in stated.peaks):
        return False
    materials = {sample.name for sample, _, _ in runs.runs if sample.entry.role == "reference-material"}
    if not compares_with_reference(settings) or materials & runs.members:
        return False
    findable = {name.casefold() for name in runs.reference.names.values()}
    markers = {one.marker for one in _wanted(settings) if one.specified.needs_marker}
    findable |= {one.key for one in _wanted(settings) if one.specified.relative_retention} - markers
    return findable >= set(_names(settings))


def _test_by_reference(batch: Batch, runs: StudyRuns) -> RunTest:
    settings, reference = runs.settings, runs.reference
    slots = {name.casefold(): slot for slot, name in reference.names.items()}
    slots = {key: slots[key] for key in _names(settings) if key in slots}
    if any(one.marker == "" for one in _wanted(settings)):
        slots[""] = reference.marker
    identities = {key: identity_by_reference(batch, reference, slot) for key, slot in slots.items()}
    ratios, rounding = settings.characteristic.ratios, settings.limits.rounding
    return _with_marker_alias(
        RunTest(batch.name, batch.matched.peaks, _wanted(settings), ratios, identities, rounding)
    )


def _tests_by_sequence(runs: StudyRuns, sequences: StudySequences) -> Iterator[RunTest]:
    settings, reference, marker_time = runs.settings, runs.reference, None
    if _needs_usual_marker(settings) and not isinstance(settings.peaks.marker, str):
        marker_time = settings.peaks.marker or float(reference.time[reference.marker])
    for sequence in sequences.sequences:
        yield from SequenceTest(sequence, settings, _wanted(settings), _names(settings), marker_time).tests()


def _with_marker_alias(test: RunTest) -> RunTest:
    """A peak that is specified at a relative retention of 1 is its S peak, whatever it is called."""
    aliases: dict[str, Identity] = {
        one.key: replace(test.identities[one.marker], doubt=None)
        for one in test.wanted
        if one.specified.relative_retention == 1 and one.marker in test.identities
    }
    return replace(test, identities=aliases | dict(test.identities))


def _of_replicates(name: str, outcomes: Sequence[RunOutcome]) -> RunOutcome:
    """A batch's outcome: that of its first failing replicate. If another passes, it needs review."""
    failed = [outcome for outcome in outcomes if not outcome.passed]
    reviews = [review for outcome in outcomes for review in outcome.reviews]
    if 0 < len(failed) < len(outcomes):
        values = {"name": name, "runs": [outcome.label for outcome in failed]}
        reviews.append(Review("replicates", Message("review.characteristic_replicates", values), True))
    return replace((failed or outcomes)[0], reviews=reviews)


def with_specified_names(reference: Reference, settings: Settings, batches: Sequence[Batch]) -> Reference:
    """Name the reference's peaks after the specified peaks found in the batches, if it decides no verdict."""
    votes: Counter[tuple[int, str]] = Counter()
    for batch in batches:
        for peak in batch.characteristic.peaks if batch.characteristic else ():
            own = snap(batch.matched.peaks, peak.time) if peak.outcome == "passes" else None
            if own is not None and batch.matched.slot[own] >= 0:
                votes[int(batch.matched.slot[own]), peak.wanted.specified.name] += 1
    names: dict[int, str] = {}
    for slot, name in [*sorted(votes, key=lambda vote: (-votes[vote], vote)), *reference.names.items()]:
        if not _ONLY_A_NUMBER.fullmatch(name) and name.casefold() not in map(str.casefold, names.values()):
            names.setdefault(slot, name)
    slots = {name.casefold(): slot for slot, name in names.items()}
    marker = slots.get(str(settings.peaks.marker).casefold(), reference.marker)
    return replace(reference, names=dict(sorted(names.items())), marker=marker)
