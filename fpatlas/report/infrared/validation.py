"""Precision, repeatability and stability of an infrared method."""

from functools import partial

import numpy as np

from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.verdict import all_met
from fpatlas.methods._statistics import rsd
from fpatlas.report import numbers
from fpatlas.report.blocks import Inline, Section
from fpatlas.report.figures import traces
from fpatlas.report.infrared.spectra import curve_of
from fpatlas.report.writer import Writer
from fpatlas.wording import Message

_SM_DIGITS = 4


def validation_section(w: Writer, study: Infrared) -> Section:
    if not study.validation:
        return w.section("validation", w.note("validation.none"), printed=False)
    least, most = study.settings.infrared.validation_sm, study.settings.validation.relative_area
    sentences: list[list[Inline]] = []
    judged, passed = [], []
    for runs in study.validation:
        role = w(f"head.{runs.role}")
        if isinstance(runs.checks, Message):
            sentences.append(w.rich("validation.skipped", role=role, reason=runs.checks))
            continue
        judged.append(runs)
        passed.append(all_met(runs.checks))
        sm, spread = (check.value for check in runs.checks)
        figures = {"sm": numbers.fixed(sm, _SM_DIGITS, [least]), "rsd": numbers.fixed(spread, 2, [most])}
        key = "infrared.validation_passes" if passed[-1] else "infrared.validation_fails"
        sentences.append(w.rich(key, role=role, runs=len(runs.labels), **figures))
    if not judged:
        return w.section("validation", w.paragraph(*sentences))

    def role_name(role: str) -> str:
        return w(f"head.{role}")

    draw = partial(
        traces.spectra,
        reference=curve_of(study, w("axis.reference_spectrum"), study.spectrum),
        groups={role_name(r.role): [curve_of(study, "", row) for row in r.spectra] for r in judged},
        bands=None,
        y_label=w("axis.absorbance"),
    )
    return w.section(
        "validation",
        w.paragraph(*sentences),
        w.figure("validation", w("caption.validation_spectra"), draw, "validation_runs"),
        w.table(
            "validation",
            w("caption.infrared_validation", least=numbers.plain(least), most=numbers.plain(most)),
            w.column("role", [runs.role for runs in judged], role_name, "validation_role"),
            w.number("runs", [len(runs.labels) for runs in judged], 0, "spectra_count"),
            w.number("lowest_sm", [runs.sm.min() for runs in judged], _SM_DIGITS, limits=[least]),
            w.number("sm_rsd", [float(rsd(runs.sm)) for runs in judged], 3),
            w.number("pm_rsd", [float(rsd(runs.pm)) for runs in judged], 2, limits=[most]),
            w.flag("passed", passed, "passes", "fails"),
        ),
        w.table(
            "validation_runs",
            w("caption.validation_runs"),
            w.column("run", [label for runs in judged for label in runs.labels], head="validation_spectrum"),
            w.column("role", [r.role for r in judged for _ in r.labels], role_name, "validation_role"),
            w.number("sm", np.concatenate([runs.sm for runs in judged]), _SM_DIGITS, limits=[least]),
            w.number("pm", np.concatenate([runs.pm for runs in judged]), 1),
            folded=True,
        ),
    )
