"""A monograph's peaks as windows of relative retention. It states no trace and no areas, so none is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.look import BLUE, FAINT, GREY, INK, ORANGE, Entry, shortened, text_width
from fpatlas.report.figures.panel import LEFT, RIGHT

_ROW = 17.0  # Points.
_WINDOW_COLOUR = "#a9d3ec"
_THUMBNAIL = (600, 200)


@dataclass(frozen=True)
class Window:
    """``tolerance`` is in percent, and 0 for the S peak. ``label`` has both numbers as they are written."""

    name: str
    relative_retention: float
    tolerance: float
    label: str

    @property
    def ends(self) -> tuple[float, float]:
        reach = self.relative_retention * self.tolerance / 100
        return self.relative_retention - reach, self.relative_retention + reach


def _axis_end(peaks: Sequence[Window]) -> float:
    return 1.05 * max(peak.ends[1] for peak in peaks)


def windows(canvas: Canvas, peaks: Sequence[Window], marker: str) -> None:
    """A row for each peak, since windows may overlap."""
    words, names = canvas.words, [shortened(peak.name, 170) for peak in peaks]
    left, height, end = max(LEFT, max(map(text_width, names)) + 10), _ROW * len(peaks), _axis_end(peaks)
    legend = [
        Entry(words("requirements.specified"), BLUE, "o"),
        Entry(words("requirements.s_peak"), ORANGE, "D"),
    ]
    top = canvas.begin_with_legend(height, legend, left)
    panel = canvas.panel((left, top, canvas.width - RIGHT, top + height), (0, end), (len(peaks) - 0.5, -0.5))
    rows = np.arange(len(peaks))
    low, high = np.array([peak.ends for peak in peaks]).T
    panel.level(rows[:-1] + 0.5, FAINT, dashed=False, width=0.4)
    panel.boxes(low, rows - 0.3, high, rows + 0.3, _WINDOW_COLOUR)
    for row, peak in enumerate(peaks):
        colour, shape = (BLUE, "o") if peak.tolerance else (ORANGE, "D")
        panel.marks([peak.relative_retention], [row], colour, shape, size=4)
        if peak.relative_retention < end / 2:
            panel.text(high[row], row, peak.label, (6, 0), "left", GREY)
        else:
            panel.text(low[row], row, peak.label, (-6, 0), "right", GREY)
    panel.row_names(rows, names)
    panel.x_axis(words("requirements.axis", marker=marker))


def windows_thumbnail(peaks: Sequence[Window], title: str) -> bytes:
    """The same rows, without axes or lettering."""
    width, height = _THUMBNAIL
    scale, row = width / _axis_end(peaks), (height - 20) / max(len(peaks), 5)
    shapes = [f'<path d="M0 {height - 4}H{width}" stroke="{INK}" stroke-width="1.9"/>']
    for place, peak in enumerate(peaks):
        (low, high), top = peak.ends, 6 + place * row
        shapes += [
            f'<rect x="{low * scale:.1f}" y="{top:.1f}" width="{(high - low) * scale:.1f}" '
            f'height="{0.8 * row:.1f}" fill="{_WINDOW_COLOUR}"/>',
            f'<circle cx="{peak.relative_retention * scale:.1f}" cy="{top + 0.4 * row:.1f}" r="6" '
            f'fill="{BLUE if peak.tolerance else ORANGE}"/>',
        ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}">'
        f"<title>{escape(title)}</title>{''.join(shapes)}</svg>\n"
    ).encode()
