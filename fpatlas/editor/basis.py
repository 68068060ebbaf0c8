"""What a study is tested against, if not its own batches: a monograph, a shared reference or a standard."""

import json
from contextlib import suppress
from functools import cache
from pathlib import Path

from fpatlas.editor.settings_file import SettingsFile
from fpatlas.editor.steps import Basis
from fpatlas.errors import InputError
from fpatlas.readers.source import Source
from fpatlas.study.folder import Folder
from fpatlas.study.monograph.file import read_monograph, shipped_monographs
from fpatlas.study.settings import Settings

KEYS = {"monograph": ("monograph",), "reference": ("reference", "file"), "standard": ("peaks", "standard")}
_KIND_OF_JSON = {"chromatography": "reference", "infrared": "reference", "standard": "standard"}
_MOST_BYTES = 2**26


def kind_of_file(path: Path) -> str | None:
    """One of the keys of ``KEYS``, or None for any other file."""
    ending = path.suffix.casefold()
    if ending == ".toml":
        return None if path.stem.casefold() in ("study", "atlas") else "monograph"
    with suppress(OSError, ValueError, AttributeError, TypeError, RecursionError):
        if ending == ".json" and path.stat().st_size < _MOST_BYTES:
            stated = json.loads(path.read_bytes()).get("kind")
            return _KIND_OF_JSON.get(stated)
    return None


@cache
def shipped_choices(language: str = "en") -> list[tuple[str, str]]:
    """The id and the title of each monograph that comes with fpatlas."""
    choices = []
    for name, path in shipped_monographs().items():
        monograph = read_monograph(Source(path, name), name)
        chinese = monograph.stated.chinese if language == "zh" else {}
        choices.append((name, chinese.get(monograph.title, monograph.title)))
    return choices


def basis_view(folder: Folder, settings: Settings, language: str = "en") -> dict[str, object]:
    """For each kind, what is chosen, and the files in the folder that could be."""
    chosen = {
        "monograph": settings.monograph,
        "reference": settings.reference.file,
        "standard": settings.peaks.standard,
    }
    files: dict[str, str | None] = {}
    with suppress(InputError):
        files = {
            entry: kind_of_file(folder.path / entry) for entry in folder.entries if folder.is_inside(entry)
        }
    choices = {kind: {entry: entry for entry, own in files.items() if own == kind} for kind in KEYS}
    choices["monograph"] |= dict(shipped_choices(language))
    return {
        kind: {"value": value, "choices": list((({value: value} if value else {}) | choices[kind]).items())}
        for kind, value in chosen.items()
    }


def apply_basis(settings: SettingsFile, folder: Folder, step: Basis) -> None:
    """Only a file of the study itself can be named, so that the editor never reads outside it."""
    is_shipped = step.kind == "monograph" and step.value in shipped_monographs()
    if step.value is not None and not is_shipped:
        if step.value not in folder.entries or kind_of_file(folder.locate(step.value)) != step.kind:
            raise InputError.at(step.value, "settings.not_ours")
        if step.kind == "reference":
            settings.set(("reference", "batches"), None)
    settings.set(KEYS[step.kind], step.value)
