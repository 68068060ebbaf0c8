"""The peak tables in an OpenLab .rx file, and which signal each belongs to.

The file knows its signals only by identifiers. Their names are in the result set's .acaml file.
"""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element
from xml.sax.saxutils import unescape

import numpy as np

from fpatlas.data import Array, Channel, PeakTable, Run, Trace, width_from_area
from fpatlas.readers import series
from fpatlas.readers.source import LARGEST, MOST_PEAKS, Source
from fpatlas.readers.tables.headers import per_minute, squeeze, wavelength
from fpatlas.readers.vendors.archives import Archive, child_text
from fpatlas.reads import files_in

RESULTS = "Base/InjectionACAML"
_BASELINE = "BaselineRetentionHeight"
# A table belongs to a trace if the trace passes through its peaks' tops, to this share of their heights.
_LARGEST_MISFIT = 0.05


@dataclass(frozen=True)
class _Table:
    """``name`` is empty where no .acaml file gives it. ``tops`` are heights plus the baseline below them."""

    number: int
    name: str
    unit: str
    peaks: PeakTable
    tops: Array

    @property
    def label(self) -> str:
        return self.name or f"Signal {self.number:02}"  # So that 01 is not taken for part of 11.


def files_ending(folder: Path, ending: str) -> list[Path]:
    return [p for p in files_in(folder) if p.suffix.casefold() == ending and not p.name.startswith("._")]


def peaks_alone(source: Source) -> Run:
    tables = _tables(source)
    if not tables:
        raise source.error("read.no_signal")
    if len(tables) > 1 and not all(table.name for table in tables):
        source.note("note.unnamed_signals")
    return Run(tuple(Channel(t.label, None, t.peaks, wavelength(t.name), t.unit) for t in tables))


def with_peaks(source: Source, run: Run) -> Run:
    """The run of a .dx file, with each peak table on the trace that it was integrated from."""
    channels = list(run.channels)
    left_out = []
    for table in _tables(source):
        named = [i for i, channel in enumerate(channels) if squeeze(channel.name) == squeeze(table.name)]
        misfits = {
            i: _misfit(table, trace)
            for i in named or range(len(channels))
            if (trace := channels[i].trace) and channels[i].peaks is None
        }
        best = min(misfits, key=misfits.__getitem__, default=None)
        if best is None or misfits[best] > _LARGEST_MISFIT:
            left_out.append(table.label)
        else:
            channels[best] = replace(channels[best], peaks=table.peaks)
    if left_out:
        source.note("note.peaks_without_trace", names=left_out)
    return replace(run, channels=tuple(channels))


def _misfit(table: _Table, trace: Trace) -> float:
    """How far the trace misses the peaks' tops, as a share of their summed heights."""
    known = np.isfinite(table.tops) & (table.peaks.height > 0)
    if not known.any():
        return math.inf
    misses = np.interp(table.peaks.time[known], trace.time, trace.signal) - table.tops[known]
    return float(np.abs(misses).sum() / table.peaks.height[known].sum())


def _tables(source: Source) -> list[_Table]:
    root = Archive(source).xml(RESULTS)
    compounds = {
        peak.get("id", ""): child_text(compound, "CompoundName")
        for compound in root.iterfind(".//{*}InjectionCompound")
        for peak in compound.iterfind(".//{*}Peak_ID")
    }
    sequences = [source.beside(path).data for path in files_ending(source.path.parent, ".acaml")]
    tables = []
    for number, result in enumerate(root.iterfind(".//{*}SignalResult"), 1):
        peaks = result.findall("{*}Peak")
        source.limit(len(peaks), MOST_PEAKS, "limit.peaks")
        if peaks and len(table := _peak_table(source, peaks, compounds)):
            baseline = dict(zip(_minutes(peaks, "RetentionTime"), _values(peaks, _BASELINE), strict=True))
            tops = table.height + np.array([baseline[time] for time in table.time])
            signal = result.find("{*}Signal_ID")
            name = _signal_name("" if signal is None else signal.get("id", ""), sequences)
            tables.append(_Table(number, name, _unit(peaks[0], "Height"), table, tops))
    return tables


def _peak_table(source: Source, peaks: list[Element], compounds: dict[str, str]) -> PeakTable:
    time, height = _minutes(peaks, "RetentionTime"), _values(peaks, "Height")
    area = _values(peaks, "Area") * 60 / (per_minute(_unit(peaks[0], "Area")) or 60)
    return series.vendor_peaks(
        source,
        time,
        area,
        height=height,
        width=width_from_area(area, height),
        start=_minutes(peaks, "BeginTime"),
        end=_minutes(peaks, "EndTime"),
        name=[compounds.get(peak.get("id", ""), "") for peak in peaks],
    )


def _signal_name(identifier: str, sequences: list[bytes]) -> str:
    """Searched for, not parsed: the file describes the whole sequence, and every injection consults it."""
    signal = re.compile(rb'<Signal id="' + re.escape(identifier.encode()) + rb'"(.*?)</Signal>', re.DOTALL)
    for found in filter(None, map(signal.search, sequences)):
        for tag in (b"Description", b"Name"):
            if name := re.search(rb"<%b>([^<]+)<" % tag, found[1]):
                return unescape(name[1].decode(errors="replace")).strip()
    return ""


def _values(peaks: list[Element], tag: str) -> Array:
    values = np.full(len(peaks), np.nan)
    for i, peak in enumerate(peaks):
        if (child := peak.find(f"{{*}}{tag}")) is not None:
            try:
                values[i] = float(child.get("val", ""))
            except ValueError:
                continue
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def _minutes(peaks: list[Element], tag: str) -> Array:
    return _values(peaks, tag) / np.array([per_minute(_unit(peak, tag)) or 1.0 for peak in peaks])


def _unit(peak: Element, tag: str) -> str:
    child = peak.find(f"{{*}}{tag}")
    return "" if child is None else child.get("unit", "")
