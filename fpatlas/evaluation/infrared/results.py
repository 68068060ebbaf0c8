"""An infrared study to its results."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation.history import Figure, History, history, left_out_cosines
from fpatlas.evaluation.infrared.identity import Identity, IdentityTest, consequences
from fpatlas.evaluation.infrared.preparation import Prepared, absorbances, prepared, reference_grid
from fpatlas.evaluation.infrared.reference_file import InfraredReference, read_infrared
from fpatlas.evaluation.infrared.validation import RATIO_FLOOR, ValidationRuns, validation_runs
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.limit_checks import PatternFigures, limit_checks, limits_set
from fpatlas.evaluation.masses import check_masses, mass_factor, mean_mass
from fpatlas.evaluation.replicates import Agreement, agreement, disagreement
from fpatlas.evaluation.verdict import BatchResult, all_met, attempt, pm_of, require_batches
from fpatlas.methods._grades import Grade, grade
from fpatlas.methods._infrared import COMPOSITES, Clusters, InfraredIndices, index_clusters, infrared_indices
from fpatlas.methods._similarity import correlation, cosine, reference_fingerprint
from fpatlas.processing.spectra import first_derivative
from fpatlas.study.batch_list import VALIDATION_ROLES
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample, Study
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

_WHOLE = 0.98


@dataclass(frozen=True)
class InfraredBatch(BatchResult):
    """``spectrum`` and ``slope`` are on the reference's grid, NaN where the batch has no data.

    They are as measured; ``to_reference_mass`` is the factor that corrects them for mass.
    """

    origin: Message
    spectrum: Array
    slope: Array
    to_reference_mass: float
    derivative_sm: float
    derivative_cosine: float
    indices: InfraredIndices | Message
    identity: Identity
    replicates: Agreement


@dataclass(frozen=True)
class Infrared:
    """``clustered`` indexes the batches that have indices, which are the leaves of the tree.

    ``cautions`` are the study's warnings about the identity test. ``bands`` are the named ones in range.
    """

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
    cautions: list[Message]
    bands: dict[str, float]
    validation: list[ValidationRuns]


@dataclass(frozen=True)
class _Target:
    """What every batch is judged against."""

    reference: InfraredReference
    spectrum: Array
    slope: Array
    test: IdentityTest


def evaluate_infrared(study: Study) -> Infrared:
    folder = study.folder
    shared = read_infrared(folder)
    settings = shared.settings if shared else folder.settings
    by_batch, by_role = _sorted_out(folder, study.samples)
    measured = absorbances(folder, [s for runs in (*by_batch.values(), *by_role.values()) for s in runs])
    own_limits = [declared for declared, _ in limits_set(folder.settings.limits)]
    if unusable := [limit.key for limit in own_limits if not limit.applies_to("infrared")]:
        raise InputError.at(folder.settings_file, "check.peak_limits", names=unusable)
    wanted = set() if shared else set(settings.reference.batches or by_batch)
    require_batches(folder, sorted(wanted), [*by_batch], "[reference] batches")
    members = {name: place for place, name in enumerate(name for name in by_batch if name in wanted)}
    if shared:
        axis = shared.reference.grid, shared.reference.stretch
    else:
        axis = reference_grid(
            folder, {s.label: measured[s.label] for name in members for s in by_batch[name]}
        )
    spectra = {name: prepared(runs, measured, settings.infrared, *axis) for name, runs in by_batch.items()}
    reference = (
        shared.reference if shared else _reference(axis, [spectra[name] for name in members], settings)
    )
    check_masses(folder, mean_mass(reference.masses), [run for one in spectra.values() for run in one.runs])
    spectrum = _reference_spectrum(reference)
    target = _Target(reference, spectrum, first_derivative(*axis, spectrum), IdentityTest(reference))
    cautions = target.test.cautions(settings.reference.pinned)
    folder.notes.extend(cautions)
    batches = [_judge(folder, settings, target, one, members.get(name)) for name, one in spectra.items()]
    if settings.limits.identity is False and (odd := [b.name for b in batches if b.identity.passed is False]):
        folder.notes.append(Message("warn.identity_advice", {"names": odd}))
    indexed = {i: b.indices.values for i, b in enumerate(batches) if isinstance(b.indices, InfraredIndices)}
    table = np.array([[values[name] for name in COMPOSITES] for values in indexed.values()])
    return Infrared(
        folder=folder,
        settings=settings,
        reference=reference,
        origin=shared.origin if shared else None,
        spectrum=spectrum,
        slope=target.slope,
        batches=batches,
        clustered=list(indexed),
        clusters=attempt(index_clusters, table, settings.infrared.clusters),
        history=history(folder, batches, _followed(settings, target, batches)),
        cautions=cautions,
        bands=_bands_in_range(folder, settings, reference),
        validation=[
            validation_runs(role, prepared(runs, measured, settings.infrared, *axis), settings)
            for role, runs in by_role.items()
        ],
    )


def _sorted_out(
    folder: Folder, samples: Sequence[Sample]
) -> tuple[dict[str, list[Sample]], dict[str, list[Sample]]]:
    """The runs of each batch, and those of each role that validates the method."""
    by_batch: dict[str, list[Sample]] = {}
    for sample in samples:
        if sample.entry.role == "batch":
            by_batch.setdefault(sample.name, []).append(sample)
    by_role = {role: [s for s in samples if s.entry.role == role] for role in VALIDATION_ROLES}
    if unused := [s.label for s in samples if s.entry.role not in ("batch", *VALIDATION_ROLES)]:
        folder.notes.append(Message("warn.role_unused", {"names": unused}))
    return by_batch, {role: runs for role, runs in by_role.items() if runs}


def _reference(
    axis: tuple[Array, Array], members: Sequence[Prepared], settings: Settings
) -> InfraredReference:
    names, masses = [one.entry.name for one in members], [one.entry.mass for one in members]
    rows = np.array([one.spectrum for one in members])
    return InfraredReference(*axis, names, masses, rows, settings.reference.method)


def _at_mean_mass(reference: InfraredReference) -> Array:
    mass = mean_mass(reference.masses)
    return reference.spectra * np.c_[[mass_factor(mass, own) for own in reference.masses]]


def _reference_spectrum(reference: InfraredReference) -> Array:
    """At the mean mass. The plain mean, which the paper takes, is there already; a median is not."""
    rows = reference.spectra if reference.method == "mean" else _at_mean_mass(reference)
    return reference_fingerprint(rows, reference.method)


def _followed(settings: Settings, target: _Target, batches: Sequence[InfraredBatch]) -> list[Figure]:
    reference, rows = target.reference, _at_mean_mass(target.reference)
    contents = [pm_of(attempt(grade, row, target.spectrum, 1.0, RATIO_FLOOR)) for row in rows]
    similarities = dict(zip(reference.names, left_out_cosines(rows, reference.method), strict=True))
    return [
        ("cosine", "", [batch.cosine for batch in batches], similarities, (settings.limits.similarity, None)),
        ("pm", "", [batch.pm for batch in batches], contents, settings.limits.pm),
    ]


def _bands_in_range(folder: Folder, settings: Settings, reference: InfraredReference) -> dict[str, float]:
    """From high wavenumbers to low."""
    parts = np.split(reference.grid, np.flatnonzero(np.diff(reference.stretch)) + 1)
    named = sorted(settings.infrared.bands.items(), key=lambda band: -band[1])
    bands = {name: at for name, at in named if any(part[0] <= at <= part[-1] for part in parts)}
    if outside := [name for name, _ in named if name not in bands]:
        folder.notes.append(Message("warn.bands_outside", {"names": outside}))
    return bands


def _judge(
    folder: Folder, settings: Settings, target: _Target, batch: Prepared, member: int | None
) -> InfraredBatch:
    name, mass, spectrum = batch.entry.name, batch.entry.mass, batch.spectrum
    grid, stretch = target.reference.grid, target.reference.stretch
    partial = Message("warn.partial_spectrum", {"name": name, "percent": 100 * batch.covered})
    warnings = [partial] if batch.covered < _WHOLE else []
    folder.notes.extend(warnings)
    slope = first_derivative(grid, stretch, spectrum)
    known, sloped = np.isfinite(spectrum), np.isfinite(slope) & np.isfinite(target.slope)
    own, theirs = spectrum[known], target.spectrum[known]
    reference_mass = mean_mass(target.reference.masses)
    factor = mass_factor(reference_mass, mass)
    graded: Grade | Message = attempt(grade, own, theirs, factor, RATIO_FLOOR)
    ratios = slope[sloped & (target.slope != 0)] / target.slope[sloped & (target.slope != 0)]
    similarity, on_slopes = cosine(own, theirs), cosine(slope[sloped], target.slope[sloped])
    parts = (stretch + np.cumsum(~known))[known]
    checks = limit_checks(settings.limits, PatternFigures((own, theirs), lambda: graded), "infrared")
    identity = target.test.of(batch, member)
    outcome = consequences(
        name,
        identity,
        settings.limits.identity,
        member=member is not None,
        testable=not target.test.impossible,
        meets_limits=all_met(checks),
    )
    replicates = agreement(name, [run.replicate for run in batch.runs], batch.rows[:, known])
    return InfraredBatch(
        entry=batch.entry,
        file=batch.file,
        in_reference=member is not None,
        cosine=similarity,
        correlation=correlation(own, theirs),
        grade=graded,
        checks=checks + outcome.checks,
        warnings=warnings + outcome.warnings,
        reviews=outcome.reviews + disagreement(replicates, settings.replicates),
        origin=batch.origin,
        spectrum=spectrum,
        slope=slope,
        to_reference_mass=factor,
        derivative_sm=(on_slopes + cosine(ratios, np.ones(len(ratios)))) / 2,
        derivative_cosine=on_slopes,
        indices=attempt(
            infrared_indices, grid[known], own, mass or 1.0, reference_mass if mass else None, parts
        ),
        identity=identity,
        replicates=replicates,
    )
