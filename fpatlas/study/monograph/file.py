"""Reading a monograph file. It has the keys of study.toml, without those of one laboratory's runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fpatlas.errors import InputError
from fpatlas.readers.source import Source
from fpatlas.resources import MONOGRAPHS
from fpatlas.study.documents import toml_content, validated
from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import ValueType, type_of
from fpatlas.study.settings.record import CompoundNames
from fpatlas.wording import Message

FORMAT = 1


class MonographFile(Settings):
    """``compounds`` has other names of its peaks, by any of which a study may call them."""

    compounds: dict[str, CompoundNames] = {}


@dataclass(frozen=True)
class Departure:
    """A setting of the monograph that a study changes or does not test.

    ``path`` is its section and key, and ``name`` the peak's if it is about one. The values are as written.
    """

    path: tuple[str, ...]
    name: str
    theirs: Any
    own: Any = None


@dataclass(frozen=True)
class Monograph:
    """``written`` is its id or its file, as the study names it. ``content`` is the file's TOML."""

    written: str
    stated: MonographFile
    content: dict[str, Any]
    overridden: tuple[Departure, ...] = ()
    untested: tuple[Departure, ...] = ()

    @property
    def title(self) -> str:
        return self.stated.title or self.stated.record.id or self.written


def shipped_monographs() -> dict[str, Path]:
    """The files that come with fpatlas, by id."""
    paths = sorted(MONOGRAPHS.rglob("*.toml"))
    return {path.relative_to(MONOGRAPHS).with_suffix("").as_posix(): path for path in paths}


def read_monograph(source: Source, written: str) -> Monograph:
    content = toml_content(source, FORMAT)
    stated = validated(MonographFile, content, source.name)
    if local := list(_local_keys(content, type_of(Settings), ())):
        raise InputError(*(Message("specification.local_key", {"name": key}, source.name) for key in local))
    return Monograph(written, stated, content)


def _local_keys(value: Any, value_type: ValueType, path: tuple[str, ...]) -> Iterator[str]:
    """The keys that name batches or files, and those that name a peak by its time."""
    if value_type.may_be_time and not isinstance(value, str):
        yield ".".join(path)
    local = {field.key for field in value_type.fields if field.setting.local}
    held = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, inner in held:
        inner_path = (*path, key) if isinstance(key, str) else path
        if key in local:
            yield ".".join(inner_path)
        elif inner_type := value_type.inside(key):
            yield from _local_keys(inner, inner_type, inner_path)
