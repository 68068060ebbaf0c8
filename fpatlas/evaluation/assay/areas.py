"""A compound's peak area in each sample of a sequence, with every reason to doubt that area."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fpatlas.data import PeakTable
from fpatlas.evaluation.assay.doubts import Doubt
from fpatlas.evaluation.assay.overlaps import fitted_like_standards, hidden_by_neighbour
from fpatlas.evaluation.sequences.measured import MeasuredSequence
from fpatlas.evaluation.sequences.targets import Injection, Location, Target
from fpatlas.study.settings import Peaks
from fpatlas.wording import Message

_STANDARD_ERRORS = 2.0  # Standard errors on either side of a fitted area: its 95 % interval.
_ACCURACY = 0.05  # A fitted area is doubtful if that interval reaches further than this share of the area.
_TOO_BROAD = 1.5  # A peak that is this many times the compound's usual width probably contains two compounds.
_LEAST_SIGNAL_TO_NOISE_FOR_WIDTH = 10  # The measured width of a weaker peak is mostly noise.


@dataclass(frozen=True)
class Area:
    """``value`` is 0 if there is no peak, and NaN if it cannot be measured.

    ``time`` is that of the peak. The bounds of the ``doubts`` are areas. ``shaped_like`` is the standard
    whose width and tailing the peak was fitted with, if any.
    """

    value: float
    time: float = np.nan
    doubts: list[Doubt] = field(default_factory=list)
    shaped_like: str = ""


def areas_in_samples(sequence: MeasuredSequence, names: Sequence[str]) -> dict[str, dict[str, Area]]:
    """The areas by compound, then by the label of each batch run and recovery run.

    A compound whose retention time is unknown is left out.
    """
    samples, blanks = sequence.sequence.with_role("batch", "recovery"), sequence.sequence.with_role("blank")
    found: dict[str, dict[str, Area]] = {}
    for channel in dict.fromkeys(map(sequence.study.channel_of, names)):
        targets = {
            name: target
            for name in names
            if sequence.study.channel_of(name) == channel and (target := sequence.target(name, channel))
        }
        located = sequence.locate(samples, targets.values(), channel)
        in_blanks = sequence.locate(blanks, targets.values(), channel)
        runs, blank_runs = sequence.runs(samples, channel), sequence.runs(blanks, channel)
        runs = fitted_like_standards(sequence, runs, list(targets.values()), located, channel)
        for name, target in targets.items():
            locations = {label: own[target.name] for label, own in located.items()}
            widths = _widths(runs, locations)
            blank = _largest_in_blank(blank_runs, {run: own[target.name] for run, own in in_blanks.items()})
            found[name] = {}
            for run in runs:
                others = [width for label, width in widths.items() if label != run.label]
                area = _area(name, run, locations[run.label], _usual_width(target, others))
                if not area.value and not _was_recorded(target, run, sequence.study.settings.peaks):
                    told = {"name": name, "run": run.label, "time": target.time}
                    area = Area(np.nan, doubts=[Doubt(Message("doubt.not_recorded", told))])
                elif not area.value:
                    expected = locations[run.label].expected_time
                    area = Area(0.0, doubts=hidden_by_neighbour(name, target, run, expected))
                if _loses_shared_peak(target, area, locations[run.label], targets):
                    area = replace(area, value=np.nan)
                is_internal = name == sequence.study.internal.name
                found[name][run.label] = area if is_internal else _with_carry_over_doubt(name, area, blank)
    return found


def _area(name: str, run: Injection, location: Location, usual_width: float) -> Area:
    if not location.peaks:
        return Area(0.0)
    peaks, own = run.peaks, list(location.peaks)
    area, time = float(peaks.area[own].sum()), float(peaks.time[own[0]])
    told = {"name": name, "run": run.label, "time": time}
    doubts = []
    if location.rivals:
        areas = [area, *peaks.area[list(location.rivals)]]
        message = Message("doubt.rival", told | {"others": [f"{peaks.time[p]:.2f}" for p in location.rivals]})
        doubts.append(Doubt(message, 0.0 if location.may_be_absent else min(areas), max(areas)))
    elif location.may_be_absent:
        doubts.append(Doubt(Message("doubt.stray", told), 0.0, area))
    if location.unlike_spectrum:
        doubts.append(
            Doubt(Message("doubt.spectrum", told | {"cosine": location.spectral_cosine}), 0.0, area)
        )
    if peaks.saturated[own].any():
        doubts.append(Doubt(Message("doubt.saturated", told), area, np.inf, "saturated"))
    elif location.shared_with or (
        not run.assigned_to(name) and _width(peaks, own[0]) > _TOO_BROAD * usual_width
    ):
        doubts.append(Doubt(Message("doubt.fused", told), 0.0, area))
    spread = _STANDARD_ERRORS * float(np.nansum(peaks.error[own] * peaks.area[own]))
    if spread > _ACCURACY * area:
        doubts.append(Doubt(Message("doubt.area", told), max(area - spread, 0.0), area + spread))
    return Area(area, time, doubts, run.shaped_like.get(own[0], ""))


def _was_recorded(target: Target, run: Injection, settings: Peaks) -> bool:
    """Does the integrated part of the run cover the compound's time? If not, it is unknown, not absent."""
    trace = run.measured.trace
    start, end = trace.time[[0, -1]] if trace else settings.range or (-np.inf, np.inf)
    left_out = any(first <= target.time <= last for first, last in settings.exclude)
    return bool(start < target.time < end - np.nan_to_num(target.width)) and not left_out


