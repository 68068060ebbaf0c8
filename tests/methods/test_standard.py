import numpy as np
import pytest

from benchmarks.identification import identification_rates
from fpatlas import methods
from tests.builders import column, needs_real_data, paper

COMPOUNDS = paper("wang2021-table5-compounds")
STANDARD_TIME = column(COMPOUNDS, "standard_time")


def test_the_ten_coverages_of_table_2():
    for row in paper("wang2021-table2-pairs"):
        found = methods.coverage(STANDARD_TIME, int(row["first"]) - 1, int(row["second"]) - 1)
        assert found == pytest.approx(float(row["coverage_percent"]), abs=0.05)


def test_the_relative_retentions_of_table_5():
    printed = column(COMPOUNDS, "rrt_as_printed")
    printed[2] = 0.413  # Misprinted as 0.423.
    assert methods.establish_standard(STANDARD_TIME).relative_retention(7) == pytest.approx(printed, abs=1e-3)


def test_the_mean_deviation_of_table_3_leaves_the_anchors_out():
    off = np.nan_to_num(column(COMPOUNDS, "mean_deviation_with_pair_3_9"))
    standard = methods.establish_standard([STANDARD_TIME + off, STANDARD_TIME - off])
    score = next(score for score in methods.rank_anchors(standard) if score.anchors == (2, 8))
    assert score.deviation == pytest.approx(0.258, abs=5e-4)


def test_predictions():
    standard = methods.establish_standard([[2, 4, 10], [4, 6, 10]])
    assert methods.predict_times(standard, {0: 4, 2: 18}) == pytest.approx([4, 8, 18])
    assert methods.predict_times(standard, {2: 20}) == pytest.approx([6, 10, 20])


def test_the_nearest_peak_within_the_window_and_the_threshold():
    assert methods.identify_nearest([5, 9], [4.8, 5.3, 10], 0.5).tolist() == [0, -1]
    assert methods.identify_nearest(
        [5, 9], [4.8, 5.3, 10], [0.5, 1], [[0.9, 0.96, 0], [0, 0, 1]]
    ).tolist() == [1, 2]


def test_refined_abstains_between_two_equally_good_peaks():
    standard = methods.establish_standard([[2, 6.1, 10], [2, 5.9, 10]])
    found = methods.identify_refined(standard, {0: 0, 2: 3}, [2, 5.95, 6.05, 10], 0.8)
    assert (found.peak.tolist(), found.ambiguous.tolist()) == ([0, -1, 3], [False, True, False])


def test_refined_gives_no_peak_twice():
    standard = methods.establish_standard([2, 6.0, 6.3, 10])
    assert methods.identify_nearest([6.0, 6.3], [6.2, 6.5], 0.8).tolist() == [0, 0]
    assert methods.identify_refined(standard, {0: 0, 3: 3}, [2, 6.2, 6.5, 10], 0.8).peak.tolist() == [
        0,
        1,
        2,
        3,
    ]


@needs_real_data
def test_refined_beats_lctrs_on_real_retention_times():
    rates = identification_rates(mixtures=6, seed=1)
    assert rates["refined"][0] >= rates["lctrs"][0]
    assert rates["refined"][1] <= 2 / 3 * rates["lctrs"][1]
