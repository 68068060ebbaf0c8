"""The compounds of one sequence's standards, and their times in that sequence."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.sequences.grouping import injection_volume
from fpatlas.evaluation.sequences.standard_peaks import (
    MINOR,
    STALE_REACH,
    Search,
    StandardRun,
    peak_sizes,
)
from fpatlas.evaluation.sequences.targets import Injection, Target
from fpatlas.study.amounts import Amounts
from fpatlas.study.batch_list import as_typed
from fpatlas.wording import Message

_RIVAL = 0.5  # Of a pure standard's main peak: one that might as well be the compound.
_BLANK_SHARE = 0.5  # A blank explains a peak if it shows this much of its area.
_UNNAMED = re.compile(r"|RT:.*")


@dataclass(frozen=True)
class Expected:
    """What is known before a sequence's standards are looked at. Times are keyed by folded names.

    ``times`` say where to look. ``earlier`` times, from other sequences, serve only for a mixture that
    nothing else tells apart. ``internal`` is the internal standard, which is in every calibration run.
    """

    times: Mapping[str, float]
    earlier: Mapping[str, float]
    order: Sequence[str] = ()
    internal: str = ""


@dataclass(frozen=True)
class Standards:
    """``found`` has each compound's peak in the calibration ``runs``, by the run's number.

    ``targets`` are those compounds and the ones of the runs with the role standard. ``doubts`` say why a
    compound's peak in its standard may be the wrong one.
    """

    runs: list[StandardRun]
    found: dict[str, dict[int, int]]
    targets: dict[str, Target]
    doubts: dict[str, Message]


def find_standards(
    amounts: Amounts | None, runs: Sequence[Injection], expected: Expected, required: Collection[str]
) -> Standards:
    """``runs`` are of one sequence. It is an error if a ``required`` compound's peak cannot be told."""
    blanks = [run.peaks for run in runs if run.sample.entry.role == "blank"]
    targets = _of_standard_runs(runs, blanks, expected)
    calibration = _calibration_runs(amounts, runs, blanks, expected.internal) if amounts else []
    if not (amounts and calibration):
        return Standards([], {}, targets, {})

    names = [expected.internal] if expected.internal else []
    names += [n for n in amounts.compounds if n not in names and any(n in run.held for run in calibration)]
    times = {**expected.times, **{name.casefold(): target.time for name, target in targets.items()}}
    end = max(float(run.peaks.time.max(initial=0)) for run in runs)
    search, found = _search(calibration, names, times, expected, end)
    if expected.earlier and any(name in required and name not in found for name in names):
        search, found = _search(calibration, names, {**expected.earlier, **times}, expected, end)
    if missing := [n for n in names if n in required and n not in found and n != expected.internal]:
        raise InputError(*_unrecognised(amounts, search, missing, times))

    found = {name: peaks for name, peaks in found.items() if peaks}
    calibrated = {name.casefold() for name in found}
    targets = {name: target for name, target in targets.items() if name.casefold() not in calibrated}
    for name in (name for name in names if name in found):
        targets[name] = _target(name, [(calibration[n].injection, peak) for n, peak in found[name].items()])
    checked = (name for name in found if name in required and name != expected.internal)
    doubts = {name: doubt for name in checked if (doubt := _rival(amounts, search, name))}
    return Standards(calibration, found, targets, doubts)


def _search(
    runs: Sequence[StandardRun], names: list[str], times: Mapping[str, float], expected: Expected, end: float
) -> tuple[Search, dict[str, dict[int, int]]]:
    spelt = {name.casefold(): name for name in names}
    order = [spelt.get(name.casefold(), name) for name in expected.order]
    own_times = {name: times[name.casefold()] for name in names if name.casefold() in times}
    search = Search(runs, own_times, end, order, expected.internal)
    stretch = search.stretch()
    search = replace(search, expected={name: stretch * time for name, time in own_times.items()})
    return search, search.find(names)


def _target(name: str, peaks: Sequence[tuple[Injection, int]]) -> Target:
    """From the compound's peak in each standard. The largest has the clearest spectrum."""
    times, areas, widths, tailing, signal_to_noise, saturated = (
        np.array([getattr(run.peaks, column)[peak] for run, peak in peaks])
        for column in ("time", "area", "width", "tailing", "signal_to_noise", "saturated")
    )
    in_standards = PeakTable.of(
        times,
        area=areas,
        width=widths,
        tailing=tailing,
        signal_to_noise=signal_to_noise,
        saturated=saturated,
        name=[run.label for run, _ in peaks],
    )
    run, peak = peaks[int(areas.argmax())]
    spectra = run.measured.spectra
    has_spectrum = spectra is not None and bool(spectra[peak].any())
    return Target(
        name,
        time=float(times.mean()),
        standard_times=tuple(times.tolist()),
        width=float(np.fmax.reduce(widths[areas >= np.median(areas)])),
        area=float(np.exp(np.log(areas).mean())),
        area_range=(float(areas.min()), float(areas.max())),
        wavelengths=run.measured.wavelengths if has_spectrum else None,
        spectrum=spectra[peak] if spectra is not None and has_spectrum else None,
        in_standards=in_standards,
    )


