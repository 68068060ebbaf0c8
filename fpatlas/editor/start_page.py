"""The start page: recent studies, new ones, the examples, and any folder on this computer."""

import datetime
import os
import shutil
import string
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal
from urllib.parse import quote

import platformdirs

from fpatlas.editor import remembered
from fpatlas.editor.basis import apply_basis, kind_of_file, shipped_choices
from fpatlas.editor.charts import Json
from fpatlas.editor.program import Program
from fpatlas.editor.settings_file import SettingsFile
from fpatlas.editor.steps import Basis, Line
from fpatlas.editor.uploads import is_plain_folder, is_usable_name, place_in
from fpatlas.errors import InputError
from fpatlas.naming import natural, printable
from fpatlas.publish.disk import patiently, remove
from fpatlas.resources import SITE
from fpatlas.study.folder import Folder, is_atlas, is_system_file
from fpatlas.study.saving import write_all
from fpatlas.study.settings.kinds import Model

EXAMPLES = SITE.parent / "studies"
"""Those that have a title under [example] in the wording are offered."""


class StartRequest(Model):
    """``folder`` is a path on this computer. ``upload`` is the key of the files that were dropped."""

    folder: str = ""
    name: Line = ""
    upload: str = ""
    monograph: str | None = None
    language: Literal["en", "zh"] = "en"


def home() -> Path:
    """Where new studies and their atlas are kept."""
    return Path(os.environ.get("FPATLAS_HOME") or platformdirs.user_documents_path() / "fpatlas").resolve()


def overview(program: Program, _: StartRequest) -> Json:
    """The studies that were opened, and those made here, the latest first."""
    times = {str(folder): _modified(folder) for folder in _subfolders(home() / "studies")}
    times |= {study["folder"]: study["time"] for study in remembered.recent_studies()}
    studies = [
        {"folder": folder, "name": printable(Path(folder).name), "time": time[:16]}
        for folder, time in sorted(times.items(), key=lambda pair: pair[1], reverse=True)
        if os.path.isdir(folder)
    ]
    return {
        "studies": studies,
        "home": str(home() / "studies"),
        "examples": [
            pair for pair in program.words.section("example").items() if (EXAMPLES / pair[0]).is_dir()
        ],
        "monographs": shipped_choices(program.words.language),
    }


def _modified(folder: Path) -> str:
    return datetime.datetime.fromtimestamp(folder.stat().st_mtime).isoformat(" ", "seconds")


def _subfolders(folder: Path) -> list[Path]:
    with suppress(OSError):
        found = (
            child for child in folder.iterdir() if not is_system_file(child.name) and os.path.isdir(child)
        )
        return sorted(filter(is_plain_folder, found), key=lambda child: natural(child.name))
    return []


def browse(_: Program, request: StartRequest) -> Json:
    """A browser does not tell a page where a folder is, so the page lists folders itself."""
    folder = Path(request.folder or platformdirs.user_documents_path()).expanduser()
    if not os.path.isdir(folder):
        if request.folder:
            raise InputError.at(request.folder, "study.not_a_folder")
        folder = Path.home()
    folder = folder.resolve()
    return {
        "folder": str(folder),
        "parent": str(folder.parent) if folder.parent != folder else None,
        "folders": [(printable(child.name), str(child)) for child in _subfolders(folder)],
        "drives": _drives(),
    }


def _drives() -> list[str]:
    letters = string.ascii_uppercase if sys.platform == "win32" else ""
    return list(filter(os.path.isdir, (f"{letter}:\\" for letter in letters)))


def open_folder(program: Program, request: StartRequest) -> Json:
    """A study opens together with those that it was served with before, since they share one atlas."""
    if not request.folder or not os.path.isdir(request.folder):
        raise InputError.at(request.folder, "study.not_a_folder")
    folder = Path(request.folder).resolve()
    if Path.home().is_relative_to(folder) or home().is_relative_to(folder) or folder == folder.parent:
        raise InputError.at(str(folder), "editor.too_wide")
    known = {study["folder"]: study for study in remembered.recent_studies()}
    if home() / "studies" in (folder, folder.parent):
        root, atlas = home() / "studies", home() / "atlas"
    elif earlier := known.get(str(folder)):
        root, atlas = Path(earlier["root"]), Path(earlier["atlas"])
    else:
        root, atlas = folder, _atlas_for(folder)
    return _opened(program, root, atlas, folder)


