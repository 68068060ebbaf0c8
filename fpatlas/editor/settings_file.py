"""Steps applied to study.toml. The user's comments, order and digits stay."""

import datetime
import tomllib
from collections.abc import Iterator
from typing import Any

import tomlkit
from tomlkit.items import AoT, InlineTable

from fpatlas.editor.files import TextFile
from fpatlas.editor.forms import as_toml, type_at
from fpatlas.editor.renaming import with_peak_renamed
from fpatlas.editor.steps import Correction, Member, Naming, Put
from fpatlas.errors import InputError
from fpatlas.report.sections.change_log import ACTIONS
from fpatlas.study.folder import Folder
from fpatlas.study.saving import Rewrite, content_of
from fpatlas.study.settings import FORMAT
from fpatlas.study.settings.kinds import Written

_SAME_TIME = 0.002  # Minutes: two roundings of one peak's time.
_SETTING_A_PEAK = ("add", "baseline")


class SettingsFile:
    """``in_force`` are the settings with the inherited ones filled in, which a new list starts from."""

    def __init__(self, folder: Folder, in_force: dict[str, Any]) -> None:
        self.entry = folder.named("study", (".toml",)) or "study.toml"
        self.data, self.in_force = content_of(folder, self.entry), in_force
        self.file = TextFile.of(folder.called(self.entry), self.data or f"format = {FORMAT}\n".encode())
        self.text = self.file.text.replace("\r\n", "\n")
        try:
            self.document: Any = tomlkit.parse(self.text)
        except ValueError:
            raise InputError.at(self.file.name, "editor.odd_settings") from None
        self.new_edits: dict[str, dict[str, Any]] = {}

    def get(self, *key: str) -> Any:
        """A row of a list is found by its position."""
        found = self.document
        for part in key:
            if isinstance(found, list):
                found = found[int(part)] if part.isdecimal() and int(part) < len(found) else None
            else:
                found = found.get(part) if isinstance(found, dict) else None
        return found

    def set(self, key: tuple[str, ...], value: Any) -> None:
        """None, or an empty list, removes the key, and any table within a section that this leaves empty."""
        if len(key) > 2 and self.get(*key[:2]) is None and (inherited := self._inherited(key[:2], None)):
            self.set(key[:2], as_toml(inherited, type_at(key[:2], self.file.name), self.file.name))
        holder = self.get(*key[:-1])
        place: str | int = int(key[-1]) if isinstance(holder, list) else key[-1]
        if value is None or value == []:
            if self.get(*key) is not None:
                del holder[place]
                if len(key) > 2 and not holder:
                    self.set(key[:-1], None)
            return
        if isinstance(holder, list) and self.get(*key) is None:
            raise InputError.at(self.file.name, "editor.changed_meanwhile")
        if holder is None:
            is_section = len(key) == 2
            self.set(key[:-1], tomlkit.table() if is_section else tomlkit.inline_table())
        self.get(*key[:-1])[place] = value

    def _inherited(self, key: tuple[str, ...], default: Any) -> Any:
        return default if key[-1] == "names" else self.in_force.get(key[0], {}).get(key[-1]) or default

    def apply(self, step: Put | Member | Naming | Correction) -> None:
        if isinstance(step, Naming):
            self._name(step)
        elif isinstance(step, Correction):
            self._correct(step)
        elif isinstance(step, Put):
            self._spell_out_limit(step.key)
            self.set(step.key, self._typed(step.value, step.key))
        elif step.do == "include":
            self._list(step.model_copy(update={"value": self._typed(step.value, (*step.key, "0"))}))
        else:
            type_at((*step.key, "0"), self.file.name)
            self._list(step)

    def _typed(self, value: Any, key: tuple[str, ...]) -> Any:
        """The value as it is written. A peak that has been given a name is referred to by it."""
        value_type = type_at(key, self.file.name)
        names = (self.get("peaks", "names") or {}) if value_type.may_be_time else {}
        named = next((str(name) for name, time in names.items() if time == value), value)
        return as_toml(named, value_type, self.file.name)

    def _spell_out_limit(self, key: tuple[str, ...]) -> None:
        """A limit that is written as text, such as "≥0.050%", becomes a table before a part of it is set."""
        if len(key) == 4 and isinstance(self.get(*key[:3]), str):
            self.set(key[:3], self._typed(self.in_force[key[0]][key[1]][key[2]], key[:3]))

    def _list(self, step: Member) -> None:
        own = self.get(*step.key)
        inherited = as_toml(self._inherited(step.key, []), type_at(step.key, self.file.name), self.file.name)
        values = inherited if own is None else own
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
        if step.old not in ("", step.name):
            if not step.name:
                self.set(("peaks", "names", step.old), None)
            renamed = with_peak_renamed(tomlkit.dumps(self.document), step.old, step.name or step.time)
            try:
                self.document = tomlkit.parse(renamed)
            except ValueError:
                raise InputError.at(self.file.name, "editor.name_in_use", name=step.name) from None
            for pair in (pair for edit in self.new_edits.values() for pair in edit.get("assign", [])):
                pair[1] = step.name or step.time if pair[1] == step.old else pair[1]
        if step.name and (step.name == step.old or self.get("peaks", "names", step.name) is None):
            self.set(("peaks", "names", step.name), step.time)

    def rename_runs(self, names: dict[str, str], labels: dict[str, str]) -> None:
        """Settings follow batches to their new ``names``, and edits follow runs to their ``labels``."""
        new_name = names | labels
        for edit in self.get("peaks", "edits") or []:
            if str(edit.get("batch")) in new_name:
                edit["batch"] = new_name[str(edit["batch"])]
        self.new_edits = {new_name.get(batch, batch): edit for batch, edit in self.new_edits.items()}
        members = [str(name) for name in self.get("reference", "batches") or []]
        if names.keys() & members:
            self.set(("reference", "batches"), list(dict.fromkeys(names.get(old, old) for old in members)))
        if (spiked := str(self.get("assay", "spiked"))) in names:
            self.set(("assay", "spiked"), names[spiked])

    def _edits(self, batch: str | None = None) -> Iterator[Any]:
        yield from (e for e in self.get("peaks", "edits") or [] if batch in (None, str(e.get("batch"))))
        yield from (edit for name, edit in self.new_edits.items() if batch in (None, name))

    def _correct(self, step: Correction) -> None:
        if step.action == "shift":
            self._shift(step)
            return
        value = _as_lists(step.value)
        left: list[tuple[str, Any]] = []
        for edit in self._edits(step.batch):
            for action in (action for action in ACTIONS if action in edit and action != "shift"):
                for index, earlier in reversed(list(enumerate(edit[action]))):
                    if (rest := _what_remains(action, earlier, step)) is not None:
                        del edit[action][index]
                        left += [(action, part) for part in rest]
                if not edit[action]:
                    del edit[action]
        for action, part in left + [(step.action, value)] * (step.do == "edit"):
            self.new_edits.setdefault(step.batch, {}).setdefault(action, []).append(part)

    def _shift(self, step: Correction) -> None:
        """A run has one shift, so a new one replaces the earlier."""
        for edit in self._edits(step.batch):
            edit.pop("shift", None)
        if step.do == "edit":
            self.new_edits.setdefault(step.batch, {})["shift"] = step.value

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


