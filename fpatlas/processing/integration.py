"""Measuring the peaks of one trace, step by step: scales, baseline, detection, deconvolution, areas.

A run is measured from itself alone, so no other run can change its areas. Only a run with too few peaks to
show their width or shape, such as a blank, takes these from the reference.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fpatlas.data import MANUAL, Array, DadRun, PeakTable, Trace
from fpatlas.processing.areas import peak_rows, shares
from fpatlas.processing.baseline import BaselineParameters
from fpatlas.processing.deconvolution import Deconvolution, DeconvolutionParameters, Group
from fpatlas.processing.detection import Detection, DetectionParameters, detect
from fpatlas.processing.diode_array import Spectra
from fpatlas.processing.edits import Edits, edited, with_exact_areas
from fpatlas.processing.priors import PriorParameters, RunPriors
from fpatlas.processing.saturation import SaturationParameters, saturated_peaks, saturated_points
from fpatlas.processing.shape import FEWEST_PROFILES, Shape, ShapeParameters, lone_profiles, median_shape
from fpatlas.processing.thresholds import (
    ReportingParameters,
    Thresholds,
    disregard_limit,
    reported_by_default,
)
from fpatlas.processing.unmixing import Library, UnmixingParameters, unmix
from fpatlas.processing.widths import (
    POINTS,
    WidthParameters,
    Widths,
    evenly_sampled,
    noise_level,
    prominent_peaks,
    width_line,
)

_NOISE_BAND = 5  # Standard deviations: the h in the pharmacopoeias' signal-to-noise ratio, 2 H / h.
_FEWEST_PEAKS = 3  # For a run to go by its own width.
_RUNS_FOR_SCALES = 4


@dataclass(frozen=True)
class MeasuringParameters:
    widths: WidthParameters = field(default_factory=WidthParameters)
    saturation: SaturationParameters = field(default_factory=SaturationParameters)
    baseline: BaselineParameters = field(default_factory=BaselineParameters)
    detection: DetectionParameters = field(default_factory=DetectionParameters)
    shape: ShapeParameters = field(default_factory=ShapeParameters)
    priors: PriorParameters = field(default_factory=PriorParameters)
    deconvolution: DeconvolutionParameters = field(default_factory=DeconvolutionParameters)
    unmixing: UnmixingParameters = field(default_factory=UnmixingParameters)
    reporting: ReportingParameters = field(default_factory=ReportingParameters)


DEFAULTS = MeasuringParameters()


@dataclass(frozen=True)
class MethodScales:
    """The peak width and shape of the reference runs."""

    widths: Widths
    shape: Shape


def method_scales(traces: Sequence[Trace], width: float | None = None) -> MethodScales:
    """From a spread of these runs, whatever their order. ``width`` is the analyst's, in minutes."""
    ranked = sorted(traces, key=lambda trace: (float(trace.signal.sum()), len(trace.time)))
    chosen = np.unique(((np.arange(_RUNS_FOR_SCALES) + 1 / 2) / _RUNS_FOR_SCALES * len(ranked)).astype(int))
    some = [evenly_sampled(ranked[at]) for at in chosen]
    widths = _widths(some, width, None, DEFAULTS.widths)
    found = (detect(t, widths, saturated_points(t), DEFAULTS.baseline, DEFAULTS.detection) for t in some)
    profiles = np.vstack([lone_profiles(one, DEFAULTS.shape) for one in found])
    return MethodScales(widths, median_shape(profiles, DEFAULTS.shape))


def _widths(
    traces: Sequence[Trace], typed: float | None, reference: MethodScales | None, parameters: WidthParameters
) -> Widths:
    if typed:
        return Widths.constant(typed)
    prominent = [prominent_peaks(trace, parameters) for trace in traces]
    if reference and sum(map(len, prominent)) < _FEWEST_PEAKS:
        return reference.widths
    return width_line(prominent, parameters) or Widths.constant(float(np.ptp(traces[0].time)) / 100)


def integrate(
    trace: Trace,
    reference: MethodScales | None = None,
    edits: Edits | None = None,
    dad: DadRun | None = None,
    width: float | None = None,
    parameters: MeasuringParameters = DEFAULTS,
) -> "Integration":
    """``width`` is the analyst's peak width, in minutes."""
    trace, edits = evenly_sampled(trace), edits or Edits()
    widths = _widths([trace], width, reference, parameters.widths)
    saturated = saturated_points(trace, parameters.saturation)
    found = detect(trace, widths, saturated, parameters.baseline, parameters.detection)

    shapes = _shapes(found, reference, parameters.shape)
    least_area = disregard_limit(found.area_between(*found.regions[:, ::2].T), parameters.reporting)

    found = edited(found, edits)
    apex = found.regions[:, 1]
    by_drop = found.manual | found.saturated[apex]
    for start, end in edits.drop:
        by_drop |= (found.axis.time[apex] >= start) & (found.axis.time[apex] <= end)
    spectra = Spectra(dad, found) if dad else None
    spectra_at = spectra.at if spectra else None
    models = [
        Deconvolution(
            found, shape, RunPriors.of(found, shape, parameters.priors), parameters.deconvolution, spectra_at
        )
        for shape in shapes
    ]
    model = min(models, key=lambda one: one.first_cost(by_drop, least_area)) if len(models) > 1 else models[0]
    return Integration(model, model.groups(by_drop, least_area), spectra, saturated, edits, parameters)


def _shapes(found: Detection, reference: MethodScales | None, parameters: ShapeParameters) -> list[Shape]:
    """The peak shapes to choose from. One or two lone peaks may be unlike the others, or be fused pairs."""
    profiles = lone_profiles(found, parameters)
    if len(profiles) >= FEWEST_PROFILES:
        return [median_shape(profiles, parameters)]
    if reference:
        return [reference.shape]
    return [median_shape(some, parameters) for some in (profiles[:0], *profiles[:, None])]


