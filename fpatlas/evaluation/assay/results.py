"""The assay of a whole study: calibration, system suitability, contents and recovery of all its sequences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.assay.contents import Content, Reading
from fpatlas.evaluation.assay.factors import Factor, check_factors
from fpatlas.evaluation.assay.limits import Specification, content_check, content_reviews, specification
from fpatlas.evaluation.assay.line_checks import CheckedLine
from fpatlas.evaluation.assay.one_sequence import CalibratedSequence, calibrate_sequence, read_samples
from fpatlas.evaluation.assay.plausibility import with_plausibility
from fpatlas.evaluation.assay.recovery import Readings, Recovery, recoveries
from fpatlas.evaluation.assay.suitability import Suitability, suitability_tests
from fpatlas.evaluation.assay.warnings import about_contents, about_inputs, check_names, undried_batches
from fpatlas.evaluation.chromatography.runs import StudyRuns
from fpatlas.evaluation.history import Figure, MarkedValues
from fpatlas.evaluation.sequences.measured import StudySequences
from fpatlas.evaluation.verdict import Check, Review
from fpatlas.study.settings import Settings
from fpatlas.wording import Message


@dataclass(frozen=True)
class Comparison:
    """A batch's content by the compound's own line, and by its correction factor."""

    own: Content
    by_factor: Content

    @property
    def error(self) -> float:
        """The error of the content by factor, in percent. It needs an unmarked content by the own line."""
        return np.nan if self.own.mark else 100 * (self.by_factor.value / self.own.value - 1)


@dataclass(frozen=True)
class AssayResult:
    """``unit`` is that of concentrations. ``contents`` are by batch, then by compound or sum.

    ``lines``, ``factors`` and ``suitability`` are of all sequences, oldest first, and ``sequences`` has those
    of each batch. Where only the fingerprint is asked for, limits that the study cannot test are not
    ``binding``.
    """

    settings: Settings
    unit: str
    specification: Specification
    suitability: list[Suitability]
    members: set[str]
    binding: bool
    sequence_names: list[str]
    sequences: dict[str, list[str]]
    timed: bool = True
    internal: str = ""
    lines: list[CheckedLine] = field(default_factory=list)
    factors: list[Factor] = field(default_factory=list)
    compounds: list[str] = field(default_factory=list)
    contents: dict[str, dict[str, Content]] = field(default_factory=dict)
    comparisons: list[Comparison] = field(default_factory=list)
    recoveries: list[Recovery] = field(default_factory=list)
    undried: list[str] = field(default_factory=list)

    @property
    def content_unit(self) -> str:
        return self.settings.assay.report or self.unit

    @property
    def has_sequences(self) -> bool:
        """Does the list of runs name any sequence?"""
        return any(self.sequence_names)

    @property
    def names(self) -> list[str]:
        """The compounds, then the sums."""
        return [*self.compounds, *self.specification.sums]

    def checks(self, batch: str) -> list[Check]:
        """The limits on contents: the same ones, in the same order, for every batch."""
        return [
            content_check(self.contents[batch][name], limit, self.settings.limits.rounding, self.content_unit)
            for name, limit in self.specification.limits.items()
        ]

    def reviews(self, batch: str, others_met: bool = True) -> list[Review]:
        """``others_met`` says whether the batch meets its limits other than those on contents."""
        tests = [test for test in self.suitability if test.sequence in self.sequences.get(batch, ())]
        reviews = [review for test in tests for review in test.reviews(batch)]
        own = self.contents.get(batch, {})
        reviews += content_reviews(own, self.checks(batch), self.settings.replicates, others_met)
        if batch in self.undried and self.specification.limits:
            reviews.append(Review("content_doubtful", Message("warn.no_moisture", {"names": [batch]})))
        if self.binding and (untested := self.specification.untested):
            reviews.append(
                Review("not_assayed", Message("review.not_assayed", {"batch": batch, "names": untested}))
            )
        return reviews

    def followed(self, batches: list[str]) -> list[Figure]:
        """These batches' contents, for the history charts. Only unmarked ones set the control limits."""
        figures: list[Figure] = []
        for name in self.names:
            own, limit = (
                [self.contents[batch][name] for batch in batches],
                self.specification.limits.get(name),
            )
            basis = {c.batch: c.value for c in own if c.batch in self.members and not c.mark}
            values = MarkedValues(np.array([c.value for c in own]), [c.mark for c in own])
            figures.append(("content", name, values, basis, (limit.min, limit.max) if limit else None))
        return figures

    def shown(self, batch: str) -> dict[str, tuple[float | None, str]]:
        """The content and its mark, by compound and unit, for the herb's page and for ``fpatlas check``."""
        shown = {
            name: (None if own.mark in ("not_detected", "not_measured") else own.value, own.mark)
            for name, own in self.contents.get(batch, {}).items()
        }
        shown |= dict.fromkeys(self.specification.untested, (None, "not_assayed"))
        return {f"{name} ({self.content_unit})": pair for name, pair in shown.items()}


