"""When a chromatographic verdict rests on something that a chemist must look at.

Where a step is uncertain, the result is calculated both ways. If the verdicts differ, the batch needs review.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.comparison import (
    BETTER,
    SUMMED,
    UNMATCHED,
    WORSE,
    Comparison,
    Injection,
    by_perpendicular_drop,
    compare,
)
from fpatlas.evaluation.chromatography.dominant_peak import DominantPeak
from fpatlas.evaluation.chromatography.other_selectivity import in_any_order, largest_moved, unusual_scatter
from fpatlas.evaluation.chromatography.plain_shift import plain_shift, shifted
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.verdict import Check, Review, all_met
from fpatlas.processing.matching_parameters import ALIGNMENT
from fpatlas.wording import Message

Judge = Callable[[Comparison], list[Check]]
"""The study's limits applied to a comparison."""

_MOST_NAMED = 3
_LEAST_NAMED = 0.2  # Of the weightiest doubt. A smaller one is not worth the reader's time.
_NAMED_PEAK_WEIGHT = 3  # A named peak may have a limit of its own, and so decide even though it is small.


def peak_called(reference: Reference, peak: int) -> str:
    return f"{peak + 1} {reference.names.get(peak, '')}".strip()


def without_member(comparison: Comparison, member: int) -> Comparison:
    """Against the reference that the other members make."""
    return replace(comparison, fingerprint=comparison.reference.left_out[member])


def about_doubts(
    labels: Sequence[str], injections: Sequence[Injection], plain: Comparison, passes: bool, judge: Judge
) -> Iterator[Review]:
    """The doubts that could turn the verdict. ``passes`` is the verdict on ``plain``."""
    runs = dict(zip(labels, injections, strict=True))
    found = [*_about_peaks(runs, plain.reference, passes, judge)]
    yield from found
    if not found:
        yield from _about_integration(runs, plain.reference, passes, judge)
    if not passes:
        yield from _about_shift(runs, plain, judge)
    if not passes and not found:
        yield from _about_selectivity(runs, plain.reference, judge)


def _about_peaks(
    runs: dict[str, Injection], reference: Reference, passes: bool, judge: Judge
) -> Iterator[Review]:
    """Judge again with each kind of doubt going the other way, and then with all together."""
    injections = list(runs.values())
    matched = [injection.matched for injection in injections]
    applies = {
        UNMATCHED: any(run.doubtful.any() for run in matched),
        SUMMED: not passes and any(one.doubtful for run in matched for one in run.sums),
        WORSE if passes else BETTER: any(run.peaks.doubtful.any() for run in matched),
    }
    ways = [way for way in applies if applies[way]]

    def turns_verdict(*tried: str) -> bool:
        checks = judge(compare(reference, injections, tried))
        return all_met(checks) != passes

    deciding = [way for way in ways if turns_verdict(way)]
    if not deciding and len(ways) > 1 and turns_verdict(*ways):
        deciding = ways
    for way in deciding:
        yield from _weightiest(
            [one for name in runs for one in _doubts(name, runs[name].matched, reference, way)]
        )


def _weightiest(doubts: list[tuple[float, Review]]) -> list[Review]:
    ranked = sorted(doubts, key=lambda one: -one[0])[:_MOST_NAMED]
    return [review for weight, review in ranked if weight >= _LEAST_NAMED * ranked[0][0]]


def _weights(run: MatchedRun, reference: Reference) -> Array:
    return np.where(np.isin(run.slot, [*reference.names]), _NAMED_PEAK_WEIGHT, 1)


def _doubts(name: str, run: MatchedRun, reference: Reference, way: str) -> Iterator[tuple[float, Review]]:
    """The run's doubts of one kind, each with the weight that ranks it."""
    peaks, weight = run.peaks, _weights(run, reference) * run.peaks.area
    if way == UNMATCHED:
        for at in np.flatnonzero(run.doubtful).tolist():
            yield weight[at], doubtful_match(name, run, at, reference)
    elif way == SUMMED:
        for one in (one for one in run.sums if one.doubtful):
            times = [f"{peaks.time[at]:.2f}" for at in one.peaks]
            called = [peak_called(reference, slot) for slot in one.columns]
            message = Message("review.doubtful_sum", {"name": name, "times": times, "peaks": called})
            review = Review("doubtful_sum", message, True, float(peaks.time[one.peaks[0]]))
            yield weight[list(one.peaks)].sum(), review
    else:
        for at in np.flatnonzero(peaks.doubtful).tolist():
            time, two_errors = float(peaks.time[at]), min(2 * float(peaks.error[at]), 1)
            message = Message(
                "review.doubtful_area", {"name": name, "time": time, "percent": 100 * two_errors}
            )
            yield weight[at] * two_errors, Review("doubtful_area", message, True, time)


def doubtful_match(name: str, run: MatchedRun, at: int, reference: Reference) -> Review:
    time, slot = float(run.peaks.time[at]), int(run.slot[at])
    values = {
        "name": name,
        "time": time,
        "peak": peak_called(reference, slot),
        "theirs": reference.time[slot],
        "off": abs(run.off[at]),
    }
    key = "review.other_spectrum" if run.unlike[at] else "review.doubtful_match"
    return Review("doubtful_match", Message(key, values), True, time, slot)


