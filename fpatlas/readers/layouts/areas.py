"""Tables of matched peak areas, with or without retention times."""

import re
from dataclasses import replace

import numpy as np

from fpatlas.data import Array, Channel, PeakTable, Run
from fpatlas.readers.layouts import roles
from fpatlas.readers.layouts.matrix import Matrix, Series
from fpatlas.readers.layouts.peak_lists import in_seconds
from fpatlas.readers.source import MOST_PEAKS
from fpatlas.readers.tables import cells
from fpatlas.readers.tables.headers import heading, per_minute, squeeze, wavelength
from fpatlas.readers.tables.table import runs_of

TIME_IN_WORDS = re.compile(
    r"(?i)(?!.*(rsd|sd|cv|rel|rrt|相[对對]|偏差|%)).*(time|\b(rt|tr)\b|时间|時間|\bmin\b).*"
)
_TIME_IN_LABEL = re.compile(r"(?i)(.*?)[\s(（_@]*(?:(?:rt|tr)[\s=:]*)?(\d+(?:\.\d+)?)\s*min[)）]?")
_NOT_BATCHES = (
    "time",
    "peak",
    "number",
    "name",
    "frequency",
    "height",
    "width",
    "resolution",
    "tailing",
    "ignore",
)
# Retention indices and masses increase down a table. More than four areas rarely do: five increase by chance
# once in 120 times.
_MOST_RISING_BY_CHANCE = 4
_UNLIKE_COSINE = 0.8
_UNLIKE_SIZE = 20
_MOST_MINUTES = 200  # Whole numbers beyond this, under an unknown heading, are more likely an index.


def read_areas(matrix: Matrix) -> list[Run]:
    source = matrix.source
    source.limit(len(matrix.series[0].cells), MOST_PEAKS, "limit.peaks")
    labels = _label_series(matrix)
    time_series = _time_series(matrix, labels)
    rest = [one for one in matrix.series if one not in labels and one is not time_series]
    measured = _area_series(matrix, rest)
    matrix.left_out += [one.head.text for one in rest if one not in measured]
    batches = matrix.batches(measured)
    if not batches:
        return []
    areas = np.array([in_seconds(source, one.values, one.head.unit, one.lines) for one in batches])
    areas = np.nan_to_num(areas)
    _check_unusual_batches(matrix, batches, areas)
    time, names = _times_and_names(matrix, labels, time_series)
    kept = np.arange(len(names))
    if time is None:
        kept = _peaks_among(matrix, labels, areas)
    numbered = np.arange(1.0, len(kept) + 1) if time is None else time
    in_percent = batches[0].head.meaning == "area_percent"
    if in_percent:
        source.note("warn.percent_areas")
    parts = []
    for one, area in zip(batches, areas, strict=True):
        peaks = PeakTable.of(numbered, area=area[kept], name=[names[i] for i in kept])
        channel = Channel(one.head.channel, None, peaks, wavelength(one.head.channel), "%" * in_percent)
        run = Run((channel,), name=one.name, matched=True, timed=time is not None, details=one.details)
        parts.append((one.head.replicate, run))
    matrix.tell("areas" if time is not None else "untimed", [one.name for one in batches], len(kept))
    if time_series and time_series.head.text and time_series.head.meaning != "time":
        source.note("note.time_column", name=time_series.head.text)
    return runs_of(parts)


def _label_series(matrix: Matrix) -> list[Series]:
    """The rows or columns that number or name the peaks."""
    labels = matrix.having("name", "peak", "number")
    if matrix.in_rows:
        return labels + [one for one in matrix.series if not one.head.text and one not in labels]
    first = matrix.series[0]
    is_batch = first.is_numeric and (
        roles.is_listed(matrix.source, first.name)
        or roles.named_alike([one.name for one in matrix.series])[0]
    )
    is_about = first.head.meaning in ("time", "ignore") or roles.role(first.name) == "about"
    is_free = not (is_batch or is_about or first in labels)
    if is_free and (not first.is_numeric or roles.rises(first.values) or not first.name):
        labels.append(first)
    return labels


def _time_series(matrix: Matrix, labels: list[Series]) -> Series | None:
    """The series of retention times, if there is one.

    It is found by a known heading, else by a word such as "time" in its heading, else as a label series whose
    numbers are not a plain numbering.
    """
    source = matrix.source
    headed = matrix.having("time")
    if len(headed) > 1 and len({one.head.unit for one in headed}) < len(headed):
        raise source.error("read.time_columns", matrix.line)
    worded = [
        one
        for one in matrix.series
        if not one.head.meaning
        and not roles.is_listed(source, one.name)
        and TIME_IN_WORDS.fullmatch(one.name)
    ]
    if found := headed + [one for one in worded if one.is_numeric]:
        return found[0]
    for one in labels:
        decimals = [cell for cell in one.cells if cells.is_number(cell) and not cell.isdigit()]
        if len(decimals) > len(one.cells) / 2:
            return one
        if one.is_numeric and not roles.is_numbering(one.values):
            whole = (one.values == np.round(one.values)).all()
            is_unknown = not one.head.meaning and not re.search(r"(?i)峰|[号號]|peak|\bno\b|num", one.name)
            if not whole or (is_unknown and (source.hints.time_unit or one.values.max() < _MOST_MINUTES)):
                return one
    return None


