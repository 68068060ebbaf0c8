import numpy as np
import pytest
from scipy import stats

from fpatlas import methods
from fpatlas.methods._similarity import shortfall, similarity_matrices
from fpatlas.methods._statistics import paired_test


def test_cosine_and_correlation():
    assert methods.cosine([3, 4], [4, 3]) == pytest.approx(0.96)
    assert methods.correlation([1, 2, 4, 0], [2, 0, 5, 0]) == pytest.approx(
        stats.pearsonr([1, 2, 4], [2, 0, 5])[0]
    )


def test_matrices_use_the_peaks_in_either_batch():
    cosines, correlations = similarity_matrices(np.array([[1, 2, 4, 0], [2, 0, 5, 0], [1, 1, 1, 9.0]]))
    assert cosines[0, 1] == pytest.approx(22 / np.sqrt(21 * 29))
    assert correlations[0, 1] == pytest.approx(stats.pearsonr([1, 2, 4], [2, 0, 5])[0])


def test_absent_peaks_count_as_zero_in_the_reference():
    areas = [[9, np.nan], [3, 0], [3, 6]]
    assert methods.reference_fingerprint(areas).tolist() == [5, 2]
    assert methods.reference_fingerprint(areas, "median").tolist() == [3, 0]


def test_a_lost_main_peak_takes_all_the_blame():
    reference = np.array([100.0, 5000, 300, 200, 400])
    assert shortfall(0.8 * reference * [1, 0.2, 1, 1, 1], reference) == pytest.approx([0, -1, 0, 0, 0])


def test_paired_test_agrees_with_scipy():
    before, after = [5.1, 6.3, 4.8, 7.0], [4.0, 5.9, 4.9, 5.5]
    assert paired_test(before, after).probability == pytest.approx(stats.ttest_rel(before, after).pvalue)


def test_the_four_diode_array_fingerprints():
    found = methods.dad_fingerprints([[1, 5, 2], [7, 3, 4]], [210, 254, 300], 254, [210, 300])
    expected = {"single": [5, 3], "maximum": [5, 7], "joined": [1, 7, 2, 4], "matrix": [1, 5, 2, 7, 3, 4]}
    assert {name: values.tolist() for name, values in found.items()} == expected


def test_validation_is_relative_to_the_marker():
    found = methods.validate_method([[5, 10], [5.5, 11], [6, 12]], [[9, 10], [20, 20], [33, 30]], marker=1)
    assert found.relative_retention == pytest.approx([0, 0], abs=1e-9)
    assert found.relative_area == pytest.approx([10, 0])


def test_characteristic_peaks_pass_on_the_limit_and_serve_once():
    found = methods.check_characteristic([5.25, 10], [30, 100], 1, [0.5, 0.51], 5)
    assert sorted(found.peak.tolist()) == [-1, 0]
    assert methods.check_characteristic([5.25, 10], [30, 100], 1, [0.5], 5, 0.3, 0.4).passed
    assert not methods.check_characteristic([5.26, 10], [30, 100], 1, [0.5], 5).passed
    assert not methods.check_characteristic([5, 10], [29, 100], 1, [0.5], 5, 0.3).passed
    assert not methods.check_characteristic([5], [30], -1, [0.5]).passed


def test_control_chart():
    chart = methods.control_chart([10.5] * 9 + [6.9], [9, 9, 10, 11, 11])
    assert (chart.lower, chart.upper) == (7, 13)
    assert (np.flatnonzero(chart.in_run).tolist(), np.flatnonzero(chart.beyond).tolist()) == ([7, 8], [9])
    assert np.isnan(methods.control_chart([1], [1, 2, 3, 4]).upper)
