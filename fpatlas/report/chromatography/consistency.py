"""Batch consistency: clusters, the reference class, and the peaks at fault."""

from functools import partial

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.methods._consistency import LEVEL, Consistency
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Block, Card, Column, Inline, Section
from fpatlas.report.chromatography.moments import empty_table
from fpatlas.report.chromatography.peaks import peak_columns, peak_link
from fpatlas.report.figures import charts, grids
from fpatlas.report.writer import Writer
from fpatlas.wording import Message

_MOST_NAMED = 6


def consistency_column(w: Writer, study: Chromatography) -> Column | None:
    result = study.consistency.result
    if isinstance(result, Message):
        return None
    return w.column("consistent", result.consistent, lambda consistent: _badge(w, consistent))


def _badge(w: Writer, consistent: bool) -> Badge:
    """Never green, which is for what decides. Where consistency is a limit, that has a card of its own."""
    return w.badge("consistent", "plain") if consistent else w.badge("inconsistent", "bad")


def consistency_card(w: Writer, study: Chromatography, row: int | None = None) -> Card:
    """Of one batch, or of the study."""
    result, target = study.consistency.result, w.anchor("consistency")
    if isinstance(result, Message):
        return Card(w("head.consistent"), w("verdict.not_applicable"), w.words.say(result), target=target)
    basis = w("consistency.pinned_card" if study.consistency.pinned else "consistency.exploratory_card")
    if row is None:
        value = f"{result.consistent.sum()} / {len(result.consistent)}"
        return Card(
            w("summary.consistent"), value, basis, "plain" if result.consistent.all() else "warn", target
        )
    badge = _badge(w, bool(result.consistent[row]))
    note = w(
        "consistency.card",
        p=numbers.probability(result.left_out.probability[row]),
        n=int(result.significant[row].sum()),
        basis=basis,
    )
    return Card(w("head.consistent"), badge.text, note, badge.tone, target)


def _at_fault(result: Consistency, rows: int | slice = slice(None)) -> Array:
    """After Holm's correction; for a batch that nothing else explains, before it."""
    significant, judged = result.significant[rows], result.left_out
    unexplained = ~(result.consistent[rows] | judged.unusual_content[rows] | significant.any(axis=-1))
    return significant | (judged.peak_probability[rows] < LEVEL) & unexplained[..., None]


def finding(w: Writer, study: Chromatography, row: int) -> list[Inline]:
    """Plain sentences that name the content or the peaks responsible."""
    result = study.consistency.result
    if isinstance(result, Message):
        return []
    if result.consistent[row]:
        return w.rich("consistency.within")
    judged, common, sentences = result.left_out, study.reference.common, []
    if judged.unusual_content[row]:
        percent = numbers.fixed(judged.content[row], 0, [100])
        sentences.append(w.rich("consistency.content", percent=percent))
    at_fault, absent, z = _at_fault(result, row), study.consistency.areas[row] <= 0, judged.z[row]
    if missing := [peak_link(w, study, peak) for peak in common[at_fault & absent]]:
        sentences.append(w.rich("consistency.absent", peaks=missing))
    faults = np.flatnonzero(at_fault & ~absent)
    named = faults[np.argsort(-np.abs(z[faults]), kind="stable")][:_MOST_NAMED]
    high, low = ([peak_link(w, study, common[i]) for i in named if z[i] * sign > 0] for sign in (1, -1))
    if high or low:
        key = "both" if high and low else "high" if high else "low"
        sentences.append(w.rich(f"consistency.{key}", high=high, low=low))
    if len(faults) > len(named):
        sentences.append(w.rich("consistency.more", n=len(faults) - len(named)))
    return list(w.paragraph(*sentences).parts) or w.rich("consistency.joint")


def _tree(w: Writer, study: Chromatography) -> Block | None:
    from scipy.cluster.hierarchy import linkage

    test = study.consistency
    if len(test.areas) < 3 or not np.ptp(test.areas, axis=0).any():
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
    draw = partial(
        grids.tree, linkage=linkage(test.areas, "ward"), names=names, flagged=flagged, label=w("axis.ward")
    )
    return w.figure("dendrogram", w("caption.ward"), draw, "areas")


