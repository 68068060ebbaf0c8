"""The arithmetic of a batch's contents, step by step, so that a reviewer can redo it on a calculator."""

from collections.abc import Sequence

import numpy as np

from fpatlas.evaluation.assay.contents import WHOLE, Analyte, Content, Reading
from fpatlas.evaluation.assay.results import AssayResult
from fpatlas.evaluation.verdict import Check
from fpatlas.report import numbers
from fpatlas.report.assay.marks import significant
from fpatlas.report.blocks import Block, Text
from fpatlas.report.writer import Writer
from fpatlas.study.settings.kinds import decimals_of

_WORKING_DIGITS = 6  # Enough for a calculator to arrive at the four digits of a content.


def arithmetic(
    w: Writer, assay: AssayResult, contents: Sequence[tuple[Content, Check | None]]
) -> list[Block]:
    """``contents`` are those of one batch, each with its limit if it has one."""
    blocks = _explanation(w, assay, [reading for content, _ in contents for reading in content.readings])
    for content, check in contents:
        if parts := assay.specification.sums.get(content.name):
            total = " + ".join(significant(assay.contents[content.batch][name].value) for name in parts)
            total = total if content.times == 1 else f"({total}) × {_digits(content.times)}"
            result = _result(w, assay, content.value, content.mark)
            blocks += [Text([content.name]), _step(f"{total} = {result}")]
        else:
            blocks += _working(w, assay, content)
        if check and check.rounding != "none" and np.isfinite(check.value):
            rounded = [_as_compared(check, limit) for limit in (check.low, check.high) if limit is not None]
            blocks.append(w.note("assay.rounded", values=list(dict.fromkeys(rounded))))
    return blocks


def _explanation(w: Writer, assay: AssayResult, readings: Sequence[Reading]) -> list[Block]:
    """What each number in the steps is."""
    made = readings[0].preparation
    formula = w("assay.read_log" if assay.settings.assay.fit == "log" else "assay.read_line")
    blocks: list[Block] = [
        w.text("assay.arithmetic" if made.report else "assay.arithmetic_solution", formula=formula)
    ]
    sequences = [reading.preparation.entry.sequence for reading in readings if reading.analyte]
    if named := list(dict.fromkeys(filter(None, sequences))):
        blocks.append(w.note("assay.of_sequence", names=named))
    if assay.internal:
        blocks.append(w.note("assay.relative", name=assay.internal))
    brackets = [reading.bracket.runs for reading in readings if reading.bracket]
    if brackets:
        blocks.append(w.note("assay.bracketed", runs=list(dict.fromkeys(r for own in brackets for r in own))))
    shaped = [(one.analyte.name, one.shaped_like) for one in readings if one.analyte and one.shaped_like]
    blocks += [w.note("assay.shaped_like", name=name, run=run) for name, run in dict.fromkeys(shaped)]
    if any(reading.relative_volume != 1 for reading in readings):
        blocks.append(w.note("assay.other_volume"))
    elif not assay.internal and any(
        one.analyte and not one.analyte.line.injection_volume for one in readings
    ):
        blocks.append(w.note("assay.equal_volumes"))
    if made.report and made.to_milligrams != 1:
        blocks.append(w.note("assay.to_milligrams", factor=_digits(made.to_milligrams), unit=assay.unit))
    return blocks


def _as_compared(check: Check, limit: float) -> str:
    return numbers.fixed(check.against(limit), decimals_of(limit))


def _step(text: str) -> Text:
    return Text([text], "formula")


def _digits(value: float) -> str:
    """A number to work on with, without the zeros that pad it."""
    text = significant(value, _WORKING_DIGITS).replace(",", "")
    return text.rstrip("0").rstrip(".") if "." in text else text


def _result(w: Writer, assay: AssayResult, value: float, mark: str) -> str:
    text = f"{significant(value)} {assay.content_unit}"
    return w("text.marked", value=text, mark=w(f"mark.{mark}")) if mark else text


def _working(w: Writer, assay: AssayResult, content: Content) -> list[Block]:
    analyte, title = content.parts[0][0].analyte, content.name
    if analyte and analyte.factor:
        title = w("assay.by_factor", name=title, other=analyte.line.name, factor=_digits(analyte.factor))
    times = dict.fromkeys(f"{reading.time:.2f}" for reading in content.parts[0] if np.isfinite(reading.time))
    if times and assay.timed:
        title = w("assay.at_time", name=title, times=list(times))
    blocks: list[Block] = [Text([title])]
    for reading in content.parts[0]:
        replicate = reading.preparation.entry.replicate if len(content.replicates) > 1 else ""
        steps = _steps(w, assay, reading)
        blocks += [
            _step(w("assay.of_replicate", name=replicate, step=step) if replicate else step) for step in steps
        ]
    if len(values := content.replicates) > 1 and np.isfinite(values).all():
        mean = f"({' + '.join(map(significant, values))}) / {len(values)}"
        blocks.append(_step(f"{w('head.mean')} = {mean} = {_result(w, assay, content.value, content.mark)}"))
    return blocks


def _from_line(analyte: Analyte, reading: Reading) -> str:
    """The expression for the concentration in the solution."""
    fit = analyte.line.fit
    area = f"{_digits(analyte.factor)} × " if analyte.factor else ""
    area += _digits(reading.area) + (f" / {_digits(reading.internal)}" if reading.internal else "")
    if reading.bracket and _digits(reading.bracket.response) != "1":
        area += f" / {_digits(reading.bracket.response)}"
    less_intercept = f" {'−' if fit.intercept > 0 else '+'} {_digits(abs(fit.intercept))}"
    if fit.log:
        text = f"10^[(lg({area}){less_intercept}) / {_digits(fit.slope)}]"
    else:
        text = f"{f'({area}{less_intercept})' if fit.intercept else area} / {_digits(fit.slope)}"
    if reading.relative_volume != 1 and (usual := analyte.line.injection_volume):
        text += f" × {_digits(usual)} µL / {_digits(usual * reading.relative_volume)} µL"
    return text


def _steps(w: Writer, assay: AssayResult, reading: Reading) -> list[str]:
    if reading.analyte is None or reading.mark in ("not_detected", "not_measured"):
        return [w(f"mark.{reading.mark}")]
    made, concentration = reading.preparation, f"{_digits(reading.concentration)} {assay.unit}"
    first = f"c = {_from_line(reading.analyte, reading)} {'=' if reading.concentration else '≤'} "
    result = _result(w, assay, reading.content, reading.mark)
    if not made.report and made.dilution == 1:
        return [first + result]
    product = concentration + (f" × {_digits(made.dilution)}" if made.dilution != 1 else "")
    if made.report and made.volume and made.entry.mass:
        product = product.replace(concentration, f"{concentration} × {_digits(made.volume)} mL", 1)
        product += f" × {_digits(made.to_milligrams)}" if made.to_milligrams != 1 else ""
        mass = f"{_digits(made.entry.mass)} mg"
        mass = f"[{mass} × (1 − {_digits(made.entry.moisture)} / 100)]" if made.entry.moisture else mass
        product += f" / {mass} × {WHOLE[made.report]:g}"
    return [first + concentration, f"{product} = {result}"]
