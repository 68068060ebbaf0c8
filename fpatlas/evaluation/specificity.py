"""The test against look-alikes, as far as chromatograms and spectra share it, and its results."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.verdict import BatchResult, Review
from fpatlas.methods._look_alikes import HERB, Discriminant, smaller_kind
from fpatlas.wording import Message

_MOST_FOR_LEAVE_ONE_OUT = 150  # With more known samples than this, a tenth is left out at a time.
_FOLDS = 10

Describe = Callable[[Array, Array], list[Message]]
"""Names the peaks or bands that tell a look-alike from the herb, given its contrast with the herb."""


@dataclass(frozen=True)
class Resemblance:
    """A sample's distances from the herb and from the look-alike ``name``, which it is nearest to."""

    to_herb: float
    to_look_alike: float
    name: str
    differences: list[Message]

    @property
    def resembles(self) -> bool:
        return self.to_look_alike < self.to_herb


class LookAlikeTest:
    """The patterns of the reference batches, then those of the look-alikes with their groups and names.

    A look-alike's name is its group. Those without a group have names of their own, and form one group.
    """

    def __init__(
        self,
        members: Array,
        look_alikes: Array,
        groups: Sequence[str],
        names: Sequence[str],
        describe: Describe,
    ) -> None:
        self._patterns, self._describe = np.vstack([members, look_alikes]), describe
        self._groups = np.r_[np.full(len(members), HERB), 1 + np.unique(groups, return_inverse=True)[1]]
        self._names = np.array([*[""] * len(members), *names], object)
        self._whole = Discriminant(self._patterns, self._groups)
        # Folds go by content, so that the order of the samples does not matter.
        count = len(self._patterns)
        rank = np.lexsort((*self._patterns.T, self._groups)).argsort()
        self._fold = rank % (count if count <= _MOST_FOR_LEAVE_ONE_OUT else _FOLDS)
        self._without_fold: dict[int, Discriminant] = {}

    def of(self, pattern: Array, known: int | None) -> Resemblance | None:
        """``known`` is the sample's own row, if it has one. It is then judged by the others.

        None if that leaves no reference batch, or no look-alike.
        """
        model, names = self._whole, self._names
        if known is not None:
            fold = int(self._fold[known])
            others = self._fold != fold
            is_herb = self._groups[others] == HERB
            if is_herb.all() or not is_herb.any():
                return None
            model = self._without_fold.get(fold) or Discriminant(self._patterns[others], self._groups[others])
            if len(others) > _MOST_FOR_LEAVE_ONE_OUT:
                self._without_fold[fold] = model
            names = names[others]
        found = model.nearest(pattern)
        differences = self._describe(found.difference, found.telling) if found.resembles else []
        return Resemblance(found.to_herb, found.to_look_alike, names[found.row], differences)

    def differences(self, name: str) -> list[Message]:
        """What tells the look-alike of this name from the herb."""
        return self._describe(*self._whole.contrast(self._patterns[self._names == name].mean(axis=0)))


def look_alike_review(name: str, found: Resemblance | None) -> list[Review]:
    """A review for a batch that meets the limits but resembles a look-alike more than the herb."""
    if found is None or not found.resembles:
        return []
    values = {"name": name, "look_alike": found.name, "differences": found.differences}
    return [Review("look_alike", Message("review.look_alike", values))]


def two_kinds(names: Sequence[str], patterns: Array) -> Iterator[Message]:
    """A warning if the reference batches form two clusters. A wrong material between them could pass."""
    if len(rows := smaller_kind(patterns)):
        yield Message("warn.two_kinds", {"names": [names[row] for row in rows], "n": len(names)})


@dataclass(frozen=True)
class LookAlikeTrial:
    """A look-alike of this study, judged as if it were a batch and unknown to the reference."""

    judged: BatchResult
    meets_limits: bool
    resemblance: Resemblance | None


@dataclass(frozen=True)
class LookAlikeMaterial:
    """One wrong material: ``y`` is its mean fingerprint at the times or wavenumbers ``x``."""

    name: str
    samples: int
    x: Array
    y: Array
    cosine: float
    differences: list[Message]


@dataclass(frozen=True)
class Specificity:
    """``materials`` include those that came with a shared reference, which have no ``trials`` here.

    ``herb`` is the x and y of the reference, on the scale of the materials.
    """

    materials: list[LookAlikeMaterial]
    trials: list[LookAlikeTrial]
    herb: tuple[Array, Array]
