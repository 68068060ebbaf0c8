"""Filling in a study's settings from its monograph. Its own have priority, and are kept as departures."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fpatlas.study.documents import validated
from fpatlas.study.monograph.file import Departure, Monograph, MonographFile
from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import declarations
from fpatlas.study.settings.kinds import AS_WRITTEN
from fpatlas.study.settings.limits import ContentLimit

_INHERITED_TEXT = ("kind", "herb")  # Its title, source and record describe the monograph, not the study.
_NOT_INHERITED = ("record", "monograph_check", "appendix")
_DEFINES_A_SUM = ("sum", "times")


def with_monograph(own: dict[str, Any], monograph: Monograph, file: str) -> tuple[Settings, Monograph]:
    """``own`` is the content of study.toml. The monograph comes back with what the study overrides."""
    theirs = monograph.content
    merged = {key: theirs[key] for key in _INHERITED_TEXT if key in theirs} | own
    if "conditions" in theirs:
        merged["conditions"] = theirs["conditions"] | own.get("conditions", {})
    for section in _inherited_sections():
        if section in theirs:
            merged[section] = _merged_section(theirs[section], own.get(section, {}))
    # The default similarity limit does not apply under a monograph, which must state one if it needs it.
    reference = own.get("reference", {})
    if not (reference.get("batches") or reference.get("file")):
        merged["limits"] = {"similarity": False} | merged.get("limits", {})
    settings = validated(Settings, merged, file)
    stated = validated(MonographFile, theirs, monograph.written)
    return settings, replace(monograph, overridden=tuple(_overridden(stated, settings)))


def _inherited_sections() -> list[str]:
    sections = (section for section in declarations(Settings) if section.type.kind == "group")
    return [section.key for section in sections if section.key not in _NOT_INHERITED]


def _merged_section(theirs: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A table by name is merged name by name, unless the study empties it. A list is replaced whole."""
    merged = theirs | own
    for key, table in own.items():
        if table and isinstance(table, dict) and isinstance(theirs.get(key), dict):
            inherited = {name.casefold(): (name, value) for name, value in theirs[key].items()}
            for name, value in table.items():
                _, earlier = inherited.get(name.casefold(), (name, None))
                inherited[name.casefold()] = name, _keeping_the_sum(earlier, value)
            merged[key] = dict(inherited.values())
    return merged


def _keeping_the_sum(theirs: Any, own: Any) -> Any:
    """A study that sets another limit on a sum need not say again what it is the sum of."""
    if not (isinstance(theirs, dict) and "sum" in theirs):
        return own
    definition = {key: theirs[key] for key in _DEFINES_A_SUM if key in theirs}
    limit = (
        own
        if isinstance(own, dict)
        else ContentLimit.model_validate(own).model_dump(exclude_unset=True, context=AS_WRITTEN)
    )
    return definition | limit


def _overridden(theirs: Settings, merged: Settings) -> Iterator[Departure]:
    stated = theirs.model_dump(mode="json", exclude_unset=True, context=AS_WRITTEN)
    if theirs.characteristic.peaks:  # Its peaks are held to the usual tolerance even if it states none.
        stated["characteristic"].setdefault("tolerance", theirs.characteristic.tolerance)
    # Defaults count, so that a value which is only spelled out in another way is no departure.
    before, after = (one.model_dump(mode="json", context=AS_WRITTEN) for one in (theirs, merged))
    written = merged.model_dump(mode="json", exclude_unset=True, context=AS_WRITTEN)
    for section in _inherited_sections():
        for key, value in stated.get(section, {}).items():
            if not isinstance(value, dict):
                if before[section][key] != after[section][key]:
                    yield Departure((section, key), "", value, written[section][key])
                continue
            spelling = {name.casefold(): name for name in after[section][key]}
            for name in value:
                own = spelling.get(name.casefold())
                if before[section][key][name] != after[section][key].get(own):
                    yield Departure((section, key), name, value[name], written[section][key].get(own))
