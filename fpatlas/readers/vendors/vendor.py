"""What the vendors' readers have in common."""

import contextlib
import importlib
import io
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.readers.source import Source
from fpatlas.readers.tables.headers import infrared_signal, squeeze

# Headers round their ends, and some count the last interval and some do not.
_SLACK_STEPS = 2
_SLACK_OF_SPAN = 0.001
_RAW_ORDINATES = ("singlebeam", "sb", "interferogram", "单光束", "干涉图")


def library(source: Source, module: str) -> Any:
    """A library that a format needs. If it cannot be loaded, the installation is at fault, not the file."""
    try:
        return importlib.import_module(module)
    except (ImportError, OSError, ValueError) as error:  # The last two come from broken compiled libraries.
        raise source.error("read.library", name=module.partition(".")[0], cause=str(error)) from None


@contextlib.contextmanager
def parsing(source: Source) -> Iterator[None]:
    """Report a library's failure as a damaged file. Put this around the library's call alone.

    Libraries raise every kind of exception on bad bytes, so only those that cannot be the file's fault are
    passed on.
    """
    try:
        with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except ImportError as error:
        raise source.error("read.library", name=error.name or "?", cause=str(error)) from None
    except Exception:
        raise source.error("read.damaged") from None


def parse_copy(source: Source, name: str, parser: Callable[[str], Any]) -> Any:
    """Parse a temporary copy of the bytes, for a library that needs a path."""
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = Path(folder, name)
            path.write_bytes(source.data)
            with parsing(source):
                parsed = parser(str(path))
    except OSError as error:
        raise source.error("read.no_temporary_copy", cause=error.strerror) from None
    if parsed is None:
        raise source.error("read.damaged")
    return parsed


def slack(axis: Array) -> float:
    """The tolerance between a position on this axis and the header's value for it."""
    return float(np.ptp(axis)) * max(_SLACK_STEPS / max(len(axis) - 1, 1), _SLACK_OF_SPAN)


def check_ends(source: Source, axis: Array, first: str, last: str) -> None:
    """Refuse an axis that contradicts the ends in its header, where the header gives them."""
    if not len(axis):
        return
    try:
        ends = sorted(float(end.replace(",", ".")) for end in (first, last))
    except ValueError:
        return
    for stated, found in zip(ends, (axis.min(), axis.max()), strict=True):
        if abs(stated - found) > slack(axis):
            raise source.error("read.axis_disagrees", stated=stated, found=float(found))


def ordinate(source: Source, unit: str) -> str:
    """The signal that a spectrum's unit names, or empty."""
    if squeeze(unit) in _RAW_ORDINATES:
        raise source.error("read.not_infrared", kind=unit)
    return "kubelka-munk" if squeeze(unit).startswith(("kubelka", "km")) else infrared_signal(unit)
