"""The scales of a trace: its noise, and its peaks' width along the run.

All later steps work on an axis with a fixed number of points per peak width. Their constants are in
widths, and so hold for any sampling rate, run length and column.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, map_coordinates
from scipy.signal import find_peaks, peak_widths

from fpatlas.data import Array, Trace

POINTS = 16
"""Per peak width, on the width axis."""

_MOST_POINTS = 200_000
_MOST_PEAKS = 25
_COARSE = 8  # Points per width.
_FILTERED = 2  # How much larger the noise may be than its fastest part suggests.
_FINEST = 2e-5  # Of the baseline's own range: it is followed no better, however little noise there is.
_SWELL = 8  # Times the width of a taller peak.
_SPIKE = 3  # Points.
_GROWTHS = np.geomspace(1 / 4, 64, 25)  # The width at the last prominent peak over that at the first.
_OUTLIER = 0.6  # In log width: a peak further from the line has no more say than one at this distance.
_STEADY = 0.03  # Log width that a line must gain, for each unit of log growth, over a constant one.
_ALIKE = 1.2  # A run whose peaks are up to this much broader than the method's is treated as the method's.


@dataclass(frozen=True)
class Widths:
    """Width at half height, in minutes: a straight line through two times, level before the first."""

    times: tuple[float, float]
    widths: tuple[float, float]

    @classmethod
    def constant(cls, width: float) -> "Widths":
        return cls((0.0, 1.0), (width, width))

    def __call__(self, time: Array) -> Array:
        (first, last), (early, late) = self.times, self.widths
        along = np.clip((time - first) / (last - first), 0, 2 if late > early else 1)
        return np.asarray(early + (late - early) * along)


def prominent_peaks(trace: Trace) -> Array:
    """Rows of time, width at half height and weight, for the peaks that stand clearest."""
    signal, step = trace.signal, (trace.time[-1] - trace.time[0]) / (len(trace.time) - 1)
    jitter = float(np.quantile(np.abs(np.diff(signal, 2)), 0.25)) / 0.78
    # In noisy data the half height of a peak is crossed early, so the noise is smoothed away first.
    blur = (
        float(np.clip(100 * jitter / np.ptp(signal), 0, min(3, len(signal) / 200))) if np.ptp(signal) else 0.0
    )
    smooth = gaussian_filter1d(signal, blur) if blur > 0.5 else signal
    apexes, found = maxima(smooth, max(len(signal) // 2, 101), prominence=np.ptp(smooth) * 1e-4)
    if not len(apexes):
        return np.empty((0, 3))
    prominence = found["prominences"]
    # A ripple on top of something larger is narrow at half its own height, whatever the column.
    alone = prominence >= 0.5 * (smooth[apexes] - np.median(smooth))
    clear = np.flatnonzero((alone & (prominence >= 10 * jitter)) | (prominence == prominence.max()))
    top = clear[np.argsort(-prominence[clear], kind="stable")[:_MOST_PEAKS]]
    top = top[prominence[top] >= min(0.02 * prominence[top[0]], 0.1 * prominence[top[:5]].min())]
    bases = (prominence[top], found["left_bases"][top], found["right_bases"][top])
    widths = peak_widths(smooth, apexes[top], prominence_data=bases)[0]
    # What is far broader than a taller peak is a swell of the baseline. A spike is no peak to go by.
    peaked = widths <= _SWELL * np.minimum.accumulate(np.where(widths > _SPIKE, widths, np.inf))
    weight = np.sqrt(prominence[top] * np.minimum(widths / _SPIKE, 1) ** 4)
    return np.column_stack([trace.time[apexes[top]], widths * step, weight / weight.sum()])[peaked]


def maxima(signal: Array, window: int, **conditions: float) -> tuple[Array, dict[str, Array]]:
    """Peaks with their prominence within a window. A level stretch that fills the window is none."""
    return find_peaks(signal, wlen=window, plateau_size=(1, window // 2 - 1), **conditions)


def _middle(values: Array, weight: Array) -> float:
    order = np.argsort(values, kind="stable")
    return float(values[order][np.searchsorted(np.cumsum(weight[order]), weight.sum() / 2)])


def width_line(prominent: Sequence[Array]) -> Widths | None:
    """The line that most of these runs' prominent peaks lie near; None if they have none."""
    rows = np.vstack(prominent)
    if not len(rows):
        return None
    time, width, weight = rows[np.lexsort(rows.T)].T
    first, last = float(time.min()), float(time.max())
    if last - first < 5 * _middle(width, weight):
        return Widths.constant(_middle(width, weight))
    lines = []
    for growth in _GROWTHS:
        miss = np.log(width / (1 + (growth - 1) * (time - first) / (last - first)))
        level = _middle(miss, weight)
        loss = np.average(np.minimum(np.abs(miss - level), _OUTLIER), weights=weight)
        lines.append(
            (
                loss + _STEADY * max(np.log(growth), -3 * np.log(growth)),
                float(np.exp(level)),
                float(np.exp(level) * growth),
            )
        )
    return Widths((first, last), min(lines)[1:])


