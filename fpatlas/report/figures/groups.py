"""Scores, loadings, the clustered heatmap, and the figures of discriminant models."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.methods._pca import Pca, t2_limit
from fpatlas.naming import natural
from fpatlas.report.figures.canvas import Canvas
from fpatlas.report.figures.grids import coloured_cells
from fpatlas.report.figures.look import (
    BLUE,
    FAINT,
    FONT_SIZE,
    GREY,
    INK,
    MARKERS,
    ORANGE,
    PALETTE,
    Entry,
    shortened,
    text_width,
)
from fpatlas.report.figures.panel import LEFT, RIGHT, Panel
from fpatlas.report.figures.scales import padded, ticks

_MOST_LABELS = 25
_MOST_AVOIDED = 400  # Labels keep clear of this many points; the search for room grows with their number.
_MOST_GROUPS = 2 * len(PALETTE)  # Filled and hollow markers.
_MOST_BARS = 10
_TREE = 60.0  # Points: the depth of the batches' dendrogram. That of the peaks is half as deep.
_TALLEST = 520.0


@dataclass(frozen=True)
class GroupedBatches:
    """Each group has a colour and a marker of its own. A batch without a group has the empty name."""

    names: Sequence[str]
    groups: Sequence[str]

    def legend(self, canvas: Canvas) -> dict[str, Entry]:
        """By group. Empty if there are no groups, or too many to tell apart."""
        groups = sorted(set(self.groups) - {""}, key=natural)
        if not 0 < len(groups) <= _MOST_GROUPS:
            return {}
        count = len(PALETTE)
        entries = {
            group: Entry(shortened(group, 120), PALETTE[n % count], MARKERS[n % count], hollow=n >= count)
            for n, group in enumerate(groups)
        }
        return entries | (
            {"": Entry(canvas.words("groups.none"), GREY, "o", True)} if "" in self.groups else {}
        )

    def mark(self, panel: Panel, x: Array, y: Array, size: float = 4.5) -> None:
        legend = self.legend(panel.canvas)
        if not legend:
            panel.marks(x, y, BLUE, size=size)
        for group, entry in legend.items():
            own = np.array(self.groups) == group
            panel.marks(x[own], y[own], entry.colour, entry.symbol, size, entry.hollow)

    def draw(self, panel: Panel, x: Array, y: Array, stands_out: Array, label_all: bool = True) -> None:
        """A few batches are all named. Of many, only those that stand out are."""
        self.mark(panel, x, y)
        named = stands_out | (label_all and len(x) <= _MOST_LABELS)
        order = np.argsort(~stands_out, kind="stable")
        _label(panel, x, y, self.names, order[named[order]])


def _label(panel: Panel, x: Array, y: Array, names: Sequence[str], wanted: Array) -> None:
    """Earlier points of ``wanted`` have first claim to the room."""
    wanted = wanted[:_MOST_LABELS]
    order = np.r_[wanted, np.setdiff1d(np.arange(len(x)), wanted)[:_MOST_AVOIDED]].astype(int)
    texts = [shortened(names[i], 90) if place < len(wanted) else "" for place, i in enumerate(order)]
    panel.label_points(x[order], y[order], texts)


def _crosshairs(panel: Panel) -> None:
    panel.level(0, FAINT, dashed=False)
    panel.upright(0, FAINT, dashed=False)


def scores(canvas: Canvas, batches: GroupedBatches, values: Array, labels: Sequence[str]) -> None:
    """The first two columns, with Hotelling's 95 % ellipse. With one column, the second axis is flat."""
    shown = min(values.shape[1], 2)
    x, y = np.pad(values, ((0, 0), (0, 1)))[:, :2].T
    half = np.sqrt(t2_limit(len(x), shown)) * np.array([x.std(ddof=1), y.std(ddof=1)])
    legend = [*batches.legend(canvas).values(), Entry(canvas.words("axis.limit_95"), GREY, "--")]
    panel = canvas.single_panel(250, padded(x, half[0], -half[0]), padded(y, half[1], -half[1]), legend)
    _crosshairs(panel)
    angle = np.linspace(0, 2 * np.pi, 120)
    panel.line(half[0] * np.cos(angle), half[1] * np.sin(angle), GREY, dashed=True)
    batches.draw(panel, x, y, np.hypot(x / half[0], y / (half[1] or 1)) > 1)
    panel.x_axis(labels[0])
    if shown > 1:
        panel.y_axis(labels[1])


