"""An assay's compounds: which of the reference's peaks each is, and which of a batch's."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fpatlas.data import PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.assay.standard_peaks import StandardRun
from fpatlas.evaluation.chromatography.measurement import MeasuredRun, snap, spectra_on
from fpatlas.evaluation.chromatography.peak_lookup import peak_at
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.study.batch_list import Entry
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

_SURE, _POSSIBLE = 0.01, 0.03  # Of the time: between a standard's peak and the same compound's in a batch.
_VOUCH_FOR_DRIFT = 3  # With this many compounds in a run, its matching is worth more than its raw times.
_LIKE_SPECTRUM = 0.9  # A cosine that one compound reaches even in a small or overlapped peak.


@dataclass(frozen=True)
class Compound:
    """``peak`` is the reference's, or -1. ``time`` is NaN for one that cannot be measured in the batches.

    ``found`` is its peak in each calibration run that shows it, by the run's number. ``doubt`` says why
    the batches' peak may be another's.
    """

    name: str
    peak: int
    time: float
    found: Mapping[int, int] = field(default_factory=dict)
    doubt: Message | None = None


def known_name(folder: Folder, name: str, known: Iterable[str], setting: str) -> str:
    """The compound that a setting means, whatever its capitals."""
    by_case = {own.casefold(): own for own in known}
    if name.casefold() not in by_case:
        values = {"setting": setting, "name": name, "nearest": nearest(name, by_case.values()) or "…"}
        raise InputError(Message("assay.unknown_compound", values, folder.settings_file))
    return by_case[name.casefold()]


def named_peak(reference: Reference, wanted: str | float | None) -> int | None:
    if isinstance(wanted, str):
        return {name.casefold(): peak for peak, name in reference.names.items()}.get(wanted.casefold())
    return None if wanted is None else peak_at(reference, wanted)


def unlike_spectrum(
    reference: Reference, compound: Compound, run: MeasuredRun, time: float
) -> Message | None:
    """Another compound may elute at the standard's time; with a diode array, that shows."""
    own = spectra_on(run, reference.wavelengths)
    if own is None or reference.spectra is None or compound.peak < 0:
        return None
    standard, theirs = own[np.abs(run.peaks.time - time).argmin()], reference.spectra[compound.peak]
    if not (standard.any() and theirs.any()) or standard @ theirs >= _LIKE_SPECTRUM:
        return None
    values = {"name": compound.name, "time": reference.time[compound.peak], "cosine": standard @ theirs}
    return Message("warn.unlike_standard", values)


def on_named_peak(
    reference: Reference, compound: Compound, peak: int, stated: float, notes: list[Message]
) -> Compound:
    values = {"name": compound.name, "time": compound.time, "other": reference.time[peak]}
    named = replace(compound, peak=peak, time=float(reference.time[peak]))
    if (own := peak_at(reference, compound.time, _SURE)) == peak:
        return named
    if peak_at(reference, stated, _SURE) is None:
        # The name was only near that peak, and the standard is not on it either.
        return replace(named, doubt=Message("warn.maybe_peak", values))
    notes += [] if own is None else [Message("warn.standard_elsewhere", values)]
    return named


def on_nearest_peak(reference: Reference, runs: Sequence[StandardRun], compound: Compound) -> Compound:
    slots = Counter(int(runs[number].matched.slot[peak]) for number, peak in compound.found.items())
    slot, votes = slots.most_common(1)[0]
    slot = slot if 2 * votes > len(compound.found) else -1
    mixed = all(len(runs[number].held) >= _VOUCH_FOR_DRIFT for number in compound.found)
    if slot >= 0 and mixed and abs(reference.time[slot] - compound.time) <= _POSSIBLE * compound.time:
        return replace(compound, peak=slot)
    exact = all(runs[number].exact for number in compound.found)
    sure = (slot if slot >= 0 else None) if exact else peak_at(reference, compound.time, _SURE)
    if sure is not None and slot in (-1, sure):
        return replace(compound, peak=sure)
    peak = None if exact else sure if sure is not None else peak_at(reference, compound.time, _POSSIBLE)
    if peak is None or (sure is None and peak in reference.names):
        return compound
    values = {"name": compound.name, "time": compound.time, "other": reference.time[peak]}
    return replace(compound, peak=peak, doubt=Message("warn.maybe_peak", values))


def apart(
    reference: Reference, compounds: list[Compound], named: set[str], typed: set[str]
) -> list[Compound]:
    """A peak is one compound's: that which is named so, else the nearest. No other can be measured there."""

    def claim(own: Compound) -> tuple[bool, bool, float]:
        return own.name not in named, own.doubt is not None, abs(own.time - reference.time[own.peak])

    settled = []
    for compound in compounds:
        rivals = sorted((c for c in compounds if c.peak == compound.peak >= 0), key=claim)
        sure = [rival.name for rival in rivals if rival.doubt is None]
        given = reference.names.get(compound.peak, "")
        if compound.name not in named and given.casefold() in typed:
            sure = list(dict.fromkeys([given, *sure]))
        if len(sure) > 1 and compound.name in sure:
            doubt = Message("warn.one_peak", {"names": sure, "time": reference.time[compound.peak]})
            lost = replace(compound, peak=-1, time=np.nan)
            compound = replace(compound if compound.name == sure[0] else lost, doubt=doubt)
        elif rivals and compound is not rivals[0]:
            compound = replace(compound, peak=-1, doubt=None)
        settled.append(compound)
    return settled


def peak_of(
    reference: Reference, compound: Compound, run: MatchedRun, exact: bool, ruled_out: Sequence[int] = ()
) -> tuple[int | None, bool]:
    """The compound's peak in a batch's run, and whether it is only a peak nearby that nothing else claims."""
    if compound.peak >= 0 and len(own := np.flatnonzero(run.slot == compound.peak)):
        return int(own[0]), False
    time = reference.time[compound.peak] if compound.peak >= 0 else compound.time
    rare = np.r_[2 * reference.frequency < len(reference.members), True]
    rare[list(reference.names)] = False
    distance = np.where(rare[run.slot], np.abs(run.warp(run.peaks.time) - time), np.inf)
    distance[list(ruled_out)] = np.inf
    for share in (0.0,) if exact else (_SURE, _POSSIBLE):
        near = distance <= (1e-9 if exact else np.fmax(share * time, run.peaks.width))
        if near.any():
            return int(np.where(near, run.peaks.area, 0).argmax()), compound.peak >= 0 or share == _POSSIBLE
    return None, False


def edited_peaks(settings: Settings, entry: Entry, peaks: PeakTable) -> dict[int, str]:
    """What the analyst's edits say that this run's peaks are: a name, a time as text, or none."""
    pairs = (
        (snap(peaks, time), str(wanted))
        for edit in settings.peaks.edits
        if edit.batch in (entry.name, entry.label)
        for time, wanted in edit.assign
    )
    return {peak: wanted for peak, wanted in pairs if peak is not None}
