"""The peaks that the analyst has chosen to align on."""

import numpy as np

from fpatlas.data import Array, PeakTable
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.measurement import Job


def anchor_times(job: Job, peaks: PeakTable, required: bool, settings_file: str) -> Array:
    """Each anchor's time in this run: the largest peak near it, unless an edit gives the run's own.

    A run that lacks one gets none, and is aligned automatically, unless they are ``required``.
    """
    settings, wanted = job.settings, []
    for anchor in settings.anchors:
        if isinstance(anchor, str) and anchor not in settings.names:
            raise InputError.at(settings_file, "check.unknown_peak", setting="[peaks] anchors", name=anchor)
        wanted.append(settings.names[anchor] if isinstance(anchor, str) else anchor)
    wanted.sort()
    own = sorted(time for edit in job.edits for time in edit.anchors)
    if own and len(own) != len(wanted):
        raise InputError.at(
            settings_file, "check.anchor_count", name=job.name, n=len(own), expected=len(wanted)
        )
    reach = settings.max_drift or 0.05 * float(peaks.time.max(initial=0))
    found: list[float] = []
    for number, time in enumerate(own or wanted):
        distance = np.abs(peaks.time - time)
        nearest_anchor = np.abs(peaks.time[:, None] - np.array(own or wanted)[None, :]).argmin(axis=1)
        near = np.flatnonzero((distance <= reach) & (nearest_anchor == number))
        if not len(near):
            if required or own:
                raise InputError.at(job.file, "check.anchor", name=job.name, time=time)
            return np.empty(0)
        found.append(peaks.time[near[(distance[near] if own else -peaks.area[near]).argmin()]])
    return np.array(found)
