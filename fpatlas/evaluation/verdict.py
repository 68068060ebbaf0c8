"""What chromatographic and infrared batches have in common: limits, grades and histories."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

import numpy as np

from fpatlas.errors import InputError, NotApplicable
from fpatlas.methods._grades import Grade
from fpatlas.study.batch_list import Entry
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Limits
from fpatlas.wording import Message

P = ParamSpec("P")
T = TypeVar("T")
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Check:
    """A figure against the study's limits for it. ``name`` is the peak's, for a limit on an area."""

    figure: str
    value: float
    low: float | None
    high: float | None
    name: str = ""

    @property
    def passed(self) -> bool:
        low, high = -np.inf if self.low is None else self.low, np.inf if self.high is None else self.high
        return bool(low - _ROUNDING <= self.value <= high + _ROUNDING)


@dataclass(frozen=True)
class BatchResult:
    """A batch against the reference. The first of its ``checks`` is the similarity limit.

    ``warnings`` are the warnings that belong on its own page.
    """

    entry: Entry
    file: str
    in_reference: bool
    cosine: float
    correlation: float
    grade: Grade | Message
    checks: list[Check]
    warnings: list[Message]

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def passed(self) -> bool:
        return self.checks[0].passed

    @property
    def conforms(self) -> bool:
        return all(check.passed for check in self.checks)

    @property
    def pm(self) -> float:
        return pm_of(self.grade)


def attempt(method: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> T | Message:
    """The method's result, or the reason why it does not apply."""
    try:
        return method(*arguments, **named)
    except NotApplicable as error:
        return error.reason


def pm_of(grade: Grade | Message) -> float:
    return grade.pm if isinstance(grade, Grade) else np.nan


def limit_checks(limits: Limits, cosine: float, grade: Grade | Message) -> list[Check]:
    """A limit on a figure that cannot be computed is not met."""
    checks = [Check("cosine", cosine, limits.similarity, None)]
    if limits.grade:
        checks.append(Check("grade", grade.grade if isinstance(grade, Grade) else np.nan, None, limits.grade))
    if limits.pm:
        checks.append(Check("pm", pm_of(grade), *limits.pm))
    return checks


def require_batches(folder: Folder, wanted: Sequence[str], known: Sequence[str], setting: str) -> None:
    for name in sorted(set(wanted) - set(known)):
        values = {"setting": setting, "name": name, "nearest": nearest(name, known)}
        raise InputError(Message("study.unknown_batch", values, folder.settings_file))
