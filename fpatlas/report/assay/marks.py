"""A content as text. One that the calibration does not vouch for is never a plain number."""

from collections.abc import Sequence

from fpatlas.evaluation.verdict import WITHOUT_NUMBER
from fpatlas.report import numbers
from fpatlas.report.blocks import Column
from fpatlas.report.writer import Writer


def marked(
    w: Writer, value: float | None, mark: str, digits: int | None = None, limits: Sequence[float | None] = ()
) -> str:
    if mark in WITHOUT_NUMBER:
        return w(f"mark.{mark}")
    text = numbers.fixed(value, numbers.digits_for(value or 0) if digits is None else digits, limits)
    return w("text.marked", value=text, mark=w(f"mark.{mark}")) if mark else text


def significant(value: float | None, digits: int = 5) -> str:
    """For a column whose rows are of different compounds, and so of different sizes."""
    return numbers.fixed(value, numbers.digits_for(value or 0, digits))


def figures(
    w: Writer, key: str, values: Sequence[float], digits: int = 5, head: str = "", **said: str
) -> Column:
    return Column(
        key, w(f"head.{head or key}", **said), values, lambda value: significant(value, digits), True
    )
