"""Files to measurements. A format is a module with ``recognises`` and ``read``, chosen by content."""

from dataclasses import replace

from fpatlas.data import Channel, Run
from fpatlas.errors import NotData
from fpatlas.readers import injection
from fpatlas.readers.layouts import plain
from fpatlas.readers.source import Source
from fpatlas.readers.tables import workbook
from fpatlas.readers.tables.headers import squeeze
from fpatlas.readers.vendors import (
    agilent_native,
    agilent_reports,
    andi,
    chromeleon,
    chromeleon_reports,
    jasco,
    jcamp,
    masshunter,
    omnic,
    opus,
    shimadzu,
    waters,
)
from fpatlas.reads import files_in

_BINARY_FORMATS = (andi, opus, omnic, agilent_native)
_TEXT_FORMATS = (jcamp, shimadzu, chromeleon, waters, agilent_reports, jasco, masshunter)
# Vendors' own formats that must be exported first. Several share their container with .xls workbooks.
_CLOSED_FORMATS = {
    **dict.fromkeys([".lcd", ".gcd", ".qgd", ".ispd"], "Shimadzu LabSolutions"),
    ".jws": "JASCO Spectra Manager",
    ".sp": "PerkinElmer Spectrum",
    ".spc": "GRAMS SPC",
}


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
    if (program := _CLOSED_FORMATS.get(source.path.suffix.casefold())) and b"\x00\x00" in source.data[:512]:
        raise source.error("read.closed_format", program=program)
    is_workbook = workbook.is_workbook(source.data)
    if not is_workbook:
        if "\x00" in source.text:
            raise NotData.at(source.name, "read.binary")
        for module in _TEXT_FORMATS:
            if module.recognises(source):
                return module.read(source)
    if chromeleon_reports.is_report(source, is_workbook) and (runs := chromeleon_reports.read(source)):
        return runs
    return plain.read(source)


def _read_run_folder(source: Source) -> Run:
    """The signals of a .D folder, each joined with its report's peak table."""
    files = files_in(source.path)
    signals = [path for path in files if path.suffix.casefold() in (".ch", ".uv")]
    reports = [path for path in files if agilent_reports.index_beside(path) not in (None, path)]
    reports = reports or [path for path in files if path.name.casefold() == "report.txt"]
    channels: dict[str, Channel] = {}
    dad, about = None, Run()
    for path in signals + reports:
        part = replace(source, path=path, name=f"{source.name}/{path.name}")
        if path in reports and not part.text.strip():
            continue
        run, *others = read(part)
        if others:
            raise part.error("read.runs_in_folder")
        if dad and run.dad:
            source.note("note.other_spectra", names=[path.name])
        dad, about = dad or run.dad, injection.completed(about, run)
        for channel in run.channels:
            key = squeeze(channel.name.split(",")[0])
            if key in channels and channel.trace is not None:
                key, channel = path.name, replace(channel, name=f"{path.stem}: {channel.name}")
            channels[key] = replace(channels[key], peaks=channel.peaks) if key in channels else channel
    if not channels and dad is None:
        raise source.error("read.no_signal")
    return replace(about, channels=tuple(channels.values()), dad=dad)
