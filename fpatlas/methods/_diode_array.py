"""Four ways to make one fingerprint of a diode-array run (Wang et al. 2015)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array

TYPES = ("single", "maximum", "joined", "matrix")


def dad_fingerprints(
    signal: ArrayLike, wavelengths: ArrayLike, single: float, several: Sequence[float]
) -> dict[str, Array]:
    """Four fingerprints of one diode-array run, by name.

    signal: a row for each time, and a column for each wavelength.
    wavelengths: of those columns, in nm.
    single: the wavelength of the fingerprint "single". The nearest measured one is taken.
    several: the wavelengths whose traces are put end to end as "joined".

    "maximum" is the largest value at each time, and "matrix" every value.
    """
    matrix, axis = np.asarray(signal, float), np.asarray(wavelengths, float)
    first, *others = (matrix[:, np.abs(axis - wanted).argmin()] for wanted in (single, *several))
    return dict(zip(TYPES, (first, matrix.max(axis=1), np.concatenate(others), matrix.ravel()), strict=True))
