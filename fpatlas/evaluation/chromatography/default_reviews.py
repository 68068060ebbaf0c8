"""What an analyst would see at a glance, though no limit asks for it. These need a fixed reference."""

from collections.abc import Iterator, Sequence

import numpy as np

from fpatlas.evaluation.chromatography.batch import Replicate
from fpatlas.evaluation.chromatography.comparison import Comparison
from fpatlas.evaluation.chromatography.overlay import Overlay
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.chromatography.reviews import peak_called
from fpatlas.evaluation.chromatography.usual_areas import UsualAreas
from fpatlas.evaluation.verdict import Check, Review
from fpatlas.wording import Message

_SIGNAL_UNITS = {1e3: "thousand", 1e6: "million"}
_AREA_UNITS = {60: "sixty", 6e4: "sixty_thousand"}
"""Factors between units, with their wording. Only a vendor's areas can be in minutes and not in seconds."""
_NEAR_A_UNIT = 1.6  # A good batch in another unit is within this factor of that unit's.


def unusual_amount(
    name: str, strength: float, usual: UsualAreas, checks: Sequence[Check]
) -> Iterator[Review]:
    low, high = usual.strength_range
    if np.isnan(strength) or low <= strength <= high:
        return
    times = max(strength, 1 / strength)
    units = _SIGNAL_UNITS | (_AREA_UNITS if usual.reference.integration == "vendor" else {})
    values = {"name": name, "percent": _two_digits(100 * strength), "low": 100 * low, "high": 100 * high}
    for factor, wording in units.items():
        if factor / _NEAR_A_UNIT <= times <= factor * _NEAR_A_UNIT:
            # In another unit, a limit on an amount says nothing. Any other limit still fails the batch.
            pattern_passes = all(check.passed or check.test.on_amounts for check in checks)
            message = Message("review.other_unit", values | {"unit": Message(f"unit_factor.{wording}")})
            yield Review("unusual_amount", message, either_way=pattern_passes)
            return
    # A limit on Pm decides, unless Pm, which follows the largest peaks, is itself far from the strength.
    for check in checks:
        if check.figure == "pm" and low <= strength / (check.value / 100 or np.nan) <= high:
            return
    yield Review("unusual_amount", Message("review.weak" if strength < low else "review.strong", values))


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")


def missing_main_peaks(
    replicates: Sequence[Replicate], found: Comparison, usual: UsualAreas, overlay: Overlay | None
) -> Iterator[Review]:
    name, from_table = replicates[0].sample.name, replicates[0].sample.run.matched
    if missing := usual.missing_main_peaks(found, from_table, overlay):
        peaks = [peak_called(found.reference, peak) for peak in sorted(missing)]
        message = Message("review.missing_main_peak", {"name": name, "peaks": peaks})
        yield Review("missing_main_peak", message, peak=missing[0])


def saturated_peaks(
    replicates: Sequence[Replicate], reference: Reference, limited: Sequence[int]
) -> Iterator[Review]:
    """Only a peak that the verdict rests on matters: one that is compared, or has a limit of its own."""
    counted = [*reference.compared, *limited, *[reference.internal] * (reference.internal >= 0)]
    for one in replicates:
        run = one.matched
        matters = np.isin(run.slot, counted) | ((run.slot < 0) & reference.foreign_compared)
        if len(times := run.peaks.time[run.peaks.saturated & matters]):
            values = {"name": one.sample.label, "times": [f"{time:.2f}" for time in times]}
            yield Review("saturated", Message("review.saturated_peak", values), time=float(times[0]))
