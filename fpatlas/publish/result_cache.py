"""Workers that do not repeat what the last build did for a run or a figure.

A function that is given to ``Workers.map`` may run in another process. So its result depends only on what is
pickled for it, which is its key here, and on what it looks up, which ``fpatlas.lookups`` records and checks.
"""

import hashlib
import json
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fpatlas.content_keys import KeyWriter
from fpatlas.lookups import ListedNames, Lookups, listing_digest, watching_lookups
from fpatlas.publish.packed_results import NUMBERS, Packed, SharedArrays, pack
from fpatlas.publish.result_store import ResultStore
from fpatlas.reads import files_in, note_read
from fpatlas.study.folder import sha256
from fpatlas.workers import Item, Result, Workers


@dataclass(frozen=True)
class SharingWorkers(Workers):
    """Equal arrays in their results are held in memory once."""

    arrays: SharedArrays = field(default_factory=SharedArrays)

    def _results(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        return (self.arrays.unpacked(packed) for packed, _ in self._computed(function, items))

    def _computed(
        self, function: Callable[[Item], object], items: Sequence[Item]
    ) -> Iterator[tuple[Packed, Lookups]]:
        return super()._results(partial(_packed, function), items)


def _packed(function: Callable[[Item], object], item: Item) -> tuple[Packed, Lookups]:
    with watching_lookups() as lookups:
        return pack(function(item)), lookups


class _Keys(KeyWriter):
    """``names`` are the lists of names that it has met. They count by the answers that they give."""

    def __init__(self, arrays: SharedArrays) -> None:
        super().__init__()
        self._arrays = arrays
        self.names: list[ListedNames] = []

    def key_if_any(self, value: object) -> bytes | None:
        """None for what cannot be pickled, such as a lambda. Its result is calculated every time."""
        try:
            return self.key_of(value)
        except (pickle.PicklingError, AttributeError, TypeError, ValueError):
            return None

    def persistent_id(self, value: Any) -> bytes | None:
        """Far quicker than pickle's own way with arrays and classes, of which a figure has hundreds."""
        kind = type(value)
        if kind is np.ndarray and value.dtype.kind in NUMBERS:
            return self._arrays.description(value)
        if kind is ListedNames:
            self.names.append(value)
            return b"listed names"
        return _class_name(value) if kind is type else None


@cache
def _class_name(kind: type) -> bytes:
    return pickle.dumps(kind)


class _Search(NamedTuple):
    """Under ``key`` the store has an item's lookups. ``result_key`` is set if their answers still hold."""

    key: bytes | None
    result_key: bytes | None


@dataclass(frozen=True)
class DiskCachingWorkers(SharingWorkers):
    """``program`` differs whenever the code or a library does."""

    store: ResultStore = field(kw_only=True)
    program: str = field(kw_only=True)

    def _results(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        searches = list(self._searches(function, items))
        missing = [item for item, search in zip(items, searches, strict=True) if not search.result_key]
        computed = self._computed(function, missing)
        for item, (key, result_key) in zip(items, searches, strict=True):
            if result_key is None:
                yield self._stored(key, *next(computed))
                continue
            try:
                content = self.store.get(result_key) or b""
                result = self.arrays.unpacked_from_disk(content, self.store.get_by_digest)
            except (EOFError, KeyError, pickle.UnpicklingError):  # A part of it is missing or damaged.
                result = self._stored(key, *next(self._computed(function, [item])))
            yield result
        next(computed, None)  # joblib ends its processes unless its results are read to their end.

    def _searches(self, function: Callable[[Item], object], items: Sequence[Item]) -> Iterator[_Search]:
        writer = _Keys(self.arrays)
        work = writer.key_if_any((self.program, function))
        names_of_function = writer.names
        for item in items:
            writer.names = [*names_of_function]
            key = writer.key_if_any((work, item)) if work else None
            answers = self.store.get(key) if key else None
            if key and answers and all(_holds(writer.names, *one) for one in json.loads(answers)):
                yield _Search(key, _result_key(key, answers))
            else:
                yield _Search(key, None)

    def _stored(self, key: bytes | None, packed: Packed, lookups: Lookups) -> Any:
        if key and lookups.repeatable:
            for digest, content in packed.arrays.items():
                self.store.put_by_digest(digest, content)
            self.store.put(key, answers := json.dumps(lookups.answers).encode())
            self.store.put(_result_key(key, answers), packed.content)
        return self.arrays.unpacked(packed)


def _result_key(key: bytes, answers: bytes) -> bytes:
    return hashlib.sha256(key + answers).digest()


def _holds(lists: Sequence[ListedNames], kind: str, subject: str, answer: str | bool) -> bool:
    """Would this lookup get the same answer now? A file counts as read, as if the result were calculated."""
    if kind == "name":
        return bool(lists) and all((subject in names) == answer for names in lists)
    try:
        if kind == "folder":
            return listing_digest(files_in(Path(subject))) == answer
        note_read(Path(subject))
        return sha256(subject) == answer
    except OSError:
        return False


@contextmanager
def caching(workers: Workers, path: Path, program: str) -> Iterator[Workers]:
    """If the block ends without an error, the file holds the results that were used in it, and no others."""
    with closing(ResultStore(path)) as store:
        yield DiskCachingWorkers(workers.jobs, workers.progress, store=store, program=program)
        store.commit()
