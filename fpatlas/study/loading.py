"""A study folder to a Study: every run read, named and joined with its row of batches.csv."""

import posixpath
import re
from dataclasses import dataclass, replace
from urllib.parse import unquote

from fpatlas import readers
from fpatlas.data import Run
from fpatlas.errors import InputError, NotData
from fpatlas.lookups import ListedNames
from fpatlas.naming import natural, printable
from fpatlas.readers import injection
from fpatlas.readers.source import MOST_BATCHES, Hints, Source
from fpatlas.study.amounts import with_amounts
from fpatlas.study.batch_list import Entry, batch_lists
from fpatlas.study.collection import is_note
from fpatlas.study.folder import Folder
from fpatlas.study.instrument_files import exports_of, results_of_injections
from fpatlas.study.joining import Sample as Sample
from fpatlas.study.joining import join, with_replicates
from fpatlas.study.settings import SECTIONS_OF_KIND, Settings
from fpatlas.wording import Message
from fpatlas.workers import Workers

_INSTRUMENT_ENDINGS = (
    ".cdf",
    ".nc",
    ".jdx",
    ".dx",
    ".jcamp",
    ".arw",
    ".ch",
    ".uv",
    ".0",
    ".dpt",
    ".spc",
    ".spa",
    ".spg",
    ".lcd",
    ".gcd",
    ".rx",
    ".sp",
)
_NOT_THE_FILES_FAULT = ("read.library", "read.needs_rainbow", "read.memory", "read.no_temporary_copy")
_Outcome = tuple[list[Run] | InputError, list[Message]]
_ABOUT = re.compile(r"(?i)about([._-]\w+)?\.md")
_PICTURE = re.compile(r"(?i).*\.(png|jpe?g|gif|svg|webp|avif)")


@dataclass(frozen=True)
class Study:
    """A chromatography or infrared study. Samples are in natural order."""

    folder: Folder
    kind: str
    samples: list[Sample]


def hints_of(settings: Settings) -> Hints:
    data = settings.data
    hints = Hints(settings.kind, data.time_unit, data.encoding, data.decimal, data.table, data.sheet)
    return replace(hints, batches_in=data.batches_in, headings=tuple(data.headings.items()))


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
    readings: list[list[Entry]] = [[]]
    if list_entry:
        source = folder.source(list_entry, replace(hints, sheet=None))
        readings = batch_lists(source, settings.data.date_order, bool(folder.named("amounts")))
    readings = with_amounts(folder, readings)
    entries = readings[0]
    files = {entry.label: folder.find(entry.file, list_name, entry.line) for entry in entries if entry.file}
    names = {entry.name for reading in readings for entry in reading} | {*(settings.reference.batches or ())}
    hints = replace(hints, batch_names=ListedNames(frozenset(names)))
    runs = read_files(
        folder, set(files.values()), bool(entries) and len(files) == len(entries), hints, workers
    )
    samples = join(folder, readings, files, runs, list_name)
    samples = [
        replace(s, entry=replace(s.entry, injection_volume_in_file=s.run.injection_volume)) for s in samples
    ]
    if folder.given.mass:
        samples = [replace(s, entry=replace(s.entry, mass=folder.given.mass)) for s in samples]
    if not any(sample.entry.role == "batch" for sample in samples):
        raise InputError.at(folder.name, "study.no_batches")
    if len(samples) > MOST_BATCHES:
        raise InputError.at(folder.name, "limit.batches", size=len(samples), most=MOST_BATCHES)
    batches = [sample.entry for sample in samples if sample.entry.role == "batch"]
    if 0 < len(weightless := [entry for entry in batches if entry.mass is None]) < len(batches):
        raise InputError.at(
            list_name, "study.some_masses", weightless[0].line, names=[e.label for e in weightless]
        )
    kind = kind_of(folder, samples)
    note_unused_settings(folder, kind)
    return Study(
        folder,
        kind,
        sorted(samples, key=lambda sample: (natural(sample.name), natural(sample.entry.replicate))),
    )


