"""What the reference runs show of their own scatter: each peak's, that of their drift, and overloading."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fpatlas.data import Array
from fpatlas.processing import drift
from fpatlas.processing.matching import Match
from fpatlas.processing.template import PeakList, Scales, Template

FIRST_JITTER = 0.2  # Of a peak's width, until the runs say otherwise.
_REACH = 0.1  # Of the last peak's time.
_FIRST_STRETCH = 0.001  # Of the last peak's time.
_WIDEST = 0.006  # Of the last peak's time, for a list that gives no widths.
_SIZE_SPREAD = 0.8  # Of a peak's log area between batches, until the runs say otherwise.
_TRACE = 0.25  # Of a peak's mean load, so a sixteenth of its area.
_WIDEST_JITTER = 0.25  # Of a peak's width. Beyond this, scatter is more likely the mark of false pairs.
_NEIGHBOURS = 4  # A peak's neighbours count for as much as this many runs of its own.
_OWN_OVERLOAD = 0.4  # Widths that the largest peak may move from no load to its own, where the others do not.


def first_scales(runs: Sequence[PeakList], window: float | None, reach: float | None) -> Scales:
    """Without widths, the closest neighbours tell: peaks that are listed apart are over a width apart."""
    times, widths = (np.concatenate([getattr(run, key) for run in runs]) for key in ("time", "width"))
    gaps, last = np.concatenate([np.diff(run.time) for run in runs]), max(float(times.max()), 1e-3)
    if (widths > 0).any():
        width = _quantile(widths[widths > 0], 0.5, np.concatenate([run.load(0) for run in runs])[widths > 0])
    else:
        width = float(
            np.clip(0.7 * np.quantile(gaps, 0.1) if len(gaps) else last, 1e-4 * last, _WIDEST * last)
        )
    jitter = FIRST_JITTER * width
    usual = _first_usual(width, last)
    return Scales(width, jitter, reach or _REACH * last, float(times.min()), last, usual, 0.0, window)


def _first_usual(width: float, last: float) -> tuple[float, float, float]:
    return FIRST_JITTER * width, _FIRST_STRETCH * last, FIRST_JITTER * width / 2


def _quantile(values: Array, share: float, weights: Array) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))


def breadth(width: Array, scales: Scales) -> Array:
    """A broad peak's apex scatters more. ``width`` is 0 where it is unknown."""
    return np.where(width > 0, np.clip(width / scales.width, 0.7, 4), 1)


def size_spread(squares: Array, count: Array) -> Array:
    return np.asarray(np.maximum(np.sqrt((squares + 3 * _SIZE_SPREAD**2) / (count + 2)), _SIZE_SPREAD / 2))


def slope_error(scales: Scales, load: Array) -> float:
    """How far one peak's overloading may differ from the others', before its own runs are heard."""
    return float(np.hypot(0.3 * scales.overload, _OWN_OVERLOAD * scales.width / load.max(initial=1e-300)))


