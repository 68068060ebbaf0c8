"""Total quantum statistical moments and their similarity."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.results import Batch, Chromatography
from fpatlas.methods._moments import DIFFERENT, FIGURES, SIMILAR, as_rows, deviation, tqsms_matrix, verdict
from fpatlas.methods._statistics import column_mean, column_sd, rsd
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Block, Card, Column, Section, Tone
from fpatlas.report.figures import multiples
from fpatlas.report.pairwise import Pairwise
from fpatlas.report.sections.similarity import matrix_blocks
from fpatlas.report.writer import Writer
from fpatlas.wording import Message

# Green is for what decides, and this is advice.
_TONES: dict[str, Tone] = {"similar": "plain", "undecided": "warn", "different": "bad"}
_DIGITS = {"peaks": 0, "mrt": 3, "entropy": 3}
_MOST_CURVES = 6
NEEDS_TIMES = Message("why.needs_times")


def _badge(w: Writer, said: str) -> Badge:
    return w.badge(said, _TONES[said])


def _verdicts(study: Chromatography) -> list[str]:
    return [verdict(batch.tqsms, study.settings.moments.alpha) for batch in study.batches]


def moments_column(w: Writer, study: Chromatography, key: str = "moments") -> Column:
    if not study.reference.timed:
        return Column(key, None, [""] * len(study.batches))
    return w.column(key, _verdicts(study), lambda said: _badge(w, said))


def moments_verdict(w: Writer, study: Chromatography, batch: Batch) -> Card:
    if not study.reference.timed:
        return Card(w("head.moments"), w("verdict.not_applicable"), w.words.say(NEEDS_TIMES))
    badge = _badge(w, verdict(batch.tqsms, study.settings.moments.alpha))
    note = w(
        "moments.card", value=numbers.fixed(batch.tqsms, 3, [SIMILAR, *DIFFERENT.values()]), limit=SIMILAR
    )
    return Card(w("head.moments"), badge.text, note, badge.tone, w.anchor("moments"))


def figure_names(w: Writer, keys: list[str]) -> Column:
    return w.column("figure", keys, lambda key: w(f"head.{key}"))


def mixed_column(w: Writer, key: str, values: Array | list[float]) -> Column:
    """Numbers of unlike sizes, each with its own digits."""
    return Column(
        key, w(f"head.{key}"), values, lambda v: numbers.fixed(v, numbers.digits_for(v)), numeric=True
    )


def empty_table(w: Writer, name: str, keys: Iterable[str]) -> Block:
    """The file of a method that does not apply: its headings, and no rows."""
    return w.table(name, "", *(Column(key, None, []) for key in keys))


def _overlaps(w: Writer, study: Chromatography) -> Block | None:
    """A run with no spread in time has no curve to draw."""
    theirs = study.reference.moments
    drawable = [batch for batch in study.batches if batch.moments.vrt > 0 and theirs.vrt > 0]
    least = sorted(drawable, key=lambda batch: batch.tqsms)[:_MOST_CURVES]
    if not least:
        return None
    draw = partial(
        multiples.normal_overlaps,
        titles=[w("moments.overlap", name=b.name, value=numbers.fixed(b.tqsms, 3, [SIMILAR])) for b in least],
        batches=np.array([[batch.moments.mrt, batch.moments.vrt] for batch in least]),
        reference=(theirs.mrt, theirs.vrt),
    )
    caption = w.words.sentences(
        w("caption.overlaps"), w("caption.most_deviant", n=len(least)) if len(least) < len(drawable) else ""
    )
    return w.figure("overlap", caption, draw, "moments")


def moments_section(w: Writer, study: Chromatography) -> Section:
    if not study.reference.timed:
        return w.section(
            "moments",
            w.not_applicable(NEEDS_TIMES),
            empty_table(w, "moments", ["batch", *FIGURES, "tqsms", "deviation", "mean_tqsms", "verdict"]),
            empty_table(w, "tqsms", ["batch", *(batch.name for batch in study.batches)]),
        )
    batches, alpha = study.batches, study.settings.moments.alpha
    names, table = [batch.name for batch in batches], as_rows([batch.moments for batch in batches])
    matrix = Pairwise(len(names), partial(tqsms_matrix, table[:, 2], table[:, 3]))
    sums = np.concatenate([block.sum(axis=1) for block in matrix.blocks()])
    others = (sums - 1) / (len(names) - 1) if len(names) > 1 else np.array([np.nan])
    said = _verdicts(study)
    sentences = [w.rich("moments.lead", good=said.count("similar"), n=len(said))]
    for kind in ("undecided", "different"):
        if those := [name for name, own in zip(names, said, strict=True) if own == kind]:
            sentences.append(w.rich(f"moments.{kind}", names=w.links(those)))
    widthless = any(np.isnan(batch.matched.peaks.width).any() for batch in batches)
    figures = [table[:, 0].astype(int), *table.T[1:]]
    return w.section(
        "moments",
        w.paragraph(*sentences),
        _overlaps(w, study),
        *matrix_blocks(w, "tqsms", names, matrix),
        w.table(
            "moments",
            w("caption.moments"),
            w.names(names),
            *(w.number(key, values, _DIGITS.get(key)) for key, values in zip(FIGURES, figures, strict=True)),
            w.number("tqsms", [batch.tqsms for batch in batches], 4, limits=[SIMILAR, DIFFERENT[alpha]]),
            w.number("deviation", [deviation(batch.tqsms) for batch in batches], 3, "moment_deviation"),
            w.number("variable_probability", [1 - batch.tqsms for batch in batches], 3),
            w.number("mean_tqsms", others, 4),
            moments_column(w, study, "verdict"),
        ),
        w.table(
            "moments_summary",
            w("caption.moments_summary"),
            figure_names(w, list(FIGURES)),
            mixed_column(w, "reference", as_rows([study.reference.moments])[0]),
            mixed_column(w, "mean", column_mean(table)),
            mixed_column(w, "sd", column_sd(table)),
            w.number("rsd", rsd(table), 2),
        ),
        w.note("moments.no_widths") if widthless else None,
        w.method("moments", "zhou", similar=SIMILAR, different=DIFFERENT[alpha], alpha=alpha),
    )
