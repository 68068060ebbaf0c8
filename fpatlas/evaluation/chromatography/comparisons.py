"""The chromatographic methods that look at several runs together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import WIDTH_PER_SIGMA, Array
from fpatlas.errors import NotApplicable
from fpatlas.evaluation.chromatography.mean_trace import aligned_cube
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.chromatography.runs import StudyRuns
from fpatlas.evaluation.masses import mass_factor, mean_mass
from fpatlas.evaluation.verdict import attempt
from fpatlas.methods._consistency import Consistency, consistency, exploratory_class
from fpatlas.methods._diode_array import TYPES, dad_fingerprints
from fpatlas.methods._families import Families, area_spread, peak_families
from fpatlas.methods._moments import FIGURES, as_rows, moments
from fpatlas.methods._similarity import correlation, cosine
from fpatlas.methods._statistics import PairedTest, paired_test, rsd
from fpatlas.methods._validation import Validation, validate_method
from fpatlas.study.batch_list import VALIDATION_ROLES
from fpatlas.study.settings import Settings
from fpatlas.wording import Message


@dataclass(frozen=True)
class FamilyComparison:
    """``before`` and ``after`` are batches by the six figures; the spreads describe the area RSDs."""

    families: Families
    areas: Array
    before: Array
    after: Array
    tests: list[PairedTest]
    spread_before: Array
    spread_after: Array


@dataclass(frozen=True)
class ClassTest:
    """``result`` is a reason where the class cannot be tested against; ``areas`` stand even then."""

    areas: Array
    pinned: bool
    class_names: list[str]
    in_class: Array
    result: Consistency | Message


@dataclass(frozen=True)
class ValidationRuns:
    role: str
    names: list[str]
    figures: Array
    peaks: Validation | Message


@dataclass(frozen=True)
class DadComparison:
    """``similarity`` (the cosine) and ``correlation`` are batches by the four types of fingerprint."""

    names: list[str]
    single: float
    several: list[float]
    similarity: Array
    correlation: Array


def _figures(runs: Sequence[MatchedRun]) -> Array:
    return as_rows([run.moments for run in runs])


def compare_families(
    reference: Reference, time: Array, areas: Array, batches: Sequence[MatchedRun]
) -> FamilyComparison:
    """The reference batches set the families, and every batch's peaks are summed into them."""
    if not reference.timed:
        raise NotApplicable.because("why.needs_times")
    basis = np.pad(reference.areas, ((0, 0), (0, len(time) - len(reference.time))))
    families = peak_families(time, np.vstack([basis, areas]), np.arange(len(basis)))
    merged, after = families.areas[len(basis) :], []
    for row, batch in zip(merged, batches, strict=True):
        # A new peak goes by its own time, which no other batch can move.
        own = np.searchsorted(families.boundaries, batch.warp(batch.peaks.time))
        family = np.where(batch.slot >= 0, families.family[batch.slot], own)
        row[:] = np.bincount(family, batch.peaks.area, len(row))
        variance = np.nan_to_num(batch.peaks.width / WIDTH_PER_SIGMA) ** 2
        sigma = np.sqrt(
            np.bincount(family, batch.peaks.area * variance, len(row)) / np.where(row > 0, row, 1)
        )
        after.append(moments(families.time, row, sigma))
    first, second = _figures(batches), as_rows(after)
    tests = [paired_test(one, other) for one, other in zip(first.T, second.T, strict=True)]
    spreads = [area_spread(table) if len(table) > 1 else np.full(4, np.nan) for table in (areas, merged)]
    return FamilyComparison(families, merged, first, second, tests, *spreads)


def class_test(reference: Reference, settings: Settings, names: list[str], common_areas: Array) -> ClassTest:
    """``common_areas`` is batches by common peaks, corrected for sample mass."""
    areas, components = np.nan_to_num(common_areas), settings.consistency.components
    if not settings.reference.pinned:
        rows = exploratory_class(areas) if len(reference.common) else np.empty(0, int)
        class_names = [names[row] for row in rows]
        result = attempt(consistency, areas, None, components)
        return ClassTest(areas, False, class_names, np.isin(names, class_names), result)
    injections: dict[str, list[Array]] = {}
    for member, row in zip(reference.members, reference.amounts[:, reference.common], strict=True):
        injections.setdefault(member.name, []).append(row)
    members = {name: np.mean(rows, axis=0) for name, rows in injections.items()}
    # A member is known by its areas, so it enters with the very ones that the class holds.
    own = {} if settings.reference.file else members
    tested = np.array([own.get(name, row) for name, row in zip(names, areas, strict=True)])
    lacked_once = np.setdiff1d(np.flatnonzero(reference.frequency == len(members) - 1), reference.common)
    usual = np.median(reference.amounts[:, lacked_once], axis=0).tolist()
    result = attempt(consistency, tested, np.array([*members.values()]), components, lacked_once=usual)
    return ClassTest(areas, True, [*members], np.array([name in own for name in names]), result)


def validate(study_runs: StudyRuns) -> list[ValidationRuns]:
    reference, found = study_runs.reference, []
    for role in VALIDATION_ROLES:
        runs = [
            (sample.entry, matched) for sample, _, matched in study_runs.runs if sample.entry.role == role
        ]
        if not runs:
            continue
        peaks: Validation | Message = Message("why.no_common_peak")
        if reference.marker >= 0:
            times, areas = ([run.row(c, len(reference.time)) for _, run in runs] for c in ("time", "area"))
            peaks = attempt(validate_method, np.array(times), np.array(areas), reference.marker)
        figures, usual = _figures([run for _, run in runs]), mean_mass([entry.mass for entry, _ in runs])
        # Repeatability weighs a sample for each run, and two of the figures grow with its mass.
        factors = np.c_[[mass_factor(usual, entry.mass) for entry, _ in runs]]
        figures[:, np.isin(FIGURES, ("auc", "information"))] *= factors
        found.append(ValidationRuns(role, [entry.label for entry, _ in runs], rsd(figures), peaks))
    return found


def compare_dad(study_runs: StudyRuns) -> DadComparison | Message | None:
    cube = study_runs.reference.cube
    batches: dict[str, list[tuple[MeasuredRun, MatchedRun]]] = {}
    for sample, run, matched in study_runs.runs:
        if sample.entry.role == "batch":
            batches.setdefault(sample.entry.name, []).append((run, matched))
    if not any(run.cube for runs in batches.values() for run, _ in runs):
        return None
    if cube is None:
        return Message("why.some_without_spectra")
    axis = cube.wavelengths

    def on_axis(wanted: float) -> float:
        return float(axis[np.abs(axis - wanted).argmin()])

    single = on_axis(study_runs.reference.wavelength or axis[cube.signal.sum(axis=0).argmax()])
    wanted = study_runs.settings.dad.wavelengths or np.linspace(axis[0], axis[-1], 9)[1::2].tolist()
    several = sorted({on_axis(wavelength) for wavelength in wanted})
    theirs = dad_fingerprints(cube.signal, axis, single, several)
    cosines, correlations = np.full((2, len(batches), len(TYPES)), np.nan)
    for row, runs in enumerate(batches.values()):
        signals = [aligned_cube(run, matched.warp, cube.time, axis) for run, matched in runs]
        if known := [signal for signal in signals if signal is not None]:
            own = dad_fingerprints(np.mean(known, axis=0), axis, single, several)
            cosines[row] = [cosine(own[kind], theirs[kind]) for kind in TYPES]
            correlations[row] = [correlation(own[kind], theirs[kind]) for kind in TYPES]
    return DadComparison([*batches], single, several, cosines, correlations)
