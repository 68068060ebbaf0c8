"""Simulated traces that are hard to integrate, each with its true areas.

Peaks are 0.2 min wide at half height, and one of area 100 is about 500 times as high as the noise.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fpatlas.data import Array, DadRun, Trace
from fpatlas.processing.diode_array import unit_rows
from fpatlas.processing.integration import DEFAULTS, MeasuringParameters, integrate
from fpatlas.processing.thresholds import Thresholds
from simulation.signals import peak_shapes, uv_spectra

__all__ = ["CASES", "DEFAULTS", "TIME", "WIDTH", "Case", "peaks", "score", "scores"]

TIME = np.linspace(0, 40, 3000)
WIDTH, NOISE = 0.2, 0.015
SEEDS = range(4)
_WAVELENGTHS, _WAVELENGTH = np.arange(210, 330, 4.0), 266
_SIGMA = WIDTH / 2.6
_OTHERS = np.array([2.5, 5, 7.5, 10, 31, 33.5, 36, 38])  # Lone peaks, on either side of what a case is about.

Rng = np.random.Generator


@dataclass(frozen=True)
class Case:
    """Each peak must be found, not doubtful, and with its area right to the ``tolerance``.

    If the peaks are ``complete``, no other may be reported. ``expected`` are the times that a reference has,
    and ``library`` the times and the spectra of its pure compounds.
    """

    signal: Array
    times: Array
    areas: Array
    tolerance: float
    complete: bool = True
    expected: Sequence[float] = ()
    saturated: Sequence[float] = ()
    dad: DadRun | None = None
    library: tuple[Array, Array] | None = None

    def plus(self, signal: Array) -> "Case":
        return replace(self, signal=self.signal + signal)

    def with_peaks(
        self, times: Sequence[float] | Array, areas: Sequence[float] | Array, shape: Array | None = None
    ) -> "Case":
        signal = self.signal + (peaks(times, areas) if shape is None else shape)
        return replace(self, signal=signal, times=np.r_[self.times, times], areas=np.r_[self.areas, areas])


def peaks(
    times: Sequence[float] | Array, areas: Sequence[float] | Array, broad: float = 1, tail: float = 0.6
) -> Array:
    """Their apexes are at the times, however they tail."""
    sigma, around = np.array([broad * _SIGMA]), np.linspace(-2, 2, 801)
    lag = around[peak_shapes(around, np.zeros(1), sigma, tail).argmax()]
    return np.asarray(peak_shapes(TIME, np.array(times) - lag, sigma, tail) @ np.array(areas))


def _bell(time: float, height: float, widths: float) -> Array:
    return np.asarray(height * 0.5 ** ((2 * (TIME - time) / (widths * WIDTH)) ** 2))


def _empty(rng: Rng, tolerance: float) -> Case:
    return Case(rng.normal(0, NOISE, len(TIME)), np.empty(0), np.empty(0), tolerance)


def _plain(rng: Rng, tolerance: float, times: Array = _OTHERS) -> Case:
    return _empty(rng, tolerance).with_peaks(times, rng.uniform(200, 1000, len(times)))


def _wander(rng: Rng, size: float, points: float) -> Array:
    wander = gaussian_filter1d(rng.normal(0, 1, len(TIME)), points)
    return np.asarray(size * NOISE * wander / wander.std())


def filled_valleys(rng: Rng) -> Case:
    share = rng.uniform(0.1, 0.2)
    return _plain(rng, 0.06).with_peaks(
        20 + 1.5 * WIDTH * np.arange(5), 1000 * np.array([1, share, 1.3, share, 1])
    )


def crowded(rng: Rng) -> Case:
    times = 1 + np.cumsum(1.2 + rng.exponential(2, 75)) * WIDTH
    case = _empty(rng, 0.05).plus(_bell(20, 8, 80))
    for time in times[times < 39]:
        area = rng.lognormal(5.5, 0.9)
        case = case.with_peaks(
            [time], [area], peaks([time], [area], rng.lognormal(0, 0.1), rng.uniform(0.3, 1))
        )
    return case


def hump(rng: Rng) -> Case:
    times = np.arange(2, 39, 4.5 * WIDTH)
    return _plain(rng, 0.03, times).plus(_bell(rng.uniform(18, 22), 30, rng.uniform(22, 32)))


def steep_gradient(rng: Rng) -> Case:
    times = np.arange(3, 39, 2.0)
    return _empty(rng, 0.04).with_peaks(times, rng.uniform(20, 60, len(times))).plus(0.05 * TIME**2)


def wash(rng: Rng) -> Case:
    return _plain(rng, 0.03).plus(gaussian_filter1d(12.0 * (np.abs(TIME - 20) < rng.uniform(1.8, 2.3)), 25))


def negative_peaks(rng: Rng) -> Case:
    return _plain(rng, 0.03).plus(-peaks([4.45, 10.55], rng.uniform(100, 400, 2)))


def broad_peak(rng: Rng) -> Case:
    return _plain(rng, 0.03).with_peaks([20], [3000], peaks([20], [3000], rng.uniform(12, 24), 0.1))


def overloaded(rng: Rng) -> Case:
    return _plain(rng, 0.04).with_peaks([15], [8000], peaks([15], [8000], 1, rng.uniform(5, 10)))


def rider(rng: Rng) -> Case:
    host = peaks([15], [6000], 1, 1.5) + peaks([15.05], [2000], 1, rng.uniform(6, 10))
    return _plain(rng, 0.1).with_peaks([15], [8000], host).with_peaks([16.1], [400])


def shoulders(rng: Rng) -> Case:
    times = [15, 15 + 1.1 * WIDTH, 25 - 1.1 * WIDTH, 25]
    return _plain(rng, 0.05).with_peaks(times, np.array([900, 300, 300, 900]) * rng.uniform(0.9, 1.1, 4))


def flawed_peaks(rng: Rng) -> Case:
    """The detector's gain flickers by a percent, and the broad peak has a notch in its top."""
    case = _plain(rng, 0.03).with_peaks([20], [1000], peaks([20], [1000], 3) - _bell(20, 1.5, 0.5))
    return replace(case, signal=case.signal * (1 + _wander(rng, 0.01 / NOISE, 2)))


