"""The reference in two steps: its template from a first look at the runs, then its members and names."""

from dataclasses import replace

import numpy as np

from fpatlas.data import PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.anchors import anchor_times
from fpatlas.evaluation.chromatography.mean_trace import mean_cube, mean_trace
from fpatlas.evaluation.chromatography.measurement import (
    Job,
    MeasuredRun,
    common_wavelengths,
)
from fpatlas.evaluation.chromatography.members import guided, members_of, template_from
from fpatlas.evaluation.chromatography.peak_lookup import find_peak
from fpatlas.evaluation.chromatography.peak_names import with_names
from fpatlas.evaluation.chromatography.placement import Placement, assigned, matched_run
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.masses import usual_make_up
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Settings
from fpatlas.study.settings.peaks import Peaks


def outline(
    folder: Folder,
    settings: Settings,
    samples: list[Sample],
    own: list[Sample],
    jobs: dict[str, Job],
    first: dict[str, MeasuredRun],
) -> Reference:
    """The reference as far as the first look at its runs gives it: the template, but no members yet."""
    runs, own_jobs = [first[sample.label] for sample in own], [jobs[sample.label] for sample in own]
    for job, run in zip(own_jobs, runs, strict=True):
        if np.isnan(run.peaks.area).any():
            raise InputError.at(job.file, "check.no_areas", name=job.name)
    anchors = [
        anchor_times(job, run.peaks, True, folder.settings_file)
        for job, run in zip(own_jobs, runs, strict=True)
    ]
    wavelengths = common_wavelengths(runs)
    guides = [first[sample.label] for sample in samples if sample.entry.role in ("calibration", "standard")]
    return Reference(
        template=guided(template_from(runs, anchors, wavelengths, settings.peaks), guides, wavelengths),
        members=[],
        method=settings.reference.method,
        integration=own_jobs[0].mode,
        blanks=PeakTable.of([]),
        wavelength=next((job.channel.wavelength for job in own_jobs if job.channel.wavelength), None),
        wavelengths=wavelengths,
        timed=all(sample.run.timed for sample in samples),
        scales=own_jobs[0].scales,
        made_up=usual_make_up([sample.entry for sample in own], settings.assay.volume),
    )


def completed(
    folder: Folder,
    settings: Settings,
    outlined: Reference,
    own: list[Sample],
    others: list[Sample],
    jobs: dict[str, Job],
    placed: dict[str, Placement],
    standards: list[tuple[Sample, MeasuredRun]],
) -> Reference:
    """With its members and names. The analyst's assignments refer to those, and change ``placed``."""

    def named(internal: int) -> Reference:
        reference = outlined
        if own:
            members = members_of(
                [(s.entry, placed[s.label]) for s in own], outlined.template, internal, outlined.made_up
            )
            reference = replace(outlined, members=members)
        if not reference.kept.any():
            raise InputError.at(folder.name, "check.all_blank")
        naming = settings.peaks.model_copy(update={"names": folder.settings.peaks.names})
        runs = {
            s.label: (s, placed[s.label].run, matched_run(placed[s.label], reference, PeakTable.of([])))
            for s in own + others
        }
        return with_names(
            folder, naming, reference, [runs[s.label][2] for s in own], standards, list(runs.values())
        )

    def column(wanted: str | float, setting: str) -> int:
        return int(np.flatnonzero(reference.kept)[find_peak(folder, reference, wanted, setting)])

    notes, reference, peaks = len(folder.notes), named(-1), settings.peaks
    changed = peaks.internal_standard is not None and len(own) > len(reference.members)
    # An assignment to a peak that only the characteristic chromatogram names is for that test alone.
    only_specified = settings.characteristic.names - {name.casefold() for name in reference.names.values()}
    for label, one in placed.items():
        pairs = [pair for edit in jobs[label].edits for pair in edit.assign]
        if pairs := [(time, peak) for time, peak in pairs if str(peak).casefold() not in only_specified]:
            columns = [
                (time, -1 if _is_none(wanted) else column(wanted, "[[peaks.edits]] assign"))
                for time, wanted in pairs
            ]
            placed[label], changed = assigned(jobs[label], one, columns), True
    internal = (
        -1
        if peaks.internal_standard is None
        else column(peaks.internal_standard, "[peaks] internal_standard")
    )
    if changed and own:
        del folder.notes[notes:]
        reference = named(internal)
    if own:
        runs, warps = [placed[s.label].run for s in own], [placed[s.label].match.warp for s in own]
        batches = [sample.name for sample in own]
        cube = None if reference.wavelengths is None else mean_cube(runs, warps, reference.method)
        reference = replace(reference, trace=mean_trace(runs, warps, batches, reference.method), cube=cube)
    return _with_choices(folder, peaks, reference, int(reference.slots[internal]))


def _is_none(wanted: str | float) -> bool:
    return str(wanted).casefold() in ("none", "无")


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
