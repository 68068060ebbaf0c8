"""Simulated spectra of a herb, and of a relative that the cosine cannot tell from it."""

import numpy as np

from simulation.files import write_table
from tests.builders import write

AXIS = np.arange(700.0, 3700, 4)
CENTRES = np.array([3380, 2925, 2855, 1735, 1640, 1515, 1420, 1370, 1240, 1155, 1075, 1025, 860])
WIDTHS = np.array([150, 30, 20, 18, 35, 12, 25, 20, 28, 16, 20, 24, 14])
HERB = np.array([55, 20, 8, 8, 26, 7, 16, 17, 14, 24, 36, 48, 5]) / 100
RELATIVE = HERB + 0.12 * (CENTRES == 1515)
"""The same plant matter, with more of one aromatic band."""


def spectrum(seed, heights=HERB, axis=AXIS, amount=1.0, noise=0.001, spread=0.05):
    rng = np.random.default_rng(seed)
    bands = np.exp(-0.5 * ((axis[:, None] - CENTRES) / WIDTHS) ** 2)
    own = heights * rng.lognormal(0, spread, len(heights))
    return amount * (0.05 + bands @ own) + rng.normal(0, noise, len(axis))


def herbs(count, prefix="R", first=0, **options):
    return {f"{prefix}{number + 1}": spectrum(first + number, **options) for number in range(count)}


def write_spectrum(path, values, axis=AXIS):
    write_table(write(path, ""), ["cm-1", "A"], zip(axis, values.round(6), strict=True))


def spectra_study(folder, spectra, pinned=(), settings=""):
    rows = zip(AXIS, *(values.round(6) for values in spectra.values()), strict=True)
    write_table(write(folder / "spectra.csv", ""), ["cm-1", *spectra], rows)
    reference = f"[reference]\nbatches = {list(pinned)}\n" if pinned else ""
    write(folder / "study.toml", f"[data]\nsignal = 'absorbance'\n{reference}{settings}")
    return folder


def listed_study(folder, rows, pinned=(), settings=""):
    """``rows`` are batch, replicate, role, mass and spectrum."""
    for number, row in enumerate(rows):
        write_spectrum(folder / f"{number}.csv", row[-1])
    listed = [(*row[:-1], f"{number}.csv") for number, row in enumerate(rows)]
    write_table(folder / "batches.csv", ["batch", "replicate", "role", "mass", "file"], listed)
    reference = f"[reference]\nbatches = {list(pinned)}\n" if pinned else ""
    write(folder / "study.toml", reference + settings)
    return folder
