"""Every rule of measuring is needed: a simulated trace is right with it, and wrong without it.

A rule is switched off by an extreme value of its parameter. A parameter that the model cannot do without,
such as the smoothing, is set far from its default instead.
"""

from functools import partial

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from benchmarks.measuring_cases import CASES, NOISE, TIME, WIDTH, peaks, score
from benchmarks.sensitivity import numbers_in, with_value
from fpatlas.data import RESOLVED, Trace
from fpatlas.processing.diode_array import unit_rows
from fpatlas.processing.integration import DEFAULTS, integrate
from fpatlas.processing.thresholds import Thresholds
from simulation.signals import uv_spectra

LONE = peaks([3, 6, 9, 31, 34, 37], np.full(6, 900.0))
NEVER = 1e6


def measured(signal, parameters, noise=NOISE):
    noisy = signal + np.random.default_rng(0).normal(0, noise, len(TIME))
    return integrate(Trace(TIME, noisy), parameters=parameters)


def near(found, time, within=2.0):
    return found.peaks.take(np.abs(found.peaks.time - time) < within)


def bell(time, height, minutes):
    return height * 0.5 ** ((2 * (TIME - time) / minutes) ** 2)


def is_right(name, parameters):
    return score(name, parameters, seeds=[0, 2]) == 0


def case(name):
    return partial(is_right, name)


def has_the_true_width(signal, parameters):
    widths = measured(signal, parameters).detection.axis.step[1:-1] * 16
    return np.allclose(widths, WIDTH, rtol=0.12)


def width_among_swells(parameters):
    return has_the_true_width(peaks([20], [60]) + bell(8, 4, 4) + bell(32, 4, 4), parameters)


def width_among_spikes(parameters):
    return has_the_true_width(peaks([20], [600]) + 40 * (np.arange(len(TIME)) % 700 == 300), parameters)


def width_among_pulses(parameters):
    pulses = np.arange(1, 39, 0.25)
    return has_the_true_width(
        peaks([10, 30], [3000, 3000]) + peaks(pulses, np.full(len(pulses), 4), 0.4), parameters
    )


def has_no_saturated_top(signal, parameters, noise=NOISE):
    return not measured(signal, parameters, noise).saturated.any()


def a_wash_is_not_saturated(parameters):
    return has_no_saturated_top(10 / (1 + np.exp(15 * (np.abs(TIME - 30) - 4))), parameters)


def a_low_plateau_is_not_saturated(parameters):
    return has_no_saturated_top(np.minimum(bell(20, 3, 1), 1), parameters)


def a_peak_of_few_points_is_not_saturated(parameters):
    signal = np.zeros(len(TIME))
    signal[1000:1006] = [30, 95, 100, 100, 95, 30]
    return has_no_saturated_top(signal, parameters)


def a_lower_flat_top_is_not_saturated(parameters):
    return has_no_saturated_top(peaks([10], [2000]) + np.minimum(peaks([20], [2000]), 80), parameters)


def crowded_baseline_stays_low(parameters):
    """To about 0.5 % of a usual peak's height."""
    errors = [
        integrate(
            Trace(TIME, CASES["crowded"](np.random.default_rng(seed)).signal), parameters=parameters
        ).baseline
        - bell(20, 8, 80 * WIDTH)
        for seed in range(4)
    ]
    return np.quantile(errors, 0.99) < 0.125


def rounded_valleys_are_not_baseline(parameters):
    """Small, tailing peaks stand on a hump. Their valleys lie a little above it, and are not sharp."""
    times, hump = np.r_[3, 6, 9, 17 + 3.5 * WIDTH * np.arange(10), 34, 37], bell(20, 8, 16)
    found = measured(peaks(times, np.full(len(times), 20), 1, 1.5) + hump, parameters)
    return (found.baseline - hump)[300:-300].max() < 2 * NOISE


def test_the_baseline_follows_a_hump_on_which_every_valley_is_sharp():
    """The detector is so quiet that the flanks in each valley are far above the noise."""
    times, hump = np.arange(4, 37, 3.2 * WIDTH), bell(20, 10, 16)
    found = measured(peaks(times, np.full(len(times), 900)) + hump, DEFAULTS, noise=NOISE / 100)
    assert np.abs(found.baseline - hump).max() < hump.max() / 10


def small_peaks_keep_their_feet(parameters):
    times = np.arange(3, 38, 2.0)
    areas = measured(peaks(times, np.full(len(times), 20)), parameters).peaks.area
    return areas[areas > 10].mean() == pytest.approx(20, rel=0.005)


