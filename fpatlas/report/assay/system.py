"""Recovery and system suitability."""

import numpy as np

from fpatlas.evaluation.assay.results import AssayResult
from fpatlas.evaluation.assay.suitability import Suitability
from fpatlas.evaluation.verdict import Check
from fpatlas.report import numbers
from fpatlas.report.assay.marks import figures, marked
from fpatlas.report.assay.sequences import sequence_exported, sequence_shown
from fpatlas.report.blocks import Column, Section, Table, Text
from fpatlas.report.writer import Writer

_DIGITS = {"plates": 0, "resolution": 2, "tailing": 2, "rsd": 2, "recovery": 1}
_LONG_TABLE = 12


def _value(check: Check) -> str:
    return numbers.fixed(check.value, _DIGITS[check.figure], (check.low, check.high))


def _against_limits(w: Writer, checks: list[Check]) -> list[Column]:
    limited = [check.low is not None or check.high is not None for check in checks]
    passed = [check.passed if own else None for check, own in zip(checks, limited, strict=True)]
    columns = [
        Column("low", None, [check.low for check in checks]),
        Column("high", None, [check.high for check in checks]),
        Column(None, w("head.content_limit"), [w.limit(check.low, check.high) for check in checks]),
        w.flag("passed", passed, "passes", "fails"),
    ]
    return columns if any(limited) else []


def recovery_section(w: Writer, assay: AssayResult) -> Section:
    found, unit = assay.recoveries, assay.unit
    told = [w("assay.recovered", name=one.compound, value=_value(one.check)) for one in found]
    known = any(np.isfinite(one.check.value) for one in found)
    spikes = [spike for one in found for spike in one.spikes]
    summary = w.table(
        "recovery_summary",
        w("caption.recovery_summary"),
        w.column("compound", [one.compound for one in found]),
        w.number("runs", [len(one.spikes) for one in found], 0, "assay_runs"),
        Column("recovery", None, [one.check.value for one in found]),
        Column(None, w("head.recovery"), [_value(one.check) for one in found], numeric=True),
        w.number("rsd", [one.rsd for one in found], 2),
        *_against_limits(w, [one.check for one in found]),
    )
    runs = w.table(
        "recovery",
        w("caption.recovery"),
        w.column("batch", [spike.run for spike in spikes], head="assay_run"),
        w.column("compound", [one.compound for one in found for _ in one.spikes]),
        w.column("spiked", [spike.source for spike in spikes], w.link),
        figures(w, "native", [spike.native for spike in spikes], 4, unit=unit),
        figures(w, "added", [spike.added for spike in spikes], 4, "spike_added", unit=unit),
        Column("found", None, [spike.found.concentration for spike in spikes]),
        Column("mark", None, [spike.found.mark for spike in spikes]),
        Column(
            None,
            w("head.spike_found", unit=unit),
            [marked(w, spike.found.concentration, spike.found.mark) for spike in spikes],
            numeric=True,
        ),
        w.number("recovery", [spike.recovery for spike in spikes], 1),
    )
    lead = w.text("assay.recovery", values=told) if known else Text([w("warn.which_spiked")])
    return w.section("recovery", lead, summary, runs, w.method("recovery"))


def suitability_section(w: Writer, assay: AssayResult) -> Section:
    tests = assay.suitability
    checks = [check for test in tests for check in test.checks]
    sequences = [test.sequence for test in tests for _ in test.checks]
    names = list(dict.fromkeys(check.name for check in checks))
    summary = w.table(
        "suitability",
        w("caption.suitability", name=names),
        sequence_shown(w, assay, sequences),
        Column(None, w("head.suitability_peak"), [check.name for check in checks])
        if len(names) > 1
        else None,
        w.column("figure", [check.figure for check in checks], lambda figure: w(f"assay.figure_{figure}")),
        Column("value", None, [check.value for check in checks]),
        Column(None, w("head.value"), [_value(check) for check in checks], numeric=True),
        *_against_limits(w, checks),
        Column("peak", None, [check.name for check in checks]),
        sequence_exported(sequences),
    )
    return w.section(
        "suitability",
        _suitability_summary(w, tests, names),
        summary if checks else None,
        _suitability_runs(w, assay) if any(test.peaks for test in tests) else None,
        w.method("suitability"),
    )


def batch_suitability(w: Writer, assay: AssayResult, batch: str) -> list[Text]:
    """The figures of the batch's own sequences, in a sentence each. A failure is among its reviews."""
    return [
        w.note("assay.batch_suitable", figures=[_as_met(w, check) for check in test.limited])
        for test in assay.suitability
        if test.sequence in assay.sequences[batch] and test.limited and not test.failed
    ]


def _as_met(w: Writer, check: Check) -> str:
    figure = w("assay.figure_of", figure=w(f"assay.unmet_{check.figure}"), name=check.name)
    value = _value(check) + ("\u00a0%" if check.figure == "rsd" else "")
    return w("assay.figure_met", figure=figure, value=value, limit=w.limit(check.low, check.high))


def _suitability_summary(w: Writer, tests: list[Suitability], names: list[str]) -> Text:
    if failed := [test for test in tests if test.failed]:
        keys = {True: "assay.sequence_unsuitable", False: "assay.unsuitable"}
        return w.paragraph(
            *(
                w.rich(keys[bool(test.sequence)], sequence=test.sequence, causes=test.failed)
                for test in failed
            )
        )
    key = "assay.suitable" if any(test.limited for test in tests) else "assay.no_suitability_limits"
    return w.text(key, name=names, n=sum(len(test.runs) for test in tests))


def _suitability_runs(w: Writer, assay: AssayResult) -> Table:
    found = [(test.sequence, one) for test in assay.suitability for one in test.peaks]
    sequences = [sequence for sequence, one in found for _ in one.runs]
    peaks = [one.peak for _, one in found for _ in one.runs]

    def joined(figure: str) -> list[float]:
        return [value for _, one in found for value in getattr(one, figure)]

    return w.table(
        "suitability_runs",
        w("caption.suitability_runs"),
        sequence_shown(w, assay, sequences),
        Column(None, w("head.suitability_peak"), peaks) if len(set(peaks)) > 1 else None,
        w.column("batch", joined("runs"), head="assay_run"),
        w.number("time", joined("time"), 3),
        w.number("area", joined("area"), head="area_ratio" if assay.internal else "area"),
        w.number("plates", joined("plates"), 0, "plate_number"),
        w.number("resolution", joined("resolution"), 2),
        w.number("tailing", joined("tailing"), 2),
        Column("peak", None, peaks),
        sequence_exported(sequences),
        folded=len(peaks) > _LONG_TABLE,
    )
