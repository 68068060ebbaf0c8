"""The publisher's own files beside atlas.toml: the folder of pages, the logo and the stylesheet."""

import os
import posixpath
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fpatlas.errors import InputError
from fpatlas.naming import natural, printable
from fpatlas.readers.source import Source
from fpatlas.study.folder import is_system_file, sha256
from fpatlas.study.settings import AtlasSettings

PAGES = "pages"


def is_page(name: str) -> bool:
    return name.casefold().endswith((".md", ".md.txt"))  # Notepad adds the second ending unasked.


def files_below(folder: Path) -> list[str]:
    """By their path from the folder's parent. A link to a folder is listed, and not followed."""
    return sorted(_walk(folder, f"{folder.name}/"), key=natural)


def _walk(folder: Path, inside: str) -> Iterator[str]:
    with suppress(OSError):
        for child in folder.iterdir():
            if is_system_file(child.name):
                continue
            if child.is_dir() and child.resolve() == folder.resolve() / child.name:
                yield from _walk(child, f"{inside}{child.name}/")
            else:
                yield inside + child.name


def named_files(settings: AtlasSettings) -> list[str]:
    """Those that atlas.toml names, by their path from it."""
    written = (settings.publisher.logo, settings.stylesheet)
    return [posixpath.normpath(name.replace("\\", "/").replace("\x00", "")) for name in written if name]


def own_source(root: Path, name: str, most: int) -> Source:
    """Only a file below ``root``, wherever links lead, and of at most so many bytes."""
    path = Path(os.path.realpath(root / name.replace("\\", "/").replace("\x00", "")))
    if not path.is_relative_to(root):
        raise InputError.at(printable(name), "book.outside")
    if not os.path.isfile(path):
        raise InputError.at("atlas.toml", "study.missing_file", name=printable(name))
    if path.stat().st_size > most:
        raise InputError.at(printable(name), "about.too_large", most=most / 1e6)
    return Source(path, printable(name))


def checksums(root: Path, names: list[str]) -> dict[str, str]:
    """A file that cannot be read has none; whatever needs it says why."""
    found = {}
    for name in names:
        path = Path(os.path.realpath(root / name))
        with suppress(OSError):
            if path.is_relative_to(root) and path.is_file():
                found[printable(name)] = sha256(path)
    return found
