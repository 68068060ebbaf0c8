"""Shimadzu LabSolutions and GCsolution text exports."""

import itertools
import re

import numpy as np

from fpatlas.data import Channel, DadRun, PeakTable, Run, Trace, width_from_area
from fpatlas.readers import injection, series
from fpatlas.readers.source import Source
from fpatlas.readers.tables import cells
from fpatlas.readers.tables.grid import Grid, split
from fpatlas.readers.tables.headers import per_minute, wavelength
from fpatlas.readers.tables.table import find_table
from fpatlas.readers.vendors import several, vendor

_SECTION = re.compile(r'^"?\[([^\]\n]+)\]"?[\t,; ]*$', re.MULTILINE)
_TRACE = re.compile(r"(LC ?|GC ?|PDA ?Multi ?|PDA ?多)?(?:Chromatogram|色谱图?) ?[(（](.*)[)）]")
_PEAKS = re.compile(r"(?:Peak Table|峰表) ?[(（](.*)[)）]")
_HEADER, _SAMPLE, _SPECTRA, _IONS, _ION_PEAKS = (
    "Header",
    "Sample Information",
    "PDA 3D",
    "MS Chromatogram",
    "MC Peak Table",
)
_IN_CHINESE = {
    _HEADER: "标题 文件头",
    _SAMPLE: "样品信息",
    _IONS: "MS色谱图 质谱色谱图",
    "Sample Name": "样品名 样品名称",
    "Acquired": "分析日期 采集日期 采集时间 分析时间 数据采集 已采集",
    "Injection Volume": "进样体积 进样量",
    "# of Points": "点数 数据点数",
    "# of Peaks": "峰数 峰个数",
    "Intensity Units": "强度单位",
    "Intensity Multiplier": "强度乘数 强度倍数 强度系数 强度倍率",
    "Wavelength(nm)": "波长(nm)",
}
_ENGLISH = {word: english for english, words in _IN_CHINESE.items() for word in words.split()}
_TIME_HEADINGS = ("R.Time", "Ret.Time", "保留时间")
_Sections = dict[str, Grid]


def _english(label: str) -> str:
    return _ENGLISH.get(label.replace(" ", ""), label)


def _is_signal(name: str) -> bool:
    return name in (_SPECTRA, _IONS, _ION_PEAKS) or bool(_TRACE.fullmatch(name) or _PEAKS.fullmatch(name))


def recognises(source: Source) -> bool:
    names = map(_english, _SECTION.findall(source.text[:20_000]))
    return any(name == _HEADER or _is_signal(name) for name in names)


def read(source: Source) -> list[Run]:
    return several.named(source, [_run(source, sections) for sections in _exports(source)])


def _exports(source: Source) -> list[_Sections]:
    """The sections of each run. A header begins the next run; without headers, a repeated section does."""
    text = source.text
    marks = list(_SECTION.finditer(text))
    opening = text[marks[0].end() :].lstrip("\n")[:200]
    delimiter = next((c for c in opening if c in "\t,;"), "\t")
    exports: list[_Sections] = [{}]
    line, counted = 1, 0
    for mark, end in zip(marks, [*(m.start() for m in marks[1:]), len(text)], strict=True):
        name = _english(mark[1])
        if not (_is_signal(name) or name in (_HEADER, _SAMPLE)):
            continue
        line, counted = line + text.count("\n", counted, mark.end()), mark.end()
        grid = split(source, text[mark.end() : end], line, delimiter)
        if name == _IONS:
            name = f"Chromatogram({_settings(grid).get('m/z', 'TIC')})"
        sections = exports[-1]
        if _is_signal_repeated(name, sections):
            if any(grid.rows == other.rows for other in sections.values()):
                continue
            name = _numbered(source, name, sections)
        elif name in sections or (name == _HEADER and sections):
            exports.append({})
        exports[-1][name] = grid
    return exports


def _is_signal_repeated(name: str, sections: _Sections) -> bool:
    """Where each run begins with its description, a section that comes twice belongs to the same run."""
    is_described = _HEADER in sections or _SAMPLE in sections
    return is_described and name in sections and name not in (_HEADER, _SAMPLE)


def _numbered(source: Source, name: str, sections: _Sections) -> str:
    """A name for a second, different signal that the export calls the same as the first."""
    if not name.endswith((")", "）")):
        raise source.error("read.section_twice", name=name)
    names = (f"{name[:-1]} #{number})" for number in itertools.count(2))
    return next(new for new in names if new not in sections)


