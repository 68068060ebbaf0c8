"""How a setting is declared, and how the declarations are read.

A setting is a field of a ``Model``. Its annotation gives its type, and may carry a ``Setting`` with its unit
and other facts, and a ``LimitTest`` if it is a limit. Its wording is ``setting.<path>`` and
``setting_help.<path>`` in templates/wording/, with the parts of its path joined by underscores.

Validation, ``fpatlas init``, the editor's forms, renaming a peak, the keys that a monograph may have and the
verdict's tables all read these declarations. None of them keeps a list of settings.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

Side = Literal["least", "most", "range"]


@dataclass(frozen=True)
class Setting:
    """What a setting's type and default do not say.

    unit: shown beside the value, such as "min" or "%".
    kinds: the kinds of study that it applies to, where these are fewer than those of its section.
    example: a value in TOML. ``fpatlas init`` offers the settings that have one.
    in_editor: False if the editor must not change it, as for a setting that names a file.
    local: True if it names batches, files or times of one laboratory, so that no monograph may have it.
    evidence: the sections of the report on which verdicts rest once it is set.
    """

    unit: str = ""
    kinds: tuple[str, ...] = ()
    example: str = ""
    in_editor: bool = True
    local: bool = False
    evidence: tuple[str, ...] = ()


@dataclass(frozen=True)
class LimitTest:
    """How a batch is held to a limit.

    figure: what is compared. It is the column of batches.csv, and its wording is ``head.<figure>``.
    side: whether the limit is the least value, the most, or a range.
    measure: gives the figure from a batch's ``Figures``, and from the peak's name if the limit is by peak.
        None if a method of its own makes the test, as the assay does for contents.
    reason: the keyword under ``reasons`` for a batch that misses the limit. By default the figure.
    digits: the decimals shown. By default four significant digits.
    rounded: False if ``[limits] rounding`` does not apply.
    on_amounts: True if the figure depends on how much was injected, and not on the pattern alone.
    own_column: False if the table of batches has the figure whether or not it is limited.
    """

    figure: str
    side: Side = "least"
    measure: Callable[..., float] | None = None
    reason: str = ""
    digits: int | None = None
    rounded: bool = True
    on_amounts: bool = False
    own_column: bool = True


NAMES_A_PEAK = "names a peak"
MAY_BE_OFF = "false switches it off"
"""Marks in a type's annotation."""


@dataclass(frozen=True)
class ValueType:
    """The shape of a setting's value.

    ``parts`` has the types within it: a pair's two, a list's one, or a table's key and value. A group has
    ``fields`` instead. A peak that ``may_be_time`` is given by its name or by its retention time.
    """

    kind: Literal["number", "whole", "text", "peak", "switch", "choice", "pair", "list", "table", "group"]
    parts: tuple["ValueType", ...] = ()
    fields: tuple["Declared", ...] = ()
    choices: tuple[Any, ...] = ()
    may_be_time: bool = False
    may_be_off: bool = False
    may_be_unset: bool = False

    def inside(self, key: str | int) -> "ValueType | None":
        """The type of what the value holds under this key or at this position."""
        if self.kind == "group":
            return next((field.type for field in self.fields if field.key == key), None)
        if self.kind == "pair":
            return self.parts[int(key)] if str(key) in ("0", "1") else None
        if self.kind == "list":
            return self.parts[0] if str(key).isdecimal() else None
        return self.parts[1] if self.kind == "table" else None


@dataclass(frozen=True)
class Declared:
    """One setting. ``path`` is its section and key, and any keys within, without the user's own names."""

    path: tuple[str, ...]
    type: ValueType
    default: Any
    required: bool
    setting: Setting
    test: LimitTest | None

    @property
    def key(self) -> str:
        return self.path[-1]

    @property
    def wording(self) -> str:
        return "_".join(self.path)

    @property
    def written(self) -> str:
        """As messages and the log of changes name it: ``[limits] similarity``."""
        return f"[{self.path[0]}] {'.'.join(self.path[1:])}" if len(self.path) > 1 else self.key

    def applies_to(self, kind: str) -> bool:
        return not self.setting.kinds or kind in self.setting.kinds


@cache
def declarations(model: type[BaseModel], path: tuple[str, ...] = ()) -> tuple[Declared, ...]:
    """The settings of a model, in the order in which they are declared."""
    annotations = get_type_hints(model, include_extras=True)
    found = []
    for key, field in model.model_fields.items():
        marks = getattr(annotations[key], "__metadata__", ())
        found.append(
            Declared(
                path=(*path, key),
                type=_value_type(annotations[key], (*path, key)),
                default=None if field.is_required() else field.default,
                required=field.is_required(),
                setting=next((mark for mark in marks if isinstance(mark, Setting)), Setting()),
                test=next((mark for mark in marks if isinstance(mark, LimitTest)), None),
            )
        )
    return tuple(found)


def all_declarations(model: type[BaseModel]) -> Iterator[Declared]:
    """Every setting at every depth, each group before what it holds."""
    return declarations_within(type_of(model))


def declarations_within(value_type: ValueType) -> Iterator[Declared]:
    """The same for the settings that a value of this type holds."""
    for field in value_type.fields:
        yield field
        yield from declarations_within(field.type)
    for part in value_type.parts:
        yield from declarations_within(part)


def type_of(model: type[BaseModel]) -> ValueType:
    return ValueType("group", fields=declarations(model))


def peak_names_in(value: Any, value_type: ValueType) -> Iterator[tuple[str, ValueType]]:
    """Each name of a peak in the content of a settings file, with the type of the place where it stands."""
    if value_type.kind == "peak" and isinstance(value, str):
        yield value, value_type
    if value_type.kind == "table" and isinstance(value, dict):
        for key in value:
            yield from peak_names_in(key, value_type.parts[0])
    held = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, inner in held:
        if inner_type := value_type.inside(key):
            yield from peak_names_in(inner, inner_type)


def with_peak_names(value: Any, value_type: ValueType | None, renamed: Callable[[str], str]) -> Any:
    """The content of a settings file, with each name of a peak passed through ``renamed``."""
    if value_type is None:
        return value
    if isinstance(value, list):
        return [with_peak_names(one, value_type.inside(at), renamed) for at, one in enumerate(value)]
    if isinstance(value, dict):
        key_type = value_type.parts[0] if value_type.kind == "table" else None
        return {
            with_peak_names(key, key_type, renamed): with_peak_names(inner, value_type.inside(key), renamed)
            for key, inner in value.items()
        }
    return renamed(value) if value_type.kind == "peak" and isinstance(value, str) else value


_PLAIN_TYPES = {
    float: ValueType("number"),
    int: ValueType("whole"),
    str: ValueType("text"),
    bool: ValueType("switch"),
}


def _value_type(annotation: Any, path: tuple[str, ...]) -> ValueType:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        inner, *marks = arguments
        if NAMES_A_PEAK in marks:
            return ValueType("peak", may_be_time=float in get_args(inner))
        found = _value_type(inner, path)
        return replace(found, may_be_off=True) if MAY_BE_OFF in marks else found
    if origin in (Union, UnionType):
        first = next(argument for argument in arguments if argument is not NoneType)
        return replace(_value_type(first, path), may_be_unset=NoneType in arguments)
    if origin is Literal:
        return ValueType("choice", choices=arguments)
    if origin in (tuple, list, dict):
        parts = tuple(_value_type(argument, path) for argument in arguments)
        return ValueType("pair" if origin is tuple else "list" if origin is list else "table", parts)
    if issubclass(annotation, BaseModel):
        return ValueType("group", fields=declarations(annotation, path))
    return _PLAIN_TYPES[annotation]
