"""Whole builds through the command line, on simulated studies: time, memory and size.

Each ratio is between figures of one run. Builds have two workers unless a line says otherwise, and all but
rebuilds an empty cache.
"""

import filecmp
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median_low

import numpy as np

from benchmarks.running import RELEASED, ROOT, Cost, install_released, run
from benchmarks.traces import TIME, Herb
from fpatlas.data import Array
from fpatlas.publish.manifest import files_in
from simulation.files import write_andi
from tests.browser import chromium

_DISTINCT_STUDIES = 10  # Larger atlases repeat them by hard links. Each is still read and computed.
_DISTINCT_RUNS = 250  # A larger study repeats them, each time with its own amount, delay and noise.


@dataclass(frozen=True)
class Options:
    """``released`` is a Python that has the released commit. ``toy`` shrinks all, to try the script."""

    released: Path | None = None
    toy: bool = False

    def size(self, full: int, toy: int) -> int:
        return toy if self.toy else full

    @property
    def batches(self) -> int:
        return self.size(20, 3)

    def typical(self, measure: Callable[[], Cost], times: int = 3) -> Cost:
        return median_low(measure() for _ in range(self.size(times, 1)))


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        yield Path(scratch)


def _write_text(path: Path, signal: Array) -> None:
    lines = map("{:.5f},{:.3f}\n".format, TIME.tolist(), signal.tolist())
    path.with_suffix(".csv").write_text("time,signal\n" + "".join(lines))


def _write_cdf(path: Path, signal: Array) -> None:
    write_andi(path.with_suffix(".cdf"), TIME, signal)


def _signals(seed: int, count: int) -> Iterator[Array]:
    rng = np.random.default_rng(seed)
    herb, made = Herb.drawn(rng), []
    for number in range(count):
        if number < _DISTINCT_RUNS:
            made.append(herb.batch(rng))
            yield made[-1]
        else:
            delayed = np.interp(TIME - rng.normal(0, 0.02), TIME, made[number % _DISTINCT_RUNS])
            yield rng.lognormal(0, 0.05) * delayed + rng.normal(0, 0.01, len(TIME))


def _write_study(folder: Path, seed: int, batches: int, write: Callable[[Path, Array], None]) -> Path:
    folder.mkdir(parents=True)
    (folder / "study.toml").write_text("simulated = true\n")
    for number, signal in enumerate(_signals(seed, batches), 1):
        write(folder / f"B{number}", signal)
    return folder


def _write_studies(folder: Path, count: int, batches: int, write: Callable[[Path, Array], None]) -> Path:
    for number in range(count):
        study = folder / f"herb{number}"
        if number < _DISTINCT_STUDIES:
            _write_study(study, number, batches, write)
        else:
            shutil.copytree(folder / f"herb{number % _DISTINCT_STUDIES}", study, copy_function=os.link)
    return folder


def _build(
    root: Path, studies: Path, atlas: Path | None = None, python: Path | None = None, jobs: int = 2
) -> Cost:
    """With no ``atlas``, into a new one, for which the cache has nothing."""
    atlas = atlas or Path(tempfile.mkdtemp(dir=root))
    return run(root, "-m", "fpatlas", "build", studies, "-o", atlas, "--jobs", jobs, python=python)


def _ratio(cost: Cost, against: Cost, target: float) -> str:
    times = f"{cost.seconds / against.seconds:.2f} times"
    if against.cpu_seconds:
        times += f", and {cost.cpu_seconds / against.cpu_seconds:.2f} in CPU time"
    return f"{times} (target: at most {target})"


def _kilobytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e3


def _page_times(atlas: Path, study: str) -> str:
    """Seconds until each kind of page has loaded from disk, and until a search has answered."""
    pages = {"home": atlas / "index.html", "herb": atlas / "herbs" / study / "index.html"}
    pages |= {f"study's {path.stem}": path for path in sorted((atlas / "studies" / study).glob("*.html"))}
    pages["batch"] = atlas / "studies" / study / "batches" / "B1.html"
    timed = {}
    with chromium() as browser:
        page = browser.new_page()
        page.goto("data:text/html,ready")
        for name, path in pages.items():
            start = time.perf_counter()
            page.goto(path.as_uri(), timeout=120_000)
            page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
            timed[name] = time.perf_counter() - start
        start = time.perf_counter()
        page.fill("[role=search] input", "B2")
        page.wait_for_selector(".results a")
        timed["search"] = time.perf_counter() - start
    return ", ".join(f"{name} {seconds:.2f} s" for name, seconds in timed.items())


def examples(options: Options) -> Iterator[str]:
    with _scratch() as root:
        yield f"--help: {options.typical(lambda: run(root, '-m', 'fpatlas', '--help'), 5).seconds:.2f} s"
        yield f"build studies: {_build(root, ROOT / 'studies' / ('houttuynia-oil' if options.toy else ''))}"


def check(options: Options) -> Iterator[str]:
    with _scratch() as root:
        study = _write_study(root / "herb", 0, options.batches + 1, _write_text)
        file = (study / "B1.csv").rename(root / "B1.csv")
        _build(root, study, root / "atlas")
        command = ("-m", "fpatlas", "check", file, "--reference", root / "atlas/studies/herb/reference.json")
        ours = options.typical(lambda: run(root, *command), 5)
        floor = options.typical(lambda: run(root, "-c", "import numpy, scipy.signal"), 5)
        times = f"{ours.seconds:.2f} s; importing numpy and scipy.signal {floor.seconds:.2f} s"
        yield f"check of one file: {times}; {_ratio(ours, floor, 2)}"


