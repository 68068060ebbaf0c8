"""The files of one study folder. Each is used, or listed as ignored with the reason."""

import hashlib
import os
import posixpath
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

from fpatlas.errors import InputError
from fpatlas.naming import natural, printable
from fpatlas.readers.source import Hints, Source
from fpatlas.study.change_log import is_change_log
from fpatlas.study.documents import nearest, toml_content, validated
from fpatlas.study.instrument_files import instrument_files, is_instrument_file, results_of_injections
from fpatlas.study.monograph.file import Monograph, read_monograph, shipped_monographs
from fpatlas.study.monograph.merging import with_monograph
from fpatlas.study.saving import complete_interrupted_save
from fpatlas.study.settings import FORMAT, Reference, Settings
from fpatlas.wording import Message

_SYSTEM = re.compile(r"(?i)\..*|~\$.*|.*~|thumbs\.db|desktop\.ini|__macosx|__pycache__")
_DOCUMENT = re.compile(
    r"(?i).*\.(pdf|docx?|wps|rtf|odt|pptx?|md|html?|css|png|jpe?g|gif|bmp|tiff?|svg|emf|zip|rar|7z|gz"
    r"|bak|tmp|log|ini|lnk|url|bat|sh|py|ipynb|r|exe|json|toml|ya?ml)|licen[cs]e|readme"
)
_LIST_ENDINGS = (".csv", ".xlsx", ".xls", ".xlsm", ".tsv", ".txt")
_STUDY_FILE = "study.toml"
_BLOCK = 2**20


def is_system_file(name: str) -> bool:
    return _SYSTEM.fullmatch(name) is not None


def is_stray(name: str) -> bool:
    return is_system_file(name) or is_instrument_file(name) or _DOCUMENT.fullmatch(name) is not None


def is_run_folder(path: Path) -> bool:
    """Is this the folder of one injection, from Agilent's ChemStation, MassHunter or OpenLab?"""
    return path.suffix.casefold() in (".d", ".sirslt") and path.is_dir()


def is_method_folder(path: Path) -> bool:
    return path.suffix.casefold() == ".m" and path.is_dir()


def is_atlas(path: Path) -> bool:
    """Is this a folder that fpatlas wrote? The theme's stylesheet tells even where the manifest is lost."""
    try:
        with (path / "manifest.json").open("rb") as manifest:
            if b'"generator": "fpatlas"' in manifest.read(200):
                return True
    except OSError:
        pass
    return (path / "assets" / "fpatlas.css").is_file() and (path / "studies").is_dir()


def sha256(path: Path | str) -> str:
    digest = hashlib.sha256()
    with open(path, "rb", buffering=0) as file:
        while block := file.read(_BLOCK):
            digest.update(block)
    return digest.hexdigest()


@dataclass(frozen=True)
class Given:
    """What a command line says in place of the folder: a reference, keys of [data], one file and its mass."""

    reference: Path | None = None
    data: Mapping[str, str] = field(default_factory=dict)
    only: str | None = None
    mass: float | None = None


