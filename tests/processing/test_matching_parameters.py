"""Every parameter of alignment and matching is needed: without it, a simulated case has more errors."""

from functools import cache

import pytest

from benchmarks.matching_cases import DEFAULTS, errors
from benchmarks.sensitivity import numbers_in, with_value

# A value that switches the rule off, and the case that then suffers.
WITHOUT = [
    ("alignment.max_shift", 0.02, "aged_column"),
    ("alignment.least_bend", 0.3, "four_peaks_late"),
    ("alignment.most_bend", 0.01, "aged_column"),
    ("alignment.early_part", 1e-6, "gradient_delay"),
    ("alignment.waves", 1, "aged_column"),
    ("alignment.most_scatter", 1, "other_column"),
    ("alignment.odds", 0.01, "other_herb"),
    ("alignment.few_peaks", 99, "chance_matches"),
    ("alignment.search_peaks", 1, "aged_column"),
    ("matching.shared", 0.99, "late_relative"),
    ("matching.degrees_of_freedom", 1000, "stray_peaks"),
    ("matching.deviations", 1, "scattered_times"),
    ("matching.least_tolerance", 0, "displaced_apex"),
    ("matching.most_tolerance", 9, "impostor"),
    ("matching.uncertain", 1, "displaced_apex"),
    ("matching.prior_scatter", 0.01, "two_peaks"),
    ("matching.prior_runs", 0.01, "scattered_times"),
    ("matching.area_scatter", 99, "trace_beside_a_main_peak"),
    ("matching.area_weight", 0, "trace_beside_a_main_peak"),
    ("matching.own_overload", 1e-6, "one_overloaded_compound"),
    ("matching.same_spectrum", -0.5, "other_spectrum"),
    ("matching.neighbourhood", 1, "bunched_peaks"),
    ("matching.expected_in", 1, "fused_pair"),
    ("matching.fused_within", 0, "fused_pair"),
    ("matching.passes", 1, "overloaded_column"),
]
usual_errors = cache(errors)


def test_every_parameter_is_tried():
    # The tests of shifted runs show that two peaks are too few.
    tried = {name for name, _, _ in WITHOUT} | {"alignment.min_peaks"}
    assert tried == {name for name, _ in numbers_in(DEFAULTS)}


@pytest.mark.parametrize(("name", "value", "case"), WITHOUT)
def test_a_case_is_worse_without_the_parameter(name, value, case):
    assert errors(case, with_value(DEFAULTS, name, value)) > usual_errors(case)


@pytest.mark.parametrize("case", ["impostor", "other_herb", "two_peaks", "other_spectrum"])
def test_wrong_material_is_not_aligned_into_agreement(case):
    assert usual_errors(case) == 0


@pytest.mark.parametrize("case", ["overloaded_column", "displaced_apex", "trace_beside_a_main_peak"])
def test_displaced_peaks_are_matched_to_their_compounds(case):
    assert usual_errors(case) == 0


@pytest.mark.parametrize(("case", "peaks"), [("gradient_delay", 180), ("late_relative", 90)])
def test_nineteen_in_twenty_peaks_of_a_shifted_crowded_run_are_certain(case, peaks):
    assert usual_errors(case) <= peaks / 20
