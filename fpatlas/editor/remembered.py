"""What the editor keeps from one start to the next: the language, recent folders and unsaved steps."""

import datetime
import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from fpatlas.errors import InputError

FORMAT = 1
_MOST_RECENT = 30


def state_folder() -> Path:
    """In the user's own profile, or under FPATLAS_HOME where that is set."""
    home = os.environ.get("FPATLAS_HOME")
    return Path(home, ".state") if home else platformdirs.user_state_path("fpatlas", False)


def identity(path: Path) -> str:
    return hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:16]


def _read(name: str) -> dict[str, Any]:
    """Empty if the file is missing or damaged. One of a newer fpatlas is refused, so that it is not lost."""
    path = state_folder() / name
    try:
        content = json.loads(path.read_bytes())
        stated = int(content["format"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    if stated > FORMAT:
        raise InputError.at(str(path), "settings.newer", stated=stated, newest=FORMAT)
    return dict(content)


def _write(name: str, content: dict[str, Any]) -> None:
    """Work goes on where the profile cannot be written; only nothing is remembered."""
    path = state_folder() / name
    unfinished = path.with_suffix(f".{os.getpid()}")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished.write_text(json.dumps(content | {"format": FORMAT}), encoding="utf-8")
        unfinished.replace(path)


def _now() -> str:
    return datetime.datetime.now().isoformat(" ", "seconds")


def chosen_language() -> str | None:
    return _read("preferences.json").get("language")


def choose_language(language: str) -> None:
    _write("preferences.json", _read("preferences.json") | {"language": language})


def recent_studies() -> list[dict[str, str]]:
    """The latest first. Each has its folder, the root that was served, its atlas and the time."""
    return list(_read("recent.json").get("studies", []))


def note_opened(folder: Path, root: Path, atlas: Path) -> None:
    opened = {
        "folder": str(folder),
        "root": str(root.resolve()),
        "atlas": str(atlas.resolve()),
        "time": _now(),
    }
    earlier = [study for study in recent_studies() if study["folder"] != opened["folder"]]
    _write("recent.json", {"studies": [opened, *earlier][:_MOST_RECENT]})


def unsaved_steps(study: Path) -> dict[str, dict[str, Any]]:
    """By browser tab: the ``steps``, and the ``time`` of the last."""
    return dict(_read(f"unsaved/{identity(study)}.json").get("tabs", {}))


def keep_unsaved(study: Path, tab: str, steps: list[Any]) -> None:
    """With no steps, those of this tab are forgotten."""
    tabs = unsaved_steps(study)
    if tabs.get(tab, {}).get("steps", []) != steps:
        tabs[tab] = {"steps": steps, "time": _now()}
        _write(
            f"unsaved/{identity(study)}.json",
            {"tabs": {name: own for name, own in tabs.items() if own["steps"]}},
        )
