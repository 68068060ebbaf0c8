"""Preprocessing: a study's spectra on one wavenumber grid, with each batch's replicates averaged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation.masses import mass_factor, mean_mass
from fpatlas.processing import spectra as processing
from fpatlas.processing.spectra import Absorbance
from fpatlas.study import checks
from fpatlas.study.batch_list import Entry
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.settings.infrared import Infrared
from fpatlas.wording import Message

_FEWEST_POINTS = 10
_LEAST_OVERLAP = 0.5
_SHORT = 0.9  # A spectrum with less than this share of the usual range counts as short.


@dataclass(frozen=True)
class Prepared:
    """Runs that belong together, smoothed and corrected, NaN wherever one of them has no data.

    ``rows`` are at the runs' mean mass, which is that of ``entry``.
    """

    entry: Entry
    file: str
    origin: Message
    runs: list[Entry]
    rows: Array

    @property
    def spectrum(self) -> Array:
        return self.rows.mean(axis=0)

    @property
    def covered(self) -> float:
        return float(np.isfinite(self.rows[0]).mean())


def absorbances(folder: Folder, samples: Sequence[Sample]) -> dict[str, Absorbance]:
    """By label."""
    setting = folder.settings.data.signal
    found = [processing.to_absorbance(s.run.spectrum, setting, s.file) for s in samples if s.run.spectrum]
    for sample, spectrum in zip(samples, found, strict=True):
        if not np.ptp(spectrum.values):
            raise InputError.at(sample.file, "check.flat_spectrum", name=sample.label)
        if spectrum.opaque_points:
            folder.notes.append(Message("warn.opaque", {"name": sample.label, "n": spectrum.opaque_points}))
    evident = {
        s.label: processing.evident_signal(s.run.spectrum.values)
        for s in samples
        if setting and s.run.spectrum and not s.run.spectrum.signal
    }
    if contrary := [name for name, signal in evident.items() if signal not in (None, setting)]:
        if setting in evident.values():
            raise InputError.at(folder.settings_file, "check.mixed_signals", names=contrary, setting=setting)
        folder.notes.append(Message("warn.contrary_signal", {"names": contrary, "setting": setting}))
    checks.check_names(folder, samples)
    checks.check_duplicates(folder, samples, [spectrum.values for spectrum in found])
    checks.check_sizes(folder, samples, [np.ptp(spectrum.values) for spectrum in found])
    return {sample.label: spectrum for sample, spectrum in zip(samples, found, strict=True)}


def reference_grid(folder: Folder, measured: Mapping[str, Absorbance]) -> tuple[Array, Array]:
    """The points that all these spectra have, and the unbroken stretch that each is in."""
    settings = folder.settings.infrared
    grid, stretch = processing.shared_grid([*measured.values()], settings.range, settings.exclude)
    if len(grid) < _FEWEST_POINTS:
        raise InputError.at(folder.name, "check.no_shared_range")
    ends = np.array([spectrum.wavenumber[[0, -1]] for spectrum in measured.values()])
    lengths = np.ptp(np.clip(ends, *(settings.range or (-np.inf, np.inf))), axis=1)
    usual = np.quantile(lengths, 0.5, method="higher")
    for label, length, (low, high) in zip(measured, lengths, ends, strict=True):
        if length < _SHORT * usual:
            folder.notes.append(Message("warn.shortened", {"name": label, "low": low, "high": high}))
    return grid, stretch


def prepared(
    samples: Sequence[Sample],
    measured: Mapping[str, Absorbance],
    settings: Infrared,
    grid: Array,
    stretch: Array,
) -> Prepared:
    rows = np.array([processing.resample(measured[sample.label], grid) for sample in samples])
    known = np.logical_and.accumulate(np.isfinite(rows))
    for sample, covered in zip(samples, known.mean(axis=1), strict=True):
        if covered < _LEAST_OVERLAP:
            raise InputError.at(sample.file, "check.little_overlap", name=sample.label, percent=100 * covered)
    rows[:, ~known[-1]] = np.nan
    runs, first = [sample.entry for sample in samples], samples[0]
    mass = mean_mass([run.mass for run in runs])
    for row, run in zip(rows, runs, strict=True):
        row[:] = processing.prepare(grid, stretch, row, settings.smoothing, settings.baseline)
        row *= mass_factor(mass, run.mass)
    entry = replace(first.entry, mass=mass, replicate="")
    return Prepared(entry, first.file, measured[first.label].origin, runs, rows)
