"""Evaluating a standard study: the digital standard, and how each method does on each column.

The anchors are the one or two compounds that a laboratory identifies with reference substances. A column is
positive for a method if the method then names every compound correctly.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fpatlas.cached import cached_property
from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measured_run import common_wavelengths, spectra_on
from fpatlas.evaluation.standard.column_peaks import ColumnPeaks, column_peaks
from fpatlas.evaluation.standard.identification import (
    DigitalStandard,
    Identification,
    Unknown,
    identify,
    unknown_of,
)
from fpatlas.methods._standard import LEAST_COVERAGE, AnchorScore, Standard, establish_standard, rank_anchors
from fpatlas.methods._statistics import column_mean
from fpatlas.processing.diode_array import unit_rows
from fpatlas.processing.integration import resolutions
from fpatlas.study.columns import METHODS, StandardStudy
from fpatlas.study.documents import nearest
from fpatlas.wording import Message
from fpatlas.workers import Workers

SWEEP = np.arange(3, 21) / 10
_PDA_WIDENING = 1.5 / 0.8  # The paper's windows with and without spectra.
_ADVISED_COLUMNS, _ADVISED_MAKERS = 10, 3


@dataclass(frozen=True)
class Outcome:
    """One method on one column. ``found`` is None where an anchor is not separated.

    ``deviation`` is the mean distance of the true times from the predicted ones, anchors left out.
    """

    found: Identification | None
    correct: Array
    deviation: float

    @property
    def positive(self) -> bool:
        return bool(self.correct.all())

    @property
    def wrong(self) -> Array:
        return ~self.correct & (self.found.peak >= 0) if self.found else np.zeros(len(self.correct), bool)


@dataclass(frozen=True)
class ColumnResult:
    """``left_out`` has the outcomes under a standard that this column had no part in."""

    peaks: ColumnPeaks
    outcomes: dict[str, Outcome]
    left_out: dict[str, Outcome]
    resolution: float
    run_time: float


@dataclass(frozen=True)
class Sweep:
    """For each window of SWEEP, on the establishing columns."""

    method: str
    deviation: Array
    rate: Array
    usable: Array

    @property
    def suggested(self) -> float:
        """The narrowest window that does as well as any."""
        return float(SWEEP[np.lexsort((SWEEP, -self.rate.round(9), -self.usable))[0]])


@dataclass(frozen=True)
class StandardResult:
    study: StandardStudy
    standard: DigitalStandard
    pairs: list[AnchorScore]
    singles: list[AnchorScore]
    columns: list[ColumnResult]
    sweeps: list[Sweep]

    @property
    def reported(self) -> bool:
        return self.study.printed_times is not None

    @property
    def chosen_pair(self) -> AnchorScore:
        return next(score for score in self.pairs if set(score.anchors) == set(self.standard.anchors))

    @cached_property
    def recommendations(self) -> dict[str, dict[str, str]]:
        """By column, then by method."""
        return {column.name: column.reported for column in self.study.columns} | {
            result.peaks.column.name: {
                m: "positive" if o.positive else "negative" for m, o in result.outcomes.items()
            }
            for result in self.columns
        }


def evaluate_standard(study: StandardStudy, workers: Workers) -> StandardResult:
    settings, printed = study.folder.settings.standard, study.printed_times
    columns = column_peaks(study, workers)
    basis = [peaks for peaks in columns if peaks.column.role == "establish"]
    model = model_of(basis) if printed is None else Standard(printed, printed[None, :])
    if missing := [
        name for name, time in zip(study.compounds, model.standard_time, strict=True) if np.isnan(time)
    ]:
        raise InputError.at(study.file, "standard_error.never_separated", names=missing)
    if not np.ptp(model.standard_time):
        raise InputError.at(study.file, "standard_error.same_anchors")
    windows = np.full(len(study.compounds), settings.window)
    pda_windows = np.full(len(windows), settings.pda_window or round(settings.window * _PDA_WIDENING, 6))
    for name, window in settings.windows.items():
        windows[_compound(study, name)] = pda_windows[_compound(study, name)] = window
    scored = model if printed is None else replace(model, times=np.empty((0, len(printed))))
    singles, pairs = (rank_anchors(scored, size, windows) for size in (1, 2))
    anchors, rrt_anchor = _anchors(study, model, singles if printed is None else singles[::-1], pairs)
    wavelength = next((peaks.wavelength for peaks in basis if peaks.wavelength), None)
    standard = DigitalStandard(
        study.compounds,
        model,
        anchors,
        rrt_anchor,
        windows,
        pda_windows,
        settings.threshold,
        *_spectra(basis),
        wavelength,
    )
    _note_few_columns(study)
    results = workers.map(partial(_judge_column, standard, basis), columns, "progress.columns")
    swept = [
        m
        for m in METHODS
        if m != "refined" and any(m in r.outcomes for r in results if r.peaks.column.role == "establish")
    ]
    return StandardResult(
        study, standard, pairs, singles, results, [_sweep(standard, basis, m) for m in swept]
    )


def _compound(study: StandardStudy, name: str) -> int:
    if name not in study.compounds:
        raise InputError.at(
            study.folder.settings_file,
            "standard_error.unknown_compound",
            name=name,
            nearest=nearest(name, study.compounds),
        )
    return study.compounds.index(name)


def model_of(basis: list[ColumnPeaks]) -> Standard:
    areas = np.array([peaks.of_compounds(peaks.measured.peaks.area) for peaks in basis])
    times, others = [peaks.times for peaks in basis], [peaks.measured.peaks.time for peaks in basis]
    return establish_standard(np.array(times), areas if np.isfinite(areas).any() else None, others)


def _spectra(basis: list[ColumnPeaks]) -> tuple[Array | None, Array | None]:
    """The wavelengths and each compound's mean normalised spectrum, if every compound has one."""
    with_spectra = [peaks for peaks in basis if peaks.measured.spectra is not None]
    wavelengths = common_wavelengths([peaks.measured for peaks in with_spectra])
    if wavelengths is None:
        return None, None
    total = np.zeros((len(basis[0].truth), len(wavelengths)))
    for peaks in with_spectra:
        if (rows := spectra_on(peaks.measured, wavelengths)) is not None:
            total += rows[peaks.truth] * (peaks.truth >= 0)[:, None]
    return (wavelengths, unit_rows(total).round(7)) if total.any(axis=1).all() else (None, None)


