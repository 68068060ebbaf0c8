"""The publisher's own texts, which a public atlas shows, without the batches' names in them."""

import re
from collections.abc import Iterable
from typing import Any

WITHHELD = "[…]"
_SHORTEST_WORD, _SHORTEST_NUMBER = 3, 6  # A batch "A" or "250" cannot be told from ordinary text.
_SHORTEST_CODE = 5  # "R1" is also part of a compound's name, and "C18" of a column's.


def _is_distinct(name: str) -> bool:
    if name.isdecimal():
        return len(name) >= _SHORTEST_NUMBER
    return len(name) >= (2 if any(map(str.isdigit, name)) else _SHORTEST_WORD)


class BatchNames:
    """``found`` collects the names that were taken out of a text."""

    def __init__(self, names: Iterable[str], herb: str) -> None:
        # A batch that is simply called by its herb's name is not revealed by that name.
        own = {name for name in names if _is_distinct(name) and (name not in herb or _has_digit(name))}
        choices = "|".join(map(re.escape, sorted(own, key=lambda name: (-len(name), name)))) or "(?!)"
        self._pattern = re.compile(rf"(?<![A-Za-z0-9])(?:{choices})(?![A-Za-z0-9])")
        self.found: set[str] = set()

    def numbers_in(self, text: str) -> list[str]:
        """The batch numbers in a text that cannot be changed, such as a folder's name."""
        return [
            name for name in self._pattern.findall(text) if _has_digit(name) and len(name) >= _SHORTEST_CODE
        ]

    def withheld(self, value: Any) -> Any:
        """A text, or all the texts in lists and tables."""
        if isinstance(value, dict):
            return {self.withheld(key): self.withheld(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return [self.withheld(inner) for inner in value]
        if not isinstance(value, str):
            return value
        self.found.update(self._pattern.findall(value))
        return self._pattern.sub(WITHHELD, value)


def _has_digit(name: str) -> bool:
    return any(map(str.isdigit, name))
