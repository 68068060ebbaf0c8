"""Each compound's calibration line in one sequence, and the standards' back-calculated concentrations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError, NotApplicable
from fpatlas.evaluation.assay.doubts import Doubt
from fpatlas.evaluation.assay.volumes import Volumes
from fpatlas.evaluation.sequences.measured import MeasuredSequence
from fpatlas.evaluation.sequences.standard_peaks import StandardRun
from fpatlas.methods._calibration import Calibration, calibrate
from fpatlas.methods._statistics import LIMIT_TOLERANCE
from fpatlas.study.settings.assay import Assay
from fpatlas.wording import Message

# Concentrations within this ratio are one level, such as two weighings of one standard.
_SAME_LEVEL_RATIO = 1.2


@dataclass(frozen=True)
class Point:
    """One injection of a standard.

    ``concentration`` is corrected for purity, and scaled to the sequence's usual injection volume. ``area``
    is relative to the internal standard, if there is one. ``batches_before`` counts the samples that were
    injected before it, so standards that follow one another have the same number.
    """

    run: str
    concentration: float
    area: float
    purity: float = 100.0
    injection_volume: float | None = None
    batches_before: int = 0
    saturated: bool = False


@dataclass(frozen=True)
class Line:
    """``points`` are in order of concentration. ``fitted`` leaves out those that only bracket the samples.

    With one level, the range in ``fit`` is the one that [assay] one_level allows. ``doubts`` hold for every
    value that is read from it.
    """

    name: str
    sequence: str
    fit: Calibration
    points: list[Point]
    fitted: list[Point]
    injection_volume: float | None = None
    doubts: Sequence[Doubt] = ()

    @property
    def runs(self) -> list[str]:
        return [point.run for point in self.points]

    @property
    def concentration(self) -> Array:
        return np.array([point.concentration for point in self.points])

    @property
    def area(self) -> Array:
        return np.array([point.area for point in self.points])

    @property
    def purity(self) -> float:
        return float(np.median([point.purity for point in self.points]))

    @property
    def levels(self) -> int:
        return 1 if len(grouped_by_level(self.fitted)) == 1 else len({p.concentration for p in self.fitted})

    @property
    def found(self) -> Array:
        return self.fit.concentration(self.area)

    @property
    def deviation(self) -> Array:
        """The error of each standard's back-calculated concentration, in percent."""
        return np.asarray(100 * (self.found / self.concentration - 1))

    def placed(self, value: float) -> tuple[str, float, float]:
        """The mark of a value outside the calibrated range, and the lowest and highest that it could be.

        Of such a value, it is known only on which side of the range it lies.
        """
        fit = self.fit
        lowest = float(np.fmax(fit.low, fit.loq))
        if value > fit.high * (1 + LIMIT_TOLERANCE):
            return "above_range", fit.high, np.inf
        if value < lowest * (1 - LIMIT_TOLERANCE):
            return "below_loq" if value < fit.loq else "below_range", 0.0, lowest
        return "", value, value


def grouped_by_level(points: Sequence[Point]) -> list[list[Point]]:
    """The injections by level, lowest first. Two weighings of one standard are one level."""
    levels: list[list[Point]] = []
    for point in sorted(points, key=lambda point: point.concentration):
        if levels and point.concentration <= _SAME_LEVEL_RATIO * levels[-1][0].concentration:
            levels[-1].append(point)
        else:
            levels.append([point])
    return levels


def fit_line(sequence: MeasuredSequence, name: str, volumes: Volumes) -> Line | None:
    """None if no standard of the sequence has a stated amount of this compound."""
    assay, notes = sequence.study.settings.assay, sequence.study.folder.notes
    points = _points(sequence, name, volumes)
    if not points:
        return None
    saturated = [point.run for point in points if point.saturated]
    if 0 < len(saturated) < len(points):
        notes.append(Message("warn.saturated_level", {"name": name, "runs": saturated}))
        points = [point for point in points if not point.saturated]
    fitted = _series_with_most_levels(points) if assay.bracket and sequence.sequence.ordered else points
    try:
        fit = _fit(fitted, assay)
    except NotApplicable as error:
        time = sequence.standards(sequence.study.channel_of(name)).targets[name].time
        values = {"name": name, "low": points[0].run, "high": points[-1].run, "time": f"{time:.2f}"}
        key = "assay.falling" if error.reason.key == "why.falling_line" else error.reason.key
        raise _error(sequence, key, values, points[-1].run) from None

    doubts = []
    if doubt := sequence.standards(sequence.study.channel_of(name)).doubts.get(name):
        notes.append(doubt)
        doubts.append(Doubt(doubt))
    if unknown := [point.run for point in points if point.run in volumes.unknown]:
        doubts.append(Doubt(Message("doubt.no_injection_volume", {"names": unknown})))
    if points[0].saturated:
        doubts.append(Doubt(Message("doubt.saturated_standard", {"name": name}), reason="saturated"))
    return Line(name, sequence.name, fit, points, fitted, volumes.usual, doubts)


