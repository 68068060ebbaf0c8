"""Clusters to rows of peaks, in points of the width axis.

A peak that stands alone is its plain integral. In a cluster, the measured signal is shared out point by
point as the fit shares it, so that area is conserved and an imperfect shape costs little.
"""

from collections.abc import Sequence

import numpy as np

from fpatlas.data import INTEGRATED, MANUAL, RESOLVED, Array
from fpatlas.processing.clusters import Cluster
from fpatlas.processing.shape import lone_basins
from fpatlas.processing.survey import Survey
from fpatlas.processing.widths import POINTS

_COLUMNS = (
    "position",
    "area",
    "height",
    "width",
    "start",
    "end",
    "tailing",
    "origin",
    "error",
    "cluster",
    "part",
)
_POSITION, _AREA, _HEIGHT, _WIDTH, _START, _END, _TAILING, _ORIGIN, _ERROR, _CLUSTER, _PART = range(11)
_OVERLAP = 0.7  # Of a valley's height times the width: about what a drop there gives to the wrong peak.
_MINOR = 0.1  # Of a cluster's area: a fit may leave a maximum this small to the drop.


def peak_rows(found: Survey, clusters: Sequence[Cluster]) -> dict[str, Array]:
    """In elution order. ``part`` is the peak's component in its cluster's fit, or NaN."""
    plain, lone = _plain_rows(found), lone_basins(found)
    plain[:, _CLUSTER] = np.repeat(np.arange(len(clusters)), [len(cluster.basins) for cluster in clusters])
    fitted = [_fitted_rows(found, one, plain[one.basins], lone[one.basins]) for one in clusters if one.fit]
    table = np.vstack([plain[[basin for one in clusters if not one.fit for basin in one.basins]], *fitted])
    table = table[table[:, _AREA] > 0]
    return dict(zip(_COLUMNS, table[np.argsort(table[:, _POSITION], kind="stable")].T, strict=True))


def _plain_rows(found: Survey) -> Array:
    seen, (start, _, end) = found.measures, found.basins.T
    front, back = seen["front_half"], seen["back_half"]
    # A fused peak may reach half height on one side only.
    width = np.where(np.isnan(front + back), 2 * np.fmax(front, back), front + back)
    tailing = (seen["front_foot"] + seen["back_foot"]) / np.where(
        seen["front_foot"] > 0, 2 * seen["front_foot"], np.nan
    )
    origin, unknown = np.where(found.manual, MANUAL, INTEGRATED), np.full(len(start), np.nan)
    width = np.where(width > 0, width, np.nan)
    return np.column_stack(
        [
            seen["position"],
            seen["area"],
            seen["height"],
            width,
            start,
            end,
            tailing,
            origin,
            unknown,
            unknown,
            unknown,
        ]
    )


def shares(curves: Array) -> Array:
    """Far from every component, the signal goes to the one that is largest near it."""
    apart = np.abs(np.arange(curves.shape[1]) - curves.argmax(axis=1)[:, None]) / POINTS
    weights = curves + 1e-4 * curves.max(axis=1, keepdims=True) / (1 + apart**4) + 1e-300
    return np.asarray(weights / weights.sum(axis=0))


def _fitted_rows(found: Survey, cluster: Cluster, plain: Array, lone: Array) -> Array:
    fit, span, basins = cluster.fit, cluster.span, found.basins[cluster.basins]
    assert fit is not None
    pieces, share = found.signal[span] * found.axis.step[span] * 60, shares(fit.curves)
    pieces[[0, -1]] /= 2
    position = cluster.positions.clip(span.start, span.stop - 1)
    part = np.argsort(position, kind="stable")
    part = part[(share @ pieces)[part] > 1e-6 * pieces.sum()]
    basin = np.searchsorted(basins[1:, 0], position[part])
    lost = np.flatnonzero(np.bincount(basin, minlength=len(basins)) == 0)
    if plain[:, _AREA].min() <= 0 or plain[lost, _AREA].sum() > _MINOR * pieces.sum():
        return plain
    for start, _, end in basins[lost] - span.start:
        pieces[start:end] = 0
    rows, shared = plain[basin], np.diff(basin) == 0
    middle = (position[part][1:] + position[part][:-1])[shared] / 2
    rows[:-1, _END][shared] = rows[1:, _START][shared] = middle
    # A peak that falls to half height on its own keeps the time, height and width that the trace shows.
    hidden = ~lone[basin] | np.r_[shared, False] | np.r_[False, shared]
    own = [position, fit.curves.max(axis=1), POINTS * np.exp(fit.terms[:, 1]), np.nan * position]
    rows[np.ix_(hidden, [_POSITION, _HEIGHT, _WIDTH, _TAILING])] = np.column_stack(own)[part][hidden]
    rows[:, _ORIGIN], rows[:, _PART] = RESOLVED, part
    area = np.r_[np.maximum((share @ pieces)[part], 1e-9 * pieces.sum()), plain[lost, _AREA]]
    rows = np.vstack([rows, plain[lost]])
    rows[:, _AREA], error = _beside_the_drop(
        found, cluster, plain, np.r_[basin, lost], area, np.r_[fit.error[part], 0 * lost]
    )
    rows[: len(part), _ERROR] = error[: len(part)]
    return np.asarray(rows)


def _beside_the_drop(
    found: Survey, cluster: Cluster, plain: Array, basin: Array, area: Array, error: Array
) -> tuple[Array, Array]:
    """A fit moves area across each valley.

    Where it is less sure of that than the valley is low, the drop prevails.
    """
    valleys, dropped = found.basins[cluster.basins, 2][:-1], plain[:, _AREA]
    if not len(valleys):
        return area, error
    fitted, unsure = np.bincount(basin, area), np.zeros(len(dropped))
    np.maximum.at(unsure, basin, area * error)
    width = np.fmax(np.fmax(plain[:-1, _WIDTH], plain[1:, _WIDTH]), POINTS)
    overlap = _OVERLAP * found.smooth[valleys] * width * found.axis.step[valleys] * 60
    trust = overlap**2 / (overlap**2 + np.minimum(unsure[:-1], unsure[1:]) ** 2 + 1e-300)
    moved = np.clip(trust * np.cumsum(fitted - dropped)[:-1], -4 * overlap, 4 * overlap)
    blended = np.maximum(dropped + np.diff(np.r_[0, moved, 0]), np.minimum(dropped, fitted))
    blended *= dropped.sum() / blended.sum()
    left = np.r_[0, overlap * np.sqrt(1 - trust), 0]
    alone = np.bincount(basin)[basin] == 1
    return area * (blended / fitted)[basin], np.where(
        alone, np.minimum(error, (np.hypot(left[:-1], left[1:]) / blended)[basin]), error
    )
