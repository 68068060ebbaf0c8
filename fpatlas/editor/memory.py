"""A cache of the work on single runs, kept between previews so that an edit recomputes only its own run."""

from collections import ChainMap, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fpatlas.content_keys import KeyWriter
from fpatlas.readers.source import Source
from fpatlas.study.settings import Peaks
from fpatlas.workers import Item, Result, Workers

_REMEMBERED = ("progress.reading", "progress.integrating", "progress.matching")
_EVALUATIONS_KEPT = 3  # The one under way, and two before it, such as the study as saved and a draft.
# These keys of [peaks] change neither how a run is measured nor how it is matched.
_NOT_AFFECTING_RUNS = {"names", "marker", "compare", "leave_out"}


@dataclass(frozen=True)
class CachingWorkers(Workers):
    """Workers that reuse earlier results.

    ``kept`` has those of the latest evaluations, by their inputs' hash.
    """

    kept: deque[dict[bytes, Any]] = field(default_factory=lambda: deque(maxlen=_EVALUATIONS_KEPT))

    def begin_evaluation(self) -> None:
        self.kept.appendleft({})

    def map(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        if label not in _REMEMBERED or not self.kept:
            return super().map(function, items, label)
        known = ChainMap(*self.kept)
        earlier_results = {id(result): key for key, result in self.kept[0].items()}
        work = _digest(function, earlier_results)
        keys = [work + _digest(item, earlier_results) for item in items]
        new = {key: item for key, item in zip(keys, items, strict=True) if key not in known}
        known.update(zip(new, super().map(function, list(new.values()), label), strict=True))
        self.kept[0].update({key: known[key] for key in keys})
        return [known[key] for key in keys]


class _KeyPickler(KeyWriter):
    """An input that is an earlier result is replaced by that result's key, which is much shorter."""

    earlier_results: dict[int, bytes]

    def reducer_override(self, thing: Any) -> Any:
        if key := self.earlier_results.get(id(thing)):
            return list, ((key,),)
        if isinstance(thing, Source):
            return list, ((thing.name, repr(thing.hints), stamp(thing.path)),)
        if isinstance(thing, Peaks):
            anchors = [thing.names.get(anchor) for anchor in thing.anchors if isinstance(anchor, str)]
            return list, ((thing.model_dump_json(exclude=_NOT_AFFECTING_RUNS), anchors),)
        return super().reducer_override(thing)


def _digest(thing: object, earlier_results: dict[int, bytes]) -> bytes:
    describer = _KeyPickler()
    describer.earlier_results = earlier_results
    return describer.key_of(thing)


def stamp(path: Path) -> list[tuple[int, ...]]:
    """Sizes and times that change whenever this file, or one in this run's folder, is written."""
    try:
        found = [p.stat() for p in (sorted(path.rglob("*")) if path.is_dir() else [path])]
    except OSError:
        return []
    return [(s.st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino) for s in found]
