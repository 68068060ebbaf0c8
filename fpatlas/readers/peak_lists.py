"""Tables of peaks: one row per peak (peaks.csv), or one row per matched peak (areas.csv)."""

import numpy as np

from fpatlas.data import Array, Channel, PeakTable, Run
from fpatlas.readers.headers import per_minute
from fpatlas.readers.source import MOST_BATCHES, MOST_PEAKS
from fpatlas.readers.table import Table, note_code_page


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
    runs = []
    for name, rows in _rows_by_owner(table, owner).items():
        kept = np.array([row for row in rows if present[row]], int)
        source.limit(len(kept), MOST_PEAKS, "limit.peaks")
        peaks = PeakTable.of(time[kept], **{k: None if v is None else v[kept] for k, v in columns.items()})
        if len(twice := np.flatnonzero(np.diff(peaks.time) == 0)):
            line = int(lines[kept[np.argsort(time[kept], kind="stable")[twice[0] + 1]]])
            raise source.error("read.peak_twice", line, time=peaks.time[twice[0]])
        runs.append(Run((Channel(peaks=peaks),), name=name))
    return runs


def _areas(table: Table) -> Array | None:
    column = table.find("area", "area_percent")
    if column is None:
        return None
    if table.headings[column].meaning == "area_percent":
        table.source.note("note.percent_areas")
    return _area_column(table, column)


def _area_column(table: Table, column: int) -> Array:
    """Areas in signal x seconds, where the heading states a time unit."""
    area = table.body.numbers(column)
    if len(negative := np.flatnonzero(area < 0)):
        raise table.source.error("read.negative_area", table.body.lines[negative[0]], value=area[negative[0]])
    return area * (60 / (per_minute(table.headings[column].unit) or 60))


def _rows_by_owner(table: Table, owner: int | None) -> dict[str, list[int]]:
    """A name written once, as in a merged cell, also covers the rows below it while time rises."""
    if owner is None:
        return {"": list(range(len(table.body.rows)))}
    time = table.numbers("time")
    assert time is not None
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
    for column in table.others(time_column, *described):
        if table.headings[column].text.casefold() in ("total", "sum", "mean", "average", "合计", "平均值"):
            source.note("note.summary_column", name=table.headings[column].text)
            continue
        peaks = PeakTable.of(time, area=np.nan_to_num(_area_column(table, column)), name=names)
        runs.append(Run((Channel(peaks=peaks),), name=table.headings[column].text, matched=True))
    return runs
