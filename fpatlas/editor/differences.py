"""Two versions of study.toml, compared as rows of the change log."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from fpatlas.report.sections.change_log import ACTIONS, edit_text, setting_text, values_of
from fpatlas.study.change_log import Change


def differences(before: dict[str, Any], after: dict[str, Any]) -> Iterator[Change]:
    old, new = dict(_settings(before)), dict(_settings(after))
    for key in old | new:
        if old.get(key) != new.get(key):
            yield Change(change=key, before=old.get(key, ""), after=new.get(key, ""))
    removed, added = _edits(before) - _edits(after), _edits(after) - _edits(before)
    for batch, action in dict.fromkeys(edit[:2] for edit in [*removed, *added]):
        texts = ("; ".join(e[2] for e in edits if e[:2] == (batch, action)) for edits in (removed, added))
        yield Change("", "", batch, action, *texts)


def _settings(content: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each setting's keyword in the log, and its value as text. Named rows count one by one."""
    for section, keys in content.items():
        if not isinstance(keys, dict) and section != "format":
            yield section, setting_text(section, keys)
        for key, value in keys.items() if isinstance(keys, dict) else ():
            if isinstance(value, dict):
                yield from ((f"[{section}] {key}: {name}", setting_text(key, v)) for name, v in value.items())
            elif key != "edits":
                yield f"[{section}] {key}", setting_text(key, value)


def _edits(content: dict[str, Any]) -> Counter[tuple[str, str, str]]:
    return Counter(
        (str(edit["batch"]), action, edit_text(action, value))
        for edit in content.get("peaks", {}).get("edits", [])
        for action in ACTIONS
        for value in values_of(edit.get(action, []))
    )
