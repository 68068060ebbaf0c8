"""Running one function over many items, in this process or in several, with progress."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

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

    def stream(
        self, function: Callable[[Item], Result], items: Sequence[Item], label: str, fewest: int
    ) -> Iterator[Result]:
        """Results in the order of the items. Processes are used for ``fewest`` items or more."""
        results: Iterable[Result] = (_on_one_thread(function, item) for item in items)
        if self.jobs > 1 and len(items) >= fewest:
            from joblib import Parallel, delayed

            pool = Parallel(self.jobs, return_as="generator", max_nbytes=None)
            results = pool(delayed(_on_one_thread)(function, item) for item in items)
        if self.progress and items:
            self.progress(label, 0, len(items))
        for done, result in enumerate(results, 1):
            if self.progress:
                self.progress(label, done, len(items))
            yield result


def _on_one_thread(function: Callable[[Item], Result], item: Item) -> Result:
    with one_thread():
        return function(item)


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
