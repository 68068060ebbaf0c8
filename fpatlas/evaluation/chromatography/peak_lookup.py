"""Finding the peaks that the settings refer to, by name or by time."""

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Peaks
from fpatlas.wording import Message


def peak_at(reference: Reference, time: float, slack: float = 0.02) -> int | None:
    """The reference peak that elutes at this time in some batch, or nearly.

    A peak that most batches have goes before a rare one beside it.
    """
    earliest, latest = np.nanmin(reference.times, axis=0), np.nanmax(reference.times, axis=0)
    distance = np.maximum(np.maximum(earliest - time, time - latest), 0)
    close = np.maximum(reference.width, 3 * reference.template.scales.jitter)
    usual = (distance <= close) & (2 * reference.frequency >= len(reference.members))
    best = int(np.lexsort((-reference.areas.sum(axis=0), distance, ~usual))[0])
    return best if distance[best] <= max(close[best], slack * time) else None


def find_peak(folder: Folder, reference: Reference, wanted: str | float, setting: str) -> int:
    """The peak with this name, or at this time."""
    by_name = {name.casefold(): peak for peak, name in reference.names.items()}
    peak = by_name.get(wanted.casefold()) if isinstance(wanted, str) else peak_at(reference, wanted)
    if peak is None:
        raise InputError.at(folder.settings_file, "check.unknown_peak", setting=setting, name=wanted)
    return peak


def anchor_times(folder: Folder, settings: Peaks, sample: Sample, peaks: PeakTable, required: bool) -> Array:
    """Each anchor's time in this run: the largest peak near it, unless an edit gives the run's own.

    A run that lacks one gets none, and is aligned automatically, unless they are ``required``.
    """
    wanted = []
    for anchor in settings.anchors:
        if isinstance(anchor, str) and anchor not in settings.names:
            raise InputError.at(
                folder.settings_file, "check.unknown_peak", setting="[peaks] anchors", name=anchor
            )
        wanted.append(settings.names[anchor] if isinstance(anchor, str) else anchor)
    wanted.sort()
    own = sorted(time for edit in settings.edits if edit.batch == sample.name for time in edit.anchors)
    if own and len(own) != len(wanted):
        raise InputError.at(
            folder.settings_file, "check.anchor_count", name=sample.name, n=len(own), expected=len(wanted)
        )
    reach = settings.max_drift or 0.05 * float(peaks.time.max(initial=0))
    found: list[float] = []
    for number, time in enumerate(own or wanted):
        distance = np.abs(peaks.time - time)
        nearest_anchor = np.abs(peaks.time[:, None] - np.array(own or wanted)[None, :]).argmin(axis=1)
        near = np.flatnonzero((distance <= reach) & (nearest_anchor == number))
        if not len(near):
            if required or own:
                raise InputError.at(sample.file, "check.anchor", name=sample.name, time=time)
            folder.notes.append(Message("warn.no_anchor", {"name": sample.name, "time": time}))
            return np.empty(0)
        found.append(peaks.time[near[(distance[near] if own else -peaks.area[near]).argmin()]])
    return np.array(found)
