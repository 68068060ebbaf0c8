"""An atlas is written beside its target and swapped in whole, so that the last good one is never lost."""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from fpatlas.errors import InputError
from fpatlas.publish.manifest import files_in, written_before
from fpatlas.study.folder import is_atlas

_HERE, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE of Linux's renameat2.
_LITTER = (".ds_store", "thumbs.db", "desktop.ini")


@contextmanager
def staged(target: Path, called: str) -> Iterator[Path]:
    """An empty folder that takes the target's place if the block ends without an error."""
    staging, previous, lock = (
        target.with_name(f".{target.name}.fpatlas-{role}") for role in ("new", "old", "lock")
    )
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(lock, timeout=0):
            try:
                if previous.is_dir() and not target.exists():
                    previous.rename(target)  # A build was killed between the two steps of its swap.
                _refuse_foreign(target, called)
                for leftover in (staging, previous):
                    shutil.rmtree(leftover, ignore_errors=True)
                staging.mkdir()
                yield staging
                _refuse_foreign(target, called)
                _carry_over(target, staging)
                _swap(staging, target, previous)
            finally:
                for leftover in (staging, previous) if target.exists() else (staging,):
                    shutil.rmtree(leftover, ignore_errors=True)
                with suppress(OSError):
                    lock.unlink()
    except Timeout:
        raise InputError.at(called, "publish.locked") from None
    except OSError as error:
        raise InputError.at(
            called, "publish.not_written", cause=error.strerror or type(error).__name__
        ) from None


def _refuse_foreign(target: Path, called: str) -> None:
    if not target.exists() or is_atlas(target):
        return
    if not target.is_dir() or not all(child.name.lower() in _LITTER for child in target.iterdir()):
        raise InputError.at(called, "publish.foreign")


def _carry_over(target: Path, staging: Path) -> None:
    """What someone added to the atlas, such as a host's settings or a .git folder, stays."""
    if not target.is_dir():
        return
    ours = written_before(target)
    for name in files_in(target):
        if not ours(name) and not os.path.lexists(staging / name):
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(target / name, staging / name, follow_symlinks=False)
    for hidden in target.glob(".*/**/"):
        (staging / hidden.relative_to(target)).mkdir(parents=True, exist_ok=True)


def _swap(staging: Path, target: Path, previous: Path) -> None:
    if not target.exists():
        staging.rename(target)
    elif not _exchanged(staging, target):
        target.rename(previous)
        try:
            staging.rename(target)
        except BaseException:
            previous.rename(target)
            raise


def _exchanged(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return (
        rename is not None and rename(_HERE, os.fsencode(first), _HERE, os.fsencode(second), _EXCHANGE) == 0
    )
