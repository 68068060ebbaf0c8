"""What the vendors' readers have in common."""

import contextlib
import io
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.readers.source import Source
from fpatlas.readers.tables.headers import infrared_signal, squeeze

# Headers round their ends, and some count the last interval and some do not.
_SLACK_STEPS = 2
_SLACK_OF_SPAN = 0.001
_RAW_ORDINATES = ("singlebeam", "sb", "interferogram", "单光束", "干涉图")


@contextlib.contextmanager
def library_copy(source: Source, name: str) -> Iterator[str]:
    """A copy of the bytes for a library that wants a path. Whatever it fails on is a damaged file."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, name)
        path.write_bytes(source.data)
        try:
            with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
                warnings.simplefilter("ignore")
                yield str(path)
        except InputError:
            raise
        except Exception:
            raise source.error("read.damaged") from None


def slack(axis: Array) -> float:
    """How far two statements of one place on this axis may differ."""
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
