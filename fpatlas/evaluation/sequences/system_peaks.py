"""How far a sequence's samples are shifted against its standards, as the peaks of the system itself show.

A standard has none of the herb's pattern, but every injection has the peaks of the solvent and the eluent.
These need not move as the compounds do. So they count only if, from run to run, they are seen to: the
compound's time is regressed on their shift, as on a covariate.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import stdtrit

from fpatlas.data import Array
from fpatlas.evaluation.sequences.pattern import shift_of_system_peaks
from fpatlas.evaluation.sequences.targets import Injection, Target

_RISK = 0.01  # That peaks which do not move with the compound seem to.


def system_shifts(
    targets: Sequence[Target], standards: Sequence[Injection], samples: Sequence[Injection]
) -> dict[str, float]:
    """By label, each run's shift as a share of the time; NaN where the system's peaks do not show it."""
    tables = [target.in_standards for target in targets if target.in_standards is not None]
    labels = {label for table in tables for label in table.name}
    standards = [run for run in standards if run.label in labels]
    if not standards:
        return {}
    # The weakest standard has the fewest impurities.
    weakest = min(standards, key=lambda run: run.all_peaks.area.sum())
    own = np.concatenate([table.time[table.name == weakest.label] for table in tables])
    peaks = weakest.all_peaks
    is_compound = ~(np.abs(peaks.time[:, None] - own).min(axis=1) > peaks.width)
    # The solvent front hardly moves, whatever the compounds do.
    system = peaks.take(~is_compound & (peaks.time > own.min() / 3) & (peaks.area > 0))
    return {run.label: shift_of_system_peaks(system, run.all_peaks) for run in (*standards, *samples)}


def expected_offsets(
    target: Target, shifts: Mapping[str, float], groups: Sequence[Mapping[str, float]]
) -> list[float]:
    """For each group of samples, how many minutes after the standards the compound is expected; else 0.

    A group has, by label, how late each of its runs is at the compound's time, against the group's mean.
    """
    if target.in_standards is None:
        return [0.0] * len(groups)
    late = dict(zip(target.in_standards.name, target.in_standards.time - target.time, strict=True))
    standards, *samples = (_pairs(one, shifts, target.time) for one in (late, *groups))
    slope = _slope([standards, *samples]) if len(standards) else 0.0
    if not slope:
        return [0.0] * len(groups)

    def intercept(pairs: Array) -> float:
        return float(np.mean(pairs[:, 1] - slope * pairs[:, 0]))

    return [intercept(standards) - intercept(pairs) if len(pairs) else 0.0 for pairs in samples]


def _pairs(late: Mapping[str, float], shifts: Mapping[str, float], time: float) -> Array:
    """A row for each run: how late the system's peaks make it at this time, and how late it is."""
    rows = np.array([(time * shifts.get(label, np.nan), own) for label, own in late.items()])
    return np.asarray(rows[np.isfinite(rows[:, 0])])


def _slope(groups: Sequence[Array]) -> float:
    """Within the groups, and at most 1. It is 0 unless it is significantly above that."""
    groups = [pairs for pairs in groups if len(pairs)]
    x, y = np.vstack([pairs - pairs.mean(axis=0) for pairs in groups]).T
    freedom = len(x) - len(groups) - 1
    if freedom < 1 or not x.any():
        return 0.0
    slope = x @ y / (x @ x)
    error = np.sqrt(((y - slope * x) ** 2).sum() / freedom / (x @ x))
    return float(min(slope, 1)) if slope > stdtrit(freedom, 1 - _RISK) * error else 0.0
