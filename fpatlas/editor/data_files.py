"""The runs in a study's files, also those that the study does not use yet, or cannot use as it stands."""

import datetime
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from fpatlas import readers
from fpatlas.data import Run
from fpatlas.editor.memory import stamp
from fpatlas.errors import InputError
from fpatlas.study.collection import is_note
from fpatlas.study.folder import Folder
from fpatlas.study.instrument_files import exports_of, results_of_injections
from fpatlas.study.joining import Sample, name_in_file, replicate_of, run_name, with_replicates
from fpatlas.study.loading import hints_of

_NOT_YET_LISTED = ("ignored.unlisted", "ignored.subfolder")


@dataclass(frozen=True)
class RunInFile:
    """What a data file says of one run. It is ``alone`` if the file holds no other."""

    entry: str
    name: str
    replicate: str
    sample: str
    alone: bool
    details: dict[str, str]
    injected: datetime.datetime | None
    injection_volume: float | None

    @classmethod
    def of(cls, entry: str, run: Run, alone: bool) -> "RunInFile":
        names = run_name(entry, run), replicate_of(run), name_in_file(entry, run)
        return cls(entry, *names, alone, run.details, run.injected, run.injection_volume)


class DataFiles:
    """Remembers what it has read, for as long as a file is unchanged."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[object, list[RunInFile]]] = {}

    def unused(self, loaded: Folder) -> list[RunInFile]:
        """The runs that a study, which was loaded from this folder, passes over for want of a row."""
        entries = [entry for entry, why in loaded.ignored.items() if why.key in _NOT_YET_LISTED]
        return self._runs(loaded, entries, list(loaded.used))

    def all(self, folder: Folder) -> list[RunInFile]:
        """For a study that cannot be loaded. Files that cannot be read are passed over."""
        fresh = Folder(folder.name, folder.path, folder.root)
        with suppress(InputError):
            lists = {fresh.named(stem) for stem in ("batches", "amounts")}
            return self._runs(fresh, [entry for entry in fresh.candidates() if entry not in lists], [])
        return []

    def _runs(self, folder: Folder, entries: Sequence[str], used: Sequence[str]) -> list[RunInFile]:
        parts_of_runs = results_of_injections(folder.entries)
        found = {e: self._read(folder, e) for e in entries if e not in parts_of_runs and not is_note(e)}
        # An instrument's file and its export are one run.
        for native, exports in exports_of([*found, *used]).items():
            if any(export in used for export in exports):
                found.pop(native, None)
            elif native in used or found.get(native):
                found = {entry: runs for entry, runs in found.items() if entry not in exports}
        return [run for runs in found.values() for run in runs]

    def _read(self, folder: Folder, entry: str) -> list[RunInFile]:
        hints = hints_of(folder.settings)
        state = stamp(folder.path / entry), hints
        if self._known.get(entry, (None,))[0] != state:
            runs: list[Run] = []
            with suppress(InputError):
                source = Folder(folder.name, folder.path, folder.root).source(entry, hints)
                runs = with_replicates(readers.read(replace(source, notes=[])))
            self._known[entry] = state, [RunInFile.of(entry, run, len(runs) == 1) for run in runs]
        return self._known[entry][1]


def runs_of_samples(folder: Folder, samples: Sequence[Sample]) -> list[RunInFile]:
    """In the order of the samples."""
    if not samples:
        return []
    entries = {folder.called(entry): entry for entry in (*folder.entries, *folder.used)}
    runs_in = Counter(sample.file for sample in samples)
    return [RunInFile.of(entries.get(s.file, ""), s.run, runs_in[s.file] == 1) for s in samples]
