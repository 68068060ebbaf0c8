"""Two fused peaks and a detector with stray light both leave a blunt top. Only the second is saturation."""

import numpy as np

from benchmarks.measuring_cases import NOISE, TIME, WIDTH, peaks
from fpatlas.data import Trace
from fpatlas.processing.saturation import saturated_points


def is_saturated(signal, rng):
    return saturated_points(Trace(TIME, signal + rng.normal(0, NOISE, len(TIME)))).any()


def test_fused_peaks_with_one_top_are_not_saturated():
    rng = np.random.default_rng(0)
    for apart in np.linspace(0.7, 0.95, 11):
        for second in (4400, 5000, 6000):
            assert not is_saturated(peaks([20, 20 + apart * WIDTH], [6000, second]), rng)


def test_a_peak_that_stray_light_has_rounded_is_saturated():
    """The detector has 0.3 % of stray light, and the peaks would reach 3.5 to 5 AU."""
    rng = np.random.default_rng(0)
    for tail in np.linspace(0.2, 1.4, 7):
        for height in (3.5, 4.2, 5):
            peak = peaks([20], [1], tail=tail)
            absorbance = -np.log10((10 ** (-height * peak / peak.max()) + 0.003) / 1.003)
            assert is_saturated(1000 * absorbance, rng)
