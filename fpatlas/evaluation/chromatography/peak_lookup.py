"""Finding the peaks that the settings refer to, by name or by time."""

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.study.folder import Folder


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
