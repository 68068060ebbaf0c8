"""Steps applied to study.toml. The user's comments, order and digits stay."""

import datetime
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from typing import Any

import tomlkit
from tomlkit.items import AoT, InlineTable

from fpatlas.editor.files import Rewrite, TextFile, content_of
from fpatlas.editor.steps import Correction, Member, Naming, Put
from fpatlas.errors import InputError
from fpatlas.report.sections.change_log import ACTIONS
from fpatlas.study.folder import Folder
from fpatlas.study.settings import FORMAT
from fpatlas.study.settings.kinds import Written

NUMERIC_LIMITS = ("similarity", "grade", "pm", "total_area", "foreign_percent", "areas", "contents")
_OPEN = {
    "limits": (*NUMERIC_LIMITS, "consistent", "identity", "rounding"),
    "reference": ("batches", "method"),
    "peaks": (
        "range",
        "exclude",
        "names",
        "marker",
        "anchors",
        "leave_out",
        "compare",
        "drop",
        "integration",
    ),
    "infrared": ("range", "exclude"),
    "data": ("channel", "time_unit", "signal", "ignore", "allow_duplicates"),
}
_NAME_HOLDERS = [("peaks", key) for key in ("marker", "anchors", "compare", "leave_out", "internal_standard")]
_NAME_HOLDERS.append(("suitability", "peak"))
_KEYED_BY_NAME = [("limits", "areas"), ("limits", "contents"), ("assay", "purity"), ("assay", "factors")]
_SAME_TIME = 0.002  # Minutes: two roundings of one peak's time.


def number(typed: object, file: str) -> Any:
    """A typed number with its digits. A comma is a decimal mark unless it could be one of thousands."""
    text = unicodedata.normalize("NFKC", str(typed)).strip().replace("。", ".")
    found = re.fullmatch(r"([0-9]{0,15})(?:[.,]([0-9]{1,15}))?", text)
    if not text or not found or re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", text):
        raise InputError.at(file, "editor.not_a_number", text=text)
    return tomlkit.value(str(int(found[1] or 0)) + (f".{found[2]}" if found[2] else ""))


