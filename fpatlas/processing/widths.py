"""The two scales of a trace: the width of its peaks along the run, and its noise.

Later steps work on the *width axis*, which has a fixed number of points per peak width. Their parameters
are in peak widths and in standard deviations of the noise, and so hold for any sampling rate, run length,
column and detector.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, map_coordinates
from scipy.signal import find_peaks, peak_widths

from fpatlas.data import Array, Trace

POINTS = 16
"""Per peak width, on the width axis."""

_AXIS_POINTS = (32, 200_000)  # The fewest and the most, whatever width was typed.
_GROWTHS = np.geomspace(1 / 2, 64, 22)  # The lines that are tried: the last peak's width over the first's.
_QUIETEST, _QUIETEST_BIAS = 0.1, 0.8  # In white noise, that quantile of stretches has 0.8 of the true SD.
_STRETCHES = 200  # Until the width is known, the noise is measured in so many stretches of the run.
_RESOLUTION = 1e-6  # Of a trace's range: the least noise that is assumed, as for a calculated trace.


@dataclass(frozen=True)
class WidthParameters:
    least_height: float = 15
    """A peak is used if its prominence is so many standard deviations of the noise."""
    least_prominence: float = 0.02
    """It must also have this share of that of the second most prominent."""
    broadest: float = 8
    """A maximum that is so many times broader than a taller one is a swell of the baseline."""
    spike_points: float = 3
    """A maximum that is narrower than so many data points may be a spike, and has little weight."""
    growth_penalty: float = 0.03
    """By how much a sloping line must lower the mean error of log width, for each unit of log growth."""


@dataclass(frozen=True)
class Widths:
    """Width at half height, in minutes: a straight line through two times, level outside them."""

    times: tuple[float, float]
    widths: tuple[float, float]

    @classmethod
    def constant(cls, width: float) -> "Widths":
        return cls((0.0, 1.0), (width, width))

    def __call__(self, time: Array) -> Array:
        return np.asarray(np.interp(time, self.times, self.widths))


def evenly_sampled(trace: Trace) -> Trace:
    even = np.linspace(trace.time[0], trace.time[-1], len(trace.time))
    only_rounded = np.abs(even - trace.time).max() < (even[1] - even[0]) / 4
    return Trace(
        even, trace.signal if only_rounded else np.interp(even, trace.time, trace.signal), trace.unit
    )


def prominent_peaks(trace: Trace, parameters: WidthParameters) -> Array:
    """Rows of time, width at half height and weight, for the most prominent peaks of an even trace."""
    signal, step = trace.signal, trace.time[1] - trace.time[0]
    noise = noise_level(signal, len(signal) / _STRETCHES)
    # In noisy data the half height is crossed early, so noise of some percent is smoothed over some points.
    if (points := min(100 * noise / (np.ptp(signal) or 1), parameters.spike_points)) > 1 / 2:
        signal = gaussian_filter1d(signal, points)
    apexes, found = find_peaks(signal, prominence=parameters.least_height * noise)
    prominence = found["prominences"]
    # A ripple on top of something larger is narrow at half its own height, whatever the column.
    alone = np.flatnonzero(prominence >= (signal[apexes] - np.median(signal)) / 2)
    top = alone[np.argsort(-prominence[alone], kind="stable")]
    if not len(top):
        return np.empty((0, 3))
    top = top[prominence[top] >= parameters.least_prominence * prominence[top[:2]].min()]
    bases = (prominence[top], found["left_bases"][top], found["right_bases"][top])
    width = peak_widths(signal, apexes[top], prominence_data=bases)[0]
    narrowest_taller = np.minimum.accumulate(np.where(width > parameters.spike_points, width, np.inf))
    weight = np.sqrt(prominence[top]) * np.minimum(width / parameters.spike_points, 1) ** 2
    rows = np.column_stack([trace.time[apexes[top]], width * step, weight / weight.sum()])
    return np.asarray(rows[width <= parameters.broadest * narrowest_taller])


def width_line(prominent: Sequence[Array], parameters: WidthParameters) -> Widths | None:
    """The line of least absolute deviations in log width through these runs' peaks; None without any.

    A peak that is off the line by more than a factor of two counts as if it were off by only that.
    """
    rows = np.vstack(prominent)
    if not len(rows):
        return None
    time, width, weight = rows[np.lexsort(rows.T)].T
    usual = float(np.quantile(width, 1 / 2, weights=weight, method="inverted_cdf"))
    if np.ptp(time) < parameters.broadest * usual:  # Peaks so close together cannot show a slope.
        return Widths.constant(usual)
    along = (time - time.min()) / np.ptp(time)
    first_widths = np.log(width / (1 + (_GROWTHS[:, None] - 1) * along))
    level = np.quantile(first_widths, 1 / 2, axis=1, weights=weight, method="inverted_cdf")
    error = np.average(np.minimum(np.abs(first_widths - level[:, None]), np.log(2)), axis=1, weights=weight)
    best = int((error + parameters.growth_penalty * np.abs(np.log(_GROWTHS))).argmin())
    first = float(np.exp(level[best]))
    return Widths((float(time.min()), float(time.max())), (first, first * float(_GROWTHS[best])))


@dataclass(frozen=True)
class WidthAxis:
    """``time`` has POINTS values to a peak width; ``step`` is the minutes that each stands for."""

    time: Array
    step: Array

    @classmethod
    def over(cls, time: Array, widths: Widths) -> "WidthAxis":
        along = np.r_[0, np.cumsum(np.diff(time) / widths(time[1:]))]
        count = int(np.clip(POINTS * along[-1], *_AXIS_POINTS))
        points = np.interp(np.linspace(0, along[-1], count), along, time)
        return cls(points, np.gradient(points))

    def sample(self, trace: Trace) -> Array:
        """An evenly sampled trace on this axis: averaged where it is finer, interpolated where coarser."""
        signal, step = trace.signal - trace.signal[0], trace.time[1] - trace.time[0]
        edges = np.r_[self.time[0], (self.time[1:] + self.time[:-1]) / 2, self.time[-1]]
        running = np.r_[0, np.cumsum(signal[1:] + signal[:-1])] * step / 2
        values = np.diff(np.interp(edges, trace.time, running)) / np.diff(edges)
        if (coarse := self.step < 2 * step).any():
            at = (self.time[coarse] - trace.time[0]) / step
            values[coarse] = map_coordinates(signal, [at], mode="nearest")
        return np.asarray(values + trace.signal[0])

    def index(self, time: Array | float) -> Array:
        return np.asarray(np.interp(time, self.time, np.arange(len(self.time))))

    def minutes(self, index: Array | float) -> Array:
        return np.asarray(np.interp(index, np.arange(len(self.time)), self.time))


def noise_level(signal: Array, points: float) -> float:
    """The standard deviation about a parabola, in the quietest of stretches that are so many points long.

    It is never less than the error of rounding, where the values have been rounded.
    """
    length = int(max(min(points, len(signal) * _QUIETEST), 10))
    stretches = signal[: len(signal) // length * length].reshape(-1, length)
    parabolas = np.linalg.qr(np.vander(np.linspace(-1, 1, length), 3))[0]
    spread = np.sqrt(((stretches - stretches @ parabolas @ parabolas.T) ** 2).sum(axis=1) / (length - 3))
    # Stretches of one value are padding or clipping, unless most of the run is like that.
    varying = spread[np.ptp(stretches, axis=1) > 0]
    noise = np.quantile(varying if len(varying) > len(spread) / 2 else spread, _QUIETEST) / _QUIETEST_BIAS
    if points < length:
        # A coarse trace may have no stretch without a peak, but from point to point it still shows noise.
        noise = min(noise, 2 * _point_to_point_noise(signal))
    least, levels = _RESOLUTION * np.ptp(signal), np.unique(signal)
    rounding = np.diff(levels).min(initial=np.ptp(signal)) / np.sqrt(12)
    return float(max(noise, rounding, least))


def _point_to_point_noise(signal: Array) -> float:
    """From the lower quartile of the fourth differences, which for white noise is 2.67 SD."""
    return float(np.quantile(np.abs(np.diff(signal, 4)), 1 / 4)) / 2.67 if len(signal) > 4 else 0.0
