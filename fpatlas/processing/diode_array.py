"""What is taken from a diode-array run: the spectrum of each peak, and a compact matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import grey_opening, uniform_filter1d

from fpatlas.data import Array, DadRun, PeakTable
from fpatlas.processing.detection import Detection

_MOST_TIMES = 1500
_MOST_WAVELENGTHS = 120
_FLANKS = 0.25  # Of the height: purity is judged above this, where the background matters little.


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


@dataclass(frozen=True)
class Spectra:
    """A run's spectra on the width axis of its trace, less a background drawn between the trace's baseline
    points.
    """

    run: DadRun
    found: Detection

    @cached_property
    def _smooth(self) -> Array:
        size = int(np.median(self.found.axis.step) * 2 / np.median(np.diff(self.run.time))) | 1
        return np.asarray(uniform_filter1d(self.run.signal.astype(np.float32), size, axis=0, mode="nearest"))

    def _rows(self, points: Array) -> Array:
        at = np.interp(self.found.axis.time[points], self.run.time, np.arange(len(self.run.time)))
        before = np.minimum(at.astype(int), len(self.run.time) - 2)
        along = (at - before)[:, None]
        return np.asarray((1 - along) * self._smooth[before] + along * self._smooth[before + 1])

    @cached_property
    def _background(self) -> tuple[Array, Array]:
        points = np.flatnonzero(self.found.free)
        points = points if len(points) > 1 else np.array([0, len(self.found.free) - 1])
        return points, self._rows(points)

    @cached_property
    def noise(self) -> float:
        """The length of a spectrum of noise alone."""
        rows = self._background[1]
        return (
            float(np.quantile(np.linalg.norm(np.diff(rows, axis=0), axis=1), 0.3)) if len(rows) > 8 else 0.0
        )

    def at(self, span: slice) -> Array:
        points, (free, rows) = np.arange(span.start, span.stop), self._background
        after = np.searchsorted(free, points).clip(1, len(free) - 1)
        along = ((points - free[after - 1]) / (free[after] - free[after - 1])).clip(0, 1)[:, None]
        return np.asarray(self._rows(points) - (1 - along) * rows[after - 1] - along * rows[after])

    def across(self, span: slice) -> tuple[float, Array]:
        """A peak's purity, and its spectra at the front, the apex and the back.

        Purity is the lowest cosine of a spectrum on the flanks with that at the apex, noise allowed for.
        """
        signal = self.found.smooth[span]
        tall = np.flatnonzero(signal >= min(_FLANKS * signal.max(), signal.max()))
        rows = self.at(span)
        top, flanks = rows[signal.argmax()], rows[tall]
        power = np.maximum((flanks**2).sum(axis=1), 1e-300)
        foreign = np.maximum(power - (flanks @ unit_rows(top)) ** 2 - 2 * self.noise**2, 0)
        return float(np.sqrt(1 - (foreign / power).max())), np.array([flanks[0], top, flanks[-1]])


def compact(run: DadRun, width: float) -> DadRun:
    """The run averaged to a manageable size, less each wavelength's baseline. ``width`` is a peak's."""
    time, signal = _binned(run.time, run.signal, _MOST_TIMES)
    wavelengths, signal = _binned(run.wavelengths, signal.T, _MOST_WAVELENGTHS)
    window = int(np.clip(10 * width / np.median(np.diff(time)), 5, len(time))) | 1
    baseline = uniform_filter1d(grey_opening(signal, size=(1, window)), window, axis=1, mode="nearest")
    return DadRun(time, wavelengths, (signal - baseline).T.astype(np.float32), run.unit)


def _binned(axis: Array, rows: Array, most: int) -> tuple[Array, Array]:
    edges = np.arange(0, len(axis), -(-len(axis) // most))
    counts = np.diff(np.r_[edges, len(axis)])
    return np.add.reduceat(axis, edges) / counts, np.add.reduceat(rows, edges, axis=0, dtype=float) / counts[
        :, None
    ]
