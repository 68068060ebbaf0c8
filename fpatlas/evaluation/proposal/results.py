"""Proposing a specification from a study's results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import NotApplicable
from fpatlas.evaluation.chromatography.peak_lookup import find_peak
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.proposal import rules
from fpatlas.evaluation.proposal.contents import FEWEST_BATCHES, ProposedContent, proposed_contents
from fpatlas.evaluation.proposal.peaks import LEAST_RESOLUTION, PeakChoice, ProposedPeak
from fpatlas.evaluation.proposal.trials import Kind, Trial, trials
from fpatlas.methods._similarity import cosine
from fpatlas.study.settings.kinds import Written
from fpatlas.wording import Message

_ADVISED_BATCHES = 10


@dataclass(frozen=True)
class Proposal:
    """``peaks`` are in elution order, with the S peak among them. ``cautions`` say what is weak in it.

    ``cosines`` has each reference batch against the others, and ``similarity`` is the limit from them.
    """

    peaks: list[ProposedPeak]
    cosines: Array
    similarity: Written
    contents: list[ProposedContent]
    trials: list[Trial]
    cautions: list[Message]

    @property
    def marker_number(self) -> int:
        """The S peak's place among the characteristic peaks, from 1."""
        return next(number for number, one in enumerate(self.peaks, 1) if one.is_marker)

    def trials_of(self, kind: Kind) -> list[Trial]:
        return [trial for trial in self.trials if trial.kind == kind]


def propose(study: Chromatography, peaks: Sequence[int] = (), marker: int | None = None) -> Proposal:
    """``peaks`` and ``marker`` are peaks of the reference. They go before those of [proposal].

    Raises NotApplicable where the reference batches cannot bear a specification.
    """
    reference, choice = study.reference, PeakChoice(study.reference)
    if not reference.timed:
        raise NotApplicable.because("proposal.untimed")
    if len(reference.members) < FEWEST_BATCHES:
        raise NotApplicable.because("proposal.too_few", n=len(reference.members), least=FEWEST_BATCHES)
    described = choice.described(*_chosen(study, choice, peaks, marker))
    cosines = _left_out_cosines(reference)
    about_contents = list(proposed_contents(study))
    contents = [one for one in about_contents if isinstance(one, ProposedContent)]
    tried = list(trials(study, choice.runs, described, cosines, contents))
    cautions = [
        *_about_batches(study, cosines),
        *_about_peaks(reference, described),
        *(one for one in about_contents if isinstance(one, Message)),
        *_about_look_alikes(tried),
    ]
    return Proposal(described, cosines, rules.similarity_limit(cosines), contents, tried, cautions)


def _chosen(
    study: Chromatography, choice: PeakChoice, peaks: Sequence[int], marker: int | None
) -> tuple[list[int], int]:
    """The characteristic peaks and the S peak: the chemist's, and the rest by rule."""
    folder, reference, stated = study.folder, study.reference, study.folder.settings.proposal
    peaks = list(peaks) or [find_peak(folder, reference, one, "[proposal] peaks") for one in stated.peaks]
    if marker is None and stated.marker is not None:
        marker = find_peak(folder, reference, stated.marker, "[proposal] marker")
    given = [*peaks, *([] if marker is None else [marker])]
    if lacking := [study.labels[peak] for peak in dict.fromkeys(given) if peak not in choice.in_all]:
        raise NotApplicable.because("proposal.not_in_all", names=lacking)
    if marker is None and study.settings.peaks.marker is not None and reference.marker in choice.in_all:
        marker = reference.marker
    if marker is None:
        marker = choice.marker(peaks)
    chosen = [] if marker is None else sorted({marker, *(peaks or choice.peaks(marker))})
    if marker is None or len(chosen) < 2:
        raise NotApplicable.because("proposal.too_few_peaks", n=len(choice.in_all))
    return chosen, marker


def _left_out_cosines(reference: Reference) -> Array:
    compared = reference.compared
    pairs = zip(reference.standardised[:, compared], reference.left_out[:, compared], strict=True)
    return np.array([cosine(own, others) for own, others in pairs])


def _about_batches(study: Chromatography, cosines: Array) -> Iterator[Message]:
    members = study.reference.members
    if len(members) < _ADVISED_BATCHES:
        yield Message("proposal.few_batches", {"n": len(members), "least": _ADVISED_BATCHES})
    doubted = {batch.name for batch in study.batches if batch.in_reference and not batch.conforms}
    doubted |= {members[row].name for row in np.flatnonzero(cosines < rules.LEAST_SIMILARITY)}
    if doubted:
        yield Message("proposal.unsound", {"names": [one.name for one in members if one.name in doubted]})


def _about_peaks(reference: Reference, peaks: Sequence[ProposedPeak]) -> Iterator[Message]:
    numbered = list(enumerate(peaks, 1))
    for number, one in numbered:
        if one.is_marker and one.peak not in reference.names:
            yield Message("proposal.unnamed_marker", {"peak": number, "time": reference.time[one.peak]})
    weaknesses = {
        "proposal.unsteady": [n for n, one in numbered if one.retention.deviation > one.retention.tolerance],
        "proposal.unresolved": [n for n, one in numbered if one.resolution < LEAST_RESOLUTION],
        "proposal.mistakable": [n for n, one in numbered if one.may_be_mistaken],
        "proposal.crowded": [n for n, one in numbered if one.crowded and not one.may_be_mistaken],
    }
    yield from (Message(key, {"peaks": numbers}) for key, numbers in weaknesses.items() if numbers)


def _about_look_alikes(tried: Sequence[Trial]) -> Iterator[Message]:
    with_peaks = [trial for trial in tried if trial.kind == "look-alike" and not trial.missed_peaks]
    if names := [trial.name for trial in with_peaks if trial.passes]:
        yield Message("proposal.look_alikes_pass", {"names": names})
    if names := [trial.name for trial in with_peaks if not trial.passes]:
        yield Message("proposal.look_alikes_have_peaks", {"names": names})