def _about_integration(
    runs: dict[str, Injection], reference: Reference, passes: bool, judge: Judge
) -> Iterator[Review]:
    """Would the perpendicular drop give another verdict than the fit of fused peaks did?"""
    if not any(np.isfinite(one.matched.peaks.drop_area).any() for one in runs.values()):
        return
    dropped = [by_perpendicular_drop(one) for one in runs.values()]
    checks = judge(compare(reference, dropped))
    # Foreign area is measured against the reference batches' fitted areas, so the drop itself adds to it.
    if all_met([check for check in checks if not passes or check.figure != "foreign_percent"]) == passes:
        return
    doubts = []
    for name, injection in runs.items():
        peaks = injection.matched.peaks
        weight = _weights(injection.matched, reference) * np.abs(peaks.drop_area - peaks.area)
        for at in np.flatnonzero(peaks.drop_area > 0).tolist():
            time, percent = float(peaks.time[at]), 100 * peaks.drop_area[at] / peaks.area[at]
            key = "review.fails_by_drop" if passes else "review.conforms_by_drop"
            message = Message(key, {"name": name, "time": time, "percent": percent})
            doubts.append((weight[at], Review("doubtful_area", message, True, time)))
    yield from _weightiest(doubts)


def _about_shift(runs: dict[str, Injection], plain: Comparison, judge: Judge) -> Iterator[Review]:
    """Would a failing batch be like the reference if each of its runs were moved by one plain shift?"""
    reference = plain.reference
    late = {name: plain_shift(injection.matched, reference) for name, injection in runs.items()}
    if not any(late.values()):
        return
    moved = compare(
        reference, [shifted(runs[name], reference, late[name]) if late[name] else runs[name] for name in runs]
    )
    before, after = judge(plain), judge(moved)
    if _becomes_acceptable(before, after) and not _lacks_most_common_peaks(moved):
        for name in (name for name in runs if late[name]):
            values = {"name": name, "minutes": abs(late[name]), "shift": late[name], "cosine": after[0].value}
            key = "review.runs_late" if late[name] > 0 else "review.runs_early"
            yield Review("shifted", Message(key, values), True)


def _about_selectivity(runs: dict[str, Injection], reference: Reference, judge: Judge) -> Iterator[Review]:
    """Would a failing batch be like the reference if its column had moved each peak by its own amount?"""
    scatter = {name: unusual_scatter(injection.matched, reference) for name, injection in runs.items()}
    moved = {name: in_any_order(runs[name], reference, scatter[name]) for name in runs if scatter[name]}
    if not moved:
        return
    before, after = (judge(compare(reference, list(own.values()))) for own in (runs, runs | moved))
    if not _becomes_acceptable(before, after):
        return
    for name, injection in moved.items():
        at = largest_moved(runs[name].matched, injection.matched, reference)
        time, slot = float(injection.matched.peaks.time[at]), int(injection.matched.slot[at])
        if slot >= 0:
            values = {"name": name, "scatter": scatter[name], "cosine": after[0].value, "time": time}
            message = Message("review.other_selectivity", values | {"peak": peak_called(reference, slot)})
            yield Review("other_selectivity", message, True, time, slot)


def _becomes_acceptable(before: Sequence[Check], after: Sequence[Check]) -> bool:
    """Does it now meet all limits, or at least that on the similarity, which it missed?"""
    return all_met(after) or (after[0].passed and not before[0].passed)


def _common_peaks(reference: Reference) -> Array:
    return np.intersect1d(reference.common, reference.compared)


def _lacks_most_common_peaks(found: Comparison) -> bool:
    common = _common_peaks(found.reference)
    return bool(2 * np.count_nonzero(found.areas[common]) < len(common))


def about_pattern(
    name: str, found: Comparison, dominant: DominantPeak | None, aligned: bool
) -> Iterator[Review]:
    """For a batch that meets the limits: does it do so on the whole pattern?

    It is not ``aligned`` if its peaks fall on the reference's no more often than chance would have it.
    """
    reference, common = found.reference, _common_peaks(found.reference)
    if _lacks_most_common_peaks(found):
        missing = common[found.areas[common] == 0]
        largest = missing[np.argsort(-found.fingerprint[missing], kind="stable")[:_MOST_NAMED]]
        called = [peak_called(reference, peak) for peak in largest]
        values = {"name": name, "n": len(missing), "of": len(common), "peaks": called}
        yield Review("missing_peaks", Message("review.missing_peaks", values))
    elif not aligned and len(common) >= ALIGNMENT.few_peaks:
        yield Review("no_pattern", Message("review.no_pattern", {"name": name}))
    elif dominant and (rest := dominant.cosine_of_others(found)) < dominant.least:
        called = [peak_called(reference, peak) for peak in np.sort(dominant.peaks)]
        yield Review("one_peak", Message("review.one_peak", {"name": name, "cosine": rest, "peaks": called}))


def about_member(name: str, others: Comparison, judge: Judge, pinned: bool) -> Iterator[Review]:
    """A reference batch must not pass merely because the reference is partly made of it."""
    if unmet := [check for check in judge(others) if not check.passed]:
        values = {"name": name, "figures": [_against_limit(check) for check in unmet]}
        yield Review(
            "reference_member", Message("review.pinned_member" if pinned else "review.member", values)
        )


def _against_limit(check: Check) -> Message:
    figure = Message(f"head.{check.figure}")
    if check.figure == "consistent" or not np.isfinite(check.value):
        return figure
    return Message("review.unmet", {"figure": figure, "value": check.value, "limit": check.nearest_limit})
