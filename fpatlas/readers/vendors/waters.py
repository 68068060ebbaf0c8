"""Waters Empower ASCII exports (.arw): quoted descriptions, then time and signal."""

import re

import numpy as np

from fpatlas.data import Channel, Run
from fpatlas.readers import injection, series
from fpatlas.readers.source import Source
from fpatlas.readers.tables import cells
from fpatlas.readers.tables.grid import split
from fpatlas.readers.tables.headers import heading, squeeze, wavelength
from fpatlas.readers.vendors import several

_SAMPLE = ("samplename", "样品名称", "样品名")
_CHANNEL = ("channel", "channelname", "通道", "通道名称")
_DESCRIPTION = ("channeldescription", "通道说明", "通道描述")
_ACQUIRED = ("dateacquired", "采集日期", "采集时间")
_VOLUME = ("injectionvolume", "injectionvolumeul", "injvol", "injvolul", "进样体积", "进样量")  # Always µL.
_KNOWN = {*_SAMPLE, *_CHANNEL, *_DESCRIPTION, "samplesetname", "样品组名称"}
_OTHER_FIELD = re.compile(
    r"vial|injection.*|runtime|dateacquired|sampletype|systemname|.*method.*|样品瓶|进样.*|运行时间|采集.*"
)
_DATA_LINE = re.compile(r"^ *[-+]?\d[-+\d.,;eE\t ]*$", re.MULTILINE)
_QUOTED_DATA_LINE = re.compile(r'^"[-+]?\d[-+\d.,;eE\t "]*$', re.MULTILINE)
_PDA_TIME = (["Time"], ["时间"])


def recognises(source: Source) -> bool:
    """Tables of results have the same fields, but head their own columns with them."""
    start = _first_data(source.text[:20_000])
    if start is None:
        return False
    head = source.text[: start.start()]
    rows = [
        [cell.strip('" ') for cell in re.split(r'[\t,;]|" +"', line.strip())] for line in head.splitlines()
    ]
    rows = [row for row in rows if any(row) and row not in _PDA_TIME]
    if any(heading(cell).meaning in ("area", "area_percent") for row in rows for cell in row):
        return False
    if rows and any(heading(cell).meaning == "time" for cell in rows[-1][: 1 if len(rows) > 1 else None]):
        return False
    fields = {squeeze(cell) for row in rows for cell in row}
    if '"' in head:
        return bool(fields & _KNOWN)
    # A spreadsheet takes the quotes off when it saves the file again.
    return len(rows) > 1 and bool(fields & {*_SAMPLE}) and bool(fields & {*_CHANNEL, *_DESCRIPTION})


def read(source: Source) -> list[Run]:
    parts = several.parts(source, several.like_first_line(source))
    return several.by_sample(source, [_export(source, *part) for part in parts])


def _first_data(text: str) -> re.Match[str] | None:
    """The quotes tell a description from data even where a sample is named with a number."""
    return _DATA_LINE.search(text) or _QUOTED_DATA_LINE.search(text)


def _is_field(cell: str) -> bool:
    return squeeze(cell) in _KNOWN or _OTHER_FIELD.fullmatch(squeeze(cell)) is not None


def _descriptions(head: list[list[str]]) -> dict[str, str]:
    """Fields stand above their values or beside them."""
    head = head[next((i for i, row in enumerate(head) if any(map(_is_field, row))), 0) :]
    above = len(head) > 1 and (
        len(head[0]) != 2 or _is_field(head[0][1]) or (len(head) == 2 and not _is_field(head[1][0]))
    )
    pairs = zip(*head[:2], strict=False) if above else (row[:2] for row in head if len(row) > 1)
    return {squeeze(field): value for field, value in pairs}


def _export(source: Source, text: str, line: int) -> Run:
    start = _first_data(text)
    if start is None:
        raise source.error("read.no_signal")
    delimiter = "\t" if "\t" in start[0] else None
    head = split(
        source, text[: start.start()], line, delimiter or next((c for c in ";," if c in start[0]), " ")
    )
    body = split(source, text[start.start() :], line + text.count("\n", 0, start.start()), delimiter)
    axes = [row for row in head.rows if row[0] in ("Wavelength", "波长") and len(row) > 2]
    about = _descriptions([row for row in head.rows if row not in axes and row not in _PDA_TIME])
    sample, name, description, time = (
        next((about[field] for field in fields if field in about), "")
        for fields in (_SAMPLE, _CHANNEL, _DESCRIPTION, _ACQUIRED)
    )
    volume = next((about[field] for field in _VOLUME if field in about), "")
    body.refuse_wider_than(len(axes[0]) if axes else 2)
    if axes:
        axis = axes[0][1:]
        wavelengths = cells.numbers(source, axis, [line] * len(axis), body.decimal)
        signal = np.column_stack([body.numbers(i + 1) for i in range(len(axis))])
        dad = series.dad_run(source, body.numbers(0), wavelengths, signal, "", body.lines)
        return injection.described(Run(dad=dad, sample=sample), time, volume)
    trace = series.trace(source, body.numbers(0), body.numbers(1), "", body.lines)
    nanometres = wavelength(description) or wavelength(name)
    run = Run((Channel(name or description, trace, wavelength=nanometres),), sample=sample)
    return injection.described(run, time, volume)