class SettingsFile:
    """``in_force`` are the settings with a shared reference's filled in, which a new list starts from."""

    def __init__(self, folder: Folder, in_force: dict[str, Any]) -> None:
        self.entry = folder.named("study", (".toml",)) or "study.toml"
        self.data, self.in_force = content_of(folder, self.entry), in_force
        self.file = TextFile.of(folder.called(self.entry), self.data or f"format = {FORMAT}\n".encode())
        self.text = self.file.text.replace("\r\n", "\n")
        try:
            self.document: Any = tomlkit.parse(self.text)
        except ValueError:
            raise InputError.at(self.file.name, "editor.odd_settings") from None
        self.new_edits: dict[str, dict[str, list[Any]]] = {}

    def get(self, *key: str) -> Any:
        found = self.document
        for part in key:
            found = found.get(part) if isinstance(found, dict) else None
        return found

    def set(self, key: tuple[str, ...], value: Any) -> None:
        """None, or an empty list, removes the key, and any table within a section that this leaves empty."""
        if value is None or value == []:
            if self.get(*key) is not None:
                del self.get(*key[:-1])[key[-1]]
                if len(key) > 2 and not self.get(*key[:-1]):
                    self.set(key[:-1], None)
            return
        if self.get(*key[:-1]) is None:
            self.set(key[:-1], tomlkit.table() if len(key) == 2 else tomlkit.inline_table())
            for name, inherited in self._inherited(key[:-1], {}).items() if len(key) == 3 else ():
                self.get(*key[:-1])[name] = inherited
        self.get(*key[:-1])[key[-1]] = value

    def _inherited(self, key: tuple[str, ...], default: Any) -> Any:
        return default if key[1] == "names" else self.in_force.get(key[0], {}).get(key[1]) or default

    def apply(self, step: Put | Member | Naming | Correction) -> None:
        if isinstance(step, Naming):
            self._name(step)
        elif isinstance(step, Correction):
            self._correct(step)
        elif step.key[1] not in _OPEN.get(step.key[0], ()):
            raise InputError.at(self.file.name, "editor.closed_setting", name=".".join(step.key))
        elif isinstance(step, Member):
            self._list(
                step.model_copy(update={"value": self._by_name(step)}) if step.do == "include" else step
            )
        elif step.value is not None and step.key[0] == "limits" and step.key[1] in NUMERIC_LIMITS:
            typed, name = step.value, self.file.name
            self.set(
                step.key, [number(t, name) for t in typed] if isinstance(typed, list) else number(typed, name)
            )
        else:
            self.set(step.key, self._by_name(step))

    def _by_name(self, step: Put | Member) -> Any:
        """A peak that has been given a name is referred to by it."""
        names = (self.get("peaks", "names") or {}) if step.key in _NAME_HOLDERS else {}
        return next((str(name) for name, time in names.items() if time == step.value), step.value)

    def _list(self, step: Member) -> None:
        own = self.get(*step.key)
        values = list(self._inherited(step.key, [])) if own is None else own
        # A batch number may stand without quotes.
        same = [i for i, value in enumerate(values) if step.value in (value, str(value))]
        if step.do == "include" and not same:
            values.append(step.value)
        for index in reversed(same) if step.do == "omit" else ():
            del values[index]
        if own is None or not values:
            self.set(step.key, values)

    def _name(self, step: Naming) -> None:
        """Whatever referred to the old name follows to the new one, or else to the peak's time."""
        if step.name != step.old and step.name in (self.get("peaks", "names") or {}):
            raise InputError.at(self.file.name, "editor.name_in_use", name=step.name)
        if step.name:
            self.set(("peaks", "names", step.name), step.time)
        if step.old in ("", step.name):
            return
        self.set(("peaks", "names", step.old), None)
        new = step.name or step.time
        for key in _NAME_HOLDERS:
            if (held := self.get(*key)) == step.old:
                self.set(key, new)
            elif isinstance(held, list) and step.old in held:
                held[held.index(step.old)] = new
        for pair in (pair for edit in self._edits() for pair in edit.get("assign", [])):
            if pair[1] == step.old:
                pair[1] = new
        for key in _KEYED_BY_NAME if step.name else ():
            if (held := self.get(*key, step.old)) is not None:
                self.set((*key, step.name), held)
                self.set((*key, step.old), None)

    def _edits(self, batch: str | None = None) -> Iterator[Any]:
        yield from (e for e in self.get("peaks", "edits") or [] if batch in (None, str(e.get("batch"))))
        yield from (edit for name, edit in self.new_edits.items() if batch in (None, name))

    def _correct(self, step: Correction) -> None:
        value = list(step.value) if isinstance(step.value, tuple) else step.value
        left: list[tuple[str, Any]] = []
        for edit in self._edits(step.batch):
            for action in (action for action in ACTIONS if action in edit):
                for index, earlier in reversed(list(enumerate(edit[action]))):
                    if (rest := _what_remains(action, earlier, step)) is not None:
                        del edit[action][index]
                        left += [(action, part) for part in rest]
                if not edit[action]:
                    del edit[action]
        for action, part in left + [(step.action, value)] * (step.do == "edit"):
            self.new_edits.setdefault(step.batch, {}).setdefault(action, []).append(part)

    def rewrite(self, by: str, reason: str, day: datetime.date) -> Rewrite:
        """The finished file. It is read again, since a wrongly placed key would mean something else."""
        edits = self.get("peaks", "edits")
        for index in reversed(range(len(edits or []))):
            if not set(edits[index]) & set(ACTIONS):
                del edits[index]
        if edits is not None and not edits:
            self.set(("peaks", "edits"), None)
        for batch, actions in self.new_edits.items():
            if actions:
                self._append({"batch": batch, **actions, "reason": reason, "by": by, "date": day})
        text = tomlkit.dumps(self.document).replace(f"\ndate = {day}\n[", f"\ndate = {day}\n\n[")
        try:
            sound = _filled(tomllib.loads(text)) == _filled(self.document.unwrap())
        except tomllib.TOMLDecodeError:
            sound = False
        if not sound:
            raise InputError.at(self.file.name, "editor.odd_settings")
        after = self.file.holding(text.replace("\n", self.file.line_end))
        return Rewrite(self.entry, self.data, self.data if text == self.text else after)

    def _append(self, edit: dict[str, Any]) -> None:
        if self.get("peaks", "edits") is None:
            inline = isinstance(self.get("peaks"), InlineTable)
            self.set(("peaks", "edits"), [edit] if inline else tomlkit.item([edit]))
            return
        edits = self.get("peaks", "edits")
        table = tomlkit.table() if isinstance(edits, AoT) else tomlkit.inline_table()
        table.update(edit)
        edits.append(table)

    def contents(self, data: bytes | None) -> dict[str, Any]:
        return tomllib.loads(TextFile.of(self.file.name, data or b"").text, parse_float=Written)


def _filled(content: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in content.items() if value != {}}


def _what_remains(action: str, earlier: Any, step: Correction) -> list[Any] | None:
    """What a new edit leaves of an earlier one of the same run; None if it does not touch it."""
    if step.do == "withdraw":
        written = tuple(earlier) if isinstance(earlier, list) else earlier
        written = tuple(sorted(written)) if action in ("add", "drop") else written
        return [] if (action, written) == (step.action, step.value) else None
    if step.action == "add" and isinstance(step.value, tuple):
        start, end = sorted(map(float, step.value))
        old_start, old_end = step.peak or (start, end)
        if action in ("delete", "split") and start < earlier < end:
            return []
        if action == "add":
            low, high = sorted(earlier)
            if step.peak and low <= (old_start + old_end) / 2 <= high:
                return []
            if low < end and start < high:
                return [[a, b] for a, b in ((low, start), (end, high)) if b - a > _SAME_TIME]
    elif action == "assign" and step.action in ("assign", "delete") and not step.beside:
        time, target = step.value if isinstance(step.value, tuple) else (step.value, "none")
        start, end = step.peak or (time, time)
        if start - _SAME_TIME <= earlier[0] <= end + _SAME_TIME or earlier[1] == target != "none":
            return []
    return None
