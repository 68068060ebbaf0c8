"""A chromatography study to its results."""

from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation.assay.results import AssayResult, evaluate_assay
from fpatlas.evaluation.chromatography import comparisons, warnings
from fpatlas.evaluation.chromatography.control_charts import followed
from fpatlas.evaluation.chromatography.measurement import MeasuredRun
from fpatlas.evaluation.chromatography.peak_lookup import find_peak
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference, aligned_signal, group_new_peaks
from fpatlas.evaluation.chromatography.runs import StudyRuns, measure_and_match
from fpatlas.evaluation.history import History, arrival, history
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.masses import check_masses, mass_factor
from fpatlas.evaluation.replicates import Agreement
from fpatlas.evaluation.verdict import BatchResult, Check, attempt, limit_checks
from fpatlas.methods._characteristic import Characteristic, check_characteristic
from fpatlas.methods._grades import Grade, grade
from fpatlas.methods._moments import Moments, tqsms
from fpatlas.methods._similarity import correlation, cosine, shortfall
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample, Study
from fpatlas.study.settings import Settings
from fpatlas.wording import Message
from fpatlas.workers import Workers


@dataclass(frozen=True)
class Batch(BatchResult):
    """``peak`` is the study's peak for each of the batch's own. Pairs are (cosine, correlation).

    ``shortfall`` has each peak's share of the difference: the reference's peaks, then the batch's new ones.
    """

    measured: MeasuredRun
    matched: MatchedRun
    peak: Array
    on_common: tuple[float, float]
    on_trace: tuple[float, float]
    aligned: Array | None
    moments: Moments
    tqsms: float
    shortfall: Array
    characteristic: Characteristic | None


@dataclass(frozen=True)
class Chromatography:
    """The study's peaks are the reference's, then those that only other batches have.

    ``areas`` (0 where absent) and ``times`` (NaN) are batches by peaks, as measured. ``amounts`` are the
    areas at the reference's sample mass, and relative to the internal standard if there is one.
    """

    folder: Folder
    settings: Settings
    reference: Reference
    origin: Origin | None
    batches: list[Batch]
    labels: list[str]
    time: Array
    areas: Array
    times: Array
    families: comparisons.FamilyComparison | Message
    consistency: comparisons.ClassTest
    validation: list[comparisons.ValidationRuns]
    dad: comparisons.DadComparison | Message | None
    history: History | None
    amounts: Array
    assay: AssayResult | None
    replicates: list[Agreement]


def evaluate_chromatography(study: Study, workers: Workers) -> Chromatography:
    folder, study_runs = study.folder, measure_and_match(study, workers)
    reference, settings, count = study_runs.reference, study_runs.settings, len(study_runs.reference.time)
    if settings.characteristic.peaks and settings.peaks.marker is None and not study_runs.origin:
        raise InputError.at(folder.settings_file, "check.needs_marker")
    runs = sorted(
        (run for run in study_runs.runs if run[0].entry.role == "batch"),
        key=lambda run: arrival(run[0].entry),
    )
    numbers, new_times = group_new_peaks([matched for _, _, matched in runs], reference)
    limited = {
        find_peak(folder, reference, name, "[limits] areas"): pair
        for name, pair in settings.limits.areas.items()
    }
    by_name = {}
    for (sample, measured, matched), new in zip(runs, numbers, strict=True):
        peak = matched.slot.copy()
        peak[peak < 0] = count + new
        by_name[sample.name] = _judge(study_runs, sample, measured, matched, peak, limited)
    batches = [by_name[sample.name] for sample in study.samples if sample.name in by_name]
    check_masses(folder, reference.mass, [batch.entry for batch in batches])
    folder.notes.extend(warnings.about_reference(reference))
    folder.notes.extend(warnings.about_edges([batch.measured for batch in batches], settings.peaks))
    folder.notes.extend(note for batch in batches for note in batch.warnings)

    time = np.r_[reference.time, new_times]
    areas, times = np.zeros((len(batches), len(time))), np.full((len(batches), len(time)), np.nan)
    for row, batch in enumerate(batches):
        areas[row, batch.peak], times[row, batch.peak] = batch.matched.peaks.area, batch.matched.peaks.time
    amounts = areas * np.c_[[mass_factor(reference.mass, batch.entry.mass) for batch in batches]]
    if assay := evaluate_assay(folder, study_runs):
        batches = [
            replace(b, checks=b.checks + assay.checks(b.name), reviews=b.reviews + assay.reviews(b.name))
            for b in batches
        ]
    names, matched_runs = [batch.name for batch in batches], [batch.matched for batch in batches]
    return Chromatography(
        folder=folder,
        settings=settings,
        reference=reference,
        origin=study_runs.origin,
        batches=batches,
        labels=[str(n + 1) for n in range(count)] + [f"X{n + 1}" for n in range(len(new_times))],
        time=time,
        areas=areas,
        times=times,
        families=attempt(comparisons.compare_families, reference, time, areas, matched_runs),
        consistency=comparisons.class_test(reference, settings, names, amounts[:, reference.common]),
        validation=comparisons.validate(study_runs),
        dad=comparisons.compare_dad(study_runs),
        history=history(
            folder,
            batches,
            followed(reference, settings.limits, batches, amounts, limited)
            + (assay.followed(names) if assay else []),
        ),
        amounts=amounts,
        assay=assay,
        replicates=[],
    )


