"""The names that calibration runs give to the peaks of the fingerprint's reference."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.peak_lookup import peak_at
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.sequences.grouping import sequences_of
from fpatlas.evaluation.sequences.locating import locate
from fpatlas.evaluation.sequences.measured import injection_of, internal_standard, typed_times
from fpatlas.evaluation.sequences.standards import Expected, Standards, find_standards
from fpatlas.evaluation.sequences.targets import Injection
from fpatlas.study.amounts import read_amounts
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Settings

Runs = Sequence[tuple[Sample, MeasuredRun, MatchedRun]]
_AT_THE_TIME = 0.01  # Of the time: between a standard's peak and the reference's.


def calibrated_peaks(
    folder: Folder, settings: Settings, reference: Reference, runs: Runs, every: bool
) -> dict[str, int]:
    """The reference's peak of each compound that is found beyond doubt.

    ``runs`` are the reference batches and the calibration runs. With ``every``, a compound that cannot be
    told in its standards is an error.
    """
    amounts = read_amounts(folder) if any(run[0].entry.role == "calibration" for run in runs) else None
    if amounts is None:
        return {}
    typed = typed_times(folder)
    named = {name.casefold(): float(reference.time[peak]) for peak, name in reference.names.items()}
    internal = internal_standard(settings, reference)
    expected = Expected(named | internal.known | typed, {}, settings.assay.order, internal.name)
    matched = {sample.label: run for sample, _, run in runs}
    injections = {
        sample.label: injection_of(sample, _without_blank_peaks(measured, run), settings, reference)
        for sample, measured, run in runs
    }

    elsewhere = {name.casefold() for name in settings.assay.wavelengths}
    required = [name for name in amounts.compounds if every and name.casefold() not in elsewhere]
    votes: Counter[tuple[str, int]] = Counter()
    by_time: dict[str, int] = {}
    calibrated = False
    for sequence in sequences_of(sample for sample, _, _ in runs):
        own = [injections[sample.label] for sample in sequence.samples]
        standards = find_standards(amounts, own, expected, required)
        calibrated |= bool(standards.runs)
        earlier = {name.casefold(): target.time for name, target in standards.targets.items()}
        expected = replace(expected, earlier={**expected.earlier, **earlier})
        if members := [run for run in own if run.sample.entry.role == "batch"]:
            votes.update(_in_members(standards, members, matched, typed))
        else:
            by_time |= _at_standards_times(standards, reference)
    if not calibrated:
        raise InputError.at(amounts.file, "assay.no_amounts")

    peaks: dict[str, int] = {}
    for name, peak in sorted(votes, key=lambda vote: (-votes[vote], vote)):
        if name not in peaks and peak not in peaks.values():
            peaks[name] = peak
    for name, peak in by_time.items():
        if name.casefold() not in named and peak not in (*reference.names, *peaks.values()):
            peaks.setdefault(name, peak)
    return {name: peak for name, peak in peaks.items() if name != internal.name}


def _without_blank_peaks(measured: MeasuredRun, matched: MatchedRun) -> MeasuredRun:
    kept = np.isin(measured.peaks.time, matched.peaks.time)
    spectra = None if measured.spectra is None else measured.spectra[kept]
    return replace(measured, peaks=matched.peaks, spectra=spectra)


def _in_members(
    standards: Standards,
    members: Sequence[Injection],
    matched: Mapping[str, MatchedRun],
    typed: Mapping[str, float],
) -> list[tuple[str, int]]:
    targets = [
        replace(target, typed_time=typed.get(name.casefold(), np.nan))
        for name, target in standards.targets.items()
    ]
    return [
        (name, int(slot))
        for label, locations in locate(targets, members, [run.injection for run in standards.runs]).items()
        for name, location in locations.items()
        if location.certain and not location.unlike_spectrum and name not in standards.doubts
        if (slot := matched[label].slot[location.peaks[0]]) >= 0
    ]


def _at_standards_times(standards: Standards, reference: Reference) -> dict[str, int]:
    """For a sequence without a reference batch."""
    peaks = {name: peak_at(reference, one.time, _AT_THE_TIME) for name, one in standards.targets.items()}
    return {name: peak for name, peak in peaks.items() if peak is not None and name not in standards.doubts}
