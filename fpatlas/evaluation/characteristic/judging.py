"""One run against the specified peaks and ratios.

If a peak's identity is uncertain, the result is calculated both ways. If they differ, the run needs review.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import PeakTable
from fpatlas.evaluation.characteristic.chance import chance_of_all, chance_of_each
from fpatlas.evaluation.characteristic.finding import ABSENT, Found, Wanted, find_peaks
from fpatlas.evaluation.verdict import Check, Review, all_met
from fpatlas.methods._statistics import LIMIT_TOLERANCE
from fpatlas.study.settings.characteristic import Ratio
from fpatlas.wording import Message

# A peak that is found only by its window needs review if it has less than this share of the S peak's area.
_LEAST_SHARE_OF_MARKER = 0.01
# So does a peak with less than this share of the relative area that it has in the reference material.
_LEAST_SHARE_OF_MATERIAL = 0.1
_SIGNIFICANCE = 0.05  # The probability of finding all the peaks by chance must be below this.
_FEWEST_FOR_CHANCE = 3  # Peaks without a reference substance. Fewer cannot reach significance.
_CHANCE_FOR_WARNING = 0.5  # A single peak gets a warning if it is more probable than this by chance.


@dataclass(frozen=True)
class Identity:
    """What is known of a named peak in one run, without its relative retention.

    ``expected`` is its time in the reference substance or material, and ``share`` its part of the specified
    peaks' area in that material. ``doubt`` says why it may be another compound. ``lacking`` says what the
    study would need to find it at all. A ``confirmed`` peak was assigned by the analyst, or matched to a
    reference's.
    """

    found: Found = Found()
    expected: float = np.nan
    share: float = np.nan
    doubt: Review | None = None
    lacking: Message | None = None
    confirmed: bool = False


@dataclass(frozen=True)
class PeakOutcome:
    """``outcome`` is passes, absent, retention, area, height or not_tested. What is unknown is NaN."""

    wanted: Wanted
    time: float
    expected: float
    relative_retention: float
    relative_area: float
    relative_height: float
    in_time: bool
    outcome: str


@dataclass(frozen=True)
class RunOutcome:
    """``checks`` are the number of peaks that pass, if any are specified, and then the ``ratios``."""

    label: str
    peaks: list[PeakOutcome]
    ratios: list[Ratio]
    checks: list[Check]
    reviews: list[Review]
    warnings: Sequence[Message] = ()

    @property
    def passed(self) -> bool:
        return all_met(self.checks)


@dataclass(frozen=True)
class RunTest:
    """``identities`` are by folded name. They include the S peaks, and the peaks that only a ratio names."""

    label: str
    peaks: PeakTable
    wanted: Sequence[Wanted]
    ratios: Sequence[Ratio]
    identities: Mapping[str, Identity]
    rounding: str

    def judged(self) -> RunOutcome:
        given = {key: one.found.peak for key, one in self.identities.items()}
        found = find_peaks(self.wanted, self.peaks, given)
        chosen = given | {key: one.peak for key, one in found.items()}
        outcome = self._outcome(chosen)
        # A peak that could not be tested is not a failure. Only a failure of another peak is certain.
        lacking = [one.lacking for one in self.identities.values() if one.lacking]
        certain = any(peak.outcome not in ("passes", "not_tested") for peak in outcome.peaks)
        certain_by_time = any(peak.outcome in ("absent", "retention") for peak in outcome.peaks)
        reviews = [Review("no_standard", message, not certain) for message in lacking]
        reviews += self._rival_reviews(outcome, given, found, chosen)
        reviews += self._saturation_reviews(chosen, not certain_by_time)
        if not outcome.passed:
            return replace(outcome, reviews=reviews)
        reviews += [one.doubt for one in self.identities.values() if one.doubt]
        reviews += self._small_peak_reviews(outcome, chosen)
        by_chance, warnings = self._by_chance(outcome, chosen)
        return replace(outcome, reviews=reviews + by_chance, warnings=warnings)

    def _outcome(self, chosen: Mapping[str, int]) -> RunOutcome:
        peaks = [self._peak_outcome(one, chosen) for one in self.wanted]
        passing = sum(peak.outcome == "passes" for peak in peaks)
        checks = [Check("characteristic", passing, len(peaks), None)] if peaks else []
        for ratio in self.ratios:
            value = self._ratio(ratio.by, ratio.of.casefold(), ratio.to.casefold(), chosen)
            name = f"{ratio.of} / {ratio.to}"
            checks.append(Check(f"{ratio.by}_ratio", value, ratio.min, ratio.max, name, self.rounding))
        return RunOutcome(self.label, peaks, list(self.ratios), checks, [])

    def _value(self, column: str, key: str, chosen: Mapping[str, int]) -> float:
        peak = chosen.get(key, ABSENT)
        return np.nan if peak == ABSENT else float(getattr(self.peaks, column)[peak])

    def _ratio(self, column: str, of: str, to: str, chosen: Mapping[str, int]) -> float:
        denominator = self._value(column, to, chosen)
        return self._value(column, of, chosen) / denominator if denominator > 0 else np.nan

    def _peak_outcome(self, one: Wanted, chosen: Mapping[str, int]) -> PeakOutcome:
        specified, identity = one.specified, self.identities.get(one.key, Identity())
        time = self._value("time", one.key, chosen)
        retention, area, height = (
            self._ratio(c, one.key, one.marker, chosen) for c in ("time", "area", "height")
        )
        deviations = [retention / specified.relative_retention - 1] if specified.relative_retention else []
        deviations += [time / identity.expected - 1] if identity.expected > 0 else []
        in_time = all(abs(deviation) <= one.tolerance / 100 + LIMIT_TOLERANCE for deviation in deviations)
        lacks_marker = specified.needs_marker and self.identities.get(one.marker, Identity()).lacking
        if identity.lacking or lacks_marker:
            outcome = "not_tested"
        elif np.isnan(time) or (specified.needs_marker and chosen.get(one.marker, ABSENT) == ABSENT):
            outcome = "absent"
        elif not in_time:
            outcome = "retention"
        elif not _within(area, specified.min_area, specified.max_area):
            outcome = "area"
        else:
            outcome = "passes" if _within(height, specified.min_height, None) else "height"
        return PeakOutcome(one, time, identity.expected, retention, area, height, in_time, outcome)

    def _rival_reviews(
        self, outcome: RunOutcome, given: dict[str, int], found: Mapping[str, Found], chosen: dict[str, int]
    ) -> Iterator[Review]:
        """A review for each peak where choosing a rival candidate would change the result."""
        markers = {one.marker for one in self.wanted if one.specified.relative_retention}
        for key, one in ({key: one.found for key, one in self.identities.items()} | dict(found)).items():
            # Where the other peaks all stand at their relative retentions, they confirm the S peak.
            if key in markers and outcome.passed:
                continue
            for rival in one.rivals:
                other = chosen | {key: rival}
                if key in markers:
                    again = find_peaks(self.wanted, self.peaks, given | {key: rival})
                    other |= {name: own.peak for name, own in again.items()}
                if self._outcome(other).passed != outcome.passed:
                    time, other_time = self.peaks.time[[one.peak, rival]]
                    yield self._review("rival_peak", key, time, True, other=other_time)
                    break

    def _saturation_reviews(self, chosen: Mapping[str, int], either_way: bool) -> Iterator[Review]:
        """A saturated peak is larger than it was measured, so no limit on its size can be decided."""
        sized = [one for one in self.wanted if one.specified.limits_size]
        keys = [key for one in sized for key in (one.key, one.marker)]
        keys += [name.casefold() for ratio in self.ratios for name in (ratio.of, ratio.to)]
        for key in dict.fromkeys(keys):
            if self._value("saturated", key, chosen) == 1:
                review = self._review(
                    "saturated_specified", key, self._value("time", key, chosen), either_way
                )
                yield replace(review, reason="saturated")

    def _small_peak_reviews(self, outcome: RunOutcome, chosen: Mapping[str, int]) -> Iterator[Review]:
        """In a crowded chromatogram some small peak lies in every window, so a small one proves little."""
        total = sum(self._value("area", one.key, chosen) for one in self.wanted)
        for peak in outcome.peaks:
            one, identity = peak.wanted, self.identities.get(peak.wanted.key)
            if one.specified.min_area or one.specified.min_height or (identity and identity.confirmed):
                continue
            if identity is None and peak.relative_area < _LEAST_SHARE_OF_MARKER:
                yield self._review("trace_peak", one.key, peak.time, percent=100 * peak.relative_area)
            share = self._value("area", one.key, chosen) / total
            if identity and share < _LEAST_SHARE_OF_MATERIAL * identity.share:
                yield self._review("weak_peak", one.key, peak.time, percent=100 * share / identity.share)

    def _by_chance(
        self, outcome: RunOutcome, chosen: Mapping[str, int]
    ) -> tuple[list[Review], list[Message]]:
        """A review if the whole pattern may be chance, and otherwise a warning for each peak that may be."""
        open_to_chance = [one for one in outcome.peaks if not one.wanted.specified.standard]
        if len(open_to_chance) < _FEWEST_FOR_CHANCE or any(one.confirmed for one in self.identities.values()):
            return [], []
        in_windows = [one for one in outcome.peaks if one.wanted.key not in self.identities]
        coinciding = sorted({one.found.peak for one in self.identities.values()} - {ABSENT})
        peaks = [chosen[one.wanted.key] for one in in_windows] + coinciding
        windows = np.array(
            [one.time * one.wanted.tolerance / 100 for one in in_windows] + [np.nan] * len(coinciding)
        )
        each = chance_of_each(self.peaks, peaks, windows)
        if chance_of_all(each) > _SIGNIFICANCE:
            return [Review("no_pattern", Message("review.by_chance", {"name": self.label}))], []
        weak = [
            one.wanted.specified.name
            for one, chance in zip(in_windows, each, strict=False)
            if chance > _CHANCE_FOR_WARNING and not one.wanted.specified.min_area
        ]
        return [], [Message("warn.by_chance", {"name": self.label, "peaks": weak})] if weak else []

    def _review(self, wording: str, key: str, time: float, either_way: bool = False, **more: float) -> Review:
        names = [one.specified.name for one in self.wanted]
        names += [name for one in self.wanted if (name := one.specified.marker)]
        names += [name for ratio in self.ratios for name in (ratio.of, ratio.to)]
        peak = next((name for name in names if name.casefold() == key), "S")
        message = Message(f"review.{wording}", {"name": self.label, "peak": peak, "time": time, **more})
        return Review("doubtful_match", message, either_way, float(time))


def _within(value: float, least: float | None, most: float | None) -> bool:
    above = least is None or value >= least - LIMIT_TOLERANCE
    return above and (most is None or value <= most + LIMIT_TOLERANCE)
