"""The chromatograms that Agilent GC-MS programs write as text: CHROMTAB.CSV and tic_front.csv."""

import re
from dataclasses import replace
from pathlib import PureWindowsPath

from fpatlas.data import Channel, Run, Trace
from fpatlas.readers import injection, series
from fpatlas.readers.source import Source
from fpatlas.readers.tables.grid import split
from fpatlas.readers.tables.headers import wavelength
from fpatlas.readers.vendors import several

_TABLE = re.compile(r'^[\ufeff" ]*(?:Path|路径)[" ]*([,;\t])[" ]*(?:File|文件)[" ]*[,;\t].*$', re.M | re.I)
_DESCRIPTION = re.compile(r"(.*)\n[\s,;]*(.*)\n[\s,;]*")  # The headings and their values.
_FIRST_TITLE = re.compile(r'[" ]*[^,;\t\n]+: \S')
_SIGNAL_TITLE = re.compile(r'^[" ]*([^\d\s"\-+.,;][^\n]*: [^\n]*)$', re.MULTILINE)
_FRONT = re.compile(r'\A(.*)\n"?Start of data points"?[,;\t]*$', re.MULTILINE)


def recognises(source: Source) -> bool:
    head = source.text[:5000]
    table = _TABLE.search(head)
    description = _DESCRIPTION.match(head, table.start()) if table else None
    return bool(_FRONT.match(head) or (description and _FIRST_TITLE.match(head, description.end())))


def read(source: Source) -> list[Run]:
    if front := _FRONT.search(source.text):
        return [_front(source, front)]
    exports = [_chromatograms(source, *part) for part in several.parts(source, _TABLE)]
    # Runs go by their data files, as they do in a sequence folder: operators often leave Sample unchanged.
    samples = {file: run.sample for file, run in exports}
    runs = several.by_sample(source, [replace(run, sample=file) for file, run in exports])
    return [replace(run, sample=samples[run.sample] or run.sample) for run in runs]


def _front(source: Source, head: re.Match[str]) -> Run:
    """The first line is the data file's path and the time of the injection."""
    described = re.fullmatch(r'"?(.*\.d)\s+(.*)', head[1], re.IGNORECASE)
    path, time = described.groups() if described else ("", "")
    trace = _trace(source, source.text[head.end() :], 2)
    return injection.described(Run((Channel("TIC", trace),), sample=PureWindowsPath(path).stem), time)


def _chromatograms(source: Source, text: str, line: int) -> tuple[str, Run]:
    """The data file's name and its run: two rows of description, then each signal under its title."""
    table = _TABLE.search(text)
    head = _DESCRIPTION.match(text, table.start()) if table else None
    if table is None or head is None or not _FIRST_TITLE.match(text, head.end()):
        raise source.error("read.damaged")
    values = next(iter(split(source, head[2], line + 1, table[1]).rows), [])
    titles = list(_SIGNAL_TITLE.finditer(text, text.rfind("\n", 0, head.end()) + 1))
    if len(values) < 2 or not titles:
        raise source.error("read.damaged")
    _, file, time, sample, *_ = [*values, "", ""]
    channels = []
    for title, end in zip(titles, [*(title.start() for title in titles[1:]), len(text)], strict=True):
        trace = _trace(source, text[title.end() : end], line + text.count("\n", 0, title.end()))
        name = _signal_name(title[1].strip('",;\t '))
        channels.append(Channel(name, trace, wavelength=wavelength(name)))
    return PureWindowsPath(file).stem, injection.described(Run(tuple(channels), sample=sample), time)


def _signal_name(title: str) -> str:
    """Without the run's own folder, so that a signal has one name in every run."""
    kind, _, path = title.rpartition(": ")
    file = PureWindowsPath(path).stem
    if kind in ("Signal", "信号"):
        return file
    return f"{kind} SIM" if file.casefold() == "datasim" else kind or title


def _trace(source: Source, text: str, line: int) -> Trace:
    body = split(source, text, line)
    body.refuse_wider_than(2)
    return series.trace(source, body.numbers(0), body.numbers(1), "", body.lines)
