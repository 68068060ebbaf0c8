"""Which of a monograph's tests a study can make with the runs that it has.

A monograph often has several methods, each of which is a study of its own. A test for which the study has no
reference substance, calibration or reference at all is set aside, and every page says so.
"""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fpatlas.study.amounts import read_amounts
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.monograph.file import HASH_DIGITS, Departure, Monograph
from fpatlas.study.monograph.merging import with_monograph
from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import declarations, peak_names_in, type_of, with_peak_names
from fpatlas.study.settings.limits import Limits, is_set, needs_reference
from fpatlas.wording import Message


@dataclass(frozen=True)
class _Available:
    """What a study has to test with. Names are folded.

    ``calibrated`` compounds can have a content, and ``named`` peaks can be found. A shared file
    ``may_name_any`` further peak.
    """

    calibrated: set[str]
    named: set[str]
    may_name_any: bool
    has_reference: bool
    has_reference_material: bool

    def finds(self, peak: str | None) -> bool:
        return peak is not None and (self.may_name_any or peak.casefold() in self.named)


def fit_monograph(folder: Folder, samples: Sequence[Sample]) -> None:
    """Reduce the folder's settings to the tests that its runs allow, under the study's own peak names."""
    monograph, own = folder.monograph, folder.own_content
    if monograph is None:
        return
    amounts = read_amounts(folder) if any(s.entry.role == "calibration" for s in samples) else None
    calibrated = amounts.compounds if amounts else []
    named = [*calibrated, *_names_in_runs(samples), *folder.settings.peaks.names]
    used = [*named, *(name for name, _ in peak_names_in(own, type_of(Settings)))]
    content = with_peak_names(monograph.content, type_of(Settings), _spelling(monograph, used))
    settings, monograph = with_monograph(own, replace(monograph, content=content), folder.settings_file)
    content = copy.deepcopy(content)  # What cannot be tested is taken out of this copy.

    has_material = any(sample.entry.role == "reference-material" for sample in samples)
    means = _Available(
        calibrated=_with_factors({name.casefold() for name in calibrated}, settings),
        named={name.casefold() for name in named},
        may_name_any=bool(folder.settings.reference.file or settings.peaks.standard),
        has_reference=folder.settings.reference.pinned or has_material,
        has_reference_material=has_material,
    )
    overridden = {(one.path, one.name.casefold()) for one in monograph.overridden}
    set_aside = [
        *_set_aside_comparisons(content, means),
        *_set_aside_contents(content, settings, means),
        *_set_aside_characteristic(content, settings, means),
    ]
    set_aside += _set_aside_suitability(content, means)
    testable, _ = with_monograph(own, replace(monograph, content=content), folder.settings_file)
    folder.settings = folder.as_given(testable)
    untested = [one for one in set_aside if (one.path, one.name.casefold()) not in overridden]
    folder.monograph = replace(monograph, untested=tuple(untested))
    folder.notes.extend(cautions_about(folder.monograph))


def _names_in_runs(samples: Sequence[Sample]) -> Iterator[str]:
    """A standard run is named for its compound, and an instrument's peak table may name peaks."""
    for sample in samples:
        if sample.entry.role == "standard":
            yield sample.name
        for channel in sample.run.channels:
            yield from filter(None, channel.peaks.name) if channel.peaks is not None else ()


def _spelling(monograph: Monograph, used: Sequence[str]) -> Callable[[str], str]:
    """Gives the study's name for one of the monograph's peaks, which may be its Chinese name or a synonym."""

    def bare(name: str) -> str:
        return "".join(name.casefold().split())

    by_bare_name = {bare(name): name for name in reversed(used)}

    def spelled(name: str) -> str:
        others = monograph.stated.compounds.get(name)
        known = (bare(one) for one in (name, *(others.all if others else ())))
        return next((by_bare_name[one] for one in known if one in by_bare_name), name)

    return spelled


def _with_factors(calibrated: set[str], settings: Settings) -> set[str]:
    factors = settings.assay.factors.items()
    return calibrated | {name.casefold() for name, one in factors if one.against.casefold() in calibrated}


