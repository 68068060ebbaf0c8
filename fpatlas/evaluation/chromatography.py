"""A chromatography study to its results."""

from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation import comparisons, doubts
from fpatlas.evaluation.judging import (
    Check,
    Figure,
    History,
    Judged,
    arrival,
    attempt,
    check_masses,
    history,
    limit_checks,
    mass_factor,
    pm_of,
)
from fpatlas.evaluation.measuring import Measured
from fpatlas.evaluation.peak_names import find_peak
from fpatlas.evaluation.preparing import Prepared, prepare
from fpatlas.evaluation.reference import Placed, Reference, aligned_signal, group_new_peaks
from fpatlas.evaluation.stored import Origin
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
class Batch(Judged):
    """``peak`` is the study's peak for each of the batch's own. Pairs are (cosine, correlation).

    ``shortfall`` has each peak's share of the difference: the reference's peaks, then the batch's new ones.
    """

    measured: Measured
    placed: Placed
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

    ``areas`` (0 where absent) and ``times`` (NaN) are batches by peaks.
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


def evaluate_chromatography(study: Study, workers: Workers) -> Chromatography:
    folder, prepared = study.folder, prepare(study, workers)
    reference, settings, count = prepared.reference, prepared.settings, len(prepared.reference.time)
    if settings.characteristic.peaks and settings.peaks.marker is None and not prepared.origin:
        raise InputError.at(folder.settings_file, "check.needs_marker")
    runs = sorted(
        (run for run in prepared.runs if run[0].entry.role == "batch"), key=lambda run: arrival(run[0].entry)
    )
    numbers, new_times = group_new_peaks([placed for _, _, placed in runs], reference)
    limited = {
        find_peak(folder, reference, name, "[limits] areas"): pair
        for name, pair in settings.limits.areas.items()
    }
    by_name = {}
    for (sample, measured, placed), new in zip(runs, numbers, strict=True):
        peak = placed.slot.copy()
        peak[peak < 0] = count + new
        by_name[sample.name] = _judge(prepared, sample, measured, placed, peak, limited)
    batches = [by_name[sample.name] for sample in study.samples if sample.name in by_name]
    check_masses(folder, reference.mass, [batch.entry for batch in batches])
    folder.notes.extend(doubts.about_reference(reference))
    folder.notes.extend(doubts.about_edges([batch.measured for batch in batches], settings.peaks))
    folder.notes.extend(note for batch in batches for note in batch.doubts)

    time = np.r_[reference.time, new_times]
    areas, times = np.zeros((len(batches), len(time))), np.full((len(batches), len(time)), np.nan)
    for row, batch in enumerate(batches):
        areas[row, batch.peak], times[row, batch.peak] = batch.placed.peaks.area, batch.placed.peaks.time
    names, placed_batches = [batch.name for batch in batches], [batch.placed for batch in batches]
    return Chromatography(
        folder=folder,
        settings=settings,
        reference=reference,
        origin=prepared.origin,
        batches=batches,
        labels=[str(n + 1) for n in range(count)] + [f"X{n + 1}" for n in range(len(new_times))],
        time=time,
        areas=areas,
        times=times,
        families=attempt(comparisons.compare_families, reference, time, areas, placed_batches),
        consistency=comparisons.class_test(reference, settings, names, areas[:, reference.common]),
        validation=comparisons.validate(prepared),
        dad=comparisons.compare_dad(prepared),
        history=history(folder, batches, _followed(prepared, batches, areas, limited)),
    )


def _grade(reference: Reference, areas: Array, mass: float | None) -> Grade | Message:
    common = reference.common
    return attempt(grade, areas[common], reference.fingerprint[common], mass_factor(reference.mass, mass))


def _judge(
    prepared: Prepared,
    sample: Sample,
    measured: Measured,
    placed: Placed,
    peak: Array,
    limited: dict[int, tuple[float, float]],
) -> Batch:
    reference, settings, peaks = prepared.reference, prepared.settings, placed.peaks
    areas = np.nan_to_num(placed.row("area", len(reference.time)))
    own = np.r_[areas, peaks.area[placed.slot < 0]]
    theirs = np.r_[reference.fingerprint, np.zeros((placed.slot < 0).sum())]
    common = (areas[reference.common], reference.fingerprint[reference.common])
    trace = reference.trace
    aligned = aligned_signal(measured, placed.warp, trace.time) if trace else None
    on_trace = (np.nan, np.nan)
    if trace and aligned is not None:
        on_trace = (cosine(aligned, trace.signal), correlation(aligned, trace.signal))
    figures = placed.moments
    graded = _grade(reference, areas, sample.entry.mass)
    checks = limit_checks(settings.limits, cosine(own, theirs), graded)
    if settings.limits.total_area:
        checks.append(Check("total_area", figures.auc, *settings.limits.total_area))
    checks += [Check("area", areas[at], *pair, reference.names[at]) for at, pair in limited.items()]
    characteristic = _characteristic(settings, reference, placed) if settings.characteristic.peaks else None
    if characteristic:
        met = characteristic.retention_passed & characteristic.area_passed
        checks.append(Check("characteristic", int(met.sum()), len(met), None))
    return Batch(
        entry=sample.entry,
        file=sample.file,
        in_reference=sample.name in prepared.members,
        cosine=checks[0].value,
        correlation=correlation(own, theirs),
        grade=graded,
        checks=checks,
        doubts=list(doubts.about_run(sample.name, measured, placed, reference)),
        measured=replace(measured, spectra=None),
        placed=placed,
        peak=peak,
        on_common=(cosine(*common), correlation(*common)) if len(reference.common) > 2 else (np.nan, np.nan),
        on_trace=on_trace,
        aligned=aligned,
        moments=figures,
        tqsms=float(tqsms(figures.mrt, figures.vrt, reference.moments.mrt, reference.moments.vrt)),
        shortfall=shortfall(own, theirs),
        characteristic=characteristic,
    )


def _characteristic(settings: Settings, reference: Reference, placed: Placed) -> Characteristic:
    specified = settings.characteristic.peaks
    own = {int(slot): index for index, slot in enumerate(placed.slot) if slot >= 0}
    named = {name: own.get(slot, -1) for slot, name in reference.names.items()}
    return check_characteristic(
        placed.peaks.time,
        placed.peaks.area,
        own.get(reference.marker, -1),
        [peak.relative_retention for peak in specified],
        [peak.tolerance or settings.characteristic.tolerance for peak in specified],
        [peak.min_area or 0 for peak in specified],
        [peak.max_area or np.inf for peak in specified],
        {row: named[peak.name] for row, peak in enumerate(specified) if peak.name in named},
    )


def _followed(
    prepared: Prepared, batches: list[Batch], areas: Array, limited: dict[int, tuple[float, float]]
) -> list[Figure]:
    reference, limits = prepared.reference, prepared.settings.limits
    basis = reference.areas
    contents = [
        pm_of(_grade(reference, row, member.mass))
        for row, member in zip(basis, reference.members, strict=True)
    ]
    similarities = [cosine(row, reference.fingerprint) for row in basis]
    return [
        ("cosine", "", [batch.cosine for batch in batches], similarities, (limits.similarity, None)),
        ("pm", "", [batch.pm for batch in batches], contents, limits.pm),
        ("total_area", "", [batch.moments.auc for batch in batches], basis.sum(axis=1), limits.total_area),
        *(
            ("area", name, areas[:, at], basis[:, at], limited.get(at))
            for at, name in reference.names.items()
        ),
    ]