def _run(source: Source, sections: _Sections) -> Run:
    traces: dict[str, tuple[Trace, float | None]] = {}
    tables: dict[str, PeakTable | None] = {}
    for name, grid in sections.items():
        if trace := _TRACE.fullmatch(name):
            channel = f"PDA-{trace[2]}" if (trace[1] or "").startswith("PDA") else trace[2]
            traces[channel] = _trace(grid), wavelength(_settings(grid).get("Wavelength(nm)", ""))
        elif peaks := _PEAKS.fullmatch(name):
            tables[peaks[1]] = _peaks(grid)
    if len(totals := [name for name in traces if name.endswith("TIC")]) == 1:
        traces["TIC"] = traces.pop(totals[0])
    if _ION_PEAKS in sections and not traces:
        tables["TIC"] = _peaks(sections[_ION_PEAKS])
    channels = []
    for name, (signal, nanometres) in traces.items():
        # The table of a detector with one channel is named without the "-Ch1".
        table_name = name if name in tables else name.removesuffix("-Ch1")
        channels.append(Channel(name, signal, tables.pop(table_name, None), nanometres))
    channels += [Channel(name, peaks=table) for name, table in tables.items() if table is not None]
    dad = _diode_array(sections[_SPECTRA]) if _SPECTRA in sections else None
    if not channels and dad is None:
        raise source.error("read.no_signal", next((g.lines[0] for g in sections.values() if g.lines), None))
    rows = sections[_SAMPLE].rows if _SAMPLE in sections else []
    about = {_english(row[0]): row[1:] for row in rows}
    # Where commas divide the fields, a decimal comma or a comma after the date divides a value too.
    time, volume = (",".join(filter(None, about.get(key, []))) for key in ("Acquired", "Injection Volume"))
    sample = next(iter(about.get("Sample Name", [])), "")
    return injection.described(Run(tuple(channels), dad, sample=sample), time, volume)


def _settings(grid: Grid) -> dict[str, str]:
    return {_english(row[0]): row[1] for row in grid.rows[:60] if len(row) > 1}


def _setting(grid: Grid, name: str) -> float | None:
    value = _settings(grid).get(name)
    if value is None:
        return None
    return float(cells.numbers(grid.source, [value.replace(",", ".")], grid.lines[:1], ".")[0])


def _count(grid: Grid, name: str, found: int) -> None:
    stated = _setting(grid, name)
    if stated is not None and stated != found:
        raise grid.source.error("read.count", grid.lines[-1], stated=stated, found=found)


def _axis_row(grid: Grid) -> int:
    row = next((i for i, cells_ in enumerate(grid.rows[:60]) if cells_[0].startswith(_TIME_HEADINGS)), None)
    if row is None or row + 2 >= len(grid.rows):
        raise grid.source.error("read.damaged")
    return row


def _trace(grid: Grid) -> Trace:
    row = _axis_row(grid)
    body = grid.part(row + 1)
    _count(grid, "# of Points", len(body.rows))
    # A mass chromatogram has its relative intensity in a third column.
    body.refuse_wider_than(max(len(grid.rows[row]), 2))
    signal = body.numbers(1) * (_setting(grid, "Intensity Multiplier") or 1.0)
    time = body.numbers(0) / (per_minute(grid.rows[row][0]) or 1.0)
    about = _settings(grid)
    trace = series.trace(grid.source, time, signal, about.get("Intensity Units", ""), body.lines)
    vendor.check_ends(grid.source, time, about.get("Start Time(min)", ""), about.get("End Time(min)", ""))
    return trace


def _peaks(grid: Grid) -> PeakTable | None:
    table = find_table(grid, lambda meanings: {"time", "area"} <= meanings)
    _count(grid, "# of Peaks", len(table.body.rows) if table else 0)
    if table is None or not table.body.rows:
        return None
    time, area, height = (table.numbers(meaning) for meaning in ("time", "area", "height"))
    assert time is not None and area is not None
    columns = {meaning: table.numbers(meaning) for meaning in ("start", "end", "tailing", "resolution")}
    for meaning in ("tailing", "resolution"):
        if (values := columns[meaning]) is not None:
            values[values == 0] = np.nan
    width = None if height is None else width_from_area(area, height)
    return series.vendor_peaks(
        grid.source, time, area, height=height, width=width, name=table.texts("name"), **columns
    )


def _diode_array(grid: Grid) -> DadRun:
    row = _axis_row(grid)
    heads, body = grid.rows[row + 1][1:], grid.part(row + 2)
    _count(grid, "# of Time Axis Points", len(body.rows))
    _count(grid, "# of Wavelength Axis Points", len(heads))
    if not heads:
        raise grid.source.error("read.damaged")
    wavelengths = cells.numbers(grid.source, heads, [grid.lines[row + 1]] * len(heads), ".") / 100
    signal = np.column_stack([body.numbers(i + 1) for i in range(len(heads))])
    return series.dad_run(grid.source, body.numbers(0), wavelengths, signal, "", body.lines)
