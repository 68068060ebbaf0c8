"""A figure for every pair of batches, such as their cosine. Of 5,000 batches that is 200 MB a matrix."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from fpatlas.data import Array
from fpatlas.workers import one_thread

_MOST_HELD = 2_000_000  # Cells. A larger matrix is calculated again whenever it is read.
_CELLS_AT_ONCE = 1_000_000


class Pairwise:
    """A square matrix, of which ``calculate`` gives a range of rows.

    It is always calculated in the same blocks of rows, so a cell does not depend on how it was asked for.
    """

    def __init__(self, size: int, calculate: Callable[[slice], Array]) -> None:
        self.size, self._calculate = size, calculate
        self._step = size if size**2 <= _MOST_HELD else max(_CELLS_AT_ONCE // size, 1)
        self._latest: tuple[range, Array] | None = None

    def blocks(self) -> Iterator[Array]:
        return (self.rows(slice(start, start + self._step)) for start in range(0, self.size, self._step))

    def rows(self, wanted: slice) -> Array:
        """The latest rows are kept, since a table asks for the same ones for each of its columns."""
        start, stop, stride = wanted.indices(self.size)
        if self._latest is None or start not in self._latest[0] or stop > self._latest[0].stop:
            firsts = range(start - start % self._step, max(stop, start + 1), self._step)
            with one_thread():
                parts = [self._calculate(slice(first, first + self._step)) for first in firsts]
            values = parts[0] if len(parts) == 1 else np.vstack(parts)
            self._latest = range(firsts[0], firsts[0] + len(values)), values
        held, values = self._latest
        return values[start - held.start : stop - held.start : stride]

    def columns(self) -> list[Sequence[float] | Array]:
        if self._step >= self.size:
            return list(self.rows(slice(None)).T)
        return [_Column(self, place) for place in range(self.size)]


class _Column(Sequence[float]):
    def __init__(self, matrix: Pairwise, place: int) -> None:
        self._matrix, self._place = matrix, place

    def __len__(self) -> int:
        return self._matrix.size

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, slice):
            return self._matrix.rows(rows)[:, self._place]
        return self[:][rows]

    def __iter__(self) -> Iterator[float]:
        return iter(self[:])
