"""A batch's injections, brought to the reference's dilution or internal standard, compared and averaged."""

from collections.abc import Iterator, Sequence

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.evaluation.chromatography.averaging import averaged, weights
from fpatlas.evaluation.chromatography.batch import Replicate
from fpatlas.evaluation.chromatography.comparison import Injection, compare
from fpatlas.evaluation.chromatography.mean_trace import aligned_signal
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.masses import dilution_factor
from fpatlas.evaluation.replicates import Agreement, agreement
from fpatlas.evaluation.verdict import Review
from fpatlas.wording import Message


def injections_of(reference: Reference, replicates: Sequence[Replicate]) -> list[Injection]:
    """Each with the factor that brings it to the batch's mean mass, and to the reference's dilution."""
    injections = []
    for one, factor in zip(replicates, _mass_weights(replicates), strict=True):
        if reference.internal < 0:
            factor *= dilution_factor(reference.made_up, one.sample.entry)
        elif standard := _internal_standard_area(reference, one.matched):
            factor *= reference.internal_area / standard
        injections.append(Injection(one.matched, one.peak, float(factor)))
    return injections


def _mass_weights(replicates: Sequence[Replicate]) -> Array:
    return weights([one.sample.entry.mass for one in replicates])


def _internal_standard_area(reference: Reference, run: MatchedRun) -> float:
    """Its peak, or the pieces that it is split into."""
    for one in run.sums:
        if one.columns == (reference.internal,) and not one.doubtful:
            return float(run.peaks.area[list(one.peaks)].sum())
    return float(run.peaks.area[run.slot == reference.internal].sum())


def lacking_internal_standard(
    reference: Reference, replicates: Sequence[Replicate], limits_on_amounts: bool
) -> Iterator[Review]:
    """Without a certain internal standard no amount is known, and so no verdict that rests on one."""
    standard = reference.internal
    for one in replicates if standard >= 0 else ():
        run = one.matched
        is_certain = ((run.slot == standard) & ~run.doubtful).any()
        is_fused = any(standard in fused.columns and len(fused.columns) > 1 for fused in run.sums)
        if is_fused or not is_certain:
            message = Message("review.internal_standard", {"name": one.sample.label})
            yield Review("internal_standard", message, either_way=limits_on_amounts)


def empty_injections(replicates: Sequence[Replicate]) -> Iterator[Review]:
    """An injection without peaks says nothing about the batch, so it can neither pass nor fail it."""
    for one in replicates:
        if not len(one.matched.peaks):
            yield Review("no_peaks", Message("review.no_peaks", {"name": one.sample.label}), either_way=True)


def agreement_of(
    reference: Reference, replicates: Sequence[Replicate], injections: Sequence[Injection]
) -> Agreement:
    """How well the injections agree, on the reference's peaks and on those that it lacks."""
    name, labels = replicates[0].sample.name, [one.sample.entry.replicate for one in replicates]
    if len(replicates) == 1:
        return agreement(name, labels, np.ones((1, 1)))
    each = [compare(reference, [injection]) for injection in injections]
    new = np.unique(np.concatenate([one.new for one in each]))
    foreign = np.zeros((len(each), len(new)))
    for row, one in zip(foreign, each, strict=True):
        row[np.searchsorted(new, one.new)] = one.foreign
    return agreement(name, labels, np.hstack([[one.areas for one in each], foreign]))


def aligned_trace(reference: Reference, replicates: Sequence[Replicate]) -> Array | None:
    """The injections' mean trace on the reference's time axis, if they and the reference have traces."""
    if reference.trace is None:
        return None
    rows = [aligned_signal(one.measured, one.matched.warp, reference.trace.time) for one in replicates]
    if any(row is None for row in rows):
        return None
    return np.asarray(_mass_weights(replicates) @ np.array(rows) / len(rows))


def averaged_run(reference: Reference, replicates: Sequence[Replicate]) -> tuple[MatchedRun, Array]:
    """The injections as one run, and the study's peak for each of its peaks."""
    first = replicates[0]
    if len(replicates) == 1:
        return first.matched, first.peak
    dilutions = np.array([dilution_factor(reference.made_up, one.sample.entry) for one in replicates])
    factors = _mass_weights(replicates) * dilutions / dilutions.mean()
    peaks, peak = averaged(
        [one.matched.peaks for one in replicates],
        [one.peak for one in replicates],
        [
            np.where(one.peak == reference.internal, 1, factor)
            for one, factor in zip(replicates, factors, strict=True)
        ],
    )
    doubted = np.concatenate([one.peak[one.matched.doubtful] for one in replicates])
    slot, none = np.where(peak < len(reference.time), peak, -1), np.zeros(len(peak))
    in_blank = PeakTable.of(np.concatenate([one.matched.in_blank.time for one in replicates]))
    return MatchedRun(peaks, slot, first.matched.warp, in_blank, np.isin(peak, doubted), none, none > 0), peak