class Observations:
    """Every peak of every reference run, with the template's peak that it is."""

    def __init__(self, runs: Sequence[PeakList], matches: Sequence[Match], scales: Scales) -> None:
        self.runs, self.matches, self.scales = runs, matches, scales
        self.column = np.concatenate([found.column for found in matches])
        self.count = np.bincount(self.column).astype(float)
        self.time = np.concatenate([found.warp(run.time) for run, found in zip(runs, matches, strict=True)])
        self.load = np.concatenate([run.load(scales.overload) for run in runs])
        # A trace of something where the others have a large peak says nothing about that peak.
        self.weight = np.where(self.load > _TRACE * self.mean(self.load, 1.0)[self.column], 1, 1e-6)
        self.centre, self.usual_load = self.mean(self.time, self.weight), self.mean(self.load, self.weight)
        self.miss = (self.time - self.centre[self.column]) * self.weight
        self.change = (self.load - self.usual_load[self.column]) * self.weight
        width = np.concatenate([np.nan_to_num(run.width) for run in runs])
        self.width = self.mean(width, (width > 0) * self.weight)
        self.breadth = breadth(self.width, scales)
        # Times that are the same in every run, as in an area table, say nothing of the scatter.
        self.scattered = bool(np.abs(self.miss).max() > 1e-6 * scales.width)

    @property
    def widest(self) -> float:
        return _WIDEST_JITTER * self.scales.width if self.width.any() else np.inf

    def total(self, values: Array) -> Array:
        return np.bincount(self.column, values, len(self.count))

    def mean(self, values: Array, weight: Array | float) -> Array:
        return self.total(values * weight) / np.maximum(self.total(weight * np.ones(len(values))), 1e-300)

    def overload(self) -> float:
        """The slope that all peaks share, as a weighted median of their own; 0 unless most agree in sign."""
        leverage = self.total(self.change**2)
        known = (self.count >= 3) & (leverage > 0)
        if known.sum() < 3:
            return 0.0
        slopes, weights = (
            self.total(self.change * self.miss)[known] / leverage[known],
            np.sqrt(leverage[known]),
        )
        low, middle, high = np.quantile(slopes, [0.2, 0.5, 0.8], weights=weights, method="inverted_cdf")
        shown = abs(middle) * np.sqrt(leverage.sum()) > 5 * self.scales.jitter
        return float(middle) if low * high > 0 and shown and weights.max() < 0.5 * weights.sum() else 0.0

    def jitter(self) -> float:
        """Errors have long tails, so the scale comes from a high quantile. Large peaks count most."""
        count = self.total(self.weight)[self.column]
        miss = np.abs(self.miss - self.scales.overload * self.change) / self.breadth[self.column]
        miss *= np.sqrt(count / np.maximum(count - 1, 1))
        paired = (count > 1.5) & (self.weight == 1)
        measured = 0.9 * _quantile(miss[paired], 0.8, self.load[paired]) if paired.any() else 0.0
        # Few pairs say little.
        pairs, first = (len(self.column) - len(self.count)) * self.scattered, FIRST_JITTER * self.scales.width
        jitter = np.sqrt((pairs * measured**2 + 8 * first**2) / (pairs + 8))
        return float(min(jitter, self.widest))

    def usual_drift(self) -> tuple[float, float, float]:
        scales = self.scales
        knots = np.linspace(scales.first, scales.first + scales.span, 21)
        shifts = np.array([found.warp(knots) - knots for found in self.matches]).T
        terms = np.linalg.lstsq(drift.basis(knots, scales)[:, :5], shifts, rcond=None)[0]
        sizes = np.array([terms[0], terms[1], np.sqrt((terms[2:] ** 2).mean(axis=0))])
        measured, others = (
            1.2 * np.quantile(np.abs(sizes), 0.68, axis=1),
            (len(self.runs) - 1) * self.scattered,
        )
        offset, stretch, bend = np.sqrt(
            (others * measured**2 + np.square(_first_usual(scales.width, scales.last))) / (others + 1)
        ).tolist()
        return offset, stretch, bend

    def spectra(self) -> tuple[Array | None, Array | None]:
        """From the peaks that stood alone, where there are any."""
        own = [run.spectra for run in self.runs if run.spectra is not None]
        if len(own) < len(self.runs) or len({rows.shape[1] for rows in own}) > 1:
            return None, None
        clean = np.concatenate(
            [np.zeros(len(r.time), bool) if r.clean is None else r.clean for r in self.runs]
        )
        pure = self.total(clean) > 0
        sums = np.zeros((len(self.count), own[0].shape[1]))
        np.add.at(sums, self.column, np.vstack(own) * (clean | ~pure[self.column])[:, None])
        return sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-6), pure


def template_of(
    runs: Sequence[PeakList], matches: Sequence[Match], scales: Scales, anchors: Array
) -> Template:
    """The template of runs that are already matched. Every column must have a peak."""
    scales = replace(scales, overload=Observations(runs, matches, scales).overload())
    seen = Observations(runs, matches, scales)
    count, jitter = seen.count, seen.jitter()
    time, load = seen.centre, seen.usual_load

    miss, variance = seen.miss - scales.overload * seen.change, (jitter * seen.breadth) ** 2
    precision = seen.total(seen.change**2) / variance + slope_error(scales, load) ** -2
    own_slope = seen.total(seen.change * miss) / variance / precision
    miss = (miss - own_slope[seen.column] * seen.change) / seen.breadth[seen.column]

    # One stray run must not widen a peak's tolerance enough to hide in it.
    order = np.lexsort((np.abs(miss), seen.column))
    middle = np.abs(miss)[order][(np.cumsum(count) - (count + 1) // 2).astype(int)]
    squares = seen.total(np.minimum(miss**2, np.maximum(3 * middle, 2 * jitter)[seen.column] ** 2))
    # Its neighbours are the peaks near it in time, and about as large or larger.
    smaller = np.maximum(np.log(load[:, None] / load), 0)
    near = np.exp(-0.5 * ((time[:, None] - time) / (scales.span / 12)) ** 2 - smaller**2)
    around = (near @ squares + 10 * jitter**2) / (near @ (count - 1) + 10)
    tolerance = np.sqrt((squares + _NEIGHBOURS * around) / (count - 1 + _NEIGHBOURS) * (1 + 1 / count))
    tolerance = seen.breadth * (np.minimum(tolerance, seen.widest) if seen.scattered else jitter)

    size = np.concatenate([run.size for run in runs])
    spectra, pure = seen.spectra()
    return Template(
        time=time.round(10),
        tolerance=tolerance,
        load=load,
        slope=scales.overload + own_slope,
        slope_error=np.hypot(precision**-0.5, 0.1 * (scales.overload + own_slope)),
        size=seen.mean(size, 1.0),
        size_spread=size_spread(seen.total((size - seen.mean(size, 1.0)[seen.column]) ** 2), count),
        width=seen.width,
        count=count,
        runs=len(runs),
        scales=replace(scales, jitter=jitter, usual=seen.usual_drift()),
        anchors=anchors,
        spectra=spectra,
        pure=pure,
    )
