"""One study's finished files and page bodies, in a zip file that a later build can use again."""

import errno
import hashlib
import json
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pydantic import BaseModel

from fpatlas.publish.sealed import read_sealed, write_sealed
from fpatlas.render.html import PageHead
from fpatlas.render.study import Options, Output
from fpatlas.report.atlas.summary import Summary
from fpatlas.study.folder import Folder
from fpatlas.study.inputs import state_of

_PIECE_BYTES = 2**20


class DamagedCache(Exception):
    """A bundle of an earlier build cannot be read."""


@dataclass(frozen=True)
class StudyTask:
    """A study to render, and the zip file to write. ``checksums`` and ``key`` cover its own folder.

    ``results_path`` is where the results for its runs and figures may be kept, if there is a cache.
    """

    folder: Folder
    base: str
    checksums: dict[str, str]
    options: Options
    key: str
    path: Path
    results_path: Path | None

    @property
    def contents_path(self) -> Path:
        return self.path.with_suffix(".contents")


class Contents(BaseModel):
    """``files`` has the SHA-256 of every finished file. ``beyond`` is JSON: the study's ``Inputs.beyond``."""

    key: str
    beyond: str
    summary: Summary
    pages: list[PageHead]
    files: dict[str, str]


@dataclass(frozen=True)
class Bundle:
    path: Path
    contents: Contents
    cached: bool = False

    @property
    def summary(self) -> Summary:
        return self.contents.summary

    @cached_property
    def identity(self) -> str:
        """Differs whenever anything in the bundle may."""
        held = [self.contents.key, self.contents.beyond, self.summary.problems]
        return hashlib.sha256(json.dumps(held).encode()).hexdigest()

    def read(self, names: Iterable[str]) -> Iterator[tuple[str, bytes]]:
        return ((name, b"".join(pieces)) for name, pieces in self.read_in_pieces(names))

    def read_in_pieces(self, names: Iterable[str]) -> Iterator[tuple[str, Iterator[bytes]]]:
        """Each file's pieces must be read before the next file is asked for."""
        with self._damage_reported():
            archive = zipfile.ZipFile(self.path)
        with archive:
            for name in names:
                yield name, self._pieces(archive, name)

    def _pieces(self, archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
        with self._damage_reported(), archive.open(name) as file:
            while piece := file.read(_PIECE_BYTES):
                yield piece

    @contextmanager
    def _damage_reported(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:  # Damage can surface as almost any error of the zip reader.
            raise DamagedCache if self.cached else OSError(errno.EIO, type(error).__name__) from error


def open_bundle(task: StudyTask) -> Bundle | None:
    """None unless it was made for this key, and all that was read beyond the folder is as it was."""
    contents = read_sealed(task.contents_path, Contents)
    # A failure may pass, as when a file was open in Excel, so it is never taken from the cache.
    if not contents or contents.key != task.key or contents.summary.problems:
        return None
    if any(state_of(task.folder, name) != state for name, state in json.loads(contents.beyond).items()):
        return None
    return Bundle(task.path, contents, cached=True)


def write_bundle(
    task: StudyTask, summary: Summary, outputs: Iterable[Output], beyond: dict[str, str]
) -> Bundle:
    # Whatever stops the build here, the old contents must not be found beside the new zip file.
    task.contents_path.unlink(missing_ok=True)
    pages, checksums = [], {}
    with zipfile.ZipFile(task.path, "w") as archive:
        for output in outputs:
            digest = hashlib.sha256()
            with archive.open(output.path, "w", force_zip64=True) as file:
                for piece in output.pieces:
                    digest.update(piece)
                    file.write(piece)
            if output.head:
                pages.append(output.head)
            else:
                checksums[output.path] = digest.hexdigest()
    contents = Contents(
        key=task.key, beyond=json.dumps(beyond), summary=summary, pages=pages, files=checksums
    )
    write_sealed(task.contents_path, contents)
    return Bundle(task.path, contents)