def against_released(options: Options) -> Iterator[str]:
    with _scratch() as root:
        released, count = options.released or install_released(root), options.size(10, 2)
        first = _write_study(root / "first", 0, 1, _write_cdf)
        for python in (None, released):
            _build(root, first, python=python)  # So that neither finds its libraries cold on the disk.

        def compared(studies: Path) -> str:
            """In turns, since the machine's speed drifts. The pair with the middle ratio is shown."""
            turns = range(options.size(3, 1))
            pairs = [[_build(root, studies, python=python) for python in (None, released)] for _ in turns]
            ours, before = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[len(pairs) // 2]
            return f"{ours}; {RELEASED} {before}; {_ratio(ours, before, 1.5)}"

        for form, write in (("text", _write_text), ("ANDI", _write_cdf)):
            studies = _write_studies(root / form, count, options.batches, write)
            what = f"{count} studies of {options.batches} {form} files"
            yield f"{what}: {compared(studies)}"


def _differing_files(atlas: Path, other: Path) -> list[str]:
    names = sorted({*files_in(atlas), *files_in(other)})
    _, unlike, lacking = filecmp.cmpfiles(atlas, other, names, shallow=False)
    return unlike + lacking


def one_more_batch(options: Options) -> Iterator[str]:
    """Each new batch comes with its row in batches.csv, as it does in a laboratory."""
    batches, times = options.size(1000, 5), options.size(3, 1)
    with _scratch() as root:
        study, atlas = _write_study(root / "herb", 0, batches + 2 * times, _write_text), root / "atlas"
        names = [f"B{number + 1}" for number in range(batches + 2 * times)]
        (study / "study.toml").write_text(
            f"simulated = true\n[reference]\nbatches = {names[: options.batches]}"
        )
        waiting = [(study / f"{name}.csv").rename(root / f"{name}.csv") for name in names[batches:]]

        def built(jobs: int, into: Path = atlas) -> Cost:
            (study / "batches.csv").write_text("\n".join(["batch", *names[: len(names) - len(waiting)], ""]))
            return _build(root, study, into, jobs=jobs)

        def with_one_more(jobs: int) -> Cost:
            shutil.move(waiting.pop(0), study)
            return built(jobs)

        built(2)
        yield f"The cache of {batches} batches: {_kilobytes(root / 'cache') / batches:.0f} kB per batch"
        for jobs in (1, 2):
            more, cold = (
                options.typical(partial(with_one_more, jobs), times),
                built(jobs, root / f"cold-{jobs}"),
            )
            yield f"With --jobs {jobs}: one more {more}; cold {cold}; {_ratio(more, cold, 0.2)}"
            yield f"Files unlike the cold build's: {_differing_files(atlas, root / f'cold-{jobs}') or 'none'}"


def _atlas_of(root: Path, count: int, options: Options, target: float) -> Generator[str, None, Cost]:
    """A cold build, whose cost is returned, then rebuilds with one more batch each."""
    studies, atlas = root / f"studies-{count}", root / f"atlas-{count}"
    cold = _build(root, _write_studies(studies, count, options.batches, _write_text), atlas)
    yield f"{count} studies of {options.batches}: {cold}"
    again, alone = [], []
    for number, signal in list(enumerate(_signals(0, options.batches + options.size(3, 1)), 1))[
        options.batches :
    ]:
        _write_text(studies / "herb0" / f"B{number}", signal)
        again.append(_build(root, studies, atlas))
        alone.append(_build(root, studies / "herb0"))
    more, own = median_low(again), median_low(alone)
    yield f"One more batch: {more}; its study alone {own}; {_ratio(more, own, target)}"
    return cold


def _hundred(root: Path, options: Options) -> Generator[str, None, Cost]:
    count = options.size(100, 2)
    cold = yield from _atlas_of(root, count, options, 1.4)
    yield f"Size: {_kilobytes(root / f'atlas-{count}') / count / options.batches:.0f} kB per batch"
    yield f"Pages: {_page_times(root / f'atlas-{count}', 'herb0')}"
    return cold


def hundred_studies(options: Options) -> Iterator[str]:
    with _scratch() as root:
        yield from _hundred(root, options)


def thousand_studies(options: Options) -> Iterator[str]:
    """It begins with the hundred, which it is measured against."""
    with _scratch() as root:
        hundred = yield from _hundred(root, options)
        count = options.size(1000, 11)
        thousand = yield from _atlas_of(root, count, options, 3)
        yield f"Against a tenth as many: {_ratio(thousand, hundred, 11)}; memory's target: under 2000 MB"
        yield f"Pages: {_page_times(root / f'atlas-{count}', 'herb0')}"


def largest_study(options: Options) -> Iterator[str]:
    with _scratch() as root:
        batches = options.size(5000, 5)
        cost = _build(root, _write_study(root / "herb", 0, batches, _write_cdf), root / "atlas")
        yield f"One study of {batches}: {cost} (target: under 2500 MB)"
        yield f"Size: {_kilobytes(root / 'atlas') / batches:.0f} kB per batch"
        yield f"Pages: {_page_times(root / 'atlas', 'herb')}"
