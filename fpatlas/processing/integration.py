"""Measuring the peaks of one trace on the method's scales."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fpatlas.data import MANUAL, Array, DadRun, PeakTable, Trace
from fpatlas.processing.areas import peak_rows, shares
from fpatlas.processing.clusters import Cluster, Resolver
from fpatlas.processing.diode_array import Spectra
from fpatlas.processing.shape import Shape, shape_of
from fpatlas.processing.survey import NOISE_BAND, Survey, edited, evenly_sampled, survey
from fpatlas.processing.unmixing import Library, unmix
from fpatlas.processing.widths import Widths, prominent_peaks, width_line

_SIGNAL_TO_NOISE = 5.0
_DISREGARD = 0.01  # Of the area of the tenth largest peak, or of the middle one: neither is solvent.
_DISREGARD_RANK = 10
_PLAIN = 0.02  # Of the tallest peak: a taller one is no wander of the baseline.
_RAGGED = 0.01  # Of a peak's height.
_RUNS_FOR_WIDTHS, _RUNS_FOR_SHAPE = 16, 4


@dataclass(frozen=True)
class Thresholds:
    """Height is in the signal's unit, area in signal x seconds."""

    signal_to_noise: float | None = None
    min_height: float | None = None
    min_area: float | None = None
    min_area_percent: float | None = None

    def keep(self, peaks: PeakTable) -> Array:
        """Which peaks pass the thresholds that the analyst has set."""
        smallest = max(self.min_area or 0, (self.min_area_percent or 0) / 100 * np.nansum(peaks.area))
        return ~(peaks.area < smallest) & ~(peaks.height < (self.min_height or 0))

    def clear(self, peaks: PeakTable, wander: float = 1.0) -> Array:
        """Which of our own peaks are worth reporting unasked.

        Without thresholds, the smallest are disregarded.

        So are those that the ``wander`` of the baseline, in multiples of the noise, could have made.
        """
        least = self.signal_to_noise or (0 if self.min_height else _SIGNAL_TO_NOISE)
        clear = self.keep(peaks) & (peaks.signal_to_noise >= least)
        if self == Thresholds():
            clear &= (peaks.signal_to_noise >= least * wander) | (
                peaks.height >= _PLAIN * peaks.height.max(initial=0)
            )
            clear &= peaks.area >= disregard_limit(peaks.area[clear])
        return np.asarray(clear | (peaks.origin == MANUAL))


