"""Every sentence that a user reads comes from templates/wording/<language>/, which has a file per area."""

import string
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from fpatlas.resources import TEMPLATES

LANGUAGES = ("en", "zh")
_MOST_LISTED = 12


@dataclass(frozen=True)
class Message:
    """A sentence whose language is not chosen yet, and the place it is about."""

    key: str
    values: Mapping[str, Any] = field(default_factory=dict)
    file: str = ""
    line: int | None = None


@cache
def catalogue(language: str) -> dict[str, str]:
    """All the wording of one language, by dotted key. A section may be spread over several files."""
    found: dict[str, str] = {}
    for path in sorted((TEMPLATES / "wording" / language).glob("*.toml")):
        for section, keys in tomllib.loads(path.read_text(encoding="utf-8")).items():
            found |= {f"{section}.{key}": text for key, text in keys.items()}
    return found


@cache
def _section(language: str, name: str) -> dict[str, str]:
    prefix = f"{name}."
    return {
        key.removeprefix(prefix): text for key, text in catalogue(language).items() if key.startswith(prefix)
    }


class Words(string.Formatter):
    """Fills in wording. Lists are joined, and ``{n:batch|batches}`` picks a form by count."""

    def __init__(self, language: str = "en") -> None:
        self.language = language

    def __call__(self, key: str, /, **values: Any) -> str:
        text = catalogue(self.language)[key]
        return self.vformat(text, (), values) if "{" in text else text

    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" in format_spec:
            count = len(value) if isinstance(value, list | tuple) else value
            return format_spec.split("|")[int(count != 1)]
        if isinstance(value, list | tuple):
            return self.join(value)
        if isinstance(value, Message):
            return self.say(value)
        return format(value, format_spec)

    def join(self, items: Iterable[Any]) -> str:
        """A list as it stands in a sentence; a long one ends with the number left out."""
        names = [self.format_field(item, "") for item in items]
        if len(names) > _MOST_LISTED:
            listed = self("text.comma").join(names[: _MOST_LISTED - 2])
            return self("text.more", first=listed, n=len(names) - _MOST_LISTED + 2)
        if len(names) < 2:
            return "".join(names)
        return self("text.and", first=self("text.comma").join(names[:-1]), last=names[-1])

    def section(self, name: str) -> dict[str, str]:
        """A section's wording as it stands, for a script or a template to fill in."""
        return dict(_section(self.language, name))

    def sentences(self, *parts: str) -> str:
        return self("text.space").join(part for part in parts if part)

    def say(self, message: Message) -> str:
        text = self(message.key, **message.values)
        if message.file and message.line:
            return self("text.at_line", file=message.file, line=message.line, text=text)
        return self("text.at_file", file=message.file, text=text) if message.file else text
