"""Applying a digital reference standard to the peaks of one run, by any of the five methods."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.methods._refined import Refined, identify_refined
from fpatlas.methods._standard import Standard, identify_nearest, predict_times
from fpatlas.processing.diode_array import on_axis, unit_rows
from fpatlas.wording import Message

_LEAST_OVERLAP = 0.5


@dataclass(frozen=True)
class DigitalStandard:
    """``anchors`` and ``rrt_anchor`` index the compounds. There is a window and a spectrum for each."""

    compounds: list[str]
    model: Standard
    anchors: tuple[int, ...]
    rrt_anchor: int
    windows: Array
    pda_windows: Array
    threshold: float
    wavelengths: Array | None = None
    spectra: Array | None = None
    wavelength: float | None = None
    simulated: bool = False

    def anchors_of(self, method: str) -> tuple[int, ...]:
        return (self.rrt_anchor,) if method.startswith("rrt") else self.anchors


@dataclass(frozen=True)
class Unknown:
    """A run's peaks. ``likeness`` has the spectral cosine of each compound with each peak."""

    time: Array
    area: Array | None = None
    likeness: Array | None = None


@dataclass(frozen=True)
class Identification:
    """Per compound. ``peak`` is -1 where none is named; ``status`` says why, or how sure the name is.

    ``doubt`` is set where ``refined`` finds that the run as a whole does not fit the standard.
    """

    predicted: Array
    window: Array
    peak: Array
    found: Array
    likeness: Array
    status: list[str]
    doubt: Message | None = None


def paired_spectra(
    standard: DigitalStandard, wavelengths: Array | None, spectra: Array | None
) -> tuple[Array, Array, Array] | None:
    """The wavelengths in common, and on them the standard's spectra and the run's; None if too few."""
    if standard.wavelengths is None or standard.spectra is None or wavelengths is None or spectra is None:
        return None
    shared = (standard.wavelengths >= wavelengths[0] - 1e-6) & (
        standard.wavelengths <= wavelengths[-1] + 1e-6
    )
    if shared.mean() < _LEAST_OVERLAP or shared.sum() < 3:
        return None
    own = unit_rows(on_axis(spectra, wavelengths, standard.wavelengths[shared]))
    return standard.wavelengths[shared], unit_rows(standard.spectra[:, shared]), own


def spectral_likeness(
    standard: DigitalStandard, wavelengths: Array | None, spectra: Array | None
) -> Array | None:
    """Compounds by peaks."""
    paired = paired_spectra(standard, wavelengths, spectra)
    return None if paired is None else np.clip(paired[1] @ paired[2].T, -1, 1)


def unknown_of(standard: DigitalStandard, run: MeasuredRun) -> Unknown:
    return Unknown(run.peaks.time, run.peaks.area, spectral_likeness(standard, run.wavelengths, run.spectra))


def _refined(standard: DigitalStandard, run: Unknown, anchors: Mapping[int, int]) -> Refined:
    window = standard.windows if run.likeness is None else standard.pda_windows
    return identify_refined(
        standard.model, anchors, run.time, window, run.area, run.likeness, standard.threshold
    )


def _doubt(standard: DigitalStandard, refined: Refined) -> Message | None:
    if refined.supported:
        return None
    if refined.doubted_anchor is None:
        return Message("identify.by_chance")
    return Message("identify.wrong_anchor", {"name": standard.compounds[refined.doubted_anchor]})


def doubt_about(standard: DigitalStandard, run: Unknown, anchors: Mapping[int, int]) -> Message | None:
    """Why the names given to this run's peaks cannot be trusted, or None if they can.

    The published methods make no such check, so it is made with the refined method.
    """
    return _doubt(standard, _refined(standard, run, anchors))


def identify(
    standard: DigitalStandard, run: Unknown, anchors: Mapping[int, int], method: str
) -> Identification:
    """``anchors`` maps compound number to peak number. The prediction is always the anchors' line."""
    predicted = predict_times(
        standard.model, {compound: run.time[peak] for compound, peak in anchors.items()}
    )
    likeness = run.likeness if method.endswith("_pda") or method == "refined" else None
    window = standard.windows if likeness is None else standard.pda_windows
    if method == "refined":
        refined = _refined(standard, run, anchors)
        peak, doubt = refined.peak, _doubt(standard, refined)
        status = np.where(refined.ambiguous, "ambiguous", "unsupported" if doubt else "not_found").astype(
            object
        )
    else:
        peak, doubt = identify_nearest(predicted, run.time, window, likeness, standard.threshold), None
        status = np.full(len(peak), "not_found", object)
    peak[list(anchors)] = list(anchors.values())
    status[peak >= 0] = "identified"
    status[(peak >= 0) & ((peak[:, None] == peak[None, :]).sum(axis=1) > 1)] = "shared"
    status[list(anchors)] = "anchor"
    match = np.full(len(peak), np.nan) if run.likeness is None else run.likeness[np.arange(len(peak)), peak]
    found = np.r_[run.time, np.nan][peak]
    match = np.where(peak >= 0, match, np.nan)
    return Identification(predicted, window, peak, found, match, status.tolist(), doubt)
