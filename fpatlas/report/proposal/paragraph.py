"""A proposed specification in the words of a pharmacopoeia, and what its trials showed."""

from collections.abc import Mapping
from dataclasses import dataclass

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.proposal.results import Proposal
from fpatlas.evaluation.proposal.rules import USUAL_TOLERANCE
from fpatlas.report import numbers
from fpatlas.study.settings.record import CompoundNames
from fpatlas.wording import Words


@dataclass(frozen=True)
class Paragraph:
    """``compounds`` has the Chinese names, by the names that the study uses."""

    study: Chromatography
    proposal: Proposal
    compounds: Mapping[str, CompoundNames]
    words: Words

    def __str__(self) -> str:
        similarity = self.words("proposal.text_similarity", limit=numbers.plain(self.proposal.similarity))
        return self.words.sentences(*self._peaks(), similarity, self._contents())

    def _called(self, name: str) -> str:
        known = self.compounds.get(name)
        return known.chinese if known and known.chinese and self.words.language == "zh" else name

    def _listed(self, items: list[str]) -> str:
        """In full, since a requirement must not be cut short as other lists are."""
        return self.words("text.comma").join(items)

    def _peaks(self) -> list[str]:
        words, names, marker = self.words, self.study.reference.names, self.proposal.marker_number
        numbered = list(enumerate(self.proposal.peaks, 1))
        others = [(number, one) for number, one in numbered if not one.is_marker]
        substance = self._called(
            names.get(self.proposal.peaks[marker - 1].peak, words("proposal.to_be_named"))
        )
        retentions = [
            words(
                "proposal.text_value" if one.retention.tolerance == USUAL_TOLERANCE else "proposal.text_wide",
                value=f"{one.retention.stated:.2f}",
                peak=number,
            )
            for number, one in others
        ]
        areas = [
            words("proposal.text_value", value=f"{one.min_area:g}", peak=number) for number, one in others
        ]
        legend = [
            words("proposal.text_named", peak=number, name=self._called(names[one.peak]))
            for number, one in numbered
            if one.peak in names
        ]
        return [
            words("proposal.text_peaks", n=len(numbered), peak=marker, name=substance),
            words("proposal.text_retentions", values=self._listed(retentions)),
            words("proposal.text_areas", values=self._listed(areas)),
            words("proposal.text_legend", names=self._listed(legend)) if legend else "",
        ]

    def _contents(self) -> str:
        words, unit, limits = self.words, self.study.settings.assay.report, []
        for content in self.proposal.contents:
            least, most = content.limits()
            key = "proposal.text_least" if most is None else "proposal.text_between"
            limits.append(
                words(
                    key, name=self._called(content.name), least=least.text, most=most and most.text, unit=unit
                )
            )
        if not limits:
            return ""
        is_dried = any(batch.entry.moisture is not None for batch in self.study.batches)
        key = "proposal.text_dried_contents" if is_dried else "proposal.text_contents"
        return words(key, limits=self._listed(limits))


def trial_sentences(proposal: Proposal, words: Words) -> list[str]:
    """How many reference batches, other batches and look-alikes pass."""
    sentences = []
    for kind in ("reference", "batch", "look-alike"):
        if own := proposal.trials_of(kind):
            key = f"proposal.passing_{kind.replace('-', '_')}"
            sentences.append(words(key, good=sum(trial.passes for trial in own), n=len(own)))
    if not proposal.trials_of("look-alike"):
        sentences.append(words("proposal.no_look_alikes"))
    return sentences
