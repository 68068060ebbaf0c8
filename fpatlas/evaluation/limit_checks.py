"""Comparing a batch's figures with the limits that are declared in study/settings/limits.py."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fpatlas.cached import cached_property
from fpatlas.data import Array
from fpatlas.evaluation.verdict import Check, pm_of
from fpatlas.methods._grades import Grade
from fpatlas.methods._similarity import cosine
from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import Declared, declarations
from fpatlas.study.settings.limits import Figures, Limits, is_set, needs_reference
from fpatlas.wording import Message


@dataclass(frozen=True)
class PatternFigures:
    """The figures that chromatograms and spectra both have. Each is computed only if a limit asks for it."""

    compared: tuple[Array, Array]
    grading: Callable[[], Grade | Message]

    @cached_property
    def cosine(self) -> float:
        return cosine(*self.compared)

    @cached_property
    def _graded(self) -> Grade | Message:
        return self.grading()

    @property
    def grade(self) -> float:
        return self._graded.grade if isinstance(self._graded, Grade) else np.nan

    @property
    def pm(self) -> float:
        return pm_of(self._graded)


def limits_set(limits: Limits) -> Iterator[tuple[Declared, Any]]:
    """The limits that are set, each with its value."""
    for declared in declarations(type(limits), ("limits",)):
        if declared.test and is_set(value := getattr(limits, declared.key)):
            yield declared, value


def limit_checks(
    limits: Limits, batch: Figures, kind: str, spelled: Callable[[str], str] = str
) -> list[Check]:
    """The similarity comes first, even without a limit. ``spelled`` gives a peak's name as it is shown."""
    checks = [Check("cosine", batch.cosine, None, None)] if limits.similarity is None else []
    for declared, value in limits_set(limits):
        test = declared.test
        if test is None or test.measure is None or not declared.applies_to(kind):
            continue
        rounding = limits.rounding if test.rounded else "none"
        for peak, limit in value.items() if isinstance(value, dict) else [("", value)]:
            low, high = (
                limit if test.side == "range" else (limit, None) if test.side == "least" else (None, limit)
            )
            figure = test.measure(batch, peak) if peak else test.measure(batch)
            checks.append(Check(test.figure, figure, low, high, peak and spelled(peak), rounding))
    return checks


def compares_with_reference(settings: Settings) -> bool:
    """False if each batch is judged on its own, and the reference only describes the batches."""
    return settings.reference.pinned or any(
        needs_reference(limit) for limit, _ in limits_set(settings.limits)
    )


def rests_on_amounts(limits: Limits) -> bool:
    """Does any limit depend on how much was injected, and not on the pattern alone?"""
    return any(declared.test and declared.test.on_amounts for declared, _ in limits_set(limits))
