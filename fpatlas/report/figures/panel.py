"""A plotting area on a Canvas: data coordinates, axes and labels that keep clear of each other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.report.figures.look import GREY, INK, Box, text_width

if TYPE_CHECKING:
    from fpatlas.report.figures.canvas import Canvas

LEFT, RIGHT, BOTTOM = 56.0, 12.0, 32.0
_TICK = 3.0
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


def _within(shares: Array) -> Array:
    return np.minimum(np.maximum(shares, 0.0), 1.0)


@dataclass(frozen=True)
class Panel:
    """``box`` is left, top, right and bottom in points. Limits may run from high to low."""

    canvas: Canvas
    box: Box
    x_limits: tuple[float, float]
    y_limits: tuple[float, float]

    def x(self, values: ArrayLike) -> Array:
        (low, high), (left, _, right, _) = self.x_limits, self.box
        return left + _within((np.asarray(values, float) - low) / (high - low)) * (right - left)

    def y(self, values: ArrayLike) -> Array:
        (low, high), (_, top, _, bottom) = self.y_limits, self.box
        return bottom - _within((np.asarray(values, float) - low) / (high - low)) * (bottom - top)

    def curve(
        self, x: ArrayLike, y: ArrayLike, colour: str = INK, width: float = 0.7, dashed: bool = False
    ) -> None:
        """A long curve is cut to the lowest and highest value in each point's width, so no peak is lost."""
        across, up = np.asarray(x, float), np.asarray(y, float)
        inside = (across >= min(self.x_limits)) & (across <= max(self.x_limits)) | np.isnan(across)
        across, up = across[inside], up[inside]
        size = int(len(up) / (self.box[2] - self.box[0]))
        if size > 2:
            rows = np.append(up, [up[-1]] * (-len(up) % size)).reshape(-1, size)
            chosen = np.sort(np.column_stack([rows.argmin(axis=1), rows.argmax(axis=1)]), axis=1)
            kept = np.minimum((chosen + size * np.arange(len(rows))[:, None]).ravel(), len(up) - 1)
            across, up = across[kept], up[kept]
        self.canvas.line(self.x(across), self.y(up), colour, width, dashed)

    def sticks(self, x: ArrayLike, y: ArrayLike, base: float = 0.0, **look: Any) -> None:
        self.canvas.segments(self.x(x), self.y(base), self.x(x), self.y(y), **look)

    def marks(self, x: ArrayLike, y: ArrayLike, colour: str, shape: str = "o", **look: Any) -> None:
        self.canvas.marks(self.x(x), self.y(y), colour, shape, **look)

    def level(self, y: ArrayLike, colour: str = GREY, dashed: bool = True, width: float = 0.7) -> None:
        self.canvas.segments(
            self.box[0], self.y(y), self.box[2], self.y(y), colour=colour, dashed=dashed, width=width
        )

    def upright(self, x: ArrayLike, colour: str = GREY, dashed: bool = True) -> None:
        self.canvas.segments(
            self.x(x), self.box[1], self.x(x), self.box[3], colour=colour, dashed=dashed, width=0.6
        )

    def x_axis(self, label: str = "", marks: tuple[ArrayLike, Sequence[str]] | None = None) -> None:
        left, _, right, bottom = self.box
        values, labels, power = (*marks, "") if marks else ticks(self.x_limits, int((right - left) / 40))
        at = self.x(values)
        self.canvas.segments(
            np.r_[left, at], bottom, np.r_[right, at], bottom + np.r_[0, 0 * at + _TICK], width=0.6
        )
        for x, text in zip(at, labels, strict=True):
            if label and self.canvas.claim(x, bottom + 10, text, (0, 0, self.canvas.width, np.inf)):
                self.canvas.text(x, bottom + 10, text)
        if label:
            self.canvas.text((left + right) / 2, bottom + 23, label + power)

    def y_axis(self, label: str, whole: bool = False, mirrored: bool = False) -> None:
        left, top, _, bottom = self.box
        values, labels, power = ticks(self.y_limits, int((bottom - top) / 21), whole)
        at = self.y(values)
        self.canvas.segments(
            left, np.r_[top, at], left - np.r_[0, 0 * at + _TICK], np.r_[bottom, at], width=0.6
        )
        for y, text in zip(at, labels, strict=True):
            self.canvas.text(left - 5, y, text.lstrip("−") if mirrored else text, "right")
        widest = max(map(text_width, labels), default=0)
        self.canvas.text(max(left - max(widest, 24) - 15, 6), (top + bottom) / 2, label + power, upright=True)

    def label_peaks(self, x: ArrayLike, y: ArrayLike, labels: Sequence[Sequence[str]]) -> None:
        """Each peak's first label goes above it; a second, its name, goes above that if there is still room.

        Earlier peaks have first claim.
        """
        canvas, across, up = self.canvas, np.ravel(self.x(x)).tolist(), np.ravel(self.y(y)).tolist()
        room, leaders = (self.box[0], self.box[1] - 10, canvas.width, self.box[3]), []
        canvas.taken += [(a - 0.5, b, a + 0.5, self.box[3]) for a, b in zip(across, up, strict=True)]
        waiting = list(range(len(labels)))
        for level in (0, 1):
            waiting, tried = [], [i for i in waiting if level < len(labels[i])]
            for i in tried:
                a, b, full = across[i], up[i], " ".join(labels[i])
                blocked = max((f for c, _, e, f in canvas.taken if c < a < e and f < b - 3), default=-np.inf)
                # A name that is set off to the side repeats its number, or it would seem a neighbour's.
                choices = [(labels[i][level], 0.0), *([(full, text_width(full) / 2 - 3)] if level else [])]
                for lift, (text, shift) in product((7, 17, 27, 37), choices):
                    if b - lift > blocked and canvas.claim(a + shift, b - lift, text, room):
                        canvas.text(a + shift, b - lift, text, colour=GREY if level else INK)
                        leaders += [(a, b - 2, a, b - lift + 5)] if lift > 7 else []
                        canvas.taken.append((a - 0.3, b - lift + 5, a + 0.3, b))
                        up[i] = b - lift - 2.2
                        waiting.append(i)
                        break
        canvas.segments(*np.array(leaders).reshape(-1, 4).T, colour=GREY, width=0.3)

    def label_points(
        self, x: ArrayLike, y: ArrayLike, labels: Sequence[str], urls: Sequence[str] = ()
    ) -> None:
        """Points with an empty label get none, but no label covers them. Earlier points have first claim."""
        across, up = np.ravel(self.x(x)).tolist(), np.ravel(self.y(y)).tolist()
        self.canvas.taken += [(a - 2.5, b - 2.5, a + 2.5, b + 2.5) for a, b in zip(across, up, strict=True)]
        for i, (a, b, text) in enumerate(zip(across, up, labels, strict=True)):
            side = text_width(text) / 2 + 4.5
            places = [(side, 0), (-side, 0), (0, -8), (0, 8), (side, -7), (-side, -7), (side, 7), (-side, 7)]
            for dx, dy in places if text else ():
                if self.canvas.claim(a + dx, b + dy, text, self.box):
                    self.canvas.text(a + dx, b + dy, text, url=urls[i] if urls else None)
                    break


def single_panel(
    canvas: Canvas,
    height: float,
    x_limits: tuple[float, float],
    y_limits: tuple[float, float],
    legend: Sequence[tuple[str, str, str]] = (),
) -> Panel:
    """Begin a figure of one panel, under its legend."""
    top = canvas.legend_height(LEFT, legend) + 10
    canvas.begin(top + height + BOTTOM)
    canvas.legend(LEFT, 7, legend)
    return Panel(canvas, (LEFT, top, canvas.width - RIGHT, top + height), x_limits, y_limits)
