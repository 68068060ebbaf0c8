"""An infrared study to its results."""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation.history import Figure, History, history
from fpatlas.evaluation.infrared.reference_file import InfraredReference, read_infrared
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.masses import check_masses, mass_factor, mean_mass
from fpatlas.evaluation.verdict import BatchResult, attempt, limit_checks, pm_of, require_batches
from fpatlas.methods._grades import Grade, grade
from fpatlas.methods._infrared import COMPOSITES, Clusters, InfraredIndices, index_clusters, infrared_indices
from fpatlas.methods._similarity import correlation, cosine, reference_fingerprint
from fpatlas.processing import spectra as processing
from fpatlas.processing.spectra import Absorbance
from fpatlas.study import checks
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample, Study
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

RATIO_FLOOR = 0.01
_FEWEST_POINTS = 10
_LEAST_OVERLAP = 0.5
_WHOLE = 0.98


@dataclass(frozen=True)
class InfraredBatch(BatchResult):
    """``spectrum`` and ``slope`` are on the reference's grid, NaN where the batch has no data."""

    origin: Message
    spectrum: Array
    slope: Array
    derivative_sm: float
    derivative_cosine: float
    indices: InfraredIndices | Message


@dataclass(frozen=True)
class Infrared:
    """``clustered`` indexes the batches that have indices, which are the leaves of the tree."""

    folder: Folder
    settings: Settings
    reference: InfraredReference
    origin: Origin | None
    spectrum: Array
    slope: Array
    batches: list[InfraredBatch]
    clustered: list[int]
    clusters: Clusters | Message
    history: History | None


def evaluate_infrared(study: Study) -> Infrared:
    folder = study.folder
    shared = read_infrared(folder)
    settings = shared.settings if shared else folder.settings
    samples = [sample for sample in study.samples if sample.entry.role == "batch"]
    if others := [sample.name for sample in study.samples if sample.entry.role != "batch"]:
        folder.notes.append(Message("warn.role_unused", {"names": others}))
    names = [sample.name for sample in samples]
    measured = dict(zip(names, _absorbances(folder, samples), strict=True))
    members = set() if shared else set(settings.reference.batches or names)
    require_batches(folder, sorted(members), names, "[reference] batches")
    if shared:
        reference = shared.reference
    else:
        reference = _reference(folder, [sample for sample in samples if sample.name in members], measured)
    spectrum = reference_fingerprint(reference.spectra, reference.method)
    slope = processing.first_derivative(reference.grid, reference.stretch, spectrum)
    mass = mean_mass(reference.masses)
    check_masses(folder, mass, [sample.entry for sample in samples])
    batches = [
        _judge(
            folder,
            settings,
            reference,
            (spectrum, slope),
            sample,
            measured[sample.name],
            sample.name in members,
        )
        for sample in samples
    ]
    indexed = {i: b.indices.values for i, b in enumerate(batches) if isinstance(b.indices, InfraredIndices)}
    table = np.array([[values[name] for name in COMPOSITES] for values in indexed.values()])
    contents = [
        pm_of(attempt(grade, row, spectrum, mass_factor(mass, own), RATIO_FLOOR))
        for row, own in zip(reference.spectra, reference.masses, strict=True)
    ]
    similarities = [cosine(row, spectrum) for row in reference.spectra]
    followed: list[Figure] = [
        ("cosine", "", [batch.cosine for batch in batches], similarities, (settings.limits.similarity, None)),
        ("pm", "", [batch.pm for batch in batches], contents, settings.limits.pm),
    ]
    return Infrared(
        folder=folder,
        settings=settings,
        reference=reference,
        origin=shared.origin if shared else None,
        spectrum=spectrum,
        slope=slope,
        batches=batches,
        clustered=list(indexed),
        clusters=attempt(index_clusters, table, settings.infrared.clusters),
        history=history(folder, batches, followed),
    )


