"""The batches' contents, and on a batch's page the arithmetic of each."""

from collections.abc import Sequence

import numpy as np

from fpatlas.evaluation.assay.contents import WHOLE, Analyte, Content, Reading
from fpatlas.evaluation.assay.limits import is_open
from fpatlas.evaluation.assay.results import AssayResult
from fpatlas.evaluation.verdict import Check
from fpatlas.report import numbers
from fpatlas.report.assay.marks import marked, significant
from fpatlas.report.blocks import Badge, Block, Column, Inline, Section, Table, Text, Tone
from fpatlas.report.writer import Writer, shown_only
from fpatlas.study.settings.kinds import decimals_of

_WORKING_DIGITS = 6  # Enough for a calculator to arrive at the four digits of a content.
_TONES: dict[str, Tone] = {"passes": "good", "fails": "bad", "review": "warn"}


def _outcome(content: Content, check: Check | None) -> str:
    return (
        ""
        if check is None
        else "review"
        if is_open(check, content)
        else "passes"
        if check.passed
        else "fails"
    )


def _checks(assay: AssayResult, batch: str) -> dict[str, Check]:
    return {check.name: check for check in assay.checks(batch)}


def _shown(w: Writer, content: Content, check: Check | None, digits: int | None = None) -> str:
    return marked(w, content.value, content.mark, digits, (check.low, check.high) if check else ())


def contents_section(w: Writer, assay: AssayResult) -> Section:
    batches, unit = list(assay.contents), assay.content_unit
    checks = {batch: _checks(assay, batch) for batch in batches}
    rows = [content for own in assay.contents.values() for content in own.values()]
    outcomes = {(c.batch, c.name): _outcome(c, checks[c.batch].get(c.name)) for c in rows}
    columns = []
    for name in assay.names:
        own = [assay.contents[batch][name] for batch in batches]
        digits, limit = numbers.digits_for([c.value for c in own]), assay.specification.limits.get(name)
        label = f"{name} ({unit})" + (f" {w.limit(limit.min, limit.max)}" if limit else "")
        texts = [_shown(w, content, checks[content.batch].get(name), digits) for content in own]
        cells = [
            text if outcomes[batch, name] in ("", "passes") else Badge(text, _TONES[outcomes[batch, name]])
            for batch, text in zip(batches, texts, strict=True)
        ]
        columns.append(Column(None, label, cells, lambda cell: cell, numeric=True))
    unmet, undecided = (
        [b for b in batches if any(outcomes[b, n] == o for n in assay.names)] for o in ("fails", "review")
    )
    if assay.specification.limits:
        worst = ["fails" if b in unmet else "review" if b in undecided else "passes" for b in batches]
        columns.append(Column(None, w("head.content_limits"), worst, lambda outcome: _badge(w, outcome)))
    exported: dict[str, Sequence[object]] = {
        "batch": [c.batch for c in rows],
        "compound": [c.name for c in rows],
        "concentration": [c.concentration for c in rows],
        "content": [c.value for c in rows],
        "unit": [unit] * len(rows),
        "in_range": [c.in_range for c in rows],
        "mark": [c.mark for c in rows],
        "concentration_unit": [assay.unit] * len(rows),
        "replicates": [len(c.replicates) for c in rows],
        "rsd": [c.rsd for c in rows],
        "passed": [{"passes": True, "fails": False}.get(outcomes[c.batch, c.name]) for c in rows],
    }
    with_marks = list(dict.fromkeys(content.batch for content in rows if content.mark))
    lead = w.paragraph(
        w.rich("assay.measured", names=[analyte.name for analyte in assay.analytes], n=len(batches)),
        w.rich("assay.unmet", names=w.links(unmet)) if unmet else [],
        w.rich("assay.undecided", names=w.links(undecided)) if undecided else [],
        w.rich("assay.met") if assay.specification.limits and not (unmet or undecided) else [],
        w.rich("assay.with_marks", names=w.links(with_marks)) if with_marks else [],
    )
    return w.section(
        "contents",
        lead,
        Table(w.csv("contents"), _caption(w, assay, rows), [*shown_only(w.names(batches)), *columns]),
        *(w.note("assay.sum", name=name, parts=parts) for name, parts in assay.specification.sums.items()),
        w.table("contents", "", *(Column(key, None, values) for key, values in exported.items())),
        _replicates_table(w, assay, rows),
        w.method("contents" if assay.settings.assay.report else "concentrations"),
    )


def _badge(w: Writer, outcome: str) -> Inline:
    return w.badge(outcome, _TONES[outcome]) if outcome else ""


def _caption(w: Writer, assay: AssayResult, rows: Sequence[Content]) -> str:
    if not assay.settings.assay.report:
        return w("caption.concentrations")
    dried = any(reading.preparation.entry.moisture for row in rows for reading in row.parts[0])
    return w("caption.contents_dried" if dried else "caption.contents")


