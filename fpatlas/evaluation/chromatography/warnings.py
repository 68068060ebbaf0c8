"""Signs that a chromatographic result may mislead. Each becomes a warning; none changes a number."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fpatlas.evaluation.chromatography.measured_run import MeasuredRun
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.processing.matching import match
from fpatlas.processing.template import PeakList
from fpatlas.study.settings import Peaks
from fpatlas.wording import Message

_MAJOR = 0.05  # Of the total area.
_REPRESENTATIVE = 0.5  # The share of the area below which the common peaks say little of a batch.
_CUT_OFF = 0.25  # Of the tallest peak.
_FLAT_POINTS = 4
_FURTHER = 3  # Times the largest shift that is allowed.


def about_reference(reference: Reference) -> Iterator[Message]:
    if reference.common_share < _REPRESENTATIVE and len(reference.members) > 1:
        lacking = (reference.areas == 0) @ reference.fingerprint
        names = [
            reference.members[row].name for row in np.argsort(-lacking, kind="stable")[:3] if lacking[row]
        ]
        values = {"n": len(reference.common), "percent": 100 * reference.common_share, "names": names}
        yield Message("warn.few_common", values)
    share = reference.blank_areas / (reference.blank_areas.sum() + reference.areas.mean(axis=0).sum())
    for time, own in zip(reference.template.time[reference.in_blank], share, strict=True):
        if own >= 2 * _MAJOR:
            yield Message("warn.large_blank", {"time": time, "percent": 100 * own})


def about_run(name: str, run: MeasuredRun, matched: MatchedRun, reference: Reference) -> Iterator[Message]:
    peaks, in_blank = matched.peaks, matched.in_blank
    for time in in_blank.time[in_blank.area >= 2 * _MAJOR * peaks.area.sum()]:
        yield Message("warn.in_blank", {"name": name, "time": time})
    if not len(peaks):
        return
    if run.table_times is None and (shift := _larger_drift(matched, reference)):
        yield Message("warn.shifted", {"name": name, "shift": shift})
    if run.trace is not None and run.signal is not None:
        for end in (end for end in (0, -1) if run.signal[end] > _CUT_OFF * run.signal.max()):
            yield Message("warn.ends_on_peak", {"time": run.trace.time[end]})
        signal = run.trace.signal
        at_top = np.flatnonzero(signal == signal.max())
        width = peaks.width[np.abs(peaks.time - run.trace.time[at_top[0]]).argmin()]
        if (
            len(at_top) >= _FLAT_POINTS
            and len(at_top) * (run.trace.time[1] - run.trace.time[0]) > 0.25 * width
        ):
            yield Message("warn.saturated", {"name": name, "time": run.trace.time[at_top[0]]})


def about_edges(runs: Sequence[MatchedRun], settings: Peaks) -> Iterator[Message]:
    """A peak on the edge of a range is kept in some batches and dropped in others.

    The edges are times of the reference, so the peaks' times are aligned first.
    """
    for edge in [*(settings.range or ()), *(edge for limits in settings.exclude for edge in limits)]:
        for peaks, aligned in ((run.peaks, run.warp(run.peaks.time)) for run in runs):
            near = np.abs(aligned - edge) < np.where(np.isnan(peaks.width), 0.005 * edge, peaks.width)
            if (near & (peaks.area >= 0.2 * _MAJOR * peaks.area.sum())).any():
                yield Message("warn.edge_on_peak", {"time": edge})
                break


def _larger_drift(run: MatchedRun, reference: Reference) -> float:
    """The largest shift of a run that can be aligned only beyond the allowed one; otherwise 0."""
    peaks, template = run.peaks, reference.template
    is_matched = np.isin(reference.common, run.slot)
    if run.aligned and 2 * is_matched.sum() >= len(is_matched):
        return 0.0
    wider = replace(template, scales=replace(template.scales, reach=_FURTHER * template.scales.reach))
    found = match(PeakList(peaks.time, peaks.area, peaks.width), wider)
    shift = float(np.abs(found.warp(peaks.time) - peaks.time).max())
    return shift if shift > template.scales.reach else 0.0
