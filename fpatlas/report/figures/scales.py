"""The limits and ticks of an axis, and the points of a long curve that can be seen along it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def padded(*values: ArrayLike, below: float = 0.05, above: float = 0.05) -> tuple[float, float]:
    """Limits that hold every known value, and are never equal."""
    known = np.concatenate([np.asarray(part, float).ravel() for part in values])
    known = known[np.isfinite(known)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    if high - low <= 1e-9 * abs(high):
        low, high = low - (0.05 * abs(low) or 1), high + (0.05 * abs(high) or 1)
    return low - below * (high - low), high + above * (high - low)


def ticks(limits: tuple[float, float], most: int, whole: bool = False) -> tuple[Array, list[str], str]:
    """Round values within the limits, their labels, and the power of ten that the labels leave out."""
    low, high = sorted(limits)
    least = max((high - low) / max(most, 2), 1e-12 * max(abs(low), abs(high))) or 1.0
    unit = 10.0 ** math.floor(math.log10(least))
    steps = [unit * factor for factor in (10, 5, 2, 1, 0.5)]
    # The smallest round step that is not too small, or a smaller one if that leaves fewer than two values.
    for step in steps[sum(step >= least * (1 - 1e-9) for step in steps) - 1 :]:
        step = max(step, 1.0) if whole and math.floor(high) > math.ceil(low) else step
        values = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        if len(values) > 1:
            break
    size = np.log10(max(abs(low), abs(high)) or 1)
    power = 0 if -3 < size < 5 else int(np.floor(size / 3) * 3)
    digits = max(0, -int(np.floor(np.log10(step / 10.0**power) + 1e-9)))
    labels = [
        f"{round(value / 10.0**power, digits) + 0.0:.{digits}f}".replace("-", "−")
        for value in values.tolist()
    ]
    return values, labels, f" × 10{str(power).translate(_SUPERSCRIPT)}" if power else ""


def thinned(x: Array, y: Array, limits: tuple[float, float], width: float) -> tuple[Array, Array]:
    """The curve within the limits, cut to the lowest and highest value in each point of ``width``.

    No peak is lost, however narrow it is.
    """
    inside = (x >= min(limits)) & (x <= max(limits)) | np.isnan(x)
    x, y = x[inside], y[inside]
    size = int(len(y) / width)
    if size <= 2:
        return x, y
    rows = np.append(y, [y[-1]] * (-len(y) % size)).reshape(-1, size)
    lowest, highest = rows.argmin(axis=1), rows.argmax(axis=1)
    chosen = np.column_stack([np.minimum(lowest, highest), np.maximum(lowest, highest)])
    kept = np.minimum((chosen + size * np.arange(len(rows))[:, None]).ravel(), len(y) - 1)
    return x[kept], y[kept]
