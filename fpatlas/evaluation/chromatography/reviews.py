"""When a chromatographic verdict rests on something that a chemist must look at."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.comparison import (
    BETTER,
    SUMMED,
    UNMATCHED,
    WORSE,
    Comparison,
    Injection,
    compare,
)
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.evaluation.verdict import Check, Review, all_met
from fpatlas.methods._similarity import cosine
from fpatlas.processing.matching import FEW_PEAKS
from fpatlas.wording import Message

Judge = Callable[[Comparison, bool], list[Check]]
"""The study's limits applied to a comparison. With the flag, a doubtful peak counts as absent."""

_RULING = 0.75  # Of the reference's squared area: with this much, one peak decides the cosine alone.
_ONE_STRETCH = 5  # Widths.
_PIECE = 0.1  # Of the largest peak.
_FEWEST_OTHERS = 3
_UNRELATED = 0.3  # A cosine that unrelated herbs reach by chance.
_RELATED = 0.6  # The other peaks are never asked for more than this.
_SCATTER = 5  # Times the reference batches' own shortfall.
_NEGLIGIBLE = 0.05  # Of the area: less may be noise and impurities that no two runs share.
_NOTHING = 2e-4  # Of the area: less is no herb, even behind a gas chromatograph's solvent.
_MOST_NAMED = 3


@dataclass(frozen=True)
class Ruling:
    """The peak, in its pieces, that decides the cosine, and the least cosine that the ``others`` are to
    have.
    """

    peaks: Array
    others: Array
    least: float


def ruling_peaks(reference: Reference) -> Ruling | None:
    """The largest peak with the pieces that touch it, as those of a solvent front do, if that decides the
    cosine.
    """
    compared, area = reference.compared, reference.fingerprint[reference.compared]
    main = int(area.argmax())
    near = (
        np.abs(reference.time[compared] - reference.time[compared[main]])
        <= _ONE_STRETCH * reference.known_width[compared[main]]
    )
    ruling = near & (area >= _PIECE * area[main])
    if (area[ruling] ** 2).sum() < _RULING * (area**2).sum() or np.count_nonzero(
        area[~ruling]
    ) < _FEWEST_OTHERS:
        return None
    if area[~ruling].sum() < _NOTHING * area.sum():
        return None
    rows = reference.standardised[:, compared[~ruling]]
    total = rows.sum(axis=0)
    usual = float(np.median([cosine(row, total - row) for row in rows])) if len(rows) > 1 else _RELATED
    least = float(np.clip(1 - _SCATTER * (1 - usual), usual / 2, _RELATED))
    weighty = area[~ruling].sum() >= _NEGLIGIBLE * area.sum()
    return Ruling(compared[ruling], compared[~ruling], max(least, _UNRELATED * weighty))


def peak_called(reference: Reference, peak: int) -> str:
    return f"{peak + 1} {reference.names.get(peak, '')}".strip()


def without_member(comparison: Comparison, member: int) -> Comparison:
    """Against the reference that the other members make."""
    return replace(comparison, fingerprint=comparison.reference.left_out[member])


def about_doubts(
    labels: Sequence[str], injections: Sequence[Injection], plain: Comparison, passes: bool, judge: Judge
) -> Iterator[Review]:
    """Judge again with each kind of doubt going the other way, and with all.

    A verdict that turns is no verdict.
    """
    runs, reference = [injection.matched for injection in injections], plain.reference
    has = {
        UNMATCHED: any(run.doubtful.any() for run in runs),
        SUMMED: not passes and any(one.doubtful for run in runs for one in run.sums),
        WORSE if passes else BETTER: any(run.peaks.doubtful.any() for run in runs),
    }
    ways = [way for way, there in has.items() if there]

    def turns(*tried: str) -> bool:
        return (
            all_met(judge(compare(reference, injections, tried), UNMATCHED in tried or WORSE in tried))
            != passes
        )

    deciding = [way for way in ways if turns(way)] or (ways if len(ways) > 1 and turns(*ways) else [])
    for way in deciding:
        found = [
            one
            for label, own in zip(labels, injections, strict=True)
            for one in _doubts(label, own, reference, way)
        ]
        found.sort(key=lambda one: -one[0])
        yield from (review for size, review in found[:_MOST_NAMED] if size >= found[0][0] / 5)


