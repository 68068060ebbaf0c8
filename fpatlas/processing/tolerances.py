"""What matched reference runs show: each peak's time, scatter and overloading, and the runs' own shifts.

Ten runs say little about one peak's scatter. So each peak's variance is shrunk towards that of all peaks,
as in Smyth, Stat. Appl. Genet. Mol. Biol. 3 (2004) 3.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtri

from fpatlas.data import Array
from fpatlas.processing.drift import design_matrix
from fpatlas.processing.matching import Match
from fpatlas.processing.matching_parameters import ALIGNMENT, MATCHING
from fpatlas.processing.template import PeakList, Scales, Template

_QUANTILE = 0.8  # Standard deviations are estimated from this quantile, which a few stray values do not move.
_ASSUMED_WIDTHS = (1e-4, 6e-3)  # Of the last peak's time: from capillary GC to a short HPLC column.
_SHARED_SLOPE_ERROR = 0.3  # How far one compound's overloading may differ from the others', as a share of it.
_MEASURED_WAVES = 3  # Shorter bends are too small to be measured in the reference runs.


def shrunk_variance(squares: Array | float, freedom: Array | float, prior: Array | float) -> Array:
    """From a sum of squares with its degrees of freedom, and the variance that is expected beforehand."""
    return np.asarray((squares + MATCHING.prior_runs * prior) / (freedom + MATCHING.prior_runs))


def _weighted_quantile(values: Array, share: float, weights: Array) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))


def robust_deviation(values: Array, weights: Array) -> float:
    """The standard deviation about 0, from a quantile."""
    return float(_weighted_quantile(np.abs(values), _QUANTILE, weights) / ndtri((1 + _QUANTILE) / 2))


def first_scales(runs: Sequence[PeakList], window: float | None, reach: float | None) -> Scales:
    """The scales before any peak is matched. ``window`` and ``reach`` are the analyst's."""
    times = np.concatenate([run.time for run in runs])
    last = max(float(times.max()), 1e-3)
    width = _typical_width(runs, last)
    jitter, reach = MATCHING.prior_scatter * width, reach or ALIGNMENT.max_shift * last
    return Scales(width, jitter, reach, float(times.min()), last, (jitter, jitter, jitter), 0.0, window)


def _typical_width(runs: Sequence[PeakList], last: float) -> float:
    widths, areas = np.concatenate([run.width for run in runs]), np.concatenate([run.area for run in runs])
    if (widths > 0).any():
        return _weighted_quantile(widths[widths > 0], 0.5, np.sqrt(areas[widths > 0]))
    # An integrator separates peaks from about one and a half widths apart, so the closest tenth tell.
    gaps = np.concatenate([np.diff(run.time) for run in runs])
    width = np.quantile(gaps, 0.1) / 1.5 if len(gaps) else last
    return float(np.clip(width, _ASSUMED_WIDTHS[0] * last, _ASSUMED_WIDTHS[1] * last))


@dataclass(frozen=True)
class Observations:
    """A row for every peak of every reference run. ``time`` is aligned; an unknown ``width`` is 0."""

    run: Array
    column: Array
    time: Array
    load: Array
    log_area: Array
    width: Array
    clean: Array
    spectra: Array

    @classmethod
    def of(cls, runs: Sequence[PeakList], matches: Sequence[Match], overload: float) -> "Observations":
        lengths = [len(run.time) for run in runs]
        spectra = [run.spectra for run in runs if run.spectra is not None]
        has_spectra = len(spectra) == len(runs) and len({rows.shape[1] for rows in spectra}) == 1
        clean = [np.zeros(len(run.time), bool) if run.clean is None else run.clean for run in runs]
        return cls(
            run=np.repeat(np.arange(len(runs)), lengths),
            column=np.concatenate([found.column for found in matches]),
            time=np.concatenate([found.warp(run.time) for run, found in zip(runs, matches, strict=True)]),
            load=np.concatenate([run.load(overload) for run in runs]),
            log_area=np.concatenate([run.log_area for run in runs]),
            width=np.nan_to_num(np.concatenate([run.width for run in runs])),
            clean=np.concatenate(clean),
            spectra=np.vstack(spectra) if has_spectra else np.empty((sum(lengths), 0)),
        )

    def take(self, rows: Array) -> "Observations":
        return Observations(*(values[rows] for values in vars(self).values()))

    @property
    def count(self) -> Array:
        return np.bincount(self.column).astype(float)

    def total(self, values: Array) -> Array:
        """For each column."""
        return np.bincount(self.column, values)

    def mean(self, values: Array) -> Array:
        return np.asarray(self.total(values) / self.count)

    def deviation(self, values: Array) -> Array:
        """Each row's from the mean of its column."""
        return np.asarray(values - self.mean(values)[self.column])

    @property
    def column_width(self) -> Array:
        return np.asarray(self.total(self.width) / np.maximum(self.total(self.width > 0), 1))


def _relative_width(width: Array, scales: Scales) -> Array:
    """The apex of a broad peak scatters more than a typical peak's."""
    return np.maximum(width / scales.width, 1)


def template_of(
    runs: Sequence[PeakList], matches: Sequence[Match], scales: Scales, anchors: Array
) -> Template:
    """The template of runs that are already matched. Every column must have a peak."""
    scales = estimate_scales(runs, matches, scales)
    return summarise(Observations.of(runs, matches, scales.overload), scales, anchors)


