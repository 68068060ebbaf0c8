"""A fingerprint in a few hundred whole numbers: all that a thumbnail needs."""

from html import escape

import numpy as np
from pydantic import BaseModel

from fpatlas.report.figures.look import INK
from fpatlas.report.figures.scales import padded
from fpatlas.report.figures.traces import Curve

_POINTS = 600  # Two to a pixel of a thumbnail.
_LEVELS = 1000
_HEIGHT = 200
_STICK_MARGIN = 0.04


class Outline(BaseModel):
    """``y`` is in thousandths of the highest value, evenly spaced from ``low`` to ``high``; None is a gap.

    Sticks stand at ``x``, in fractions of that span. Unless ``timed``, the axis only numbers the peaks.
    """

    low: float
    high: float
    y: list[int | None]
    x: list[float] = []
    sticks: bool = False
    timed: bool = True

    def curve(self, name: str) -> Curve:
        places = np.array(self.x) if self.sticks else (np.arange(len(self.y)) + 0.5) / len(self.y)
        return Curve(
            name,
            self.low + places * (self.high - self.low),
            np.array(self.y, float),
            self.sticks,
            timed=self.timed,
        )


def outline_of(curve: Curve) -> Outline:
    margin = _STICK_MARGIN * curve.sticks
    low, high = padded(curve.x, below=margin, above=margin)
    places, heights = (curve.x - low) / (high - low), np.asarray(curve.y, float)
    if curve.sticks:
        kept = np.sort(np.argsort(-heights, kind="stable")[:_POINTS])
        places, heights = places[kept], heights[kept]
    else:
        order = np.argsort(places, kind="stable")
        places, heights = places[order], heights[order]
        # Each step takes its highest point, so that no narrow peak is lost.
        steps = np.interp((np.arange(_POINTS) + 0.5) / _POINTS, places, heights)
        np.fmax.at(steps, np.minimum(places * _POINTS, _POINTS - 1).astype(int), heights)
        heights = steps
    known = np.isfinite(heights)
    scaled = _LEVELS * heights / (np.abs(heights[known]).max(initial=0) or 1)
    return Outline(
        low=low,
        high=high,
        y=[
            round(value) if is_known else None for value, is_known in zip(scaled.tolist(), known, strict=True)
        ],
        x=places.round(4).tolist() if curve.sticks else [],
        sticks=curve.sticks,
        timed=curve.timed,
    )


def thumbnail(outline: Outline, title: str, reverse: bool) -> bytes:
    """An SVG file without axes or lettering. With ``reverse`` the axis runs from high to low."""
    heights = np.array(outline.y, float)
    floor, top = padded(heights, 0, below=0.02, above=0.03)
    places = (outline.curve("").x - outline.low) / (outline.high - outline.low)
    across = _POINTS * (1 - places if reverse else places)
    *down, base = (_HEIGHT * (top - np.r_[heights, 0]) / (top - floor)).tolist()
    strokes, lifted = [f"M0 {base:.1f}H{_POINTS}"] * outline.sticks, True
    for x, y in zip(across.tolist(), down, strict=True):
        if not np.isnan(y):
            start = f"M{x:.1f} {base:.1f}L" if outline.sticks else "M" if lifted else " "
            strokes.append(f"{start}{x:.1f} {y:.1f}")
        lifted = bool(np.isnan(y))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_POINTS} {_HEIGHT}">'
        f'<title>{escape(title)}</title><path d="{"".join(strokes)}" fill="none" stroke="{INK}" '
        'stroke-width="1.9" stroke-linejoin="round"/></svg>\n'
    ).encode()
