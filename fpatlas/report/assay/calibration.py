"""The calibration lines and the correction factors."""

from dataclasses import replace
from functools import partial

import numpy as np

from fpatlas.evaluation.assay.line_checks import LEAST_R, MOST_DEVIATION
from fpatlas.evaluation.assay.lines import Line
from fpatlas.evaluation.assay.results import AssayResult
from fpatlas.methods._calibration import Calibration
from fpatlas.methods._statistics import column_mean
from fpatlas.report import numbers
from fpatlas.report.assay.figures import CalibrationSeries, calibration_lines
from fpatlas.report.assay.marks import figures, marked, significant
from fpatlas.report.assay.sequences import sequence_exported, sequence_shown
from fpatlas.report.blocks import Column, Figure, Section, Table, Text
from fpatlas.report.writer import Writer

_MOST_SERIES = 6  # A figure shows the latest sequences; the tables have all.
_LONG_TABLE = 12


def calibration_section(w: Writer, assay: AssayResult) -> Section:
    lines, settings = [checked.line for checked in assay.lines], assay.settings.assay
    by_compound = {name: own for name in assay.compounds if (own := [x for x in lines if x.name == name])}
    volumes = {point.injection_volume for line in lines for point in line.points}
    volumes |= {
        reading.analyte.line.injection_volume * reading.relative_volume
        for own in assay.contents.values()
        for content in own.values()
        for reading in content.readings
        if reading.analyte and reading.analyte.line.injection_volume
    }
    by_volume = len(volumes - {None}) > 1
    if settings.fit == "log":
        method = w.method("calibration_log")
    else:
        weight = w(f"assay.weight_{settings.weight.replace('/', '_')}")
        method = w.method("calibration", fit=w(f"assay.fit_{settings.fit}"), weight=weight)
    return w.section(
        "calibration",
        _summary(w, assay, list(by_compound)),
        _lines_table(w, assay, lines),
        w.note("assay.by_volume", volumes=_usual_volumes(lines)) if by_volume else None,
        w.note("assay.relative", name=assay.internal) if assay.internal else None,
        *(_figure(w, assay, own, number) for number, own in enumerate(by_compound.values(), 1)),
        _levels_table(w, assay, lines, by_volume),
        method,
    )


def _usual_volumes(lines: list[Line]) -> list[str]:
    return [numbers.plain(volume) for volume in sorted({line.injection_volume or 0 for line in lines} - {0})]


def _summary(w: Writer, assay: AssayResult, names: list[str]) -> Text:
    settings, lines = assay.settings.assay, assay.lines
    r = np.fmin.reduce([checked.line.fit.r for checked in lines if checked.line.levels > 2] or [np.nan])
    poor = list(dict.fromkeys(checked.line.name for checked in lines if checked.poor))
    single = list(dict.fromkeys(checked.line.name for checked in lines if checked.line.levels == 1))
    apart = list(dict.fromkeys(c.line.name for c in lines if c.largest_spread > settings.agreement))
    low, high = map(numbers.plain, settings.one_level)
    least_r = numbers.fixed(r, numbers.similarity_digits(r) + 1, [1]) if np.isfinite(r) else ""
    return w.paragraph(
        w.rich("assay.calibrated", names=names),
        w.rich("assay.least_r", r=least_r) if least_r else [],
        w.rich("assay.poor", names=poor) if poor else [],
        w.rich("assay.standards_apart", names=apart, most=settings.agreement) if apart else [],
        w.rich("assay.one_level", names=single, low=low, high=high) if single else [],
    )


def _lines_table(w: Writer, assay: AssayResult, lines: list[Line]) -> Table:
    fits, sequences = [line.fit for line in lines], [line.sequence for line in lines]

    def of_fits(key: str, digits: int, head: str = "") -> Column:
        return _shown_if_known(figures(w, key, [getattr(fit, key) for fit in fits], digits, head))

    def hidden_if(condition: bool, column: Column) -> Column:
        """The table must fit a screen. Its file has every column."""
        return replace(column, label=None) if condition else column

    purities = [line.purity for line in lines]
    spreads = [checked.largest_spread for checked in assay.lines]
    return w.table(
        "calibration",
        w("caption.calibration", unit=assay.unit),
        sequence_shown(w, assay, sequences),
        w.column("compound", [line.name for line in lines]),
        of_fits("slope", 6, "line_slope"),
        of_fits("intercept", 6, "line_intercept"),
        _shown_if_known(w.number("r", [fit.r for fit in fits], 5, "line_r", [LEAST_R, 1])),
        hidden_if(assay.has_sequences, of_fits("residual_sd", 3)),
        *(of_fits(key, 3) for key in ("lod", "loq")),
        *(of_fits(key, 4, f"range_{key}") for key in ("low", "high")),
        w.number("levels", [line.levels for line in lines], 0),
        hidden_if(
            set(purities) == {100}, Column("purity", w("head.standard_purity"), purities, numbers.plain, True)
        ),
        Column("unit", None, [assay.unit] * len(lines)),
        sequence_exported(sequences),
        _volume_column(w, [line.injection_volume for line in lines], False),
        hidden_if(
            assay.has_sequences,
            _shown_if_known(w.number("standards_rsd", spreads, 2, limits=[assay.settings.assay.agreement])),
        ),
        Column("fit", None, ["log" if fit.log else "line" if fit.intercept else "origin" for fit in fits]),
    )


