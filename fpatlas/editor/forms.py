"""The editor's forms, made from the settings' declarations, and what is typed into them as TOML values."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import tomlkit

from fpatlas.editor.workbooks import Digits
from fpatlas.errors import InputError
from fpatlas.report.sections.change_log import choice_label
from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import Declared, ValueType, declarations, type_of
from fpatlas.study.settings.printed_limits import printed_limit
from fpatlas.wording import Words, catalogue

_NUMBER = re.compile(r"(-?)([0-9]{0,15})(?:[.,]([0-9]{1,15}))?")
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2},[0-9]{3}")


def forms(words: Words, kind: str) -> list[dict[str, Any]]:
    """A field for each setting that the editor may change in this kind of study."""
    return _fields(words, declarations(Settings), kind)


def _fields(words: Words, settings: Sequence[Declared], kind: str) -> list[dict[str, Any]]:
    return [
        {
            "key": setting.key,
            "label": words(f"setting.{setting.wording}"),
            "help": catalogue(words.language).get(f"setting_help.{setting.wording}", ""),
            "unit": setting.setting.unit,
            "required": setting.required,
            "type": _described(words, setting, setting.type, kind),
        }
        for setting in settings
        if setting.setting.in_editor and (not kind or setting.applies_to(kind))
    ]


def _described(words: Words, setting: Declared, value_type: ValueType, kind: str) -> dict[str, Any]:
    """A switch that may also be left unset is a choice of three."""
    choices = list(value_type.choices)
    if value_type.kind == "switch" and value_type.may_be_unset:
        choices = [True, False]
    if choices and value_type.may_be_unset:
        choices.insert(0, None)
    return {
        "kind": "choice" if choices else value_type.kind,
        "choices": [(choice, choice_label(words, setting, _keyword(choice))) for choice in choices],
        "parts": [_described(words, setting, part, kind) for part in value_type.parts],
        "fields": _fields(words, value_type.fields, kind),
        "may_be_off": value_type.may_be_off,
        "may_be_time": value_type.may_be_time,
    }


def _keyword(choice: object) -> str:
    return "unset" if choice is None else str(choice).lower() if isinstance(choice, bool) else str(choice)


def type_at(key: Sequence[str], file: str) -> ValueType:
    """The type of the value under this key, unless it is unknown or the editor must not change it."""
    found: ValueType | None = type_of(Settings)
    for part in key:
        closed = found and any(one.key == part and not one.setting.in_editor for one in found.fields)
        found = found.inside(part) if found and not closed else None
    # A whole section would bring the settings within it that are closed.
    if found is None or any(not one.setting.in_editor for one in found.fields):
        raise InputError.at(file, "editor.closed_setting", name=".".join(key))
    return found


def as_toml(typed: Any, value_type: ValueType | None, file: str) -> Any:
    """What was typed, as the setting's type. Numbers arrive as text, so that they keep their digits."""
    if value_type is None or typed is None or isinstance(typed, bool):
        return typed
    if isinstance(typed, list):
        return [as_toml(one, value_type.inside(place), file) for place, one in enumerate(typed)]
    if isinstance(typed, dict):
        table = tomlkit.inline_table()
        filled = {key: value for key, value in typed.items() if value not in (None, "", [])}
        table.update({key: as_toml(value, value_type.inside(key), file) for key, value in filled.items()})
        return table
    if value_type.kind in ("number", "whole") and isinstance(typed, str):
        return typed if printed_limit(typed) else _number(typed, file)
    return typed


def as_cell(typed: str) -> str:
    """For a list's column of numbers. Anything else, such as "0.3 g", is left to the list's reader."""
    return _digits(typed) or typed


def _number(typed: str, file: str) -> Any:
    if (digits := _digits(typed)) is None:
        raise InputError.at(file, "editor.not_a_number", text=typed.strip())
    return tomlkit.value(digits)


def _digits(typed: str) -> Digits | None:
    """A comma is a decimal mark unless it could be one of thousands."""
    text = unicodedata.normalize("NFKC", typed).strip().replace("。", ".")
    found = _NUMBER.fullmatch(text)
    if not found or not (found[2] or found[3]) or _THOUSANDS.fullmatch(text):
        return None
    sign, whole, decimals = found.groups()
    return Digits(f"{sign}{int(whole or 0)}" + (f".{decimals}" if decimals else ""))
