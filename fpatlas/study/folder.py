"""The files of one study folder. Each is used, or listed as ignored with the reason."""

import hashlib
import os
import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from fpatlas.errors import InputError
from fpatlas.naming import natural, printable
from fpatlas.readers.source import Hints, Source
from fpatlas.study.documents import read_toml
from fpatlas.study.settings import FORMAT, Reference, Settings
from fpatlas.wording import Message

_SYSTEM = re.compile(r"(?i)\..*|~\$.*|.*~|thumbs\.db|desktop\.ini|__macosx|__pycache__")
_DOCUMENT = re.compile(
    r"(?i).*\.(pdf|docx?|wps|rtf|odt|pptx?|md|html?|png|jpe?g|gif|bmp|tiff?|svg|emf|zip|rar|7z|gz"
    r"|bak|tmp|log|ini|lnk|url|bat|sh|py|ipynb|r|exe|json|toml|ya?ml)|licen[cs]e|readme"
)
_LIST_ENDINGS = (".csv", ".xlsx", ".xls", ".xlsm", ".tsv", ".txt")
_STUDY_FILE = "study.toml"


def is_system_file(name: str) -> bool:
    return _SYSTEM.fullmatch(name) is not None


def is_stray(name: str) -> bool:
    return is_system_file(name) or _DOCUMENT.fullmatch(name) is not None


def is_run_folder(path: Path) -> bool:
    return path.suffix.casefold() == ".d" and path.is_dir()


def is_atlas(path: Path) -> bool:
    """Is this a folder that fpatlas wrote? The theme's stylesheet tells even where the manifest is lost."""
    try:
        with (path / "manifest.json").open("rb") as manifest:
            if b'"generator": "fpatlas"' in manifest.read(200):
                return True
    except OSError:
        pass
    return (path / "assets" / "fpatlas.css").is_file() and (path / "studies").is_dir()


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Given:
    """What a command line says in place of the folder: a reference, keys of [data], one file and its mass."""

    reference: Path | None = None
    data: Mapping[str, str] = field(default_factory=dict)
    only: str | None = None
    mass: float | None = None