def _anchors(
    study: StandardStudy, model: Standard, singles: list[AnchorScore], pairs: list[AnchorScore]
) -> tuple[tuple[int, ...], int]:
    def best(scores: list[AnchorScore]) -> tuple[int, ...]:
        """Of those with enough coverage, first the ones that most columns separate."""
        wide = [score.anchors for score in scores if score.coverage >= LEAST_COVERAGE - 1e-9]
        return max(wide, key=lambda anchors: np.isfinite(model.times[:, list(anchors)]).all(axis=1).sum())

    settings = study.folder.settings
    chosen = tuple(_compound(study, name) for name in settings.standard.anchors)
    if len(chosen) == 2 and not np.ptp(model.standard_time[list(chosen)]):
        raise InputError.at(study.folder.settings_file, "standard_error.same_anchors")
    named = settings.standard.rrt_anchor or settings.peaks.marker
    single = _compound(study, str(named)) if named else chosen[0] if len(chosen) == 1 else best(singles)[0]
    pair = chosen if len(chosen) == 2 else best(pairs)
    return tuple(sorted(pair, key=model.standard_time.__getitem__)), single


def _note_few_columns(study: StandardStudy) -> None:
    basis = [column for column in study.columns if column.role == "establish"]
    makers = {column.brand.casefold() for column in basis if column.brand}
    if basis and (len(basis) < _ADVISED_COLUMNS or len(makers) < _ADVISED_MAKERS):
        study.folder.notes.append(Message("warn.few_columns", {"n": len(basis), "makers": len(makers)}))


def outcome_of(standard: DigitalStandard, peaks: ColumnPeaks, unknown: Unknown, method: str) -> Outcome:
    anchors = {compound: int(peaks.truth[compound]) for compound in standard.anchors_of(method)}
    if min(anchors.values()) < 0:
        return Outcome(None, np.zeros(len(peaks.truth), bool), np.nan)
    found = identify(standard, unknown, anchors, method)
    misses = np.delete(np.abs(peaks.times - found.predicted), list(anchors))
    return Outcome(found, (found.peak == peaks.truth) & (peaks.truth >= 0), float(column_mean(misses)))


def _outcomes(standard: DigitalStandard, peaks: ColumnPeaks) -> dict[str, Outcome]:
    unknown = unknown_of(standard, peaks.measured)
    methods = [method for method in METHODS if unknown.likeness is not None or not method.endswith("_pda")]
    return {method: outcome_of(standard, peaks, unknown, method) for method in methods}


def _judge_column(standard: DigitalStandard, basis: list[ColumnPeaks], peaks: ColumnPeaks) -> ColumnResult:
    left_out = outcomes = _outcomes(standard, peaks)
    if peaks.column.role == "establish":
        others = [other for other in basis if other.column.name != peaks.column.name]
        left_out = {}
        if others and np.isfinite((model := model_of(others)).standard_time).all():
            wavelengths, spectra = _spectra(others)
            if np.ptp(model.standard_time[list(standard.anchors)]):
                left_out = _outcomes(
                    replace(standard, model=model, wavelengths=wavelengths, spectra=spectra), peaks
                )
    between = np.r_[np.nan, resolutions(peaks.measured.peaks), np.nan]
    worst = np.fmin.reduce(peaks.of_compounds(np.fmin(between[:-1], between[1:])))
    worst = worst if (peaks.truth >= 0).all() else np.nan
    return ColumnResult(peaks, outcomes, left_out, float(worst), float(np.fmax.reduce(peaks.times)))


def _sweep(standard: DigitalStandard, basis: list[ColumnPeaks], method: str) -> Sweep:
    runs = [(peaks, unknown_of(standard, peaks.measured)) for peaks in basis]
    runs = [
        (peaks, unknown)
        for peaks, unknown in runs
        if unknown.likeness is not None or not method.endswith("_pda")
    ]
    rows = []
    for window in SWEEP:
        windows = np.full(len(standard.compounds), window)
        widened = replace(standard, windows=windows, pda_windows=windows)
        outcomes = [outcome_of(widened, peaks, unknown, method) for peaks, unknown in runs]
        anchors = list(standard.anchors_of(method))
        misses = [np.delete(np.abs(o.found.found - o.found.predicted), anchors) for o in outcomes if o.found]
        rate = 100 * np.mean([outcome.correct for outcome in outcomes])
        rows.append((column_mean(np.concatenate([[], *misses])), rate, sum(o.positive for o in outcomes)))
    return Sweep(method, *np.array(rows).T)
