"""An Agilent .D folder: one run, with a file for each signal and perhaps a report of its peaks."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from fpatlas.data import Channel, Run
from fpatlas.errors import InputError
from fpatlas.readers import injection
from fpatlas.readers.channels import FURTHER_TIC
from fpatlas.readers.source import Source
from fpatlas.readers.tables.headers import squeeze
from fpatlas.readers.vendors import agilent_reports
from fpatlas.readers.vendors.agilent_native import SpectraInPeaks
from fpatlas.reads import files_in

Reader = Callable[[Source], list[Run]]


def read(source: Source, read_file: Reader) -> Run:
    try:
        files = [path for path in files_in(source.path) if not path.name.startswith("._")]
    except OSError as error:
        raise source.error("read.unreadable", cause=error.strerror) from None
    run = _detector_signals(source, files, read_file)
    mass_spectra = [path for path in files if path.suffix.casefold() == ".ms"]
    mass_spectra = mass_spectra or [path for path in files if path.name.casefold() == "tic_front.csv"]
    if run.channels or run.dad:
        return _with_further_tic(source, run, mass_spectra[0], read_file) if mass_spectra else run
    for path in mass_spectra:
        part = _one_run(source, path, read_file)
        # A run that both scans and monitors selected ions has a file for each.
        suffix = " SIM" if run.channels and path.stem.casefold() == "datasim" else f" {path.stem}"
        own = tuple(replace(c, name=c.name + suffix) if run.channels else c for c in part.channels)
        run = replace(injection.completed(run, part), channels=run.channels + own)
    if run.channels:
        return run
    is_masshunter = (source.path / "AcqData").is_dir()
    raise source.error("read.agilent_mass_spectra" if is_masshunter else "read.no_signal")


def _detector_signals(source: Source, files: list[Path], read_file: Reader) -> Run:
    """The signals other than mass spectra, each joined with its report's peak table."""
    signals = [path for path in files if path.suffix.casefold() in (".ch", ".uv")]
    reports = [path for path in files if agilent_reports.index_beside(path) not in (None, path)]
    reports = reports or [path for path in files if path.name.casefold() == "report.txt"]
    channels: dict[str, Channel] = {}
    dad, about = None, Run()
    for path in signals + [path for path in reports if _part(source, path).text.strip()]:
        try:
            run = _one_run(source, path, read_file)
        except SpectraInPeaks:
            if len(signals + reports) == 1:
                raise
            source.note("note.spectra_in_peaks")
            continue
        if dad and run.dad:
            source.note("note.other_spectra", names=[path.name])
        dad, about = dad or run.dad, injection.completed(about, run)
        for channel in run.channels:
            key = squeeze(channel.name.split(",")[0])
            if key in channels and channel.trace is not None:
                key, channel = path.name, replace(channel, name=f"{path.stem}: {channel.name}")
            channels[key] = replace(channels[key], peaks=channel.peaks) if key in channels else channel
    return replace(about, channels=tuple(channels.values()), dad=dad)


def _with_further_tic(source: Source, run: Run, path: Path, read_file: Reader) -> Run:
    """Mass spectra that cannot be read do not stop a run that has another detector."""
    try:
        total = _one_run(source, path, read_file).channels[0]
    except InputError:
        source.note("note.mass_spectra_unread", name=path.name)
        return run
    source.note("note.further_tic")
    return replace(run, channels=(*run.channels, replace(total, name=FURTHER_TIC)))


def _part(source: Source, path: Path) -> Source:
    return replace(source, path=path, name=f"{source.name}/{path.name}")


def _one_run(source: Source, path: Path, read_file: Reader) -> Run:
    part = _part(source, path)
    run, *others = read_file(part)
    if others:
        raise part.error("read.runs_in_folder")
    return run
