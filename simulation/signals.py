"""Simulated peak shapes, chromatograms, retention drift and UV spectra."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import exponnorm

from fpatlas.data import Array


def peak_shapes(time: Array, centres: Array, sigmas: Array, tailing: float = 0.6) -> Array:
    """Times by peaks. Each is a Gaussian with an exponential tail, of area 1 (signal x seconds)."""
    return exponnorm.pdf(time[:, None], tailing, centres - 0.8 * tailing * sigmas, sigmas) / 60


def chromatogram(rng: np.random.Generator, time: Array, centres: Array, areas: Array, sigmas: Array) -> Array:
    along = time / time[-1]
    baseline = 6 * along**2 + 1.5 * np.sin(3 * along + rng.uniform(0, 1))
    return peak_shapes(time, centres, sigmas) @ areas + baseline + rng.normal(0, 0.02, len(time))


def drifted(rng: np.random.Generator, centres: Array, size: float) -> Array:
    """Times shifted, stretched and bent by about ``size`` minutes."""
    along = centres / centres.max()
    shift, stretch, bend = rng.normal(0, size, 3) * (0.3, 1, 0.5)
    return (
        centres
        + shift
        + stretch * along
        + bend * np.sin(np.pi * along)
        + rng.normal(0, size / 25, len(centres))
    )


def uv_spectra(wavelengths: Array, maxima: Sequence[float] | Array) -> Array:
    """Peaks by wavelengths: one band each, on the end absorption that all compounds have."""
    bands = np.exp(-0.5 * ((wavelengths[None, :] - np.asarray(maxima)[:, None]) / 20) ** 2)
    return bands + 0.6 * np.exp(-(wavelengths - wavelengths[0]) / 25) + 0.08
