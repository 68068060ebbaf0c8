"""The peaks near a compound's time, followed through a group of aligned runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.measured_run import spectra_on
from fpatlas.evaluation.sequences.pattern import LARGEST_SHIFT
from fpatlas.evaluation.sequences.targets import Injection, Target

_SAME_PEAK = 0.6  # Widths: peaks of aligned runs that are nearer than this are one compound.
_CLEAR_SPECTRUM = 10  # Signal to noise. A weaker peak's spectrum says nothing.
_FUSED = 2.5  # Widths: peaks that are nearer than this overlap.


@dataclass(frozen=True)
class Candidates:
    """Each candidate is one compound of the samples. The arrays have a value for each.

    ``offset`` is its aligned time less the target's, and ``area`` its largest. ``peak`` is candidates by
    runs: its peak in that run, or -1. ``areas`` are those peaks', or NaN.
    ``cosine`` compares its spectrum with the standard's, and ``called``
    says whether an edit, a run's table or a shared reference gives it the target's name.
    """

    offset: Array
    area: Array
    peak: Array
    areas: Array
    cosine: Array
    called: Array

    def __len__(self) -> int:
        return len(self.offset)

    def seen_together(self, one: int, other: int) -> bool:
        """If some run has both, they are two compounds. If none has, they may be one that has moved."""
        return bool(((self.peak[one] >= 0) & (self.peak[other] >= 0)).any())

    def runs_with(self, candidate: int) -> int:
        return int((self.peak[candidate] >= 0).sum())


@dataclass(frozen=True)
class Evidence:
    """One compound in one group of runs. ``width`` and ``scatter``, between runs, are in minutes."""

    target: Target
    candidates: Candidates
    width: float
    scatter: float


def spectral_cosines(target: Target, run: Injection) -> Array:
    """Of each of the run's peaks with the standard; NaN where either has no clear spectrum."""
    spectra = spectra_on(run.measured, target.wavelengths)
    if spectra is None or target.spectrum is None:
        return np.full(len(run.peaks), np.nan)
    clear = spectra.any(axis=1) & ~(run.peaks.signal_to_noise < _CLEAR_SPECTRUM)
    return np.where(clear, spectra @ target.spectrum, np.nan)


def candidates_for(
    target: Target, runs: Sequence[Injection], offsets: Array, width: float, scatter: float
) -> Candidates:
    """``offsets`` say how late each run is. Peaks that an edit gives to another compound are left out."""
    reach = LARGEST_SHIFT * target.time + np.nan_to_num(target.window) + width
    columns = []
    for number, (run, late) in enumerate(zip(runs, offsets, strict=True)):
        peaks, index = run.peaks, np.arange(len(run.peaks))
        offset = peaks.time - late - target.time
        free = ~np.isin(index, list(run.assigned)) | np.isin(index, run.assigned_to(target.name))
        called = (index == run.called(target.name)) | np.isin(index, run.assigned_to(target.name))
        cosine, own = spectral_cosines(target, run), np.full(len(peaks), number)
        table = np.array([own, index, offset, peaks.area, peaks.width, cosine, called], float)
        columns.append(table[:, free & (np.abs(offset) <= reach) & (peaks.area > 0)])
    run_of, index, offset, area, widths, cosine, called = np.hstack(columns)

    # The largest peak that is left takes the nearest one of every other run.
    members: list[Array] = []
    free = np.ones(len(offset), bool)
    for largest in np.argsort(-area, kind="stable"):
        if not free[largest]:
            continue
        distance = np.abs(offset - offset[largest])
        near = np.flatnonzero(free & (distance <= max(_SAME_PEAK * np.fmax(width, widths[largest]), scatter)))
        near = near[np.argsort(distance[near], kind="stable")]
        members.append(near[np.unique(run_of[near], return_index=True)[1]])
        free[members[-1]] = False

    peak = np.full((len(members), len(runs)), -1)
    areas = np.full(peak.shape, np.nan)
    for number, own in enumerate(members):
        peak[number, run_of[own].astype(int)] = index[own]
        areas[number, run_of[own].astype(int)] = area[own]
    return Candidates(
        offset=np.array([np.median(offset[own]) for own in members]),
        area=np.array([area[own].max() for own in members]),
        peak=peak,
        areas=areas,
        cosine=np.array([np.fmax.reduce(cosine[own]) for own in members]),
        called=np.array([called[own].any() for own in members], bool),
    )


def pure_spectra(targets: Sequence[Target]) -> tuple[Array, Array, Array] | None:
    """The times, wavelengths and spectra of the standards, if some are so close that a sample fuses them."""
    known = sorted((one for one in targets if one.spectrum is not None), key=lambda one: one.time)
    if not any(b.time - a.time < _FUSED * max(a.width, b.width) for a, b in pairwise(known)):
        return None
    wavelengths = known[0].wavelengths
    assert wavelengths is not None
    alike = [one for one in known if np.array_equal(np.asarray(one.wavelengths), wavelengths)]
    return np.array([one.time for one in alike]), wavelengths, np.array([one.spectrum for one in alike])
