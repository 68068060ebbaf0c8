"""Shimadzu LabSolutions .lcd and .gcd files: OLE containers, with a stream for each signal and peak table."""

import datetime
import io
import re
import struct
from typing import Any
from xml.sax.saxutils import unescape

from fpatlas.data import Channel, Run
from fpatlas.readers import injection
from fpatlas.readers.source import Source
from fpatlas.readers.tables.headers import wavelength
from fpatlas.readers.vendors import shimadzu_streams, vendor
from fpatlas.readers.vendors.shimadzu_streams import unreadable

OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_RAW, _PROCESSED = "LSS Raw Data", "LSS Data Processing"
_SIGNAL = re.compile(rf"{_RAW}/Chromatogram Ch(\d{{1,3}})")
# The streams that give away a variant that cannot be read.
_VARIANTS = {
    "diode_array": re.compile(r"PDA 3D Raw Data/3D Raw Data"),
    "mass_spectra": re.compile(r".* Raw Data/(MS Raw Data|TIC Data|Centroid Data)"),
    "older": re.compile(r"[LG]C Raw Data[^/]*/.*"),
}
_WINDOWS_EPOCH = datetime.datetime(1601, 1, 1)


class _Container:
    """The streams that are not empty, by their path."""

    def __init__(self, source: Source) -> None:
        olefile = vendor.library(source, "olefile")
        self.source = source
        with vendor.parsing(source):
            self._file: Any = olefile.OleFileIO(io.BytesIO(source.data), olefile.DEFECT_INCORRECT)
            sizes = {"/".join(path): self._file.get_size(path) for path in self._file.listdir()}
        if sum(sizes.values()) > len(source.data):
            raise source.error("read.damaged")
        self.paths = [path for path, size in sizes.items() if size]

    def read(self, path: str) -> bytes:
        if path not in self.paths:
            return b""
        with vendor.parsing(self.source):
            return bytes(self._file.openstream(path).read())


def recognises(source: Source) -> bool:
    """Excel's .xls workbooks are the same kind of container."""
    if not source.data.startswith(OLE):
        return False
    return source.path.suffix.casefold() in (".lcd", ".gcd") or _RAW.encode("utf-16-le") in source.data


def read(source: Source) -> list[Run]:
    container = _Container(source)
    for variant, pattern in _VARIANTS.items():
        if any(map(pattern.fullmatch, container.paths)):
            raise unreadable(source, variant)
    numbers = sorted(int(found[1]) for found in map(_SIGNAL.fullmatch, container.paths) if found)
    if not numbers:
        raise unreadable(source, "unknown")
    properties = container.read("File Property").decode("latin-1")
    code_page = f"cp{_field(properties, 'dwCodePage')}"
    descriptions = _signal_descriptions(container, code_page)
    if not descriptions.keys() >= set(numbers):
        raise unreadable(source, "unknown")
    channels = tuple(_channel(container, number, descriptions[number], code_page) for number in numbers)
    sample = _field(properties, "SampleInfo")
    run = Run(channels, sample=_text(_field(sample, "smpl_name"), code_page))
    time = _injection_time(sample, _text(_field(properties, "szLocGMTDiffGenDateTime"), code_page))
    return [injection.described(run, time, _number(_field(sample, "inj_vol")))]


def _signal_descriptions(container: _Container, code_page: str) -> dict[int, str]:
    """The XML that describes each chromatogram, by its number. Pressures and the like are of another kind."""
    if unicode := container.read(f"{_RAW}/2D Data Item U"):
        items = unicode.decode("utf-16-le", "replace")
    else:
        items = _decoded(container.read(f"{_RAW}/2D Data Item"), code_page)
    return {
        int(number): item
        for item in items.split("<DII ")[1:]
        if _field(item, "DK") == "0" and re.fullmatch("[0-9]{1,3}", number := _field(item, "CN"))
    }


def _channel(container: _Container, number: int, description: str, code_page: str) -> Channel:
    """It is named as in the text export, so that a study's setting holds for both."""
    source, signal = container.source, _field(description, "DSID")
    stream = container.read(f"{_RAW}/Chromatogram Ch{number}")
    statuses = container.read(f"{_RAW}/Chromatogram Status")
    trace = shimadzu_streams.trace(source, stream, statuses, number, is_gc=signal.startswith("GC"))
    # The channels of one detector share its table of compounds.
    table = container.read(f"{_PROCESSED}/CT-{signal.rpartition('.')[0]}").decode("latin-1")
    compounds = {
        int(compound): _text(_field(entry, "name"), code_page)
        for entry in table.split("<COMPTBL ")[1:]
        if re.fullmatch("[0-9]{1,9}", compound := _field(entry, "id_n"))
    }
    peaks = shimadzu_streams.peaks(source, container.read(f"{_PROCESSED}/PT-{signal}"), compounds)
    title = re.search(r"[(（](.*)[)）]", unescape(_field(description, "ATN")))
    return Channel(title[1] if title else f"Ch{number}", trace, peaks, wavelength(_field(description, "ADN")))


def _injection_time(sample: str, zone: str) -> str:
    """The file has the time in UTC and the zone's standard offset, but not whether summer time applied."""
    offset = re.fullmatch(r"([-+])(\d\d)'(\d\d)'", zone)
    try:
        low, high = (int(_field(sample, f"dw{half}DateTime")) % 2**32 for half in ("Low", "High"))
        time = _WINDOWS_EPOCH + datetime.timedelta(microseconds=((high << 32) + low) // 10)
        if offset:
            time += int(f"{offset[1]}1") * datetime.timedelta(hours=int(offset[2]), minutes=int(offset[3]))
    except (ValueError, OverflowError):
        return ""
    return time.isoformat(" ", "seconds")


def _field(xml: str, tag: str) -> str:
    """The streams hold several XML documents in a row, in no declared encoding, so they are only searched."""
    return xml.partition(f"<{tag}>")[2].partition(f"</{tag}>")[0]


def _text(field: str, code_page: str) -> str:
    """A text is written as @StoX@ and its bytes in hexadecimal."""
    try:
        return _decoded(bytes.fromhex(field.removeprefix("@StoX@")), code_page).strip("\x00 ")
    except ValueError:
        return ""


def _number(field: str) -> str:
    """A number is written as @FtoX@ and its four bytes in hexadecimal; 0 and 1 are written as themselves."""
    digits = field.removeprefix("@FtoX@")
    if digits != field and re.fullmatch("[0-9a-fA-F]{8}", digits):
        return f"{struct.unpack('>f', bytes.fromhex(digits))[0]:.6g}"
    return digits if digits == "1" else ""


def _decoded(data: bytes, code_page: str) -> str:
    try:
        return data.decode("utf-8" if code_page == "cp65001" else code_page, "replace")
    except (LookupError, ValueError):
        return data.decode("cp1252", "replace")
