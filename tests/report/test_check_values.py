"""Values shown beside their limits."""

import pytest

from fpatlas.evaluation.verdict import Check
from fpatlas.report.sections.verdicts import check_value


@pytest.mark.parametrize(("value", "shown"), [(1.13496, "1.13496 ≈ 1.13"), (1.1362, "1.136 ≈ 1.14")])
def test_the_value_shown_rounds_to_the_one_compared(value, shown):
    assert check_value(Check("content", value, 1.14, None, rounding="half-up"), 3) == shown
