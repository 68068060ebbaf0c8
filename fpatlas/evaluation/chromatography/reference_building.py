"""The reference in two steps: its template from the reference runs, then its members and names."""

from dataclasses import replace

import numpy as np

from fpatlas.data import PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.anchors import anchor_times
from fpatlas.evaluation.chromatography.mean_trace import mean_cube, mean_trace
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun, common_wavelengths
from fpatlas.evaluation.chromatography.measurement import Job
from fpatlas.evaluation.chromatography.members import members_of, template_from, with_pure_spectra
from fpatlas.evaluation.chromatography.peak_lookup import find_peak
from fpatlas.evaluation.chromatography.peak_names import with_names
from fpatlas.evaluation.chromatography.placement import Placement, assigned, matched_run, peak_list
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.masses import usual_make_up
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Settings
from fpatlas.study.settings.peaks import Peaks
from fpatlas.workers import Workers


def outline(
    folder: Folder,
    settings: Settings,
    samples: list[Sample],
    members: list[Sample],
    jobs: dict[str, Job],
    measured: dict[str, MeasuredRun],
    workers: Workers,
) -> Reference:
    """The reference as far as matching needs it: the template of the ``members``' runs, but no members."""
    runs, own_jobs = (
        [measured[sample.label] for sample in members],
        [jobs[sample.label] for sample in members],
    )
    wavelengths, lists = common_wavelengths(runs), []
    for job, run in zip(own_jobs, runs, strict=True):
        if np.isnan(run.peaks.area).any():
            raise InputError.at(job.file, "check.no_areas", name=job.name)
        lists.append(
            peak_list(job, run, wavelengths, anchor_times(job, run.peaks, True, folder.settings_file))
        )
    template = template_from(runs, lists, settings.peaks, workers)
    standards = [measured[s.label] for s in samples if s.entry.role in ("calibration", "standard")]
    return Reference(
        template=with_pure_spectra(template, standards, wavelengths),
        members=[],
        method=settings.reference.method,
        integration=own_jobs[0].mode,
        blanks=PeakTable.of([]),
        wavelength=next((job.channel.wavelength for job in own_jobs if job.channel.wavelength), None),
        wavelengths=wavelengths,
        timed=all(sample.run.timed for sample in samples),
        scales=own_jobs[0].scales,
        made_up=usual_make_up([sample.entry for sample in members], settings.assay.volume),
    )


def completed(
    folder: Folder,
    settings: Settings,
    outlined: Reference,
    members: list[Sample],
    others: list[Sample],
    jobs: dict[str, Job],
    placed: dict[str, Placement],
    standards: list[tuple[Sample, MeasuredRun]],
) -> Reference:
    """With its members, names and mean trace. A shared reference has no ``members`` among the runs.

    The analyst's assignments and internal standard refer to the names, and then change the members. So the
    reference may be made twice. The assignments are applied to ``placed``.
    """
    peaks = settings.peaks
    naming = peaks.model_copy(update={"names": folder.settings.peaks.names})

    def with_members_and_names(internal: int) -> Reference:
        reference = outlined
        if members:
            runs = [(sample.entry, placed[sample.label]) for sample in members]
            reference = replace(
                outlined, members=members_of(runs, outlined.template, internal, outlined.made_up)
            )
        if not reference.kept.any():
            raise InputError.at(folder.name, "check.all_blank")
        matched = {
            s.label: (s, placed[s.label].run, matched_run(placed[s.label], reference, PeakTable.of([])))
            for s in members + others
        }
        own = [matched[sample.label][2] for sample in members]
        return with_names(folder, naming, reference, own, standards, list(matched.values()))

    earlier_notes = len(folder.notes)
    reference = with_members_and_names(-1)
    assignments = _assignments(folder, settings, reference, jobs, placed)
    placed |= assignments
    internal = _column(folder, reference, peaks.internal_standard, "[peaks] internal_standard")
    averages_replicates = internal >= 0 and len(members) > len(reference.members)
    if members and (assignments or averages_replicates):
        del folder.notes[earlier_notes:]
        reference = with_members_and_names(internal)
    if members:
        reference = _with_mean_trace(reference, members, placed)
    return _with_choices(folder, peaks, reference, int(reference.slots[internal]))


def _column(folder: Folder, reference: Reference, wanted: str | float | None, setting: str) -> int:
    """The template's column for a peak's name or time, or -1 for none."""
    if wanted is None:
        return -1
    return int(np.flatnonzero(reference.kept)[find_peak(folder, reference, wanted, setting)])


def _assignments(
    folder: Folder,
    settings: Settings,
    reference: Reference,
    jobs: dict[str, Job],
    placed: dict[str, Placement],
) -> dict[str, Placement]:
    """The runs that an edit's ``assign`` changes."""
    # An assignment to a peak that only the characteristic chromatogram names is for that test alone.
    only_specified = settings.characteristic.names - {name.casefold() for name in reference.names.values()}
    changed = {}
    for label, placement in placed.items():
        columns = [
            (time, _column(folder, reference, None if _is_none(wanted) else wanted, "[[peaks.edits]] assign"))
            for edit in jobs[label].edits
            for time, wanted in edit.assign
            if str(wanted).casefold() not in only_specified
        ]
        if columns:
            changed[label] = assigned(jobs[label], placement, columns)
    return changed


def _is_none(wanted: str | float) -> bool:
    return str(wanted).casefold() in ("none", "无")


def _with_mean_trace(reference: Reference, members: list[Sample], placed: dict[str, Placement]) -> Reference:
    runs, warps = [placed[s.label].run for s in members], [placed[s.label].match.warp for s in members]
    trace = mean_trace(runs, warps, [sample.name for sample in members], reference.method)
    cube = None if reference.wavelengths is None else mean_cube(runs, warps, reference.method)
    return replace(reference, trace=trace, cube=cube)


def _with_choices(folder: Folder, peaks: Peaks, reference: Reference, internal: int) -> Reference:
    """With the internal standard, and the peaks that the similarity is computed on."""
    if internal >= 0 and (
        lacking := [
            m.name for m, row in zip(reference.members, reference.areas, strict=True) if not row[internal]
        ]
    ):
        raise InputError.at(folder.settings_file, "check.no_internal_standard", names=lacking)
    chosen = {find_peak(folder, reference, wanted, "[peaks] compare") for wanted in peaks.compare}
    left_out = {find_peak(folder, reference, wanted, "[peaks] leave_out") for wanted in peaks.leave_out}
    compared = tuple(sorted((chosen or set(range(len(reference.time)))) - left_out - {internal}))
    if (chosen or left_out or internal >= 0) and len(compared) < 2:
        raise InputError.at(folder.settings_file, "check.too_few_compared")
    marker = reference.marker
    reference = replace(
        reference,
        internal=internal,
        chosen=compared if chosen or left_out else None,
        foreign_compared=not chosen,
    )
    if marker == internal >= 0 and peaks.marker is None and len(reference.common):
        return replace(
            reference, marker=int(reference.common[reference.fingerprint[reference.common].argmax()])
        )
    return reference
