"""A doubt about a concentration, and the bounds that it leaves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.wording import Message

_WORTH_A_MARK = 0.02  # Of the value: the usual repeatability of an injection.


@dataclass(frozen=True)
class Doubt:
    """If this were the only doubt, the true value would lie from ``least`` to ``most``.

    ``message`` says what to look at, and ``reason`` is the keyword of a review that it causes. A ``routine``
    doubt is of a kind that sound runs have too, in a small way: it marks a value only if its bounds are wide.
    """

    message: Message
    least: float = 0.0
    most: float = np.inf
    reason: str = "content_doubtful"
    routine: bool = False

    @property
    def time(self) -> float | None:
        """That of the sample's peak, if the doubt is about one."""
        return self.message.values.get("time") if self.message.key.startswith("doubt.") else None

    def marks(self, value: float) -> bool:
        return not self.routine or max(value - self.least, self.most - value) > _WORTH_A_MARK * value


def combined_bounds(value: float, doubts: Sequence[Doubt]) -> tuple[float, float]:
    """The bounds if every doubt goes the same way. Each scales the value by a factor of its own."""
    if value <= 0:
        return 0.0, max((doubt.most for doubt in doubts), default=0.0)
    least = np.prod([min(doubt.least / value, 1.0) for doubt in doubts])
    most = np.prod([max(doubt.most / value, 1.0) for doubt in doubts])
    return float(value * least), float(value * most)
