"""A top that the detector has cut off is found, and no ordinary top is taken for one."""

import numpy as np
import pytest
from scipy.stats import exponnorm

from fpatlas.data import Trace
from fpatlas.processing.saturation import saturated_points

TIME = np.linspace(0, 10, 1500)
SIGMA = 0.07


def peak(at, height=1.0, tail=0.5, time=TIME):
    shape = exponnorm.pdf(time, tail, at, SIGMA)
    return height * shape / shape.max()


def saturated_times(signal, time=TIME):
    noise = np.random.default_rng(0).normal(0, 2e-4, len(time))
    return time[saturated_points(Trace(time, signal + noise))]


DETECTORS = {
    "flat": lambda s: np.minimum(s, 1),
    "noisy": lambda s: np.minimum(s, 1) + (s > 1) * np.random.default_rng(1).normal(0, 0.01, len(s)),
    "stray light": lambda s: -np.log10(10 ** (-2.5 * s) + 10**-2.5) / 2.5,
}


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize("height", [1.25, 2, 10])
def test_only_the_top_that_is_cut_off_is_saturated(detector, height):
    found = saturated_times(DETECTORS[detector](peak(5, height) + peak(2, 0.6) + peak(5.5, 0.2)))
    assert len(found) and np.abs(found - 5).max() < 0.3


def test_a_peak_that_just_reaches_the_ceiling_of_another_is_saturated():
    found = saturated_times(np.minimum(peak(5, 3) + peak(2, 1.01), 1))
    assert (found < 3).any()


@pytest.mark.parametrize("tail", [0.1, 1, 5])
@pytest.mark.parametrize("points", [120, 400, 6000])
def test_a_lone_peak_is_not_saturated_however_it_tails_or_is_sampled(tail, points):
    time = np.linspace(0, 10, points)
    assert not len(saturated_times(peak(5, 1, tail, time), time))


@pytest.mark.parametrize("apart", [1.8, 2.1, 2.3, 2.5, 3])
def test_two_fused_peaks_of_one_height_are_not_saturated(apart):
    assert not len(saturated_times(peak(5) + peak(5 + apart * SIGMA)))
