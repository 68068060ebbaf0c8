"""Batch consistency: the figures of Wang et al. 2015, and a verdict from tests that leave the batch out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtrc, fdtri

from fpatlas.data import Array
from fpatlas.errors import NotApplicable
from fpatlas.methods._left_out import LeftOut, left_out
from fpatlas.methods._statistics import principal_axes, two_sided

FEWEST_IN_CLASS = 6
LEVEL = 0.05
_NEIGHBOURS = 10
# Where no reference batches are fixed, a batch joins the provisional ones if its P is at least this. It is
# below the verdict's level, so that the tails of the population are kept and the spread is not
# underestimated.
_LEAST_P_TO_JOIN = 0.005


@dataclass(frozen=True)
class Consistency:
    """One row per batch. The fields down to ``peak_probability`` are the paper's, on plain areas.

    ``critical`` is the distance at which ``probability`` is alpha, and ``ellipse`` has the half axes that
    it gives. ``z`` and ``peak_probability`` are NaN for a peak that never varies in the class.

    ``significant`` and ``consistent`` follow from ``left_out``, where no batch is part of what it is
    tested against. ``in_basis`` marks the batches that the others are tested against.
    """

    scores: Array
    explained: Array
    ellipse: Array
    critical: float
    distance: Array
    probability: Array
    z: Array
    peak_probability: Array
    significant: Array
    consistent: Array
    left_out: LeftOut
    in_basis: Array


def mahalanobis_probability(distance: ArrayLike, n: int, components: int = 2) -> Array:
    """The chance of so large a distance from the reference batches.

    distance: one Mahalanobis distance, or several.
    n: the number of reference batches.
    components: how many principal components the distance was measured in.
    """
    k = components
    return fdtrc(k, n - k, np.asarray(distance, float) ** 2 * (n - k) / (k * (n - 1)))


def exploratory_class(areas: Array) -> Array:
    """The rows that stand in for reference batches where none are fixed, as in the paper.

    They are the batch whose peaks have the highest sum of ranks, and its ten nearest neighbours. Ties are
    broken by the areas themselves, so that the order of the batches does not matter.
    """
    content = tuple(areas.T[::-1])
    ranks = sum(
        np.searchsorted(ordered, peak, "left") + np.searchsorted(ordered, peak, "right")
        for peak, ordered in zip(areas.T, np.sort(areas.T), strict=True)
    )
    centre = np.lexsort((*content, -ranks))[0]
    return np.sort(np.lexsort((*content, np.linalg.norm(areas - areas[centre], axis=1)))[: _NEIGHBOURS + 1])


def consistency(
    areas: ArrayLike,
    reference_class: ArrayLike | None = None,
    components: int = 2,
    alpha: float = LEVEL,
    *,
    lacked_once: Sequence[float] = (),
) -> Consistency:
    """Test whether each batch lies within the range of the reference batches.

    areas: a row for each batch, and a column for each common peak; 0 or NaN where absent.
    reference_class: the same table for the reference batches. Without it, provisional reference batches are
        picked from ``areas`` as in the paper. For the verdict, all rows consistent with them are added.
    components: how many principal components the distance is measured in.
    alpha: about this share of good batches are called inconsistent.
    lacked_once: the usual area of each peak that just one reference batch lacks, and that is therefore not
        in ``areas``. A peak is common because no reference batch happened to lack it, so a further batch
        may well lack one; this says how often.

    A row that is a reference batch is judged against the other reference batches.
    """
    table = np.nan_to_num(np.asarray(areas, float))
    if not table.shape[1]:
        raise NotApplicable.because("why.no_common_peak")
    rows = exploratory_class(table) if reference_class is None else None
    members = table[rows] if rows is not None else np.nan_to_num(np.asarray(reference_class, float))
    n = len(members)
    if n < FEWEST_IN_CLASS:
        raise NotApplicable.because("why.small_class", n=n, fewest=FEWEST_IN_CLASS)
    mean, sd = members.mean(axis=0), members.std(axis=0, ddof=1)
    varies = sd > 1e-9 * np.abs(mean)
    if not varies.any():
        raise NotApplicable.because("why.no_variation")
    axes, spread, explained = principal_axes(members - mean, components)
    k = len(axes)
    scores = ((table - mean)[:, None, :] * axes).sum(axis=2)
    distance = np.sqrt(((scores / spread) ** 2).sum(axis=1))
    z = (table - mean) / np.where(varies, sd, np.nan)
    critical = float(np.sqrt(fdtri(k, n - k, 1 - alpha) * k * (n - 1) / (n - k)))
    basis = members if rows is None else table[_extended_members(table, rows, components)]
    own = _member_numbers(table, basis)
    judged = left_out(table, basis, own, components, alpha, lacked_once)
    return Consistency(
        scores=scores,
        explained=explained,
        ellipse=spread * critical,
        critical=critical,
        distance=distance,
        probability=mahalanobis_probability(distance, n, k),
        z=z,
        peak_probability=two_sided(z * np.sqrt(n / (n + 1)), n - 1),
        significant=judged.significant,
        consistent=judged.probability >= alpha,
        left_out=judged,
        in_basis=own >= 0,
    )


def _member_numbers(table: Array, members: Array) -> Array:
    """For each row of ``table``, the row of ``members`` that equals it to seven digits, or -1."""
    known = {row.tobytes(): number for number, row in enumerate(members.astype(np.float32))}
    return np.array([known.get(row.tobytes(), -1) for row in table.astype(np.float32)], int)


def _extended_members(table: Array, rows: Array, components: int) -> Array:
    """The paper's provisional reference batches, less outliers, plus all batches consistent with them.

    Batches are added until no further one is consistent. The paper picks batches that are large and similar,
    so ordinary batches would fail if they were tested against those alone.
    """
    agree = left_out(table[rows], table[rows], np.arange(len(rows)), components, LEVEL).probability
    kept = rows[agree >= _LEAST_P_TO_JOIN]
    if len(kept) >= FEWEST_IN_CLASS - 1 and np.ptp(table[kept], axis=0).any():
        rows = kept
    while len(others := np.setdiff1d(np.arange(len(table)), rows)):
        agree = left_out(table[others], table[rows], np.full(len(others), -1), components, LEVEL).probability
        if not (agree >= _LEAST_P_TO_JOIN).any():
            break
        rows = np.union1d(rows, others[agree >= _LEAST_P_TO_JOIN])
    return rows
