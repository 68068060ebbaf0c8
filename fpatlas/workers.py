"""Running one function over many items, in this process or in several, with progress."""

import operator
import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cache
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from fpatlas.reads import Reads, being_recorded, recording

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many items are done, and how many there are."""

_WORTH_SECONDS = 4.0  # Starting workers takes about two, so less work than this is done sooner without.
_TIMED_ITEMS = 3  # The median of the latest tells how long the rest will take; the first includes imports.
_MOST_BY_DEFAULT = 8  # Each worker needs a few hundred megabytes.


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    progress: Progress | None = None

    def map(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        """Results in the order of the items. Processes are used once the work proves long enough.

        ``function`` must change nothing but its result: it may run in another process, or not at all if a
        build finds the result in its cache.
        """
        return list(self.each(function, items, label))

    def each(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> Iterator[Result]:
        """As ``map``, but one result at a time, so that they need not all be in memory."""
        return self._with_progress(self._results(function, items), len(items), label)

    def call(self, function: Callable[[], Result]) -> Result:
        """One calculation, in this process. As with ``map``, a build may find its result in the cache."""
        (result,) = self._results(operator.call, [function])
        return result

    def _results(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        seconds: deque[float] = deque(maxlen=_TIMED_ITEMS)
        for done, item in enumerate(items):
            waiting = len(items) - done
            may_share = self.jobs > 1 and done >= _TIMED_ITEMS and waiting > 1
            if may_share and sorted(seconds)[_TIMED_ITEMS // 2] * waiting > _WORTH_SECONDS:
                yield from self._elsewhere(function, items[done:])
                return
            start = time.perf_counter()
            result = _on_one_thread(function, item)
            seconds.append(time.perf_counter() - start)
            yield result

    def _elsewhere(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """What another process reads for this one counts as read here."""
        from joblib import Parallel, delayed

        # joblib fails if its temporary folder's path is not ASCII, as under a Chinese user name on Windows.
        # With max_nbytes=None it only names that folder and never makes it, so the drive's root will do.
        root = os.environ.get("SYSTEMDRIVE", "") + os.sep
        pool = Parallel(self.jobs, return_as="generator", max_nbytes=None, temp_folder=root)
        here = being_recorded()
        for result, reads in pool(delayed(_recorded)(function, item, here is not None) for item in items):
            if here is not None:
                here |= {path: found for path, found in reads.items() if path not in here}
            yield result

    def share(
        self,
        function: Callable[[Item], Result],
        items: Sequence[Item],
        label: str,
        prepare: Callable[[], None],
    ) -> list[Result]:
        """For long tasks with small results. This process is one of the workers, and so saves one's start.

        The others take an item only once ``prepare`` has run there, so that nothing waits for their start.
        """
        if self.jobs == 1 or len(items) < 2:
            return list(self.stream(function, items, label, 2))
        with closing(_shared(function, items, self.jobs - 1, prepare)) as finished:
            results = dict(self._with_progress(finished, len(items), label))
        return [results[place] for place in range(len(items))]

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
            results = self._elsewhere(function, items)
        return self._with_progress(results, len(items), label)


def _on_one_thread(function: Callable[[Item], Result], item: Item) -> Result:
    with one_thread():
        return function(item)


def _recorded(function: Callable[[Item], Result], item: Item, watched: bool) -> tuple[Result, Reads]:
    reads: Reads = {}
    with one_thread(), recording(reads if watched else None):
        return function(item), reads


def _shared(
    function: Callable[[Item], Result], items: Sequence[Item], others: int, prepare: Callable[[], None]
) -> Generator[tuple[int, Result], None, None]:
    """Each item's place and result, as they are finished."""
    from joblib.externals.loky import ProcessPoolExecutor

    others = min(others, len(items) - 1)
    pool = ProcessPoolExecutor(others, initializer=prepare)
    waiting = deque(enumerate(items))
    finished: SimpleQueue[tuple[int, Result] | Exception] = SimpleQueue()

    def claimed() -> Iterator[tuple[int, Item]]:
        with suppress(IndexError):
            while True:
                yield waiting.popleft()

    def keep_one_busy() -> None:
        try:
            pool.submit(int).result()
            for place, item in claimed():
                finished.put((place, pool.submit(_on_one_thread, function, item).result()))
        except Exception as error:
            finished.put(error)

    for _ in range(others):
        Thread(target=keep_one_busy, daemon=True).start()
    done, own = 0, claimed()
    try:
        while done < len(items):
            if finished.empty() and (mine := next(own, None)):
                finished.put((mine[0], _on_one_thread(function, mine[1])))
            if isinstance(outcome := finished.get(), Exception):
                raise outcome
            done += 1
            yield outcome
    finally:
        waiting.clear()
        # After an error, no worker may go on writing.
        pool.shutdown(wait=done < len(items), kill_workers=done < len(items))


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
