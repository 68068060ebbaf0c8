"""Grades by the systematic quantified fingerprint method (Sun et al. 2014)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.errors import NotApplicable
from fpatlas.methods._similarity import cosine
from fpatlas.methods._statistics import LIMIT_TOLERANCE

SM_LIMITS = (0.95, 0.90, 0.85, 0.80, 0.70, 0.60, 0.50)
PM_LIMITS = (5, 10, 20, 25, 30, 40, 50)
ALPHA_LIMITS = (0.05, 0.10, 0.15, 0.20, 0.30, 0.40, 0.50)


@dataclass(frozen=True)
class Grade:
    """``pm`` is in percent. ``parts`` are the grades of Sm, Pm and α; ``grade`` is their worst.

    ``left_out`` counts the entries that the ratio similarity did not use.
    """

    sm: float
    pm: float
    alpha: float
    grade: int
    parts: tuple[int, int, int]
    left_out: int


def grade_of(sm: float, pm: float, alpha: float) -> int:
    """The grade, from 1 (best) to 8, for these three figures.

    sm: Sm, the qualitative similarity, at most 1.
    pm: Pm, the quantitative similarity, in percent of the reference.
    alpha: α, how unevenly the difference from the reference is spread over the entries.
    """
    return max(_parts(sm, pm, alpha))


def _parts(sm: float, pm: float, alpha: float) -> tuple[int, int, int]:
    return (
        8 - sum(bool(sm >= limit - LIMIT_TOLERANCE) for limit in SM_LIMITS),
        8 - sum(bool(abs(pm - 100) <= limit + LIMIT_TOLERANCE) for limit in PM_LIMITS),
        8 - sum(bool(alpha <= limit + LIMIT_TOLERANCE) for limit in ALPHA_LIMITS),
    )


def grade(sample: ArrayLike, reference: ArrayLike, mass_factor: float = 1.0, floor: float = 0.0) -> Grade:
    """Grade common-peak areas or spectral points against the reference's.

    sample: the batch's fingerprint: an area for each peak, or a signal for each point.
    reference: the reference's fingerprint, with the same entries in the same order.
    mass_factor: the mean mass of the reference batches over the sample's mass.
    floor: the ratio similarity leaves out entries below this share of the reference's maximum. Use 0.01 for
        spectra.
    """
    x, y = np.nan_to_num(np.asarray(sample, float)), np.asarray(reference, float)
    if not len(y):
        raise NotApplicable.because("why.no_common_peak")
    if y.sum() <= 0:
        raise NotApplicable.because("why.not_positive")
    used = (y > 0) & (y >= floor * y.max())
    plain = cosine(x, y)
    sm = (plain + cosine(x[used] / y[used], np.ones(used.sum()))) / 2
    projection = float(np.sum(x * y) / np.sum(y * y))
    content = plain * float(x.sum() / y.sum())
    pm = 100 * (projection + content) / 2 * mass_factor
    alpha = abs(1 - content / projection) if projection else 1.0
    parts = _parts(sm, pm, alpha)
    return Grade(sm, pm, alpha, max(parts), parts, int((~used).sum()))
