"""Precision, repeatability and stability of a fingerprint method (Li et al. 2024)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.errors import NotApplicable
from fpatlas.methods._statistics import rsd


@dataclass(frozen=True)
class Validation:
    """RSDs in percent, one per peak; NaN where a run lacks that peak or the marker."""

    relative_retention: Array
    relative_area: Array


def validate_method(times: ArrayLike, areas: ArrayLike, marker: int) -> Validation:
    """The RSDs of relative retention and relative area over replicate runs.

    times: a row for each run, with each peak's retention time.
    areas: the peaks' areas, in the same layout.
    marker: the index of the S peak's column.
    """
    t, a = np.asarray(times, float), np.asarray(areas, float)
    if len(a) < 2:
        raise NotApplicable.because("why.one_run")
    whole = (a > 0).all(axis=0) & (a[:, marker] > 0).all()
    with np.errstate(all="ignore"):
        return Validation(*(np.where(whole, rsd(v / v[:, [marker]]), np.nan) for v in (t, a)))
