"""What the editor's page may ask for. A change to a study is a list of these steps."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from fpatlas.study.settings.kinds import Model, Number

Line = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=500, pattern=r"^[^\x00-\x1f\x7f]*$")
]
Name = Annotated[Line, StringConstraints(min_length=1)]
Key = Annotated[tuple[str, ...], Field(min_length=1, max_length=5)]
"""A setting's section and key, then any keys within it."""

Action = Literal["add", "delete", "split", "drop", "assign", "anchors"]
_Single = bool | float | str
_Several = list[float | str | list[float | str]]
Value = _Single | _Several | dict[str, _Single | _Several | None]


class Put(Model):
    """Give a setting a value, or with None its default. Numbers as text keep their digits."""

    do: Literal["put"]
    key: Key
    value: Value | None


class Member(Model):
    """Put a value into a setting's list, or take it out."""

    do: Literal["include", "omit"]
    key: Key
    value: Value


class Naming(Model):
    """Name the reference's peak at ``time``, which was called ``old``. An empty name removes it."""

    do: Literal["name"]
    time: Number
    name: Line
    old: str = ""


class Correction(Model):
    """An edit of one run. ``peak`` is the start and end of the peak that it is about, if there is one.

    It replaces earlier edits of that peak, unless it stands ``beside`` them, as the parts of a sum do.
    """

    do: Literal["edit", "withdraw"]
    batch: str
    action: Action
    value: Number | tuple[Number, str | float]
    peak: tuple[Number, Number] | None = None
    beside: bool = False


class Role(Model):
    do: Literal["role"]
    run: str
    role: str


class Assignment(Model):
    do: Literal["compound"]
    column: str
    compound: Name
    time: Number | None


Step = Annotated[Put | Member | Naming | Correction | Role | Assignment, Field(discriminator="do")]


class Request(Model):
    """``run`` is the run or column to draw. ``version`` is the state of the folder that the user has seen."""

    study: str
    steps: list[Step] = []
    run: str | None = None
    version: str = ""
    by: Line = ""
    reason: Line = ""
