"""Evaluating an infrared study: its reference, and each batch's figures and verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation.history import Figure, History, history, left_out_cosines
from fpatlas.evaluation.infrared.identity import Identity, IdentityTest, consequences
from fpatlas.evaluation.infrared.look_alikes import SpectralLookAlikes, about_kinds
from fpatlas.evaluation.infrared.preparation import Prepared, absorbances, prepared, reference_grid
from fpatlas.evaluation.infrared.reference_file import InfraredReference, LookAlikeSpectrum, read_infrared
from fpatlas.evaluation.infrared.validation import RATIO_FLOOR, ValidationRuns, validation_runs
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.limit_checks import PatternFigures, limit_checks, limits_set
from fpatlas.evaluation.masses import check_masses, mass_factor, mean_mass
from fpatlas.evaluation.replicates import Agreement, agreement, disagreement
from fpatlas.evaluation.specificity import LookAlikeTrial, Resemblance, Specificity, look_alike_review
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
    resemblance: Resemblance | None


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
    specificity: Specificity | None


@dataclass(frozen=True)
class _Target:
    """What every batch is judged against."""

    reference: InfraredReference
    spectrum: Array
    slope: Array
    test: IdentityTest
    look_alikes: SpectralLookAlikes | None


def evaluate_infrared(study: Study) -> Infrared:
    folder = study.folder
    shared = read_infrared(folder)
    settings = shared.settings if shared else folder.settings
    by_batch, by_look_alike = _by_name(study.samples, "batch"), _by_name(study.samples, "look-alike")
    by_role = _validation_runs(folder, study.samples)
    used = (*by_batch.values(), *by_look_alike.values(), *by_role.values())
    measured = absorbances(folder, [sample for runs in used for sample in runs])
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
    look_alikes = [prepared(runs, measured, settings.infrared, *axis) for runs in by_look_alike.values()]
    reference = _with_look_alikes(reference, look_alikes)
    spectrum = _reference_spectrum(reference)
    target = _Target(
        reference,
        spectrum,
        first_derivative(*axis, spectrum),
        IdentityTest(reference),
        SpectralLookAlikes(reference) if reference.look_alikes else None,
    )
    folder.notes.extend(about_kinds(reference))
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
        specificity=_specificity(folder, settings, target, look_alikes),
    )


def _by_name(samples: Sequence[Sample], role: str) -> dict[str, list[Sample]]:
    """The replicates of each sample that has this role."""
    found: dict[str, list[Sample]] = {}
    for sample in samples:
        if sample.entry.role == role:
            found.setdefault(sample.name, []).append(sample)
    return found


def _validation_runs(folder: Folder, samples: Sequence[Sample]) -> dict[str, list[Sample]]:
    """The runs of each role that validates the method."""
    by_role = {role: [s for s in samples if s.entry.role == role] for role in VALIDATION_ROLES}
    if unused := [s.label for s in samples if s.entry.role not in ("batch", "look-alike", *VALIDATION_ROLES)]:
        folder.notes.append(Message("warn.role_unused", {"names": unused}))
    return {role: runs for role, runs in by_role.items() if runs}


def _with_look_alikes(reference: InfraredReference, own: Sequence[Prepared]) -> InfraredReference:
    """The study's own come after any that a shared reference brings."""
    added = [
        LookAlikeSpectrum(one.entry.group, "" if one.entry.group else one.entry.name, one.spectrum)
        for one in own
    ]
    return replace(reference, look_alikes=(*reference.look_alikes, *added))


def _specificity(
    folder: Folder, settings: Settings, target: _Target, own: Sequence[Prepared]
) -> Specificity | None:
    if target.look_alikes is None:
        return None
    trials = []
    for place, one in enumerate(own, len(target.reference.look_alikes) - len(own)):
        judged = _judge(folder, settings, target, one, None, place)
        stopped_on_identity = judged.identity.passed is False and settings.limits.identity is None
        meets_limits = all_met(judged.checks) and not stopped_on_identity
        trials.append(LookAlikeTrial(judged, meets_limits, judged.resemblance))
    herb = target.reference.grid, target.spectrum
    return Specificity(target.look_alikes.materials(target.spectrum), trials, herb)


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
    folder: Folder,
    settings: Settings,
    target: _Target,
    batch: Prepared,
    member: int | None,
    look_alike: int | None = None,
) -> InfraredBatch:
    """``member`` or ``look_alike`` is the sample's place among the reference's, if it is one of them."""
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
    own_row = member if look_alike is None else len(target.reference.names) + look_alike
    resemblance = target.look_alikes.of(spectrum, own_row) if target.look_alikes else None
    reviews = outcome.reviews + disagreement(replicates, settings.replicates)
    if all_met(checks + outcome.checks):
        reviews += look_alike_review(name, resemblance)
    return InfraredBatch(
        entry=batch.entry,
        file=batch.file,
        in_reference=member is not None,
        cosine=similarity,
        correlation=correlation(own, theirs),
        grade=graded,
        checks=checks + outcome.checks,
        warnings=warnings + outcome.warnings,
        reviews=reviews,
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
        resemblance=resemblance,
    )
