"""Simulated herbs on one simulated gradient method, with known truths.

Peaks have the tailing shape of Fraser and Suzuki and widen along the run. The noise is autocorrelated.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from fpatlas.data import Array
from simulation.files import write_table

END = 30.0
TIME = np.linspace(0, END, 3001)
NOISE = 0.02
_ASYMMETRY = 0.2
_NOISE_MEMORY = 0.6  # The correlation of the noise from one point to the next.
_APART = 2.5  # Widths, at least, between the compounds of a random herb.


def width_at(time: Array) -> Array:
    """At half height, in minutes."""
    return 0.09 + 0.004 * np.asarray(time)


@dataclass(frozen=True)
class Extract:
    """Compounds by apex time, area in signal x seconds, and width as a multiple of the method's."""

    time: Array
    area: Array
    broad: Array

    @classmethod
    def of(cls, areas: Mapping[float, float], broad: float = 1.0) -> "Extract":
        return cls(np.array([*areas], float), np.array([*areas.values()], float), np.full(len(areas), broad))

    def __add__(self, other: "Extract") -> "Extract":
        return Extract(*(np.r_[a, b] for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    def __mul__(self, factor: float | Array) -> "Extract":
        return replace(self, area=self.area * factor)

    def scaled(self, time: float, factor: float) -> "Extract":
        """With the compound nearest this time changed in amount."""
        return self * np.where(np.arange(len(self.time)) == np.abs(self.time - time).argmin(), factor, 1)

    def aged(self, share: float, broader: float = 1.0) -> "Extract":
        """On a column that has lost this share of its retention by the end of the run, and less before."""
        lost = share * (0.6 + 0.4 * self.time / END)
        return replace(self, time=self.time * (1 - lost), broad=self.broad * broader)

    def batch(self, rng: np.random.Generator, spread: float = 0.05, drift: float = 1.0) -> "Extract":
        """Another batch on another day."""
        shift = rng.normal(0, 0.02) + rng.normal(0, 0.003) * self.time + rng.normal(0, 0.005, len(self.time))
        return replace(self, time=self.time + drift * shift) * rng.lognormal(0, spread, len(self.time))

    @property
    def width(self) -> Array:
        return np.asarray(self.broad * width_at(self.time))

    def shapes(self, time: Array = TIME) -> Array:
        """A column for each compound."""
        own = self.width * _ASYMMETRY / np.sinh(_ASYMMETRY)
        stretched = np.maximum(1 + 2 * _ASYMMETRY * (time[:, None] - self.time) / own, 1e-9)
        unit_area = own / 2 * np.sqrt(np.pi / np.log(2)) * np.exp(_ASYMMETRY**2 / (4 * np.log(2)))
        shapes = np.exp(-np.log(2) * (np.log(stretched) / _ASYMMETRY) ** 2)
        return np.asarray(shapes * self.area / (60 * unit_area))

    def signal(self, rng: np.random.Generator) -> Array:
        white = rng.normal(0, NOISE * np.sqrt(1 - _NOISE_MEMORY**2), len(TIME))
        gradient = 1.5 * (TIME / END) ** 2 + rng.normal(0, 0.2)
        return np.asarray(self.shapes().sum(axis=1) + gradient + lfilter([1], [1, -_NOISE_MEMORY], white))


def random_herb(rng: np.random.Generator, count: int = 24) -> Extract:
    times: list[float] = []
    while len(times) < count:
        time = rng.uniform(3, END - 2)
        if (np.abs(np.array(times) - time) > _APART * width_at(np.array(time))).all():
            times.append(time)
    return Extract.of(dict(zip(sorted(times), rng.lognormal(5, 1, count), strict=True)))


def write_traces(folder: Path, runs: Mapping[str, Extract], settings: str = "", seed: int = 0) -> Path:
    """A run's noise depends on its name, so that it stays the same when others are added."""
    signals = [run.signal(np.random.default_rng([seed, *name.encode()])) for name, run in runs.items()]
    _begin(folder, settings)
    write_table(folder / "traces.csv", ["time", *runs], np.column_stack([TIME, *signals]).round(4).tolist())
    return folder


def write_lists(folder: Path, runs: Mapping[str, Extract], settings: str = "", widths: bool = True) -> Path:
    rows = [
        (name, *np.round(peak, 5)[: 2 + widths])
        for name, run in runs.items()
        for peak in sorted(zip(run.time, run.area, run.width, strict=True))
        if peak[1]
    ]
    _begin(folder, settings)
    write_table(folder / "peaks.csv", ["batch", "time", "area", "width"][: 3 + widths], rows)
    return folder


def _begin(folder: Path, settings: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(f"simulated = true\n{settings}", encoding="utf-8")