def _area_series(matrix: Matrix, rest: list[Series]) -> list[Series]:
    """The series that hold areas. Where each batch has several quantities, the others are left out."""
    if owned := [one for one in rest if one.head.owner and one.head.meaning]:
        for meaning in ("area", "area_percent"):
            if any(one.head.meaning == meaning for one in owned):
                return [one for one in rest if one.head.meaning in (meaning, "")]
    areas = [one for one in rest if one.head.meaning == "area"]
    others = [one for one in rest if one.head.meaning not in (*_NOT_BATCHES, "area", "area_percent")]
    if not others and len(areas) == 1:
        areas[0].head = replace(areas[0].head, text="", owner="")
        return areas
    return others


def _times_and_names(
    matrix: Matrix, labels: list[Series], time_series: Series | None
) -> tuple[Array | None, list[str]]:
    source = matrix.source
    count = len(matrix.series[0].cells)
    worded = [one for one in labels if one is not time_series and not one.is_numeric and any(one.cells)]
    worded.sort(key=lambda one: (all(map(roles.is_peak_label, one.cells)), one.head.meaning != "name"))
    names = list(worded[0].cells) if worded else [""] * count
    time = None
    if time_series:
        bare = [
            re.sub(r"(?i)\s*min$", "", cell) if cell.endswith("min") else cell for cell in time_series.cells
        ]
        unit = (
            per_minute(time_series.head.unit)
            or per_minute(heading(time_series.name).unit)
            or (bare != time_series.cells)
        )
        time = cells.numbers(source, bare, time_series.lines, time_series.decimal)
        time = time / (unit or per_minute(source.hints.time_unit or "") or 1.0)
        if len(timeless := np.flatnonzero(~(time >= 0))):
            raise source.error("read.no_time", time_series.lines[timeless[0]])
        if len(set(time)) <= len(time) / 2:
            again = next(i for i, own in enumerate(time) if own in time[:i])
            raise source.error("read.second_table", time_series.lines[again])
    elif all(inside := [_TIME_IN_LABEL.fullmatch(name) for name in names]):
        time = np.array([float(found[2]) for found in inside if found])
        names = [found[1] for found in inside if found]
    if time is None and labels and not worded:
        names = list(labels[0].cells)
    if worded and worded[0].head.meaning == "name" and time is not None:
        return time, names
    # A label that only repeats the peak's number is no name.
    plain = [squeeze(re.sub(r"(?i)峰|[号號]|^p(eak)?|\(s\)", "", name)) for name in names]
    return time, [
        "" if own == str(i + 1) else name for i, (own, name) in enumerate(zip(plain, names, strict=True))
    ]


def _peaks_among(matrix: Matrix, labels: list[Series], areas: Array) -> Array:
    """In a table without retention times, the positions that are peaks. A final total is left out."""
    source, count = matrix.source, areas.shape[1]
    keys = [" ".join(filter(None, own)) for own in zip(*(one.cells for one in labels), strict=True)]
    kept = np.arange(count)
    if not keys:
        return kept
    for i, key in enumerate(keys):
        if key in keys[:i] and key and re.search(r"\d", key):
            raise source.error("read.peak_repeated", labels[0].lines[i], name=key)
    numbered = [bool(re.search(r"\d", key)) for key in keys]
    if count > 3 and np.allclose(areas[:, -1], areas[:, :-1].sum(axis=1), rtol=1e-3) and not numbered[-1]:
        matrix.left_out.append(keys[-1])
        kept = kept[:-1]
    if odd := [keys[i] or "?" for i in kept if not numbered[i] and sum(numbered) > count / 2]:
        source.note("warn.odd_peaks", names=odd)
    return kept


def _check_unusual_batches(matrix: Matrix, batches: list[Series], areas: Array) -> None:
    """Warn of, or refuse, a series whose name and values both differ from those of the other batches."""
    source = matrix.source
    alike = roles.named_alike([one.name for one in batches])
    usual = np.median(areas, axis=0)
    for one, is_alike, area in zip(batches, alike, areas, strict=True):
        if (
            is_alike
            or roles.is_listed(source, one.name)
            or len(batches) < 3
            or roles.is_sample_label(one.name)
        ):
            continue
        if len(area) > _MOST_RISING_BY_CHANCE and roles.rises(area) and not roles.rises(usual):
            raise source.error("read.batch_or_not", matrix.line, name=one.name)
        sizes = np.linalg.norm(area), np.linalg.norm(usual)
        unlike = area @ usual < _UNLIKE_COSINE * sizes[0] * sizes[1] or max(sizes) > _UNLIKE_SIZE * min(sizes)
        if unlike and any(alike):
            source.note("warn.odd_batch", name=one.name)
