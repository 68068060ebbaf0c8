"""Lists with one row for each peak of each run."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array, Channel, PeakTable, Run
from fpatlas.readers.injection import described
from fpatlas.readers.layouts.injections import (
    FEWEST_PEAKS,
    Key,
    rows_by_run,
    second_injection,
    without_summaries,
)
from fpatlas.readers.source import MOST_PEAKS, Source
from fpatlas.readers.tables.headers import Heading, per_minute, wavelength
from fpatlas.readers.tables.list_headings import by_parts
from fpatlas.readers.tables.table import Table, note_code_page, note_layout, runs_of

_SAYS_WHEN = re.compile(r"(?i)date|time|acquired|时间|日期")
_MEASURES = ("height", "tailing", "resolution", "width", "start", "end", "name")


def is_peak_list(meanings: set[str]) -> bool:
    """Does the table have a row for each peak (or each point), and a column that names its run?"""
    has_area, has_owner = meanings & {"area", "area_percent"}, meanings & {"batch", "sample", "column"}
    if "time" in meanings:
        return bool(has_area or meanings & {"column", "batch"} or (has_owner and "signal" in meanings))
    return bool(has_owner and ("wavenumber" in meanings or (has_area and meanings & {"name", "peak"})))


def read_peak_list(table: Table) -> list[Run]:
    """A run per batch and injection, or per column; a list that names none of them is one run."""
    table = without_summaries(table)
    source, lines = table.source, np.array(table.body.lines)
    area_column, time_column = _area_column(table), table.find("time")
    area = None
    if area_column is not None:
        head = table.headings[area_column]
        area = in_seconds(source, table.body.numbers(area_column), head.unit, table.body.lines)
    time = None if time_column is None else table.minutes(time_column)
    groups, used = rows_by_run(table, time)
    named = [i for i in table.all("name")[:1] if i not in used]
    names = table.body.texts(named[0]) if named else [""] * len(lines)
    if time is None:
        assert area is not None
        tables = _matched(table, groups, area, names)
    else:
        assert time_column is not None
        present = np.isfinite(time) if area is None else area > 0
        if area is not None and len(area) > 2 and np.isnan(time[-1]):
            present[-1] &= not np.isclose(area[-1], np.nansum(area[:-1]), rtol=1e-3)  # A total with no label.
        if len(timeless := np.flatnonzero(present & ~(time >= 0))):
            raise source.error("read.no_time", int(lines[timeless[0]]))
        columns = {"area": area, "name": np.array(names, object)}
        columns |= {meaning: table.numbers(meaning) for meaning in ("height", "tailing", "resolution")}
        for meaning in ("width", "start", "end"):
            if (column := table.find(meaning)) is not None:
                columns[meaning] = table.minutes(column, table.headings[time_column].unit)
        labels = [np.array(table.body.texts(i), object) for i in [*named, *table.all("peak")]]
        tables = {
            key: _peaks(
                source, np.array([row for row in rows if present[row]], int), time, columns, labels, lines
            )
            for key, rows in groups.items()
        }
    unit = _area_unit(table, area_column)
    stated = _injection_columns(table)
    parts = []
    for (name, replicate, channel), peaks in tables.items():
        own = Channel(channel, None, peaks, wavelength(channel), unit)
        run = Run((own,), name=name, matched=time is None, timed=time is not None)
        parts.append((replicate, _with_injection(run, stated, groups[name, replicate, channel])))
    runs = runs_of(parts)
    _tell(table, runs, {area_column, time_column, *used, *stated.columns}, sum(map(len, tables.values())))
    return runs


@dataclass(frozen=True)
class _Injections:
    """What a results table says in each row of when the run was injected, and how much."""

    times: list[str]
    volumes: list[str]
    volume_unit: str
    columns: list[int]


def _injection_columns(table: Table) -> _Injections:
    heads = table.headings
    timed = [i for i in table.all("injection") if _SAYS_WHEN.search(heads[i].text)][:1]
    dosed = [i for i, head in enumerate(heads) if by_parts(head.text)[0] == "injection_volume"][:1]
    times, volumes = (
        table.body.texts(own[0]) if own else [""] * len(table.body.rows) for own in (timed, dosed)
    )
    unit = by_parts(heads[dosed[0]].text, heads[dosed[0]].unit)[1] if dosed else ""
    return _Injections(times, volumes, unit, dosed)


def _with_injection(run: Run, stated: _Injections, rows: Sequence[int]) -> Run:
    time, volume = (
        next((own[row] for row in rows if own[row]), "") for own in (stated.times, stated.volumes)
    )
    return described(run, time, volume, stated.volume_unit) if time or volume else run


def _tell(table: Table, runs: list[Run], used: set[int | None], size: int) -> None:
    note_code_page(table)
    used |= {i for meaning in _MEASURES for i in table.all(meaning)[:1]} | set(table.all("peak"))
    left = [head for i, head in enumerate(table.headings) if i not in used and any(table.body.texts(i))]
    for head in left:
        if head.meaning in ("mass", "role") or _changes_contents(table, head):
            table.source.note("warn.belongs_in_list", name=head.text)
    left_out = [head.text or "?" for head in left if head.meaning not in ("replicate", "injection")]
    names = {run.name for run in runs}
    note_layout(table.source, "peaks", left_out + table.left_out, "list", n=len(names), size=size)


def _changes_contents(table: Table, head: Heading) -> bool:
    """Does this column hold a factor other than 1? Instruments write 1 where no dilution was entered."""
    if (head.meaning or by_parts(head.text)[0]) not in ("volume", "dilution", "moisture"):
        return False
    texts = table.body.texts(table.headings.index(head))
    return not all(re.fullmatch(r"1?([.,]0*)?", text) for text in texts)


def _peaks(
    source: Source,
    rows: Array,
    time: Array,
    columns: dict[str, Array | None],
    labels: list[Array],
    lines: Array,
) -> PeakTable:
    source.limit(len(rows), MOST_PEAKS, "limit.peaks")
    if again := second_injection(time[rows], [list(own[rows]) for own in labels]):
        raise source.error("read.second_injection", int(lines[rows[again]]))
    starts = np.flatnonzero(np.diff(time[rows]) < 0) + 1
    if len(starts) and np.diff([0, *starts, len(rows)]).min() >= FEWEST_PEAKS:
        source.note("warn.times_restart", row=int(lines[rows[starts[0]]]))
    peaks = PeakTable.of(time[rows], **{k: None if v is None else v[rows] for k, v in columns.items()})
    if len(twice := np.flatnonzero(np.diff(peaks.time) == 0)):
        line = int(lines[rows[np.argsort(time[rows], kind="stable")[twice[0] + 1]]])
        raise source.error("read.peak_twice", line, time=peaks.time[twice[0]])
    return peaks


def _matched(
    table: Table, groups: dict[Key, list[int]], area: Array, names: list[str]
) -> dict[Key, PeakTable]:
    """Without times, peaks of one name or number are one peak."""
    source, lines = table.source, table.body.lines
    by_name = all(names) or not table.all("peak", "number")
    keys = names if by_name else table.body.texts(table.all("peak", "number")[0])
    order = list(dict.fromkeys(keys))
    source.limit(len(order), MOST_PEAKS, "limit.peaks")
    if all(map(str.isdecimal, order)):
        order.sort(key=int)
    name_of = {key: name for key, name in zip(keys, names, strict=True) if name}
    tables = {}
    for run, rows in groups.items():
        found: dict[str, float] = {}
        for row in rows:
            if not keys[row] or keys[row] in found:
                raise source.error(
                    "read.peak_repeated" if keys[row] else "read.no_name", lines[row], name=keys[row]
                )
            found[keys[row]] = np.nan_to_num(area[row])
        # Each report numbers its own peaks, so one peak less would shift all the rest.
        if not by_name and len(found) < len(order):
            raise source.error("read.numbers_differ", lines[rows[0]], name=run[0])
        own = [found.get(key, 0.0) for key in order]
        tables[run] = PeakTable.of(
            range(1, len(order) + 1), area=own, name=[name_of.get(key, "") for key in order]
        )
    return tables


def _area_column(table: Table) -> int | None:
    """The column of areas. If two have the same heading, the one in percent is recognised by its sum."""
    columns = table.all("area")
    if len(columns) == 2 and len({table.headings[i].unit for i in columns}) == 1:
        totals = [np.nansum(table.body.numbers(i)) / 100 for i in columns]
        shares = [total > 0.5 and abs(total - round(total)) < 0.002 * total for total in totals]
        if shares[1] and totals[1] != totals[0] and table.body.numbers(columns[1]).max(initial=0) <= 100:
            return columns[0]
    return table.find("area", "area_percent")


def _area_unit(table: Table, column: int | None) -> str:
    """The signal's part of the area's unit, or % for percentages."""
    if column is None:
        return ""
    head = table.headings[column]
    if head.meaning == "area_percent":
        table.source.note("warn.percent_areas")
        return "%"
    signal = re.match(r"(?i)(m?au|[uµμm]?v|pa)\b", head.unit)
    return signal[0] if signal else ""


def in_seconds(source: Source, area: Array, unit: str, lines: Sequence[int]) -> Array:
    """Areas in signal x seconds, where the heading states a time unit."""
    if len(negative := np.flatnonzero(area < 0)):
        raise source.error("read.negative_area", lines[negative[0]], value=area[negative[0]])
    return area * (60 / (per_minute(unit) or 60))
