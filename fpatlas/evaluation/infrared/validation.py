"""Precision, repeatability and stability of an infrared method (Sun et al. 2014)."""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.infrared.preparation import Prepared
from fpatlas.evaluation.verdict import Check, attempt
from fpatlas.methods._grades import Grade, grade
from fpatlas.methods._statistics import rsd
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

RATIO_FLOOR = 0.01  # Of the highest absorbance. Below it, a ratio of two spectra is noise.


@dataclass(frozen=True)
class ValidationRuns:
    """The runs of one role, each graded against their mean. ``checks`` are on the lowest Sm and Pm's RSD."""

    role: str
    labels: list[str]
    spectra: Array
    sm: Array
    pm: Array
    checks: list[Check] | Message


def validation_runs(role: str, runs: Prepared, settings: Settings) -> ValidationRuns:
    known = np.isfinite(runs.spectrum)
    grades = [attempt(grade, row[known], runs.spectrum[known], 1.0, RATIO_FLOOR) for row in runs.rows]
    sm, pm = np.array([(g.sm, g.pm) if isinstance(g, Grade) else (np.nan, np.nan) for g in grades]).T
    checks: list[Check] | Message
    if len(grades) < 2:
        checks = Message("why.one_run")
    elif isinstance(grades[0], Message):
        checks = grades[0]
    else:
        checks = [
            Check("lowest_sm", float(sm.min()), settings.infrared.validation_sm, None),
            Check("pm_rsd", float(rsd(pm)), None, settings.validation.relative_area),
        ]
    return ValidationRuns(role, [run.label for run in runs.runs], runs.rows, sm, pm, checks)
