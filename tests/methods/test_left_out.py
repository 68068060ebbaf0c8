"""The consistency verdict and the control limits, on simulated batches whose truth is known."""

import numpy as np
import pytest
from scipy import stats

from benchmarks import false_alarms
from benchmarks.false_alarms import CHANGES, simulated
from fpatlas import methods
from fpatlas.evaluation.history import left_out_cosines
from fpatlas.methods._history import amount_chart, similarity_chart

CASES = [(6, 0.0), (6, 0.8), (12, 0.0), (30, 0.0), (30, 0.8)]
NEW = np.array([-1])


@pytest.mark.parametrize(("size", "shared"), CASES)
def test_at_most_a_tenth_of_good_batches_are_inconsistent(size, shared):
    assert false_alarms.inconsistent(size, shared, CHANGES["good"], 60) <= 0.10
    assert false_alarms.inconsistent_member(size, shared, CHANGES["good"], 80) <= 0.10


@pytest.mark.parametrize("shared", [0.0, 0.8])
def test_so_it_is_without_a_fixed_reference(shared):
    assert false_alarms.inconsistent_unfixed(30, shared, 6) <= 0.10


@pytest.mark.parametrize(("size", "shared"), CASES)
def test_a_reference_batch_at_six_times_the_content_is_inconsistent(size, shared):
    assert false_alarms.inconsistent_member(size, shared, CHANGES["six times the content"], 30) >= 0.95


@pytest.mark.parametrize(
    ("change", "shared", "least"),
    [
        ("half the content", 0.0, 0.99),
        ("a middling peak absent", 0.0, 0.95),
        ("a middling peak x 4", 0.0, 0.65),
        ("a middling peak x 4", 0.8, 0.99),
        ("another pattern", 0.0, 0.9),
    ],
)
def test_real_changes_are_caught(change, shared, least):
    assert false_alarms.inconsistent(10, shared, CHANGES[change], 25) >= least


