"""A study's runs to its assay."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.assay.contents import Analyte, Content, Reading, prepared
from fpatlas.evaluation.assay.factors import Factor, find_factors
from fpatlas.evaluation.assay.limits import Specification, content_check, content_reviews, specification
from fpatlas.evaluation.assay.lines import Line, fit_lines
from fpatlas.evaluation.assay.reading import Reader
from fpatlas.evaluation.assay.recovery import Readings, Recovery, recoveries
from fpatlas.evaluation.assay.standards import Standards, find_standards
from fpatlas.evaluation.assay.suitability import Suitability, suitability
from fpatlas.evaluation.chromatography.runs import StudyRuns
from fpatlas.evaluation.history import Figure, MarkedValues
from fpatlas.evaluation.verdict import Check, Review
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

_LEAST_MASS = 5.0  # mg. No assay weighs less, so such a number is in grams.


@dataclass(frozen=True)
class Comparison:
    """A batch's content by the compound's own line, and by its correction factor."""

    own: Content
    by_factor: Content

    @property
    def error(self) -> float:
        """In percent. Only a content that its own line vouches for can serve as the truth."""
        return np.nan if self.own.mark else 100 * (self.by_factor.value / self.own.value - 1)


@dataclass(frozen=True)
class AssayResult:
    """``unit`` is that of concentrations. ``contents`` are by batch, then by compound or sum.

    Where only the fingerprint is asked for, limits that the study cannot test are not ``binding``.
    """

    settings: Settings
    unit: str
    specification: Specification
    suitability: Suitability | None
    members: set[str]
    binding: bool
    internal: str = ""
    lines: list[Line] = field(default_factory=list)
    factors: list[Factor] = field(default_factory=list)
    analytes: list[Analyte] = field(default_factory=list)
    contents: dict[str, dict[str, Content]] = field(default_factory=dict)
    comparisons: list[Comparison] = field(default_factory=list)
    recoveries: list[Recovery] = field(default_factory=list)
    undried: list[str] = field(default_factory=list)

    @property
    def content_unit(self) -> str:
        return self.settings.assay.report or self.unit

    @property
    def names(self) -> list[str]:
        """The compounds, then the sums."""
        return [*(analyte.name for analyte in self.analytes), *self.specification.sums]

    def checks(self, batch: str) -> list[Check]:
        """The limits on contents: the same ones, in the same order, for every batch."""
        return [
            content_check(self.contents[batch][name], limit, self.settings.limits.rounding, self.content_unit)
            for name, limit in self.specification.limits.items()
        ]

    def reviews(self, batch: str, others_met: bool = True) -> list[Review]:
        """``others_met`` says whether the batch meets its limits other than those on contents."""
        reviews = self.suitability.reviews(batch) if self.suitability else []
        own, most = self.contents.get(batch, {}), self.settings.replicates.contents
        reviews += content_reviews(own, self.checks(batch), most, others_met)
        if batch in self.undried and self.specification.limits:
            reviews.append(Review("content_doubtful", Message("warn.no_moisture", {"names": [batch]})))
        if self.binding and (untested := self.specification.untested):
            reviews.append(
                Review("not_assayed", Message("review.not_assayed", {"batch": batch, "names": untested}))
            )
        return reviews

    def followed(self, batches: list[str]) -> list[Figure]:
        """The contents of these batches, for the history charts. Only plain ones set the control limits."""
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
        """By compound and unit, the content and its mark (empty if plain), for the herb's page and check."""
        shown = {
            name: (None if own.mark in ("not_detected", "not_measured") else own.value, own.mark)
            for name, own in self.contents.get(batch, {}).items()
        }
        shown |= dict.fromkeys(self.specification.untested, (None, "not_assayed"))
        return {f"{name} ({self.content_unit})": pair for name, pair in shown.items()}


def evaluate_assay(folder: Folder, runs: StudyRuns) -> AssayResult | None:
    """None where the study has no assay, no suitability runs and no limits on contents."""
    settings = runs.settings
    standards = find_standards(folder, settings, runs.reference, runs.runs)
    folder.notes.extend(standards.notes if standards else [])
    lines = fit_lines(folder, settings.assay, standards) if standards else []
    unit = (standards and standards.amounts.unit) or settings.assay.unit
    factors = find_factors(folder, runs, lines, standards.compounds, unit) if standards and lines else []
    analytes = [Analyte(line.compound, line) for line in lines]
    analytes += [Analyte(f.compound, f.against, f.factor) for f in factors if f.own is None]
    specified = specification(folder, settings, [a.name for a in analytes], settings.assay.report or unit)
    if specified.untested:
        folder.notes.append(Message("warn.not_assayed", {"names": specified.untested}))
    system = suitability(
        folder, runs, standards.compounds if standards else [], standards.internal if standards else None
    )
    result = AssayResult(settings, unit, specified, system, runs.members, not folder.given.reference)
    if standards and lines:
        return _with_contents(
            folder, runs, standards, replace(result, lines=lines, factors=factors, analytes=analytes)
        )
    if any(sample.entry.role == "recovery" for sample, _, _ in runs.runs):
        raise InputError.at(folder.name, "assay.recovery_needs_calibration")
    if folder.settings.assay.model_fields_set - {"order"}:
        folder.notes.append(Message("warn.no_calibration"))
    return result if system or specified.untested else None


