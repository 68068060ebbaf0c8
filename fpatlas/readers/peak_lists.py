"""Tables of peaks: one row per peak (peaks.csv), or one row per matched peak (areas.csv)."""

import re

import numpy as np

from fpatlas.data import Array, Channel, PeakTable, Run
from fpatlas.readers.headers import Heading, per_minute, squeeze
from fpatlas.readers.source import MOST_BATCHES, MOST_PEAKS
from fpatlas.readers.table import Table, note_code_page

_SUMMARY = re.compile(
    r"(area|peakarea)?(total|sum|mean|average|avg|median|sd|stdevs?|stddev|sem|cv|min|max|count|rrt|rpa|reference)(area)?%?"
    r"|(area|peakarea|time|rt|retentiontime)?%?rsd%?|relative.+|.*(合计|总计|平均|均值|中位数|标准差|标准偏差).*"
    r"|.*(时间|面积)rsd%?|编号|匹配数目?|对照(指纹)?图谱r?|相对.+"
)


def is_peak_list(meanings: set[str]) -> bool:
    return "time" in meanings and bool(meanings & {"area", "area_percent", "column", "batch"})


def read_peak_list(table: Table) -> list[Run]:
    """A run per batch or column; a list that names neither is one run."""
    source, lines = table.source, np.array(table.body.lines)
    owner = table.find("batch", "sample", "column")
    time_column = table.find("time")
    assert time_column is not None
    time = table.minutes(time_column)
    area = _areas(table)
    if area is None and source.hints.kind != "standard" and table.find("column") is None:
        raise source.error("read.no_column", table.line, name="area")
    present = np.isfinite(time) if area is None else area > 0
    if len(timeless := np.flatnonzero(present & ~(time >= 0))):
        raise source.error("read.no_time", int(lines[timeless[0]]))
    columns = {"area": area, "name": np.array(table.texts("name"), object)}
    columns |= {meaning: table.numbers(meaning) for meaning in ("height", "tailing", "resolution")}
    for meaning in ("width", "start", "end"):
        if (column := table.find(meaning)) is not None:
            columns[meaning] = table.minutes(column, table.headings[time_column].unit)
    note_code_page(table)
    runs, area_unit = [], _area_unit(table)
    for name, rows in _rows_by_owner(table, owner, time).items():
        kept = np.array([row for row in rows if present[row]], int)
        if restart := _second_injection(time[kept]):
            raise source.error("read.second_injection", int(lines[kept[restart]]))
        source.limit(len(kept), MOST_PEAKS, "limit.peaks")
        peaks = PeakTable.of(time[kept], **{k: None if v is None else v[kept] for k, v in columns.items()})
        if len(twice := np.flatnonzero(np.diff(peaks.time) == 0)):
            line = int(lines[kept[np.argsort(time[kept], kind="stable")[twice[0] + 1]]])
            raise source.error("read.peak_twice", line, time=peaks.time[twice[0]])
        runs.append(Run((Channel(peaks=peaks, area_unit=area_unit),), name=name))
    return runs


def _second_injection(time: Array) -> int:
    """Where the times start again and nearly repeat those before; 0 if they do not."""
    for restart in np.flatnonzero(np.diff(time) < 0)[:1] + 1:
        first, again = time[:restart], time[restart:]
        if min(len(first), len(again)) >= 3:
            nearest = np.abs(again[:, None] - first[None, :]).min(axis=1)
            return int(restart) * bool(np.median(nearest) < 0.15 * np.median(np.diff(first)))
    return 0


def _areas(table: Table) -> Array | None:
    column = table.find("area", "area_percent")
    if column is None:
        return None
    if table.headings[column].meaning == "area_percent":
        table.source.note("warn.percent_areas")
    return _area_column(table, column)


def _area_unit(table: Table) -> str:
    """The signal's part of the area's unit, or % for percentages."""
    column = table.find("area", "area_percent")
    if column is None:
        return ""
    head = table.headings[column]
    signal = re.match(r"(?i)(m?au|[uµμm]?v|pa)\b", head.unit)
    return "%" if head.meaning == "area_percent" else signal[0] if signal else ""


def _area_column(table: Table, column: int) -> Array:
    """Areas in signal x seconds, where the heading states a time unit."""
    area = table.body.numbers(column)
    if len(negative := np.flatnonzero(area < 0)):
        raise table.source.error("read.negative_area", table.body.lines[negative[0]], value=area[negative[0]])
    return area * (60 / (per_minute(table.headings[column].unit) or 60))


def _rows_by_owner(table: Table, owner: int | None, time: Array) -> dict[str, list[int]]:
    """A name written once, as in a merged cell, also covers the rows below it while time rises."""
    if owner is None:
        return {"": list(range(len(table.body.rows)))}
    rows: dict[str, list[int]] = {}
    name = ""
    for row, cell in enumerate(table.body.texts(owner)):
        if not cell:
            if not name or time[row] <= time[row - 1]:
                raise table.source.error("read.no_name", table.body.lines[row])
            table.source.note("note.filled_down")
        name = cell or name
        rows.setdefault(name, []).append(row)
    table.source.limit(len(rows), MOST_BATCHES, "limit.batches")
    return rows


def _is_summary(head: Heading, batches: frozenset[str]) -> bool:
    """Spreadsheets and similarity programs put statistics and the reference beside the batches."""
    is_about_peaks = head.meaning in ("time", "area_percent", "height", "width", "resolution", "tailing")
    return head.text not in batches and (is_about_peaks or _SUMMARY.fullmatch(squeeze(head.text)) is not None)


def read_areas(table: Table, time_column: int) -> list[Run]:
    source = table.source
    source.limit(len(table.body.rows), MOST_PEAKS, "limit.peaks")
    time = table.minutes(time_column)
    if len(timeless := np.flatnonzero(~(time >= 0))):
        raise source.error("read.no_time", table.body.lines[timeless[0]])
    described = [table.find(meaning) for meaning in ("name", "peak", "frequency")]
    names = table.texts("name")
    note_code_page(table)
    runs = []
    others = table.measured(time_column, *described)
    summaries = [column for column in others if _is_summary(table.headings[column], source.hints.batch_names)]
    if summaries:
        source.note("warn.summary_columns", names=[table.headings[column].text for column in summaries])
    for column in (column for column in others if column not in summaries):
        peaks = PeakTable.of(time, area=np.nan_to_num(_area_column(table, column)), name=names)
        runs.append(Run((Channel(peaks=peaks),), name=table.headings[column].text, matched=True))
    return runs
