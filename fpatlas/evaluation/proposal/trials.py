"""Testing batches and look-alikes against a proposed specification that was calculated without them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.evaluation.characteristic.finding import ABSENT, Found, Wanted
from fpatlas.evaluation.characteristic.judging import Identity, RunTest
from fpatlas.evaluation.chromatography.results import Batch, Chromatography
from fpatlas.evaluation.proposal import rules
from fpatlas.evaluation.proposal.contents import ProposedContent
from fpatlas.evaluation.proposal.peaks import ProposedPeak
from fpatlas.study.settings.characteristic import SpecifiedPeak

Kind = Literal["reference", "batch", "look-alike"]
_MOST_FOLDS = 50  # Of more reference batches, a fiftieth is left out at a time.


@dataclass(frozen=True)
class Trial:
    """``missed_peaks`` are the numbers, from 1, of the characteristic peaks that it fails."""

    name: str
    kind: Kind
    missed_peaks: list[int]
    cosine: float
    similar: bool
    missed_contents: list[str]

    @property
    def passes(self) -> bool:
        return self.similar and not (self.missed_peaks or self.missed_contents)


@dataclass(frozen=True)
class _Limits:
    wanted: Sequence[Wanted]
    marker: int
    similarity: float
    contents: Mapping[str, tuple[float, float | None]]

    def trial(
        self, name: str, kind: Kind, run: tuple[PeakTable, Array], cosine: float, held: Mapping[str, float]
    ) -> Trial:
        """As in another laboratory, only the S peak is known. The others are sought in their windows."""
        peaks, slots = run
        marker = Identity(Found(int(next(iter(np.flatnonzero(slots == self.marker)), ABSENT))))
        outcome = RunTest(name, peaks, self.wanted, [], {str(self.marker): marker}, "none").judged()
        missed_peaks = [number for number, one in enumerate(outcome.peaks, 1) if one.outcome != "passes"]
        missed_contents = [
            compound
            for compound, (least, most) in self.contents.items()
            if compound in held and not least <= held[compound] <= (most or np.inf)
        ]
        return Trial(name, kind, missed_peaks, cosine, bool(cosine >= self.similarity), missed_contents)


def trials(
    study: Chromatography,
    runs: Sequence[tuple[PeakTable, Array]],
    peaks: Sequence[ProposedPeak],
    cosines: Array,
    contents: Sequence[ProposedContent],
) -> Iterator[Trial]:
    """``runs`` and the left-out ``cosines`` are the reference batches'. The choice of peaks is kept."""
    marker = next(one.peak for one in peaks if one.is_marker)

    def limits_from(kept: Array) -> _Limits:
        return _Limits(
            [_wanted(one.of_batches(kept), marker) for one in peaks],
            marker,
            rules.similarity_limit(cosines[kept]),
            {content.name: content.limits(kept) for content in contents},
        )

    members = study.reference.members
    folds = np.arange(len(members)) % _MOST_FOLDS
    without = {fold: limits_from(folds != fold) for fold in set(folds.tolist())}
    for row, member in enumerate(members):
        held = {content.name: float(content.values[row]) for content in contents}
        yield without[folds[row]].trial(member.name, "reference", runs[row], float(cosines[row]), held)

    whole = limits_from(np.ones(len(members), bool))
    others: list[tuple[Kind, Batch]] = [("batch", one) for one in study.batches if not one.in_reference]
    look_alikes = [trial.judged for trial in study.specificity.trials] if study.specificity else []
    others += [("look-alike", one) for one in look_alikes if isinstance(one, Batch)]
    for kind, batch in others:
        own = study.assay.contents.get(batch.name, {}) if study.assay and kind == "batch" else {}
        held = {name: content.value for name, content in own.items()}
        yield whole.trial(batch.name, kind, (batch.matched.peaks, batch.matched.slot), batch.cosine, held)


def _wanted(one: ProposedPeak, marker: int) -> Wanted:
    stated = one.retention.stated
    specified = SpecifiedPeak(name=str(one.peak), relative_retention=stated, min_area=one.min_area)
    return Wanted(specified, str(marker), one.retention.tolerance)
