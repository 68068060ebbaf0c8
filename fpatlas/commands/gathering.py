"""Finding the studies that have tested a batch, and evaluating each of them once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from fpatlas.commands.choosing import study_named
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.records import reference_records
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.evaluation.studies import evaluate
from fpatlas.readers.source import Source
from fpatlas.report.documents.tested import Tested
from fpatlas.study.citation import Citation
from fpatlas.study.collection import Collection
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.study.inputs import Inputs
from fpatlas.study.kinds import load
from fpatlas.study.loading import Study
from fpatlas.study.monograph.alone import monograph_alone
from fpatlas.wording import Message
from fpatlas.workers import Workers

_TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".toml")
_WORKBOOK_ENDINGS = (".xls", ".xlsx", ".xlsm")


@dataclass
class Candidate:
    """A study that may have a batch. It is read, and then evaluated, only when that is needed."""

    folder: Folder
    workers: Workers

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs(self.folder)

    @cached_property
    def loaded(self) -> Study | InputError | None:
        """None for a study without batches, such as a digital standard or a monograph alone."""
        try:
            with self.inputs.watched():
                study = None if monograph_alone(self.folder) else load(self.folder, self.workers)
        except InputError as error:
            return error
        return study if isinstance(study, Study) else None

    @cached_property
    def batches(self) -> list[str]:
        samples = self.loaded.samples if isinstance(self.loaded, Study) else []
        return list(dict.fromkeys(sample.name for sample in samples if sample.entry.role == "batch"))

    @cached_property
    def results(self) -> Chromatography | Infrared:
        assert isinstance(self.loaded, Study)
        with self.inputs.watched():
            results = evaluate(self.loaded, self.workers)
        assert not isinstance(results, StandardResult)
        self.inputs.require_unchanged()
        return results

    @cached_property
    def _basis(self) -> list[Citation]:
        return reference_records(self.results).basis

    def tested(self, name: str) -> Tested:
        assert isinstance(self.loaded, Study)
        batch = next(batch for batch in self.results.batches if batch.name == name)
        return Tested(self.results, self.loaded.samples, batch, self._basis)

    @cached_property
    def material(self) -> tuple[str, str]:
        """Its herb and its monograph's title, each empty where the settings do not say or cannot be read."""
        try:
            monograph = self.folder.monograph
            return self.folder.settings.herb.strip().casefold(), monograph.title if monograph else ""
        except InputError:
            return "", ""

    def may_test_the_same(self, other: "Candidate") -> bool:
        """Two herbs may each have a batch 240101, so equal names are not enough."""
        (herb, monograph), (other_herb, other_monograph) = self.material, other.material
        return not herb or not other_herb or herb == other_herb or monograph == other_monograph != ""

    def mentions(self, batch: str) -> bool:
        """For a study that cannot be read: might its files' names or its tables hold this name?"""
        wanted = batch.casefold()
        try:
            for entry in self.folder.entries:
                name = entry.casefold()
                if wanted in name or name.endswith(_WORKBOOK_ENDINGS):
                    return True
                if (
                    name.endswith(_TEXT_ENDINGS)
                    and wanted in Source(self.folder.locate(entry), entry).text.casefold()
                ):
                    return True
        except InputError:
            return True
        return False


@dataclass
class Gathering:
    """``study`` is the one that the batches were chosen in, if PATH holds several."""

    path: Path
    collection: Collection
    workers: Workers
    study: str | None = None
    warnings: list[Message] = field(default_factory=list)

    @cached_property
    def _candidates(self) -> list[Candidate]:
        return [Candidate(folder, self.workers) for folder in self.collection.folders]

    @cached_property
    def _chosen(self) -> list[Candidate]:
        if self.study is None:
            return self._candidates
        folder = study_named(self.path, self.collection, self.study)
        return [one for one in self._candidates if one.folder is folder]

    def the_study_with(self, batch: str) -> Candidate:
        found = self._with_batch(batch)
        self._require_none_missed(batch, self._chosen)
        if len(found) > 1:
            raise InputError.at(str(self.path), "pdf.batch_twice", name=batch, names=_names(found))
        return found[0]

    def all_studies_with(self, batch: str) -> list[Candidate]:
        """Every study of the same herb that has this batch, whichever was chosen."""
        first = self._with_batch(batch)
        related = [one for one in self._candidates if any(map(one.may_test_the_same, first))]
        found = [one for one in related if batch in one.batches]
        if not all(one.may_test_the_same(other) for one in found for other in found):
            key = "certificate.herb_unstated" if self.study else "certificate.different_herbs"
            raise InputError.at(str(self.path), key, name=batch, names=_names(found))
        self._require_none_missed(batch, related)
        if len(found) > 1 and (unstated := [one for one in found if not any(one.material)]):
            self.warnings.append(
                Message("certificate.taken_as_one", {"name": batch, "names": _names(unstated)})
            )
        return found

    def _with_batch(self, batch: str) -> list[Candidate]:
        if found := [one for one in self._chosen if batch in one.batches]:
            return found
        if broken := [one.loaded for one in self._chosen if isinstance(one.loaded, InputError)]:
            raise InputError(*(message for error in broken for message in error.messages))
        names = list(dict.fromkeys(name for one in self._chosen for name in one.batches))
        if not names:
            raise InputError.at(str(self.path), "pdf.no_batches")
        raise InputError.at(
            str(self.path), "pdf.unknown_batch", name=batch, nearest=nearest(batch, names), names=names
        )

    def _require_none_missed(self, batch: str, candidates: Sequence[Candidate]) -> None:
        """A study that cannot be read might be the one that fails the batch."""
        for one in candidates:
            if isinstance(one.loaded, InputError) and one.mentions(batch):
                blocked = Message("certificate.may_have_batch", {"name": batch}, one.folder.name)
                raise InputError(blocked, *one.loaded.messages)


def _names(candidates: Sequence[Candidate]) -> list[str]:
    return [one.folder.name for one in candidates]