@dataclass
class Folder:
    """Nothing outside ``root``, the PATH that was given, is read. Entries are relative to ``path``.

    ``chinese`` has the Chinese texts of atlas.toml. ``of_atlas`` are files and folders in it that belong
    to the atlas and not to the study, which happens where PATH is the study.
    """

    name: str
    path: Path
    root: Path
    given: Given = Given()
    used: set[str] = field(default_factory=set)
    ignored: dict[str, Message] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)
    chinese: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    of_atlas: frozenset[str] = field(default=frozenset(), kw_only=True)
    _plain_files: set[str] = field(default_factory=set, init=False, repr=False)

    @cached_property
    def entries(self) -> list[str]:
        """Every file below the folder. An Agilent run or method folder and a link each count as one."""
        self.locate(".")
        complete_interrupted_save(self)
        if self.given.only:
            return [self.given.only, *(name for name in [_STUDY_FILE] if (self.path / name).is_file())]
        return sorted(self._walk(""), key=natural)

    def _walk(self, inside: str) -> Iterator[str]:
        try:
            with os.scandir(self.path / inside) as listing:
                children = list(listing)
        except OSError as error:
            raise InputError.at(self.called(inside), "read.unreadable", cause=error.strerror) from None
        for child in children:
            entry = inside + child.name
            if child.name.endswith(".fpatlas-lock") or entry in self.of_atlas:
                continue
            if child.is_file(follow_symlinks=False):
                self._plain_files.add(entry)
                yield entry
            elif (
                not os.path.isdir(path := self.path / entry)
                or is_run_folder(path)
                or is_method_folder(path)
                or not self._is_plain(path)
            ):
                yield entry
            elif not is_system_file(child.name) and not is_atlas(path):
                yield from self._walk(f"{entry}/")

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
        not_runs = {*instrument_files(self.entries), *results_of_injections(self.entries)}
        for entry in self.entries:
            may_be_run = entry not in not_runs and not is_stray(posixpath.basename(entry))
            for name in {entry.casefold(), posixpath.splitext(entry)[0].casefold()}:
                if may_be_run or name == entry.casefold():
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
    def own_content(self) -> dict[str, Any]:
        """What study.toml itself says."""
        if self.named("study.toml", (".txt",)):
            raise InputError.at(self.called("study.toml.txt"), "settings.txt_ending")
        entry = self.named("study", (".toml",))
        return toml_content(self.source(entry), FORMAT) if entry else {}

    @cached_property
    def monograph(self) -> Monograph | None:
        """One that comes with fpatlas is named by its id, and any other by its file."""
        own = validated(Settings, self.own_content, self.settings_file)
        if own.monograph is None or self.given.only:
            return None
        return replace(self._monograph_called(own.monograph), check=own.monograph_check)

    def _monograph_called(self, written: str) -> Monograph:
        shipped = shipped_monographs()
        if path := shipped.get(written.casefold()):
            return read_monograph(Source(path, written), written)
        if not written.casefold().endswith(".toml"):
            closest = nearest(written, shipped)
            raise InputError.at(self.settings_file, "specification.unknown", name=written, nearest=closest)
        return read_monograph(self.source(self.find(written, self.settings_file)), written)

    @cached_property
    def settings(self) -> Settings:
        """The study's own, with its monograph's filled in."""
        if self.monograph:
            own, _ = with_monograph(self.own_content, self.monograph, self.settings_file)
        else:
            own = validated(Settings, self.own_content, self.settings_file)
        return self.as_given(own)

    def as_given(self, own: Settings) -> Settings:
        """These settings, with what the command line says in their place."""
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
        from_instrument = instrument_files(self.entries)
        for entry in self.entries:
            name, folded = posixpath.basename(entry), entry.casefold()
            if "/" not in entry and self.is_inside(entry) and is_change_log(self.path / entry):
                self.used.add(entry)  # The provenance shows it.
            if entry in self.used:
                continue
            if any(folded == p or fnmatchcase(folded, p) or fnmatchcase(folded, f"{p}/*") for p in patterns):
                self.ignore(entry, "ignored.setting")
            elif entry in from_instrument and not is_system_file(name):
                self.ignore(entry, "ignored.instrument")
            elif is_stray(name):
                self.ignore(entry, "ignored.system" if is_system_file(name) else "ignored.document")
        return [entry for entry in self.entries if entry not in self.used and entry not in self.ignored]

    def own_checksums(self) -> dict[str, str]:
        """The SHA-256 of every file in the folder that could bear on the result, by its path from there."""
        found: dict[str, str] = {}
        with suppress(InputError):  # Loading the study reports it.
            for entry in self.entries:
                if not is_system_file(entry.rpartition("/")[2]):
                    found |= self.checksums_of(entry)
        return found

    def checksums(self) -> dict[str, str]:
        """Those of its own files, and of the others that it has used so far."""
        found = self.own_checksums()
        for entry in sorted(self.used):
            found |= {} if printable(entry) in found else self.checksums_of(entry)
        return found

    def require_unchanged(self, checksums: dict[str, str]) -> None:
        """The published checksums must be those of the files that gave the numbers."""
        for name, digest in self.checksums().items():
            if checksums.get(name, digest) != digest:
                raise InputError.at(self.called(name), "study.changed")

    def checksums_of(self, entry: str) -> dict[str, str]:
        """Of a file, or of the files in a .D folder. One that cannot be read has an empty checksum."""
        names = [entry]
        if entry not in self._plain_files:
            if self.is_inside(entry) and is_run_folder(self.path / entry):
                with suppress(OSError):
                    inner = sorted(os.listdir(self.path / entry))
                    names = [f"{entry}/{name}" for name in inner if not is_system_file(name)]
            names = [name for name in names if self.is_inside(name) and os.path.isfile(self.path / name)]
        found = dict.fromkeys(map(printable, names), "")
        for name in names:
            with suppress(OSError):
                found[printable(name)] = sha256(f"{self.path}/{name}")
        return found
