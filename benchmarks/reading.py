"""Reading a simulated plain trace with all its checks, against numpy.loadtxt, which makes none."""

import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from fpatlas import readers
from fpatlas.readers.source import Source

POINTS = 9_000


def least_seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=10, repeat=15)) / 10


def report() -> Iterator[str]:
    minutes = np.arange(POINTS) / 150
    signal = 100 * np.sin(minutes) ** 40 + np.random.default_rng(0).normal(0, 0.02, POINTS)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "S1.csv"
        np.savetxt(path, np.c_[minutes, signal], "%.4f", ",", header="time,signal", comments="")
        ours = least_seconds(lambda: readers.read(Source(path, path.name)))
        bare = least_seconds(lambda: np.loadtxt(path, delimiter=",", skiprows=1))
    yield f"{POINTS:,} points, CPU time: fpatlas {1e3 * ours:.2f} ms, numpy.loadtxt {1e3 * bare:.2f} ms"
    yield f"ratio {ours / bare:.2f}"
