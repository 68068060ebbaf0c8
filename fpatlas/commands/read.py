"""fpatlas read: one file as clean CSV."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from fpatlas import readers
from fpatlas.data import Array, Run
from fpatlas.processing.spectra import to_absorbance
from fpatlas.readers.channels import choose
from fpatlas.readers.source import Source
from fpatlas.render.spreadsheets import write_csv
from fpatlas.study.batch_list import Entry
from fpatlas.study.folder import Folder
from fpatlas.study.joining import replicate_of, with_replicates
from fpatlas.study.loading import hints_of
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

Columns = list[tuple[str, Any]]


def open_file(file: Path, given: Mapping[str, str | None]) -> tuple[Source, Settings]:
    """The file, to be read as its study would read it, unless the command line says otherwise."""
    folder = file.resolve().parent
    beside = (folder / "study.toml").is_file()
    settings = Folder(folder.name, folder, folder).settings if beside else Settings()
    data = settings.data.model_copy(update={key: value for key, value in given.items() if value})
    in_force = settings.model_copy(update={"data": data})
    source = Source(file, str(file), hints_of(in_force))
    if settings.data.model_fields_set - {"channel", "ignore"}:
        source.note("note.study_settings")
    return source, in_force


def print_file(
    file: Path, channel: str | None, peaks: bool, given: Mapping[str, str | None], out: TextIO
) -> list[Message]:
    source, settings = open_file(file, given)
    runs = with_replicates(readers.read(source))
    # In a table of several batches with several channels each, the channel is the same for all.
    if len(runs) > 1 and channel and (len(runs[0].channels) < 2 or channel in map(_label, runs)):
        runs, channel = [_one_of(source, runs, channel)], None
    if runs[0].spectrum is not None and not peaks:
        columns = _spectra(source, runs, settings.data.signal)
    elif len(runs) == 1 and (dad := runs[0].dad) and not (channel or peaks or runs[0].channels):
        columns = [
            ("time", dad.time),
            *((f"{nm:g}", v) for nm, v in zip(dad.wavelengths, dad.signal.T, strict=True)),
        ]
    else:
        columns = _chromatograms(source, runs, channel, peaks)
    values = [column.tolist() if isinstance(column, np.ndarray) else column for _, column in columns]
    write_csv(out, [heading for heading, _ in columns], zip(*values, strict=True))
    return source.notes


def _one_of(source: Source, runs: list[Run], wanted: str) -> Run:
    by_name = {str(number): run for number, run in enumerate(runs, 1)} | {_label(run): run for run in runs}
    if wanted not in by_name:
        raise source.error("read.no_channel", wanted=wanted, names=_listed(runs))
    return by_name[wanted]


def _label(run: Run) -> str:
    return Entry(run.name, replicate=replicate_of(run)).label.strip()


def _listed(runs: list[Run]) -> list[str]:
    return [f'{number} "{_label(run)}"' for number, run in enumerate(runs, 1)]


def _side_by_side(
    source: Source, runs: list[Run], heads: tuple[str, str], curves: list[tuple[Array, Array]]
) -> Columns:
    if len(runs) == 1:
        return list(zip(heads, curves[0], strict=True))
    axis = np.unique(np.concatenate([x for x, _ in curves]))
    if len(axis) > max(len(x) for x, _ in curves) or min(len(x) for x, _ in curves) < 0.6 * len(axis):
        raise source.error("read.choose_block", names=_listed(runs))
    table = np.full((len(runs), len(axis)), np.nan)
    for row, (x, y) in zip(table, curves, strict=True):
        row[np.searchsorted(axis, x)] = y
    return [(heads[0], axis), *((_label(run), row) for run, row in zip(runs, table, strict=True))]


def _spectra(source: Source, runs: list[Run], signal: str | None) -> Columns:
    found = [to_absorbance(run.spectrum, signal, source.name) for run in runs if run.spectrum]
    for spectrum in found:
        source.note(spectrum.origin.key, **spectrum.origin.values)
        if spectrum.opaque_points:
            source.note("warn.opaque", name=source.path.name, n=spectrum.opaque_points)
    return _side_by_side(
        source, runs, ("wavenumber", "absorbance"), [(s.wavenumber, s.values) for s in found]
    )


def _chromatograms(source: Source, runs: list[Run], channel: str | None, peaks: bool) -> Columns:
    if runs[0].spectrum is not None:
        raise source.error("read.no_peak_table")
    channels = [choose(run, channel, source.name) for run in runs]
    traces = [(c.trace.time, c.trace.signal) for c in channels if c.trace]
    if traces and not peaks:
        return _side_by_side(source, runs, ("time", "signal"), traces)
    tables = [c.peaks for c in channels if c.peaks is not None]
    if not tables:
        raise source.error("read.no_peak_table")
    joined = {key: np.concatenate([table.columns()[key] for table in tables]) for key in tables[0].columns()}
    known = [
        key
        for key, v in joined.items()
        if key in ("time", "area") or (v.any() if key in ("name", "saturated") else np.isfinite(v).any())
    ]
    owners = [run for run, c in zip(runs, channels, strict=True) for _ in (c.peaks.time if c.peaks else ())]
    labels = {"batch": [run.name for run in owners], "replicate": [replicate_of(run) for run in owners]}
    columns: Columns = [(key, joined[key]) for key in known]
    if not runs[0].timed:
        columns[0] = ("peak", joined["time"].astype(int))
    return columns + [(key, own) for key, own in labels.items() if any(own)]
