"""Expected failures. Each prints one message; anything else is a bug and keeps its traceback."""

from typing import Any, Self

from fpatlas.wording import Message, Words


class InputError(Exception):
    """A file, a study or an output folder cannot be used. The message names it and the cause."""

    def __init__(self, *messages: Message) -> None:
        super().__init__(*messages)
        self.messages = messages

    @classmethod
    def at(cls, file: str, key: str, /, line: int | None = None, **values: Any) -> Self:
        return cls(Message(key, values, file, line))

    def lines(self, words: Words) -> list[str]:
        return [words.say(message) for message in self.messages]

    def __str__(self) -> str:
        return "\n".join(self.lines(Words()))


class NotData(InputError):
    """The file holds nothing that looks like a measurement."""


class NotApplicable(ValueError):
    """A method cannot be applied to these data. The message says why."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.reason = reason

    @classmethod
    def because(cls, key: str, /, **values: Any) -> Self:
        return cls(Message(key, values))

    def __str__(self) -> str:
        return Words().say(self.reason)
