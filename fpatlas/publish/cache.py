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
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import platformdirs

from fpatlas.errors import InputError
from fpatlas.naming import file_names
from fpatlas.publish.bundle import Bundle, Options, Order, open_bundle, render_study
from fpatlas.report.sections.provenance import versions
from fpatlas.resources import PACKAGE, TEMPLATES
from fpatlas.study.collection import Collection
from fpatlas.study.folder import Folder
from fpatlas.workers import Workers

_LARGE_STUDY = 200  # Files; such a study shares out its own batches among the workers.
_KEPT_DAYS = 60
_PART = "atlas-"


@contextmanager
def bundles(
    collection: Collection, options: Options, workers: Workers, atlas: Path | None
) -> Iterator[list[Bundle]]:
    """The bundles in the order of the studies, valid within the block. With no ``atlas`` nothing is kept."""
    with tempfile.TemporaryDirectory() as scratch:
        store = (_store_of(atlas) if atlas else None) or Path(scratch)
        slugs = file_names(folder.name for folder in collection.folders)
        orders = [
            _order(folder, f"studies/{slugs[folder.name]}", options, store) for folder in collection.folders
        ]
        found = {order.base: open_bundle(order.path, order.key) for order in orders}
        waiting = sorted(
            (order for order in orders if not found[order.base]), key=lambda order: -len(order.checksums)
        )
        for path in {*store.iterdir()} - {order.path for order in orders if found[order.base]}:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        alone = [order for order in waiting if len(order.checksums) > _LARGE_STUDY or len(waiting) == 1]
        shared = waiting[len(alone) :]
        for order in alone:
            found[order.base] = render_study(order, workers)
        for order, bundle in zip(
            shared, workers.stream(render_study, shared, "progress.studies", 2), strict=True
        ):
            found[order.base] = bundle
        yield [bundle for bundle in found.values() if bundle]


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


def _order(folder: Folder, base: str, options: Options, store: Path) -> Order:
    checksums = folder.checksums()
    try:
        entries = folder.entries
    except InputError:
        entries = []
    depends_on = [_program(), folder.name, base, entries, checksums, repr(options)]
    key = hashlib.sha256(json.dumps(depends_on).encode()).hexdigest()
    return Order(folder, base, checksums, options, key, store / f"{key[:32]}.zip")


@cache
def _program() -> str:
    """The code, the templates and the libraries that shape a study's files."""
    libraries = versions() | {name: metadata.version(name) for name in ("XlsxWriter", "jinja2", "brukeropus")}
    digest = hashlib.sha256(json.dumps(libraries).encode())
    for path in sorted([*PACKAGE.rglob("*.py"), *TEMPLATES.rglob("*.*")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()
