"""Matching the batches with one another, where the reference cannot do it.

Runs are taken in the order in which they came, and nothing that is settled moves, so a later run changes
no figure of an earlier one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.methods._similarity import cosine
from fpatlas.processing.matching import Match, match
from fpatlas.processing.pairing import FIRM, best_in_order
from fpatlas.processing.template import PeakList, Template
from fpatlas.processing.tolerances import FIRST_JITTER, first_scales, template_of

_ALIKE = 0.8  # The cosine from which two runs are taken for one product.
_TRIED = 3  # Of the earlier products, those that look most like the run.
_OUTLINE_POINTS = 150


@dataclass(frozen=True)
class Numbered:
    """``peak`` is the study's peak for each of a run's. ``kin`` is the same for comparing batches.

    They differ only in a run that is unlike the reference and like an earlier run: it then follows that run.
    """

    peak: Array
    kin: Array


@dataclass(frozen=True)
class _Product:
    """The first run of something unlike the reference."""

    template: Template
    outline: Array
    time: Array
    kin: Array


def number_peaks(
    runs: Sequence[MatchedRun], reference: Reference, limits: Sequence[float]
) -> tuple[list[Numbered], Array]:
    """Each run's numbers, and the times of the peaks that the reference lacks.

    Under its limit, a run is unlike.
    """
    count, times, numbered, spare = len(reference.time), np.empty(0), [], 0
    products: list[_Product] = []
    for run, limit in zip(runs, limits, strict=True):
        own, time = PeakList(run.peaks.time, run.peaks.area, run.peaks.width), run.warp(run.peaks.time)
        areas, foreign = np.nan_to_num(run.row("area", count)), own.area[run.slot < 0]
        unlike = (
            len(time) and cosine(np.r_[areas, foreign], np.r_[reference.fingerprint, 0 * foreign]) < limit
        )
        first, column = _product_of(own, products, reference) if unlike else (None, run.slot)
        if first:
            time = np.maximum.accumulate(np.where(column >= 0, first.time[column], time))
        peak = run.slot.copy()
        numbers, times = _grouped(time[peak < 0], own.width[peak < 0], times, reference)
        peak[peak < 0] = count + numbers
        kin = peak
        if first:
            kin = np.where(column >= 0, first.kin[column], peak)
            twice = (column < 0) & np.isin(kin, kin[column >= 0])
            kin[twice], spare = -1 - spare - np.arange(twice.sum()), spare + int(twice.sum())
        elif unlike:
            theirs = reference.template.scales
            scales = replace(first_scales([own], theirs.window, theirs.reach), overload=theirs.overload)
            template = template_of([own], [Match.given(np.arange(len(time)))], scales, np.empty(0))
            products.append(_Product(template, _outline(own, reference), time, kin))
        numbered.append(Numbered(peak, kin))
    return numbered, times


def _outline(run: PeakList, reference: Reference) -> Array:
    grid = np.linspace(0, 1.2 * reference.template.scales.last, _OUTLINE_POINTS)
    blurred = np.sqrt(run.area) @ np.exp(-0.5 * ((grid - run.time[:, None]) / (2 * grid[1])) ** 2)
    return np.asarray(blurred / (np.linalg.norm(blurred) or 1))


def _product_of(
    run: PeakList, products: list[_Product], reference: Reference
) -> tuple[_Product | None, Array]:
    outline, best = _outline(run, reference), _ALIKE
    found: tuple[_Product | None, Array] = (None, np.empty(0, int))
    for product in sorted(products, key=lambda product: -float(product.outline @ outline))[:_TRIED]:
        column, theirs = match(run, product.template).column, product.template.load**2
        similarity = run.area @ np.r_[theirs, 0][column] / np.linalg.norm(run.area) / np.linalg.norm(theirs)
        if similarity > best:
            best, found = similarity, (product, column)
    return found


def _grouped(time: Array, width: Array, known: Array, reference: Reference) -> tuple[Array, Array]:
    """The number of each new peak among the ``known`` times, and those times with the newcomers added."""
    scales, order = reference.template.scales, np.argsort(known, kind="stable")
    scatter = np.hypot(scales.jitter, FIRST_JITTER * np.where(width > 0, width, scales.width))
    reach = np.full(len(time), scales.window) if scales.window else FIRM[0] * scatter
    apart = np.abs(time[:, None] - known[order]) / reach[:, None]
    row, column = np.nonzero(apart <= 1)
    chosen = best_in_order(row, column, 1.1 - apart[row, column])
    number = np.full(len(time), -1)
    number[row[chosen]] = order[column[chosen]]
    fresh = number < 0
    number[fresh] = len(known) + np.arange(fresh.sum())
    return number, np.r_[known, time[fresh]]
