"""Waters Empower ASCII exports (.arw): quoted descriptions, then time and signal."""

import re

import numpy as np

from fpatlas.data import Channel, Run
from fpatlas.readers import cells, series
from fpatlas.readers.grid import split
from fpatlas.readers.headers import wavelength
from fpatlas.readers.source import Source


def recognises(source: Source) -> bool:
    first = source.text[:2000].split("\n")[0]
    return re.search(r'"(SampleName|Channel|Sample Set Name)"', first) is not None and "Time" not in first


def read(source: Source) -> list[Run]:
    grid = split(source, source.text, delimiter="\t" if "\t" in source.text[:5000] else None)
    # The quotes tell a description from data even where a sample is named with a number.
    lines = source.text[:100_000].split("\n")
    described = [
        i for i, line in enumerate(grid.lines[:200]) if line <= len(lines) and lines[line - 1][:1] == '"'
    ]
    start = next(
        (i for i, row in enumerate(grid.rows) if i not in described and cells.is_number(row[0])), None
    )
    if start is None:
        raise source.error("read.no_signal")
    head = [grid.rows[i] for i in described]
    in_two_rows = len(head) > 1 and (len(head[0]) != 2 or head[0][1] in ("Channel", "SampleName"))
    about = dict(zip(*head[:2], strict=False)) if in_two_rows else {row[0]: row[-1] for row in head}
    body, sample = grid.part(start), about.get("SampleName", "")
    axis = next((row[1:] for row in grid.rows[:start] if row[0] == "Wavelength" and len(row) > 2), None)
    body.refuse_wider_than(len(axis) + 1 if axis else 2)
    if axis:
        wavelengths = cells.numbers(source, axis, [1] * len(axis), body.decimal)
        signal = np.column_stack([body.numbers(i + 1) for i in range(len(axis))])
        return [
            Run(
                dad=series.dad_run(source, body.numbers(0), wavelengths, signal, "", body.lines),
                sample=sample,
            )
        ]
    name = about.get("Channel", "")
    trace = series.trace(source, body.numbers(0), body.numbers(1), "", body.lines)
    return [Run((Channel(name, trace, wavelength=wavelength(name)),), sample=sample)]
