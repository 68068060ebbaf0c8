"""A study folder to a Study: every run read, named and joined with its row of batches.csv."""

import posixpath
import re
from dataclasses import dataclass, replace

from fpatlas import readers
from fpatlas.data import Run
from fpatlas.errors import InputError, NotData
from fpatlas.naming import natural, printable
from fpatlas.readers.grid import Grid
from fpatlas.readers.source import MOST_BATCHES, Hints, Source
from fpatlas.readers.table import table_at
from fpatlas.study.batch_list import Entry, as_typed, entries_of, read_batch_list
from fpatlas.study.collection import is_note
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.study.settings import SECTIONS_OF_KIND, Settings
from fpatlas.wording import Message
from fpatlas.workers import Workers

_INSTRUMENT_ENDINGS = (".cdf", ".nc", ".jdx", ".dx", ".jcamp", ".arw", ".ch", ".uv", ".0", ".dpt", ".spc")


@dataclass(frozen=True)
class Sample:
    """A run with its row of the list. ``file`` is what messages call its file."""

    entry: Entry
    file: str
    run: Run

    @property
    def name(self) -> str:
        return self.entry.name


@dataclass(frozen=True)
class Study:
    """A chromatography or infrared study. Samples are in natural order."""

    folder: Folder
    kind: str
    samples: list[Sample]


def hints_of(settings: Settings) -> Hints:
    data = settings.data
    return Hints(settings.kind, data.time_unit, data.encoding, data.decimal, data.table, data.sheet)


def is_standard(folder: Folder) -> bool:
    if folder.settings.kind:
        return folder.settings.kind == "standard"
    return bool(folder.named("assignments") or (folder.named("compounds") and folder.named("columns")))


def load_study(folder: Folder, workers: Workers) -> Study:
    settings, hints = folder.settings, hints_of(folder.settings)
    if not folder.reference_source() and folder.named("reference", (".json",)):
        folder.notes.append(Message("warn.unused_reference"))
    list_entry = folder.named("batches")
    list_name = folder.called(list_entry or "batches.csv")
    entries = []
    if list_entry:
        entries = read_batch_list(
            folder.source(list_entry, replace(hints, sheet=None)), settings.data.date_order
        )
    files = {entry.name: folder.find(entry.file, list_name, entry.line) for entry in entries if entry.file}
    hints = replace(hints, batch_names=frozenset(entry.name for entry in entries))
    runs = read_files(
        folder, set(files.values()), bool(entries) and len(files) == len(entries), hints, workers
    )
    samples = _join(folder, entries, files, runs, list_name)
    if folder.given.mass:
        samples = [replace(s, entry=replace(s.entry, mass=folder.given.mass)) for s in samples]
    if not any(sample.entry.role == "batch" for sample in samples):
        raise InputError.at(folder.name, "study.no_batches")
    if len(samples) > MOST_BATCHES:
        raise InputError.at(folder.name, "limit.batches", size=len(samples), most=MOST_BATCHES)
    batches = [sample.entry for sample in samples if sample.entry.role == "batch"]
    if 0 < len(weightless := [entry for entry in batches if entry.mass is None]) < len(batches):
        raise InputError.at(
            list_name, "study.some_masses", weightless[0].line, names=[e.name for e in weightless]
        )
    kind = kind_of(folder, samples)
    note_unused_settings(folder, kind)
    return Study(folder, kind, sorted(samples, key=lambda sample: natural(sample.name)))


def read_files(
    folder: Folder, listed: set[str], only_listed: bool, hints: Hints, workers: Workers
) -> dict[str, list[Run]]:
    """The runs in each data file. Every file that fails is reported, not only the first."""
    others = [entry for entry in folder.candidates() if entry not in listed]
    at_top = [entry for entry in others if "/" not in entry]
    wanted = [] if only_listed else at_top if any(not is_note(entry) for entry in at_top) else others
    if left_out := sorted(set(others) - set(wanted), key=natural):
        for entry in left_out:
            folder.ignore(entry, "ignored.unlisted" if only_listed else "ignored.subfolder")
        if left_out := [entry for entry in left_out if not is_note(entry)]:
            key = "warn.unlisted_files" if only_listed else "warn.subfolder"
            folder.notes.append(Message(key, {"names": [printable(entry) for entry in left_out]}))
    order = sorted(listed | set(wanted), key=natural)
    if len(order) > 2 * MOST_BATCHES:
        raise InputError.at(folder.name, "limit.batches", size=len(order), most=MOST_BATCHES)
    sources = [replace(folder.source(entry, hints), notes=[]) for entry in order]
    outcomes = dict(zip(order, workers.map(_read, sources, "progress.reading"), strict=True))
    runs = {entry: found for entry, (found, _) in outcomes.items() if isinstance(found, list)}
    problems: list[Message] = []
    for entry, (found, notes) in outcomes.items():
        if isinstance(found, list):
            folder.ignored.pop(entry, None)
            folder.notes.extend(notes)
        elif isinstance(found, NotData) and entry not in listed and not _is_like_data(entry, list(runs)):
            folder.ignore(entry, "ignored.not_data")
            if not is_note(entry):
                folder.notes.append(Message("warn.not_data", {"cause": found.messages[0]}))
        else:
            problems += found.messages
    if problems:
        raise InputError(*problems, Message("study.or_ignore"))
    return runs