def _loses_shared_peak(target: Target, area: Area, location: Location, targets: Mapping[str, Target]) -> bool:
    """Is another compound on the same peak, and expected nearer to it?

    Only the nearer compound gets the area, so that no sum counts the peak twice.
    """
    other = next((one for one in targets.values() if one.name == location.shared_with), None)
    if other is None:
        return False
    return (abs(target.time - area.time), target.name) > (abs(other.time - area.time), other.name)


def _width(peaks: PeakTable, peak: int) -> float:
    return (
        np.nan if peaks.signal_to_noise[peak] < _LEAST_SIGNAL_TO_NOISE_FOR_WIDTH else float(peaks.width[peak])
    )


def _widths(runs: Sequence[Injection], locations: Mapping[str, Location]) -> dict[str, float]:
    found = ((run, locations[run.label].peaks) for run in runs)
    return {run.label: width for run, own in found if own and (width := _width(run.peaks, own[0])) > 0}


def _usual_width(target: Target, in_other_samples: Sequence[float]) -> float:
    """The compound's median width in the other samples, between 1 and 1.5 times that in the standards.

    The samples' solvent may broaden the peak in all of them.
    """
    if not in_other_samples:
        return target.width
    usual = float(np.median(in_other_samples))
    return float(np.fmin(np.fmax(usual, target.width), _TOO_BROAD * target.width))


def _largest_in_blank(runs: Sequence[Injection], locations: Mapping[str, Location]) -> tuple[float, str]:
    shown = [
        (float(run.peaks.area[peak]), run.label)
        for run in runs
        if not locations[run.label].may_be_absent
        for peak in (*locations[run.label].peaks, *locations[run.label].rivals)
    ]
    return max(shown, default=(0.0, ""))


def _with_carry_over_doubt(name: str, area: Area, blank: tuple[float, str]) -> Area:
    """If a blank shows the compound, the true area may be lower by as much as the blank's."""
    shown, run = blank
    if not (shown > 0 and area.value > 0):
        return area
    message = Message("doubt.carry_over", {"name": name, "run": run, "percent": 100 * shown / area.value})
    doubt = Doubt(message, max(area.value - shown, 0.0), area.value, "carry_over", routine=True)
    return replace(area, doubts=[*area.doubts, doubt])
