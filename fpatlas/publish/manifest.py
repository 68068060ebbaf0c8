"""manifest.json: every input and output with its SHA-256, and checking an atlas against it."""

import json
import os
import posixpath
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from fpatlas.errors import InputError
from fpatlas.publish.clock import build_time
from fpatlas.readers.source import Source
from fpatlas.report.provenance import versions
from fpatlas.report.summary import Summary
from fpatlas.study.collection import Collection, find_studies
from fpatlas.study.documents import read_json, validated
from fpatlas.study.folder import is_system_file, sha256
from fpatlas.wording import Message

FORMAT = 1
NAME = "manifest.json"
_OUR_PARTS = ("index.html", NAME, "assets", "columns", "compounds", "herbs", "studies")


class Manifest(BaseModel):
    """Inputs are by their path from PATH, outputs by their path from the top of the atlas."""

    generator: Literal["fpatlas"]
    format: Literal[1]
    built: str
    language: str
    versions: dict[str, str]
    settings: dict[str, Any]
    studies: dict[str, dict[str, Any]]
    inputs: dict[str, str]
    outputs: dict[str, str]


def _inputs(collection: Collection, checksums: Sequence[Mapping[str, str]]) -> dict[str, str]:
    found = dict(collection.checksums)
    for folder, own in zip(collection.folders, checksums, strict=True):
        found |= {collection.from_root(folder, name): digest for name, digest in own.items()}
    return dict(sorted(found.items()))


def write_manifest(
    atlas: Path, collection: Collection, studies: Sequence[Summary], language: str, known: Mapping[str, str]
) -> None:
    """``known`` are the checksums that need not be computed again."""
    manifest = Manifest(
        generator="fpatlas",
        format=1,
        built=build_time().isoformat(),
        language=language,
        versions=versions(),
        settings=collection.settings.model_dump(mode="json"),
        studies={
            s.name: s.model_dump(include={"kind", "herb", "title", "simulated", "problems", "settings"})
            for s in studies
        },
        inputs=_inputs(collection, [study.inputs for study in studies]),
        outputs={name: known.get(name) or sha256(atlas / name) for name in sorted(files_in(atlas))},
    )
    (atlas / NAME).write_bytes(
        json.dumps(manifest.model_dump(), ensure_ascii=False, indent=1).encode() + b"\n"
    )


def read_manifest(atlas: Path) -> Manifest:
    source = Source(atlas / NAME, str(atlas / NAME))
    if not source.path.is_file():
        raise InputError.at(str(atlas), "verify.no_manifest")
    return validated(Manifest, read_json(source, FORMAT), source.name)


def files_in(atlas: Path) -> Iterator[str]:
    """Links are listed, not followed."""
    for parent, folders, files in os.walk(atlas):
        inside = Path(parent).relative_to(atlas).as_posix()
        links = [name for name in folders if os.path.islink(os.path.join(parent, name))]
        yield from (posixpath.normpath(f"{inside}/{name}") for name in files + links)


def written_before(atlas: Path) -> Callable[[str], bool]:
    """Tells the files of an earlier build from those that someone added."""
    try:
        outputs = read_manifest(atlas).outputs
    except InputError as error:
        if error.messages[0].key == "settings.newer":
            raise
        return lambda name: name.split("/")[0] in _OUR_PARTS
    return lambda name: name in outputs or name == NAME


def differences(atlas: Path, path: Path) -> list[Message]:
    manifest, collection = read_manifest(atlas), find_studies(path)
    inputs = _inputs(collection, [folder.checksums() for folder in collection.folders])
    outputs = {
        name: sha256(atlas / name) if (atlas / name).is_file() else ""
        for name in files_in(atlas)
        if name in manifest.outputs or not (name == NAME or any(map(is_system_file, name.split("/"))))
    }
    found = []
    for side, before, now in (("input", manifest.inputs, inputs), ("output", manifest.outputs, outputs)):
        for name in sorted(before.keys() | now.keys()):
            if before.get(name) != now.get(name):
                change = "added" if name not in before else "missing" if name not in now else "changed"
                found.append(Message(f"verify.{change}_{side}", {"name": name}))
    return found