def _read(source: Source) -> tuple[list[Run] | InputError, list[Message]]:
    try:
        # A copy, so that the file's bytes are let go once it is read.
        return readers.read(replace(source)), source.notes
    except InputError as error:
        return error, []


def _is_like_data(entry: str, data_files: list[str]) -> bool:
    """A file of the same sort as the runs is a damaged run, not a note, and must not be passed over."""
    if is_note(posixpath.basename(entry)):
        return False
    ending = posixpath.splitext(entry)[1].casefold()
    fellows = [file for file in data_files if file.casefold().endswith(ending)] if ending else []
    patterns = {re.sub(r"\d+", "0", file.casefold()) for file in fellows}
    alike = re.sub(r"\d+", "0", entry.casefold()) in patterns or len(patterns) > 1
    return ending in _INSTRUMENT_ENDINGS or not data_files or alike


def run_name(entry: str, run: Run) -> str:
    return as_typed(run.name) or printable(posixpath.splitext(posixpath.basename(entry))[0]).strip() or entry


def _join(
    folder: Folder, entries: list[Entry], files: dict[str, str], runs: dict[str, list[Run]], list_name: str
) -> list[Sample]:
    free = {(file, i): run for file, found in runs.items() for i, run in enumerate(found)}
    by_name: dict[str, list[tuple[str, int]]] = {}
    for (file, i), run in free.items():
        by_name.setdefault(run_name(file, run), []).append((file, i))
    samples: list[Sample] = []
    problems: list[Message] = []
    for entry in sorted(entries, key=lambda entry: (entry.name not in files, entry.name not in by_name)):
        file = files.get(entry.name, "")
        if file and len(runs[file]) == 1:
            keys = [(file, 0)]
        else:
            keys = [key for key in by_name.get(entry.name, []) if key in free and file in ("", key[0])]
            keys = keys or [
                key for key, run in free.items() if file in ("", key[0]) and _answers_to(key[0], run, entry)
            ]
        if not keys:
            values = {
                "name": entry.name,
                "nearest": nearest(entry.name, by_name) if len(problems) < 20 else "…",
            }
            problems.append(Message("study.no_run", values, list_name, entry.line))
        elif len(keys) > 1:
            problems.append(_clash(entry.name, [folder.called(key[0]) for key in keys]))
        elif keys[0] not in free:
            problems.append(Message("study.file_twice", {"name": entry.file}, list_name, entry.line))
        else:
            run = free.pop(keys[0])
            samples.append(
                Sample(replace(entry, details=run.details | entry.details), folder.called(keys[0][0]), run)
            )
    unlisted = [
        Sample(Entry(run_name(file, run)), folder.called(file), run) for (file, _), run in free.items()
    ]
    if entries and unlisted:
        folder.notes.append(Message("warn.unlisted_batches", {"names": [sample.name for sample in unlisted]}))
    seen: dict[str, Sample] = {}
    for sample in samples + unlisted:
        if seen.setdefault(sample.name, sample) is not sample:
            problems.append(_clash(sample.name, [seen[sample.name].file, sample.file]))
    if problems:
        raise InputError(*problems)
    return samples + _with_details(folder, unlisted)


def _answers_to(file: str, run: Run, entry: Entry) -> bool:
    return entry.name.casefold() in (run_name(file, run).casefold(), run.sample.casefold(), file.casefold())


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
    source = Source(folder.path, samples[0].file, hints_of(folder.settings))
    table = table_at(Grid(source, rows, [0] * len(rows)), 0)
    entries = {entry.name: entry for entry in entries_of(table, 0, folder.settings.data.date_order)}
    return [replace(sample, entry=entries.get(sample.name, sample.entry)) for sample in samples]


def kind_of(folder: Folder, samples: list[Sample]) -> str:
    spectra = sum(sample.run.spectrum is not None for sample in samples)
    kind = folder.settings.kind or ("infrared" if 2 * spectra > len(samples) else "chromatography")
    for sample in samples:
        if (sample.run.spectrum is not None) != (kind == "infrared"):
            raise InputError.at(
                sample.file, "study.not_a_spectrum" if kind == "infrared" else "study.a_spectrum"
            )
    return kind


def note_unused_settings(folder: Folder, kind: str) -> None:
    """A limit or a range that has no effect must not look as if it had."""
    others = {section for sections in SECTIONS_OF_KIND.values() for section in sections} - {
        *SECTIONS_OF_KIND[kind]
    }
    for section in sorted(others):
        if getattr(folder.settings, section).model_fields_set:
            values = {"name": section, "kind": Message(f"kind.{kind}")}
            folder.notes.append(Message("warn.unused_section", values, folder.settings_file))
