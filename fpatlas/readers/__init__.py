"""Files to measurements. A format is a module with ``recognises`` and ``read``, chosen by content."""

from dataclasses import replace

from fpatlas.data import Channel, Run
from fpatlas.errors import NotData
from fpatlas.readers import (
    agilent_native,
    agilent_reports,
    andi,
    chromeleon,
    jasco,
    jcamp,
    opus,
    plain,
    shimadzu,
    waters,
    workbook,
)
from fpatlas.readers.headers import squeeze
from fpatlas.readers.source import Source

_BINARY_FORMATS = (andi, opus, agilent_native)
_TEXT_FORMATS = (jcamp, shimadzu, chromeleon, waters, agilent_reports, jasco)


def read(source: Source) -> list[Run]:
    """Every run in a file, or in an Agilent .D folder."""
    if source.path.is_dir():
        if source.path.suffix.casefold() != ".d":
            raise source.error("read.folder")
        return [_read_run_folder(source)]
    if not source.data.strip():
        raise NotData.at(source.name, "read.empty")
    for module in _BINARY_FORMATS:
        if module.recognises(source):
            return module.read(source)
    if source.data.startswith(b"Spectral Data File"):
        raise source.error("read.spa")
    if not workbook.is_workbook(source.data):
        if "\x00" in source.text:
            raise NotData.at(source.name, "read.binary")
        for module in _TEXT_FORMATS:
            if module.recognises(source):
                return module.read(source)
    return plain.read(source)


def _read_run_folder(source: Source) -> Run:
    """The signals of a .D folder, each joined with its report's peak table."""
    files = sorted(path for path in source.path.iterdir() if path.is_file() and not path.is_symlink())
    signals = [path for path in files if path.suffix.casefold() in (".ch", ".uv")]
    reports = [path for path in files if agilent_reports.index_beside(path) not in (None, path)]
    reports = reports or [path for path in files if path.name.casefold() == "report.txt"]
    channels: dict[str, Channel] = {}
    dad, sample = None, ""
    for path in signals + reports:
        part = Source(path, f"{source.name}/{path.name}", source.hints, source.notes)
        if path in reports and not part.text.strip():
            continue
        run = read(part)[0]
        dad, sample = dad or run.dad, sample or run.sample
        for channel in run.channels:
            key = squeeze(channel.name.split(",")[0])
            channels[key] = replace(channels[key], peaks=channel.peaks) if key in channels else channel
    if not channels and dad is None:
        raise source.error("read.no_signal")
    return Run(tuple(channels.values()), dad, sample=sample)
