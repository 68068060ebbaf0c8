"""The curves behind a zoomable figure, as a script, since a page opened from disk cannot fetch data."""

import json
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from fpatlas.data import Array
from fpatlas.report.figures.traces import Curve

_LEVELS = 20_000
_MOST_POINTS = 6000
_FEWEST_POINTS = 1000
_TOTAL_POINTS = 1_500_000


def as_script(name: str, value: Any) -> bytes:
    return f"window.{name} = {json.dumps(value, separators=(',', ':'), allow_nan=False)};\n".encode()


def zoom_script(
    reference: Curve, batches: Sequence[Curve], x_label: str, y_label: str, reverse: bool
) -> bytes:
    """Traces share the reference's axis and are stored as whole-number steps; null marks a gap."""
    most = int(np.clip(_TOTAL_POINTS // len(batches), _FEWEST_POINTS, _MOST_POINTS))
    size = 1 if reference.sticks else -(-len(reference.x) // most)
    curves = []
    for curve in (reference, *batches):
        own = {"x": curve.x.round(4).tolist()} if curve.sticks else {}
        curves.append({"name": curve.name, **own, **_coded(_binned(curve.y, size, True))})
    axis = None if reference.sticks else _coded(_binned(reference.x, size, False), 1e-4)
    return as_script(
        "fpatlasTraces", {"axis": axis, "curves": curves, "x": x_label, "y": y_label, "reverse": reverse}
    )


def _binned(values: Array, size: int, keep_tops: bool) -> Array:
    rows = np.append(values, values[-1:].repeat(-len(values) % size)).reshape(-1, size)
    # numpy is slow to find the maximum of many short rows.
    return reduce(np.maximum, rows.T) if keep_tops else rows.mean(axis=1)


def _coded(values: Array, unit: float | None = None) -> dict[str, Any]:
    known = np.isfinite(values)
    unit = unit or float(f"{np.abs(values[known]).max(initial=0) / _LEVELS:.3g}") or 1.0
    steps = np.full(len(values), None)
    steps[known] = np.diff(np.rint(values[known] / unit).astype(np.int64), prepend=0)
    return {"unit": unit, "steps": steps.tolist()}
