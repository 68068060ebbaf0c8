"""Each study's bundle: from the cache if nothing that it depends on has changed, else rendered anew.

The cache is in the user's cache folder, or in FPATLAS_CACHE, with a part for each atlas. It is never
inside the atlas or the inputs.
"""

import hashlib
import json
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib import metadata
from pathlib import Path

import platformdirs

from fpatlas.errors import InputError
from fpatlas.naming import file_names
from fpatlas.publish.bundle import Bundle, StudyTask, open_bundle, write_bundle
from fpatlas.render.study import Options, Rendered
from fpatlas.report.provenance import versions
from fpatlas.resources import PACKAGE, TEMPLATES
from fpatlas.study.collection import Collection
from fpatlas.study.folder import Folder
from fpatlas.workers import Workers

_LARGE_STUDY = 200  # Files; such a study shares out its own batches among the workers.
_KEPT_DAYS = 60
_PART = "atlas-"
Make = Callable[[StudyTask, Workers], Rendered]


@contextmanager
def bundles(
    collection: Collection, options: Options, workers: Workers, atlas: Path | None, make: Make
) -> Iterator[list[Bundle]]:
    """The bundles in the order of the studies, valid within the block. With no ``atlas`` nothing is kept.

    ``make`` is called for each study that the cache lacks.
    """
    with tempfile.TemporaryDirectory() as scratch:
        store = (_store_of(atlas) if atlas else None) or Path(scratch)
        slugs = file_names(folder.name for folder in collection.folders)
        tasks = [
            _task(folder, f"studies/{slugs[folder.name]}", options, store) for folder in collection.folders
        ]
        found = {task.base: open_bundle(task.path, task.key) for task in tasks}
        waiting = sorted(
            (task for task in tasks if not found[task.base]), key=lambda task: -len(task.checksums)
        )
        for path in {*store.iterdir()} - {task.path for task in tasks if found[task.base]}:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        alone = [task for task in waiting if len(task.checksums) > _LARGE_STUDY or len(waiting) == 1]
        shared = waiting[len(alone) :]
        for task in alone:
            found[task.base] = _bundled(make, workers, task)
        for task, bundle in zip(
            shared,
            workers.stream(partial(_bundled, make, Workers()), shared, "progress.studies", 2),
            strict=True,
        ):
            found[task.base] = bundle
        yield [bundle for bundle in found.values() if bundle]


def _bundled(make: Make, workers: Workers, task: StudyTask) -> Bundle:
    return write_bundle(task, make(task, workers))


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
                shutil.rmtree(other)
    return store if os.access(store, os.W_OK) else None


def _task(folder: Folder, base: str, options: Options, store: Path) -> StudyTask:
    checksums = folder.checksums()
    try:
        entries = folder.entries
    except InputError:
        entries = []
    depends_on = [_program(), folder.name, base, entries, checksums, repr(options)]
    key = hashlib.sha256(json.dumps(depends_on).encode()).hexdigest()
    return StudyTask(folder, base, checksums, options, key, store / f"{key[:32]}.zip")


@cache
def _program() -> str:
    """The code, the templates and the libraries that shape a study's files."""
    libraries = versions() | {name: metadata.version(name) for name in ("XlsxWriter", "jinja2", "brukeropus")}
    digest = hashlib.sha256(json.dumps(libraries).encode())
    for path in sorted([*PACKAGE.rglob("*.py"), *TEMPLATES.rglob("*.*")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()
