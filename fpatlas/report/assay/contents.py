"""The batches' contents, on the study's pages and on a batch's."""

from collections.abc import Sequence

import numpy as np

from fpatlas.evaluation.assay.contents import Content
from fpatlas.evaluation.assay.doubts import Doubt
from fpatlas.evaluation.assay.limits import is_open
from fpatlas.evaluation.assay.results import AssayResult
from fpatlas.evaluation.verdict import Check
from fpatlas.report import numbers
from fpatlas.report.assay.arithmetic import arithmetic
from fpatlas.report.assay.marks import marked
from fpatlas.report.assay.sequences import sequence_shown
from fpatlas.report.assay.system import batch_suitability
from fpatlas.report.blocks import Badge, Block, Column, Inline, Section, Table, Text, Tone
from fpatlas.report.writer import Writer, shown_only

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
    in_sequences = sequence_shown(w, assay, [w.words.join(filter(None, assay.sequences[b])) for b in batches])
    columns = [in_sequences] if in_sequences else []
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
        "sequence": [";".join(c.sequences) for c in rows],
        "least": [c.bounds()[0] for c in rows],
        "most": [most if np.isfinite(most := c.bounds()[1]) else None for c in rows],
        "doubts": [";".join(dict.fromkeys(doubt.reason for doubt in c.marking_doubts)) for c in rows],
        "relative_deviation": [c.relative_deviation for c in rows],
    }
    with_marks = list(dict.fromkeys(content.batch for content in rows if content.mark))
    lead = w.paragraph(
        w.rich("assay.measured", names=assay.compounds, n=len(batches)),
        w.rich("assay.unmet", names=w.links(unmet)) if unmet else [],
        w.rich("assay.undecided", names=w.links(undecided)) if undecided else [],
        w.rich("assay.met") if assay.specification.limits and not (unmet or undecided) else [],
        w.rich("assay.with_marks", names=w.links(with_marks)) if with_marks else [],
    )
    return w.section(
        "contents",
        lead,
        Table(w.csv("contents"), _caption(w, assay, rows), [*shown_only(w.names(batches)), *columns]),
        *(_about_sum(w, assay, name) for name in assay.specification.sums),
        w.table("contents", "", *(Column(key, None, values) for key, values in exported.items())),
        _replicates_table(w, assay, rows),
        w.method("contents" if assay.settings.assay.report else "concentrations"),
    )


def _about_sum(w: Writer, assay: AssayResult, name: str) -> Text:
    parts, times = assay.specification.sums[name], assay.specification.times[name]
    return w.note("assay.sum" if times == 1 else "assay.sum_times", name=name, parts=parts, times=times)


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
            for key in ("area", "concentration", "content", "mark", "time")
        },
        "sequence": [reading.preparation.entry.sequence for _, reading in own],
    }
    return w.table("replicate_contents", "", *(Column(key, None, values) for key, values in exported.items()))


def batch_contents_section(w: Writer, assay: AssayResult, batch: str) -> Section:
    contents, checks = list(assay.contents[batch].values()), _checks(assay, batch)
    own_checks = [checks.get(content.name) for content in contents]
    pairs = list(zip(contents, own_checks, strict=True))
    unit, columns = assay.content_unit, [w.column("compound", [content.name for content in contents])]
    columns.append(Column(None, w("head.content_in", unit=unit), [_shown(w, *p) for p in pairs], str, True))
    in_doubt = [_doubts_to_show(*pair) for pair in pairs]
    if any(in_doubt):
        bounds = [_bounds(w, *pair) if own else "" for pair, own in zip(pairs, in_doubt, strict=True)]
        columns.append(Column(None, w("head.content_bounds", unit=unit), bounds, str, True))
    if len(contents[0].replicates) > 1:
        columns.append(_spread_column(w, assay, contents))
    if checks:
        columns.append(w.column("content_limit", [w.limit(c.low, c.high) if c else "" for c in own_checks]))
        columns.append(w.column("passed", [_outcome(*pair) for pair in pairs], lambda o: _badge(w, o)))
    blocks: list[Block] = [Table(w.csv("contents"), _caption(w, assay, contents), shown_only(*columns))]
    doubts = dict.fromkeys(w.words.say(doubt.message) for own in in_doubt for doubt in own)
    blocks += [Text([doubt], "note") for doubt in doubts]
    return w.section("contents", *blocks, *arithmetic(w, assay, pairs), *batch_suitability(w, assay, batch))


def _doubts_to_show(content: Content, check: Check | None) -> list[Doubt]:
    """A slight doubt is worth a word only where it leaves a limit open."""
    return content.doubts if check and is_open(check, content) else content.marking_doubts


def _bounds(w: Writer, content: Content, check: Check | None) -> str:
    least, most = content.bounds()
    if not least and np.isinf(most):
        return w("assay.unbounded")
    digits, limits = numbers.digits_for(content.value), (check.low, check.high) if check else ()
    low, high = (numbers.fixed(bound, digits, limits) for bound in (least, most))
    return f"≥\u00a0{low}" if np.isinf(most) else w("page.between", low=low, high=high)


def _spread_column(w: Writer, assay: AssayResult, contents: Sequence[Content]) -> Column:
    if most := assay.settings.replicates.relative_deviation:
        return w.number("relative_deviation", [c.relative_deviation for c in contents], 2, limits=[most])
    return w.number("rsd", [content.rsd for content in contents], 2)