@dataclass(frozen=True)
class Integration:
    """``peaks`` are all that the trace shows, down to the faintest. ``saturated`` marks its points."""

    model: Deconvolution
    groups: list[Group]
    spectra: Spectra | None
    saturated: Array
    edits: Edits
    parameters: MeasuringParameters

    @property
    def detection(self) -> Detection:
        return self.model.found

    @property
    def trace(self) -> Trace:
        """As it was measured, on an even time axis."""
        return self.detection.trace

    @cached_property
    def baseline(self) -> Array:
        return self.edits.baseline_at(self.trace.time, self.detection)

    @cached_property
    def rows(self) -> Array:
        """The peaks in points of the width axis, each with its group and its component there."""
        return peak_rows(self.detection, self.groups)

    @cached_property
    def peaks(self) -> PeakTable:
        rows, axis = self.rows, self.detection.axis
        time, start, end = (axis.minutes(rows[key]) for key in ("position", "start", "end"))
        peaks = PeakTable.of(
            time + 1e-12 * np.cumsum(np.diff(time, prepend=-np.inf) <= 0),
            width=rows["width"] * np.interp(time, axis.time, axis.step),
            start=start,
            end=end,
            signal_to_noise=2 * rows["height"] / (_NOISE_BAND * self.detection.noise),
            **{key: rows[key] for key in ("area", "height", "tailing", "origin", "error", "drop_area")},
        )
        peaks = replace(peaks, saturated=saturated_peaks(peaks, self.trace, self.saturated))
        return with_exact_areas(peaks, self.detection, self.edits)

    def reported(self, thresholds: Thresholds, in_range: Array | slice = slice(None)) -> Array:
        """Which peaks are reported unasked. The default limits are the whole run's, whatever the range."""
        own, found, peaks = self.parameters.reporting, self.detection, self.peaks
        if thresholds == Thresholds():
            wander = noise_level(self.trace.signal, own.wander_length * found.points_wide) / found.noise
            clear = reported_by_default(peaks, wander, own)
        else:
            least = thresholds.signal_to_noise or (0 if thresholds.min_height else own.signal_to_noise)
            clear = thresholds.keep(peaks, in_range) & (peaks.signal_to_noise >= least)
        return np.asarray(clear | (peaks.origin == MANUAL))

    @cached_property
    def searched(self) -> Array:
        """Which peaks a fit may divide further."""
        return np.array([not self.groups[number].by_drop for number in self.rows["group"]], bool)

    def component(self, peak: int) -> Trace | None:
        """A fitted peak's share of the signal."""
        group, component = self.groups[self.rows["group"][peak]], self.rows["component"][peak]
        if group.fit is None or component < 0:
            return None
        share = shares(group.fit.curves)[component]
        return Trace(self.detection.axis.time[group.span], share * self.detection.signal[group.span])

    def spectra_of(self, peak: int) -> tuple[float, Array, Array]:
        """Purity, spectrum, and the spectra across the peak. A fitted peak's spectrum is its component's."""
        assert self.spectra is not None
        row = self.rows[peak]
        purity, across = self.spectra.across(slice(int(row["start"]), int(row["end"]) + 1))
        group = self.groups[row["group"]]
        if group.fit is None or row["component"] < 0:
            return purity, across[1], across
        own = np.linalg.lstsq(group.fit.curves.T, self.spectra.at(group.span), rcond=1e-6)[0]
        return purity, own[row["component"]], across

    def looking_for(self, missing: Array, matched: Array) -> "Integration":
        """With any peaks that the trace shows at the ``missing`` times, fused with others. Else itself."""
        index = self.detection.axis.index
        return self._with(self.model.with_expected(self.groups, index(missing), index(matched)))

    def with_shapes(self, standards: PeakTable) -> "Integration":
        """With the fused peaks at these times fitted to these widths and tailing factors."""
        axis = self.detection.axis
        widths = standards.width / np.interp(standards.time, axis.time, axis.step) / POINTS
        skews = self.model.shape.skew_at_tailing(standards.tailing)
        known = np.column_stack([axis.index(standards.time), np.log(widths), skews])
        return self._with(self.model.with_shapes(self.groups, known))

    def unmixed(
        self, times: Array, wavelengths: Array, spectra: Array, wavelength: float | None
    ) -> "Integration":
        """With the groups divided that these pure ``spectra``, of compounds at these times, account for."""
        if self.spectra is None or wavelength is None or not wavelengths[0] <= wavelength <= wavelengths[-1]:
            return self
        library = Library(self.detection.axis.index(times), wavelengths, spectra, wavelength)
        return self._with(
            [unmix(group, self.spectra, library, self.parameters.unmixing) for group in self.groups]
        )

    def _with(self, groups: list[Group]) -> "Integration":
        same = all(new is old for new, old in zip(groups, self.groups, strict=True))
        return self if same else replace(self, groups=groups)


def with_resolution(peaks: PeakTable) -> PeakTable:
    """Each peak's resolution from the one before it, where the table gives none."""
    computed = np.r_[np.nan, resolutions(peaks)][: len(peaks)]
    return replace(peaks, resolution=np.where(np.isnan(peaks.resolution), computed, peaks.resolution))


def resolutions(peaks: PeakTable) -> Array:
    """Resolution between neighbours, from half-height widths as in the pharmacopoeias."""
    with np.errstate(all="ignore"):
        return 1.18 * np.diff(peaks.time) / (peaks.width[1:] + peaks.width[:-1])
