import numpy as np
import pytest

from fpatlas import methods
from tests.builders import column, matrix, paper


def test_all_grades_of_sun_table_3():
    rows = paper("sun2014-table3-grades")
    assert [methods.grade_of(*figures) for figures in matrix(rows, ["sm", "pm", "alpha"])] == column(
        rows, "grade"
    ).tolist()


@pytest.mark.parametrize(
    ("figures", "grade"),
    [((0.95, 105, 0.05), 1), ((0.9499, 100, 0), 2), ((1, 80, 0), 3), ((1, 150.1, 0), 8), ((1, 100, 0.5), 7)],
)
def test_limits_are_included(figures, grade):
    assert methods.grade_of(*figures) == grade


def test_a_weaker_batch_differs_in_content_alone():
    found = methods.grade([7, 14, 21], [10, 20, 30])
    assert (found.sm, found.pm, found.alpha, found.grade) == pytest.approx((1, 70, 0, 5))
    assert methods.grade([7, 14, 21], [10, 20, 30], mass_factor=1 / 0.7).pm == pytest.approx(100)


def test_a_case_worked_by_hand():
    found = methods.grade([4, 3], [3, 4])
    ratios = (4 / 3 + 3 / 4) / np.sqrt(2 * (16 / 9 + 9 / 16))
    assert (found.sm, found.pm, found.alpha) == pytest.approx(((0.96 + ratios) / 2, 96, 0))


def test_points_near_zero_are_left_out_of_the_ratio():
    found = methods.grade([1, 0.5, 0.004], [1, 0.5, 0.0001], floor=0.01)
    assert (found.left_out, found.grade) == (1, 1)
