"""From groups to peaks, in points of the width axis.

A peak that was not fitted is the plain integral of its region. In a fitted group, the measured signal is
shared out point by point in proportion to the components, so that the group's area is conserved and an
imperfect shape costs little.
"""

from collections.abc import Sequence

import numpy as np

from fpatlas.data import INTEGRATED, MANUAL, RESOLVED, Array
from fpatlas.processing.deconvolution import Group
from fpatlas.processing.detection import Detection, vertex
from fpatlas.processing.fitting import LOG_WIDTH
from fpatlas.processing.widths import POINTS

_MEASURES = ("position", "area", "height", "width", "start", "end", "tailing", "origin", "error", "drop_area")
_ROW = np.dtype([*((name, float) for name in _MEASURES), ("group", int), ("component", int)])


def peak_rows(found: Detection, groups: Sequence[Group]) -> Array:
    """A record for each peak, in elution order. Its ``component`` in its group's fit is -1 if it has none."""
    plain = _by_drop(found)
    plain["group"] = np.repeat(np.arange(len(groups)), [len(group.regions) for group in groups])
    unfitted = plain[[region for group in groups if not group.fit for region in group.regions]]
    rows = np.concatenate(
        [unfitted, *(_by_fit(found, group, plain[group.regions]) for group in groups if group.fit)]
    )
    rows = rows[rows["area"] > 0]
    return np.asarray(rows[np.argsort(rows["position"], kind="stable")])


def shares(curves: Array) -> Array:
    """Each component's share of each point. Where all have died away, the largest nearby takes the signal."""
    apart = np.abs(np.arange(curves.shape[1]) - curves.argmax(axis=1)[:, None]) / POINTS
    weights = curves + 1e-4 * curves.max(axis=1, keepdims=True) / (1 + apart**4) + 1e-300
    return np.asarray(weights / weights.sum(axis=0))


def _by_drop(found: Detection) -> Array:
    seen, rows = found.measures, np.zeros(len(found.regions), _ROW)
    rows["start"], _, rows["end"] = found.regions.T
    rows["position"], rows["height"], rows["tailing"] = seen.position, seen.height, seen.tailing
    rows["area"] = found.area_between(rows["start"], rows["end"])
    # A fused peak may reach half height on one side only.
    width = np.where(np.isnan(seen.width), 2 * np.fmax(seen.front, seen.back), seen.width)
    rows["width"] = np.where(width > 0, width, np.nan)
    rows["origin"] = np.where(found.manual, MANUAL, INTEGRATED)
    rows["error"], rows["drop_area"], rows["component"] = np.nan, np.nan, -1
    return rows


def _by_fit(found: Detection, group: Group, dropped: Array) -> Array:
    """The group's peaks by its fit; the ``dropped`` ones if the fit does not account for its main maximum."""
    fit, span = group.fit, group.span
    assert fit is not None
    signal, share = found.signal[span] * found.axis.step[span] * 60, shares(fit.curves)
    area, position = np.trapezoid(share * signal), group.positions.clip(span.start, span.stop - 1)
    component = np.argsort(position, kind="stable")
    component = component[area[component] > 1e-6 * area.sum()]
    region = np.searchsorted(dropped["start"][1:], position[component])
    if dropped["height"].argmax() not in region:
        return dropped

    rows = dropped[region]
    rows["origin"], rows["component"], rows["area"] = RESOLVED, component, area[component]
    # A perpendicular drop would give each region's whole area to its largest peak, and none to a shoulder.
    is_largest = rows["area"] == (rows["area"] * (region[:, None] == region)).max(axis=1)
    rows["drop_area"] = np.where(is_largest, dropped["area"][region], 0)
    # Signal that the fit does not explain may be either peak's, where they overlap.
    unexplained = np.abs(found.signal[span] - fit.curves.sum(axis=0)) * found.axis.step[span] * 60
    in_overlap = (np.minimum(share, 1 - share) @ unexplained)[component]
    rows["error"] = np.hypot(fit.error[component], in_overlap / rows["area"])

    # Peaks that share a region meet where the later one takes over.
    shared = np.flatnonzero(np.diff(region) == 0)
    for first in shared:
        before, after = component[first], component[first + 1]
        between = slice(round(position[before]) - span.start, round(position[after]) - span.start)
        crossing = round(position[before]) + (share[before, between] > share[after, between]).sum()
        rows["end"][first] = rows["start"][first + 1] = crossing

    rows["position"] = span.start + _apexes(
        (share * found.smooth[span])[component], position[component] - span.start
    )
    # A peak that is not resolved to half its height takes its height and its width from the fit.
    is_fused = ~found.resolved[group.regions][region] | (np.bincount(region)[region] > 1)
    rows["height"][is_fused] = fit.curves.max(axis=1)[component[is_fused]]
    rows["width"][is_fused] = POINTS * np.exp(fit.terms[component[is_fused], LOG_WIDTH])
    rows["tailing"][is_fused] = np.nan
    return np.asarray(rows)


def _apexes(parts: Array, fitted: Array) -> Array:
    """The top of each peak's part of the signal, within half a width of its ``fitted`` position.

    For a peak that has nearly all the signal there, this is the trace's own maximum, whatever the fit says.
    """
    is_near = np.abs(np.arange(parts.shape[1]) - fitted[:, None]) <= POINTS / 2
    top = np.where(is_near, parts, -np.inf).argmax(axis=1).clip(1, parts.shape[1] - 2)
    return np.asarray(top + vertex(*(parts[np.arange(len(parts)), top + side] for side in (-1, 0, 1))))
