"""A monograph's file as an atlas publishes it: its content and its record, without the author's comments."""

from typing import Any

import tomlkit

from fpatlas.study.monograph.file import FORMAT, Monograph
from fpatlas.study.settings.kinds import Written
from fpatlas.study.settings.record import HashedRecord


def monograph_bytes(monograph: Monograph, record: HashedRecord) -> bytes:
    stated = record.model_dump(exclude_defaults=True) | {"revision": record.revision}
    content = {"format": FORMAT, "record": stated} | monograph.original | {"record": stated}
    return tomlkit.dumps(_with_digits(content)).encode()


def _with_digits(value: Any) -> Any:
    """A limit of 0.90 must not become 0.9."""
    if isinstance(value, dict):
        return {key: _with_digits(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_digits(inner) for inner in value]
    return tomlkit.value(value.text) if isinstance(value, Written) else value
