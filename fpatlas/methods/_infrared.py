"""Indices of an infrared fingerprint (Sun et al. 2014), and clustering on them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import simpson

from fpatlas.data import Array
from fpatlas.errors import NotApplicable
from fpatlas.methods._similarity import cosine

COMPOSITES = ("F", "I", "AF", "AI")
_SLIT = 1.0


@dataclass(frozen=True)
class InfraredIndices:
    """``values`` are by the paper's names. ``left_out`` points, at or below zero, are in no logarithm."""

    values: dict[str, float]
    left_out: int


@dataclass(frozen=True)
class Clusters:
    """``tree`` is a SciPy linkage. ``labels`` start at 1 for the largest cluster."""

    tree: Array
    labels: Array


def composite_indices(eta: float, gamma: float, s: float, w: float, lr: float, k: float) -> dict[str, float]:
    """The indices F, I, AF and AI from their parts, which ``infrared_indices`` gives.

    eta: η, the share of the spectrum's bounding rectangle that lies under it, as a fraction.
    gamma: γ, the cosine between the spectrum and a flat one.
    s: S, the entropy of the absorbances.
    w: W, the amplification factor of AF and AI.
    lr: LR, the sum of the absorbances.
    k: K, the terms of S weighted by the size of ln A.
    """
    plain, amplified = eta * gamma * s, eta * s / gamma * w
    return {
        "F": plain * math.log(lr) / _SLIT,
        "I": plain * k,
        "AF": amplified * math.log(lr),
        "AI": amplified * k,
    }


def infrared_indices(
    wavenumber: ArrayLike,
    absorbance: ArrayLike,
    mass: float = 1.0,
    mean_mass: float | None = None,
    stretch: ArrayLike | None = None,
) -> InfraredIndices:
    """Every index of one spectrum.

    wavenumber: of each point, in cm⁻¹.
    absorbance: at each point, already smoothed.
    mass: the sample's, in mg.
    mean_mass: the mean of the batches that are compared, in mg. By default the sample's own.
    stretch: where the axis has gaps, the number of the unbroken part that each point is in. Nothing is
        integrated or counted across a gap, and the range is the part covered.
    """
    order = np.argsort(np.asarray(wavenumber, float))
    x, a = np.asarray(wavenumber, float)[order], np.asarray(absorbance, float)[order]
    breaks: Array | list[int] = (
        [] if stretch is None else np.flatnonzero(np.diff(np.asarray(stretch)[order])) + 1
    )
    parts = [part for part in np.split(np.arange(len(x)), breaks) if len(part) > 1]
    lr, top, spread = float(a.sum()), float(a.max()), float(np.ptp(a))
    if lr <= 0 or not spread or not parts:
        raise NotApplicable.because("why.not_positive")
    covered = float(sum(x[part[-1]] - x[part[0]] for part in parts))
    spacing = covered / sum(len(part) - 1 for part in parts)
    auc = float(sum(simpson(a[part], x=x[part]) for part in parts))
    extrema = sum(_extrema(a[part], 1e-12 * top) for part in parts)
    positive = a[a > 0]
    entropies = -positive / lr * np.log(positive / lr)
    s, mean, geometric = float(entropies.sum()), lr / len(a), float(np.exp(np.log(positive).mean()))
    gamma, eta = cosine(a, np.ones(len(a))), auc / ((covered + 1) * top)
    k, k_per_mass = (float(np.sum(entropies * np.abs(np.log(positive / q)))) for q in (1.0, mass))
    w = (top / spread) ** math.log(1 + extrema)
    plain = composite_indices(eta, gamma, s, w, lr, k)
    per_mass = composite_indices(eta, gamma, s, w, lr / mass, k_per_mass)
    scale = 4000 / (covered + 1)
    values = {
        "LR": lr,
        "A0": geometric,
        "A_mean": mean,
        "delta": geometric / mean,
        "gamma": gamma,
        "AUC": auc,
    }
    values |= {"eta_percent": 100 * eta, "Q": mass, "S": s, "K": k, "W": w, "A_max": top, "E_max": top / mass}
    values |= {
        "N_sp": extrema,
        "R": spread,
        "R_std": top / spread,
        "m": mean / top,
        "f_w": (mean_mass or mass) / mass,
    }
    values |= {"spacing": spacing, "beta": spacing / _SLIT, "rho": 1 / spacing}
    for name in COMPOSITES:
        values |= {name: plain[name], f"{name}_r": per_mass[name] * scale}
        values |= {f"{name}_r_sigma": plain[name] * scale, f"{name}_r_q": per_mass[name]}
    values["omega"] = plain["I"] / plain["F"] if plain["F"] else math.nan
    values["a_omega"] = plain["AI"] / plain["AF"] if plain["AF"] else math.nan
    return InfraredIndices(values, len(a) - len(positive))


def _extrema(values: Array, rounding: float) -> int:
    steps = np.diff(values)
    return int(np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > rounding]))))


def index_clusters(indices: ArrayLike, clusters: int = 4) -> Clusters:
    """Average-linkage clusters of batches, with each index standardised.

    indices: a row for each batch, and a column for each index (F, I, AF, AI).
    clusters: how many clusters to cut the tree into.
    """
    from scipy.cluster.hierarchy import fcluster, linkage

    table = np.asarray(indices, float)
    if len(table) < 3:
        raise NotApplicable.because("why.few_batches", fewest=3)
    sd = table.std(axis=0, ddof=1)
    varies = sd > 1e-9 * np.abs(table.mean(axis=0))
    if not varies.any():
        raise NotApplicable.because("why.no_variation")
    tree = linkage((table - table.mean(axis=0))[:, varies] / sd[varies], "average")
    found = fcluster(tree, min(clusters, len(table) - 1), "maxclust") - 1
    rank = np.argsort(np.argsort(-np.bincount(found), kind="stable"))
    return Clusters(tree, rank[found] + 1)
