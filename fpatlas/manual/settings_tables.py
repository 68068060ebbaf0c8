"""The reference of settings, as Markdown, from their declarations and their wording."""

import json
from collections.abc import Iterable

from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import Declared, ValueType, declarations, declarations_within
from fpatlas.wording import Words, catalogue


def settings_tables(words: Words) -> str:
    """A table of the keys at the top of study.toml, then one for each section."""
    settings = declarations(Settings)
    lines = _table(words, (setting for setting in settings if setting.type.kind != "group"))
    for section in (setting for setting in settings if setting.type.kind == "group"):
        title = f"## {_name(words, section)}: `[{section.key}]` {{#{section.key}}}"
        lines += ["", title, "", _help(words, section), "", *_table(words, declarations_within(section.type))]
    return "\n".join(lines)


def _table(words: Words, settings: Iterable[Declared]) -> list[str]:
    rows = [[words(f"manual.{heading}") for heading in ("key", "meaning", "value", "default")], ["---"] * 4]
    for setting in settings:
        key = ".".join(setting.path[1:]) or setting.key
        name, value = _name(words, setting), _value(words, setting.type)
        if setting.setting.unit:
            value += f" ({setting.setting.unit})"
        if setting.setting.example:
            value += f"<br>{words('manual.example')} `{setting.setting.example}`"
        meaning = "<br>".join(filter(None, [name and f"**{name}**", _help(words, setting)]))
        rows.append([f"`{key}`", meaning, value, _default(words, setting)])
    return ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]


def _name(words: Words, setting: Declared) -> str:
    return catalogue(words.language).get(f"setting.{setting.wording}", "")


def _help(words: Words, setting: Declared) -> str:
    return catalogue(words.language).get(f"setting_help.{setting.wording}", "")


def _value(words: Words, value_type: ValueType) -> str:
    if value_type.choices:
        return words("text.comma").join(map(_as_toml, value_type.choices))
    parts = [_value(words, part) for part in value_type.parts]
    if value_type.kind == "pair":
        return f"[{parts[0]}, {parts[1]}]"
    if value_type.kind == "list":
        return f"[{parts[0]}, …]"
    if value_type.kind == "table":
        return f"{{{parts[0]} = {parts[1]}, …}}"
    text = words("manual.peak_or_time" if value_type.may_be_time else f"manual.{value_type.kind}")
    return words("manual.or_off", value=text) if value_type.may_be_off else text


def _default(words: Words, setting: Declared) -> str:
    if setting.required:
        return words("manual.required")
    is_plain = isinstance(setting.default, str | int | float | list | tuple)
    return _as_toml(setting.default) if is_plain and setting.default not in ("", [], ()) else ""


def _as_toml(value: object) -> str:
    """Numbers, text, switches and lists are written in TOML as they are in JSON."""
    return f"`{json.dumps(value, ensure_ascii=False).replace('Infinity', 'inf')}`"
