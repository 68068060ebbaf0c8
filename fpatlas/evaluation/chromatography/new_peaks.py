"""Numbering the peaks that the reference lacks, and matching batches unlike it with one another.

Runs are taken in the order in which they came, and no number changes once it is given. So a later run
changes no figure of an earlier one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.methods._similarity import cosine
from fpatlas.processing.consensus import coarse_profile
from fpatlas.processing.matching import Match, match
from fpatlas.processing.matching_parameters import MATCHING
from fpatlas.processing.pairing import best_in_order, tolerance
from fpatlas.processing.template import PeakList, Scales, Template
from fpatlas.processing.tolerances import first_scales, template_of

_SAME_MATERIAL = 0.8  # The cosine from which two runs are taken for one material.
_MOST_TRIED = 3  # A run is matched with this many of the earlier materials: those that look most like it.


@dataclass(frozen=True)
class Numbered:
    """``peak`` is the study's peak for each of a run's. ``pairwise`` is for comparing batch with batch.

    The two are one array, unless the run is unlike the reference. It is then compared peak by peak, without
    sums. If it is like an earlier run, ``pairwise`` has that run's numbers. A negative number marks a
    peak that no other run shares.
    """

    peak: Array
    pairwise: Array


@dataclass(frozen=True)
class _OtherMaterial:
    """The first run of a material unlike the reference: its peaks' aligned times, and their numbers."""

    template: Template
    profile: Array
    time: Array
    peak: Array


def number_peaks(
    runs: Sequence[MatchedRun], reference: Reference, limits: Sequence[float]
) -> tuple[list[Numbered], Array]:
    """Each run's numbers, and the times of the peaks that the reference lacks.

    A run is unlike the reference if its cosine is under its limit.
    """
    scales, new_times, numbered = reference.template.scales, np.empty(0), []
    materials: list[_OtherMaterial] = []
    unshared = 0
    for run, limit in zip(runs, limits, strict=True):
        own, time = PeakList(run.peaks.time, run.peaks.area, run.peaks.width), run.warp(run.peaks.time)
        # The runs of one area table are matched with one another already.
        is_in_table = np.isin(own.time, reference.template.time).all() and not run.warp.shift.any()
        is_unlike = not is_in_table and _cosine(run, reference) < limit
        earlier, column = _most_alike(own, materials, scales) if is_unlike else (None, run.slot)
        if earlier:
            time = np.maximum.accumulate(np.where(column >= 0, earlier.time[column], time))
        peak, is_new = run.slot.copy(), run.slot < 0
        numbers, new_times = _new_numbers(time[is_new], own.width[is_new], new_times, scales)
        peak[is_new] = len(reference.time) + numbers
        pairwise = peak.copy() if is_unlike else peak
        if earlier:
            pairwise = np.where(column >= 0, earlier.peak[column], peak)
            taken = np.flatnonzero((column < 0) & np.isin(pairwise, pairwise[column >= 0]))
            pairwise[taken] = -1 - unshared - np.arange(len(taken))
            unshared += len(taken)
        elif is_unlike:
            materials.append(_OtherMaterial(_template(own, scales), _profile(own, scales), time, peak))
        numbered.append(Numbered(peak, pairwise))
    return numbered, new_times


def _cosine(run: MatchedRun, reference: Reference) -> float:
    areas, foreign = np.nan_to_num(run.row("area", len(reference.time))), run.peaks.area[run.slot < 0]
    return cosine(np.r_[areas, foreign], np.r_[reference.fingerprint, 0 * foreign])


def _template(run: PeakList, scales: Scales) -> Template:
    own_scales = replace(first_scales([run], scales.window, scales.reach), overload=scales.overload)
    return template_of([run], [Match.given(np.arange(len(run.time)))], own_scales, np.empty(0))


def _profile(run: PeakList, scales: Scales) -> Array:
    return coarse_profile(run, scales.last + 2 * scales.reach)


def _most_alike(
    run: PeakList, materials: list[_OtherMaterial], scales: Scales
) -> tuple[_OtherMaterial | None, Array]:
    """The earlier material that the run is, if any, and each peak's place in it."""
    profile, best = _profile(run, scales), _SAME_MATERIAL
    found: tuple[_OtherMaterial | None, Array] = (None, np.empty(0, int))
    for material in sorted(materials, key=lambda one: -float(one.profile @ profile))[:_MOST_TRIED]:
        column, areas = match(run, material.template).column, material.template.load**2
        similarity = run.area @ np.r_[areas, 0][column] / np.linalg.norm(run.area) / np.linalg.norm(areas)
        if similarity > best:
            best, found = similarity, (material, column)
    return found


def _new_numbers(time: Array, width: Array, known: Array, scales: Scales) -> tuple[Array, Array]:
    """The place of each peak among the ``known`` times, and those times with the unknown peaks added."""
    order, width = np.argsort(known, kind="stable"), np.where(width > 0, width, scales.width)
    variance = scales.jitter**2 + (MATCHING.prior_scatter * width) ** 2
    distance = np.abs(time[:, None] - known[order]) / tolerance(variance, width, scales.window)[:, None]
    row, column = np.nonzero(distance <= 1)
    chosen = best_in_order(row, column, 1 - distance[row, column] ** 2)
    number = np.full(len(time), -1)
    number[row[chosen]] = order[column[chosen]]
    is_unknown = number < 0
    number[is_unknown] = len(known) + np.arange(is_unknown.sum())
    return number, np.r_[known, time[is_unknown]]