def _absorbances(folder: Folder, samples: list[Sample]) -> list[Absorbance]:
    setting = folder.settings.data.signal
    found = [processing.to_absorbance(s.run.spectrum, setting, s.file) for s in samples if s.run.spectrum]
    for sample, spectrum in zip(samples, found, strict=True):
        if not np.ptp(spectrum.values):
            raise InputError.at(sample.file, "check.flat_spectrum", name=sample.name)
        if spectrum.opaque_points:
            folder.notes.append(Message("warn.opaque", {"name": sample.name, "n": spectrum.opaque_points}))
    evident = {
        s.name: processing.evident_signal(s.run.spectrum.values)
        for s in samples
        if setting and s.run.spectrum and not s.run.spectrum.signal
    }
    if contrary := [name for name, signal in evident.items() if signal not in (None, setting)]:
        if setting in evident.values():
            raise InputError.at(folder.settings_file, "check.mixed_signals", names=contrary, setting=setting)
        folder.notes.append(Message("warn.contrary_signal", {"names": contrary, "setting": setting}))
    checks.check_names(folder, samples)
    checks.check_duplicates(folder, samples, [spectrum.values for spectrum in found])
    checks.check_sizes(folder, samples, [np.ptp(spectrum.values) for spectrum in found])
    if folder.settings.limits.areas or folder.settings.limits.total_area:
        raise InputError.at(folder.settings_file, "check.area_limits")
    return found


def _reference(folder: Folder, samples: list[Sample], measured: dict[str, Absorbance]) -> InfraredReference:
    settings, own = folder.settings, [measured[sample.name] for sample in samples]
    grid, stretch = processing.shared_grid(own, settings.infrared.range, settings.infrared.exclude)
    if len(grid) < _FEWEST_POINTS:
        raise InputError.at(folder.name, "check.no_shared_range")
    limits = settings.infrared.range or (-np.inf, np.inf)
    ends = np.array([spectrum.wavenumber[[0, -1]] for spectrum in own])
    lengths = np.ptp(np.clip(ends, *limits), axis=1)
    for sample, length, (low, high) in zip(samples, lengths, ends, strict=True):
        if length < 0.9 * np.quantile(lengths, 0.5, method="higher"):
            folder.notes.append(Message("warn.shortened", {"name": sample.name, "low": low, "high": high}))
    rows = np.array([_prepared(settings, grid, stretch, processing.resample(one, grid)) for one in own])
    names, masses = [sample.name for sample in samples], [sample.entry.mass for sample in samples]
    return InfraredReference(grid, stretch, names, masses, rows, settings.reference.method)


def _prepared(settings: Settings, grid: Array, stretch: Array, values: Array) -> Array:
    return processing.prepare(grid, stretch, values, settings.infrared.smoothing, settings.infrared.baseline)


def _judge(
    folder: Folder,
    settings: Settings,
    reference: InfraredReference,
    target: tuple[Array, Array],
    sample: Sample,
    measured: Absorbance,
    in_reference: bool,
) -> InfraredBatch:
    grid, stretch, mass = reference.grid, reference.stretch, sample.entry.mass
    on_grid = processing.resample(measured, grid)
    covered = float(np.isfinite(on_grid).mean())
    if covered < _LEAST_OVERLAP:
        raise InputError.at(sample.file, "check.little_overlap", name=sample.name, percent=100 * covered)
    partial = Message("warn.partial_spectrum", {"name": sample.name, "percent": 100 * covered})
    warnings = [partial] if covered < _WHOLE else []
    folder.notes.extend(warnings)
    spectrum = _prepared(settings, grid, stretch, on_grid)
    slope = processing.first_derivative(grid, stretch, spectrum)
    known, sloped = np.isfinite(spectrum), np.isfinite(slope) & np.isfinite(target[1])
    own, theirs = spectrum[known], target[0][known]
    reference_mass = mean_mass(reference.masses)
    graded: Grade | Message = attempt(grade, own, theirs, mass_factor(reference_mass, mass), RATIO_FLOOR)
    ratios = slope[sloped & (target[1] != 0)] / target[1][sloped & (target[1] != 0)]
    similarity = cosine(own, theirs)
    on_slopes = cosine(slope[sloped], target[1][sloped])
    parts = (stretch + np.cumsum(~known))[known]
    return InfraredBatch(
        entry=sample.entry,
        file=sample.file,
        in_reference=in_reference,
        cosine=similarity,
        correlation=correlation(own, theirs),
        grade=graded,
        checks=limit_checks(settings.limits, similarity, graded),
        warnings=warnings,
        reviews=[],
        origin=measured.origin,
        spectrum=spectrum,
        slope=slope,
        derivative_sm=(on_slopes + cosine(ratios, np.ones(len(ratios)))) / 2,
        derivative_cosine=on_slopes,
        indices=attempt(
            infrared_indices, grid[known], own, mass or 1.0, reference_mass if mass else None, parts
        ),
    )
