import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fpatlas import NotApplicable, methods
from tests.builders import column, matrix, paper

BATCHES = [f"S{number}" for number in range(1, 16)]


def test_li_table_1():
    peaks, printed = paper("li2024-table1-areas"), paper("li2024-table1-families")
    found = methods.peak_families(column(peaks, "time"), matrix(peaks, BATCHES).T)
    assert round(found.boundaries[0], 2) == 0.89
    assert found.time[:2].round(2).tolist() == [0.65, 1.12]
    # The paper summed unrounded areas, so a printed sum can be one last digit off.
    assert pytest.approx(matrix(printed, BATCHES), abs=0.011) == found.areas[:, :2].T


@pytest.mark.parametrize(("middle", "family"), [(1.5, 0), (1.6, 1)])
def test_a_peak_on_the_boundary_goes_by_its_last_digit(middle, family):
    found = methods.peak_families(
        [round(middle - 0.5, 1), middle, round(middle + 0.5, 1)], [[1, 1, 1], [1, 0, 1]]
    )
    assert found.family[1] == family


@given(st.integers(0, 10_000))
def test_area_is_conserved_whatever_the_batch_order(seed):
    rng = np.random.default_rng(seed)
    areas = rng.lognormal(3, 1, (8, 20)) * (rng.random((8, 20)) < 0.6)
    areas[:, rng.choice(20, 3, replace=False)] = 5
    time, order = np.sort(rng.uniform(0, 50, 20)), rng.permutation(8)
    found = methods.peak_families(time, areas)
    assert found.areas.sum(axis=1) == pytest.approx(areas.sum(axis=1))
    assert methods.peak_families(time, areas[order]).areas == pytest.approx(found.areas[order])


def test_without_a_marker_it_says_so():
    with pytest.raises(NotApplicable, match="no marker"):
        methods.peak_families([1, 2, 3], [[1, 0, 0], [0, 1, 1], [0, 1, 0], [0, 0, 1]])
