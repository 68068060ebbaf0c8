"""Evaluating a study as far as possible, as it is or with some files replaced. Nothing is written to it."""

import tempfile
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from fpatlas.editor.memory import CachingWorkers
from fpatlas.errors import InputError
from fpatlas.evaluation.limit_checks import compares_with_reference
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.studies import Results, evaluate
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.study.columns import StandardStudy
from fpatlas.study.folder import Folder
from fpatlas.study.kinds import load
from fpatlas.study.loading import Sample, Study
from fpatlas.study.saving import Rewrite
from fpatlas.study.settings import Settings

_NEEDING_NAMED_PEAKS = ("assay", "suitability", "characteristic", "limits")


@dataclass
class _Overlaid(Folder):
    """A study folder with some of its files taken from elsewhere."""

    instead: dict[str, Path] = field(default_factory=dict)

    @cached_property
    def entries(self) -> list[str]:
        own = Folder(self.name, self.path, self.root).entries
        return own + [entry for entry in self.instead if entry not in own]

    def locate(self, entry: str) -> Path:
        return self.instead.get(entry) or super().locate(entry)


@dataclass
class Outcome:
    """As much of a study as could be loaded and evaluated. ``error`` says why the rest is missing."""

    folder: Folder
    settings: Settings | None = None
    study: Study | StandardStudy | None = None
    results: Results | None = None
    error: InputError | None = None

    @property
    def samples(self) -> list[Sample]:
        return self.study.samples if isinstance(self.study, Study) else []

    @property
    def batches(self) -> list[BatchResult]:
        results = self.results
        return [] if results is None or isinstance(results, StandardResult) else list(results.batches)

    @property
    def may_be_temporary(self) -> bool:
        """Can the error go away without any file changing, as when Excel closes a locked file?"""
        return bool(self.error and any(message.key == "read.unreadable" for message in self.error.messages))

    @property
    def is_provisional(self) -> bool:
        """Without a fixed reference or a monograph, batches are only compared with one another."""
        settings = self.settings
        if settings is None or settings.reference.pinned or settings.monograph or self.kind == "standard":
            return False
        return compares_with_reference(settings)

    @property
    def kind(self) -> str:
        """Empty while neither the settings nor the data tell."""
        if self.study is None:
            return (self.settings.kind if self.settings else None) or ""
        return "standard" if isinstance(self.study, StandardStudy) else self.study.kind


def outcome_of(folder: Folder, workers: CachingWorkers, rewrites: Sequence[Rewrite] = ()) -> Outcome:
    with _overlaid(folder, rewrites) as overlaid:
        return _evaluated(overlaid, workers)


def fingerprint_of(folder: Folder, workers: CachingWorkers, settings: Settings, run_list: bytes) -> Outcome:
    """The study without its assay and limits, and with this list of runs in place of its own.

    An unfinished set-up has no results, but the user must see its peaks in order to name them.
    """
    with _overlaid(folder, [Rewrite("batches.csv", None, run_list)]) as bare:
        with suppress(InputError):
            own_lists = {folder.named("amounts"), folder.named("batches")} - {"batches.csv"}
            bare.entries = [entry for entry in bare.entries if entry not in own_lists]
        changed = {section: getattr(Settings(), section) for section in _NEEDING_NAMED_PEAKS}
        changed["peaks"] = settings.peaks.model_copy(update={"standard": None})
        if isinstance(settings.peaks.marker, str) and settings.peaks.marker not in settings.peaks.names:
            changed["peaks"] = changed["peaks"].model_copy(update={"marker": None})
        bare.settings, bare.monograph = settings.model_copy(update=changed), None
        return _evaluated(bare, workers)


@contextmanager
def _overlaid(folder: Folder, rewrites: Sequence[Rewrite]) -> Iterator[Folder]:
    with tempfile.TemporaryDirectory() as scratch:
        instead = {rewrite.entry: Path(scratch, rewrite.entry) for rewrite in rewrites}
        for rewrite in rewrites:
            instead[rewrite.entry].write_bytes(rewrite.after or b"")
        yield _Overlaid(folder.name, folder.path, folder.root, instead=instead)


def _evaluated(folder: Folder, workers: CachingWorkers) -> Outcome:
    found = Outcome(folder)
    workers.begin_evaluation()
    try:
        found.settings = folder.settings
        found.study = load(folder, workers)
        found.results = evaluate(found.study, workers)
        if not isinstance(found.results, StandardResult):
            found.settings = found.results.settings
    except InputError as error:
        found.error = error
    except Exception as error:
        traceback.print_exc()
        found.error = InputError.at(folder.name, "publish.bug", name=type(error).__name__)
    return found
