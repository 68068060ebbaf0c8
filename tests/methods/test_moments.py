import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from fpatlas import methods
from fpatlas.methods._moments import deviation, verdict
from tests.builders import column, matrix, paper

means, variances = st.floats(0, 40), st.floats(0.5, 100)


def test_every_cell_of_zhou_table_4():
    mrt, vrt = (column(paper("zhou2021-table3-moments"), key) for key in ("mrt", "vrt"))
    printed = paper("zhou2021-table4-tqsms")
    found = methods.tqsms(mrt[:, None], vrt[:, None], mrt, vrt)
    assert found == pytest.approx(matrix(printed, [row["batch"] for row in printed]), abs=1e-4)


def test_moments_of_two_equal_peaks():
    found = methods.moments([4, 8, 9], [50, 50, 0], 0.5)
    assert (found.peaks, found.auc, found.mrt, found.vrt) == (2, 100, 6, 4.25)
    assert (found.entropy, found.information) == (1, 100)


@given(means, variances, means, variances)
def test_tqsms_is_symmetric_and_equals_the_integral(m1, v1, m2, v2):
    x = np.linspace(-80, 120, 200_001)
    overlap = np.trapezoid(np.minimum(norm.pdf(x, m1, v1**0.5), norm.pdf(x, m2, v2**0.5)), x)
    assert methods.tqsms(m1, v1, m2, v2) == methods.tqsms(m2, v2, m1, v1) == pytest.approx(overlap, abs=1e-6)


@pytest.mark.parametrize("excess", [0, 1e-15, 1e-12, 1e-9])
def test_tqsms_is_stable_as_variances_become_equal(excess):
    assert methods.tqsms(10, 4, 12, 4 + excess) == pytest.approx(2 * norm.cdf(-0.5), abs=1e-8)


def test_verdicts_and_deviation():
    assert [verdict(s) for s in (0.803, 0.802, 0.008, 0.007)] == [
        "similar",
        "undecided",
        "undecided",
        "different",
    ]
    assert verdict(0.007, 0.01) == "undecided"
    assert deviation(0.05) == pytest.approx(1.96, abs=1e-3)
