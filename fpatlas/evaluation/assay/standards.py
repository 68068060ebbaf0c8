"""The calibration runs, and the compounds of amounts.csv found in them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.assay.compounds import (
    Compound,
    apart,
    edited_peaks,
    named_peak,
    on_named_peak,
    on_nearest_peak,
    unlike_spectrum,
)
from fpatlas.evaluation.assay.standard_peaks import Search, StandardRun
from fpatlas.evaluation.chromatography.measurement import MeasuredRun
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.study.amounts import Amounts, read_amounts
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

Runs = Sequence[tuple[Sample, MeasuredRun, MatchedRun]]
_MINOR = 0.1  # Of a pure standard's main peak: an impurity, and not the compound.
_RIVAL = 0.5  # Of it: a peak that might as well be the compound.
_ADDED = "\x00"  # Stands for the internal standard among a run's compounds.


@dataclass(frozen=True)
class Standards:
    """``internal`` is the internal standard, where contents are taken relative to one."""

    amounts: Amounts
    runs: list[StandardRun]
    compounds: list[Compound]
    internal: Compound | None
    notes: list[Message]


def find_standards(
    folder: Folder, settings: Settings, reference: Reference, runs: Runs, every: bool = True
) -> Standards | None:
    """None without calibration runs. Unless ``every`` compound must be found, the others are left out."""
    amounts = read_amounts(folder) if any(run[0].entry.role == "calibration" for run in runs) else None
    if amounts is None:
        return None
    added = (
        named_peak(reference, settings.peaks.internal_standard) if settings.assay.internal_standard else None
    )
    own_runs = _standard_runs(settings, reference, amounts, runs, added)
    names = [name for name in amounts.compounds if any(name in run.held for run in own_runs)]
    if not names:
        raise InputError.at(amounts.file, "assay.no_amounts")

    typed = {name.casefold(): time for name, time in folder.settings.peaks.names.items()}
    peaks = {name: named_peak(reference, name) for name in names} | {_ADDED: added}
    expected = {name: float(reference.time[peak]) for name, peak in peaks.items() if peak is not None}
    expected |= {name: typed[name.casefold()] for name in names if name.casefold() in typed}
    spelt = {name.casefold(): name for name in names}
    order = [spelt.get(name.casefold(), name) for name in settings.assay.order]
    search = Search(own_runs, expected, float(reference.time.max()), order, _ADDED)
    found = search.find(names if added is None else [_ADDED, *names])
    if every and (problems := _unrecognised(amounts, search, [name for name in names if name not in found])):
        raise InputError(*problems)

    measured, notes = {sample.entry.label: run for sample, run, _ in runs}, list[Message]()
    compounds = []
    for name in (name for name in names if found.get(name)):
        time = float(np.median([own_runs[number].peaks.time[peak] for number, peak in found[name].items()]))
        compound, named = Compound(name, -1, time, found[name]), peaks[name]
        if named is None:
            compound = on_nearest_peak(reference, own_runs, compound)
        else:
            compound = on_named_peak(reference, compound, named, expected[name], notes)
        run, peak = search.seeds[name]
        unlike = unlike_spectrum(reference, compound, measured[run.entry.label], run.peaks.time[peak])
        if unlike and name.casefold() in typed:
            notes, unlike = [*notes, unlike], None
        compounds.append(replace(compound, doubt=_rival(amounts, search, name) or compound.doubt or unlike))
    compounds = apart(reference, compounds, {name for name in names if peaks[name] is not None}, set(typed))
    internal = None
    if added is not None:
        name = reference.names.get(added, f"{reference.time[added]:.2f} min")
        internal = Compound(name, added, expected[_ADDED], found.get(_ADDED, {}))
    return Standards(amounts, own_runs, compounds, internal, notes + [c.doubt for c in compounds if c.doubt])


def _standard_runs(
    settings: Settings, reference: Reference, amounts: Amounts, runs: Runs, added: int | None
) -> list[StandardRun]:
    """Those that hold anything. A column for the internal standard calibrates nothing."""
    internal = {
        name for name in amounts.compounds if added is not None and named_peak(reference, name) == added
    }
    for name in internal:
        if len({row.held[name] for row in amounts.rows.values() if row.held.get(name, 0) > 0}) > 1:
            raise InputError.at(amounts.file, "assay.internal_varies", name=name)
    found = []
    for sample, _, matched in runs:
        row = amounts.of(sample.entry) if sample.entry.role == "calibration" else None
        if row is None or not (held := {name: row.held[name] for name in row.held if name not in internal}):
            continue
        if reference.integration == "vendor" and {c.area_unit for c in sample.run.channels} == {"%"}:
            raise InputError.at(sample.file, "assay.area_percent", name=sample.entry.label)
        held |= {} if added is None else {_ADDED: 1.0}
        edited = edited_peaks(settings, sample.entry, matched.peaks)
        found.append(StandardRun(sample.entry, row.line, held, matched, sample.run.matched, edited))
    return found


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
            key = "assay.order_not_enough" if search.order or len(together) == 1 else "assay.which_is_which"
            name, values = order, values | {"names": together, "order": order}
        problems.setdefault(name, Message(key, values, amounts.file, run.line))
    return list(problems.values())


def _rival(amounts: Amounts, search: Search, name: str) -> Message | None:
    """A pure standard's compound is its main peak, so a name elsewhere or a second large peak is suspect.

    So is a main peak at the front, where one level cannot tell it from the solvent.
    """
    run, peak = search.seeds[name]
    others = [other for other in search.candidates(name, run) if other != peak]
    if not search.is_pure(run) or not others or run.named(name) is not None:
        return None
    time, other = run.peaks.time[[peak, others[0]]]
    values = {"name": name, "run": run.entry.label, "time": time, "other": other}
    share = run.sizes[others[0]] / run.sizes[peak]
    if 1 / share < _MINOR and search.has_levels(name) and search.responds(name, run, others[0]):
        raise InputError(Message("assay.minor_peak", values, amounts.file, run.line))
    at_front = search.may_be_solvent(name, run, peak, others[:1])
    return (
        Message("warn.two_main_peaks", values)
        if name not in search.expected and (share > _RIVAL or at_front)
        else None
    )