def _doubts(
    name: str, injection: Injection, reference: Reference, way: str
) -> Iterator[tuple[float, Review]]:
    """Each with its weight. A limit on a small peak's own area makes it weigh as much as any."""
    run, peaks = injection.matched, injection.matched.peaks
    weight = np.where(np.isin(run.slot, [*reference.names]), 3 * peaks.area, peaks.area)
    if way == UNMATCHED:
        for at in np.flatnonzero(run.doubtful).tolist():
            yield weight[at], doubtful_match(name, run, at, reference)
    elif way == SUMMED:
        for one in (one for one in run.sums if one.doubtful):
            times = [f"{peaks.time[at]:.2f}" for at in one.peaks]
            message = Message(
                "review.doubtful_sum",
                {"name": name, "times": times, "peaks": [peak_called(reference, s) for s in one.columns]},
            )
            yield (
                weight[list(one.peaks)].sum(),
                Review("doubtful_sum", message, True, float(peaks.time[one.peaks[0]])),
            )
    else:
        for at in np.flatnonzero(peaks.doubtful).tolist():
            error = min(float(peaks.error[at]), 0.5)
            message = Message(
                "review.doubtful_area", {"name": name, "time": peaks.time[at], "percent": 200 * error}
            )
            yield weight[at] * error, Review("doubtful_area", message, True, float(peaks.time[at]))


def doubtful_match(name: str, run: MatchedRun, at: int, reference: Reference) -> Review:
    time, slot = float(run.peaks.time[at]), int(run.slot[at])
    values = {
        "name": name,
        "time": time,
        "peak": peak_called(reference, slot),
        "theirs": reference.time[slot],
    }
    key = "review.other_spectrum" if run.unlike[at] else "review.doubtful_match"
    return Review("doubtful_match", Message(key, values | {"off": abs(run.off[at])}), True, time, slot)


def about_pattern(name: str, found: Comparison, ruling: Ruling | None, patterned: bool) -> Iterator[Review]:
    """For a batch that meets the limits: does it do so on the whole pattern?

    It is not ``patterned`` if its peaks fall on the reference's no more often than chance would have it.
    """
    reference = found.reference
    common = np.intersect1d(reference.common, reference.compared)
    missing = common[found.areas[common] == 0]
    if 2 * len(missing) > len(common):
        largest = missing[np.argsort(-found.fingerprint[missing], kind="stable")[:_MOST_NAMED]]
        values = {
            "name": name,
            "n": len(missing),
            "of": len(common),
            "peaks": [peak_called(reference, p) for p in largest],
        }
        yield Review("missing_peaks", Message("review.missing_peaks", values))
    elif not patterned and len(common) >= FEW_PEAKS:
        yield Review("no_pattern", Message("review.no_pattern", {"name": name}))
    elif ruling:
        own, theirs = found.on(ruling.others)
        foreign = found.foreign * reference.foreign_compared
        rest = cosine(np.r_[own, foreign], np.r_[theirs, 0 * foreign])
        if rest < ruling.least:
            values = {
                "name": name,
                "cosine": rest,
                "peaks": [peak_called(reference, p) for p in np.sort(ruling.peaks)],
            }
            yield Review("one_peak", Message("review.one_peak", values))


def about_member(name: str, others: Comparison, judge: Judge, pinned: bool) -> Iterator[Review]:
    """A reference batch must not pass merely because the reference is partly made of it."""
    if unmet := [check for check in judge(others, False) if not check.passed]:
        values = {"name": name, "figures": [_against_limit(check) for check in unmet]}
        yield Review(
            "reference_member", Message("review.pinned_member" if pinned else "review.member", values)
        )


def _against_limit(check: Check) -> Message:
    figure = Message(f"head.{check.figure}")
    if check.figure == "consistent" or not np.isfinite(check.value):
        return figure
    return Message("review.unmet", {"figure": figure, "value": check.value, "limit": check.nearest_limit})
