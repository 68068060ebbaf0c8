"""The compounds of amounts.csv: their peaks in the calibration runs, in the reference and in a batch."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.assay.standard_peaks import Search, StandardRun
from fpatlas.evaluation.chromatography.measurement import MeasuredRun, spectra_on
from fpatlas.evaluation.chromatography.peak_lookup import peak_at
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.study.amounts import Amounts, read_amounts
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

Runs = Sequence[tuple[Sample, MeasuredRun, MatchedRun]]
_SURE, _POSSIBLE = 0.01, 0.03  # Of the time: between a standard's peak and the same compound's in a batch.
_VOUCH_FOR_DRIFT = 3  # With this many compounds in a run, its matching is worth more than its raw times.
_MINOR = 0.1  # Of a pure standard's main peak: an impurity, and not the compound.
_RIVAL = 0.5  # Of it: a peak that might as well be the compound.
_LIKE_SPECTRUM = 0.9  # A cosine that one compound reaches even in a small or overlapped peak.
_ADDED = "\x00"  # Stands for the internal standard among a run's compounds.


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


@dataclass(frozen=True)
class Standards:
    """``internal`` is the internal standard, where contents are taken relative to one."""

    amounts: Amounts
    runs: list[StandardRun]
    compounds: list[Compound]
    internal: Compound | None
    notes: list[Message]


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


def find_standards(
    folder: Folder, settings: Settings, reference: Reference, runs: Runs, every: bool = True
) -> Standards | None:
    """None without calibration runs. Unless ``every`` compound must be found, the others are left out."""
    calibration = [(sample, matched) for sample, _, matched in runs if sample.entry.role == "calibration"]
    amounts = read_amounts(folder) if calibration else None
    if amounts is None:
        return None
    added = (
        named_peak(reference, settings.peaks.internal_standard) if settings.assay.internal_standard else None
    )
    own_column = {
        name for name in amounts.compounds if added is not None and named_peak(reference, name) == added
    }
    standard_runs = []
    for sample, matched in calibration:
        if (row := amounts.of(sample.entry)) and set(row.held) - own_column:
            held = {name: level for name, level in row.held.items() if name not in own_column}
            held |= {} if added is None else {_ADDED: 1.0}
            standard_runs.append(StandardRun(sample.entry, row.line, held, matched, sample.run.matched))
    for name in own_column:
        if len({row.held[name] for row in amounts.rows.values() if row.held.get(name, 0) > 0}) > 1:
            raise InputError.at(amounts.file, "assay.internal_varies", name=name)
    names = [name for name in amounts.compounds if any(name in run.held for run in standard_runs)]
    if not names:
        raise InputError.at(amounts.file, "assay.no_amounts")

    peaks = {name: peak for name in names if (peak := named_peak(reference, name)) is not None}
    typed = {name.casefold(): time for name, time in folder.settings.peaks.names.items()}
    expected = {name: typed[name.casefold()] for name in names if name.casefold() in typed}
    expected = {name: float(reference.time[peak]) for name, peak in peaks.items()} | expected
    expected |= {} if added is None else {_ADDED: float(reference.time[added])}
    spelt = {name.casefold(): name for name in names}
    order = [spelt.get(name.casefold(), name) for name in settings.assay.order]
    search = Search(standard_runs, expected, order, _ADDED)
    found = search.find(names if added is None else [_ADDED, *names])
    if every and (problems := _unrecognised(amounts, search, [name for name in names if name not in found])):
        raise InputError(*problems)

    notes: list[Message] = []
    compounds = []
    for name in (name for name in names if found.get(name)):
        notes += _about_main_peak(amounts, search, name)
        compound = Compound(name, -1, _time(standard_runs, found[name]), found[name])
        if name in peaks:
            compounds.append(_on_named_peak(reference, compound, peaks[name], expected[name], notes))
        else:
            compounds.append(_on_nearest_peak(reference, standard_runs, compound, set(peaks.values())))
    compounds = _apart(reference, compounds, set(peaks), set(typed))
    measured = {sample.entry.label: run for sample, run, _ in runs}
    for i, compound in enumerate(compounds):
        run, peak = search.seeds[compound.name]
        unlike = _unlike_spectrum(reference, compound, measured[run.entry.label], run.peaks.time[peak])
        if unlike and compound.name.casefold() in typed:
            notes.append(unlike)
        elif unlike and not compound.doubt:
            compounds[i] = replace(compound, doubt=unlike)
    notes += [compound.doubt for compound in compounds if compound.doubt]
    internal = None
    if added is not None:
        name = reference.names.get(added, f"{reference.time[added]:.2f} min")
        internal = Compound(name, added, expected[_ADDED], found.get(_ADDED, {}))
    return Standards(amounts, standard_runs, compounds, internal, notes)


def _time(runs: Sequence[StandardRun], found: Mapping[int, int]) -> float:
    return float(np.median([runs[number].peaks.time[peak] for number, peak in found.items()]))


def _unlike_spectrum(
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


def _unrecognised(amounts: Amounts, search: Search, missing: list[str]) -> list[Message]:
    problems: dict[str, Message] = {}
    for name in missing:
        run = search.top(name)
        together = [other for other in missing if other in run.held and other not in search.expected]
        peaks = sorted(search.candidates(name, run)[: len(together) + 1])
        values: dict[str, object] = {
            "name": name,
            "run": run.entry.label,
            "times": [f"{run.peaks.time[i]:.2f}" for i in peaks],
        }
        if name in search.expected and peaks:
            key, values = "assay.not_at_time", values | {"time": search.expected[name]}
        elif len(peaks) < max(len(together), 1):
            key, values = "assay.too_few_peaks", values | {"names": together or [name]}
        else:
            order = ", ".join(f'"{other}"' for other in together)
            name, key, values = order, "assay.which_is_which", values | {"names": together, "order": order}
        problems.setdefault(name, Message(key, values, amounts.file, run.line))
    return list(problems.values())


def _about_main_peak(amounts: Amounts, search: Search, name: str) -> list[Message]:
    """A pure standard's compound is its main peak, so a name elsewhere or a second large peak is suspect."""
    run, peak = search.seeds[name]
    others = [other for other in search.candidates(name, run) if other != peak]
    if not search.is_pure(run) or not others or run.named(name) is not None:
        return []
    time, other = run.peaks.time[[peak, others[0]]]
    values = {"name": name, "run": run.entry.label, "time": time, "other": other}
    ratio = run.sizes[peak] / run.sizes[others[0]]
    several_levels = len({own.level(name) for own in search.runs} - {0}) > 1
    if ratio < _MINOR and several_levels and search.responds(name, run, others[0]):
        raise InputError(Message("assay.minor_peak", values, amounts.file, run.line))
    return (
        [Message("warn.two_main_peaks", values)] if name not in search.expected and 1 / ratio > _RIVAL else []
    )


