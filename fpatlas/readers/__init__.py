"""Reading data files. Each format is a module with ``recognises`` and ``read``, chosen by content."""

from fpatlas.data import Run
from fpatlas.errors import NotData
from fpatlas.readers.layouts import plain
from fpatlas.readers.source import Source
from fpatlas.readers.tables import workbook
from fpatlas.readers.vendors import (
    agilent_folder,
    agilent_ms,
    agilent_ms_text,
    agilent_native,
    agilent_reports,
    andi,
    chromeleon,
    chromeleon_reports,
    ezchrom,
    jasco,
    jcamp,
    masshunter,
    omnic,
    openlab,
    opus,
    perkinelmer,
    shimadzu,
    shimadzu_native,
    waters,
)

_BINARY_FORMATS = (andi, opus, omnic, perkinelmer, agilent_ms, agilent_native, openlab, shimadzu_native)
_TEXT_FORMATS = (
    jcamp,
    shimadzu,
    ezchrom,
    agilent_ms_text,
    chromeleon,
    waters,
    agilent_reports,
    jasco,
    masshunter,
)
# Vendors' own formats that must be exported first. Several share their container with .xls workbooks.
_CLOSED_FORMATS = {
    ".qgd": "Shimadzu GCMSsolution",
    ".ispd": "Shimadzu LabSolutions IR",
    ".jws": "JASCO Spectra Manager",
    ".spc": "GRAMS SPC",
}
# Formats that are read. A file with such an ending that no reader recognises has lost its beginning.
_NATIVE_ENDINGS = (".lcd", ".gcd", ".sp", ".rx")


def read(source: Source) -> list[Run]:
    """Every run in a file, in an Agilent .D folder or in an OpenLab .sirslt folder."""
    try:
        return _read_folder(source) if source.path.is_dir() else _read_file(source)
    except MemoryError:
        raise source.error("read.memory") from None


def _read_folder(source: Source) -> list[Run]:
    ending = source.path.suffix.casefold()
    if ending == ".sirslt":
        return openlab.read_folder(source)
    if ending == ".d":
        return [agilent_folder.read(source, _read_file)]
    raise source.error("read.folder")


def _read_file(source: Source) -> list[Run]:
    if not source.data or source.data.isspace():
        raise NotData.at(source.name, "read.empty")
    for module in _BINARY_FORMATS:
        if module.recognises(source):
            return module.read(source)
    if b"\x00\x00" in source.data[:512]:
        ending = source.path.suffix.casefold()
        if ending in _CLOSED_FORMATS:
            raise source.error("read.closed_format", program=_CLOSED_FORMATS[ending])
        if ending in _NATIVE_ENDINGS:
            raise source.error("read.damaged")
        if ending == ".dat" and source.data.startswith(shimadzu_native.OLE):
            raise source.error("read.closed_format", program="EZChrom, EZStart, CLASS-VP")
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
