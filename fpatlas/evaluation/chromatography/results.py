"""A chromatography study to its results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation.assay.results import AssayResult, evaluate_assay
from fpatlas.evaluation.characteristic.results import with_characteristic, with_specified_names
from fpatlas.evaluation.chromatography import comparisons, warnings
from fpatlas.evaluation.chromatography.batch import Batch, Replicate
from fpatlas.evaluation.chromatography.consistency_limit import with_consistency
from fpatlas.evaluation.chromatography.control_charts import followed
from fpatlas.evaluation.chromatography.look_alike_trials import (
    specificity,
    with_look_alikes,
)
from fpatlas.evaluation.chromatography.look_alikes import about_kinds
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.new_peaks import number_peaks
from fpatlas.evaluation.chromatography.peak_lookup import find_peak
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.chromatography.reference_material import against_own_material
from fpatlas.evaluation.chromatography.runs import StudyRuns, materials_of, measure_and_match
from fpatlas.evaluation.chromatography.specification import Specification
from fpatlas.evaluation.chromatography.without_reference import held_if_untested, without_comparison
from fpatlas.evaluation.history import History, arrival, history
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.limit_checks import compares_with_reference, limits_set
from fpatlas.evaluation.masses import check_masses
from fpatlas.evaluation.replicates import Agreement
from fpatlas.evaluation.sequences.measured import StudySequences
from fpatlas.evaluation.specificity import Specificity
from fpatlas.evaluation.verdict import all_met, attempt, with_test
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample, Study
from fpatlas.study.settings import Settings
from fpatlas.wording import Message
from fpatlas.workers import Workers

__all__ = ["Batch", "Chromatography", "evaluate_chromatography"]


@dataclass(frozen=True)
class Chromatography:
    """The study's peaks are the reference's, then those that only other batches have.

    ``areas`` (0 where absent) and ``times`` (NaN) are batches by peaks, as measured. ``amounts`` are the
    areas at the reference's sample mass, and relative to the internal standard if there is one. ``between``
    has the rows on which batches are compared with one another.
    """

    folder: Folder
    settings: Settings
    reference: Reference
    origin: Origin | None
    batches: list[Batch]
    runs: list[tuple[Sample, MeasuredRun, MatchedRun]]
    labels: list[str]
    time: Array
    areas: Array
    times: Array
    amounts: Array
    between: Array
    families: comparisons.FamilyComparison | Message
    consistency: comparisons.ClassTest
    validation: list[comparisons.ValidationRuns]
    dad: comparisons.DadComparison | Message | None
    history: History | None
    assay: AssayResult | None
    replicates: list[Agreement]
    specificity: Specificity | None


def evaluate_chromatography(study: Study, workers: Workers) -> Chromatography:
    folder = study.folder
    fingerprints = _compare_fingerprints(workers, study)
    runs, batches = fingerprints.runs, fingerprints.batches
    reference, settings, names = runs.reference, runs.settings, [batch.name for batch in batches]
    batches = against_own_material(study, batches, lambda part: _compare_fingerprints(workers, part).batches)
    if not compares_with_reference(settings):
        batches = without_comparison(batches)
    _warn_about_fingerprints(folder, runs, batches)

    time = np.r_[reference.time, fingerprints.new_times]
    areas, times, amounts = _peak_tables(batches, len(reference.time), len(time))
    matched = {sample.label: run for sample, _, run in runs.runs} if runs.origin else {}
    sequences = StudySequences(folder, study.samples, settings, reference, matched, workers)
    batches = with_characteristic(folder, runs, sequences, batches)
    consistency = comparisons.class_test(reference, settings, names, amounts[:, reference.common])
    if settings.limits.consistent:
        batches = with_consistency(batches, consistency, reference)
        if isinstance(consistency.result, Message):
            folder.notes.append(Message("warn.no_consistency", {"reason": consistency.result}))
    if assay := evaluate_assay(sequences, runs):
        batches = [_with_assay(batch, assay) for batch in batches]
    batches = held_if_untested(batches)

    if not compares_with_reference(settings) or materials_of(study):
        reference = with_specified_names(reference, settings, batches)
    limited = fingerprints.specification.limited
    area_limits = {limited[name]: pair for name, pair in settings.limits.areas.items()}
    figures = followed(reference, settings.limits, batches, amounts, area_limits)
    figures += assay.followed(names) if assay else []
    count, new = len(reference.time), len(fingerprints.new_times)
    return Chromatography(
        folder=folder,
        settings=settings,
        reference=reference,
        origin=runs.origin,
        batches=batches,
        runs=runs.runs,
        labels=[str(n + 1) for n in range(count)] + [f"X{n + 1}" for n in range(new)],
        time=time,
        areas=areas,
        times=times,
        amounts=amounts,
        between=_between(reference, batches, amounts, fingerprints.pairwise),
        families=attempt(
            comparisons.compare_families, reference, time, areas, [batch.matched for batch in batches]
        ),
        consistency=consistency,
        validation=comparisons.validate(runs),
        dad=comparisons.compare_dad(runs),
        history=history(folder, batches, figures),
        assay=assay,
        replicates=[batch.agreement for batch in batches],
        specificity=specificity(folder, runs, sequences, fingerprints.specification),
    )


@dataclass(frozen=True)
class _Fingerprints:
    """The batches against the reference alone. ``_numbered`` explains ``new_times`` and ``pairwise``."""

    runs: StudyRuns
    specification: Specification
    batches: list[Batch]
    new_times: Array
    pairwise: dict[str, Array]


def _compare_fingerprints(workers: Workers, study: Study) -> _Fingerprints:
    runs = measure_and_match(study, workers)
    runs = replace(runs, reference=with_look_alikes(runs))
    limited = _limited_peaks(study.folder, runs)
    specification = Specification(runs.reference, runs.settings, limited, runs.origin is None)
    replicates, pairwise, new_times = _numbered(runs)
    names = dict.fromkeys(sample.name for sample in study.samples)
    judged = {
        name: specification.judge(replicates[name]) for name in sorted(replicates, key=specification.fold_of)
    }
    batches = [judged[name] for name in names if name in judged]
    return _Fingerprints(runs, specification, batches, new_times, pairwise)


def _limited_peaks(folder: Folder, runs: StudyRuns) -> dict[str, int]:
    """The reference's peak for each name that a limit is set on."""
    limited = {
        name: find_peak(folder, runs.reference, name, declared.written)
        for declared, value in limits_set(runs.settings.limits)
        if declared.test and declared.test.measure and isinstance(value, dict)
        for name in value
    }
    if runs.reference.internal in limited.values():
        raise InputError.at(folder.settings_file, "check.standard_limited")
    return limited


