"""The record of a reference.json or a standard.json, and the hash of what it holds."""

from typing import Any

from fpatlas.evaluation.public_reference import Content, anonymous
from fpatlas.study.content_hash import canonical, content_hash, deciding_settings
from fpatlas.study.documents import validated
from fpatlas.study.settings import Settings
from fpatlas.study.settings.record import HashedRecord

_ABOUT_THE_FILE = ("format", "origin", "record")
_ABOUT_A_COLUMN = ("laboratory",)


def hash_of(content: Content, file: str) -> str:
    """``content`` is that of a valid file."""
    if content["kind"] == "standard":
        columns = [_without(column, _ABOUT_A_COLUMN) for column in content.get("columns", [])]
        science = content | {"columns": sorted(columns, key=canonical)}
    else:
        science = anonymous(content) | {"settings": settings_of(content, file)}
    simulated = content["origin"].get("simulated") or None
    return content_hash(_without(science, _ABOUT_THE_FILE) | {"simulated": simulated})


def settings_of(reference: Content, file: str) -> dict[str, dict[str, Any]]:
    """A reference's settings, as far as they count towards its hash."""
    return deciding_settings(validated(Settings, reference["settings"], file))


def stated_record(content: Content, file: str) -> HashedRecord:
    """A file of format 1 or 2 has an empty one."""
    return validated(HashedRecord, content.get("record") or {}, file)


def _without(content: Content, keys: tuple[str, ...]) -> Content:
    return {key: value for key, value in content.items() if key not in keys}
