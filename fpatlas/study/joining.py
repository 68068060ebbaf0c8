"""Joining each run in the data files to its row of batches.csv."""

import posixpath
import re
from collections import Counter
from dataclasses import dataclass, replace

from fpatlas.data import Run
from fpatlas.errors import InputError
from fpatlas.naming import printable
from fpatlas.readers.source import Hints, Source
from fpatlas.readers.tables.grid import Grid
from fpatlas.readers.tables.table import table_at
from fpatlas.study.batch_list import Entry, as_typed, entries_of
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.wording import Message

_Key = tuple[str, int]
_MOST_SUGGESTIONS = 20


@dataclass(frozen=True)
class Sample:
    """A run with its row of the list. ``file`` is what messages call its file."""

    entry: Entry
    file: str
    run: Run

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def label(self) -> str:
        return self.entry.label


def run_name(entry: str, run: Run) -> str:
    return as_typed(run.name) or printable(posixpath.splitext(posixpath.basename(entry))[0]).strip() or entry


def name_in_file(entry: str, run: Run) -> str:
    """The sample name that the operator typed, if it says more than the name that the run goes by."""
    typed = " ".join(printable(run.sample).split())
    return "" if typed.casefold() == run_name(entry, run).casefold() else typed


def replicate_of(run: Run) -> str:
    """What its file calls this injection, where the file holds several of one sample."""
    return run.details.get("replicate", "")


def with_replicates(runs: list[Run]) -> list[Run]:
    """Injections of one sample in one file are its replicates."""
    uses, seen = Counter(run.name for run in runs), Counter[str]()
    numbered = []
    for run in runs:
        seen[run.name] += 1
        own = {"replicate": str(seen[run.name])} if uses[run.name] > 1 else {}
        numbered.append(replace(run, details=own | run.details))
    return numbered


def join(
    folder: Folder,
    readings: list[list[Entry]],
    files: dict[str, str],
    runs: dict[str, list[Run]],
    list_name: str,
) -> list[Sample]:
    """Join runs to rows by the first naming column that fits the data. ``files`` is by label."""
    errors = []
    for entries in readings:
        try:
            samples = _join(folder, entries, files, runs, list_name)
        except InputError as error:
            errors.append(error)
            continue
        if errors and len({entry.name for entry in readings[0]}) < len(readings[0]):
            # The runs were found by sample number, but the replicates are grouped by lot.
            by_line = {entry.line: entry for entry in readings[0]}
            return [replace(sample, entry=by_line.get(sample.entry.line, sample.entry)) for sample in samples]
        return samples
    raise min(errors, key=lambda error: len(error.messages))


def _join(
    folder: Folder, entries: list[Entry], files: dict[str, str], runs: dict[str, list[Run]], list_name: str
) -> list[Sample]:
    free = {(file, i): run for file, found in runs.items() for i, run in enumerate(found)}
    by_name: dict[str, list[_Key]] = {}
    for (file, i), run in free.items():
        by_name.setdefault(run_name(file, run), []).append((file, i))
    first = {entry.name: entry for entry in reversed(entries)}
    rows = Counter(entry.name for entry in entries)
    samples: list[Sample] = []
    problems: list[Message] = []
    for entry in sorted(entries, key=lambda entry: (entry.label not in files, entry.name not in by_name)):
        file = files.get(entry.label, "")
        if file and len(runs[file]) == 1:
            keys = [(file, 0)]
        else:
            keys = _candidates(entry, file, free, by_name, rows[entry.name] == 1, first[entry.name] is entry)
        if not keys:
            suggestion = nearest(entry.label, by_name) if len(problems) < _MOST_SUGGESTIONS else "…"
            values = {"name": entry.label, "nearest": suggestion}
            problems.append(Message("study.no_run", values, list_name, entry.line))
        elif keys[0] not in free:
            problems.append(Message("study.file_twice", {"name": entry.file}, list_name, entry.line))
        elif len(keys) > 1 and not _are_injections({key: free[key] for key in keys}):
            problems.append(_clash(entry.label, [folder.called(key[0]) for key in keys]))
        else:
            for key in keys:
                run = free.pop(key)
                parts = [entry.replicate * (rows[entry.name] > 1), replicate_of(run) * (len(keys) > 1)]
                details = {k: v for k, v in run.details.items() if k != "replicate"} | entry.details
                own = replace(entry, replicate="-".join(filter(None, parts)), details=details)
                samples.append(Sample(own, folder.called(key[0]), run))
    unlisted = [
        Sample(Entry(run_name(file, run), replicate=replicate_of(run)), folder.called(file), run)
        for (file, _), run in free.items()
    ]
    # A run without a row must not become a replicate of a listed batch, or of one in another file.
    owners = {sample.name: sample for sample in samples}
    for sample in unlisted:
        owner = owners.setdefault(sample.name, sample)
        if owner is sample:
            continue
        if sample.name in first and sample.entry.replicate:
            problems.append(Message("study.unlisted_replicate", {"name": sample.label}, sample.file))
        elif owner.file != sample.file or not sample.entry.replicate or owner.label == sample.label:
            problems.append(_clash(sample.name, [owner.file, sample.file]))
    if problems:
        raise InputError(*problems)
    if entries and unlisted:
        folder.notes.append(Message("warn.unlisted_batches", {"names": [s.label for s in unlisted]}))
    return samples + _with_details(folder, unlisted)


