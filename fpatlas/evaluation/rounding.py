"""Rounding a result to its limit's own digits, once and in decimal, as GB/T 8170 asks."""

import math
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal

from fpatlas.study.settings.kinds import decimals_of

_RULES = {"half-even": ROUND_HALF_EVEN, "half-up": ROUND_HALF_UP}
_TRUE_DIGITS = 12  # Beyond these, a double holds the error of binary arithmetic, which would break a tie.


def rounded(value: float, limit: float, rule: str) -> float:
    if rule not in _RULES or not math.isfinite(value):
        return value
    exact, decimals = Decimal(f"{value:.{_TRUE_DIGITS}g}"), decimals_of(limit)
    return float(exact.scaleb(decimals).to_integral_value(_RULES[rule]).scaleb(-decimals))
