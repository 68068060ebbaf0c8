"""Naming the reference's peaks, and finding the peaks that the settings refer to."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.identification import Unknown, identify, spectral_likeness
from fpatlas.evaluation.measuring import Measured
from fpatlas.evaluation.reference import Placed, Reference, explained
from fpatlas.evaluation.standard_file import read_standard
from fpatlas.methods._statistics import column_mean
from fpatlas.study.batch_list import as_typed
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Peaks
from fpatlas.wording import Message


def peak_at(reference: Reference, time: float, slack: float = 0.02) -> int | None:
    """The reference peak that elutes at this time in some batch, or nearly.

    A peak that most batches have goes before a rare one beside it.
    """
    earliest, latest = np.nanmin(reference.times, axis=0), np.nanmax(reference.times, axis=0)
    distance = np.maximum(np.maximum(earliest - time, time - latest), 0)
    close = np.maximum(reference.width, 3 * reference.template.scales.jitter)
    usual = (distance <= close) & (2 * reference.frequency >= len(reference.members))
    best = int(np.lexsort((-reference.areas.sum(axis=0), distance, ~usual))[0])
    return best if distance[best] <= max(close[best], slack * time) else None


def find_peak(folder: Folder, reference: Reference, wanted: str | float, setting: str) -> int:
    """The peak with this name, or at this time."""
    by_name = {name.casefold(): peak for peak, name in reference.names.items()}
    peak = by_name.get(wanted.casefold()) if isinstance(wanted, str) else peak_at(reference, wanted)
    if peak is None:
        raise InputError.at(folder.settings_file, "check.unknown_peak", setting=setting, name=wanted)
    return peak


def with_names(
    folder: Folder,
    settings: Peaks,
    reference: Reference,
    members: Sequence[Placed],
    standards: Sequence[tuple[Sample, Measured]],
) -> Reference:
    """Typed names go first, then standard runs, inherited names, the files' own and a digital standard."""
    names: dict[int, str] = {}
    claims = [(name, time, 0.02) for name, time in settings.names.items()]
    for sample, run in standards:
        if len(run.peaks):
            claims.append((sample.name, _main_peak(run.peaks, reference), 0.005))
    for name, time, slack in claims:
        peak = peak_at(reference, time, slack)
        if name in names.values():
            continue
        if peak is None:
            closest = reference.time[np.abs(reference.time - time).argmin()]
            missed = Message("warn.name_not_found", {"name": name, "time": time, "nearest": closest})
            if name in (settings.marker, *folder.settings.limits.areas):
                raise InputError(replace(missed, file=folder.settings_file))
            folder.notes.append(missed)
        elif names.setdefault(peak, name) != name:
            folder.notes.append(Message("warn.name_taken", {"name": name, "other": names[peak]}))
    for peak, name in [*reference.names.items(), *_given_names(members)]:
        if name not in names.values():
            names.setdefault(peak, name)
    if settings.standard:
        names = _from_standard(folder, settings.standard, reference, names) | names
    reference = replace(reference, names=dict(sorted(names.items())))
    if settings.marker is not None:
        return replace(reference, marker=find_peak(folder, reference, settings.marker, "[peaks] marker"))
    if reference.marker < 0 and len(reference.common):
        return replace(
            reference, marker=int(reference.common[reference.fingerprint[reference.common].argmax()])
        )
    return reference


def _main_peak(peaks: PeakTable, reference: Reference) -> float:
    size = peaks.height if np.isfinite(peaks.height).all() else peaks.area
    in_blank = explained(
        reference.blanks, peaks.time, peaks.area, peaks.width, reference.template.scales.jitter
    )
    return float(peaks.time[np.where(in_blank, 0, size).argmax()])


def _given_names(members: Sequence[Placed]) -> list[tuple[int, str]]:
    """Names in the files' own peak tables, the most often given first."""
    votes = Counter(
        (int(slot), as_typed(name))
        for run in members
        for slot, name in zip(run.slot, run.peaks.name, strict=True)
        if slot >= 0 and name and not name.startswith("RT:")
    )
    return sorted(votes, key=lambda vote: (-votes[vote], vote))


def _from_standard(
    folder: Folder, written: str, reference: Reference, names: dict[int, str]
) -> dict[int, str]:
    standard = read_standard(folder.source(folder.find(written, folder.settings_file)))
    usual = np.flatnonzero(
        (2 * reference.frequency >= len(reference.members))
        | np.isin(np.arange(len(reference.time)), [*names])
    )
    anchors = {
        standard.compounds.index(name): int(np.searchsorted(usual, peak))
        for peak, name in names.items()
        if name in standard.compounds
    }
    if not anchors:
        raise InputError.at(
            folder.settings_file,
            "check.needs_anchors",
            names=[standard.compounds[a] for a in standard.anchors],
        )
    spectra = None if reference.spectra is None else reference.spectra[usual]
    likeness = spectral_likeness(standard, reference.wavelengths, spectra)
    unknown = Unknown(reference.time[usual], column_mean(reference.areas)[usual], likeness)
    found = identify(standard, unknown, anchors, "refined").peak
    if missed := [name for name, peak in zip(standard.compounds, found, strict=True) if peak < 0]:
        folder.notes.append(Message("warn.not_named_by_standard", {"names": missed}))
    return {int(usual[peak]): name for name, peak in zip(standard.compounds, found, strict=True) if peak >= 0}


def anchor_times(folder: Folder, settings: Peaks, sample: Sample, peaks: PeakTable, required: bool) -> Array:
    """Each anchor's time in this run: the largest peak near it, unless an edit gives the run's own.

    A run that lacks one gets none, and is aligned automatically, unless they are ``required``.
    """
    wanted = []
    for anchor in settings.anchors:
        if isinstance(anchor, str) and anchor not in settings.names:
            raise InputError.at(
                folder.settings_file, "check.unknown_peak", setting="[peaks] anchors", name=anchor
            )
        wanted.append(settings.names[anchor] if isinstance(anchor, str) else anchor)
    wanted.sort()
    own = sorted(time for edit in settings.edits if edit.batch == sample.name for time in edit.anchors)
    if own and len(own) != len(wanted):
        raise InputError.at(
            folder.settings_file, "check.anchor_count", name=sample.name, n=len(own), expected=len(wanted)
        )
    reach = settings.max_drift or 0.05 * float(peaks.time.max(initial=0))
    found: list[float] = []
    for number, time in enumerate(own or wanted):
        distance = np.abs(peaks.time - time)
        nearest_anchor = np.abs(peaks.time[:, None] - np.array(own or wanted)[None, :]).argmin(axis=1)
        near = np.flatnonzero((distance <= reach) & (nearest_anchor == number))
        if not len(near):
            if required or own:
                raise InputError.at(sample.file, "check.anchor", name=sample.name, time=time)
            folder.notes.append(Message("warn.no_anchor", {"name": sample.name, "time": time}))
            return np.empty(0)
        found.append(peaks.time[near[(distance[near] if own else -peaks.area[near]).argmin()]])
    return np.array(found)
