"""Each study's bundle: from the cache if nothing that it depends on has changed, else rendered anew.

The cache is in the user's cache folder, or in FPATLAS_CACHE, with a part for each atlas. It is never
inside the atlas or the inputs.
"""

import gc
import hashlib
import json
import os
import tempfile
import time
from collections.abc import Callable, Container, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import platformdirs

from fpatlas.errors import InputError
from fpatlas.naming import file_names
from fpatlas.publish.bundle import Bundle, Contents, StudyTask, open_bundle
from fpatlas.publish.disk import remove
from fpatlas.publish.outputs import LEDGER
from fpatlas.publish.result_cache import SharingWorkers, caching
from fpatlas.publish.sealed import read_sealed
from fpatlas.render.study import Options
from fpatlas.report.sections.provenance import versions
from fpatlas.resources import MONOGRAPHS, PACKAGE, SITE, TEMPLATES
from fpatlas.study.collection import Collection
from fpatlas.study.folder import Folder
from fpatlas.workers import Workers

_LARGE_STUDY = 200  # Files; such a study shares out its own batches among the workers.
_KEPT_DAYS = 60
_PART = "atlas-"
_LIBRARIES = (
    "jinja2", "brukeropus", "rainbow-api", "olefile", "xlrd", "fonttools", "pillow", "contourpy", "plotly",
    "pydantic",
)  # fmt: skip
Make = Callable[[StudyTask, Workers], Bundle]


class Store(NamedTuple):
    """The folder for an atlas's bundles."""

    folder: Path
    is_kept: bool


@contextmanager
def store_for(atlas: Path | None) -> Iterator[Store]:
    """With no ``atlas``, or no cache to write to, nothing is kept."""
    if folder := atlas and _store_of(atlas):
        yield Store(folder, is_kept=True)
    else:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            yield Store(Path(scratch), is_kept=False)


def bundles(
    collection: Collection,
    options: Options,
    workers: Workers,
    store: Store,
    make: Make,
    anew: bool = False,
    keep: Container[str] = (),
) -> list[Bundle]:
    """The bundles in the order of the studies. ``make`` is called for each study that the store lacks,
    and with ``anew`` for all. The studies named in ``keep`` get their last good bundle, if the store has it.
    """
    slugs = file_names(folder.name for folder in collection.folders)
    # Every file is read every time: a size and a date do not show that it is the same.
    with ThreadPoolExecutor(workers.jobs) as threads:
        checksums = list(threads.map(Folder.own_checksums, collection.folders))
    tasks = [
        _task(folder, f"studies/{slugs[folder.name]}", own, options, store)
        for folder, own in zip(collection.folders, checksums, strict=True)
    ]
    found = {task.base: None if anew else open_bundle(task) for task in tasks}
    found |= {task.base: _last_good(task) for task in tasks if task.folder.name in keep and not anew}
    waiting = sorted((task for task in tasks if not found[task.base]), key=lambda task: -len(task.checksums))
    kept = {LEDGER} | {bundle.path.stem for bundle in found.values() if bundle}
    kept |= {task.results_path.stem for task in tasks if task.results_path}
    for name in os.listdir(store.folder):
        if name.partition(".")[0] not in kept:
            remove(store.folder / name)
    alone = [task for task in waiting if len(task.checksums) > _LARGE_STUDY or len(waiting) == 1]
    shared = waiting[len(alone) :]
    bundled = _bundled if len(waiting) == 1 else _bundled_and_freed
    for task in alone:
        found[task.base] = bundled(make, workers, task)
    made = workers.share(partial(bundled, make, Workers()), shared, "progress.studies", _prepare)
    found |= {task.base: bundle for task, bundle in zip(shared, made, strict=True)}
    return [bundle for bundle in found.values() if bundle]


def _last_good(task: StudyTask) -> Bundle | None:
    for path in task.path.parent.glob(f"*{task.contents_path.suffix}"):
        contents = read_sealed(path, Contents)
        if contents and contents.summary.base == task.base and not contents.summary.problems:
            return Bundle(path.with_suffix(task.path.suffix), contents, cached=True)
    return None


@cache
def _prepare() -> None:
    """Importing the stages is most of a process's start."""
    import fpatlas.report.study  # noqa: F401


def _bundled(make: Make, workers: Workers, task: StudyTask) -> Bundle:
    _prepare()
    return make(task, workers)


@contextmanager
def workers_for_study(task: StudyTask, workers: Workers) -> Iterator[Workers]:
    """Results by run are kept only with a fixed reference. Otherwise each new batch changes them all."""
    if task.results_path and _has_fixed_reference(task.folder):
        with caching(workers, task.results_path, program()) as own:
            yield own
        return
    yield SharingWorkers(workers.jobs, workers.progress) if len(task.checksums) > _LARGE_STUDY else workers
    if task.results_path:
        remove(task.results_path)


def _has_fixed_reference(folder: Folder) -> bool:
    """Asked of a copy, since a folder notes which of its files have been used."""
    with suppress(InputError):  # Loading the study reports it.
        return replace(folder, used=set(), ignored={}, notes=[]).settings.reference.pinned
    return False


def _bundled_and_freed(make: Make, workers: Workers, task: StudyTask) -> Bundle:
    """A study's runs and figures refer to each other, so only a collection frees them for the next study.

    Collecting the two young generations leaves the libraries' many objects unsearched.
    """
    bundle = _bundled(make, workers, task)
    gc.collect(1)
    return bundle


def _store_of(atlas: Path) -> Path | None:
    """This atlas's part of the cache, or None if it cannot be written. Parts long unused are removed."""
    root = Path(os.environ.get("FPATLAS_CACHE") or platformdirs.user_cache_path("fpatlas", False))
    store = root / (_PART + hashlib.sha256(os.fsencode(atlas)).hexdigest()[:16])
    try:
        store.mkdir(parents=True, exist_ok=True)
        os.utime(store)
    except OSError:
        return None
    for other in root.glob(_PART + "[0-9a-f]" * 16):
        with suppress(OSError):
            if time.time() - other.stat().st_mtime > _KEPT_DAYS * 86400:
                remove(other)
    return store if os.access(store, os.W_OK) else None


def _task(folder: Folder, base: str, checksums: dict[str, str], options: Options, store: Store) -> StudyTask:
    try:
        entries = folder.entries
    except InputError:
        entries = []
    depends_on = [program(), folder.name, base, entries, checksums, repr(options), folder.chinese]
    key = hashlib.sha256(json.dumps(depends_on).encode()).hexdigest()
    study = hashlib.sha256(json.dumps([program(), base]).encode()).hexdigest()
    results = store.folder / f"{study[:32]}.results" if store.is_kept else None
    return StudyTask(folder, base, checksums, options, key, store.folder / f"{key[:32]}.zip", results)


@cache
def program() -> str:
    """The code, the templates, the theme and the libraries that shape an atlas's files."""
    libraries = dict(versions())
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            libraries[name] = metadata.version(name)
    digest = hashlib.sha256(json.dumps(libraries).encode())
    for path in sorted(
        [*PACKAGE.rglob("*.py"), *TEMPLATES.rglob("*.*"), *SITE.rglob("*.*"), *MONOGRAPHS.rglob("*.*")]
    ):
        digest.update(path.read_bytes())
    return digest.hexdigest()
