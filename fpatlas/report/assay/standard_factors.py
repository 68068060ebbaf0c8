"""The correction factors that a digital standard carries."""

from collections.abc import Sequence

from fpatlas.evaluation.standard.standard_file import CorrectionFactor
from fpatlas.report import numbers
from fpatlas.report.blocks import Column, Section
from fpatlas.report.writer import Writer


def standard_factors_section(w: Writer, factors: Sequence[CorrectionFactor]) -> Section | None:
    if not factors:
        return None
    table = w.table(
        "factors",
        w("caption.standard_factors"),
        w.column("compound", [factor.compound for factor in factors]),
        w.column("against", [factor.against for factor in factors]),
        Column("factor", w("head.factor"), [factor.factor for factor in factors], numbers.plain, True),
        w.number("rsd", [factor.rsd for factor in factors], 2),
        w.number("wavelength", [factor.wavelength for factor in factors], 0, "factor_wavelength"),
    )
    lead = w.text("assay.standard_factors", names=[factor.compound for factor in factors])
    return w.section("factors", lead, table, w.method("factors"))