def broadening(prominent: Array, widths: Widths) -> float:
    """How much broader a run's peaks are than the method allows for, as on an aged column."""
    if not len(prominent):
        return 1.0
    time, width, weight = prominent.T
    return float(np.clip(_middle(width / widths(time), weight) / _ALIKE, 1, 3))


@dataclass(frozen=True)
class WidthAxis:
    """``time`` has POINTS values to a peak width; ``step`` is the minutes that each stands for."""

    time: Array
    step: Array

    @classmethod
    def over(cls, time: Array, width: Array) -> "WidthAxis":
        along = np.r_[0, np.cumsum(np.diff(time) / width[1:])]
        points = np.interp(
            np.linspace(0, along[-1], int(np.clip(POINTS * along[-1], 32, _MOST_POINTS))), along, time
        )
        return cls(points, np.gradient(points))

    def sample(self, trace: Trace) -> Array:
        """An evenly sampled trace on this axis: averaged where it is finer, interpolated where coarser."""
        signal, step = trace.signal - trace.signal[0], trace.time[1] - trace.time[0]
        edges = np.r_[self.time[0], (self.time[1:] + self.time[:-1]) / 2, self.time[-1]]
        running = np.r_[0, np.cumsum(signal[1:] + signal[:-1])] * step / 2
        values = np.diff(np.interp(edges, trace.time, running)) / np.diff(edges)
        if (coarse := self.step < 2 * step).any():
            values[coarse] = map_coordinates(
                signal, [(self.time[coarse] - trace.time[0]) / step], mode="nearest"
            )
        return np.asarray(values + trace.signal[0])

    def index(self, time: Array | float) -> Array:
        return np.asarray(np.interp(time, self.time, np.arange(len(self.time))))

    def minutes(self, index: Array | float) -> Array:
        return np.asarray(np.interp(index, np.arange(len(self.time)), self.time))


def noise_level(signal: Array, width: float) -> float:
    """Standard deviation in the quieter stretches, each two peak widths long and detrended.

    ``width`` is in points. The factor undoes the bias of picking the quietest tenth.
    """
    length = int(np.clip(2 * width, 10, max(len(signal) // 8, 10)))
    stretches = signal[: len(signal) // length * length].reshape(-1, length)
    trend = np.linalg.qr(np.vander(np.linspace(-1, 1, length), 3))[0]
    spread = np.sqrt(((stretches - stretches @ trend @ trend.T) ** 2).sum(axis=1) / (length - 3))
    # Stretches of one value are padding or clipping, unless most of the run is like that.
    varying = spread[np.ptp(stretches, axis=1) > 0]
    quiet = np.quantile(varying if len(varying) > len(spread) / 2 else spread, 0.1) * 1.25
    if width < _COARSE and len(signal) > 8:
        # A short, coarse trace may have no quiet stretch, but its fastest wiggles are still noise alone.
        quiet = min(quiet, _FILTERED * np.quantile(np.abs(np.diff(signal, 4)), 0.25) / 2.67)
    bends, least = np.abs(np.diff(signal, 2)), 1e-9 * np.ptp(signal)
    rounded = (bends <= least).mean() > 0.02 and (bends > least).any()
    rounding = np.quantile(bends[bends > least], 0.1) / np.sqrt(12) if rounded else 0.0
    finest = max(_FINEST * np.ptp(np.quantile(signal, [0.05, 0.8])), 1e-7 * np.ptp(signal))
    return float(max(quiet, rounding, finest))
