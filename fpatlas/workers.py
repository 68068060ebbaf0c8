"""Running one function over many items, in this process or in several, with progress."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from fpatlas.study.reads import Reads, being_recorded, recording

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many items are done, and how many there are."""

_WORTH_PROCESSES = 60  # Starting workers costs about as much as drawing this many small figures.
_MOST_BY_DEFAULT = 8  # Each worker needs a few hundred megabytes.


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    progress: Progress | None = None

    def map(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        return list(self.stream(function, items, label, _WORTH_PROCESSES))

    def counted(self, items: Sequence[Item], label: str) -> Iterator[Item]:
        """The items themselves, with progress."""
        return self._with_progress(items, len(items), label)

    def _with_progress(self, results: Iterable[Result], total: int, label: str) -> Iterator[Result]:
        if self.progress and total:
            self.progress(label, 0, total)
        for done, result in enumerate(results, 1):
            if self.progress:
                self.progress(label, done, total)
            yield result

    def stream(
        self, function: Callable[[Item], Result], items: Sequence[Item], label: str, fewest: int
    ) -> Iterator[Result]:
        """Results in the order of the items. Processes are used for ``fewest`` items or more."""
        results: Iterable[Result] = (_on_one_thread(function, item) for item in items)
        if self.jobs > 1 and len(items) >= fewest:
            from joblib import Parallel, delayed

            pool = Parallel(self.jobs, return_as="generator", max_nbytes=None)
            watched = being_recorded() is not None
            results = _gathered(pool(delayed(_elsewhere)(function, item, watched) for item in items))
        return self._with_progress(results, len(items), label)


def _on_one_thread(function: Callable[[Item], Result], item: Item) -> Result:
    with one_thread():
        return function(item)


def _elsewhere(function: Callable[[Item], Result], item: Item, watched: bool) -> tuple[Result, Reads]:
    reads: Reads = {}
    with one_thread(), recording(reads if watched else None):
        return function(item), reads


def _gathered(results: Iterable[tuple[Result, Reads]]) -> Iterator[Result]:
    """What another process read for this one counts as read here."""
    for result, reads in results:
        if (here := being_recorded()) is not None:
            here |= {path: found for path, found in reads.items() if path not in here}
        yield result


def one_thread() -> Any:
    """Threaded linear algebra sums in another order, so its last digits would depend on --jobs."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (its library must be loaded before it can be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def workers_for(jobs: int | None, progress: Progress | None, say: Callable[[str], str]) -> Workers:
    """By default a worker per core. ``say`` puts the labels of the progress into words."""
    from joblib import cpu_count

    worded = progress and (lambda key, done, total: progress(say(key), done, total))
    return Workers(jobs or min(int(cpu_count()), _MOST_BY_DEFAULT), worded)