def hidden_partner(rng: Rng) -> Case:
    """The reference has two pairs. One shows no shoulder, and the other lacks its second peak."""
    times = [15, 15 + 0.7 * WIDTH, 25]
    case = _plain(rng, 0.1).with_peaks(times, [900, 700, 900])
    return replace(case, expected=[*times, 25 + 0.8 * WIDTH])


def small_noisy_peaks(rng: Rng) -> Case:
    case = _plain(rng, 0.15).with_peaks([15, 18, 21, 24, 27], np.full(5, 12.0))
    return case.plus(_wander(rng, 3, 60))


def traces_of_no_interest(rng: Rng) -> Case:
    """Behind a large solvent peak. The traces are far above the noise, and far below the herb's peaks."""
    case = _empty(rng, 0.03).with_peaks(_OTHERS, rng.uniform(2e4, 1e5, 8)).with_peaks([1], [5e7])
    return case.plus(peaks([15, 20, 25], [40, 40, 40]))


def single_standard(rng: Rng) -> Case:
    """One small peak must give the width, among spikes, swells and noise that the detector has filtered."""
    case = _empty(rng, 0.1).with_peaks([12], [40]).plus(_bell(21, 2, 35) + _bell(34, 2, 35))
    case.signal[rng.integers(200, 600, 4)] += 8
    return replace(case, complete=False)


def filtered_noise(rng: Rng) -> Case:
    """A small, broad peak in noise whose own wiggles look like narrow peaks."""
    case = Case(_wander(rng, 1, 2), np.empty(0), np.empty(0), 0.15)
    return case.with_peaks([20], [25], peaks([20], [25], 4))


def ripple(rng: Rng) -> Case:
    """The pump's pulses, far above the noise and far below the peaks, must not give the width."""
    times = np.array([8.0, 15, 22, 29, 29.9])
    case = _empty(rng, 0.03).with_peaks(times, np.full(5, 1e4), peaks(times, np.full(5, 1e4), 4))
    pulses = np.arange(1, 39, 0.25)
    return replace(case.plus(peaks(pulses, np.full(len(pulses), 4), 0.3)), complete=False)


def wandering_baseline(rng: Rng) -> Case:
    """With two peaks, so that no disregard limit applies."""
    return _plain(rng, 0.03, np.array([10.0, 30])).plus(_wander(rng, 6, 22))


def swell(rng: Rng) -> Case:
    return _plain(rng, 0.03, np.array([5.0, 35])).plus(_bell(20, 42 * NOISE, 22))


def narrow_hump(rng: Rng) -> Case:
    return _plain(rng, 0.05).with_peaks([16.4, 17.6, 22.4, 23.6], np.full(4, 200.0)).plus(_bell(20, 60, 20))


def isocratic(rng: Rng) -> Case:
    case = _empty(rng, 0.03)
    for time in (2, 3.5, 6, 9, 14, 20, 27, 35):
        case = case.with_peaks([time], [800], peaks([time], [800], time / 5))
    return case.with_peaks([2.25], [300], peaks([2.25], [300], 0.45))


