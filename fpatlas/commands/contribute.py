"""fpatlas contribute: a run, its column and its assignments, packed for the maintainer of a standard."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fpatlas.commands.identify import Request, measured_run
from fpatlas.data import Array, PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.measurement import snap
from fpatlas.evaluation.json_file import listed
from fpatlas.evaluation.standard.identification import DigitalStandard, identify, unknown_of
from fpatlas.evaluation.standard.standard_file import column_names, read_standard, standard_citation
from fpatlas.readers.source import Source
from fpatlas.study.contribution import MOST_UNPACKED_BYTES, Contribution, packed
from fpatlas.study.contribution import ContributedColumn as ContributedColumn
from fpatlas.study.documents import nearest, validated
from fpatlas.wording import Message


class Packed(NamedTuple):
    """``content`` is the zip file. ``notes`` say what is in it."""

    content: bytes
    notes: list[Message]
    contribution: Contribution


def contribution(
    request: Request, column: ContributedColumn, absent: Sequence[str] = (), all_confirmed: bool = False
) -> Packed:
    """The request's anchors are the confirmed assignments, and ``absent`` compounds are not separated.

    The standard names the other peaks. ``all_confirmed`` means that the analyst has confirmed those too.
    """
    source = Source(request.standard, str(request.standard))
    standard, citation = read_standard(source), standard_citation(source)
    if column.name.casefold() in map(str.casefold, column_names(source)):
        raise source.error("contribution.name_taken", name=column.name)
    run, notes = measured_run(request, standard)
    given = _given_peaks(request, standard, run.peaks)
    missing = {_compound(request, standard, name) for name in absent}
    if both := missing & given.keys():
        raise InputError.at(str(request.file), "contribution.twice", name=standard.compounds[min(both)])
    peaks = _all_peaks(request, standard, run, given, missing)
    assignments = [
        {
            "compound": name,
            "time": None if peak < 0 else float(run.peaks.time[peak]),
            "confirmed": all_confirmed or number in given or number in missing,
        }
        for number, (name, peak) in enumerate(zip(standard.compounds, peaks, strict=True))
    ]
    content = {
        "format": 1,
        "kind": "contribution",
        "standard": {
            "id": citation.record.id,
            "revision": citation.record.revision,
            "sha256": citation.sha256,
        },
        "column": column,
        "assignments": assignments,
        **_measurements(run),
    }
    made = validated(Contribution, content, str(request.file))
    if len(made.model_dump_json().encode()) > MOST_UNPACKED_BYTES:
        raise InputError.at(str(request.file), "contribution.too_large", most=MOST_UNPACKED_BYTES // 10**6)
    if made.unconfirmed:
        notes.append(Message("contribution.to_confirm", {"names": made.unconfirmed}))
    return Packed(packed(made), [*source.notes, *notes], made)


def _compound(request: Request, standard: DigitalStandard, name: str) -> int:
    folded = [compound.casefold() for compound in standard.compounds]
    if name.casefold() not in folded:
        hint = nearest(name, standard.compounds)
        raise InputError.at(str(request.standard), "standard_error.unknown_compound", name=name, nearest=hint)
    return folded.index(name.casefold())


def _given_peaks(request: Request, standard: DigitalStandard, peaks: PeakTable) -> dict[int, int]:
    """Compound number to peak number. They may elute in another order than in the standard."""
    given: dict[int, int] = {}
    for name, time in request.anchors.items():
        compound, peak = _compound(request, standard, name), snap(peaks, time)
        if peak is None:
            closest = peaks.time[np.abs(peaks.time - time).argmin()]
            raise InputError.at(
                str(request.file), "standard_error.anchor_no_peak", name=name, time=time, nearest=closest
            )
        if compound in given or peak in given.values():
            raise InputError.at(str(request.file), "contribution.twice", name=name)
        given[compound] = peak
    if not given:
        raise InputError.at(str(request.file), "contribution.no_anchor")
    return given


def _all_peaks(
    request: Request, standard: DigitalStandard, run: MeasuredRun, given: Mapping[int, int], missing: set[int]
) -> list[int]:
    """Each compound's peak, or -1. A compound that cannot be named is never sent as one that is absent."""
    peaks = [given.get(compound, -1) for compound in range(len(standard.compounds))]
    wanted = [compound for compound, peak in enumerate(peaks) if peak < 0 and compound not in missing]
    if not wanted:
        return peaks
    by_time = sorted(given, key=standard.model.standard_time.__getitem__)
    ends = by_time[0], by_time[-1]
    if given[ends[0]] > given[ends[1]] or (
        len(given) > 1 and not np.ptp(standard.model.standard_time[by_time])
    ):
        raise InputError.at(str(request.file), "standard_error.anchor_order")
    found = identify(standard, unknown_of(standard, run), given, "refined")
    if found.doubt:
        raise InputError.at(str(request.file), "contribution.doubted", doubt=found.doubt)
    if unnamed := [standard.compounds[one] for one in wanted if found.status[one] != "identified"]:
        raise InputError.at(str(request.file), "contribution.unnamed", names=unnamed)
    return [int(found.peak[compound]) if compound in wanted else peak for compound, peak in enumerate(peaks)]


def _measurements(run: MeasuredRun) -> dict[str, Any]:
    """The numbers alone. An instrument's file would also name the sample, the analyst and the computer."""
    table = run.peaks
    sizes = {key: _positive(getattr(table, key)) for key in ("area", "height", "width", "resolution")}
    spectra = np.empty((len(table), 0)) if run.spectra is None else np.nan_to_num(run.spectra).round(7)
    peaks = [
        {"time": float(time), "spectrum": spectra[row].tolist()}
        | {key: own[row] for key, own in sizes.items()}
        for row, time in enumerate(table.time)
        if time > 0
    ]
    trace = None
    if run.trace is not None and run.baseline is not None:
        trace = {
            "unit": run.trace.unit,
            "time": run.trace.time.tolist(),
            "signal": run.trace.signal.tolist(),
            "baseline": run.baseline.tolist(),
        }
    return {
        "peaks": peaks,
        "trace": trace,
        "wavelengths": [] if run.spectra is None else listed(run.wavelengths),
    }


def _positive(values: Array) -> list[float | None]:
    return list(listed(np.where(values > 0, values, np.nan)))
