"""Renaming a peak wherever study.toml names it. Every other character of the file stays where it was."""

import json
import re
import tomllib
from collections.abc import Iterator

from fpatlas.study.settings import Settings
from fpatlas.study.settings.declaration import ValueType, peak_names_in, type_of

_TOKEN = re.compile(
    r"""
    \#.*                                                    # a comment
    | \"\"\"(?s:\\.|.)*?\"\"\"+ | '''(?s:.)*?'''+           # text over several lines
    | "(?:\\.|[^"\\\n])*" | '[^'\n]*'                       # text, or a key in quotes
    | (?P<bare>[A-Za-z0-9_-]+)(?=[ \t]*[=.\]])              # what may be a key without quotes
    | [A-Za-z0-9_-]+
    """,
    re.VERBOSE,
)
_PROBE = "\ue000"  # A name that no peak has.


def with_peak_renamed(text: str, old: str, new: str | float) -> str:
    """``new`` is the peak's time if it loses its name. Settings that need a name then keep the old one."""
    written = json.dumps(new, ensure_ascii=False)
    for token, place in reversed(list(_uses(text, old))):
        if isinstance(new, str) or place.may_be_time:
            text = text[: token.start()] + written + text[token.end() :]
    return text


def _uses(text: str, name: str) -> Iterator[tuple[re.Match[str], ValueType]]:
    """The same word may be a batch, a title or a key of the file itself.

    So each occurrence is replaced in turn, and the declarations tell whether it stands where a peak is named.
    """
    for token in _TOKEN.finditer(text):
        if _spelled(token).casefold() != name.casefold():
            continue
        try:
            content = tomllib.loads(f'{text[: token.start()]}"{_PROBE}"{text[token.end() :]}')
        except tomllib.TOMLDecodeError:
            continue
        for found, place in peak_names_in(content, type_of(Settings)):
            # Where a time may stand, a bare number is one.
            if found == _PROBE and not (token["bare"] and place.may_be_time):
                yield token, place


def _spelled(token: re.Match[str]) -> str:
    if token[0][0] in "\"'":
        return str(tomllib.loads(f"text = {token[0]}")["text"])
    return token["bare"] or ""