def _replicates_table(w: Writer, assay: AssayResult, rows: Sequence[Content]) -> Table | None:
    """Every run's figures, to download."""
    if all(len(content.replicates) == 1 for content in rows):
        return None
    own = [
        (content, reading)
        for content in rows
        if content.name not in assay.specification.sums
        for reading in content.parts[0]
    ]
    exported = {
        "batch": [content.batch for content, _ in own],
        "replicate": [reading.preparation.entry.replicate for _, reading in own],
        "compound": [content.name for content, _ in own],
        **{
            key: [getattr(reading, key) for _, reading in own]
            for key in ("area", "concentration", "content", "mark")
        },
    }
    return w.table("replicate_contents", "", *(Column(key, None, values) for key, values in exported.items()))


def batch_contents_section(w: Writer, assay: AssayResult, batch: str) -> Section:
    contents, checks = list(assay.contents[batch].values()), _checks(assay, batch)
    own_checks = [checks.get(content.name) for content in contents]
    pairs = list(zip(contents, own_checks, strict=True))
    repeated = len(contents[0].replicates) > 1
    columns = shown_only(
        w.column("compound", [content.name for content in contents]),
        Column(
            None,
            w("head.content_in", unit=assay.content_unit),
            [_shown(w, *pair) for pair in pairs],
            str,
            True,
        ),
        w.number("rsd", [content.rsd for content in contents], 2) if repeated else None,
        w.column("content_limit", [w.limit(c.low, c.high) if c else "" for c in own_checks])
        if checks
        else None,
        w.column("passed", [_outcome(*pair) for pair in pairs], lambda o: _badge(w, o)) if checks else None,
    )
    blocks: list[Block] = [Table(w.csv("contents"), _caption(w, assay, contents), columns)]
    doubts = dict.fromkeys(w.words.say(doubt) for content in contents for doubt in content.doubts)
    blocks += [Text([doubt], "note") for doubt in doubts]
    blocks.append(w.text("assay.arithmetic" if assay.settings.assay.report else "assay.arithmetic_solution"))
    made = contents[0].parts[0][0].preparation
    if made.report and made.to_milligrams != 1:
        blocks.append(w.note("assay.to_milligrams", factor=_digits(made.to_milligrams), unit=assay.unit))
    blocks += [w.note("assay.relative", name=assay.internal)] if assay.internal else []
    analytes = {analyte.name: analyte for analyte in assay.analytes}
    for content, check in pairs:
        if content.name in analytes:
            blocks += _working(w, assay, analytes[content.name], content)
        else:
            parts = [assay.contents[batch][name] for name in assay.specification.sums[content.name]]
            total = " + ".join(significant(part.value) for part in parts)
            blocks.append(Text([content.name]))
            blocks.append(_step(f"{total} = {_result(w, assay, content.value, content.mark)}"))
        if check and check.rounding != "none" and np.isfinite(check.value):
            rounded = [_as_compared(check, limit) for limit in (check.low, check.high) if limit is not None]
            blocks.append(w.note("assay.rounded", values=list(dict.fromkeys(rounded))))
    return w.section("contents", *blocks)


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


def _working(w: Writer, assay: AssayResult, analyte: Analyte, content: Content) -> list[Block]:
    if analyte.factor:
        title = w(
            "assay.by_factor", name=analyte.name, other=analyte.line.name, factor=_digits(analyte.factor)
        )
    else:
        title = analyte.name
    blocks: list[Block] = [Text([title])]
    for reading in content.parts[0]:
        replicate = reading.preparation.entry.replicate if len(content.replicates) > 1 else ""
        steps = _steps(w, assay, analyte, reading)
        blocks += [
            _step(w("assay.of_replicate", name=replicate, step=step) if replicate else step) for step in steps
        ]
    if len(values := content.replicates) > 1 and np.isfinite(values).all():
        mean = f"({' + '.join(map(significant, values))}) / {len(values)}"
        blocks.append(_step(f"{w('head.mean')} = {mean} = {_result(w, assay, content.value, content.mark)}"))
    return blocks


def _steps(w: Writer, assay: AssayResult, analyte: Analyte, reading: Reading) -> list[str]:
    if reading.mark in ("not_detected", "not_measured"):
        return [w(f"mark.{reading.mark}")]
    fit, made = analyte.line.fit, reading.preparation
    area = f"{_digits(analyte.factor)} × " if analyte.factor else ""
    area += _digits(reading.area) + (f" / {_digits(reading.internal)}" if reading.internal else "")
    if fit.intercept:
        area = f"({area} {'−' if fit.intercept > 0 else '+'} {_digits(abs(fit.intercept))})"
    concentration = f"{_digits(reading.concentration)} {assay.unit}"
    first = f"c = {area} / {_digits(fit.slope)} {'=' if reading.concentration else '≤'} "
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
