"""Whether each sample shows the usual amount of the internal standard."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.assay.areas import Area
from fpatlas.evaluation.assay.doubts import Doubt
from fpatlas.evaluation.sequences.grouping import injection_volume
from fpatlas.evaluation.sequences.measured import MeasuredSequence
from fpatlas.wording import Message

_INTERNAL_RANGE = 1.05, 1.5
"""An area within the first factor of the usual one is never doubted, and beyond the second always."""
_INTERNAL_CONFIDENCE = 0.99
_GROSS_OUTLIER = 6  # Median absolute deviations: four standard deviations of a normal distribution.
_FEWEST_RUNS = 3  # Fewer show no scatter.


def with_usual_internal(sequence: MeasuredSequence, areas: Mapping[str, Area]) -> dict[str, Area]:
    """The internal standard's areas, with a doubt where one is far from those of the other runs.

    It may have been pipetted wrongly, or co-elute with another peak. Or the injection volume varied, which is
    what it should correct. So the right divisor lies between its own area and the usual one.
    """
    name = sequence.study.internal.name
    standards = sequence.standards(sequence.study.channel_of(name))
    in_standards = {
        standards.runs[number].label: float(standards.runs[number].injection.peaks.area[peak])
        for number, peak in standards.found.get(name, {}).items()
    }
    measured = in_standards | {label: area.value for label, area in areas.items() if area.value > 0}
    volumes = {s.label: injection_volume(s) for s in sequence.sequence.samples if s.label in measured}
    by_volume = all(volumes.values())
    logs = {label: np.log(measured[label] / ((by_volume and volumes[label]) or 1)) for label in measured}

    checked = dict(areas)
    for label, area in areas.items():
        others = np.array([own for other, own in logs.items() if other != label])
        if label not in logs or not in_standards:
            continue
        excess = _unexplained_log_deviation(
            logs[label], others, np.array([logs[run] for run in in_standards])
        )
        if excess:
            usual = area.value * float(np.exp(-excess))
            told = {"name": name, "run": label, "percent": 100 * area.value / usual}
            doubt = Doubt(Message("doubt.internal", told), min(area.value, usual), max(area.value, usual))
            checked[label] = replace(area, doubts=[*area.doubts, doubt])
    return checked


def _unexplained_log_deviation(own: float, others: Array, standards: Array) -> float:
    """How far a log area lies from the usual one, or 0 if it is within the scatter of the other runs."""
    most = np.log(_INTERNAL_RANGE[1])
    from_standards = own - float(np.median(standards))
    typical = _without_outliers(others)
    if len(typical) < _FEWEST_RUNS:
        return from_standards if abs(from_standards) > most else 0.0
    if _is_outside(own, typical):
        return own - float(typical.mean())
    # The standards may be the runs that were pipetted wrongly.
    apart = float(np.median(standards) - np.median(others))
    return from_standards if min(abs(from_standards), abs(apart)) > most else 0.0


def _without_outliers(logs: Array) -> Array:
    """The log areas without outliers, which would widen the scatter that a run is judged by.

    Gross outliers are found by their distance from the median, since several would mask each other. The rest
    are then tested one by one.
    """
    distance = np.abs(logs - np.median(logs))
    logs = logs[distance <= np.clip(_GROSS_OUTLIER * np.median(distance), *np.log(_INTERNAL_RANGE))]
    while len(logs) > 2 * _FEWEST_RUNS:
        furthest = int(np.abs(logs - np.median(logs)).argmax())
        if not _is_outside(logs[furthest], rest := np.delete(logs, furthest)):
            break
        logs = rest
    return logs


def _is_outside(own: float, others: Array) -> bool:
    """Does this value lie outside the prediction interval of the others?"""
    from scipy.special import stdtrit

    quantile = stdtrit(len(others) - 1, (1 + _INTERNAL_CONFIDENCE) / 2)
    predicted = quantile * others.std(ddof=1) * np.sqrt(1 + 1 / len(others))
    return bool(abs(own - others.mean()) > np.clip(predicted, *np.log(_INTERNAL_RANGE)))
