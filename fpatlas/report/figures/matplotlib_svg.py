"""matplotlib's axes as a group of SVG elements, small enough for a page and safe to put inside one."""

import io
import re
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.path import Path
from matplotlib.transforms import Transform

from fpatlas.data import Array
from fpatlas.report.figures import svg

_PIXELS_PER_INCH = 144  # Of a picture.
_LONG_LINE = 20  # Vertices.
# The prologue, and a style sheet that would apply to the whole of a page that holds the figure.
_HEAD = re.compile(r".*?</style>\s*</defs>", re.DOTALL)
_REFERENCE = re.compile(r'( id="|href="#|url\(#)')


class _Renderer(RendererSVG):
    """Writes long lines, contours and heatmaps in far fewer bytes. The rest is as matplotlib writes it."""

    def __init__(self, width: float, height: float, out: io.StringIO) -> None:
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        super().__init__(width, height, out, image_dpi=_PIXELS_PER_INCH, metadata=nothing)

    def _write(self, x: Array, y: Array, inside: Any, edge: Any, width: float, dashes: Any = None) -> None:
        data = svg.path_data(*svg.in_steps(x, self.height - y))
        self.writer.element("path", attrib=svg.path_attributes(data, inside, edge, width, dashes or ()))

    def draw_path(self, gc: Any, path: Path, transform: Transform, rgbFace: Any = None) -> None:
        if np.size(path.vertices) > 2 * _LONG_LINE and _is_plain(gc, path, rgbFace):
            points, clip = transform.transform(_broken_by_nan(path)), gc.get_clip_rectangle()
            if clip is None or not ((points < clip.min - 0.1) | (points > clip.max + 0.1)).any():
                inside = "none" if rgbFace is None else rgbFace
                self._write(
                    points[:, 0], points[:, 1], inside, gc.get_rgb(), gc.get_linewidth(), gc.get_dashes()[1]
                )
                return
        super().draw_path(gc, path, transform, rgbFace)

    def draw_quad_mesh(
        self, gc: Any, transform: Any, columns: int, rows: int, corners: Any, *more: Any
    ) -> None:
        """One path for all the cells of a colour. The cells are rectangles, and fill the axes."""
        _offsets, _offset_transform, colours, *_ = more
        points = transform.transform(corners.reshape(-1, 2)).reshape(rows + 1, columns + 1, 2)
        first, opposite = points[:-1, :-1].reshape(-1, 2), points[1:, 1:].reshape(-1, 2)
        codes = np.where(colours[:, 3] > 0, np.rint(255 * colours[:, :3]) @ [1 << 16, 1 << 8, 1], -1)
        for code in np.unique(codes[codes >= 0]):
            cells, colour = codes == code, f"#{int(code):06x}"
            self._write(*svg.rectangles(*first[cells].T, *opposite[cells].T), colour, colour, 0.2)


def _is_plain(gc: Any, path: Path, inside: Any) -> bool:
    """Straight lines in opaque colours, with no hatching, link or shaped clipping."""
    straight = path.codes is None or not np.isin(path.codes, [Path.CURVE3, Path.CURVE4]).any()
    opaque = (gc.get_rgb()[3] == 1 or gc.get_linewidth() == 0) and (
        inside is None or tuple(inside[3:]) in ((), (1,))
    )
    return straight and opaque and not (gc.get_hatch() or gc.get_url() or gc.get_clip_path()[0])


def _broken_by_nan(path: Path) -> Array:
    """The vertices as one line, with NaN before each of its pieces. A closed piece ends where it began."""
    vertices = np.asarray(path.vertices, float)
    if path.codes is None:
        return vertices
    codes = np.asarray(path.codes)
    places, starts = np.arange(len(codes)), codes == Path.MOVETO
    start_of_piece = np.maximum.accumulate(np.where(starts, places, 0))
    closed = vertices[np.where(codes == Path.CLOSEPOLY, start_of_piece, places)]
    return np.insert(closed, places[starts], np.nan, axis=0)


def svg_group(all_axes: Sequence[Axes], width: float, height: float) -> str:
    """Their figures have 72 dots to the inch.

    The ids begin with a checksum of the content, so that different figures on one page do not share any.
    """
    out = io.StringIO()
    renderer = _Renderer(width, height, out)
    for axes in all_axes:
        axes.draw(renderer)
    renderer.finalize()
    body = _HEAD.sub("", out.getvalue(), count=1).rstrip().removesuffix("</svg>")
    prefix = f"f{zlib.crc32(body.encode()):08x}-"
    return f'<g class="matplotlib">{_REFERENCE.sub(lambda found: found[0] + prefix, body)}</g>'