def _set_aside_comparisons(content: dict[str, Any], means: _Available) -> Iterator[Departure]:
    """Drop the limits that need a reference, if the study has no fixed one."""
    limits = content.get("limits", {})
    for declared in declarations(Limits, ("limits",)):
        if needs_reference(declared) and not means.has_reference and is_set(limits.get(declared.key)):
            yield Departure(declared.path, "", limits.pop(declared.key))
    if not means.has_reference:
        for key in ("compare", "leave_out", "anchors"):
            content.get("peaks", {}).pop(key, None)


def _set_aside_contents(
    content: dict[str, Any], settings: Settings, means: _Available
) -> Iterator[Departure]:
    if means.calibrated and settings.peaks.standard:  # Its correction factors may give any content.
        return
    limits = content.get("limits", {}).get("contents", {})
    for name, limit in list(limits.items()):
        parts = (limit.get("sum") if isinstance(limit, dict) else None) or [name]
        if not all(part.casefold() in means.calibrated for part in parts):
            yield Departure(("limits", "contents"), name, limits.pop(name))
    for key in ("factors", "wavelengths", "purity"):
        table = content.get("assay", {}).get(key, {})
        for name in [name for name in table if name.casefold() not in means.calibrated]:
            del table[name]


def _set_aside_characteristic(
    content: dict[str, Any], settings: Settings, means: _Available
) -> Iterator[Departure]:
    """Drop the characteristic peaks that cannot be tested.

    Those that remain can then be used for ratios and for system suitability too.
    """
    section, stated = content.get("characteristic", {}), settings.characteristic
    marker = settings.peaks.marker
    has_marker = isinstance(marker, float) or means.finds(marker)
    if not has_marker:
        content.get("peaks", {}).pop("marker", None)
    if stated.against:
        possible = means.has_reference_material
    else:
        own_markers = (peak.marker or peak.name for peak in stated.peaks)
        possible = has_marker or any(map(means.finds, own_markers))
    if possible:
        means.named.update(peak.name.casefold() for peak in stated.peaks)
    elif section.get("peaks") or section.get("against"):
        section.pop("against", None)
        yield Departure(("characteristic", "peaks"), "", [peak["name"] for peak in section.pop("peaks", [])])
    means.named.update(means.calibrated)
    for ratio in list(section.get("ratios", [])):
        if not (means.finds(str(ratio["of"])) and means.finds(str(ratio["to"]))):
            section["ratios"].remove(ratio)
            limit = {end: ratio[end] for end in ("min", "max") if end in ratio}
            yield Departure(("characteristic", "ratios"), f"{ratio['of']} / {ratio['to']}", limit)


def _set_aside_suitability(content: dict[str, Any], means: _Available) -> Iterator[Departure]:
    section = content.get("suitability", {})
    for key in ("peaks", "pairs"):
        for row in list(section.get(key, [])):
            peaks = row["peaks"] if key == "pairs" else [row["peak"]]
            if not all(map(means.finds, peaks)):
                section[key].remove(row)
                limits = {name: value for name, value in row.items() if name not in ("peak", "peaks")}
                yield Departure(("suitability", key), " / ".join(peaks), limits)
    if not means.finds(section.get("peak") or content.get("peaks", {}).get("marker")):
        peak = section.pop("peak", "")
        for key in [key for key in section if key not in ("peaks", "pairs")]:
            yield Departure(("suitability", key), peak, section.pop(key))


def departure_called(departure: Departure) -> Message:
    label = Message(f"setting.{'_'.join(departure.path)}")
    return Message("specification.of", {"label": label, "name": departure.name}) if departure.name else label


def cautions_about(monograph: Monograph) -> Iterator[Message]:
    for key, departures in (("overridden", monograph.overridden), ("untested", monograph.untested)):
        if departures:
            names = [departure_called(one) for one in departures]
            yield Message(f"specification.{key}", {"title": monograph.title, "names": names})
    if monograph.stated.simulated or monograph.stated.record.evidence == "simulated":
        yield Message("specification.simulated", {"title": monograph.title})
    if monograph.is_unchecked:
        yield Message("specification.transcribed", {"title": monograph.title})
        if monograph.check.model_fields_set:
            yield Message("record.check_invalid", {"sha256": monograph.citation.sha256[:HASH_DIGITS]})
    yield from monograph.citation.cautions()
