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

Action = Literal["add", "delete", "split", "drop", "assign", "anchors", "baseline", "shift"]
RunColumn = Literal[
    "batch", "role", "mass", "moisture", "volume", "dilution", "injection_volume", "sequence", "order",
    "replicate", "date", "group",
]  # fmt: skip
_EndPoint = Number | tuple[Number, Number]  # Of a baseline: a time, or a time and a signal.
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
    value: Number | tuple[Number, str | float] | tuple[_EndPoint, _EndPoint]
    peak: tuple[Number, Number] | None = None
    beside: bool = False


class Role(Model):
    do: Literal["role"]
    run: str
    role: str


class Cell(Model):
    """Type into the table of runs. ``row`` is the key that the view gives it."""

    do: Literal["cell"]
    row: str
    column: RunColumn
    value: Line


class Paste(Model):
    """A block from Excel. ``rows`` and ``columns`` are the table's, from the cell that it was pasted into."""

    do: Literal["paste"]
    rows: list[str]
    columns: list[RunColumn]
    cells: list[list[Line]]


class Listing(Model):
    """Take a new file's run into the study, or leave a run out."""

    do: Literal["list"]
    row: str
    used: bool = True


class MassUnit(Model):
    """The unit of the masses, for a list that has no such column yet."""

    do: Literal["mass_unit"]
    unit: Literal["mg", "g"]


class Amount(Model):
    """A compound's concentration in a standard run."""

    do: Literal["amount"]
    run: Name
    compound: Name
    value: Line


class Basis(Model):
    """What the study is tested against: a file in its folder, or a monograph's id. None removes it."""

    do: Literal["basis"]
    kind: Literal["monograph", "reference", "standard"]
    value: Name | None


class Decision(Model):
    """Accept or reject a batch that needs review."""

    do: Literal["decide"]
    batch: str
    accept: bool


class Assignment(Model):
    do: Literal["compound"]
    column: str
    compound: Name
    time: Number | None


_OfSettings = Put | Member | Naming | Correction | Basis
_OfLists = Role | Cell | Paste | Listing | MassUnit | Amount | Assignment
Step = Annotated[_OfSettings | _OfLists | Decision, Field(discriminator="do")]


class Request(Model):
    """A request about one study.

    run: the run or column to draw. With ``overlay``, all other runs are drawn too.
    version: the state of the folder that the user has seen.
    workspace: tells the folder that the page was served from, since another may have been opened since.
    tab: the browser tab, under which unsaved steps are kept over a restart.
    unfinished: the user knows that the study has no results with these steps, and saves them all the same.
    own_saves: the keys that this tab got for its saves. It can undo no others.
    """

    study: str
    steps: list[Step] = []
    run: str | None = None
    overlay: bool = False
    version: str = ""
    by: Line = ""
    reason: Line = ""
    workspace: str = ""
    tab: Line = ""
    unfinished: bool = False
    own_saves: list[str] = []
