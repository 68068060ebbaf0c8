"""Batch consistency: clusters, the reference class, and the peaks at fault."""

from functools import partial

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.methods._consistency import Consistency
from fpatlas.report import numbers
from fpatlas.report.blocks import Block, Card, Column, Inline, Section
from fpatlas.report.chromatography.peaks import peak_columns, peak_link
from fpatlas.report.figures import charts, grids
from fpatlas.report.writer import Writer
from fpatlas.wording import Message

_LEVEL = 0.05
_MOST_NAMED = 6


def consistency_column(w: Writer, study: Chromatography) -> Column | None:
    result = study.consistency.result
    return (
        None
        if isinstance(result, Message)
        else w.flag("consistent", result.consistent, "consistent", "inconsistent")
    )


def consistency_card(w: Writer, study: Chromatography, row: int | None = None) -> Card:
    """Of one batch, or of the study."""
    result, target = study.consistency.result, w.anchor("consistency")
    if isinstance(result, Message):
        return Card(w("head.consistent"), w("verdict.not_applicable"), w.words.say(result), target=target)
    basis = w("consistency.pinned_card" if study.consistency.pinned else "consistency.exploratory_card")
    if row is None:
        value = f"{result.consistent.sum()} / {len(result.consistent)}"
        return Card(
            w("summary.consistent"), value, basis, "good" if result.consistent.all() else "warn", target
        )
    good = bool(result.consistent[row])
    note = w(
        "consistency.card",
        p=numbers.probability(result.probability[row]),
        n=int(result.significant[row].sum()),
        basis=basis,
    )
    return Card(
        w("head.consistent"),
        w("verdict.consistent" if good else "verdict.inconsistent"),
        note,
        "good" if good else "bad",
        target,
    )


def _at_fault(result: Consistency, rows: int | slice = slice(None)) -> Array:
    """After Holm's correction; for an outlier with no such peak, before it."""
    significant = result.significant[rows]
    uncorrected = (result.peak_probability[rows] < _LEVEL) & ~result.consistent[rows, None]
    return np.where(significant.any(axis=-1, keepdims=True), significant, uncorrected)


def finding(w: Writer, study: Chromatography, row: int) -> list[Inline]:
    """A plain sentence that names the peaks responsible."""
    result = study.consistency.result
    if isinstance(result, Message):
        return []
    if result.consistent[row]:
        return w.rich("consistency.within")
    faults = np.flatnonzero(_at_fault(result, row))
    if not len(faults):
        return w.rich("consistency.joint")
    z = result.z[row]
    named = faults[np.argsort(-np.abs(z[faults]), kind="stable")][:_MOST_NAMED]
    high, low = (
        [peak_link(w, study, study.reference.common[i]) for i in named if z[i] * sign > 0] for sign in (1, -1)
    )
    key = "both" if high and low else "high" if high else "low"
    sentence = w.rich(f"consistency.{key}", high=high, low=low)
    return sentence + (
        [w("text.space"), w("consistency.more", n=len(faults) - len(named))]
        if len(faults) > len(named)
        else []
    )


def _tree(w: Writer, study: Chromatography) -> Block | None:
    test = study.consistency
    if test.tree is None:
        return None
    flagged = (
        [False] * len(study.batches)
        if isinstance(test.result, Message)
        else (~test.result.consistent).tolist()
    )
    names = [
        b.name + " ×" * odd + " •" * bool(member)
        for b, odd, member in zip(study.batches, flagged, test.in_class, strict=True)
    ]
    draw = partial(grids.tree, linkage=test.tree, names=names, flagged=flagged, label=w("axis.ward"))
    return w.figure("dendrogram", w("caption.ward"), draw, "areas")