def _atlas_for(root: Path) -> Path:
    return home() / "other atlases" / f"{root.name[:30]}-{remembered.identity(root)[:6]}"


def _opened(program: Program, root: Path, atlas: Path, folder: Path) -> Json:
    desk = program.open(root, atlas).desk
    remembered.note_opened(folder, root, atlas)
    base = next((base for base, own in desk.folders().items() if own.path == folder), None)
    return {"address": f"/{quote(base)}/index.html" if base else "/index.html"}


def open_example(program: Program, request: StartRequest) -> Json:
    """The user gets a copy of their own to change."""
    if request.name not in [folder.name for folder in _subfolders(EXAMPLES)]:
        raise InputError.at("", "editor.unknown_study")
    root = home() / "examples" / request.name
    if not root.is_dir():
        unfinished = root.with_name(f".{root.name}")
        try:
            remove(unfinished)
            shutil.copytree(EXAMPLES / request.name, unfinished, copy_function=shutil.copyfile)
            patiently(unfinished.rename, root)
        except OSError as error:
            raise InputError.at(str(root), "publish.cannot_write", cause=error.strerror) from None
    return _opened(program, root, _atlas_for(root), root)


def new_study(program: Program, request: StartRequest) -> Json:
    """The folder is filled under a hidden name, so that no build sees half of it."""
    if not is_usable_name(request.name):
        raise InputError.at("", "editor.unusable_name", name=request.name)
    folder = home() / "studies" / request.name
    if folder.exists() or request.name.casefold() in [
        own.name.casefold() for own in _subfolders(folder.parent)
    ]:
        raise InputError.at("", "editor.study_exists", name=request.name)
    items = program.uploads.items(request.upload) if request.upload else []
    unfinished = folder.with_name(f".{folder.name}")
    try:
        remove(unfinished)
        unfinished.mkdir(parents=True)
        added = place_in(unfinished, _unwrapped(items), is_new=True).added
        if not is_plain_folder(unfinished):  # Its name would make it one run, as "Lot 5.d" does.
            raise InputError.at("", "editor.unusable_name", name=request.name)
        _write_settings(Folder(request.name, unfinished, unfinished), added, request.monograph)
        patiently(unfinished.rename, folder)
    except OSError as error:
        raise InputError.at(str(folder), "publish.cannot_write", cause=error.strerror) from None
    finally:
        remove(unfinished)
        program.uploads.discard(request.upload)
    return open_folder(program, StartRequest(folder=str(folder)))


def _unwrapped(items: list[Path]) -> list[Path]:
    """One folder of runs, dropped alone or with a reference or a monograph, is the study itself."""
    others = [item for item in items if not kind_of_file(item)]
    if len(others) != 1 or not is_plain_folder(others[0]):
        return items
    inside = [child for child in sorted(others[0].iterdir()) if not is_atlas(child)]
    return inside + [item for item in items if item not in others]


def _write_settings(folder: Folder, added: list[str], monograph: str | None) -> None:
    """A study that came with settings of its own keeps them."""
    settings = SettingsFile(folder, {})
    files = {} if settings.data else {kind_of_file(folder.path / name): name for name in added}
    for kind, value in (files | ({"monograph": monograph} if monograph else {})).items():
        if kind:
            apply_basis(settings, folder, Basis.model_validate({"do": "basis", "kind": kind, "value": value}))
    rewrite = settings.rewrite("", "", datetime.date.today())
    if rewrite.after is None or rewrite.after != rewrite.before:
        write_all(folder, [replace(rewrite, after=rewrite.after or settings.text.encode())])


def set_language(program: Program, request: StartRequest) -> Json:
    """An open atlas is built again in the new language."""
    remembered.choose_language(request.language)
    program.language = request.language
    if watcher := program.watcher:
        program.open(watcher.desk.path, watcher.output)
    return {}


def close_program(program: Program, _: StartRequest) -> Json:
    program.ask_to_exit()
    return {}


ACTIONS = {
    "overview": overview,
    "browse": browse,
    "open": open_folder,
    "example": open_example,
    "new": new_study,
    "language": set_language,
    "close": close_program,
}
