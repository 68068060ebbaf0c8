"""The SHA-256 of a record's scientific content, whatever the layout of its file.

docs/records.md states the rules. Published hashes depend on them, so they must never change.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

from fpatlas.study.settings import Settings, section_settings
from fpatlas.study.settings.kinds import AS_WRITTEN

_NEGLIGIBLE = 1e-12  # What is left of a zero after rounding errors, which differ between computers.
_NOTHING = ("null", "[]", "{}", '""')
DECIDING_NOTHING = {"appendix", "data", "groups", "monograph_check", "proposal", "record", "transfer"}
_RETENTION_TIMES = {("peaks", "exclude"), ("peaks", "names"), ("peaks", "drop")}


def content_hash(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(canonical(content).encode(errors="backslashreplace")).hexdigest()


def canonical(value: Any) -> str:
    """JSON without spaces, with sorted keys, without keys that hold nothing, and with numbers to 8 digits."""
    if isinstance(value, float) or (isinstance(value, int) and not isinstance(value, bool)):
        return "0" if abs(value) < _NEGLIGIBLE else f"{value:.8g}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(canonical, value))}]"
    if isinstance(value, Mapping):
        pairs = sorted((str(key), canonical(inner)) for key, inner in value.items())
        return "{" + ",".join(f"{canonical(key)}:{text}" for key, text in pairs if text not in _NOTHING) + "}"
    return json.dumps(value, ensure_ascii=False)


def private_keys() -> Iterator[tuple[str, str]]:
    """The section and key of each setting that names one laboratory's batches, files or columns."""
    for declared in section_settings():
        if declared.setting.local and declared.path not in _RETENTION_TIMES:
            yield declared.path[0], declared.key


def deciding_settings(settings: Settings) -> dict[str, dict[str, Any]]:
    """Those that differ from their defaults, so that a setting which fpatlas gains changes no hash."""
    stated = settings.model_dump(mode="json", exclude_defaults=True, context=AS_WRITTEN)
    sections = {declared.path[0] for declared in section_settings()} - DECIDING_NOTHING
    found = {section: stated.get(section, {}) for section in sections}
    for section, key in private_keys():
        found.get(section, {}).pop(key, None)
    # The default similarity limit applies only if it is stated, and its decimals matter for rounding.
    if "similarity" in settings.limits.model_fields_set:
        found["limits"] |= settings.limits.model_dump(include={"similarity"}, context=AS_WRITTEN)
    return found
