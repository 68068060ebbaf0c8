"""Removing and renaming where files are read-only or held open by another program, as is usual on Windows."""

import os
import shutil
import stat
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

# A virus scanner or the search indexer opens new files for a moment. These waits come to ten seconds.
_WAITS = (0.05, 0.1, 0.2, 0.4, 0.75, 1.5, 3.0, 4.0)
_THREADS = 4


def patiently(action: Callable[..., object], *arguments: object) -> None:
    """Try again for as long as access is refused, up to a limit."""
    for wait in _WAITS:
        with suppress(PermissionError):
            action(*arguments)
            return
        time.sleep(wait)
    action(*arguments)


def remove(path: Path) -> bool:
    """Remove a file, or a folder with all in it, as far as can be. Tells whether it is gone."""
    _remove(path)
    if os.path.lexists(path):
        _make_writable(os.path.join(os.path.realpath(path.parent), path.name))
        _remove(path)
    return not os.path.lexists(path)


def remove_atlas(path: Path) -> bool:
    """With several threads, since a large one has a hundred thousand files."""
    with suppress(OSError), ThreadPoolExecutor(_THREADS) as threads:
        for inside in (path / "studies", path / "herbs"):
            if inside.is_dir() and inside.resolve() == path.parent.resolve() / path.name / inside.name:
                threads.map(_remove, list(inside.iterdir()))
    return remove(path)


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()


def _make_writable(path: str) -> None:
    """What a link or a junction leads to is not ours to change."""
    with suppress(OSError):
        if os.path.realpath(path) == path:
            mode = os.stat(path).st_mode
            os.chmod(path, mode | (stat.S_IRWXU if stat.S_ISDIR(mode) else stat.S_IWUSR))
            for name in os.listdir(path) if stat.S_ISDIR(mode) else ():
                _make_writable(os.path.join(path, name))