def _figures(w: Writer, study: Chromatography, result: Consistency) -> list[Block]:
    names, common = [batch.name for batch in study.batches], study.reference.common
    points, labels = (
        charts.Points(names, study.consistency.in_class, ~result.consistent),
        [study.labels[p] for p in common],
    )
    cosines = np.array([batch.cosine for batch in study.batches])
    rows = np.sort(
        np.argsort(-np.nan_to_num(np.abs(result.z)).max(axis=1), kind="stable")[: grids.MOST_LEAVES]
    )
    heat = partial(
        grids.heatmap,
        values=result.z[rows],
        rows=[names[r] for r in rows],
        columns=labels,
        label="z",
        reach=6,
        marked=result.significant[rows],
    )
    limit = study.settings.limits.similarity
    blocks: list[Block] = [
        w.figure(
            "scores",
            w("caption.scores"),
            partial(
                charts.scores,
                points=points,
                values=result.scores,
                ellipse=result.ellipse,
                explained=result.explained,
            ),
            "consistency",
        ),
        w.figure(
            "distance",
            w("caption.distance", limit=numbers.plain(limit)),
            partial(
                charts.similarity_and_distance,
                points=points,
                distance=result.distance,
                similarity=cosines,
                critical=result.critical,
                limit=limit,
            ),
            "consistency",
        ),
        w.figure(
            "z",
            w.words.sentences(
                w("caption.z"), w("caption.most_deviant", n=len(rows)) if len(rows) < len(names) else ""
            ),
            heat,
            "peak_tests",
        ),
    ]
    counts = _at_fault(result).sum(axis=0)
    if counts.any():
        draw = partial(
            charts.bars,
            names=labels,
            values=counts,
            x_label=w("axis.common_peak"),
            y_label=w("head.at_fault"),
            whole=True,
        )
        blocks.append(w.figure("faults", w("caption.faults"), draw, "peak_faults"))
    return blocks


def consistency_section(w: Writer, study: Chromatography) -> Section:
    test, result = study.consistency, study.consistency.result
    names, common = [batch.name for batch in study.batches], study.reference.common
    if isinstance(result, Message):
        empty = {
            "consistency": "batch in_reference distance probability consistent",
            "peak_tests": "batch peak z probability",
        }
        tables = [
            w.table(name, "", *(Column(key, None, []) for key in keys.split()))
            for name, keys in empty.items()
        ]
        return w.section("consistency", w.not_applicable(result), _tree(w, study), *tables)
    odd = [name for name, good in zip(names, result.consistent, strict=True) if not good]
    steady = [peak_link(w, study, peak) for peak in common[np.isnan(result.z[0])]]
    members = test.class_names if study.origin else w.links(test.class_names)
    findings = [
        "".join(getattr(part, "text", str(part)) for part in finding(w, study, row))
        for row in range(len(names))
    ]
    outliers = (result.peak_probability < _LEVEL)[result.probability < _LEVEL].sum(axis=0)
    return w.section(
        "consistency",
        w.text("consistency.some", good=len(names) - len(odd), n=len(names), names=w.links(odd))
        if odd
        else w.text("consistency.all", n=len(names)),
        w.note("consistency.pinned" if test.pinned else "consistency.exploratory", names=members),
        w.note("consistency.steady", peaks=steady) if steady else None,
        _tree(w, study),
        *_figures(w, study, result),
        w.table(
            "consistency",
            w("caption.consistency"),
            w.names(names),
            w.flag("in_reference", test.in_class, "yes", "no"),
            w.number("distance", result.distance, 2),
            Column("probability", w("head.probability"), result.probability, numbers.probability, True),
            consistency_column(w, study),
            Column(None, w("head.finding"), findings),
            *(Column(f"score_{n + 1}", None, values) for n, values in enumerate(result.scores.T)),
        ),
        w.table(
            "peak_faults",
            w("caption.peak_faults"),
            *peak_columns(w, study, common),
            w.number("at_fault", _at_fault(result).sum(axis=0), 0),
            w.number("among_outliers", outliers, 0),
            folded=True,
        ),
        w.table(
            "peak_tests",
            "",
            Column("batch", None, [name for name in names for _ in common]),
            Column("peak", None, [study.labels[peak] for peak in common] * len(names)),
            Column("z", None, result.z.ravel()),
            Column("probability", None, result.peak_probability.ravel()),
            Column("significant", None, result.significant.ravel()),
        ),
        w.method(
            "consistency",
            "wang2015",
            n=len(test.class_names),
            k=len(result.explained),
            percent=100 * result.explained.sum(),
        ),
    )
