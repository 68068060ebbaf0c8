"""Running a command as a user would, with its time and memory."""

import compileall
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
RELEASED = "34bb956"
_LOOK_SECONDS = 0.1


@dataclass(frozen=True, order=True)
class Cost:
    """``cpu_seconds`` are those of all the command's processes."""

    seconds: float
    megabytes: float
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.cpu_seconds:.1f} s of CPU, {self.megabytes:.0f} MB"


@cache
def _compile() -> None:
    """An installed package has its bytecode, so the checkout must too."""
    compileall.compile_dir(ROOT / "fpatlas", quiet=2)


def run(scratch: Path, *arguments: object, python: Path | None = None) -> Cost:
    """Python with these arguments and this checkout, or another ``python`` with its own fpatlas.

    Memory is the largest sum of the resident sizes of all the command's processes. Their CPU time is
    read at the same moments, so it lacks up to a tenth of a second for each.
    """
    _compile()
    command, most, ended = [str(python or sys.executable), *map(str, arguments)], 0, threading.Event()
    own = {"FPATLAS_CACHE": str(scratch / "cache"), "PYTHONPATH": "" if python else str(ROOT)}
    own["SOURCE_DATE_EPOCH"] = "1700000000"  # So that two builds can be compared byte by byte.
    cpu_by_process: dict[int, float] = {}
    start = time.perf_counter()
    process = subprocess.Popen(
        command, cwd=scratch, env=os.environ | own, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )

    def watch() -> None:
        nonlocal most
        while not ended.wait(_LOOK_SECONDS):
            with suppress(psutil.Error):
                first = psutil.Process(process.pid)
                processes = [first, *first.children(True)]
                most = max(most, sum(one.memory_info().rss for one in processes))
                cpu_by_process.update({one.pid: sum(one.cpu_times()[:2]) for one in processes})

    (watcher := threading.Thread(target=watch, daemon=True)).start()
    said = process.communicate()[1]
    seconds = time.perf_counter() - start
    ended.set()
    watcher.join()
    if process.returncode:
        raise RuntimeError(f"{command} failed:\n{said.decode(errors='replace')[-2000:]}")
    return Cost(seconds, most / 1e6, sum(cpu_by_process.values()))


def install_released(scratch: Path) -> Path:
    """The Python of a new environment that has the released commit."""
    archive, environment = scratch / "released.tar.gz", scratch / "released"
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    for command in (
        ["git", "-C", ROOT, "archive", "--prefix=fpatlas/", "-o", archive, RELEASED],
        [sys.executable, "-m", "venv", environment],
        [python, "-m", "pip", "install", "--quiet", archive],
    ):
        subprocess.run(command, check=True, cwd=scratch, env=os.environ | {"PYTHONPATH": ""})
    return python