def variables(
    canvas: Canvas, x: Array, y: Array, names: Sequence[str], marked: Array, labels: Sequence[str]
) -> None:
    """A loading plot or an S-plot. The ``marked`` peaks are named, or else the outermost."""
    legend = [Entry(canvas.words("groups.marker"), ORANGE, "^")] * bool(marked.any())
    limits = (padded(values, 0, below=0.08, above=0.08) for values in (x, y))
    panel = canvas.single_panel(210, next(limits), next(limits), legend)
    _crosshairs(panel)
    size = 4.0 if len(x) <= _MOST_AVOIDED else 2.0
    panel.marks(x[~marked], y[~marked], BLUE, size=size, hollow=True)
    panel.marks(x[marked], y[marked], ORANGE, "^", size + 1)
    rank_from_edge = np.min([np.argsort(side, kind="stable").argsort() for side in (x, -x, y, -y)], axis=0)
    order = np.argsort(rank_from_edge, kind="stable")
    _label(panel, x, y, names, order[marked[order]] if marked.any() else order)
    panel.x_axis(labels[0])
    panel.y_axis(labels[1])


def along_spectrum(
    canvas: Canvas, wavenumbers: Array, curves: dict[str, Array], y_label: str, level: float
) -> None:
    """Loadings or VIP against the wavenumber."""
    legend = [
        Entry(name, colour, line) for name, colour, line in zip(curves, PALETTE, ("-", "--"), strict=False)
    ]
    limits = padded(wavenumbers, below=0, above=0)[::-1]
    panel = canvas.single_panel(160, limits, padded(*curves.values(), 0), legend if len(legend) > 1 else [])
    panel.level(level, GREY if level else FAINT, dashed=bool(level))
    for entry in legend:
        panel.curve(wavenumbers, curves[entry.label], entry.colour, 0.9, entry.symbol == "--", entry.label)
    panel.y_axis(y_label)
    panel.x_axis(canvas.words("axis.wavenumber"))


def diagnostics(canvas: Canvas, batches: GroupedBatches, pca: Pca) -> None:
    """The explained variance, and each batch's T² and Q."""
    words, split = canvas.words, 0.42 * canvas.width
    top = canvas.begin_with_legend(160, [*batches.legend(canvas).values()])
    percent = 100 * pca.explained[:_MOST_BARS]
    places = np.arange(1, len(percent) + 1)
    bars = canvas.panel((LEFT, top, split - RIGHT, top + 160), (0.4, len(places) + 0.6), (0, 104))
    bars.boxes(places - 0.35, 0, places + 0.35, percent, GREY)
    bars.line(places, percent.cumsum(), INK, name=words("groups.cumulative"))
    bars.marks(places, percent.cumsum(), INK, size=2.5)
    bars.y_axis(words("groups.explained"))
    bars.x_axis(words("groups.component"), (places, [str(place) for place in places]))

    across, up = padded(pca.t2, pca.t2_limit, 0, above=0.12), padded(pca.q, pca.q_limit, 0, above=0.1)
    panel = canvas.panel((split + LEFT, top, canvas.width - RIGHT, top + 160), (0, across[1]), (0, up[1]))
    panel.upright(pca.t2_limit)
    if np.isfinite(pca.q_limit):
        panel.level(pca.q_limit)
    batches.draw(panel, pca.t2, pca.q, (pca.t2 > pca.t2_limit) | (pca.q > pca.q_limit), label_all=False)
    panel.y_axis("Q")
    panel.x_axis("T²")


def permutations(canvas: Canvas, permuted: Array, q2: float) -> None:
    """The few values below −1 are counted in the first bar."""
    words, low = canvas.words, min(max(float(permuted.min()), -1.0), q2, 0.0)
    counts, edges = np.histogram(np.maximum(permuted, low), 40, (low, 1))
    legend = [Entry(words("groups.shuffled"), GREY, "s"), Entry(words("groups.real"), ORANGE, "-")]
    panel = canvas.single_panel(110, padded(edges, below=0.02, above=0.02), (0, 1.1 * counts.max()), legend)
    panel.boxes(edges[:-1][counts > 0], 0, edges[1:][counts > 0], counts[counts > 0], GREY)
    panel.upright(q2, ORANGE, dashed=False, width=1.5)
    panel.y_axis(words("setting.groups_permutations"), whole=True)
    panel.x_axis("Q²")


