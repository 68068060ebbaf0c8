"""Files that were dropped on a page. They wait in a temporary folder until all have arrived."""

import filecmp
import os
import re
import shutil
import tempfile
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from fpatlas.errors import InputError
from fpatlas.publish.disk import patiently, remove
from fpatlas.readers.source import MOST_BYTES
from fpatlas.study.folder import is_run_folder, is_system_file

MOST_BYTES_AT_ONCE = 8 * MOST_BYTES
MOST_FILES = 50_000
_MOST_DEPTH = 8
_KEY = re.compile(r"[0-9a-zA-Z-]{1,64}")
# What Windows, or a path's meaning, does not allow in a name.
_UNUSABLE = re.compile(
    r'(?i).*[\x00-\x1f\x7f<>:"/\\|?*].*|.*[. ]|(con|prn|aux|nul|com\d|lpt\d)(\..*)?|', re.S
)
_LONGEST_NAME_BYTES = 240
# A study has one of each of these, and a second would replace it or make it ambiguous.
_OWN_FILE = re.compile(
    r"(?i)(batches|amounts|columns|compounds|assignments)\.(csv|xls[xm]?|tsv|txt)|(study|atlas)\.toml"
)
_OWN_RECORD = re.compile(r"(?i)changes\.csv|decisions\.json")
_ARRIVING = ".fpatlas-upload"


@dataclass
class _Upload:
    folder: Path
    bytes: int = 0
    files: int = 0


@dataclass
class Placed:
    """What became of the dropped files and folders, by their names."""

    added: list[str] = field(default_factory=list)
    renamed: dict[str, str] = field(default_factory=dict)
    already_there: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


def is_usable_name(name: str) -> bool:
    is_short = len(name.encode(errors="replace")) <= _LONGEST_NAME_BYTES
    return is_short and not (_UNUSABLE.fullmatch(name) or is_system_file(name))


class Uploads:
    """The page makes up a key for each set of files."""

    def __init__(self) -> None:
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._uploads: dict[str, _Upload] = {}

    def close(self) -> None:
        if self._scratch:
            self._scratch.cleanup()

    def _upload(self, key: str) -> _Upload:
        if not _KEY.fullmatch(key):
            raise InputError.at("", "editor.bad_request")
        self._scratch = self._scratch or tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        if key not in self._uploads:
            self._uploads[key] = _Upload(Path(tempfile.mkdtemp(dir=self._scratch.name)))
        return self._uploads[key]

    async def receive(self, key: str, name: str, stated_size: int, chunks: AsyncIterator[bytes]) -> None:
        """``name`` is the file's path within what was dropped. A file that is cut short is removed."""
        upload, parts = self._upload(key), name.split("/")
        if len(parts) > _MOST_DEPTH or not all(map(is_usable_name, parts)):
            raise InputError.at("", "editor.unusable_name", name=name)
        _require_room(upload, name, stated_size)
        path, size = upload.folder.joinpath(*parts), 0
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            file = path.open("xb")
        except OSError as error:
            raise InputError.at(name, "editor.not_written", cause=error.strerror) from None
        try:
            with file:
                async for chunk in chunks:
                    size += len(chunk)
                    _require_room(upload, name, size)
                    file.write(chunk)
        except BaseException as error:
            path.unlink()
            if isinstance(error, OSError):
                raise InputError.at(name, "editor.not_written", cause=error.strerror) from None
            raise
        upload.bytes, upload.files = upload.bytes + size, upload.files + 1

    def items(self, key: str) -> list[Path]:
        """The files and folders as they were dropped."""
        return sorted(self._upload(key).folder.iterdir())

    def discard(self, key: str) -> None:
        if upload := self._uploads.pop(key, None):
            remove(upload.folder)


def _require_room(upload: _Upload, name: str, size: int) -> None:
    if size > MOST_BYTES or upload.bytes + size > MOST_BYTES_AT_ONCE or upload.files >= MOST_FILES:
        sizes = {"file": MOST_BYTES // 2**20, "all": MOST_BYTES_AT_ONCE // 2**20, "n": MOST_FILES}
        raise InputError.at(name, "editor.too_large", **sizes)


def is_plain_folder(path: Path) -> bool:
    """A folder of runs, as opposed to a folder that is one run."""
    return path.is_dir() and not is_run_folder(path)


def place_in(study: Path, items: list[Path], is_new: bool = False) -> Placed:
    """Move dropped items into a study. Each appears whole, and nothing that is there is replaced.

    Instruments use a name again from day to day, so a different run of the same name gets a number.
    """
    placed, arriving = Placed(), study / _ARRIVING
    try:
        present = {child.name.casefold(): child for child in study.iterdir()}
        placed.refused = [item.name for item in items if not is_new and _would_displace(item.name, present)]
        names = _free_names([item for item in items if item.name not in placed.refused], present)
        remove(arriving)
        arriving.mkdir()
        for item, name in names.items():
            if os.path.lexists(study / name) or name.casefold() in present:
                placed.already_there.append(item.name)
                continue
            shutil.move(item, arriving / name)
            patiently(os.rename, arriving / name, study / name)
            placed.added.append(name)
            if name != item.name:
                placed.renamed[item.name] = name
    except OSError as error:
        raise InputError.at(study.name, "publish.cannot_write", cause=error.strerror) from None
    finally:
        remove(arriving)
    return placed


def _would_displace(name: str, present: dict[str, Path]) -> bool:
    if not _OWN_FILE.fullmatch(name):
        return _OWN_RECORD.fullmatch(name) is not None
    stem = Path(name).stem.casefold()
    return stem in ("study", "atlas") or any(
        Path(own).stem == stem for own in filter(_OWN_FILE.fullmatch, present)
    )


def _free_names(items: list[Path], present: dict[str, Path]) -> dict[Path, str]:
    """For each item a name that is free, or that a copy of it has.

    Files that differ only in their endings may be parts of one run, so they get the same number.
    """
    by_stem: dict[str, list[Path]] = {}
    for item in items:
        by_stem.setdefault(item.stem.casefold(), []).append(item)
    taken, names = dict(present), dict[Path, str]()
    for group in by_stem.values():
        for number in count(1):
            tried = {
                item: f"{item.stem} ({number}){item.suffix}" if number > 1 else item.name for item in group
            }
            if all(_are_alike(item, taken.get(name.casefold(), item)) for item, name in tried.items()):
                break
        names |= tried
        taken = {name.casefold(): item for item, name in tried.items()} | taken
    return names


def _are_alike(first: Path, second: Path) -> bool:
    if first.is_dir() and second.is_dir():
        own, theirs = ({c.name for c in p.iterdir() if not is_system_file(c.name)} for p in (first, second))
        return own == theirs and all(_are_alike(first / name, second / name) for name in own)
    return first.is_file() and second.is_file() and filecmp.cmp(first, second, shallow=False)
