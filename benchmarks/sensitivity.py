"""What each parameter does: it is halved and doubled in turn, and the scores that change are reported.

A model takes part through a module with ``DEFAULTS``, a frozen dataclass of numbers and of more such
dataclasses, and ``scores(parameters)``, which gives a figure for each of its cases.
"""

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass, replace
from importlib import import_module
from typing import Any

_MODELS = {"Measuring": "benchmarks.measuring_cases", "Matching": "benchmarks.matching_cases"}


def numbers_in(parameters: Any, prefix: str = "") -> Iterator[tuple[str, float]]:
    """Each number with its dotted name."""
    for field in fields(parameters):
        value = getattr(parameters, field.name)
        if is_dataclass(value):
            yield from numbers_in(value, f"{prefix}{field.name}.")
        elif isinstance(value, int | float) and not isinstance(value, bool):
            yield prefix + field.name, value


def with_value(parameters: Any, name: str, value: float) -> Any:
    """A copy with the number of this dotted name changed. A field that is declared whole stays whole."""
    first, _, rest = name.partition(".")
    if rest:
        return replace(parameters, **{first: with_value(getattr(parameters, first), rest, value)})
    whole = next(field.type for field in fields(parameters) if field.name == first) in (int, "int")
    return replace(parameters, **{first: max(round(value), 1) if whole else value})


def changes(defaults: Any, scores: Callable[[Any], dict[str, float]]) -> Iterator[str]:
    usual = scores(defaults)
    yield "With the defaults: " + ", ".join(f"{case} {score:g}" for case, score in usual.items())
    for name, value in numbers_in(defaults):
        for word, factor in (("halved", 0.5), ("doubled", 2)):
            try:
                found = scores(with_value(defaults, name, value * factor))
            except ZeroDivisionError:  # A share of a half has become the whole.
                yield f"{name} = {value:g}, {word}: not a possible value"
                continue
            moved = [
                f"{case} {score - usual[case]:+g}" for case, score in found.items() if score != usual[case]
            ]
            yield f"{name} = {value:g}, {word}: {', '.join(moved) or 'no change'}"


def report() -> Iterator[str]:
    for title, name in _MODELS.items():
        module = import_module(name)
        yield f"### {title}"
        yield from changes(module.DEFAULTS, module.scores)