@pytest.mark.parametrize(("size", "shared"), CASES)
def test_few_good_batches_cross_a_control_limit(size, shared):
    members, further = false_alarms.beyond(size, shared, CHANGES["good"], 1500 // size)
    assert max(*members, *further) <= 0.015


def test_control_limits_catch_a_changed_main_peak():
    assert false_alarms.beyond(15, 0.0, CHANGES["the main peak x 4"], 20)[1].min() >= 0.7


def test_a_member_is_judged_as_if_it_came_later():
    areas = simulated(np.random.default_rng(0), 9)
    inside, outside = (
        methods.consistency(areas, areas),
        methods.consistency(areas[4:5], np.delete(areas, 4, 0)),
    )
    assert inside.left_out.z[4] == pytest.approx(outside.left_out.z[0])
    assert inside.left_out.distance[4] == pytest.approx(outside.left_out.distance[0])
    assert inside.distance.max() ** 2 <= 8**2 / 9


def test_one_peak_gives_the_two_sample_t_test():
    members = np.array([[90.0], [95], [100], [104], [108], [113]])
    expected = stats.ttest_ind(np.log([140]), np.log(members[:, 0])).pvalue
    judged = methods.consistency([[140]], members).left_out
    found = (judged.peak_probability[0, 0], judged.content_probability[0], judged.distance_probability[0])
    assert found == pytest.approx([expected] * 3)


@pytest.mark.parametrize("count", [8, 25, 120])
def test_the_largest_batch_does_not_hide_in_its_own_exploratory_class(count):
    areas = simulated(np.random.default_rng(count), count, 0.5)
    areas[3] *= 6
    found = methods.consistency(areas)
    assert not found.consistent[3] and not found.in_basis[3]
    assert found.left_out.content[3] == pytest.approx(600, rel=0.45)
    assert found.consistent.mean() >= 0.75


def test_a_member_of_a_large_class_is_left_out_too():
    areas = simulated(np.random.default_rng(0), 130)
    areas[77, 5] *= 8
    assert np.flatnonzero(methods.consistency(areas, areas).significant[77]).tolist() == [5]


def test_an_odd_member_among_copies_is_inconsistent():
    areas = np.tile([100.0, 40, 20, 300, 60, 10], (7, 1))
    areas[0] *= 6
    assert methods.consistency(areas, areas).consistent.tolist() == [False] + [True] * 6


def test_a_peak_may_be_absent_only_as_it_is_from_the_reference():
    sizes = np.geomspace(1000, 10, 30)
    members = sizes * np.random.default_rng(0).lognormal(0, 0.1, (12, 30))
    members[[0, 1, 2], [12, 25, 29]] = 0
    batches = np.tile(sizes, (4, 1))
    batches[0, 25] = batches[1, 0] = batches[2, 12:] = 0
    batches[3, 25] *= 3
    found = methods.consistency(batches, members)
    assert found.consistent.tolist() == [True, False, False, False]
    assert [np.flatnonzero(row).tolist() for row in found.significant[[1, 3]]] == [[0], [25]]
    assert not methods.consistency(np.zeros((1, 30)), members).consistent[0]


def test_limits_are_the_prediction_interval_of_the_logarithms():
    logs = np.array([-0.2, -0.1, 0, 0.1, 0.2])
    reach = stats.t.ppf(0.9975, 4) * np.sqrt(0.025) * np.sqrt(1.2)
    chart = amount_chart(np.array([0, 10, 30, np.nan]), 10 * np.exp(logs), np.full(4, -1))
    assert [chart.lower, chart.centre, chart.upper] == pytest.approx(10 * np.exp([-reach, 0, reach]))
    assert chart.beyond.tolist() == [True, False, True, False]
    chart = similarity_chart(np.array([1, 0.9]), 1 - 0.01 * np.exp(logs), np.full(2, -1))
    assert chart.lower == pytest.approx(1 - 0.01 * np.exp(stats.t.ppf(0.995, 4) * np.sqrt(0.025 * 1.2)))
    assert chart.beyond.tolist() == [False, True]


def test_a_reference_batch_cannot_widen_its_own_limits():
    values = np.array([95.0, 98, 100, 103, 105, 600])
    assert np.flatnonzero(amount_chart(values, values, np.arange(6)).beyond).tolist() == [5]


def test_none_is_no_signal_where_a_reference_batch_has_none():
    assert not amount_chart(np.zeros(1), np.array([0, 95.0, 98, 100, 103, 105]), NEW).beyond[0]


@pytest.mark.parametrize("method", ["mean", "median"])
@pytest.mark.parametrize("count", [2, 5, 6])
def test_left_out_cosines(method, count):
    rows = np.random.default_rng(0).integers(0, 5, (count, 9)).astype(float)
    others = [getattr(np, method)(np.delete(rows, row, 0), axis=0) for row in range(count)]
    assert left_out_cosines(rows, method) == pytest.approx(list(map(methods.cosine, rows, others)))


def test_a_trace_may_vary_or_vanish_but_a_middling_peak_may_not():
    sizes = np.r_[np.geomspace(1000, 100, 20), 2]
    members = sizes * np.random.default_rng(0).lognormal(0, 0.05, (10, 21))
    batches = np.tile(sizes, (3, 1))
    batches[0, -1], batches[1, -1], batches[2, 10] = 6, 0, 3 * sizes[10]
    assert methods.consistency(batches, members).consistent.tolist() == [True, True, False]


def test_heavy_tails_raise_few_false_alarms():
    rng, flagged = np.random.default_rng(0), []
    for _ in range(30):
        areas = 100 * np.exp(0.15 * rng.standard_t(3, (35, 40)))
        flagged.append(~methods.consistency(areas[15:], areas[:15]).consistent)
    assert np.mean(flagged) <= 0.12


def test_a_common_peak_may_be_absent_as_often_as_the_members_lack_others():
    sizes = np.geomspace(1000, 50, 20)
    members = sizes * np.random.default_rng(0).lognormal(0, 0.1, (10, 20))
    batches = np.tile(sizes, (2, 1))
    batches[0, -1] = batches[1, 0] = 0
    assert not methods.consistency(batches, members).consistent.any()
    found = methods.consistency(batches, members, lacked_once=[40, 60, 80])
    assert found.consistent.tolist() == [True, False]
