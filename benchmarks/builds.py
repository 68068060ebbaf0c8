"""Whole builds through the command line, on simulated studies: time, memory and size."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from benchmarks.traces import TIME, Herb
from studies.simulate import write_andi
from tests.browser import chromium

_EXAMPLES = Path(__file__).parents[1] / "studies"


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


def _run(cache: Path, *arguments: object) -> Cost:
    """Memory is the largest sum of the resident sizes of all the command's processes."""
    command, start, most = [sys.executable, "-m", "fpatlas", *map(str, arguments)], time.perf_counter(), 0
    quiet = subprocess.DEVNULL
    process = psutil.Popen(
        command, env=os.environ | {"FPATLAS_CACHE": str(cache)}, stdout=quiet, stderr=quiet
    )
    while True:
        with suppress(psutil.Error):
            most = max(
                most, sum(one.memory_info().rss for one in [process, *process.children(recursive=True)])
            )
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.5):
                raise RuntimeError(f"failed: {command}")
            return Cost(time.perf_counter() - start, most / 1e6)


def _write_study(folder: Path, seed: int, batches: int) -> None:
    rng = np.random.default_rng(seed)
    herb = Herb.drawn(rng)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text("simulated = true\n")
    for number in range(batches):
        write_andi(folder / f"B{number + 1}.cdf", TIME, herb.batch(rng))


def _megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def _page_times(atlas: Path, study: str) -> str:
    """Seconds until each kind of page has loaded from disk, and until a search has answered."""
    timed = {}
    with chromium() as browser:
        page = browser.new_page()
        page.goto("data:text/html,ready")
        pages = {"home": "index", "herb": f"herbs/{study}/index", "study": f"studies/{study}/index"}
        for name, path in (pages | {"batch": f"studies/{study}/batches/B1"}).items():
            start = time.perf_counter()
            page.goto((atlas / f"{path}.html").as_uri())
            page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
            timed[name] = time.perf_counter() - start
        start = time.perf_counter()
        page.fill("[role=search] input", "B17")
        page.wait_for_selector(".results a")
        timed["search"] = time.perf_counter() - start
    return ", ".join(f"{name} {seconds:.2f} s" for name, seconds in timed.items())


def examples() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        times = []
        for _ in range(5):
            start = time.perf_counter()
            subprocess.run([sys.executable, "-m", "fpatlas", "--help"], check=True, capture_output=True)
            times.append(time.perf_counter() - start)
        yield f"--help: {np.median(times):.2f} s"
        cost = _run(root / "cache", "build", _EXAMPLES, "-o", root / "atlas", "--jobs", 2)
        yield f"build studies, cold: {cost}"


def many_studies() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for number in range(100):
            _write_study(root / "hundred" / f"herb{number}", number, 20)
        for number in range(10):
            shutil.copytree(root / "hundred" / f"herb{number}", root / "ten" / f"herb{number}")

        def build(name: str, jobs: int) -> Cost:
            return _run(root / "cache", "build", root / name, "-o", root / f"{name}-{jobs}", "--jobs", jobs)

        ten, cold = build("ten", 2), build("hundred", 2)
        yield f"10 studies of 20, cold: {ten}"
        yield f"100 studies of 20, cold: {cold}; {cold.seconds / ten.seconds:.1f} times 10 studies"
        yield f"Size: {1000 * _megabytes(root / 'hundred-2') / 2000:.0f} kB per batch"
        yield f"Pages: {_page_times(root / 'hundred-2', 'herb0')}"
        alone = build("hundred", 1)
        yield f"The same with one worker: {alone}; two are {alone.seconds / cold.seconds:.2f} times as fast"
        _write_study(root / "hundred" / "herb0", 0, 21)
        again = build("hundred", 2)
        yield f"After adding one batch: {again}; {100 * again.seconds / cold.seconds:.1f} % of the cold time"


def large_study() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as scratch:
        root, costs = Path(scratch), {}
        for batches in (100, 1000):
            _write_study(root / str(batches) / "herb", 0, batches)
            costs[batches] = _run(
                root / "cache", "build", root / str(batches), "-o", root / f"atlas-{batches}", "--jobs", 2
            )
            yield f"One study of {batches}: {costs[batches]}"
        yield f"1,000 take {costs[1000].seconds / costs[100].seconds:.1f} times as long as 100"
        yield f"Size: {_megabytes(root / 'atlas-1000'):.0f} kB per batch"
        yield f"Pages: {_page_times(root / 'atlas-1000', 'herb')}"
