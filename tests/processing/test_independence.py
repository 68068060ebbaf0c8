"""A run's areas do not depend on the other runs of its study."""

import numpy as np

from benchmarks.measuring_cases import CASES, TIME, peaks
from fpatlas.data import Trace
from fpatlas.processing.integration import integrate, method_scales

BROAD = peaks([5, 12, 19, 26, 33], np.full(5, 900), 2, 1.5) + np.random.default_rng(0).normal(
    0, 0.01, len(TIME)
)
OTHER_RUNS = method_scales([Trace(TIME, BROAD)])


def test_the_reference_changes_no_area_of_a_run_with_peaks_of_its_own():
    trace = Trace(TIME, CASES["shoulders"](np.random.default_rng(0)).signal)
    assert np.array_equal(integrate(trace).peaks.area, integrate(trace, OTHER_RUNS).peaks.area)


def test_a_blank_takes_the_peak_width_of_the_reference():
    found = integrate(Trace(TIME, np.random.default_rng(1).normal(0, 0.01, len(TIME))), OTHER_RUNS)
    assert 0.4 < found.detection.points_wide * TIME[1] < 0.6


def test_a_broad_peak_is_not_halved_because_the_reference_has_two_there():
    lone = peaks([3, 6, 9, 31, 34, 37], np.full(6, 900.0))
    broad = peaks([19.85, 20.15], [900, 900], 2.5)
    found = integrate(Trace(TIME, lone + broad + np.random.default_rng(0).normal(0, 0.015, len(TIME))))
    assert len(found.looking_for(np.array([19.85, 20.15]), np.empty(0)).peaks) == 7
