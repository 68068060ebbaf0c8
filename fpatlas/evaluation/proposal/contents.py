"""Limits on contents, proposed from those of the reference batches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.proposal import rules
from fpatlas.methods._ranges import Ranges, ranges
from fpatlas.study.settings.kinds import Written
from fpatlas.wording import Message

FEWEST_BATCHES = 3


@dataclass(frozen=True)
class ProposedContent:
    """``values`` has one for each reference batch. A limit ``has_most`` only if the study's own has."""

    name: str
    values: Array
    has_most: bool

    @property
    def ranges(self) -> Ranges:
        return ranges(self.values)

    def limits(self, kept: Array | slice = slice(None)) -> tuple[Written, Written | None]:
        least, most = rules.content_limits(self.values[kept])
        return least, most if self.has_most else None


def proposed_contents(study: Chromatography) -> Iterator[ProposedContent | Message]:
    """For each compound and sum its limit, or why it gets none."""
    assay = study.assay
    if assay is None or not assay.compounds or study.origin:
        return
    if not study.settings.assay.report:
        yield Message("proposal.only_concentrations")
        return
    members = [member.name for member in study.reference.members]
    for name in assay.names:
        own = [assay.contents.get(batch, {}).get(name) for batch in members]
        unusable = [
            batch
            for batch, content in zip(members, own, strict=True)
            if content is None or not content.value > 0 or content.marks & {"doubtful", "not_measured"}
        ]
        if unusable:
            yield Message("proposal.no_content", {"name": name, "names": unusable})
            continue
        if marked := [content.batch for content in own if content and content.mark]:
            yield Message("proposal.marked_content", {"name": name, "names": marked})
        present = assay.specification.limits.get(name)
        values = np.array([content.value for content in own if content])
        yield ProposedContent(name, values, present is not None and present.max is not None)