def _as_lists(value: Any) -> Any:
    return [_as_lists(part) for part in value] if isinstance(value, list | tuple) else value


def _stretch(ends: Any) -> list[float]:
    """The earlier and the later time. An end of a baseline may be a time with a signal."""
    return sorted(float(end[0] if isinstance(end, list | tuple) else end) for end in ends)


def _what_remains(action: str, earlier: Any, step: Correction) -> list[Any] | None:
    """The part of an earlier edit that a new edit of the same run leaves. None if it is not affected."""
    if step.do == "withdraw":
        compared = _stretch if action in (*_SETTING_A_PEAK, "drop") else _as_lists
        return [] if action == step.action and compared(earlier) == compared(step.value) else None
    if step.action in _SETTING_A_PEAK and isinstance(step.value, tuple):
        start, end = _stretch(step.value)
        old_start, old_end = step.peak or (start, end)
        if action in ("delete", "split") and start < earlier < end:
            return []
        if action in _SETTING_A_PEAK:
            low, high = _stretch(earlier)
            if step.peak and low <= (old_start + old_end) / 2 <= high:
                return []
            if low < end and start < high:
                # What is left of a peak over its own baseline would get another baseline, so it goes too.
                rest = [[a, b] for a, b in ((low, start), (end, high)) if b - a > _SAME_TIME]
                return rest if action == "add" else []
    elif action == "assign" and step.action in ("assign", "delete") and not step.beside:
        time, target = step.value if isinstance(step.value, tuple) else (step.value, "none")
        start, end = step.peak or _stretch([time, time])
        if start - _SAME_TIME <= earlier[0] <= end + _SAME_TIME or earlier[1] == target != "none":
            return []
    return None
