"""Correcting areas for sample mass, volume and dilution, so that batches can be compared."""

from collections.abc import Sequence

import numpy as np

from fpatlas.errors import InputError
from fpatlas.study.batch_list import Entry
from fpatlas.study.folder import Folder
from fpatlas.wording import Message

MadeUp = tuple[float | None, float | None, float | None]
"""The volume that a sample was made up to, its dilution, and the volume injected."""

_MASS_RATIO = 100


def mean_mass(masses: Sequence[float | None]) -> float | None:
    known = [mass for mass in masses if mass]
    return float(np.mean(known)) if len(known) == len(masses) else None


def check_masses(folder: Folder, reference_mass: float | None, entries: Sequence[Entry]) -> None:
    """Refuse masses that differ so much that some must be in grams and others in milligrams."""
    if bool(reference_mass) != bool(entries[0].mass):
        folder.notes.append(Message("warn.no_batch_masses" if reference_mass else "warn.no_reference_mass"))
    masses = [entry.mass for entry in entries if entry.mass]
    if not (reference_mass and masses):
        return
    for usual in (float(np.quantile(masses, 0.5, method="lower")), reference_mass):
        for entry, mass in zip(entries, masses, strict=True):
            if not 1 / _MASS_RATIO < mass / usual < _MASS_RATIO:
                values = {"name": entry.name, "own": mass, "usual": usual}
                raise InputError(Message("check.mass", values, folder.called("batches.csv"), entry.line))


def mass_factor(reference_mass: float | None, mass: float | None) -> float:
    return reference_mass / mass if reference_mass and mass else 1.0


def usual_make_up(entries: Sequence[Entry], volume: float | None) -> MadeUp:
    """``volume`` stands in where a row gives none."""
    volumes = [own for entry in entries if (own := entry.volume or volume)]
    dilution = float(np.median([entry.dilution or 1 for entry in entries]))
    injected = [own for entry in entries if (own := entry.volume_injected)]
    return _median(volumes), dilution, _median(injected)


def _median(values: Sequence[float]) -> float | None:
    return float(np.median(values)) if values else None


def dilution_factor(usual: MadeUp, entry: Entry) -> float:
    """The factor that corrects a run's areas to the usual volumes and dilution.

    A value that the run's row does not state is taken to be the usual one.
    """
    volume, dilution, injected = usual
    ratios = ((entry.volume, volume), (entry.dilution, dilution), (injected, entry.volume_injected))
    return float(np.prod([above / below for above, below in ratios if above and below]))
