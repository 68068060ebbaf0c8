"""What chromatographic and infrared batches have in common: limits, grades and histories."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ParamSpec, TypeVar

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError, NotApplicable
from fpatlas.methods._grades import Grade
from fpatlas.methods._history import ControlChart, control_chart
from fpatlas.naming import natural
from fpatlas.study.batch_list import Entry
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Limits
from fpatlas.wording import Message

P = ParamSpec("P")
T = TypeVar("T")
_ROUNDING = 1e-12
_MASS_RATIO = 100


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
class Judged:
    """A batch against the reference. The first of its ``checks`` is the similarity limit.

    ``doubts`` are the warnings that belong on its own page.
    """

    entry: Entry
    file: str
    in_reference: bool
    cosine: float
    correlation: float
    grade: Grade | Message
    checks: list[Check]
    doubts: list[Message]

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


@dataclass(frozen=True)
class Series:
    """One figure over the dated batches, with its specification."""

    figure: str
    name: str
    values: Array
    chart: ControlChart
    low: float | None
    high: float | None


@dataclass(frozen=True)
class History:
    """``rows`` index the study's batches, in date order."""

    rows: list[int]
    series: list[Series]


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


def mean_mass(masses: Sequence[float | None]) -> float | None:
    known = [mass for mass in masses if mass]
    return float(np.mean(known)) if len(known) == len(masses) else None


def check_masses(folder: Folder, reference_mass: float | None, entries: Sequence[Entry]) -> None:
    """A mass in grams among milligrams would put Pm out by a factor of a thousand."""
    if bool(reference_mass) != bool(entries[0].mass):
        folder.notes.append(Message("warn.masses_unused"))
    masses = [entry.mass for entry in entries if entry.mass]
    if not (reference_mass and masses):
        return
    for usual in (float(np.quantile(masses, 0.5, method="lower")), reference_mass):
        for entry, mass in zip(entries, masses, strict=True):
            if not 1 / _MASS_RATIO < mass / usual < _MASS_RATIO:
                values = {"name": entry.name, "own": mass, "usual": usual}
                raise InputError(Message("check.mass", values, folder.called("batches.csv"), entry.line))


def mass_factor(reference_mass: float | None, mass: float | None) -> float:
    return reference_mass / mass if reference_mass and mass else 1.0


def arrival(entry: Entry) -> tuple[object, ...]:
    """Sort key for the order in which batches came: by date, undated ones last."""
    return entry.date is None, entry.date, natural(entry.name)


def require_batches(folder: Folder, wanted: Sequence[str], known: Sequence[str], setting: str) -> None:
    for name in sorted(set(wanted) - set(known)):
        values = {"setting": setting, "name": name, "nearest": nearest(name, known)}
        raise InputError(Message("study.unknown_batch", values, folder.settings_file))


Figure = tuple[
    str, str, Sequence[float] | Array, Sequence[float] | Array, tuple[float | None, float | None] | None
]
"""Its key, its peak's name, its value in each batch and in each reference batch, and its limits."""


def history(folder: Folder, batches: Sequence[Judged], figures: Sequence[Figure]) -> History | None:
    rows = sorted((i for i, b in enumerate(batches) if b.entry.date), key=lambda i: arrival(batches[i].entry))
    if not rows:
        return None
    if undated := [batch.name for batch in batches if not batch.entry.date]:
        folder.notes.append(Message("warn.undated", {"names": undated}))
    series = []
    for figure, name, values, reference, limits in figures:
        points = np.asarray(values, float)[rows]
        if np.isfinite(points).any():
            chart = control_chart(points, reference)
            if figure == "cosine" and chart.upper > 1:
                chart = replace(chart, upper=1.0)
            series.append(Series(figure, name, points, chart, *(limits or (None, None))))
    return History(rows, series)
