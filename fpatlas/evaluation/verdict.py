"""What chromatographic and infrared batches have in common: limits, reviews and the verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, ParamSpec, TypeVar

import numpy as np

from fpatlas.errors import InputError, NotApplicable
from fpatlas.evaluation.rounding import rounded
from fpatlas.methods._grades import Grade
from fpatlas.study.batch_list import Entry
from fpatlas.study.decision_file import Decision, StoredResult
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.study.settings import LIMIT_TESTS
from fpatlas.study.settings.declaration import LimitTest
from fpatlas.study.settings.kinds import is_strict
from fpatlas.wording import Message

P = ParamSpec("P")
T = TypeVar("T")
WITHOUT_NUMBER = ("not_detected", "not_measured", "not_assayed")
"""The marks of a content that has no value to show."""

_FLOATING_POINT_ERROR = 1e-12
_REASONS_THAT_INVALIDATE_A_RUN = ("no_peaks", "suitability", "replicates")
"""Reasons to doubt the injections themselves, and so whatever was found in them."""


@dataclass(frozen=True)
class Check:
    """A figure against the study's limits for it. ``name`` is that of the peak or compound, if it has one.

    ``mark`` is the keyword of what makes a content less than a plain number.
    """

    figure: str
    value: float
    low: float | None
    high: float | None
    name: str = ""
    rounding: str = "none"
    unit: str = ""
    mark: str = ""

    def against(self, limit: float) -> float:
        """The value as it is compared with this limit."""
        return rounded(self.value, limit, self.rounding)

    @property
    def test(self) -> LimitTest:
        return LIMIT_TESTS.get(self.figure) or LimitTest(self.figure)

    @property
    def limited(self) -> bool:
        """False for the similarity where the study sets no limit on it."""
        return self.low is not None or self.high is not None

    @property
    def passed(self) -> bool:
        """A figure that cannot be computed meets no limit."""
        above = self.low is None or _is_within(self.against(self.low) - self.low, self.low)
        below = self.high is None or _is_within(self.high - self.against(self.high), self.high)
        return above and below

    @property
    def nearest_limit(self) -> float:
        limits = [limit for limit in (self.low, self.high) if limit is not None]
        return min(limits, key=lambda limit: abs(limit - self.value), default=self.value)


def _is_within(margin: float, limit: float) -> bool:
    return bool(margin > _FLOATING_POINT_ERROR if is_strict(limit) else margin >= -_FLOATING_POINT_ERROR)


def all_met(checks: Sequence[Check]) -> bool:
    return all(check.passed for check in checks)


@dataclass(frozen=True)
class Review:
    """Something that a chemist must look at. ``message`` names the batch, and says what to check.

    A batch that meets its limits then needs review. With ``either_way`` so does a batch that misses them,
    since its failure is in doubt too. For a doubtful match, ``time`` is that of the run's peak, and ``peak``
    is the reference's peak.
    """

    reason: str
    message: Message
    either_way: bool = False
    time: float | None = None
    peak: int | None = None


@dataclass(frozen=True)
class BatchResult:
    """A batch against the reference. The first of its ``checks`` is the similarity, limited or not.

    ``warnings`` are the warnings that belong on its own page. ``decision`` is what a person made of its
    review, and ``record`` what such a decision is about; evaluation/decisions.py adds both at the end.
    """

    entry: Entry
    file: str
    in_reference: bool
    cosine: float
    correlation: float
    grade: Grade | Message
    checks: list[Check]
    warnings: list[Message]
    reviews: list[Review]
    decision: Decision | None = field(default=None, kw_only=True)
    record: StoredResult | None = field(default=None, kw_only=True)

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def limits(self) -> list[Check]:
        """The checks that have a limit, which are those that the verdict rests on."""
        return [check for check in self.checks if check.limited]

    @property
    def passed(self) -> bool:
        """Does it meet the limit on the similarity?"""
        return self.checks[0].passed

    @property
    def verdict(self) -> Literal["conforms", "fails", "review"]:
        if all_met(self.checks):
            return "review" if self.reviews else "conforms"
        return "review" if any(review.either_way for review in self.reviews) else "fails"

    @property
    def conforms(self) -> bool:
        return self.verdict == "conforms"

    @property
    def reasons(self) -> str:
        """Stable keywords: the limits that are not met, then what calls for review."""
        unmet = [check.test.reason or check.figure for check in self.checks if not check.passed]
        doubted = [review.reason for review in self.reviews if self.verdict == "review"]
        return ";".join(dict.fromkeys(unmet + doubted))

    @property
    def pm(self) -> float:
        return pm_of(self.grade)


B = TypeVar("B", bound=BatchResult)


def with_test(batch: B, checks: Sequence[Check], reviews: Sequence[Review]) -> B:
    """The batch with the checks and reviews of one more test. A certain failure stays a failure."""
    tests = ((batch.checks, batch.reviews), (checks, reviews))
    surely_fails = any(not all_met(own) and not any(r.either_way for r in doubts) for own, doubts in tests)
    every_review = [*batch.reviews, *reviews]
    if surely_fails:
        every_review = [
            one if one.reason in _REASONS_THAT_INVALIDATE_A_RUN else replace(one, either_way=False)
            for one in every_review
        ]
    return replace(batch, checks=[*batch.checks, *checks], reviews=every_review)


def attempt(method: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> T | Message:
    """The method's result, or the reason why it does not apply."""
    try:
        return method(*arguments, **named)
    except NotApplicable as error:
        return error.reason


def pm_of(grade: Grade | Message) -> float:
    return grade.pm if isinstance(grade, Grade) else np.nan


def require_batches(folder: Folder, wanted: Sequence[str], known: Sequence[str], setting: str) -> None:
    for name in sorted(set(wanted) - set(known)):
        values = {"setting": setting, "name": name, "nearest": nearest(name, known)}
        raise InputError(Message("study.unknown_batch", values, folder.settings_file))
