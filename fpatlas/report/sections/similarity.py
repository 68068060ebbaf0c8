"""Cosine and correlation against the reference, and between batches."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

from fpatlas.data import Array
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.methods._similarity import similarity_matrices
from fpatlas.report import numbers
from fpatlas.report.blocks import Block, Column, Section
from fpatlas.report.figures import grids
from fpatlas.report.pairwise import Pairwise
from fpatlas.report.writer import Writer, number_column

_MOST_SHOWN = 30


def matrix_blocks(w: Writer, name: str, batches: Sequence[str], matrix: Pairwise) -> list[Block]:
    """A heatmap and its table. A large table is a download only."""
    cells, extremes = grids.merged_cells(matrix.blocks())
    digits, shown = numbers.similarity_digits(extremes), 1 < len(batches) <= _MOST_SHOWN
    columns = [
        number_column(b, b if shown else None, v, digits)
        for b, v in zip(batches, matrix.columns(), strict=True)
    ]
    first = w.names(batches) if shown else Column("batch", None, batches)
    label = w(f"head.{name}")
    blocks: list[Block] = [w.table(name, w("caption.matrix", label=label), first, *columns, folded=True)]
    if len(batches) > 1:
        draw = partial(
            grids.heatmap,
            values=cells,
            rows=batches,
            columns=batches,
            label=label,
            digits=digits,
            extremes=extremes,
        )
        blocks.insert(0, w.figure(name, w("caption.heatmap", label=label), draw, name))
    return blocks


def _between_batches(rows: Array) -> tuple[Pairwise, Pairwise]:
    """The cosines and the correlations. They are calculated together, so the latest rows serve both."""

    @lru_cache(maxsize=1)
    def both(start: int, stop: int) -> tuple[Array, Array]:
        return similarity_matrices(rows, slice(start, stop))

    return (
        Pairwise(len(rows), lambda some: both(some.start, some.stop)[0]),
        Pairwise(len(rows), lambda some: both(some.start, some.stop)[1]),
    )


def similarity_column(w: Writer, key: str, values: Sequence[float], limit: float | None = None) -> Column:
    return w.number(key, values, numbers.similarity_digits(values), limits=[limit])


def similarity_section(
    w: Writer,
    batches: Sequence[BatchResult],
    rows: Array,
    more: Sequence[Column],
    method: str,
    caveat: Block | None = None,
) -> Section:
    names, limit = [batch.name for batch in batches], batches[0].checks[0].low
    cosines = [batch.cosine for batch in batches]
    digits = numbers.similarity_digits(cosines)
    lowest = min(batches, key=lambda batch: batch.cosine)
    between = _between_batches(rows)
    passed = w.flag("passed", [batch.passed for batch in batches], "passes", "fails")
    return w.section(
        "similarity",
        w.text(
            "similarity.lead" if limit is not None else "similarity.no_limit",
            good=sum(batch.passed for batch in batches),
            n=len(batches),
            limit=numbers.plain(limit or 0),
            lowest=numbers.fixed(lowest.cosine, digits, [limit]),
            name=w.link(lowest.name),
        ),
        caveat,
        *matrix_blocks(w, "cosine", names, between[0]),
        *matrix_blocks(w, "correlation", names, between[1]),
        w.table(
            "similarity",
            w("caption.similarity_alone")
            if limit is None
            else w("caption.similarity", limit=numbers.plain(limit)),
            w.names(names),
            similarity_column(w, "cosine", cosines, limit),
            similarity_column(w, "correlation", [batch.correlation for batch in batches]),
            *(column for column in more if column.key == "tqsms"),
            passed if limit is not None else replace(passed, label=None),
            *(column for column in more if column.key != "tqsms"),
        ),
        w.method(method),
    )
