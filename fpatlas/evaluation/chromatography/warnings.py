"""Signs that a chromatographic result may mislead. Each becomes a warning; none changes a number."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.measurement import MeasuredRun
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.processing.matching import PeakList, match
from fpatlas.study.settings import Peaks
from fpatlas.wording import Message

_MAJOR = 0.05  # Of the total area.
_REPRESENTATIVE = 0.5  # The share of the area below which the common peaks say little of a batch.
_NEIGHBOURS = 5
_FLAT_POINTS = 4


def about_reference(reference: Reference) -> Iterator[Message]:
    if 0 < reference.common_share < _REPRESENTATIVE:
        yield Message(
            "warn.few_common", {"n": len(reference.common), "percent": 100 * reference.common_share}
        )
    share = reference.blank_areas / (reference.blank_areas.sum() + reference.areas.mean(axis=0).sum())
    for time, own in zip(reference.template.time[~reference.kept], share, strict=True):
        if own >= 2 * _MAJOR:
            yield Message("warn.large_blank", {"time": time, "percent": 100 * own})


def about_run(name: str, run: MeasuredRun, own: MatchedRun, reference: Reference) -> Iterator[Message]:
    peaks = own.peaks
    if not len(peaks):
        return
    major = peaks.area >= _MAJOR * peaks.area.sum()
    if run.table_times is None:
        off = _off_its_neighbours(own, reference)
        without_width = np.maximum(4 * reference.template.scales.jitter, 0.01 * peaks.time)
        allowed = np.where(np.isnan(peaks.width), without_width, 1.5 * peaks.width)
        for index in np.flatnonzero(major & (np.abs(off) > allowed)):
            yield Message("warn.displaced", {"name": name, "time": peaks.time[index], "off": abs(off[index])})
        if shift := _larger_drift(own, reference):
            yield Message("warn.shifted", {"name": name, "shift": shift})
    if run.trace is not None:
        signal = run.trace.signal
        at_top = np.flatnonzero(signal == signal.max())
        width = peaks.width[np.abs(peaks.time - run.trace.time[at_top[0]]).argmin()]
        if (
            len(at_top) >= _FLAT_POINTS
            and len(at_top) * (run.trace.time[1] - run.trace.time[0]) > 0.25 * width
        ):
            yield Message("warn.saturated", {"name": name, "time": run.trace.time[at_top[0]]})


def about_edges(runs: Sequence[MeasuredRun], settings: Peaks) -> Iterator[Message]:
    """A peak on the edge of a range is kept in some batches and dropped in others."""
    for edge in [*(settings.range or ()), *(edge for limits in settings.exclude for edge in limits)]:
        for peaks in (run.peaks for run in runs):
            near = np.abs(peaks.time - edge) < np.where(np.isnan(peaks.width), 0.005 * edge, peaks.width)
            if (near & (peaks.area >= 0.2 * _MAJOR * peaks.area.sum())).any():
                yield Message("warn.edge_on_peak", {"time": edge})
                break


def _larger_drift(own: MatchedRun, reference: Reference) -> float:
    """A shift beyond the largest allowed that would match clearly more peaks; 0 if there is none."""
    peaks, template, matched = own.peaks, reference.template, int((own.slot >= 0).sum())
    most = min(len(peaks), len(reference.time))
    if matched >= 0.7 * most:
        return 0.0
    wider = replace(template, scales=replace(template.scales, reach=4 * template.scales.reach))
    found = match(PeakList(peaks.time, peaks.area, peaks.width), wider)
    shift = float(np.abs(found.warp(peaks.time) - peaks.time).max())
    better = (found.column >= 0).sum() >= max(0.8 * most, matched + 3)
    return shift if better and shift > template.scales.reach else 0.0


def _off_its_neighbours(own: MatchedRun, reference: Reference) -> Array:
    """How far each matched peak's shift is from what the matched peaks around it show."""
    matched, off = np.flatnonzero(own.slot >= 0), np.zeros(len(own.slot))
    if len(matched) < 4:
        return off
    time = own.peaks.time[matched]
    shift = time - reference.time[own.slot[matched]]
    for i in np.flatnonzero(own.peaks.area[matched] >= _MAJOR * own.peaks.area.sum()):
        around = np.argsort(np.abs(time - time[i]), kind="stable")[1 : _NEIGHBOURS + 1]
        trend = np.polyval(np.polyfit(time[around], shift[around], 1), time[i])
        off[matched[i]] = shift[i] - np.clip(shift[i], min(trend, *shift[around]), max(trend, *shift[around]))
    return off
