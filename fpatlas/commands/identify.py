"""fpatlas identify: a digital reference standard applied to one run."""

from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from fpatlas import readers
from fpatlas.commands.read import open_file
from fpatlas.data import Channel, PeakTable, Run
from fpatlas.errors import InputError, NotData
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.measurement import Job, integration_mode, measure, snap
from fpatlas.evaluation.standard.identification import DigitalStandard, doubt_about, identify, unknown_of
from fpatlas.evaluation.standard.standard_file import read_standard, standard_citation
from fpatlas.readers.channels import choose
from fpatlas.readers.source import Source
from fpatlas.readers.tables.table import read_list
from fpatlas.render.spreadsheets import write_csv
from fpatlas.study.documents import nearest
from fpatlas.wording import Message, Words

# With the right anchors, most compounds are within this share of the window of their predicted time.
_USUAL_DEVIATION = 0.4


@dataclass(frozen=True)
class Request:
    standard: Path
    file: Path
    anchors: dict[str, float]
    method: str | None
    spectra: Path | None
    figure: Path | None
    channel: str | None
    time_unit: str | None


def print_identification(request: Request, words: Words, out: TextIO) -> list[Message]:
    source = Source(request.standard, str(request.standard))
    standard = read_standard(source)
    run, notes = measured_run(request, standard)
    notes += source.notes
    unknown = unknown_of(standard, run)
    anchors = _anchors(request, standard, run.peaks)
    method = request.method or ("rrt" if len(anchors) == 1 else "lctrs") + (
        "" if unknown.likeness is None else "_pda"
    )
    if method.endswith("_pda") and unknown.likeness is None:
        raise InputError.at(str(request.file), "standard_error.needs_spectra", method=method)
    doubt = None if method == "refined" else doubt_about(standard, unknown, anchors)
    if method.startswith("rrt"):
        single = standard.rrt_anchor if standard.rrt_anchor in anchors else next(iter(anchors))
        anchors = {single: anchors[single]}
    found = identify(standard, unknown, anchors, method)
    doubt = doubt or found.doubt
    distance = np.abs(run.peaks.time[None, :] - found.predicted[:, None])
    rivals = (distance <= found.window[:, None]).sum(axis=1)
    if request.figure:
        from fpatlas.render.figures import drawn
        from fpatlas.report.figures.look import Style
        from fpatlas.report.standard.named_runs import identified_run
        from fpatlas.report.writer import Writer

        draw = identified_run(Writer(words, ""), standard, run, found, doubt is not None)
        try:
            request.figure.write_bytes(drawn(draw, Style(words.language, standard.simulated)))
        except OSError as error:
            raise InputError.at(str(request.figure), "publish.cannot_write", cause=error.strerror) from None
    columns = {
        "compound": standard.compounds,
        "predicted": found.predicted,
        "found": found.found,
        "deviation": found.found - found.predicted,
        "spectral_match": found.likeness,
        "window": found.window,
        "peaks_in_window": rivals,
        "status": found.status,
    }
    write_csv(out, list(columns), zip(*columns.values(), strict=True))
    good = sum(status in ("anchor", "identified") for status in found.status)
    notes.append(Message("identify.done", {"method": method, "good": good, "n": len(rivals)}))
    citation = standard_citation(source)
    notes.append(Message("record.identified_with", {"record": citation.called, "sha256": citation.sha256}))
    misses = np.delete(distance.min(axis=1) / standard.windows, [*anchors])
    far = len(misses) > 2 and np.median(misses) > _USUAL_DEVIATION
    if doubt:
        notes.append(
            Message("identify.refused" if method == "refined" else "identify.unsafe", {"doubt": doubt})
        )
    elif method != "refined" and (far or "shared" in found.status):
        notes.append(Message("identify.doubtful"))
    crowded = [
        name
        for name, n, status in zip(standard.compounds, rivals, found.status, strict=True)
        if n > 1 and status != "anchor"
    ]
    if crowded and not doubt and method in ("rrt", "lctrs"):
        notes.append(Message("identify.crowded", {"names": crowded}))
    return notes + ([Message("identify.simulated")] if standard.simulated else [])


def _one_run(source: Source) -> Run:
    try:
        runs = readers.read(source)
    except NotData as error:
        try:
            table = read_list(source, "time")
        except InputError:
            raise error from None
        time = table.minutes(table.find("time") or 0)
        return Run((Channel(peaks=PeakTable.of(time[np.isfinite(time)])),))
    if len(runs) > 1:
        raise source.error("read.several_runs", names=[run.name for run in runs])
    if runs[0].spectrum is not None:
        raise source.error("study.a_spectrum")
    return runs[0]


def measured_run(request: Request, standard: DigitalStandard) -> tuple[MeasuredRun, list[Message]]:
    source, settings = open_file(request.file, {"time_unit": request.time_unit, "channel": request.channel})
    run = _one_run(source)
    dad = run.dad
    if request.spectra:
        spectra, _ = open_file(request.spectra, {"time_unit": request.time_unit})
        if (dad := _one_run(spectra).dad) is None:
            raise spectra.error("standard_error.no_spectra")
    wanted = settings.data.channel
    if wanted is None and standard.wavelength and len(run.channels) != 1:
        wanted = f"{standard.wavelength:g}"
    channel = choose(run, wanted, source.name)
    mode = integration_mode(settings.peaks.integration, [channel])
    return measure(Job(request.file.name, source.name, channel, dad, settings.peaks, mode)), source.notes


def _anchors(request: Request, standard: DigitalStandard, peaks: PeakTable) -> dict[int, int]:
    """Compound number to peak number."""
    by_name = {name.casefold(): number for number, name in enumerate(standard.compounds)}
    anchors = {}
    for name, time in request.anchors.items():
        compound = by_name.get(name.casefold())
        if compound is None:
            hint = nearest(name, standard.compounds)
            raise InputError.at(
                str(request.standard), "standard_error.unknown_compound", name=name, nearest=hint
            )
        peak = snap(peaks, time, standard.windows[compound] / 2)
        if peak is None:
            closest = peaks.time[np.abs(peaks.time - time).argmin()]
            raise InputError.at(
                str(request.file), "standard_error.anchor_no_peak", name=name, time=time, nearest=closest
            )
        anchors[compound] = peak
    order = sorted(anchors, key=standard.model.standard_time.__getitem__)
    rising = (np.diff([anchors[c] for c in order]) > 0) & (np.diff(standard.model.standard_time[order]) > 0)
    if not rising.all() or len(anchors) < len(request.anchors):
        raise InputError.at(str(request.file), "standard_error.anchor_order")
    return anchors
