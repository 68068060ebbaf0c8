"""manifest.json: every input and output with its SHA-256, and checking an atlas against it."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from fpatlas.errors import InputError
from fpatlas.publish.clock import build_time
from fpatlas.readers.source import Source
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.sections.provenance import versions
from fpatlas.study.collection import Collection, find_studies
from fpatlas.study.documents import read_json, validated
from fpatlas.study.folder import Folder, is_run_folder, is_system_file, sha256
from fpatlas.wording import Message

FORMAT = 1
NAME = "manifest.json"
_ALL_INPUTS = "*"
_OUR_PARTS = (
    "index.html", "provenance.html", NAME, "assets", "catalog.json",
    "columns", "compounds", "herbs", "pages", "studies",
)  # fmt: skip


class Manifest(BaseModel):
    """Inputs are by their path from PATH, outputs by their path from the top of the atlas.

    The names of the inputs would reveal the batches, so a ``public`` atlas has one checksum of them all.
    """

    generator: Literal["fpatlas"]
    format: Literal[1]
    built: str
    language: str
    versions: dict[str, str]
    settings: dict[str, Any]
    studies: dict[str, dict[str, Any]]
    inputs: dict[str, str]
    outputs: dict[str, str]
    public: bool = False


def _inputs(collection: Collection, checksums: Sequence[Mapping[str, str]]) -> dict[str, str]:
    found = dict(collection.checksums)
    for folder, own in zip(collection.folders, checksums, strict=True):
        found |= {collection.from_root(folder, name): digest for name, digest in own.items()}
    return dict(sorted(found.items()))


def _as_one(collection: Collection) -> dict[str, str]:
    listed = json.dumps(_inputs(collection, [folder.own_checksums() for folder in collection.folders]))
    return {_ALL_INPUTS: hashlib.sha256(listed.encode()).hexdigest()}


def write_manifest(
    atlas: Path,
    collection: Collection,
    studies: Sequence[Summary],
    language: str,
    outputs: Mapping[str, str],
    public: bool = False,
) -> None:
    manifest = Manifest(
        generator="fpatlas",
        format=1,
        built=build_time().isoformat(),
        language=language,
        versions=versions(),
        settings=collection.settings.model_dump(mode="json", exclude={"chinese"} if public else None),
        studies={
            s.name: s.model_dump(include={"kind", "herb", "title", "simulated", "problems", "settings"})
            for s in studies
        },
        inputs=_as_one(collection) if public else _inputs(collection, [study.inputs for study in studies]),
        public=public,
        outputs={name: outputs[name] for name in sorted(outputs)},
    )
    (atlas / NAME).write_bytes(manifest.model_dump_json(indent=1).encode() + b"\n")


def read_manifest(atlas: Path) -> Manifest:
    source = Source(atlas / NAME, str(atlas / NAME))
    if not source.path.is_file():
        raise InputError.at(str(atlas), "verify.no_manifest")
    return validated(Manifest, read_json(source, FORMAT), source.name)


def last_manifest(atlas: Path) -> Manifest | None:
    """None if it is lost or damaged. That of a newer fpatlas is refused."""
    try:
        return read_manifest(atlas)
    except InputError as error:
        if error.messages[0].key == "settings.newer":
            raise
        return None


def files_in(atlas: Path, inside: str = "") -> Iterator[str]:
    """Links are listed, not followed."""
    with os.scandir(f"{atlas}/{inside}") as listing:
        children = list(listing)
    for child in children:
        if child.is_dir(follow_symlinks=False):
            yield from files_in(atlas, f"{inside}{child.name}/")
        else:
            yield inside + child.name


def written_before(last: Manifest | None) -> Callable[[str], bool]:
    """Tells the files of an earlier build from those that someone added."""
    if last is None:
        return lambda name: name.split("/")[0] in _OUR_PARTS
    outputs = last.outputs
    return lambda name: name in outputs or name == NAME


def _inputs_now(collection: Collection, before: Mapping[str, str]) -> dict[str, str]:
    """The studies' own files, and all else that the build read."""
    found = _inputs(collection, [folder.own_checksums() for folder in collection.folders])
    whole = Folder("", collection.root, collection.root)
    for name in before:
        if name not in found:
            run = name.rpartition("/")[0]
            found |= whole.checksums_of(run if run and is_run_folder(whole.path / run) else name)
    return found


def _outputs_now(atlas: Path, manifest: Manifest) -> dict[str, str]:
    return {
        name: sha256(atlas / name) if (atlas / name).is_file() else ""
        for name in files_in(atlas)
        if name in manifest.outputs or not (name == NAME or any(map(is_system_file, name.split("/"))))
    }


def differences(atlas: Path, path: Path) -> list[Message]:
    manifest = read_manifest(atlas)
    collection = find_studies(path)
    inputs = _as_one(collection) if manifest.public else _inputs_now(collection, manifest.inputs)
    try:
        outputs = _outputs_now(atlas, manifest)
    except OSError as error:
        raise InputError.at(str(error.filename or atlas), "read.unreadable", cause=error.strerror) from None
    found = []
    for side, before, now in (("input", manifest.inputs, inputs), ("output", manifest.outputs, outputs)):
        for name in sorted(before.keys() | now.keys()):
            if before.get(name) != now.get(name):
                change = "added" if name not in before else "missing" if name not in now else "changed"
                found.append(Message(f"verify.{change}_{side}", {"name": name}))
    return found