def evaluate_assay(study: StudySequences, runs: StudyRuns) -> AssayResult | None:
    """None where the study has no assay, no suitability runs and no limits on contents."""
    folder, settings = study.folder, study.settings
    unit = (study.amounts and study.amounts.unit) or settings.assay.unit
    calibrated = [calibrate_sequence(sequence, unit) for sequence in study.sequences] if study.amounts else []
    compounds = _compounds(study, calibrated)
    specified = specification(folder, settings, compounds, settings.assay.report or unit)
    if specified.untested:
        folder.notes.append(Message("warn.not_assayed", {"names": specified.untested}))
    sequences: dict[str, list[str]] = {}
    for entry in (sample.entry for sample in study.samples if sample.entry.role == "batch"):
        sequences[entry.name] = list(dict.fromkeys([*sequences.get(entry.name, []), entry.sequence]))
    result = AssayResult(
        settings,
        unit,
        specified,
        suitability_tests(study),
        runs.members,
        not folder.given.reference,
        [sequence.name for sequence in study.sequences],
        sequences,
        timed=study.reference.timed,
        compounds=compounds,
    )
    if compounds:
        return _with_contents(study, calibrated, result)
    if any(sample.entry.role == "recovery" for sample in study.samples):
        raise InputError.at(folder.name, "assay.recovery_needs_calibration")
    if set(folder.own_content.get("assay", ())) - {"order"} and not folder.given.only:
        folder.notes.append(Message("warn.no_calibration"))
    return result if result.suitability or specified.untested else None


def _compounds(study: StudySequences, calibrated: Sequence[CalibratedSequence]) -> list[str]:
    """Those that some sequence assays: first in the order of amounts.csv, then those with only a factor."""
    with_line = {checked.line.name for sequence in calibrated for checked in sequence.lines}
    if not (study.amounts and with_line):
        return []
    names = [name for name in study.amounts.compounds if name in with_line]
    check_factors(study, names)
    names = list(dict.fromkeys(names + [name for sequence in calibrated for name in sequence.analytes]))
    check_names(study, names)
    return names


def _with_contents(
    study: StudySequences, calibrated: Sequence[CalibratedSequence], result: AssayResult
) -> AssayResult:
    assert study.amounts is not None
    own_way: dict[str, dict[str, Reading]] = {}
    second_way: dict[str, dict[str, Reading]] = {}
    for sequence in calibrated:
        own, by_factor = read_samples(sequence, result.compounds, result.unit)
        own_way |= own
        second_way |= by_factor
    readings = [(sample.entry, own_way[sample.label]) for sample in study.samples if sample.label in own_way]

    specified, contents = result.specification, dict[str, dict[str, Content]]()
    for batch, runs in _by_batch(readings).items():
        contents[batch] = {}
        for name, parts in ({name: [name] for name in result.compounds} | specified.sums).items():
            by_part = [[run[part] for run in runs] for part in parts]
            content = Content(batch, name, by_part, specified.times.get(name, 1.0))
            contents[batch][name] = with_plausibility(
                content, specified.limits.get(name), not study.amounts.unit
            )
    comparisons = [
        Comparison(contents[batch][name], Content(batch, name, [[run[name] for run in runs]]))
        for batch, runs in _by_batch([(entry, second_way[entry.label]) for entry, _ in readings]).items()
        for name in runs[0]
        if all(name in run for run in runs)
    ]
    result = replace(
        result,
        internal=study.internal.name,
        lines=[checked for sequence in calibrated for checked in sequence.lines],
        factors=[factor for sequence in calibrated for factor in sequence.factors],
        contents=contents,
        comparisons=comparisons,
        recoveries=recoveries(study.folder, result.settings, study.amounts, readings),
        undried=undried_batches(study),
    )
    study.folder.notes.extend(
        about_inputs(study, result.unit) + about_contents(study, result.compounds, contents)
    )
    return result


def _by_batch(readings: Readings) -> dict[str, list[Mapping[str, Reading]]]:
    by_batch: dict[str, list[Mapping[str, Reading]]] = {}
    for entry, own in readings:
        if entry.role == "batch":
            by_batch.setdefault(entry.name, []).append(own)
    return by_batch
