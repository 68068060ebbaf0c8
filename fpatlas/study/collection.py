"""Finding the studies in the path that the user gave, which is one study folder or a folder of them."""

import os
import posixpath
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fpatlas.errors import InputError
from fpatlas.naming import natural, printable
from fpatlas.readers.source import Source
from fpatlas.study import chinese, own_files
from fpatlas.study.documents import read_toml
from fpatlas.study.folder import (
    Folder,
    is_atlas,
    is_method_folder,
    is_run_folder,
    is_stray,
    is_system_file,
    sha256,
)
from fpatlas.study.settings import FORMAT, AtlasSettings

_STUDY_MARK = re.compile(r"(?i)study\.toml|(batches|columns|compounds)\.(csv|xlsx?)")
_NOTE = re.compile(r"(?i).*(readme|note|说明|說明|备注|備註|记录).*")


@dataclass(frozen=True)
class Collection:
    """``ignored`` are the files and empty folders beside the studies.

    ``page_files`` are those in pages/. ``checksums`` covers them, atlas.toml, the logo and the stylesheet.
    """

    root: Path
    settings: AtlasSettings
    folders: list[Folder]
    ignored: list[str]
    checksums: dict[str, str]
    page_files: Sequence[str] = ()

    def overlooked(self) -> list[str]:
        """What is ignored although it might have been meant as data."""
        return [name for name in self.ignored if not is_stray(name) and not is_note(name)]

    def logo(self) -> Source | None:
        """The picture that [publisher] names, if it names one."""
        written = self.settings.publisher.logo
        if not written:
            return None
        path = Path(os.path.realpath(self.root / written.replace("\\", "/").replace("\x00", "")))
        if not path.is_relative_to(self.root):
            raise InputError.at("atlas.toml", "certificate.logo_outside", name=written)
        if not os.path.isfile(path):
            raise InputError.at("atlas.toml", "study.missing_file", name=written)
        return Source(path, printable(written))

    def from_root(self, folder: Folder, entry: str) -> str:
        """An entry of a study folder, as a path from PATH."""
        if folder.path == self.root:
            return entry
        if not entry.startswith("../"):
            return f"{folder.name}/{entry}"
        place = Path(os.path.relpath(os.path.realpath(folder.path), self.root)).as_posix()
        return posixpath.normpath(f"{printable(place)}/{entry}")


def is_note(name: str) -> bool:
    return _NOTE.fullmatch(name) is not None


def find_studies(path: Path) -> Collection:
    if not path.is_dir():
        raise InputError.at(str(path), "study.not_a_folder")
    root = path.resolve()
    if is_atlas(root):
        raise InputError.at(str(path), "study.is_atlas")
    children = sorted(root.iterdir(), key=lambda child: natural(child.name))
    files = [c for c in children if not c.is_dir() or is_run_folder(c) or is_method_folder(c)]
    others = set(children) - set(files)
    folders = [c for c in children if c in others and not (is_system_file(c.name) or is_atlas(c))]
    atlas_file = next((file for file in files if file.name.casefold() == "atlas.toml"), None)
    settings, checksums = AtlasSettings(), {}
    if atlas_file:
        if not atlas_file.resolve().is_relative_to(root):
            raise InputError.at(atlas_file.name, "study.outside")
        settings = read_toml(Source(atlas_file, atlas_file.name), AtlasSettings, FORMAT)
        checksums = {atlas_file.name: sha256(atlas_file)}
    pages = next((folder for folder in folders if _holds_pages(folder, root)), None)
    page_files = own_files.files_below(pages) if pages else []
    named = own_files.named_files(settings)
    checksums |= own_files.checksums(root, [*named, *page_files])
    of_atlas, texts = frozenset([*named, *([pages.name] if pages else [])]), chinese.of_atlas(settings)
    files, folders = ([c for c in listed if c.name not in of_atlas] for listed in (files, folders))
    possible = (Folder(printable(folder.name), folder, root, chinese=texts) for folder in folders)
    studies = {folder.path: folder for folder in possible if _holds_something(folder)}
    has_data = any(not is_stray(file.name) and not is_note(file.name) for file in files)
    says_so = bool(atlas_file) or any(_is_marked(folder, root) for folder in studies)
    if _is_marked(root, root) or (has_data and not (studies and says_so)):
        only = Folder(printable(root.name or "study"), root, root, chinese=texts, of_atlas=of_atlas)
        return Collection(root, settings, [only], [], checksums, page_files)
    if not studies:
        raise InputError.at(str(path), "study.no_studies")
    holding = {name.partition("/")[0] for name in named}
    beside = [
        c.name for c in files + folders if c not in studies and c != atlas_file and c.name not in holding
    ]
    ignored = [printable(name) for name in beside if not is_system_file(name)]
    return Collection(root, settings, list(studies.values()), ignored, checksums, page_files)


def _holds_pages(folder: Path, root: Path) -> bool:
    """A study that happens to be called "pages" stays a study, and so do runs in a folder of that name."""
    if folder.name.casefold() != own_files.PAGES or _is_marked(folder, root):
        return False
    if not folder.resolve().is_relative_to(root):
        return False
    names = [posixpath.basename(name) for name in own_files.files_below(folder)]
    has_page = any(own_files.is_page(name) and not re.match(r"(?i)about\.|readme", name) for name in names)
    return has_page or all(is_stray(name) or own_files.is_page(name) for name in names)


def _is_marked(folder: Path, root: Path) -> bool:
    try:
        return folder.resolve().is_relative_to(root) and any(
            _STUDY_MARK.fullmatch(c.name) for c in folder.iterdir()
        )
    except OSError:
        return False


def _holds_something(folder: Folder) -> bool:
    """A folder that cannot be looked into counts, so that the reason gets reported."""
    try:
        names = [entry.rpartition("/")[2] for entry in folder.entries]
    except InputError:
        return True
    return any(_STUDY_MARK.fullmatch(name) or not (is_stray(name) or is_note(name)) for name in names)
