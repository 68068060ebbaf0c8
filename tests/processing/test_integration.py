import numpy as np
import pytest

from benchmarks import accuracy
from benchmarks.traces import TIME, Herb
from fpatlas.data import Trace
from fpatlas.processing.edits import Edits
from fpatlas.processing.integration import integrate, with_resolution
from fpatlas.processing.thresholds import Thresholds
from tests.builders import AREAS, TIMES, gaussians, needs_real_data


def peaks_of(trace, thresholds=None, **edits):
    found = integrate(trace, edits=Edits(**edits))
    return with_resolution(found.peaks.take(found.reported(thresholds or Thresholds())))


def noisy(time, signal, level=0.01):
    return signal + np.random.default_rng(0).normal(0, level, len(time))


@pytest.mark.parametrize("points", [800, 6000, 100_000])
@pytest.mark.parametrize(("unit", "stretch"), [(1, 1), (1e-6, 0.05), (1e6, 8)])
def test_defaults_hold_for_any_rate_unit_and_length(points, unit, stretch):
    time = np.linspace(0, 20, points)
    signal = noisy(time, gaussians(time) + 0.02 * time**2 - 5)
    peaks = peaks_of(Trace(time * stretch, signal * unit))
    assert peaks.time == pytest.approx(TIMES * stretch, abs=0.005 * stretch)
    assert peaks.area == pytest.approx(AREAS * unit * stretch, rel=0.015)


@pytest.mark.parametrize(
    "drift",
    [lambda t: 0.2 * t**2, lambda t: 30 * np.exp(-t / 3), lambda t: 15 / (1 + np.exp((12 - t) / 1.5))],
    ids=["rising", "decaying", "step"],
)
@pytest.mark.parametrize("noise", [0.001, 0.01, 0.1])
def test_a_curved_baseline_is_followed_however_little_noise_there_is(drift, noise):
    time = np.linspace(0, 20, 4000)
    peaks = peaks_of(Trace(time, noisy(time, gaussians(time) + drift(time), noise)))
    assert peaks.area == pytest.approx(AREAS, rel=0.03)


@pytest.mark.parametrize("sigma", [0.3, 0.8, 1.6])
def test_a_broad_peak_is_not_taken_for_baseline(sigma):
    time = np.linspace(0, 40, 8000)
    peaks = peaks_of(Trace(time, noisy(time, gaussians(time) + gaussians(time, [28], [3000], sigma))))
    assert peaks.area[-1] == pytest.approx(3000, rel=0.02)


def test_the_measures_of_gaussian_peaks():
    time = np.linspace(0, 20, 6000)
    peaks = peaks_of(Trace(time, noisy(time, gaussians(time))))
    assert peaks.width == pytest.approx(np.full(6, 2.3548 * 0.08), rel=0.01)
    assert peaks.height == pytest.approx(AREAS / (60 * 0.08 * np.sqrt(2 * np.pi)), rel=0.01)
    assert peaks.tailing == pytest.approx(np.ones(6), abs=0.02)
    assert peaks.resolution[1:] == pytest.approx(np.diff(TIMES) / (4 * 0.08), rel=0.01)


def test_tailing_of_a_peak_with_a_back_twice_as_wide():
    time = np.linspace(0, 10, 5000)
    signal = 100 * np.exp(-0.5 * ((time - 5) / np.where(time < 5, 0.05, 0.1)) ** 2)
    assert peaks_of(Trace(time, noisy(time, signal))).tailing == pytest.approx([1.5], abs=0.08)


def test_sixty_tailing_peaks_some_fused():
    rng = np.random.default_rng(0)
    herb = Herb.drawn(rng)
    peaks = peaks_of(Trace(TIME, herb.trace(rng)))
    assert len(peaks) >= 58
    assert herb.median_error(peaks.time, peaks.area) < 1


def test_a_notch_is_not_two_peaks():
    time = np.linspace(0, 10, 4000)
    signal = gaussians(time, [5], [3000], 0.15) - gaussians(time, [5], [45], 0.015)
    assert peaks_of(Trace(time, noisy(time, signal))).area == pytest.approx([2955], rel=0.01)


def test_a_fused_pair_is_divided_at_the_valley():
    time = np.linspace(0, 10, 4000)
    peaks = peaks_of(Trace(time, noisy(time, gaussians(time, [5, 5.3], [800, 800]))))
    assert peaks.area == pytest.approx([800, 800], rel=0.015)


def test_noise_has_no_peaks():
    time = np.linspace(0, 20, 5000)
    assert len(peaks_of(Trace(time, noisy(time, 0 * time)))) == 0


def test_thresholds_and_forced_peaks():
    time = np.linspace(0, 20, 4000)
    trace = Trace(time, noisy(time, gaussians(time)))
    assert peaks_of(trace, Thresholds(min_area=700)).time == pytest.approx(TIMES[AREAS > 700], abs=0.01)
    assert peaks_of(trace, forced=[(1.5, 5)]).area[0] == pytest.approx(1500, rel=0.01)


@needs_real_data
@pytest.mark.parametrize("name", accuracy.SOUND_ANDI)
def test_against_the_vendors_integration(name):
    _, time_error, area_error, _ = accuracy.integration_error(name)
    assert time_error <= 0.05
    assert area_error <= 3
