"""An atlas is written beside its target and swapped in whole, so that the last good one is never lost."""

import ctypes
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from fpatlas.errors import InputError
from fpatlas.publish.disk import patiently, remove, remove_atlas
from fpatlas.publish.manifest import Manifest, files_in, last_manifest, written_before
from fpatlas.study.folder import is_atlas

_HERE, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE of Linux's renameat2.
_SYSTEM_FILES = (".ds_store", "thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class Stage:
    """``folder`` is empty. ``last`` is the manifest of the atlas that it will replace."""

    folder: Path
    last: Manifest | None


@contextmanager
def staged(target: Path, called: str) -> Iterator[Stage]:
    """A folder that takes the target's place if the block ends without an error."""
    lock = target.with_name(f".{target.name}.fpatlas-lock")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(lock, timeout=0):
            unwanted: list[Path] = []
            try:
                if not target.exists() and (
                    old := [p for p in _beside(target, "old").values() if is_atlas(p)]
                ):
                    patiently(old[-1].rename, target)  # A build was killed between the two steps of its swap.
                _refuse_foreign(target, called)
                staging, previous = _free_place(target, "new"), _free_place(target, "old")
                staging.mkdir()
                unwanted = [staging]
                yield (stage := Stage(staging, last_manifest(target)))
                _refuse_foreign(target, called)
                _carry_over(target, stage)
                try:
                    _swap(staging, target, previous)
                except OSError as error:
                    unwanted, cause = [], error.strerror or type(error).__name__
                    raise InputError.at(
                        called, "publish.not_swapped", cause=cause, name=staging.name
                    ) from None
                unwanted.append(previous)
            finally:
                for leftover in unwanted:
                    remove_atlas(leftover)
                with suppress(OSError):
                    lock.unlink()
    except Timeout:
        raise InputError.at(called, "publish.locked") from None
    except OSError as error:
        raise InputError.at(
            called, "publish.not_written", cause=error.strerror or type(error).__name__
        ) from None


def _beside(target: Path, role: str) -> dict[int, Path]:
    """What earlier builds left in this role, by number, the latest last."""
    pattern = re.compile(re.escape(f".{target.name}.fpatlas-{role}") + "([0-9]*)")
    found = {int(m[1] or 0): path for path in target.parent.iterdir() if (m := pattern.fullmatch(path.name))}
    return dict(sorted(found.items()))


def _free_place(target: Path, role: str) -> Path:
    """A leftover that another program holds open cannot be removed, and must not stop every later build."""
    stuck = [number for number, path in _beside(target, role).items() if not remove(path)]
    return target.with_name(f".{target.name}.fpatlas-{role}{stuck[-1] + 1 if stuck else ''}")


def _refuse_foreign(target: Path, called: str) -> None:
    if not target.exists() or is_atlas(target):
        return
    if not target.is_dir() or not all(child.name.lower() in _SYSTEM_FILES for child in target.iterdir()):
        raise InputError.at(called, "publish.foreign")


def _carry_over(target: Path, stage: Stage) -> None:
    """What someone added to the atlas, such as a host's settings or a .git folder, stays."""
    if not target.is_dir():
        return
    ours, staging = written_before(stage.last), stage.folder
    for name in files_in(target):
        if not ours(name) and not os.path.lexists(staging / name):
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(target / name, staging / name, follow_symlinks=False)
    for hidden in target.glob(".*/**/"):
        (staging / hidden.relative_to(target)).mkdir(parents=True, exist_ok=True)


def _swap(staging: Path, target: Path, previous: Path) -> None:
    if not target.exists():
        patiently(staging.rename, target)
    elif not _exchanged(staging, target):
        patiently(target.rename, previous)
        try:
            patiently(staging.rename, target)
        except BaseException:
            patiently(previous.rename, target)
            raise


def _exchanged(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return (
        rename is not None and rename(_HERE, os.fsencode(first), _HERE, os.fsencode(second), _EXCHANGE) == 0
    )
