"""Peak families by matching frequency (Li et al. 2024)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from fpatlas.data import Array
from fpatlas.errors import NotApplicable
from fpatlas.methods._statistics import rsd

SPREAD_FIGURES = ("mean", "variance", "maximum", "minimum")


@dataclass(frozen=True)
class Families:
    """``markers`` index the peaks, ``family`` numbers each peak from 0, ``areas`` is batches by families."""

    critical_frequency: float
    frequency: Array
    markers: Array
    boundaries: Array
    family: Array
    time: Array
    areas: Array


def peak_families(time: ArrayLike, areas: ArrayLike, defining: ArrayLike | None = None) -> Families:
    """Merge matched peaks into families.

    time: each matched peak's retention time.
    areas: a row for each batch, and a column for each of those peaks; 0 or NaN where absent.
    defining: picks the batches (rows) whose frequencies set the families. By default all.
    """
    times, table = np.asarray(time, float), np.nan_to_num(np.asarray(areas, float))
    basis = table if defining is None else table[np.asarray(defining)]
    frequency = (basis > 0).sum(axis=0)
    seen = frequency[frequency > 0]
    if len(basis) < 2 or len(seen) < 2:
        raise NotApplicable.because("why.families_few")
    critical = min(float(seen.mean() + stdtrit(seen.sum() - 1, 0.975) * seen.std(ddof=1)), len(basis))
    order = np.argsort(times, kind="stable")
    places = np.flatnonzero(frequency[order] >= critical - 1e-9)
    if not len(places):
        raise NotApplicable.because("why.no_marker", critical=critical, most=int(seen.max()))
    between = [order[a : b + 1] for a, b in zip(places, places[1:], strict=False)]
    boundaries = np.array([_mean_time(times[peaks], frequency[peaks]) for peaks in between])
    family = np.searchsorted(boundaries, times)
    printed = times[frequency > 0]
    decimals = next((d for d in range(6) if np.allclose(printed, printed.round(d), 0, 1e-9)), 6)
    for peak, boundary in zip(*np.nonzero(np.abs(times[:, None] - boundaries[None, :]) < 1e-9), strict=True):
        family[peak] = boundary + (round(times[peak] * 10**decimals) % 2 == 0)
    family[order[places]] = np.arange(len(places))
    members = [family == number for number in range(len(places))]
    return Families(
        critical_frequency=critical,
        frequency=frequency,
        markers=order[places],
        boundaries=boundaries,
        family=family,
        time=np.array([_mean_time(times[peaks], frequency[peaks]) for peaks in members]),
        areas=np.array([np.bincount(family, row, len(places)) for row in np.maximum(table, 0)]),
    )


def _mean_time(time: Array, frequency: Array) -> float:
    return float(np.average(time[frequency > 0], weights=frequency[frequency > 0]))


def area_spread(areas: Array) -> Array:
    """Mean, variance, maximum and minimum of the columns' RSDs, absent peaks counting as 0."""
    spreads = rsd(areas[:, areas.any(axis=0)])
    variance = spreads.var(ddof=1) if len(spreads) > 1 else np.nan
    return np.array([spreads.mean(), variance, spreads.max(), spreads.min()])
