"""One study's finished files and page bodies, in a zip file that a later build can use again."""

import hashlib
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from fpatlas.render.html import PageHead
from fpatlas.render.study import Options, Rendered
from fpatlas.report.summary import Summary
from fpatlas.study.folder import Folder

_CONTENTS = "contents.json"


@dataclass(frozen=True)
class StudyTask:
    """A study to render, and the zip file to write."""

    folder: Folder
    base: str
    checksums: dict[str, str]
    options: Options
    key: str
    path: Path


class Contents(BaseModel):
    """``files`` has the SHA-256 of every finished file."""

    key: str
    summary: Summary
    pages: list[PageHead]
    files: dict[str, str]


@dataclass(frozen=True)
class Bundle:
    path: Path
    contents: Contents

    @property
    def summary(self) -> Summary:
        return self.contents.summary

    def read(self, names: Iterable[str]) -> Iterator[tuple[str, bytes]]:
        with zipfile.ZipFile(self.path) as archive:
            for name in names:
                yield name, archive.read(name)


def open_bundle(path: Path, key: str) -> Bundle | None:
    """None unless the file is there, whole, and made for this key."""
    try:
        with zipfile.ZipFile(path) as archive:
            contents = Contents.model_validate_json(archive.read(_CONTENTS))
            names = [*contents.files, *(page.path for page in contents.pages), _CONTENTS]
            whole = contents.key == key and archive.namelist() == names and archive.testzip() is None
    except Exception:  # Damage can surface as almost any error of the zip or JSON readers.
        return None
    return Bundle(path, contents) if whole else None


def write_bundle(task: StudyTask, rendered: Rendered) -> Bundle:
    summary, pages, bodies, files = rendered
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    # A failure may pass, as when a file was open in Excel, so it is never taken from the cache.
    contents = Contents(
        key="" if summary.problems else task.key, summary=summary, pages=pages, files=checksums
    )
    with zipfile.ZipFile(task.path, "w") as archive:
        for name, content in (
            *files.items(),
            *bodies.items(),
            (_CONTENTS, contents.model_dump_json().encode()),
        ):
            archive.writestr(name, content)
    return Bundle(task.path, contents)