def _on_named_peak(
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


def _on_nearest_peak(
    reference: Reference, runs: Sequence[StandardRun], compound: Compound, taken: set[int]
) -> Compound:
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
    if peak is None or (sure is None and (peak in taken or peak in reference.names)):
        return compound
    values = {"name": compound.name, "time": compound.time, "other": reference.time[peak]}
    return replace(compound, peak=peak, doubt=Message("warn.maybe_peak", values))


def _apart(
    reference: Reference, compounds: list[Compound], named: set[str], typed: set[str]
) -> list[Compound]:
    """A peak is one compound's: that which is named so, else the nearest. No other can be measured there."""

    def claim(own: Compound) -> tuple[bool, bool, float]:
        return own.name not in named, own.doubt is not None, abs(own.time - reference.time[own.peak])

    apart = []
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
        apart.append(compound)
    return apart


def peak_of(
    reference: Reference, compound: Compound, run: MatchedRun, exact: bool
) -> tuple[int | None, bool]:
    """The compound's peak in a batch's run, and whether it is only a peak nearby that nothing else claims."""
    if compound.peak >= 0 and len(own := np.flatnonzero(run.slot == compound.peak)):
        return int(own[0]), False
    time = reference.time[compound.peak] if compound.peak >= 0 else compound.time
    rare = np.r_[2 * reference.frequency < len(reference.members), True]
    rare[list(reference.names)] = False
    distance = np.where(rare[run.slot], np.abs(run.warp(run.peaks.time) - time), np.inf)
    for share in (0.0,) if exact else (_SURE, _POSSIBLE):
        near = distance <= (1e-9 if exact else np.fmax(share * time, run.peaks.width))
        if near.any():
            return int(np.where(near, run.peaks.area, 0).argmax()), compound.peak >= 0 or share == _POSSIBLE
    return None, False
