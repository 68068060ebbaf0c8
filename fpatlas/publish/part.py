"""A part of an atlas: pages and files that are made together, or taken over together from the last build."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fpatlas.report.atlas.summary import Summary

if TYPE_CHECKING:
    from fpatlas.publish.navigation import SitePage


@dataclass(frozen=True)
class Part:
    """``make`` gives its pages, and its other files by their path from the top of the atlas.

    It is called only if the part may have changed: if one of its ``studies`` has, or ``more``, or what all
    parts depend on (the program, the language, atlas.toml, the menu and the herbs' addresses).
    """

    name: str
    make: Callable[[], tuple[Iterable["SitePage"], Mapping[str, bytes] | Iterable[tuple[str, bytes]]]]
    studies: Sequence[Summary] = ()
    more: str = ""
