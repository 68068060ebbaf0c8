"""What was done to a study by hand: the edits in force, and the log of changes."""

import re
from typing import Any

from fpatlas.errors import InputError
from fpatlas.report.blocks import Column, Table, Text
from fpatlas.report.writer import Writer
from fpatlas.study.change_log import Change, is_change_log, read_changes
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Settings, section_settings
from fpatlas.study.settings.declaration import Declared, declarations
from fpatlas.study.settings.kinds import Written
from fpatlas.wording import Words, catalogue

ACTIONS = ("add", "delete", "split", "drop", "assign", "anchors", "baseline", "shift")
_DECLARED = {declared.written: declared for declared in (*declarations(Settings), *section_settings())}
_RANGES = {
    declared.key
    for declared in section_settings()
    if "pair" in (declared.type.kind, declared.type.kind == "table" and declared.type.parts[1].kind)
}


def setting_text(key: str, value: Any) -> str:
    """A setting's value for people to read, with the digits that it was given."""
    if isinstance(value, dict):
        return ", ".join(f"{name} = {setting_text(name, inner)}" for name, inner in value.items())
    if isinstance(value, list | tuple):
        return ("–" if key in _RANGES else ", ").join(setting_text("range", inner) for inner in value)
    if isinstance(value, Written):
        return value.sign + value.text
    return str(value).lower() if isinstance(value, bool) else str(value)


def edit_text(action: str, value: Any) -> str:
    parts = value if isinstance(value, list | tuple) else [value]
    return (" → " if action == "assign" else "–").join(map(_part_text, parts))


def _part_text(part: Any) -> str:
    """A name, a time, or the end of a baseline as a time and a signal."""
    if isinstance(part, list | tuple):
        return f"({part[0]:g}, {part[1]:g})"
    return part if isinstance(part, str) else f"{part:g}"


def values_of(action: Any) -> list[Any]:
    """An edit has a list for each kind of correction, but a single number for its shift."""
    return action if isinstance(action, list) else [action] * bool(action)


def change_label(words: Words, change: str) -> str:
    """A keyword of the log in words. One that a user wrote there stays as it is."""
    keyword, _, name = change.partition(": ")
    key = f"setting.{_DECLARED[keyword].wording}" if keyword in _DECLARED else f"change.{keyword}"
    if key not in catalogue(words.language):
        return change
    return words("change.of", change=words(key), name=name) if name else words(key)


def change_value(words: Words, change: str, value: str) -> str:
    """A value of the log in words, if it is a role, a choice, or a row of settings with their keys."""
    if change in ("role", "decision") and f"{change}.{value}" in catalogue(words.language):
        return words(f"{change}.{value}")
    declared = _DECLARED.get(change.partition(": ")[0])
    if declared is None:
        return value
    if declared.type.kind in ("choice", "switch"):
        return choice_label(words, declared, value)
    if declared.type.may_be_off and value == "false":
        return words("change.no_limit")
    for field in (field for held in (declared.type, *declared.type.parts) for field in held.fields):
        label = words(f"setting.{field.wording}")
        for keyword in ("true", "false"):
            value = value.replace(f"{field.key} = {keyword}", f"{field.key} = {words(f'choice.{keyword}')}")
        value = re.sub(rf"(^|, ){field.key} = ", rf"\g<1>{label} ", value)
    return value


def choice_label(words: Words, declared: Declared, value: str) -> str:
    """The setting's own wording for this choice, or else the usual one, or else the value itself."""
    keys = (f"choice.{declared.wording}_{value}", f"choice.{value}")
    return next((words(key) for key in keys if key in catalogue(words.language)), value)


def edits_in_force(settings: Settings) -> list[tuple[Any, str, Any]]:
    """Each single correction, with its edit and its kind."""
    edits = settings.peaks.edits
    return [
        (edit, action, value)
        for edit in edits
        for action in ACTIONS
        for value in values_of(getattr(edit, action, []))
    ]


def edits_table(w: Writer, settings: Settings) -> Table | Text:
    rows = edits_in_force(settings)
    if not rows:
        return w.note("provenance.no_edits")
    edits = [edit for edit, _, _ in rows]
    signed = any(edit.by or edit.date for edit in edits)
    keywords = {"anchors": "anchor"}
    return w.table(
        "edits",
        w("caption.edits"),
        w.names([edit.batch for edit in edits]),
        w.column(
            "action",
            [keywords.get(action, action) for _, action, _ in rows],
            lambda action: w(f"change.{'anchors' if action == 'anchor' else action}"),
        ),
        w.column("time", [v if isinstance(v, float) else edit_text(action, v) for _, action, v in rows]),
        w.column("reason", [edit.reason for edit in edits]),
        Column("by", w("head.changed_by") if signed else None, [edit.by for edit in edits]),
        Column("date", w("head.date") if signed else None, [edit.date for edit in edits]),
    )


def logged(folder: Folder) -> list[Change]:
    entry = folder.named("changes", (".csv",))
    return read_changes(folder.source(entry)) if entry and is_change_log(folder.locate(entry)) else []


def changes_blocks(w: Writer, folder: Folder) -> list[Table | Text]:
    """A damaged log is told of, but fails no study, since no result rests on it."""
    try:
        rows = logged(folder)
    except InputError as error:
        return [Text([line], "warning") for line in error.lines(w.words)]
    if not rows:
        return []
    values = {side: [getattr(row, side) for row in rows] for side in ("before", "after")}
    worded = {
        side: [change_value(w.words, row.change, getattr(row, side)) for row in rows] for side in values
    }
    table = w.table(
        "changes",
        w("caption.changes"),
        w.column("time", [row.time for row in rows], head="changed_at"),
        w.column("by", [row.by for row in rows], head="changed_by"),
        w.names([row.batch for row in rows]),
        w.column("change", [row.change for row in rows], lambda change: change_label(w.words, change)),
        *(Column(side, None, values[side]) for side in values),
        *(Column(None, w(f"head.value_{side}"), worded[side]) for side in values),
        w.column("reason", [row.reason for row in rows]),
    )
    return [table, w.note("provenance.log_is_plain")]