def summarise(seen: Observations, scales: Scales, anchors: Array) -> Template:
    """Each column's figures, shrunk towards the ``scales`` that hold for all."""
    count, width, load = seen.count, seen.column_width, seen.mean(seen.load)
    prior_deviation = scales.jitter * _relative_width(width, scales)
    load_change = seen.deviation(seen.load)
    residual = seen.deviation(seen.time) - scales.overload * load_change

    # Ridge regression of what the shared overloading leaves of each peak's time, on its load.
    prior_slope = np.hypot(
        _SHARED_SLOPE_ERROR * scales.overload, MATCHING.own_overload * scales.width / load.max()
    )
    precision = seen.total(load_change**2) / prior_deviation**2 + 1 / prior_slope**2
    own_slope = seen.total(load_change * residual) / prior_deviation**2 / precision
    residual -= own_slope[seen.column] * load_change

    # One stray run must not widen a peak's tolerance so far that it lies inside.
    residual = np.minimum(np.abs(residual), MATCHING.deviations * prior_deviation[seen.column])
    variance = shrunk_variance(seen.total(residual**2), count - 1, prior_deviation**2)
    log_area_squares = seen.total(seen.deviation(seen.log_area) ** 2)
    spectra, pure = _mean_spectra(seen)
    return Template(
        time=seen.mean(seen.time).round(10),
        time_sd=np.minimum(np.sqrt(variance * (1 + 1 / count)), _most_scatter(width, scales)),
        load=load,
        slope=scales.overload + own_slope,
        slope_error=precision**-0.5,
        log_area=seen.mean(seen.log_area),
        log_area_sd=np.sqrt(shrunk_variance(log_area_squares, count - 1, MATCHING.area_scatter**2)),
        width=width,
        count=count,
        runs=len(np.unique(seen.run)),
        scales=scales,
        anchors=anchors,
        spectra=spectra,
        pure=pure,
    )


def _most_scatter(width: Array, scales: Scales) -> Array:
    """More scatter than the widest tolerance allows is more likely the mark of false matches."""
    most = MATCHING.most_tolerance / MATCHING.deviations * np.maximum(width, scales.width)
    return np.where(width > 0, most, np.inf)


def _mean_spectra(seen: Observations) -> tuple[Array | None, Array | None]:
    """Each column's spectrum, from its clean peaks if it has any; and which columns have."""
    if not seen.spectra.shape[1]:
        return None, None
    pure = seen.total(seen.clean) > 0
    is_used = seen.clean | ~pure[seen.column]
    sums = csr_array((is_used.astype(float), (seen.column, np.arange(len(is_used))))) @ seen.spectra
    return sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-6), pure


def estimate_scales(runs: Sequence[PeakList], matches: Sequence[Match], scales: Scales) -> Scales:
    """The overloading, the scatter and the usual shift, as these matched runs show them."""
    seen = Observations.of(runs, matches, scales.overload)
    # Times that are the same in every run, as in an area table, show nothing.
    if np.abs(seen.deviation(seen.time)).max() < 1e-6 * scales.width:
        return scales
    overload = _overload(seen, scales)
    jitter = _jitter(seen, overload, scales)
    return replace(scales, overload=overload, jitter=jitter, usual=_usual_shift(matches, scales))


def _overload(seen: Observations, scales: Scales) -> float:
    """The weighted median of the peaks' slopes of time on load, or 0 if that is not significant."""
    load_change = seen.deviation(seen.load)
    squares = seen.total(load_change**2)
    known = (seen.count > 2) & (squares > 0)
    if not known.any():
        return 0.0
    slopes = seen.total(load_change * seen.deviation(seen.time))[known] / squares[known]
    slope = _weighted_quantile(slopes, 0.5, np.sqrt(squares[known]))
    standard_error = scales.jitter / np.sqrt(squares.sum())
    return slope if abs(slope) > MATCHING.deviations * standard_error else 0.0


def _jitter(seen: Observations, overload: float, scales: Scales) -> float:
    """The standard deviation of a typical peak's aligned time. Large peaks count most."""
    count, width = seen.count[seen.column], seen.column_width[seen.column]
    residual = (seen.deviation(seen.time) - overload * seen.deviation(seen.load)) / _relative_width(
        width, scales
    )
    unbiased = residual * np.sqrt(count / np.maximum(count - 1, 1))
    measured, freedom = robust_deviation(unbiased, seen.load * (count > 1)), len(count) - len(seen.count)
    variance = shrunk_variance(freedom * measured**2, freedom, (MATCHING.prior_scatter * scales.width) ** 2)
    return float(min(np.sqrt(variance), _most_scatter(width, scales).min()))


def _usual_shift(matches: Sequence[Match], scales: Scales) -> tuple[float, float, float]:
    """The standard deviations of the runs' offset, stretch and bend. The prior counts as one run."""
    time = np.linspace(scales.first, scales.first + scales.span)
    shifts = np.array([found.warp(time) - time for found in matches]).T
    design = design_matrix(time, scales)[:, : 2 + _MEASURED_WAVES]
    offsets, stretches, *bends = np.linalg.lstsq(design, shifts, rcond=None)[0]
    runs, prior = len(matches), MATCHING.prior_scatter * scales.width

    def deviation(terms: Array) -> float:
        return float(
            np.sqrt(((runs - 1) * robust_deviation(terms, np.ones(len(terms))) ** 2 + prior**2) / runs)
        )

    return deviation(offsets), deviation(stretches), deviation(np.ravel(bends))