def _figures(w: Writer, study: Chromatography, result: Consistency) -> list[Block]:
    names, common = [batch.name for batch in study.batches], study.reference.common
    points, labels = (
        charts.Points(names, study.consistency.in_class, ~result.consistent),
        [study.labels[p] for p in common],
    )
    similarities = np.array([[batch.cosine, batch.correlation] for batch in study.batches])
    rows = np.sort(np.argsort(result.left_out.probability, kind="stable")[: grids.MOST_LEAVES])
    heat = partial(
        grids.heatmap,
        values=result.left_out.z[rows],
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
            w("caption.distance_alone")
            if limit is None
            else w("caption.distance", limit=numbers.plain(limit)),
            partial(
                charts.similarity_and_distance,
                points=points,
                distance=result.distance,
                similarities=similarities,
                critical=result.critical,
                limit=np.nan if limit is None else limit,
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


def _class_notes(w: Writer, study: Chromatography, result: Consistency) -> list[Block]:
    test = study.consistency
    members = test.class_names if study.origin else w.links(test.class_names)
    if not test.pinned:
        return [w.note("consistency.exploratory", names=members, n=int(result.in_basis.sum()))]
    odd = [study.batches[row].name for row in np.flatnonzero(test.in_class & ~result.consistent)]
    notes: list[Block] = [w.note("consistency.pinned", names=members)]
    return [*notes, w.note("consistency.odd_member", names=w.links(odd))] if odd else notes


def consistency_section(w: Writer, study: Chromatography) -> Section:
    test, result = study.consistency, study.consistency.result
    names, common = [batch.name for batch in study.batches], study.reference.common
    if isinstance(result, Message):
        empty = {
            "consistency": "batch in_reference distance probability consistent",
            "peak_tests": "batch peak z probability significant",
        }
        tables = [empty_table(w, name, keys.split()) for name, keys in empty.items()]
        return w.section("consistency", w.not_applicable(result), _tree(w, study), *tables)
    odd = [name for name, good in zip(names, result.consistent, strict=True) if not good]
    steady = [peak_link(w, study, peak) for peak in common[np.isnan(result.z[0])]]
    judged = result.left_out
    findings = [
        "".join(getattr(part, "text", str(part)) for part in finding(w, study, row))
        for row in range(len(names))
    ]
    outliers = (result.peak_probability < LEVEL)[result.probability < LEVEL].sum(axis=0)
    return w.section(
        "consistency",
        w.text("consistency.some", good=len(names) - len(odd), n=len(names), names=w.links(odd))
        if odd
        else w.text("consistency.all", n=len(names)),
        *_class_notes(w, study, result),
        w.note("consistency.steady", peaks=steady) if steady else None,
        _tree(w, study),
        *_figures(w, study, result),
        w.table(
            "consistency",
            w("caption.consistency"),
            w.names(names),
            w.flag("in_reference", test.in_class, "yes", "no"),
            w.number("distance", result.distance, 2),
            Column(
                "probability", w("head.distance_probability"), result.probability, numbers.probability, True
            ),
            w.number("content_percent", judged.content, 0, "class_content"),
            Column(
                "left_out_probability",
                w("head.left_out_probability"),
                judged.probability,
                numbers.probability,
                True,
            ),
            consistency_column(w, study),
            Column(None, w("head.finding"), findings),
            *(Column(f"score_{n + 1}", None, values) for n, values in enumerate(result.scores.T)),
            Column("content_probability", None, judged.content_probability),
            Column("left_out_distance", None, judged.distance),
            Column("left_out_distance_probability", None, judged.distance_probability),
            Column("in_basis", None, result.in_basis),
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
            Column("left_out_z", None, judged.z.ravel()),
            Column("left_out_probability", None, judged.peak_probability.ravel()),
        ),
        w.method(
            "consistency",
            "wang2015",
            n=len(test.class_names),
            k=len(result.explained),
            percent=100 * result.explained.sum(),
        ),
    )
