"""Where a study's numbers came from: conditions, settings, edits, files and versions."""

import json
import platform
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib import metadata
from typing import Any

from fpatlas.naming import printable
from fpatlas.report.blocks import Column, Facts, Inline, Section, Table, Text
from fpatlas.report.sections.change_log import changes_blocks, edits_table
from fpatlas.report.writer import Writer, shown_only
from fpatlas.study.folder import Folder
from fpatlas.study.settings import SECTIONS_OF_KIND, Settings
from fpatlas.version import __version__, code_digest, full_version
from fpatlas.wording import Words

_LIBRARIES = ("numpy", "scipy", "pybaselines", "matplotlib", "netCDF4", "python-calamine", "mkdocs", "typst")
_SHORT = 8  # Rows; a longer table is folded away.


@cache
def versions() -> dict[str, str]:
    own = {"fpatlas": __version__, "fpatlas_code": code_digest(), "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}


def versions_note(w: Writer) -> Text:
    libraries = [f"{name} {number}" for name, number in versions().items() if "fpatlas" not in name]
    return w.note("provenance.versions", versions=[f"fpatlas {full_version()}", *libraries])


def settings_in_force(settings: Settings, kind: str) -> dict[str, Any]:
    return settings.model_dump(
        mode="json", include={"data", "appendix", *SECTIONS_OF_KIND[kind]}, exclude_none=True
    )


def warning_lines(words: Words, folder: Folder) -> list[str]:
    return list(dict.fromkeys(words.say(note) for note in folder.notes if not note.key.startswith("note.")))


def warnings(w: Writer, folder: Folder) -> list[Text]:
    """The first few stand at the top of the page; the provenance section has them all."""
    said = warning_lines(w.words, folder)
    more = [w("provenance.more_warnings", n=len(said) - 5)] if len(said) > 6 else said[5:]
    return [Text([line], "warning") for line in said[:5] + more]


def conditions_section(w: Writer, settings: Settings, *more: tuple[str, Inline]) -> Section:
    rows = [(w("head.source"), settings.source), *settings.conditions.items(), *more]
    return w.section(
        "conditions",
        Facts([row for row in rows if row[1]]),
        None if settings.conditions else w.note("provenance.no_conditions"),
    )


def chromatographic_conditions(w: Writer, settings: Settings, *more: tuple[str, Inline]) -> Section:
    """The same section, under the title that pharmacopoeias give it."""
    return replace(conditions_section(w, settings, *more), title=w("head.chromatographic_conditions"))


def _flat(settings: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for section, keys in settings.items():
        for key, value in keys.items():
            if value not in ([], {}) and key != "edits":
                yield f"[{section}] {key}", json.dumps(value, ensure_ascii=False)


def _how_read(w: Writer, folder: Folder) -> Table | None:
    """What was inferred in reading, each thing once with the files that it holds for."""
    files: dict[str, dict[str, None]] = {}
    for note in (note for note in folder.notes if note.key.startswith("note.")):
        files.setdefault(w(note.key, **note.values), {})[note.file.removeprefix(f"{folder.name}/")] = None
    if not files:
        return None
    names = w.column("file", [w.words.join(own) for own in files.values()])
    columns = shown_only(names, w.column("understood", [*files]))
    return w.table("notes", w("caption.understood"), *columns, folded=len(files) > _SHORT)


def provenance_section(
    w: Writer, folder: Folder, settings: Settings, kind: str, checksums: dict[str, str]
) -> Section:
    """``checksums`` are by path from the study folder."""
    changes = changes_blocks(w, folder)
    used = {printable(entry) for entry in folder.used}
    files = [name for name in checksums if name in used or name.rpartition("/")[0] in used]
    ignored = {printable(entry): w.words.say(reason) for entry, reason in folder.ignored.items()}
    said = list(dict.fromkeys(w.words.say(note) for note in folder.notes))
    warned = warning_lines(w.words, folder)
    keys, values = zip(*_flat(settings_in_force(settings, kind)), strict=True)
    digests = Column("sha256", "SHA-256", [checksums[name] for name in files])
    return w.section(
        "provenance",
        w.text("provenance.computed", n=len(files)),
        versions_note(w),
        _how_read(w, folder),
        None if kind == "infrared" else edits_table(w, settings),
        *changes,
        w.table(
            "settings",
            w("caption.settings"),
            w.column("setting", keys),
            w.column("value", values),
            folded=True,
        ),
        w.table("inputs", w("caption.inputs"), w.column("file", files), digests, folded=True),
        w.table(
            "ignored",
            w("caption.ignored"),
            w.column("file", [*ignored]),
            w.column("reason", [*ignored.values()]),
        )
        if ignored
        else None,
        w.table("notes", "", Column("note", None, said)) if said else None,
        w.table(
            "notes",
            w("caption.all_warnings"),
            *shown_only(w.column("note", warned)),
            folded=len(warned) > _SHORT,
        )
        if warned
        else None,
    )