def disregard_limit(areas: Array) -> float:
    if len(areas) < 4:
        return 0.0
    return _DISREGARD * float(np.sort(areas)[-min(_DISREGARD_RANK, len(areas) // 2 + 1)])


@dataclass(frozen=True)
class MethodScales:
    """What is settled once for a study, so that every run is measured alike."""

    widths: Widths
    shape: Shape


def method_scales(traces: Sequence[Trace], width: float | None = None) -> MethodScales:
    """From a spread of these runs, whatever their order. ``width`` is the analyst's, in minutes."""
    ranked = sorted(traces, key=lambda trace: (float(trace.signal.sum()), len(trace.time)))

    def some(most: int) -> list[Trace]:
        return [
            evenly_sampled(ranked[at])
            for at in np.unique(((np.arange(most) + 0.5) / most * len(ranked)).astype(int))
        ]

    widths = (
        Widths.constant(width) if width else width_line([prominent_peaks(t) for t in some(_RUNS_FOR_WIDTHS)])
    )
    widths = widths or Widths.constant(float(np.ptp(ranked[0].time)) / 100)
    return MethodScales(widths, shape_of([survey(trace, widths) for trace in some(_RUNS_FOR_SHAPE)]))


@dataclass(frozen=True)
class Edits:
    """Times in minutes.

    A ``forced`` range is one peak; in a ``drop`` range, fused peaks get the plain drop.
    """

    forced: Sequence[tuple[float, float]] = ()
    splits: Sequence[float] = ()
    drop: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True)
class Integration:
    """``peaks`` are all that the trace shows, down to the faintest."""

    resolver: Resolver
    clusters: list[Cluster]
    spectra: Spectra | None

    @property
    def found(self) -> Survey:
        return self.resolver.found

    @cached_property
    def baseline(self) -> Array:
        return np.interp(self.found.trace.time, self.found.axis.time, self.found.baseline)

    @cached_property
    def rows(self) -> dict[str, Array]:
        """The peaks in points of the width axis, each with its cluster and its part of that cluster's fit."""
        return peak_rows(self.found, self.clusters)

    @cached_property
    def peaks(self) -> PeakTable:
        rows, axis = self.rows, self.found.axis
        time, start, end = (axis.minutes(rows[key]) for key in ("position", "start", "end"))
        running = np.cumsum(self.found.signal * axis.step * 60)
        between = np.diff(np.interp([rows["start"], rows["end"]], np.arange(len(running)), running), axis=0)
        return PeakTable.of(
            time + 1e-12 * np.cumsum(np.diff(time, prepend=-np.inf) <= 0),
            width=rows["width"] * np.interp(time, axis.time, axis.step),
            start=start,
            end=end,
            drop_area=np.where(np.isnan(rows["part"]), np.nan, between[0]),
            signal_to_noise=2 * rows["height"] / (NOISE_BAND * self.found.noise),
            **{key: rows[key] for key in ("area", "height", "tailing", "origin", "error")},
        )

    @cached_property
    def searched(self) -> Array:
        """Which peaks a fit may divide further."""
        return np.array([not self.clusters[int(number)].by_drop for number in self.rows["cluster"]], bool)

    def component(self, peak: int) -> tuple[slice, Array] | None:
        """The points of a fitted peak's cluster, and its part of the signal there."""
        cluster, part = self.clusters[int(self.rows["cluster"][peak])], self.rows["part"][peak]
        if cluster.fit is None or np.isnan(part):
            return None
        curve = shares(cluster.fit.curves)[int(part)] * self.found.signal[cluster.span]
        return cluster.span, curve * self.rows["area"][peak] / (
            curve @ self.found.axis.step[cluster.span] * 60
        )

    def spectra_of(self, peak: int) -> tuple[float, Array, Array]:
        """Purity, spectrum, and the spectra across the peak. A fitted peak's spectrum is its component's."""
        assert self.spectra is not None
        purity, across = self.spectra.across(
            slice(int(self.rows["start"][peak]), int(self.rows["end"][peak]) + 1)
        )
        cluster, part = self.clusters[int(self.rows["cluster"][peak])], self.rows["part"][peak]
        if cluster.fit is None or np.isnan(part):
            return purity, across[1], across
        own = np.linalg.lstsq(cluster.fit.curves.T, self.spectra.at(cluster.span), rcond=1e-6)[0]
        return purity, own[int(part)], across

    def looking_for(self, missing: Array, placed: Array) -> "Integration":
        """With any peaks that the trace shows at the ``missing`` times, fused with others. Else itself."""
        index = self.found.axis.index
        clusters = self.resolver.with_missing(self.clusters, index(missing), index(placed))
        return self._with(clusters)

    def unmixed(
        self, times: Array, wavelengths: Array, spectra: Array, wavelength: float | None
    ) -> "Integration":
        """With the clusters that these pure ``spectra`` of compounds at these times account for divided by
        them.
        """
        if self.spectra is None or wavelength is None or not wavelengths[0] <= wavelength <= wavelengths[-1]:
            return self
        library = Library(self.found.axis.index(times), wavelengths, spectra, wavelength)
        return self._with([unmix(cluster, self.spectra, library) for cluster in self.clusters])

    def _with(self, clusters: list[Cluster]) -> "Integration":
        same = all(new is old for new, old in zip(clusters, self.clusters, strict=True))
        return self if same else replace(self, clusters=clusters)


def integrate(
    trace: Trace, scales: MethodScales | None = None, edits: Edits | None = None, dad: DadRun | None = None
) -> Integration:
    """Without ``scales``, the trace's own are used."""
    trace, edits = evenly_sampled(trace), edits or Edits()
    found = survey(trace, scales.widths if scales else _own_widths(trace))
    shape = scales.shape if scales else shape_of([found])
    found = edited(found, edits.forced, edits.splits)
    top = found.basins[:, 1]
    # A saturated peak does not have the method's shape.
    apex, dropped = (
        found.axis.time[top],
        found.manual | (found.ragged[top] > np.maximum(_RAGGED * found.smooth[top], 5 * found.noise)),
    )
    for start, end in edits.drop:
        dropped |= (apex >= start) & (apex <= end)
    spectra = Spectra(dad, found) if dad else None
    resolver = Resolver(found, shape, spectra.at if spectra else None)
    return Integration(resolver, resolver.clusters(disregard_limit(found.measures["area"]), dropped), spectra)


def _own_widths(trace: Trace) -> Widths:
    return width_line([prominent_peaks(trace)]) or Widths.constant(float(np.ptp(trace.time)) / 100)


def with_resolution(peaks: PeakTable) -> PeakTable:
    """Each peak's resolution from the one before it, where the table gives none."""
    computed = np.r_[np.nan, resolutions(peaks)][: len(peaks)]
    return replace(peaks, resolution=np.where(np.isnan(peaks.resolution), computed, peaks.resolution))


def resolutions(peaks: PeakTable) -> Array:
    """Resolution between neighbours, from half-height widths as in the pharmacopoeias."""
    with np.errstate(all="ignore"):
        return 1.18 * np.diff(peaks.time) / (peaks.width[1:] + peaks.width[:-1])
