"""Waters Empower ASCII exports (.arw): quoted descriptions, then time and signal."""

import re

import numpy as np

from fpatlas.data import Channel, Run
from fpatlas.readers import cells, series, several
from fpatlas.readers.grid import split
from fpatlas.readers.headers import heading, squeeze, wavelength
from fpatlas.readers.source import Source

_SAMPLE = ("samplename", "样品名称", "样品名")
_CHANNEL = ("channel", "channelname", "通道", "通道名称")
_DESCRIPTION = ("channeldescription", "通道说明", "通道描述")
_KNOWN = {*_SAMPLE, *_CHANNEL, *_DESCRIPTION, "samplesetname", "样品组名称"}
_OTHER_FIELD = re.compile(
    r"vial|injection.*|runtime|dateacquired|sampletype|systemname|.*method.*|样品瓶|进样.*|运行时间"
)
_DATA_LINE = re.compile(r'^ *[-+]?\d[^"\n]*$', re.MULTILINE)


def recognises(source: Source) -> bool:
    """Tables of results have the same quoted fields, but head their own columns with them."""
    start = _DATA_LINE.search(source.text[:20_000])
    if start is None or not source.text.lstrip().startswith('"'):
        return False
    rows = [
        re.findall(r'"([^"]*)"', line) for line in source.text[: start.start()].split("\n") if '"' in line
    ]
    fields = {field for row in rows for field in row}
    if any(heading(field).meaning in ("area", "area_percent") for field in fields):
        return False
    heads_columns = len(rows) == 1 and any(heading(field).meaning == "time" for field in fields)
    return not heads_columns and any(squeeze(field) in _KNOWN for field in fields)


def read(source: Source) -> list[Run]:
    parts = several.parts(source, several.like_first_line(source))
    return several.by_sample(source, [_export(source, *part) for part in parts])


def _is_field(cell: str) -> bool:
    return squeeze(cell) in _KNOWN or _OTHER_FIELD.fullmatch(squeeze(cell)) is not None


def _descriptions(head: list[list[str]]) -> dict[str, str]:
    """Fields stand above their values or beside them."""
    above = len(head) > 1 and (
        len(head[0]) != 2 or _is_field(head[0][1]) or (len(head) == 2 and not _is_field(head[1][0]))
    )
    pairs = zip(*head[:2], strict=False) if above else (row[:2] for row in head if len(row) > 1)
    return {squeeze(field): value for field, value in pairs}


def _export(source: Source, text: str, line: int) -> Run:
    # The quotes tell a description from data even where a sample is named with a number.
    start = _DATA_LINE.search(text)
    if start is None:
        raise source.error("read.no_signal")
    delimiter = "\t" if "\t" in start[0] else None
    head = split(
        source, text[: start.start()], line, delimiter or next((c for c in ";," if c in start[0]), " ")
    )
    body = split(source, text[start.start() :], line + text.count("\n", 0, start.start()), delimiter)
    axes = [row for row in head.rows if row[0] in ("Wavelength", "波长") and len(row) > 2]
    about = _descriptions([row for row in head.rows if row not in axes and row not in (["Time"], ["时间"])])
    sample, name, description = (
        next((about[field] for field in fields if field in about), "")
        for fields in (_SAMPLE, _CHANNEL, _DESCRIPTION)
    )
    body.refuse_wider_than(len(axes[0]) if axes else 2)
    if axes:
        axis = axes[0][1:]
        wavelengths = cells.numbers(source, axis, [line] * len(axis), body.decimal)
        signal = np.column_stack([body.numbers(i + 1) for i in range(len(axis))])
        return Run(
            dad=series.dad_run(source, body.numbers(0), wavelengths, signal, "", body.lines), sample=sample
        )
    trace = series.trace(source, body.numbers(0), body.numbers(1), "", body.lines)
    nanometres = wavelength(description) or wavelength(name)
    return Run((Channel(name or description, trace, wavelength=nanometres),), sample=sample)