def _warn_about_fingerprints(folder: Folder, runs: StudyRuns, batches: Sequence[Batch]) -> None:
    reference, settings = runs.reference, runs.settings
    check_masses(folder, reference.mass, [one.sample.entry for batch in batches for one in batch.replicates])
    if compares_with_reference(settings):
        folder.notes.extend(warnings.about_reference(reference))
        folder.notes.extend(about_kinds(reference))
    folder.notes.extend(warnings.about_edges([batch.matched for batch in batches], settings.peaks))
    folder.notes.extend(note for batch in batches for note in batch.warnings)
    unlike = [batch.name for batch in batches if batch.in_reference and not batch.passed]
    if settings.reference.batches and unlike:
        folder.notes.append(Message("warn.unsound_reference", {"names": unlike}))


def _peak_tables(batches: Sequence[Batch], in_reference: int, count: int) -> tuple[Array, Array, Array]:
    """The areas, times and amounts of ``Chromatography``: batches by the study's peaks."""
    areas, amounts, times = np.zeros((3, len(batches), count))
    times[:] = np.nan
    for row, batch in enumerate(batches):
        areas[row, batch.peak], times[row, batch.peak] = batch.matched.peaks.area, batch.matched.peaks.time
        amounts[row, :in_reference] = batch.correction * batch.comparison.areas
        amounts[row, batch.comparison.new] = batch.correction * batch.comparison.foreign
    return areas, times, amounts


def _numbered(runs: StudyRuns) -> tuple[dict[str, list[Replicate]], dict[str, Array], Array]:
    """Each batch's replicates, the ``pairwise`` numbers, and the times of the peaks that the reference lacks.

    Only a run that is unlike the reference has pairwise numbers. They are by its label, and say which of its
    peaks are compared with which of another batch's.
    """
    own = sorted(
        (run for run in runs.runs if run[0].entry.role == "batch"), key=lambda run: arrival(run[0].entry)
    )
    # Reference batches are already matched with one another.
    least = runs.settings.limits.similarity or 0
    limits = [0 if sample.name in runs.members else least for sample, _, _ in own]
    numbered, times = number_peaks([matched for _, _, matched in own], runs.reference, limits)
    replicates: dict[str, list[Replicate]] = {}
    for run, numbers in zip(own, numbered, strict=True):
        replicates.setdefault(run[0].name, []).append(Replicate(*run, numbers.peak))
    pairwise = {
        run[0].label: one.pairwise
        for run, one in zip(own, numbered, strict=True)
        if one.pairwise is not one.peak
    }
    return replicates, pairwise, times


def _between(
    reference: Reference, batches: Sequence[Batch], amounts: Array, pairwise: dict[str, Array]
) -> Array:
    spare = -min([0, *(int(numbers.min()) for numbers in pairwise.values())])
    rows = np.pad(amounts, ((0, 0), (0, spare)))
    for row, batch in zip(rows, batches, strict=True):
        if any(one.sample.label in pairwise for one in batch.replicates):
            row[:] = 0
            for one in batch.replicates:
                row[pairwise.get(one.sample.label, one.peak)] += one.matched.peaks.area
    foreign = np.arange(len(reference.time), rows.shape[1] * reference.foreign_compared)
    return np.asarray(rows[:, np.r_[reference.compared, foreign]])


def _with_assay(batch: Batch, assay: AssayResult) -> Batch:
    return with_test(batch, assay.checks(batch.name), assay.reviews(batch.name, all_met(batch.checks)))
