"""Where to look for a compound that has no standard in the sequence."""

from collections.abc import Mapping, Sequence

from fpatlas.evaluation.sequences.targets import Target
from fpatlas.study.settings import Settings

_WINDOW = 0.02  # Of the time: how far a peak may lie from a time that was typed for it.
_LEAST_WINDOW = 0.05  # Minutes: times are typed to one decimal.


def target_at(name: str, time: float) -> Target:
    return Target(name, time, window=max(_WINDOW * time, _LEAST_WINDOW))


def target_without_standard(
    name: str, standards: Mapping[str, float], known: Sequence[Mapping[str, float]], settings: Settings
) -> Target | None:
    """By a known time, or else by its relative retention. Times are keyed by folded names.

    ``standards`` are the times in this sequence. Each table of ``known`` times is from one other occasion, so
    a compound that is in both shows how much later this sequence elutes.
    """
    tables = [table for table in known if name.casefold() in table]
    for table in tables:
        time = table[name.casefold()]
        if shared := [other for other in table if other in standards]:
            nearest = min(shared, key=lambda other: abs(table[other] - time))
            return target_at(name, time * standards[nearest] / table[nearest])
    if tables:
        return target_at(name, tables[0][name.casefold()])
    for marker, relative, tolerance in _relative_retentions(name, settings):
        if marker.casefold() in standards:
            time = relative * standards[marker.casefold()]
            return Target(name, time, window=time * tolerance / 100)
    return None


def _relative_retentions(name: str, settings: Settings) -> list[tuple[str, float, float]]:
    """Each statement of it: the compound that it is relative to, its value, and the tolerance in percent."""
    usual = settings.characteristic.tolerance
    stated = [
        (factor.against, factor.relative_retention, factor.tolerance or usual)
        for own, factor in settings.assay.factors.items()
        if own.casefold() == name.casefold() and factor.relative_retention
    ]
    for peak in settings.characteristic.peaks:
        marker = peak.marker or settings.peaks.marker
        if peak.name.casefold() == name.casefold() and peak.relative_retention and isinstance(marker, str):
            stated.append((marker, peak.relative_retention, peak.tolerance or usual))
    return stated