def _in_blank(peaks: PeakTable, blanks: Sequence[PeakTable]) -> Array:
    found = np.zeros(len(peaks), bool)
    for blank in blanks:
        beside = np.abs(peaks.time[:, None] - blank.time) <= np.fmax(peaks.width, 0.005 * peaks.time)[:, None]
        found |= (beside & (blank.area >= _BLANK_SHARE * peaks.area[:, None])).any(axis=1)
    return found


def _of_standard_runs(
    runs: Sequence[Injection], blanks: Sequence[PeakTable], expected: Expected
) -> dict[str, Target]:
    """Such a run is named for its compound, unless its own table or an edit names several."""
    peaks: dict[str, list[tuple[Injection, int]]] = {}
    for run in (run for run in runs if run.sample.entry.role == "standard" and len(run.peaks)):
        main = _main_peak(run, blanks, expected.times.get(run.sample.name.casefold()))
        substantial = np.flatnonzero(run.peaks.area >= MINOR * run.peaks.area[main]).tolist()
        named = {as_typed(run.peaks.name[peak]): peak for peak in substantial}
        named = {name: peak for name, peak in named.items() if not _UNNAMED.fullmatch(name)}
        edited = {name: peak for peak, names in run.assigned.items() for name in names}
        for name, peak in ((named if len(named) > 1 else {run.sample.name: main}) | edited).items():
            peaks.setdefault(name, []).append((run, peak))
    return {name: _target(name, own) for name, own in peaks.items()}


def _main_peak(run: Injection, blanks: Sequence[PeakTable], expected: float | None) -> int:
    """The tallest that no blank explains. A time that is known beforehand rules out the solvent's."""
    sizes = np.where(_in_blank(run.peaks, blanks), 0, peak_sizes(run.peaks))
    if expected is None:
        return int(sizes.argmax())
    distance = np.abs(run.peaks.time - expected)
    near = np.where(distance <= STALE_REACH * expected, sizes, 0)
    if not near.any():
        return int(sizes.argmax())
    return int(np.where(near >= _RIVAL * near.max(), distance, np.inf).argmin())


def _calibration_runs(
    amounts: Amounts, runs: Sequence[Injection], blanks: Sequence[PeakTable], internal: str
) -> list[StandardRun]:
    """Those that hold anything. A column for the internal standard calibrates nothing."""
    rows = [
        (run, row)
        for run in runs
        if run.sample.entry.role == "calibration" and (row := amounts.of(run.sample.entry))
    ]
    column = next((name for name in amounts.compounds if name.casefold() == internal.casefold()), "")
    if len({row.held[column] for _, row in rows if row.held.get(column, 0) > 0}) > 1:
        raise InputError.at(amounts.file, "assay.internal_varies", name=column)
    by_volume = all(injection_volume(run.sample) for run, _ in rows)
    found = []
    for run, row in rows:
        if not (held := {name: level for name, level in row.held.items() if name != column}):
            continue
        if {channel.area_unit for channel in run.sample.run.channels} == {"%"} and (
            np.isnan(run.peaks.signal_to_noise).all()
        ):
            raise InputError.at(run.sample.file, "assay.area_percent", name=run.label)
        volume = (by_volume and injection_volume(run.sample)) or 1.0
        held |= {internal: 1.0} if internal else {}
        peaks = replace(run.peaks, area=run.peaks.area / volume)
        found.append(StandardRun(run, row.line, held, peaks, _in_blank(run.peaks, blanks)))
    return found


def _unrecognised(
    amounts: Amounts, search: Search, missing: list[str], times: Mapping[str, float]
) -> list[Message]:
    problems: dict[str, Message] = {}
    for name in missing:
        run = search.top(name)
        together = [other for other in missing if other in run.held and other not in search.expected]
        peaks = sorted(search.candidates(name, run)[: len(together) + 1])
        values: dict[str, object] = {
            "name": name,
            "run": run.label,
            "times": [f"{run.peaks.time[i]:.2f}" for i in peaks],
        }
        if name in search.expected and peaks:
            key = "assay.not_at_time"
            values["time"] = times.get(name.casefold(), search.expected[name])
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
    values = {"name": name, "run": run.label, "time": time, "other": other}
    share = run.sizes[others[0]] / run.sizes[peak]
    is_minor = 1 / share < MINOR
    if is_minor and search.has_levels(name) and search.responds(name, run, others[0]):
        raise InputError(Message("assay.minor_peak", values, amounts.file, run.line))
    if name in search.expected:
        doubtful = is_minor and abs(other - time) <= STALE_REACH * time
    else:
        doubtful = share > _RIVAL or search.may_be_solvent(name, run, peak, others[:1])
    return Message("warn.two_main_peaks", values) if doubtful else None