def saturated(rng: Rng) -> Case:
    """One top is cut off and ragged. Two fused peaks of one height nearly reach it, and are not saturated."""
    case = _plain(rng, 0.05).with_peaks([25, 25 + 0.95 * WIDTH], [1500, 1500])
    tall = peaks([15], [rng.uniform(3000, 9000)])
    seen = np.minimum(tall, 150) + (tall > 150) * rng.normal(0, 4, len(TIME))
    return replace(case.with_peaks([15], [60 * np.trapezoid(seen, TIME)], seen), saturated=[15])


def _with_spectra(
    rng: Rng, times: Sequence[float], areas: Sequence[float], parts: list[Array], maxima: Sequence[float]
) -> Case:
    others, spectra = _plain(rng, 0.05), uv_spectra(_WAVELENGTHS, [*maxima, 265])
    spectra /= spectra[:, _WAVELENGTHS == _WAVELENGTH]
    cube = np.array([*parts, others.signal]).T @ spectra + rng.normal(
        0, NOISE, (len(TIME), len(_WAVELENGTHS))
    )
    return replace(
        others.with_peaks(times, areas, np.sum(parts, axis=0)), dad=DadRun(TIME, _WAVELENGTHS, cube)
    )


def _with_library(case: Case, times: Sequence[float], maxima: Sequence[float]) -> Case:
    return replace(case, library=(np.array(times), unit_rows(uv_spectra(_WAVELENGTHS, maxima))))


def diode_array(rng: Rng) -> Case:
    """A pair of unlike shapes, which only their spectra tell apart."""
    parts = [peaks([20], [900], 1, 2.8), peaks([20.2], [600], 1.3)]
    return replace(_with_spectra(rng, [20, 20.2], [900, 600], parts, [240, 290]), tolerance=0.01)


def known_spectra(rng: Rng) -> Case:
    """A pair that looks like one peak. The library has both, a little wrong, and a third that is absent."""
    case = _with_spectra(
        rng, [20, 20.06], [900, 600], [peaks([20], [900]), peaks([20.06], [600])], [240, 290]
    )
    return _with_library(case, [20, 20.06, 20.25], [240, 289.9, 315])


def misleading_spectra(rng: Rng) -> Case:
    """The library must leave these to the fit: too alike, unknown, and unknown with a known spectrum."""
    times = [14, 14.3, 20, 20.3, 26, 26.3, 26.7]
    areas = [*rng.uniform(500, 900, 6), 2500]
    parts = [peaks([time], [area]) for time, area in zip(times, areas, strict=True)]
    case = _with_spectra(rng, times, areas, parts, [250, 251, 240, 275, 240, 290, 290])
    return _with_library(case, times[:6], [250.3, 251.5, 240, 290, 240, 290])


CASES: dict[str, Callable[[Rng], Case]] = {
    make.__name__: make
    for make in (
        filled_valleys, crowded, hump, steep_gradient, wash, negative_peaks, broad_peak, overloaded, rider,
        shoulders, flawed_peaks, hidden_partner, small_noisy_peaks, traces_of_no_interest, single_standard,
        filtered_noise, ripple, wandering_baseline, swell, narrow_hump,
        isocratic, saturated, diode_array, known_spectra, misleading_spectra,
    )
}  # fmt: skip


@cache
def _drawn(name: str, seed: int) -> Case:
    return CASES[name](np.random.default_rng(seed))


def _faults(case: Case, parameters: MeasuringParameters) -> int:
    found = integrate(Trace(TIME, case.signal), dad=case.dad, parameters=parameters)
    if len(case.expected) and len(found.peaks):
        apart = np.abs(found.peaks.time[:, None] - case.expected)
        matched = apart.min(axis=0) < WIDTH / 8
        found = found.looking_for(
            np.array(case.expected)[~matched], found.peaks.time[apart.argmin(axis=0)[matched]]
        )
    if case.library:
        found = found.unmixed(case.library[0], _WAVELENGTHS, case.library[1], _WAVELENGTH)
    reported = found.peaks.take(found.reported(Thresholds()))
    if not len(reported):
        return len(case.times)
    own = reported.take(np.abs(reported.time[:, None] - case.times).argmin(axis=0))
    right = (np.abs(own.area / case.areas - 1) <= case.tolerance) & ~own.doubtful
    right &= own.saturated == np.isin(case.times, case.saturated)
    return int((~right).sum()) + (len(reported) - len(set(own.time)) if case.complete else 0)


def score(name: str, parameters: MeasuringParameters = DEFAULTS, seeds: Sequence[int] = SEEDS) -> int:
    """The number of peaks that are wrong, missing or made up."""
    return sum(_faults(_drawn(name, seed), parameters) for seed in seeds)


def scores(parameters: MeasuringParameters) -> dict[str, float]:
    return {name: score(name, parameters) for name in CASES}
