"""One batch as one study tested it."""

from dataclasses import dataclass

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.study.citation import Citation
from fpatlas.study.joining import Sample

# The figures that can be had without a reference fingerprint.
_WITHOUT_REFERENCE = ("content", "characteristic", "area_ratio", "height_ratio")


@dataclass(frozen=True)
class Tested:
    """``samples`` are all the runs of the study, and ``basis`` the records that its verdicts rest on."""

    results: Chromatography | Infrared
    samples: list[Sample]
    batch: BatchResult
    basis: list[Citation]

    @property
    def title(self) -> str:
        return self.results.settings.title or self.results.folder.name

    @property
    def own_runs(self) -> list[Sample]:
        return [run for run in self.samples if run.entry.role == "batch" and run.name == self.batch.name]

    @property
    def reference_names(self) -> list[str]:
        if isinstance(self.results, Infrared):
            return list(self.results.reference.names)
        return [member.name for member in self.results.reference.members]

    @property
    def rests_on_reference(self) -> bool:
        return any(check.figure not in _WITHOUT_REFERENCE for check in self.batch.limits)

    @property
    def is_provisional(self) -> bool:
        """Is the batch only compared with the other batches? A monograph does not fix a fingerprint."""
        if self.results.settings.reference.pinned:
            return False
        if self.results.folder.monograph is None:
            return True
        has_material = any(run.entry.role == "reference-material" for run in self.samples)
        return self.rests_on_reference and not has_material

    @property
    def is_its_own_reference(self) -> bool:
        return self.rests_on_reference and self.batch.in_reference and len(self.reference_names) == 1

    @property
    def is_simulated(self) -> bool:
        origin = self.results.origin
        return self.results.settings.simulated or bool(origin and origin.simulated)
