"""A quick first look at many references, to find the few that are worth a full comparison with one run.

It reads only a few lines of each reference.json. Its scores put references in order, and decide nothing.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.evaluation.infrared.shapes import ShapeAxis
from fpatlas.processing.spectra import Absorbance, resample

_LARGEST_PEAKS = 25
# As a share of the reference's last retention time. It covers the non-linear part of a shift.
_TIME_TOLERANCE = 0.005
_STRETCHES = np.arange(0.88, 1.121, 1.5 * _TIME_TOLERANCE)
_OFFSETS = np.arange(-0.045, 0.046, 1.5 * _TIME_TOLERANCE)  # Of the reference's last time.
_GRID = np.arange(0, 1.2, _TIME_TOLERANCE / 3)
_SPECTRA_READ = 3
_LEAST_OVERLAP = 0.5


class ReferenceLines:
    """The top-level values of a reference.json, each parsed only when it is asked for.

    fpatlas writes each on a line of its own. A file that was laid out anew is parsed whole.
    Raises ValueError or LookupError if the file is damaged.
    """

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._whole = None if data.startswith(b'{\n "format": ') and b"\n  " not in data else json.loads(data)

    def _line(self, key: str) -> bytes:
        head = f'\n "{key}": '.encode()
        start = self._data.index(head) + len(head)
        return self._data[start : self._data.index(b"\n", start)].rstrip(b",\r")

    def __getitem__(self, key: str) -> Any:
        return json.loads(self._line(key)) if self._whole is None else self._whole[key]

    def get(self, key: str, default: Any = None) -> Any:
        """For a key that older formats lack."""
        is_there = f'\n "{key}": '.encode() in self._data if self._whole is None else key in self._whole
        return self[key] if is_there else default

    def first(self, key: str, count: int) -> list[Any]:
        """The first items of a long list."""
        if self._whole is not None:
            return list(self._whole[key][:count])
        text, items, at = self._line(key).decode(), list[Any](), 1
        while len(items) < count and at < len(text) - 1:
            item, end = json.JSONDecoder().raw_decode(text, at)
            items.append(item)
            at = end + len(", ")
        return items


def peak_score(run: PeakTable, stored: Mapping[str, Any]) -> float:
    """The cosine of the largest peaks' root areas, under the best linear shift. ``stored`` is "peaks"."""
    time = np.array(stored["time"], float)
    if "load" in stored:
        weight = np.array(stored["load"], float) * np.sqrt(stored["count"])
    else:
        weight = np.exp(np.array(stored["size"], float) / 2)  # Format 1.
    time, own_time = time / time.max(), run.time / time.max()
    # A solvent front before the reference's first peak, or a wash after its last, is not compared.
    inside = (own_time >= _STRETCHES[0] * time.min() + _OFFSETS[0] / 2) & (own_time <= _STRETCHES[-1])
    own_time, own_weight = _largest(own_time[inside], np.sqrt(np.nan_to_num(run.area[inside])))
    time, weight = _largest(time, weight)
    if not own_weight.any():
        return 0.0
    profile = (own_weight * np.exp(-0.5 * ((_GRID[:, None] - own_time) / _TIME_TOLERANCE) ** 2)).max(axis=1)
    shifted = _STRETCHES[:, None, None] * time + _OFFSETS[:, None]
    points = np.clip(np.rint(shifted / _GRID[1]).astype(int), 0, len(_GRID) - 1)
    return float((profile[points] @ weight).max())


def _largest(time: Array, weight: Array) -> tuple[Array, Array]:
    rows = np.argsort(-weight, kind="stable")[:_LARGEST_PEAKS]
    return time[rows], weight[rows] / (np.linalg.norm(weight[rows]) or 1)


def spectrum_score(run: Absorbance, stored: ReferenceLines) -> float:
    """The highest cosine of the spectrum's shape with those of the first reference spectra."""
    grid = np.array(stored["wavenumber"], float)
    own = resample(run, grid)
    if np.isfinite(own).mean() < _LEAST_OVERLAP:
        return -1.0
    theirs = [batch["absorbance"] for batch in stored.first("batches", _SPECTRA_READ)]
    shapes = ShapeAxis(grid, np.array(stored["stretch"]), np.isfinite(own)).shapes(np.vstack([own, *theirs]))
    return float((shapes[1:] @ shapes[0]).max())
