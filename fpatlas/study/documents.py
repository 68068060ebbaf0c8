"""TOML and JSON files to validated models, with every mistake reported at once."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from fpatlas.errors import InputError
from fpatlas.readers.source import Source
from fpatlas.study.settings.declaration import all_declarations
from fpatlas.study.settings.kinds import Model, Written
from fpatlas.wording import Message, catalogue

M = TypeVar("M", bound=BaseModel)
_MOST_REPORTED = 20
_EXPECTED = {
    "float": "number",
    "finite": "number",
    "int": "whole",
    "string": "text",
    "bool": "boolean",
    "list": "list",
    "tuple": "range",
    "dict": "table",
    "model": "table",
}


def read_toml(source: Source, model: type[M], newest: int) -> M:
    return validated(model, toml_content(source, newest), source.name)


def toml_content(source: Source, newest: int) -> dict[str, Any]:
    """Numbers keep the digits that they were written with."""
    try:
        content = tomllib.loads(source.text, parse_float=Written)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        number = int(line[1]) if line else source.text.rstrip().count("\n") + 1
        text = source.text.split("\n")[number - 1].strip()[:80]
        if name := _unquoted_name(text):
            raise source.error("settings.needs_quotes", number, name=name) from None
        raise source.error("settings.syntax", number, text=text) from None
    if source.decoded[1]:
        source.note("note.code_page", name=source.decoded[1])
    refuse_newer(content, newest, source.name)
    return content


def _unquoted_name(line: str) -> str:
    """A key of this line that TOML allows only in quotes: one with a space, or with letters beyond ASCII."""
    outside_quotes = re.sub(r"""\"[^"]*"|'[^']*'|#.*""", "", line)
    keys = re.findall(r"(?:^|[{,.])\s*(\w[\w -]*?)\s*=", outside_quotes)
    return next((key for key in keys if " " in key or not key.isascii()), "")


def read_json(source: Source, newest: int) -> dict[str, Any]:
    try:
        content = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise source.error("read.damaged", getattr(error, "lineno", None)) from None
    if not isinstance(content, dict) or "format" not in content:
        raise source.error("settings.not_ours")
    refuse_newer(content, newest, source.name)
    return content


def refuse_newer(content: Mapping[str, Any], newest: int, file: str) -> None:
    stated = content.get("format")
    if isinstance(stated, int | float) and stated > newest:
        raise InputError.at(file, "settings.newer", stated=stated, newest=newest)


def validated(model: type[M], content: Mapping[str, Any], file: str) -> M:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        messages: dict[str, Message] = {}
        for found in error.errors()[:_MOST_REPORTED]:
            message = _explain(model, dict(found), file)
            messages.setdefault(message.values["name"], message)
        raise InputError(*messages.values()) from None


def nearest(name: str, known: Iterable[str]) -> str:
    """The known name that a mistyped one most likely stands for."""
    by_case = {candidate.casefold(): candidate for candidate in known}
    found = difflib.get_close_matches(name.casefold(), list(by_case), 1, 0)
    return by_case[found[0]] if found else ""


def _explain(model: type[BaseModel], error: dict[str, Any], file: str) -> Message:
    path = [part for part in error["loc"] if isinstance(part, str) and part not in ("str", "float")]
    name, kind, context = ".".join(path), error["type"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return Message("settings.unknown", {"name": name, "nearest": _nearest_key(model, path)}, file)
    if kind == "missing" and isinstance(error["loc"][-1], str):
        return Message("settings.missing", {"name": name}, file)
    if kind == "value_error" and str(context["error"]) in catalogue("en"):
        expected = Message(str(context["error"]))
    elif kind == "literal_error":
        expected = Message("invalid.choice", {"choices": context["expected"].replace(" or ", ", ")})
    elif bound := {"gt", "ge", "lt", "le"} & set(context):
        (side,) = bound
        expected = Message(f"invalid.{side}", {"limit": context[side]})
    else:
        expected = Message("invalid." + _EXPECTED.get(kind.split("_")[0], "length"))
    return Message(
        "settings.invalid", {"name": name, "value": str(error["input"])[:60], "expected": expected}, file
    )


def _nearest_key(model: type[BaseModel], path: list[str]) -> str:
    """A key of that very name in another section, else the most alike in this one."""
    keys = [list(declared.path) for declared in all_declarations(model)] if issubclass(model, Model) else []
    keys = keys or [[name] for name in model.model_fields]
    elsewhere = [key for key in keys if key[-1] == path[-1]]
    if elsewhere:
        return ".".join(elsewhere[0])
    siblings = [key[-1] for key in keys if key[:-1] == path[:-1]] or [key[-1] for key in keys if len(key) > 1]
    return ".".join([*path[:-1], nearest(path[-1], siblings)])
