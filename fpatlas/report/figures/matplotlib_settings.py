"""Imports matplotlib, and keeps the user's own settings for it out of our figures.

Enter ``own_settings`` before importing any module that imports matplotlib.
"""

import contextlib
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from fpatlas.report.figures import fonts
from fpatlas.report.figures.look import FONT_SIZE, INK
from fpatlas.report.figures.panel import AXIS_WIDTH, TICK_LENGTH

FAMILIES = [fonts.PRINT_FONT, fonts.FALLBACK_FONT]
_LOOK = {
    "font.family": FAMILIES,
    "font.size": FONT_SIZE,
    "text.color": INK,
    "text.parse_math": False,  # A batch's name may hold $.
    "axes.edgecolor": INK,
    "axes.labelcolor": INK,
    "axes.facecolor": "none",
    "axes.linewidth": AXIS_WIDTH,
    "axes.titlesize": FONT_SIZE,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": [-4, 5],
    "lines.markeredgewidth": 0.8,
    "lines.scale_dashes": False,
    "lines.solid_capstyle": "butt",
    "image.aspect": "auto",
    "svg.hashsalt": "fpatlas",  # Without one, the ids in an SVG file are random.
    **{f"{axis}tick.color": INK for axis in "xy"},
    **{f"{axis}tick.major.size": TICK_LENGTH for axis in "xy"},
    **{f"{axis}tick.major.width": AXIS_WIDTH for axis in "xy"},
    **{f"{axis}tick.major.pad": 2.0 for axis in "xy"},
}
_ONE_AT_A_TIME = threading.RLock()  # All threads share matplotlib's settings.


@contextlib.contextmanager
def own_settings() -> Iterator[None]:
    """matplotlib's defaults and our look. The caller's settings are back afterwards."""
    with _ONE_AT_A_TIME:
        wanted = _prepared()
        import matplotlib

        current: Any = matplotlib.rcParams
        # Not rc_context, which copies every setting for every figure.
        theirs = {key: current[key] for key, value in wanted.items() if current[key] != value}
        try:
            current.update({key: wanted[key] for key in theirs})
            yield
        finally:
            current.update(theirs)


@cache
def _prepared() -> dict[str, Any]:
    """Imports matplotlib and makes the bundled Chinese font known to it. Returns all our settings."""
    try:
        import matplotlib
    except ValueError:
        _import_without_configuration()
        import matplotlib
    from matplotlib.font_manager import FontEntry, fontManager

    chinese = str(fonts.font_files()[0])
    fontManager.ttflist.insert(
        0, FontEntry(chinese, index=fonts.SIMPLIFIED_FACE, name=fonts.PRINT_FONT, weight=400, size="scalable")
    )
    defaults: Any = matplotlib.rcParamsDefault
    # Reading "backend" would choose one, and changing "interactive" is no matter of looks.
    return {key: defaults[key] for key in defaults if key not in ("backend", "interactive")} | _LOOK


def _import_without_configuration() -> None:
    """matplotlib cannot be imported with an unknown MPLBACKEND, or a matplotlibrc that is not UTF-8.

    Such a file is common on Chinese Windows, and must not stop a build. An empty one in the current
    folder goes before all others.
    """
    for name in [name for name in sys.modules if name.partition(".")[0] == "matplotlib"]:
        del sys.modules[name]
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            Path("matplotlibrc").touch()
            import matplotlib  # noqa: F401
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
