"""Four ways to make one fingerprint of a diode-array run (Wang et al. 2015)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array

TYPES = ("single", "maximum", "joined", "matrix")


def dad_fingerprints(
    signal: ArrayLike, wavelengths: ArrayLike, single: float, several: Sequence[float]
) -> dict[str, Array]:
    """Fingerprints of a times-by-wavelengths ``signal``, by name.

    ``single`` is one wavelength, ``maximum`` the largest value at each time, ``joined`` the traces at
    ``several`` wavelengths end to end, and ``matrix`` every value.
    """
    matrix, axis = np.asarray(signal, float), np.asarray(wavelengths, float)
    first, *others = (matrix[:, np.abs(axis - wanted).argmin()] for wanted in (single, *several))
    return dict(zip(TYPES, (first, matrix.max(axis=1), np.concatenate(others), matrix.ravel()), strict=True))
