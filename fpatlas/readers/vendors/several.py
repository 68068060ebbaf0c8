"""Vendors' files that hold several exports, one after another."""

import re
from collections.abc import Iterator
from dataclasses import replace

from fpatlas.data import Run
from fpatlas.readers import injection
from fpatlas.readers.source import MOST_BATCHES, Source


def parts(source: Source, opening: re.Pattern[str]) -> Iterator[tuple[str, int]]:
    """The text of each export, and its first line in the file. Anything before the first belongs to it."""
    text, line = source.text, 1
    edges = [0, *[found.start() for found in opening.finditer(text)][1:], len(text)]
    source.limit(len(edges) - 1, MOST_BATCHES, "limit.batches")
    for start, end in zip(edges, edges[1:], strict=False):
        yield text[start:end], line
        line += text.count("\n", start, end)


def like_first_line(source: Source) -> re.Pattern[str]:
    """Lines that begin with the same field as the file does."""
    field = re.split(r"[\t,;\n]", source.text[:2000].lstrip("\n"), maxsplit=1)[0]
    return re.compile(rf"^\ufeff?{re.escape(field)}(?=[\t,;\n])", re.MULTILINE)


def by_sample(source: Source, exports: list[Run]) -> list[Run]:
    """Group exports of one signal each into runs.

    A sample's further signals join its run. A signal that is repeated begins a new run.
    """
    runs: list[Run] = []
    places: dict[str, list[int]] = {}
    for export in exports:
        same = places.setdefault(export.sample, [])
        at = next((i for i in same if _is_other_signal(export, runs[i])), None)
        if at is None:
            same.append(len(runs))
            runs.append(export)
        else:
            run = injection.completed(runs[at], export)
            runs[at] = replace(run, channels=run.channels + export.channels, dad=run.dad or export.dad)
    return named(source, runs)


def _is_other_signal(export: Run, run: Run) -> bool:
    """Is the export a further signal of this run, and not another injection of its sample?"""
    times = {run.injected_as_written, export.injected_as_written} - {""}
    return len(times) < 2 and not _signals(run) & _signals(export)


def _signals(run: Run) -> set[str | None]:
    return {channel.name for channel in run.channels} or {None}


def named(source: Source, runs: list[Run]) -> list[Run]:
    """A lone run is called after its file, and each of several after its sample."""
    source.limit(len(runs), MOST_BATCHES, "limit.batches")
    if len(runs) == 1:
        return runs
    return [replace(run, name=run.sample or f"{source.path.stem} {i}") for i, run in enumerate(runs, 1)]
