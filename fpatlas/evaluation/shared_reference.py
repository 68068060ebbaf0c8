"""What every reference.json has: its origin and the settings that it was made with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from fpatlas.errors import InputError
from fpatlas.evaluation.json_file import Origin, Stored, citation_of
from fpatlas.evaluation.public_reference import with_masses
from fpatlas.readers.source import Source
from fpatlas.study.content_hash import DECIDING_NOTHING, private_keys
from fpatlas.study.documents import read_json, validated
from fpatlas.study.folder import Folder
from fpatlas.study.settings import SECTIONS_OF_KIND, Settings
from fpatlas.study.settings.kinds import AS_WRITTEN
from fpatlas.study.settings.record import HashedRecord
from fpatlas.wording import Message

FORMAT = 3
R = TypeVar("R")
F = TypeVar("F", bound="ReferenceFile")
_NOT_SHARED = {*private_keys(), ("peaks", "marker")}
_OWN_SETTINGS: Any = {
    section: {key for own, key in _NOT_SHARED if own == section} for section, _ in sorted(_NOT_SHARED)
}


class ReferenceFile(Stored):
    format: Literal[1, 2, 3]
    kind: Literal["chromatography", "infrared"]
    origin: Origin
    record: HashedRecord | None = None
    method: Literal["mean", "median"]
    settings: dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Shared(Generic[R]):
    """A reference read from a file, and the study's settings with the file's filled in."""

    reference: R
    origin: Origin
    settings: Settings


def file_head(kind: str, origin: Origin, settings: Settings, method: str) -> dict[str, Any]:
    kept = settings.model_dump(
        mode="json",
        include=set(SECTIONS_OF_KIND[kind]) - DECIDING_NOTHING,
        exclude=_OWN_SETTINGS,
        context=AS_WRITTEN,
    )
    return {"format": FORMAT, "kind": kind, "origin": origin, "method": method, "settings": kept}


def read_shared(
    folder: Folder, kind: str, models: type[F] | Sequence[type[F]], unpack: Callable[[F], R]
) -> Shared[R] | None:
    """The study's shared reference, if it has one. ``unpack`` raises ValueError if it is inconsistent.

    ``models`` may have one model for each format version. The last is used for all later versions too.
    """
    source = folder.reference_source()
    if source is None:
        return None
    content, stored, reference = unpacked(source, kind, models, unpack)
    settings = _inherited(folder, stored.settings, source.name)
    if stored.record:
        folder.notes.extend(citation_of(content, source.name).cautions())
    if stored.origin.simulated:
        folder.notes.append(Message("warn.simulated_reference"))
    return Shared(reference, stored.origin, settings)


def unpacked(
    source: Source, kind: str, models: type[F] | Sequence[type[F]], unpack: Callable[[F], R]
) -> tuple[dict[str, Any], F, R]:
    """The file's content, its model and its reference."""
    content = read_json(source, FORMAT)
    if content.get("kind") != kind:
        raise source.error("check.reference_kind")
    by_format = models if isinstance(models, Sequence) else [models]
    model = next(
        (one for version, one in enumerate(by_format, 1) if version == content["format"]), by_format[-1]
    )
    try:
        stored = validated(model, with_masses(content), source.name)
        return content, stored, unpack(stored)
    except (ValueError, IndexError):
        raise source.error("read.damaged") from None


def _inherited(folder: Folder, theirs: dict[str, dict[str, Any]], file: str) -> Settings:
    """The settings that the reference was made with hold unless the study sets its own."""
    own = folder.settings.model_dump(mode="json", exclude_unset=True, context=AS_WRITTEN)
    if set(theirs) - {section for sections in SECTIONS_OF_KIND.values() for section in sections}:
        raise InputError.at(file, "read.damaged")
    theirs = {
        section: {key: value for key, value in keys.items() if (section, key) not in _NOT_SHARED}
        for section, keys in theirs.items()
    }
    changed = [
        f"[{section}] {key}"
        for section in ("peaks", "infrared", "reference")
        for key, value in own.get(section, {}).items()
        if theirs.get(section, {}).get(key, value) != value and key not in ("names", "integration", "bands")
    ]
    if changed:
        folder.notes.append(Message("warn.other_settings", {"names": changed}))
    merged = own | {section: keys | own.get(section, {}) for section, keys in theirs.items() if keys}
    return validated(Settings, merged, file)
