"""Agilent OpenLab CDS 2. An injection's .dx file holds its signals, and the .rx file beside it the peaks."""

from dataclasses import replace
from pathlib import Path, PurePosixPath

from fpatlas.data import Channel, Run
from fpatlas.readers import injection
from fpatlas.readers.source import MOST_CELLS, MOST_POINTS, Source
from fpatlas.readers.tables.headers import wavelength
from fpatlas.readers.vendors import agilent_native, openlab_results
from fpatlas.readers.vendors.archives import Archive, child_text

_MANIFEST = "injection.acmd"
# The most bytes that a signal within the size limits unpacks to: eight a value, and room for headers.
_MOST_BYTES_OF = {".ch": 9 * MOST_POINTS, ".uv": 9 * MOST_CELLS}


def recognises(source: Source) -> bool:
    if not source.data.startswith(b"PK\x03\x04"):
        return False
    names = (_MANIFEST, openlab_results.RESULTS)
    return source.path.suffix.casefold() in (".dx", ".rx") or any(n.encode() in source.data for n in names)


def read(source: Source) -> list[Run]:
    archive = Archive(source)
    if _MANIFEST not in archive.names:
        return [openlab_results.peaks_alone(source)]
    run = _signals(archive)
    results = _files(source.path.parent, ".rx", source.path.stem)
    return [openlab_results.with_peaks(source.beside(results[0]), run) if results else run]


def read_folder(source: Source) -> list[Run]:
    """The result folder of a single injection, whose name ends in .sirslt."""
    files = _files(source.path, ".dx") or _files(source.path, ".rx")
    if len(files) != 1:
        raise source.error("read.not_one_injection")
    return read(replace(source, path=files[0], name=f"{source.name}/{files[0].name}"))


def _files(folder: Path, ending: str, stem: str | None = None) -> list[Path]:
    return [
        path
        for path in openlab_results.files_ending(folder, ending)
        if stem is None or path.stem.casefold() == stem.casefold()
    ]


def _signals(archive: Archive) -> Run:
    """The chromatograms and the spectra, without pressures and temperatures."""
    source = archive.source
    about = archive.xml(_MANIFEST).find(".//{*}InjectionInfo")
    if about is None:
        raise source.error("read.damaged")
    described = {
        child_text(signal, "TraceId").casefold(): signal for signal in about.iterfind(".//{*}Signal")
    }
    channels: list[Channel] = []
    dad = None
    for member in map(PurePosixPath, archive.names):
        ending = member.suffix.casefold()
        if ending not in _MOST_BYTES_OF:
            continue
        signal = described.get(member.stem.casefold())
        name, unit = ("" if signal is None else child_text(signal, tag) for tag in ("Description", "Units"))
        if dad and ending == ".uv":
            source.note("note.other_spectra", names=[name or member.name])
            continue
        try:
            part = source.member(member.name, archive.read(str(member), _MOST_BYTES_OF[ending]))
            (run,) = agilent_native.read(part, known_whole=True)
        except agilent_native.SpectraInPeaks:
            source.note("note.spectra_in_peaks")
            continue
        dad = dad or run.dad
        for channel in run.channels:
            assert channel.trace is not None
            trace = replace(channel.trace, unit=unit or channel.trace.unit)
            channels.append(Channel(name or channel.name, trace, None, wavelength(name or channel.name)))
    if not channels and dad is None:
        raise source.error("read.no_signal")
    stated = (child_text(about, tag) for tag in ("RunDateTime", "InjectionVolume", "InjectionVolumeUnits"))
    return injection.described(Run(tuple(channels), dad, sample=child_text(about, "SampleName")), *stated)