def importance(canvas: Canvas, names: Sequence[str], vip: Array, marked: Array) -> None:
    """A bar to each peak, in the order given."""
    places, words = np.arange(len(names)), canvas.words
    legend = [Entry(words("groups.marker"), ORANGE, "s"), Entry(words("axis.other_peak"), FAINT, "s")]
    panel = canvas.single_panel(130, (-0.6, max(len(names), 8) - 0.4), (0, padded(vip, 0, 1)[1]), legend)
    for own, colour in ((marked, ORANGE), (~marked, FAINT)):
        panel.boxes(places[own] - 0.35, 0, places[own] + 0.35, vip[own], colour)
    panel.level(1)
    panel.y_axis("VIP")
    panel.x_axis(words("head.peak"), (places, names))


def clustered_heatmap(
    canvas: Canvas,
    batches: GroupedBatches,
    values: Array,
    trees: tuple[Array, Array | None],
    columns: Sequence[str],
    labels: Sequence[str],
) -> None:
    """``trees`` order the batches and, unless they are points of a spectrum, the columns.

    ``labels`` are those of the columns' axis and of the colours.
    """
    rows, row_heights, row_places = _branches(trees[0])
    order = np.arange(len(columns))
    names = [shortened(batches.names[row], 90) for row in rows]
    legend = batches.legend(canvas)
    left, right = _TREE + max(map(text_width, names)) + 24, canvas.width - 66
    high, wide = min(12.0, _TALLEST / len(rows)), (right - left) / len(columns)
    above, below = (0.0 if trees[1] is None else _TREE / 2), max(*map(text_width, columns), 10) + 4
    height = high * len(rows)
    top = canvas.begin_with_legend(above + max(height, 90) + below - 10, [*legend.values()], left) + above
    down, across = (len(rows) - 0.5, -0.5), (-0.5, len(columns) - 0.5)

    tree = canvas.panel((12, top, _TREE + 2, top + height), (np.nanmax(row_heights) or 1, 0), down)
    tree.line(row_heights, row_places, width=0.5)
    marks = ticks(tree.x_limits, 2)
    tree.x_axis(marks=(marks[0], marks[1]))
    canvas.text(6, top + height + 21, canvas.words("groups.distance") + marks[2], "left")
    if trees[1] is not None:
        order, heights, places = _branches(trees[1])
        tree = canvas.panel((left, top - above, right, top - 2), across, (0, np.nanmax(heights) or 1))
        tree.line(places, heights, width=0.4)

    panel = canvas.panel((left, top, right, top + height), across, down)
    reach = float(np.quantile(np.abs(values), 0.99)) or 1.0
    cells = coloured_cells(panel, values[np.ix_(rows, order)], (-reach, reach), "RdBu_r")
    panel.colour_bar(cells, float(np.clip(height, 90, 150)), labels[1])
    strip = canvas.panel((left - 10 * bool(legend), top, left, top + height), (-1, 1), down)
    if legend:
        in_order = GroupedBatches(names, [batches.groups[row] for row in rows])
        in_order.mark(strip, np.zeros(len(rows)), np.arange(len(rows)), float(np.clip(high - 2, 2, 4.5)))
    size = float(np.clip(high, 7, FONT_SIZE))
    every = math.ceil(0.95 * size / high)
    strip.row_names(range(0, len(rows), every), names[::every], size=size)
    size = float(np.clip(wide, 7, FONT_SIZE))
    every = math.ceil((size if trees[1] is not None else 30) / wide)
    shown = [columns[i] for i in order[::every]]
    panel.column_names(range(0, len(order), every), shown, below > every * wide, size)
    canvas.text((left + right) / 2, top + height + below + 10, labels[0])


def _branches(linkage: Array) -> tuple[Array, Array, Array]:
    """The leaves in order, and the heights and places of the tree's lines, which NaN separates."""
    from scipy.cluster.hierarchy import leaves_list

    leaves = leaves_list(linkage)
    place, height = (
        np.r_[leaves.argsort(), np.zeros(len(linkage))],
        np.r_[np.zeros(len(leaves)), linkage[:, 2]],
    )
    heights, places = [], []
    for node, (first, second) in enumerate(linkage[:, :2].astype(int).tolist(), len(leaves)):
        place[node] = (place[first] + place[second]) / 2
        heights += [height[first], height[node], height[node], height[second], np.nan]
        places += [place[first], place[first], place[second], place[second], np.nan]
    return leaves, np.array(heights), np.array(places)