def a_notch_is_no_valley(parameters):
    found = measured(LONE + peaks([20], [9000], 5) - bell(19.99, 7, 0.07), parameters).detection
    return (np.abs(found.axis.time[found.regions[:, 1]] - 20) < 1).sum() == 1


def flickering_peaks_are_not_divided(parameters):
    """The detector's gain varies by 2.5 %."""
    for seed in range(8):
        flicker = gaussian_filter1d(np.random.default_rng(seed).normal(0, 1, len(TIME)), 3)
        signal = (LONE + peaks([20], [9000], 2.5, 1.5)) * (1 + 0.025 * flicker / flicker.std())
        if len(near(measured(signal, parameters), 20, 1)) > 1:
            return False
    return True


def a_slight_bulge_is_no_shoulder(parameters):
    found = measured(LONE + peaks([20], [9000], 3) + peaks([20.22], [200]), parameters).detection
    return (np.abs(found.axis.time[found.curvature_maxima] - 20.22) < 0.08).sum() == 0


def a_faint_shoulder_stays_in_its_peak(parameters):
    return len(near(measured(LONE + peaks([20, 20.25], [12, 4]), parameters), 20)) == 1


def pair_is_right(others, parameters, within=0.01):
    found = near(measured(others + peaks([20, 20.22], [900, 400]), parameters), 20, 0.5)
    return len(found) == 2 and np.allclose(found.area, [900, 400], rtol=within)


def faint_peaks_do_not_give_the_shape(parameters):
    return pair_is_right(LONE + peaks(np.r_[11:19:1.0, 22:30:1.0], np.full(16, 6.0), 1, 0.1), parameters)


def fused_peaks_do_not_give_the_shape(parameters):
    starts = np.array([11, 13, 15, 17, 23, 25, 27, 29])
    return pair_is_right(LONE + peaks(np.r_[starts, starts + 0.3], np.full(16, 900.0)), parameters)


def a_pair_beside_two_lone_peaks_is_not_doubtful(parameters):
    found = measured(peaks([10, 20, 20.3, 30], [900, 900, 400, 900]), parameters)
    return not near(found, 20).doubtful.any()


def resolved_peaks_are_not_fitted(parameters):
    return not (near(measured(LONE + peaks([20, 20.6], [900, 900]), parameters), 20).origin == RESOLVED).any()


def found_when_expected(signal, time, parameters):
    found = measured(LONE + signal, parameters).looking_for(np.array([time]), np.array([20.0]))
    return len(near(found, 20)) > 1


def a_flaw_is_not_an_expected_peak(parameters):
    return not found_when_expected(peaks([20, 20.3], [9000, 30]), 20.3, parameters)


def test_a_little_more_tailing_is_not_an_expected_peak():
    assert not any(found_when_expected(peaks([20], [900], 1, tail), 20.2, DEFAULTS) for tail in (0.65, 0.8))


def a_standards_shape_narrows_the_error(neighbour, parameters):
    """By over a third, in a run whose peaks are of unequal shapes."""
    others = sum(peaks([3 + 3 * n], [900], 0.8 + n / 8, 0.2 + n / 4) for n in range(5))
    marker = peaks([20], [100])
    found = measured(others + marker + neighbour, parameters)
    again = found.with_shapes(near(measured(marker, parameters), 20))
    return near(again, 20, 0.1).error[0] < 2 / 3 * near(found, 20, 0.1).error[0]


def an_absent_compound_gets_no_peak(parameters):
    own = CASES["known_spectra"](np.random.default_rng(0))
    found = integrate(Trace(TIME, own.signal), dad=own.dad, parameters=parameters)
    wrong = unit_rows(uv_spectra(own.dad.wavelengths, [240, 289.8, 315]))
    return len(near(found.unmixed(own.library[0], own.dad.wavelengths, wrong, 266), 20)) == 2


def reported(signal, parameters):
    found = measured(signal, parameters)
    return found.peaks.time[found.reported(Thresholds())]


def small_peaks_of_a_crowded_run_are_reported(parameters):
    times = np.arange(1, 39, 1.0)
    return len(reported(peaks(times, np.where(times % 2, 40, 1000)) + peaks([39], [5000]), parameters)) == 39


def the_only_peak_is_reported_in_spite_of_wander(parameters):
    return np.any(np.abs(reported(peaks([20], [5]) + 0.06 * np.sin(6 * TIME), parameters) - 20) < 0.1)


def traces_are_disregarded(parameters):
    return len(reported(100 * LONE + peaks([20], [200]), parameters)) == 6


