"""A study's runs to its assay."""

from dataclasses import dataclass

from fpatlas.evaluation.chromatography.runs import StudyRuns
from fpatlas.evaluation.history import Figure
from fpatlas.evaluation.verdict import Check, Review
from fpatlas.study.folder import Folder


@dataclass(frozen=True)
class AssayResult:
    def checks(self, batch: str) -> list[Check]:
        """The limits on contents: the same ones, in the same order, for every batch."""
        raise NotImplementedError

    def reviews(self, batch: str, others_met: bool = True) -> list[Review]:
        raise NotImplementedError

    def followed(self, batches: list[str]) -> list[Figure]:
        """The contents of these batches, for the history charts."""
        raise NotImplementedError

    def shown(self, batch: str) -> dict[str, tuple[float | None, str]]:
        """By compound and unit, the content and its mark (empty if plain), for the herb's page and check."""
        raise NotImplementedError


def evaluate_assay(folder: Folder, runs: StudyRuns) -> AssayResult | None:
    """None where the study has no assay and no suitability runs."""
    return None