def _candidates(
    entry: Entry, file: str, free: dict[_Key, Run], by_name: dict[str, list[_Key]], alone: bool, first: bool
) -> list[_Key]:
    """The runs whose names best match a row. The first replicate may have the batch's name alone."""
    named = [key for key in by_name.get(entry.name, []) if key in free and file in ("", key[0])]
    if alone and named:
        return named
    names = {key: _names(key[0], run) for key, run in free.items() if file in ("", key[0])}
    named = named or [key for key, own in names.items() if entry.name.casefold() in own]
    if not entry.replicate or (alone and named):
        return named
    if same := [key for key in named if replicate_of(free[key]).casefold() == entry.replicate.casefold()]:
        return same
    # S1 and 1 must not be found in S11.
    gap = "+" if entry.name[-1].isdigit() and entry.replicate[0].isdigit() else "*"
    both = re.compile(
        rf"{re.escape(entry.name.casefold())}[-–_. #(（]{gap}(?:rep|r|inj)?[-_ ]?0*"
        rf"{re.escape(entry.replicate.casefold())}[)）]?"
    )
    spelled = [key for key, own in names.items() if any(map(both.fullmatch, own))]
    return spelled or (named if first or file else [])


def _names(file: str, run: Run) -> tuple[str, ...]:
    return run_name(file, run).casefold(), run.sample.casefold(), file.casefold()


def _are_injections(runs: dict[_Key, Run]) -> bool:
    own = {replicate_of(run) for run in runs.values()} - {""}
    return len(own) == len(runs) and len({file for file, _ in runs}) == 1


def _clash(name: str, files: list[str]) -> Message:
    return Message("study.same_name", {"name": name, "files": files})


def _with_details(folder: Folder, samples: list[Sample]) -> list[Sample]:
    """Text columns beside the data are read as if they stood in batches.csv."""
    headings = list(dict.fromkeys(key for sample in samples for key in sample.run.details))
    if not headings:
        return samples
    rows = [
        ["batch", *headings],
        *([s.name, *(s.run.details.get(key, "") for key in headings)] for s in samples),
    ]
    source = Source(folder.path, samples[0].file, Hints(decimal=folder.settings.data.decimal), folder.notes)
    table = table_at(Grid(source, rows, [0] * len(rows)), 0)
    entries = entries_of(table, 0, folder.settings.data.date_order)
    if len(entries) != len(samples):
        return samples
    rows_of = Counter(entry.name for entry in entries)
    return [
        replace(sample, entry=entry if rows_of[entry.name] > 1 else replace(entry, replicate=""))
        for sample, entry in zip(samples, entries, strict=True)
    ]
