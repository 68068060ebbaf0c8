"""What is taken from a diode-array run: the spectrum of each peak, and a compact matrix."""

import numpy as np
from scipy.ndimage import grey_opening, uniform_filter1d

from fpatlas.data import Array, DadRun, PeakTable

_MOST_TIMES = 1500
_MOST_WAVELENGTHS = 120


def unit_rows(rows: Array) -> Array:
    """Rows scaled to length 1; a row of zeros stays one."""
    length = np.linalg.norm(rows, axis=-1, keepdims=True)
    return rows / np.where(length > 0, length, 1)


def on_axis(rows: Array, axis: Array, wanted: Array) -> Array:
    """Each row interpolated onto another axis."""
    if np.array_equal(axis, wanted):
        return rows
    return np.array([np.interp(wanted, axis, row) for row in rows]).reshape(len(rows), len(wanted))


def shared_wavelengths(axes: list[Array]) -> Array:
    """The coarsest of the axes, over the range that they all cover."""
    low, high = max(axis[0] for axis in axes), min(axis[-1] for axis in axes)
    return min(
        (axis[(axis >= low) & (axis <= high)] for axis in axes), key=lambda axis: (len(axis), axis.tolist())
    )


def peak_spectra(run: DadRun, peaks: PeakTable) -> Array:
    """The apex spectrum less the background interpolated between the peak's limits, at length 1."""
    reach = 1.5 * np.nan_to_num(peaks.width, nan=0.01 * np.ptp(run.time))
    start = np.where(np.isnan(peaks.start), peaks.time - reach, peaks.start)
    end = np.where(np.isnan(peaks.end), peaks.time + reach, peaks.end)
    index = np.arange(len(run.time))
    first, apex, last = (np.rint(np.interp(t, run.time, index)).astype(int) for t in (start, peaks.time, end))
    along = ((apex - first) / np.maximum(last - first, 1))[:, None]
    return unit_rows(run.signal[apex] - (1 - along) * run.signal[first] - along * run.signal[last])


def compact(run: DadRun, width: float) -> DadRun:
    """The run averaged to a manageable size, less each wavelength's baseline. ``width`` is a peak's."""
    time, signal = _binned(run.time, run.signal, _MOST_TIMES)
    wavelengths, signal = _binned(run.wavelengths, signal.T, _MOST_WAVELENGTHS)
    window = int(np.clip(10 * width / np.median(np.diff(time)), 5, len(time))) | 1
    floor = uniform_filter1d(grey_opening(signal, size=(1, window)), window, axis=1, mode="nearest")
    return DadRun(time, wavelengths, (signal - floor).T.astype(np.float32), run.unit)


def _binned(axis: Array, rows: Array, most: int) -> tuple[Array, Array]:
    edges = np.arange(0, len(axis), -(-len(axis) // most))
    counts = np.diff(np.r_[edges, len(axis)])
    return np.add.reduceat(axis, edges) / counts, np.add.reduceat(rows, edges, axis=0, dtype=float) / counts[
        :, None
    ]