def _series_with_most_levels(points: list[Point]) -> list[Point]:
    """The consecutive standards that have the most levels. Check standards between samples are left out."""
    series: dict[int, list[Point]] = {}
    for point in points:
        series.setdefault(point.batches_before, []).append(point)
    levels = {place: len(grouped_by_level(own)) for place, own in series.items()}
    most = max(levels.values())
    return [point for point in points if most == 1 or levels[point.batches_before] == most]


def _fit(points: Sequence[Point], assay: Assay) -> Calibration:
    concentration, area = np.array([(point.concentration, point.area) for point in points]).T
    if len(grouped_by_level(points)) > 1:
        return calibrate(concentration, area, assay.fit, assay.weight)
    if assay.fit == "log":
        raise NotApplicable.because("assay.log_needs_levels")
    level = float(concentration.mean())
    fit = calibrate(np.full(len(area), level), area * level / concentration)
    return replace(fit, low=level * assay.one_level[0] / 100, high=level * assay.one_level[1] / 100)


def _points(sequence: MeasuredSequence, name: str, volumes: Volumes) -> list[Point]:
    """The points of the line. Only the lowest levels may lack the peak, as too small to detect."""
    standards = sequence.standards(sequence.study.channel_of(name))
    found = standards.found.get(name, {})
    amounts = {
        number: run.held[name] * volumes.relative(run.label)
        for number, run in enumerate(standards.runs)
        if run.held.get(name, 0) > 0
    }
    lowest_seen = min((amount for number, amount in amounts.items() if number in found), default=0)
    before, points = batches_before(sequence), []
    for number, amount in amounts.items():
        run = standards.runs[number]
        if number not in found:
            if amount >= lowest_seen:
                raise _error(sequence, "assay.no_peak", {"name": name, "run": run.label}, run.label)
            sequence.study.folder.notes.append(Message("warn.level_unseen", {"name": name, "run": run.label}))
            continue
        peaks, purity = run.injection.peaks, _purity(sequence, run, name)
        internal, internal_saturated = _internal_area(sequence, number)
        point = Point(
            run=run.label,
            concentration=amount * (purity / 100),
            area=float(peaks.area[found[number]]) / internal,
            purity=purity,
            injection_volume=volumes.by_run.get(run.label),
            batches_before=before[run.label],
            saturated=bool(peaks.saturated[found[number]]) or internal_saturated,
        )
        points.append(point)
    return sorted(points, key=lambda point: point.concentration)


def batches_before(sequence: MeasuredSequence) -> dict[str, int]:
    """For each run, how many samples were injected before it."""
    counts, count = {}, 0
    for sample in sequence.sequence.samples:
        counts[sample.label] = count
        count += sample.entry.role in ("batch", "recovery")
    return counts


def _purity(sequence: MeasuredSequence, run: StandardRun, name: str) -> float:
    """The purity of this compound's reference substance in this run, in percent.

    The purity in the run's own row has priority. In a mixed standard that value covers all compounds, so a
    purity that the study states for the compound has priority over it.
    """

    def stated_in(assay: Assay) -> float | None:
        return next((value for own, value in assay.purity.items() if own.casefold() == name.casefold()), None)

    study = sequence.study
    is_mixture = len(set(run.held) - {study.internal.name}) > 1
    for_compound = stated_in(study.folder.settings.assay) if is_mixture else None
    return for_compound or run.injection.sample.entry.purity or stated_in(study.settings.assay) or 100.0


def _internal_area(sequence: MeasuredSequence, number: int) -> tuple[float, bool]:
    """The internal standard's area in a calibration run, or 1, and whether its peak is saturated."""
    if not (name := sequence.study.internal.name):
        return 1.0, False
    standards = sequence.standards(sequence.study.channel_of(name))
    run, peak = standards.runs[number], standards.found.get(name, {}).get(number)
    if peak is None:
        raise _error(sequence, "assay.no_internal", {"name": name, "run": run.label}, run.label)
    return float(run.injection.peaks.area[peak]), bool(run.injection.peaks.saturated[peak])


def _error(sequence: MeasuredSequence, key: str, values: dict[str, str], label: str) -> InputError:
    """An error at this run's row of amounts.csv."""
    amounts = sequence.study.amounts
    assert amounts is not None
    line = next(run.line for run in sequence.standards().runs if run.label == label)
    return InputError(Message(key, values, amounts.file, line))