RULES = {
    "widths.least_height": (0, case("filtered_noise")),
    "widths.least_prominence": (0, width_among_pulses),
    "widths.broadest": (50, width_among_swells),
    "widths.spike_points": (0.01, width_among_spikes),
    "widths.growth_penalty": (0, width_among_spikes),
    "saturation.near_ceiling": (0.4, a_lower_flat_top_is_not_saturated),
    "saturation.bluntness": (0, case("flawed_peaks")),
    "saturation.least_height": (0, a_low_plateau_is_not_saturated),
    "saturation.longest": (1, a_wash_is_not_saturated),
    "saturation.fewest_points": (0, a_peak_of_few_points_is_not_saturated),
    "baseline.longest_group": (NEVER, case("steep_gradient")),
    "baseline.shortest_hump": (1, case("negative_peaks")),
    "baseline.level_length": (0, case("overloaded")),
    "baseline.level_change": (0, case("hump")),
    "baseline.noise_band": (0, case("small_noisy_peaks")),
    "baseline.stiffness": (0.1, case("filtered_noise")),
    "baseline.valley_stiffness": (0.1, rounded_valleys_are_not_baseline),
    "baseline.valley_error": (0, crowded_baseline_stays_low),
    "baseline.tension": (NEVER, case("narrow_hump")),
    "baseline.foot": (0, small_peaks_keep_their_feet),
    "baseline.dip_depth": (NEVER, case("negative_peaks")),
    "baseline.broad_peak_height": (0, case("swell")),
    "baseline.broad_peak_riders": (0.9, case("narrow_hump")),
    "detection.smoothing": (0.01, case("small_noisy_peaks")),
    "detection.noise_length": (20, case("hump")),
    "detection.least_prominence": (0, case("saturated")),
    "detection.least_valley": (0, a_notch_is_no_valley),
    "detection.least_shoulder": (0, a_slight_bulge_is_no_shoulder),
    "detection.shoulder_height": (0, a_faint_shoulder_stays_in_its_peak),
    "shape.least_height": (0, faint_peaks_do_not_give_the_shape),
    "shape.highest_valley": (0.6, fused_peaks_do_not_give_the_shape),
    "shape.most_misfit": (1, a_pair_beside_two_lone_peaks_is_not_doubtful),
    "deconvolution.overlap": (0, resolved_peaks_are_not_fitted),
    "deconvolution.most_components": (1, case("shoulders")),
    "priors.position_spread": (0.01, case("shoulders")),
    "priors.width_spread": (NEVER, case("flawed_peaks")),
    "shape.skew_spread": (NEVER, case("hidden_partner")),
    "deconvolution.farthest": (0.05, case("hidden_partner")),
    "deconvolution.evidence": (-NEVER, flickering_peaks_are_not_divided),
    "deconvolution.least_share": (0, a_flaw_is_not_an_expected_peak),
    "priors.rider_height": (0, case("rider")),
    "priors.standard_width_spread": (
        NEVER,
        partial(a_standards_shape_narrows_the_error, peaks([19.76], [300])),
    ),
    "priors.standard_skew_spread": (
        NEVER,
        partial(a_standards_shape_narrows_the_error, peaks([20.26], [600])),
    ),
    "deconvolution.spectral_channels": (1, case("diode_array")),
    "unmixing.least_difference": (0, case("misleading_spectra")),
    "unmixing.unexplained": (1, case("misleading_spectra")),
    "unmixing.least_share": (0, an_absent_compound_gets_no_peak),
    "unmixing.farthest": (NEVER, case("misleading_spectra")),
    "reporting.signal_to_noise": (0, case("filtered_noise")),
    "reporting.wander_length": (2, case("wandering_baseline")),
    "reporting.most_wander": (NEVER, small_peaks_of_a_crowded_run_are_reported),
    "reporting.small_height": (2, the_only_peak_is_reported_in_spite_of_wander),
    "reporting.disregard": (0, traces_are_disregarded),
    "reporting.disregard_rank": (1, case("traces_of_no_interest")),
}


def test_every_parameter_has_its_rule():
    assert set(RULES) == {name for name, _ in numbers_in(DEFAULTS)}


@pytest.mark.parametrize("name", RULES)
def test_the_rule_is_needed(name):
    without, holds = RULES[name]
    assert holds(DEFAULTS), "with"
    assert not holds(with_value(DEFAULTS, name, without)), "without"


@pytest.mark.parametrize("name", [name for name in CASES if name != "crowded"])
def test_the_peaks_of_a_hard_trace_are_right(name):
    """Noise and wander now and then make a peak, and some of a crowded run's small peaks are always wrong."""
    allowed = 2 if name in ("filtered_noise", "wandering_baseline") else 0
    assert score(name, seeds=range(10, 13)) <= allowed
