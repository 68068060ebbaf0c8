"""The columns of a table that shows the ranges which dossiers quote."""

from collections.abc import Sequence

from fpatlas.methods._ranges import Range, Ranges
from fpatlas.report import numbers
from fpatlas.report.blocks import Column
from fpatlas.report.writer import Writer


def range_columns(w: Writer, rows: Sequence[Ranges]) -> list[Column]:
    """The page shows each range with its count in one cell. The CSV file has a column for each number."""

    def span(row: Ranges, low: float, high: float) -> str:
        digits = numbers.digits_for([row.mean], 3)
        return w("proposal.span", low=numbers.fixed(low, digits), high=numbers.fixed(high, digits))

    def counted(row: Ranges, one: Range) -> str:
        if not one.high >= one.low:
            return numbers.UNDEFINED
        return w("proposal.holds", span=span(row, one.low, one.high), inside=one.inside, n=row.count)

    def mean(value: float) -> str:
        return numbers.fixed(value, numbers.digits_for([value], 3))

    columns = [
        Column("batches", None, [row.count for row in rows]),
        Column("mean", w("head.mean"), [row.mean for row in rows], mean, numeric=True),
        Column(None, w("proposal.head_measured"), [span(row, row.lowest, row.highest) for row in rows]),
        Column("lowest", None, [row.lowest for row in rows]),
        Column("highest", None, [row.highest for row in rows]),
    ]
    for kind in ("by_sd", "by_percent", "logarithmic"):
        own: list[Range] = [getattr(row, kind) for row in rows]
        columns.append(Column(None, w(f"proposal.head_{kind}"), list(map(counted, rows, own))))
        columns += [
            Column(f"{kind.removeprefix('by_')}_{key}", None, [getattr(one, key) for one in own])
            for key in ("low", "high", "inside")
        ]
    return columns
