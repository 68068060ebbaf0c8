"""The calibration lines and the correction factors."""

from dataclasses import replace
from functools import partial

import numpy as np

from fpatlas.evaluation.assay.lines import LEAST_R, MOST_DEVIATION, Line
from fpatlas.evaluation.assay.results import AssayResult
from fpatlas.methods._statistics import column_mean
from fpatlas.report import numbers
from fpatlas.report.assay.figures import calibration_line
from fpatlas.report.assay.marks import figures, marked, significant
from fpatlas.report.blocks import Column, Figure, Section, Table
from fpatlas.report.writer import Writer


def calibration_section(w: Writer, assay: AssayResult) -> Section:
    lines, settings = assay.lines, assay.settings.assay
    fits = [line.fit for line in lines]
    r = np.fmin.reduce([fit.r for fit in fits])
    poor = [line.name for line in lines if line.poor]
    single = [line.name for line in lines if line.levels == 1]
    low, high = map(numbers.plain, settings.one_level)
    lead = w.paragraph(
        w.rich("assay.calibrated", names=[line.name for line in lines]),
        w.rich("assay.least_r", r=numbers.fixed(r, numbers.similarity_digits(r) + 1, [1]))
        if np.isfinite(r)
        else [],
        w.rich("assay.poor", names=poor) if poor else [],
        w.rich("assay.one_level", names=single, low=low, high=high) if single else [],
    )
    table = w.table(
        "calibration",
        w("caption.calibration", unit=assay.unit),
        w.column("compound", [line.name for line in lines]),
        *(
            figures(w, key, [getattr(fit, key) for fit in fits], 6, f"line_{key}")
            for key in ("slope", "intercept")
        ),
        w.number("r", [fit.r for fit in fits], 5, "line_r", [LEAST_R, 1]),
        *(figures(w, key, [getattr(fit, key) for fit in fits], 3) for key in ("residual_sd", "lod", "loq")),
        *(figures(w, key, [getattr(fit, key) for fit in fits], 4, f"range_{key}") for key in ("low", "high")),
        w.number("levels", [line.levels for line in lines], 0),
        Column("purity", w("head.standard_purity"), [line.purity for line in lines], numbers.plain, True),
        Column("unit", None, [assay.unit] * len(lines)),
    )
    how = {
        "fit": w(f"assay.fit_{settings.fit}"),
        "weight": w(f"assay.weight_{settings.weight.replace('/', '_')}"),
    }
    return w.section(
        "calibration",
        lead,
        table,
        w.note("assay.relative", name=assay.internal) if assay.internal else None,
        *(_figure(w, assay, line, number) for number, line in enumerate(lines, 1)),
        _levels_table(w, assay),
        w.method("calibration", **how),
    )


def _figure(w: Writer, assay: AssayResult, line: Line, number: int) -> Figure:
    fit, own = line.fit, (contents[line.name] for contents in assay.contents.values())
    draw = partial(
        calibration_line,
        fit=fit,
        points=(line.concentration, line.area, line.deviation),
        samples=np.array([content.concentration for content in own if content.concentration > 0]),
        labels=(
            w("head.concentration_in", unit=assay.unit),
            w("head.area_ratio" if assay.internal else "head.area"),
        ),
    )
    equation = f"A = {significant(fit.slope, 6)} c"
    equation += (
        f" {'+' if fit.intercept > 0 else '−'} {significant(abs(fit.intercept), 4)}" if fit.intercept else ""
    )
    caption = w("caption.calibration_line", name=line.name, equation=equation)
    return w.figure(f"calibration-{number}", caption, draw, "calibration_levels")


def _levels_table(w: Writer, assay: AssayResult) -> Table:
    def joined(key: str) -> list[float]:
        return [value for line in assay.lines for value in getattr(line, key)]

    residuals = [
        value for line in assay.lines for value in line.fit.slope * (line.found - line.concentration)
    ]
    return w.table(
        "calibration_levels",
        w("caption.calibration_levels"),
        w.column("compound", [line.name for line in assay.lines for _ in line.runs]),
        w.column("batch", joined("runs"), head="assay_run"),
        figures(w, "concentration", joined("concentration"), 4, "concentration_in", unit=assay.unit),
        figures(w, "area", joined("area"), 6, "area_ratio" if assay.internal else "area"),
        Column("residual", None, residuals),
        figures(w, "found", joined("found"), 4, "read_back", unit=assay.unit),
        w.number(
            "deviation", joined("deviation"), 1, "read_back_deviation", [-MOST_DEVIATION, MOST_DEVIATION]
        ),
        folded=len(residuals) > 12,
    )


def factors_section(w: Writer, assay: AssayResult) -> Section:
    factors, comparisons = assay.factors, assay.comparisons
    errors = [np.array([c.error for c in comparisons if c.own.name == f.compound.name]) for f in factors]
    worst = [own[np.nanargmax(np.abs(own))] if np.isfinite(own).any() else np.nan for own in errors]
    used = [factor.compound.name for factor in factors if factor.own is None]
    compared = bool(np.isfinite(worst).any())
    lead = w.paragraph(
        w.rich("assay.factors_used", names=used) if used else w.rich("assay.factors_unused"),
        w.rich("assay.factor_error", error=numbers.fixed(np.nanmax(np.abs(worst)), 1)) if compared else [],
    )
    is_checked = any(factor.own and factor.origin != "measured" for factor in factors)
    measured = figures(w, "measured", [factor.measured for factor in factors], 4, "measured_factor")
    table = w.table(
        "factors",
        w("caption.factors"),
        w.column("compound", [factor.compound.name for factor in factors]),
        w.column("against", [factor.against.name for factor in factors]),
        figures(w, "factor", [factor.factor for factor in factors], 4),
        w.number("rsd", [factor.rsd for factor in factors], 2),
        w.column(
            "origin", [f.origin for f in factors], lambda origin: w(f"assay.origin_{origin}"), "factor_origin"
        ),
        measured if is_checked else replace(measured, label=None),
        w.flag("used", [factor.own is None for factor in factors], "yes", "no", "factor_used"),
        w.number("mean_error", [float(column_mean(own)) if len(own) else np.nan for own in errors], 1),
        w.number("largest_error", worst, 1),
    )
    return w.section(
        "factors", lead, table, _comparisons_table(w, assay) if comparisons else None, w.method("factors")
    )


def _comparisons_table(w: Writer, assay: AssayResult) -> Table:
    rows, columns = assay.comparisons, []
    for key, contents in (
        ("own_line", [row.own for row in rows]),
        ("by_factor", [row.by_factor for row in rows]),
    ):
        label = w(f"head.{key}", unit=assay.content_unit)
        columns.append(Column(key, None, [content.value for content in contents]))
        columns.append(Column(None, label, [marked(w, c.value, c.mark) for c in contents], numeric=True))
    return w.table(
        "factor_errors",
        w("caption.factor_errors"),
        w.names([row.own.batch for row in rows]),
        w.column("compound", [row.own.name for row in rows]),
        *columns,
        w.number("error", [row.error for row in rows], 1, "factor_error"),
        Column("in_range", None, [row.own.in_range and row.by_factor.in_range for row in rows]),
        folded=True,
    )
