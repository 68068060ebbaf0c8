"""A reason to doubt a concentration, and the range in which the true value may then lie."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.wording import Message

_LEAST_ERROR_TO_MARK = 0.02  # As a share of the value. It is the usual repeatability of an injection.


@dataclass(frozen=True)
class Doubt:
    """If this were the only doubt, the true value would lie from ``least`` to ``most``.

    ``message`` says what to check, and ``reason`` is the keyword of a review that it causes. A ``routine``
    doubt, such as carry-over, occurs to a small extent in good runs too. It marks a value only if its range
    is wide.
    """

    message: Message
    least: float = 0.0
    most: float = np.inf
    reason: str = "content_doubtful"
    routine: bool = False

    @property
    def time(self) -> float | None:
        """The retention time of the sample's peak, if the doubt is about a peak."""
        return self.message.values.get("time") if self.message.key.startswith("doubt.") else None

    def marks(self, value: float) -> bool:
        return not self.routine or max(value - self.least, self.most - value) > _LEAST_ERROR_TO_MARK * value


def combined_bounds(value: float, doubts: Sequence[Doubt]) -> tuple[float, float]:
    """The lowest and highest possible value if all doubts act in the same direction. They multiply."""
    if value <= 0:
        return 0.0, max((doubt.most for doubt in doubts), default=0.0)
    least = np.prod([min(doubt.least / value, 1.0) for doubt in doubts])
    most = np.prod([max(doubt.most / value, 1.0) for doubt in doubts])
    return float(value * least), float(value * most)