def _shown_if_known(column: Column) -> Column:
    return column if np.isfinite(column.values).any() else replace(column, label=None)


def _volume_column(w: Writer, volumes: list[float | None], shown: bool) -> Column:
    def text(volume: float | None) -> str:
        return numbers.plain(volume) if volume else numbers.UNDEFINED

    return Column("injection_volume", w("head.injected_volume") if shown else None, volumes, text, True)


def _equation(fit: Calibration) -> str:
    slope = significant(fit.slope, 6)
    sign = "+" if fit.intercept > 0 else "−"
    intercept = f" {sign} {significant(abs(fit.intercept), 4)}" if fit.intercept else ""
    return f"lg A = {slope} lg c{intercept}" if fit.log else f"A = {slope} c{intercept}"


def _figure(w: Writer, assay: AssayResult, lines: list[Line], number: int) -> Figure:
    """One compound's lines, a series for each sequence."""
    name, shown = lines[0].name, lines[-_MOST_SERIES:]
    readings = [reading for contents in assay.contents.values() for reading in contents[name].readings]
    series = [
        CalibrationSeries(
            line.sequence if len(lines) > 1 else "",
            line.fit,
            line.concentration,
            line.area,
            line.deviation,
            np.array(
                [r.from_line for r in readings if r.analyte and r.analyte.line is line and r.from_line > 0]
            ),
        )
        for line in shown
    ]
    labels = (
        w("head.concentration_in", unit=assay.unit),
        w("head.area_ratio" if assay.internal else "head.area"),
    )
    if len(lines) == 1:
        caption = w("caption.calibration_line", name=name, equation=_equation(lines[0].fit))
    else:
        key = "caption.calibration_lines" if len(shown) == len(lines) else "caption.calibration_latest"
        caption = w(key, name=name, n=len(shown))
    draw = partial(calibration_lines, series=series, labels=labels)
    return w.figure(f"calibration-{number}", caption, draw, "calibration_levels")


def _levels_table(w: Writer, assay: AssayResult, lines: list[Line], by_volume: bool) -> Table:
    def joined(key: str) -> list[float]:
        return [value for line in lines for value in getattr(line, key)]

    residuals = [value for line in lines for value in line.area - line.fit.area(line.concentration)]
    points = [point for line in lines for point in line.points]
    sequences = [line.sequence for line in lines for _ in line.points]
    return w.table(
        "calibration_levels",
        w("caption.calibration_levels"),
        sequence_shown(w, assay, sequences),
        w.column("compound", [line.name for line in lines for _ in line.points]),
        w.column("batch", joined("runs"), head="assay_run"),
        figures(w, "concentration", joined("concentration"), 4, "concentration_in", unit=assay.unit),
        figures(w, "area", joined("area"), 6, "area_ratio" if assay.internal else "area"),
        Column("residual", None, residuals),
        figures(w, "found", joined("found"), 4, "read_back", unit=assay.unit),
        w.number(
            "deviation", joined("deviation"), 1, "read_back_deviation", [-MOST_DEVIATION, MOST_DEVIATION]
        ),
        sequence_exported(sequences),
        _volume_column(w, [point.injection_volume for point in points], by_volume),
        folded=len(points) > _LONG_TABLE,
    )


def factors_section(w: Writer, assay: AssayResult) -> Section:
    factors, comparisons = assay.factors, assay.comparisons
    sequences = [factor.against.sequence for factor in factors]
    errors = [
        np.array([c.error for c in comparisons if c.own.name == factor.name and sequence in c.own.sequences])
        for factor, sequence in zip(factors, sequences, strict=True)
    ]
    worst = [own[np.nanargmax(np.abs(own))] if np.isfinite(own).any() else np.nan for own in errors]
    used = list(dict.fromkeys(factor.name for factor in factors if factor.own is None))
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
        sequence_shown(w, assay, sequences),
        w.column("compound", [factor.name for factor in factors]),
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
        sequence_exported(sequences),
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
