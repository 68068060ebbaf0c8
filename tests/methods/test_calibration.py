import numpy as np
import pytest

from fpatlas import NotApplicable
from fpatlas.methods._calibration import calibrate
from tests.builders import REAL_DATA, column, needs_real_data, rows_of


@needs_real_data
def test_din_32645():
    rows = rows_of(REAL_DATA / "answers" / "din32645.csv")
    line = calibrate(column(rows, "concentration"), column(rows, "response"))
    assert (line.slope, line.intercept, line.residual_sd) == pytest.approx(
        (9661.939, 2480.867, 192.294), abs=5e-4
    )
    assert line.lod == pytest.approx(0.0657, abs=5e-5)
    assert line.loq == pytest.approx(10 * 192.294 / 9661.939, rel=1e-5)


@needs_real_data
def test_nists_norris_line():
    rows = rows_of(REAL_DATA / "answers" / "nist-norris.csv")
    line = calibrate(column(rows, "x"), column(rows, "y"))
    certified = (1.00211681802045, -0.262323073774029, 0.884796396144373)
    assert (line.slope, line.intercept, line.residual_sd) == pytest.approx(certified, rel=1e-11)


@pytest.mark.parametrize(("weight", "power"), [("1/x", 1), ("1/x2", 2)])
def test_weighted_lines_are_numpys(weight, power):
    x, y = np.array([1.0, 2, 5, 20, 100]), np.array([12.0, 21, 55, 190, 1100])
    line = calibrate(x, y, weight=weight)
    assert [line.slope, line.intercept] == pytest.approx(np.polyfit(x, y, 1, w=x ** (-power / 2)))


def test_lines_through_the_origin():
    line = calibrate([1, 2], [3, 4], "origin")
    assert (line.slope, line.intercept) == (pytest.approx(11 / 5), 0)
    assert line.residual_sd == pytest.approx(np.hypot(0.8, 0.4))
    assert calibrate([1, 2], [3, 4], "origin", "1/x2").slope == pytest.approx(2.5)


def test_one_level_gives_a_slope_and_no_limits():
    line = calibrate([2, 2], [99, 101])
    assert (line.slope, line.intercept, line.concentration(25)) == (50, 0, 0.5)
    assert np.isnan([line.r, line.lod, line.loq]).all()


@pytest.mark.parametrize("fit", ["line", "origin"])
@pytest.mark.parametrize("areas", [[30, 20, 10], [7, 7, 7]])
def test_a_line_must_rise(fit, areas):
    with pytest.raises(NotApplicable, match="does not rise"):
        calibrate([1, 2, 3], areas, fit)


def test_a_logarithmic_line_recovers_a_power_law():
    # A = 1000 m^1.5, so an area of 8000 is m = 4. A straight line through the same two points gives 3.9.
    levels, areas = [2.5, 5], [3952.847, 11180.340]
    fit = calibrate(levels, areas, fit="log")
    assert (fit.slope, fit.intercept) == pytest.approx((1.5, 3))
    assert (fit.concentration(8000), fit.area(4)) == pytest.approx((4, 8000))
    assert calibrate(levels, areas).concentration(8000) == pytest.approx(3.9, abs=1e-3)
    with pytest.raises(ValueError, match="two levels"):
        calibrate([5, 5], [10, 11], fit="log")