def _grade(reference: Reference, areas: Array, mass: float | None) -> Grade | Message:
    common = reference.common
    return attempt(grade, areas[common], reference.fingerprint[common], mass_factor(reference.mass, mass))


def _judge(
    study_runs: StudyRuns,
    sample: Sample,
    measured: MeasuredRun,
    matched: MatchedRun,
    peak: Array,
    limited: dict[int, tuple[float, float]],
) -> Batch:
    reference, settings, peaks = study_runs.reference, study_runs.settings, matched.peaks
    areas = np.nan_to_num(matched.row("area", len(reference.time)))
    own = np.r_[areas, peaks.area[matched.slot < 0]]
    theirs = np.r_[reference.fingerprint, np.zeros((matched.slot < 0).sum())]
    common = (areas[reference.common], reference.fingerprint[reference.common])
    trace = reference.trace
    aligned = aligned_signal(measured, matched.warp, trace.time) if trace else None
    on_trace = (np.nan, np.nan)
    if trace and aligned is not None:
        on_trace = (cosine(aligned, trace.signal), correlation(aligned, trace.signal))
    figures = matched.moments
    graded = _grade(reference, areas, sample.entry.mass)
    checks = limit_checks(settings.limits, cosine(own, theirs), graded)
    if settings.limits.total_area:
        checks.append(Check("total_area", figures.auc, *settings.limits.total_area))
    checks += [Check("area", areas[at], *pair, reference.names[at]) for at, pair in limited.items()]
    characteristic = _characteristic(settings, reference, matched) if settings.characteristic.peaks else None
    if characteristic:
        met = characteristic.retention_passed & characteristic.area_passed
        checks.append(Check("characteristic", int(met.sum()), len(met), None))
    return Batch(
        entry=sample.entry,
        file=sample.file,
        in_reference=sample.name in study_runs.members,
        cosine=checks[0].value,
        correlation=correlation(own, theirs),
        grade=graded,
        checks=checks,
        warnings=list(warnings.about_run(sample.name, measured, matched, reference)),
        reviews=[],
        measured=replace(measured, spectra=None),
        matched=matched,
        peak=peak,
        on_common=(cosine(*common), correlation(*common)) if len(reference.common) > 2 else (np.nan, np.nan),
        on_trace=on_trace,
        aligned=aligned,
        moments=figures,
        tqsms=float(tqsms(figures.mrt, figures.vrt, reference.moments.mrt, reference.moments.vrt)),
        shortfall=shortfall(own, theirs),
        characteristic=characteristic,
    )


def _characteristic(settings: Settings, reference: Reference, matched: MatchedRun) -> Characteristic:
    specified = settings.characteristic.peaks
    own = {int(slot): index for index, slot in enumerate(matched.slot) if slot >= 0}
    named = {name: own.get(slot, -1) for slot, name in reference.names.items()}
    return check_characteristic(
        matched.peaks.time,
        matched.peaks.area,
        own.get(reference.marker, -1),
        [peak.relative_retention for peak in specified],
        [peak.tolerance or settings.characteristic.tolerance for peak in specified],
        [peak.min_area or 0 for peak in specified],
        [peak.max_area or np.inf for peak in specified],
        {row: named[peak.name] for row, peak in enumerate(specified) if peak.name in named},
    )