def read_files(
    folder: Folder, listed: set[str], only_listed: bool, hints: Hints, workers: Workers
) -> dict[str, list[Run]]:
    """The runs in each data file. Every file that fails is reported, not only the first."""
    _set_aside_companions(folder, listed)
    results = results_of_injections(folder.entries)
    others = [entry for entry in folder.candidates() if entry not in listed and entry not in results]
    at_top = [entry for entry in others if "/" not in entry]
    wanted = [] if only_listed else at_top if any(not is_note(entry) for entry in at_top) else others
    if left_out := sorted(set(others) - set(wanted), key=natural):
        for entry in left_out:
            folder.ignore(entry, "ignored.unlisted" if only_listed else "ignored.subfolder")
        exported = {native for native, own in exports_of([*left_out, *listed]).items() if listed & set(own)}
        if left_out := [entry for entry in left_out if not is_note(entry) and entry not in exported]:
            key = "warn.unlisted_files" if only_listed else "warn.subfolder"
            folder.notes.append(Message(key, {"names": [printable(entry) for entry in left_out]}))
    order = sorted(listed | set(wanted), key=natural)
    if len(order) > 2 * MOST_BATCHES:
        raise InputError.at(folder.name, "limit.batches", size=len(order), most=MOST_BATCHES)
    sources = [replace(folder.source(entry, hints), notes=[]) for entry in order]
    outcomes = dict(zip(order, workers.map(_read, sources, "progress.reading"), strict=True))
    _keep_one_file_of_each_run(folder, outcomes, listed)
    for entry, signals in results.items():
        if signals in outcomes:
            folder.ignored.pop(entry, None)
            folder.used.add(entry)
        elif entry not in listed and signals in folder.ignored:
            folder.ignore(entry, folder.ignored[signals].key)
    runs = {entry: found for entry, (found, _) in outcomes.items() if isinstance(found, list)}
    if any(found[0].timed for found in runs.values()):
        # Beside the runs themselves, a table without times is a summary of them.
        for entry in [entry for entry, found in runs.items() if not found[0].timed and entry not in listed]:
            del runs[entry]
            outcomes[entry] = NotData.at(folder.called(entry), "read.untimed_beside"), []
    problems: list[Message] = []
    for entry, (found, notes) in outcomes.items():
        if isinstance(found, list):
            folder.ignored.pop(entry, None)
            folder.notes.extend(notes)
        elif found.messages[0].key == "read.instrument_file" and entry not in listed:
            folder.ignore(entry, "ignored.instrument")
        elif isinstance(found, NotData) and entry not in listed and not _is_like_data(entry, list(runs)):
            folder.ignore(entry, "ignored.not_data")
            if not is_note(entry):
                folder.notes.append(Message("warn.not_data", {"cause": found.messages[0]}))
        else:
            problems += found.messages
    if any(problem.key not in _NOT_THE_FILES_FAULT for problem in problems):
        problems.append(Message("study.or_ignore"))
    if problems:
        raise InputError(*problems)
    return _with_dates_settled(runs, folder.settings.data.date_order)


def _keep_one_file_of_each_run(folder: Folder, outcomes: dict[str, _Outcome], listed: set[str]) -> None:
    """An instrument's own file is preferred to its export, unless it cannot be read or is not listed."""

    def is_one_run(entry: str) -> bool:
        found = outcomes[entry][0]
        return isinstance(found, list) and len(found) == 1

    for native, exports in exports_of(outcomes).items():
        exports = [entry for entry in exports if entry in outcomes and is_one_run(entry)]
        if not exports:
            continue
        if native in listed or (is_one_run(native) and not listed.intersection(exports)):
            surplus, reason = [entry for entry in exports if entry not in listed], "ignored.export"
        else:
            surplus, reason = [native], "ignored.exported"
        for entry in surplus:
            del outcomes[entry]
            folder.ignore(entry, reason)


def _with_dates_settled(runs: dict[str, list[Run]], date_order: str | None) -> dict[str, list[Run]]:
    """Read injection dates such as 02/08/2023 in the order that the other files show, or else the setting."""
    shown = injection.date_order_shown(run for found in runs.values() for run in found)
    if len(shown) > 1:
        return runs  # The files come from computers that write dates differently.
    date_order = next(iter(shown), date_order)
    return {
        entry: [
            replace(run, injected=run.injected or injection.clock_time(run.injected_as_written, date_order))
            for run in found
        ]
        for entry, found in runs.items()
    }


def _set_aside_companions(folder: Folder, listed: set[str]) -> None:
    """The files that go with a study and hold no run. A study's only table is its data, whatever its name."""
    for entry in filter(_ABOUT.fullmatch, folder.entries):
        text = unquote(folder.source(entry).data.decode(errors="replace")).replace("\\", "/")
        folder.used.update(own for own in folder.entries if _PICTURE.fullmatch(own) and own in text)
    tables = {folder.named("amounts")} - listed
    if any(entry not in tables and not is_note(entry) for entry in folder.candidates()):
        folder.used.update(entry for entry in tables if entry and entry not in folder.ignored)


def _read(source: Source) -> _Outcome:
    try:
        # A copy, so that the file's bytes are let go once it is read.
        return with_replicates(readers.read(replace(source))), source.notes
    except InputError as error:
        return error, []


def _is_like_data(entry: str, data_files: list[str]) -> bool:
    """A file of the same sort as the runs is a damaged run, not a note, and must not be passed over."""
    if is_note(posixpath.basename(entry)):
        return False
    ending = posixpath.splitext(entry)[1].casefold()
    same_ending = [file for file in data_files if file.casefold().endswith(ending)] if ending else []
    patterns = {re.sub(r"\d+", "0", file.casefold()) for file in same_ending}
    alike = re.sub(r"\d+", "0", entry.casefold()) in patterns or len(patterns) > 1
    return ending in _INSTRUMENT_ENDINGS or not data_files or alike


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
