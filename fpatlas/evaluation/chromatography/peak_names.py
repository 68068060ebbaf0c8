"""Naming the reference's peaks."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fpatlas.data import PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.peak_lookup import find_peak, peak_at
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference, explained
from fpatlas.evaluation.limit_checks import compares_with_reference
from fpatlas.evaluation.sequences.naming import Runs, calibrated_peaks
from fpatlas.evaluation.standard.identification import Unknown, identify, spectral_likeness
from fpatlas.evaluation.standard.standard_file import read_standard
from fpatlas.methods._statistics import column_mean
from fpatlas.study.batch_list import as_typed
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Peaks
from fpatlas.wording import Message

_MIXTURE = re.compile(r"(?i)\bmix|混合|混标|混標")
_SUBSTANTIAL = 0.1  # Of a standard's main peak: a second compound, and not an impurity.


def with_names(
    folder: Folder,
    settings: Peaks,
    reference: Reference,
    members: Sequence[MatchedRun],
    standards: Sequence[tuple[Sample, MeasuredRun]],
    runs: Runs = (),
) -> Reference:
    """Calibration runs go first, then typed times, standard runs, inherited names, the files' own, and a
    digital standard. Each of the others helps to tell the compounds of a mixed calibration run apart.
    """
    names: dict[int, str] = {}
    claims = [(name, time, 0.02) for name, time in settings.names.items()]
    for sample, run in standards:
        own = _standard_peaks(sample, run.peaks, reference)
        claims += [(name, time, 0.005) for name, time in own]
        if len(own) == 1 and _MIXTURE.search(sample.name):
            folder.notes.append(Message("warn.mixed_standard", {"name": sample.name}))
    unplaced: dict[str, Message] = {}
    for name, time, slack in claims:
        peak = peak_at(reference, time, slack)
        if name in names.values():
            continue
        if peak is None:
            closest = reference.time[np.abs(reference.time - time).argmin()]
            unplaced[name] = Message("warn.name_not_found", {"name": name, "time": time, "nearest": closest})
        elif names.setdefault(peak, name) != name:
            unplaced[name] = Message("warn.name_taken", {"name": name, "other": names[peak]})
    for peak, name in [*reference.names.items(), *_given_names(members)]:
        if name not in names.values():
            names.setdefault(peak, name)
    if settings.standard:
        names = _with_calibrated(folder, settings, reference, names, runs, every=False)
        names = _from_standard(folder, settings.standard, reference, names) | names
    names = _with_calibrated(folder, settings, reference, names, runs, every=True)
    # Where each run's peaks are found by its own sequence, these names only label the figures.
    only_labels = not compares_with_reference(folder.settings) or (
        folder.monograph is not None and not folder.settings.reference.pinned
    )
    for name, message in unplaced.items() if not only_labels else ():
        if name.casefold() in map(str.casefold, names.values()):
            continue
        if name in (settings.marker, *folder.settings.limits.areas):
            raise InputError(replace(message, file=folder.settings_file))
        folder.notes.append(message)
    reference = replace(reference, names=dict(sorted(names.items())))
    is_named = str(settings.marker).casefold() in map(str.casefold, names.values())
    if settings.marker is not None and (is_named or not only_labels):
        return replace(reference, marker=find_peak(folder, reference, settings.marker, "[peaks] marker"))
    if reference.marker < 0 and len(reference.common):
        return replace(
            reference, marker=int(reference.common[reference.fingerprint[reference.common].argmax()])
        )
    return reference


def _with_calibrated(
    folder: Folder, peaks: Peaks, reference: Reference, names: dict[int, str], runs: Runs, every: bool
) -> dict[int, str]:
    """The names, with each compound on the peak at which its standards find it."""
    settings = folder.settings.model_copy(update={"peaks": peaks})
    found = calibrated_peaks(folder, settings, replace(reference, names=names), runs, every)
    spelt = {name.casefold(): name for name in names.values()}
    moved = {peak: spelt.get(name.casefold(), name) for name, peak in found.items()}
    return {peak: name for peak, name in names.items() if name not in moved.values()} | moved


def _standard_peaks(sample: Sample, peaks: PeakTable, reference: Reference) -> list[tuple[str, float]]:
    """A standard run names its main peak, or, if its own table shows a mixture, every peak named there."""
    if not len(peaks):
        return []
    time = _main_peak(peaks, reference)
    named = peaks.take(np.array([_is_name(name) for name in peaks.name], bool))
    if (named.area >= _SUBSTANTIAL * peaks.area[np.abs(peaks.time - time).argmin()]).sum() > 1:
        return [(as_typed(name), float(at)) for name, at in zip(named.name, named.time, strict=True)]
    return [(sample.name, time)]


def _is_name(name: str) -> bool:
    return bool(name) and not name.startswith("RT:")


def _main_peak(peaks: PeakTable, reference: Reference) -> float:
    size = peaks.height if np.isfinite(peaks.height).all() else peaks.area
    in_blank = explained(
        reference.blanks, peaks.time, peaks.area, peaks.width, reference.template.scales.jitter
    )
    return float(peaks.time[np.where(in_blank, 0, size).argmax()])


def _given_names(members: Sequence[MatchedRun]) -> list[tuple[int, str]]:
    """Names in the files' own peak tables, the most often given first."""
    votes = Counter(
        (int(slot), as_typed(name))
        for run in members
        for slot, name in zip(run.slot, run.peaks.name, strict=True)
        if slot >= 0 and _is_name(name)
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
    result = identify(standard, unknown, anchors, "refined")
    found = result.peak
    if result.doubt:
        folder.notes.append(Message("warn.standard_unsupported", {"doubt": result.doubt}))
    elif missed := [name for name, peak in zip(standard.compounds, found, strict=True) if peak < 0]:
        folder.notes.append(Message("warn.not_named_by_standard", {"names": missed}))
    return {int(usual[peak]): name for name, peak in zip(standard.compounds, found, strict=True) if peak >= 0}