@dataclass
class Folder:
    """Nothing outside ``root``, the PATH that was given, is read. Entries are relative to ``path``."""

    name: str
    path: Path
    root: Path
    given: Given = Given()
    used: set[str] = field(default_factory=set)
    ignored: dict[str, Message] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)

    @cached_property
    def entries(self) -> list[str]:
        """Every file below the folder. An Agilent .D folder and a link each count as one."""
        self.locate(".")
        if self.given.only:
            return [self.given.only, *(name for name in [_STUDY_FILE] if (self.path / name).is_file())]
        found: list[str] = []

        def refuse(error: OSError) -> None:
            raise InputError.at(
                self.called(self.relative(Path(error.filename))), "read.unreadable", cause=error.strerror
            )

        for parent, folders, files in os.walk(self.path, onerror=refuse):
            here = Path(parent)
            whole = [
                name for name in folders if is_run_folder(here / name) or not self._is_plain(here / name)
            ]
            folders[:] = [
                n for n in folders if n not in whole and not is_system_file(n) and not is_atlas(here / n)
            ]
            found += [
                self.relative(here / name) for name in files + whole if not name.endswith(".fpatlas-lock")
            ]
        return sorted(found, key=natural)

    def _is_plain(self, path: Path) -> bool:
        return path.resolve() == path.parent.resolve() / path.name

    def relative(self, path: Path) -> str:
        return path.relative_to(self.path).as_posix()

    def called(self, entry: str) -> str:
        """The entry's name in a message."""
        return printable(posixpath.normpath(f"{self.name}/{entry}"))

    def is_inside(self, entry: str) -> bool:
        return Path(os.path.realpath(self.path / entry)).is_relative_to(self.root)

    def locate(self, entry: str) -> Path:
        if not self.is_inside(entry):
            raise InputError.at(self.called(entry), "study.outside")
        return self.path / entry

    def find(self, written: str, where: str, line: int | None = None) -> str:
        """The entry that a user's path means: with either slash, in any case, or without its ending."""
        wanted = posixpath.normpath(written.replace("\\", "/").replace("\x00", ""))
        if re.match(r"/|[A-Za-z]:", wanted) or not self.is_inside(wanted):
            raise InputError.at(where, "study.outside_path", line, name=posixpath.basename(wanted))
        if wanted in self._entry_set or (wanted.startswith("../") and (self.path / wanted).exists()):
            return wanted
        found = self._by_loose_name.get(wanted.casefold(), [])
        if len(found) != 1:
            raise InputError.at(where, "study.missing_file", line, name=written)
        return found[0]

    @cached_property
    def _entry_set(self) -> frozenset[str]:
        return frozenset(self.entries)

    @cached_property
    def _by_loose_name(self) -> dict[str, list[str]]:
        loose: dict[str, list[str]] = {}
        for entry in self.entries:
            for name in {entry.casefold(), posixpath.splitext(entry)[0].casefold()}:
                if not is_stray(posixpath.basename(entry)) or name == entry.casefold():
                    loose.setdefault(name, []).append(entry)
        return loose

    def named(self, stem: str, endings: tuple[str, ...] = _LIST_ENDINGS) -> str | None:
        """The one file with this name and a table's ending, if there is one."""
        found = [entry for entry in self.entries if entry.casefold() in [stem + ending for ending in endings]]
        if len(found) > 1:
            raise InputError.at(self.called(found[0]), "study.two_lists", names=found)
        return found[0] if found else None

    def source(self, entry: str, hints: Hints | None = None) -> Source:
        path = self.locate(entry)
        if not (path.is_file() or is_run_folder(path)):
            raise InputError.at(self.called(entry), "study.not_a_file")
        self.used.add(entry)
        return Source(path, self.called(entry), hints or Hints(), self.notes)

    def reference_source(self) -> Source | None:
        """The shared reference that the batches are judged against, if there is one."""
        if given := self.given.reference:
            return Source(given, printable(given.name), notes=self.notes)
        written = self.settings.reference.file
        return self.source(self.find(written, self.settings_file)) if written else None

    def ignore(self, entry: str, key: str) -> None:
        self.used.discard(entry)
        self.ignored[entry] = Message(key)

    @cached_property
    def settings(self) -> Settings:
        if self.named("study.toml", (".txt",)):
            raise InputError.at(self.called("study.toml.txt"), "settings.txt_ending")
        entry = self.named("study", (".toml",))
        own = read_toml(self.source(entry), Settings, FORMAT) if entry else Settings()
        data = own.data.model_copy(update=self.given.data)
        if self.given.only:
            # Of the study that the file lies in, only the way to read it counts.
            own, data = Settings(), data.model_copy(update={"ignore": []})
        changed: dict[str, object] = {"data": data} if data != own.data else {}
        if self.given.reference:
            changed["reference"] = Reference(file=printable(self.given.reference.name))
        return own.model_copy(update=changed)

    @property
    def settings_file(self) -> str:
        return self.called(_STUDY_FILE)

    def candidates(self) -> list[str]:
        """The entries not used yet that might hold data. The rest are listed as ignored."""
        patterns = [
            pattern.replace("\\", "/").casefold().rstrip("/") for pattern in self.settings.data.ignore
        ]
        for entry in self.entries:
            name, folded = posixpath.basename(entry), entry.casefold()
            if entry in self.used:
                continue
            if any(folded == p or fnmatchcase(folded, p) or fnmatchcase(folded, f"{p}/*") for p in patterns):
                self.ignore(entry, "ignored.setting")
            elif is_stray(name):
                self.ignore(entry, "ignored.system" if is_system_file(name) else "ignored.document")
        return [entry for entry in self.entries if entry not in self.used and entry not in self.ignored]

    def checksums(self) -> dict[str, str]:
        """The SHA-256 of every file that could bear on the result, by its path from this folder."""
        entries = []
        try:
            entries = [entry for entry in self.entries if not is_system_file(posixpath.basename(entry))]
            shared = (self.settings.reference.file, self.settings.peaks.standard)
            entries += [self.find(written, self.settings_file) for written in shared if written]
        except InputError:
            pass  # Loading the study reports it.
        return {name: digest for entry in entries for name, digest in self.checksums_of(entry).items()}

    def require_unchanged(self, checksums: dict[str, str]) -> None:
        """The published checksums must be those of the files that gave the numbers."""
        for name, digest in self.checksums().items():
            if checksums.get(name) != digest:
                raise InputError.at(self.called(name), "study.changed")

    def checksums_of(self, entry: str) -> dict[str, str]:
        path = self.path / entry
        inner = (
            [f"{entry}/{p.name}" for p in sorted(path.iterdir())]
            if self.is_inside(entry) and is_run_folder(path)
            else []
        )
        found = {}
        for name in inner or [entry]:
            if (
                self.is_inside(name)
                and (self.path / name).is_file()
                and not is_system_file(posixpath.basename(name))
            ):
                try:
                    found[printable(name)] = sha256(self.path / name)
                except OSError:
                    found[printable(name)] = ""
        return found
