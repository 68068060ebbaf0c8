"""Numbers as a page shows them. The downloads keep full precision."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.study.settings.kinds import Written, decimals_of

UNDEFINED = "—"


def fixed(value: float | None, digits: int, limits: Iterable[float | None] = ()) -> str:
    """Adds digits where rounding would put the value on a limit that it is not on, or across it."""
    if value is None or not math.isfinite(value):
        return UNDEFINED
    for limit in limits:
        if limit is not None and abs(value - limit) > 1e-9:
            while digits < 9 and (round(value, digits) - limit) * (value - limit) <= 1e-24:
                digits += 1
    return f"{round(float(value), digits) + 0.0:,.{digits}f}".replace("-", "−")


@dataclass(frozen=True)
class Fixed:
    """``fixed`` for the values of a column."""

    digits: int
    limits: Sequence[float | None] = ()

    def __call__(self, value: float | None) -> str:
        return fixed(value, self.digits, self.limits)

    def each(self, values: Sequence[float | None] | Array) -> list[str]:
        """Several times sooner than one by one. A positive number that has no limit needs no more care."""
        listed = values.tolist() if isinstance(values, np.ndarray) else values
        if len(self.limits):
            return [*map(self, listed)]
        form = f",.{self.digits}f"
        return [format(v, form) if type(v) is float and 0 < v < math.inf else self(v) for v in listed]


def digits_for(values: ArrayLike, significant: int = 4) -> int:
    """Decimals that give a typical one of these values this many significant digits."""
    sizes = np.abs(np.asarray(values, float).ravel())
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not len(sizes):
        return 0
    sizes.sort()  # With this, the median costs a tenth of numpy's for the few values of a batch's table.
    median = float(sizes[(len(sizes) - 1) // 2]) / 2 + float(sizes[len(sizes) // 2]) / 2
    return min(max(significant - 1 - math.floor(math.log10(median or sizes[-1])), 0), 9)


def similarity_digits(values: ArrayLike) -> int:
    """Real similarities can all exceed 0.999, where three decimals would show nothing."""
    gap = 1 - np.fmin.reduce(np.asarray(values, float), axis=None, initial=1)
    return 3 if gap > 0.02 or gap < 1e-12 else 4 if gap > 0.0005 else 5


def probability(value: float, level: float = 0.05) -> str:
    return "< 0.001" if value < 0.001 else fixed(value, 3, [level])


def plain(value: float) -> str:
    """A setting, with the digits that it was given; if they are lost, a fraction has at least two."""
    if isinstance(value, Written) and math.isfinite(value) and "e" not in value.text.lower():
        return f"{value:,.{decimals_of(value)}f}"
    return f"{value:.2f}" if 0 < value < 1 and round(value, 2) == value else f"{value:,.10g}"