def _with_contents(folder: Folder, runs: StudyRuns, standards: Standards, result: AssayResult) -> AssayResult:
    assay, reader = result.settings.assay, Reader(runs.settings, runs.reference, standards.internal)
    second_ways = [Analyte(f.compound, f.against, f.factor) for f in result.factors if f.own]
    readings, by_factor = [], []
    for sample, _, run in runs.runs:
        if sample.entry.role in ("batch", "recovery"):
            # A recovery is a ratio of concentrations, so it needs neither mass nor volume.
            asked = assay if sample.entry.role == "batch" else assay.model_copy(update={"report": None})
            made = prepared(folder, asked, result.unit, sample.entry)
            readings.append(
                (sample.entry, {a.name: reader.read(a, sample, run, made) for a in result.analytes})
            )
            by_factor.append((sample.entry, {a.name: reader.read(a, sample, run, made) for a in second_ways}))
    contents = _contents(readings, result.specification.sums)
    result = replace(
        result,
        internal=standards.internal.name if standards.internal else "",
        contents=contents,
        undried=_undried(readings) if assay.report else [],
        comparisons=[
            Comparison(contents[batch][name], content)
            for batch, own in _contents(by_factor, {}).items()
            for name, content in own.items()
        ],
        recoveries=recoveries(folder, result.settings, standards.amounts, readings),
    )
    folder.notes.extend(_about_inputs(folder, standards, result, readings) + _about_contents(result))
    return result


def _contents(readings: Readings, sums: dict[str, list[str]]) -> dict[str, dict[str, Content]]:
    by_batch: dict[str, list[Mapping[str, Reading]]] = {}
    for entry, own in readings:
        if entry.role == "batch":
            by_batch.setdefault(entry.name, []).append(own)
    return {
        batch: {
            name: Content(batch, name, [[run[part] for run in runs] for part in parts])
            for name, parts in ({name: [name] for name in runs[0]} | sums).items()
        }
        for batch, runs in by_batch.items()
    }


def _undried(readings: Readings) -> list[str]:
    """The batches without a moisture, where others have one."""
    batches = [entry for entry, _ in readings if entry.role == "batch"]
    if not any(entry.moisture for entry in batches):
        return []
    return list(dict.fromkeys(entry.name for entry in batches if entry.moisture is None))


def _about_inputs(
    folder: Folder, standards: Standards, result: AssayResult, readings: Readings
) -> list[Message]:
    """Omissions that would put every content out, and that nothing else would show."""
    assay, notes = result.settings.assay, []
    batches = [entry for entry, _ in readings if entry.role == "batch"]
    if not standards.amounts.unit:
        notes.append(Message("warn.unit_assumed", {"unit": result.unit}))
    if assay.purity and not folder.settings.assay.purity:
        notes.append(Message("warn.purity_inherited", {"names": list(assay.purity)}))
    if diluted := [run.entry.label for run in standards.runs if run.entry.dilution not in (None, 1)]:
        notes.append(Message("warn.standard_dilution", {"names": diluted}))
    light = [entry.label for entry in batches if entry.mass and entry.mass < _LEAST_MASS]
    if assay.report and light:
        notes.append(Message("warn.light", {"names": light}))
    if result.undried:
        notes.append(Message("warn.no_moisture", {"names": result.undried}))
    return notes


def _about_contents(result: AssayResult) -> list[Message]:
    notes = []
    for analyte in result.analytes:
        own = [contents[analyte.name] for contents in result.contents.values()]
        if all(content.mark == "not_detected" for content in own):
            notes.append(Message("warn.in_no_batch", {"name": analyte.name, "time": analyte.compound.time}))
    doubts = (
        doubt for own in result.contents.values() for content in own.values() for doubt in content.doubts
    )
    return notes + [doubt for doubt in doubts if doubt.key == "doubt.impossible"][:1]
