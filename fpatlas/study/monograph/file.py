"""Reading a monograph file. It has the keys of study.toml, without those of one laboratory's runs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fpatlas.errors import InputError
from fpatlas.readers.source import Source
from fpatlas.resources import MONOGRAPHS
from fpatlas.study.citation import Citation
from fpatlas.study.content_hash import content_hash, deciding_settings
from fpatlas.study.documents import toml_content, validated
from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import ValueType, type_of
from fpatlas.study.settings.record import CompoundNames, HashedRecord, MonographCheck
from fpatlas.wording import Message

FORMAT = 1
HASH_DIGITS = 12  # As many as someone must type to say which content they checked.


class MonographFile(Settings):
    """``compounds`` has other names of its peaks, by any of which a study may call them."""

    record: HashedRecord = HashedRecord()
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
    """``written`` is its id or its file, as the study names it. ``original`` is the file's TOML.

    ``content`` is that TOML under the study's own peak names. ``check`` is the study's [monograph_check].
    """

    written: str
    stated: MonographFile
    content: dict[str, Any]
    original: dict[str, Any]
    check: MonographCheck = field(default_factory=MonographCheck)
    overridden: tuple[Departure, ...] = ()
    untested: tuple[Departure, ...] = ()

    @property
    def title(self) -> str:
        return self.stated.title or self.stated.record.id or self.written

    @property
    def citation(self) -> Citation:
        stated = self.stated
        science = {
            "kind": "monograph",
            "simulated": stated.simulated or None,
            "conditions": {label: " ".join(text.split()) for label, text in stated.conditions.items()},
            "settings": deciding_settings(stated),
        }
        return Citation(
            kind="monograph", title=self.title, record=stated.record, sha256=content_hash(science)
        )

    @property
    def is_unchecked(self) -> bool:
        """Is it transcribed, and has nobody compared this very content with the printed text?"""
        digits = self.check.sha256.strip().casefold()
        checked = self.check.by and len(digits) >= HASH_DIGITS and self.citation.sha256.startswith(digits)
        return self.stated.record.evidence == "transcribed" and not checked


def shipped_monographs() -> dict[str, Path]:
    """The files that come with fpatlas, by id."""
    paths = sorted(MONOGRAPHS.rglob("*.toml"))
    return {path.relative_to(MONOGRAPHS).with_suffix("").as_posix(): path for path in paths}


def read_monograph(source: Source, written: str) -> Monograph:
    content = toml_content(source, FORMAT)
    stated = validated(MonographFile, content, source.name)
    if local := list(_local_keys(content, type_of(Settings), ())):
        raise InputError(*(Message("specification.local_key", {"name": key}, source.name) for key in local))
    return Monograph(written, stated, content, content)


def _local_keys(value: Any, value_type: ValueType, path: tuple[str, ...]) -> Iterator[str]:
    """The keys that name batches or files, and those that name a peak by its time."""
    if value_type.may_be_time and not isinstance(value, str):
        yield ".".join(path)
    local = {declared.key for declared in value_type.fields if declared.setting.local}
    held = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, inner in held:
        inner_path = (*path, key) if isinstance(key, str) else path
        if key in local:
            yield ".".join(inner_path)
        elif inner_type := value_type.inside(key):
            yield from _local_keys(inner, inner_type, inner_path)
