"""A compound that overlaps another in a sample. Its standard shows what shape its peak has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fpatlas.data import WIDTH_PER_SIGMA, PeakTable
from fpatlas.evaluation.assay.doubts import Doubt
from fpatlas.evaluation.chromatography.measurement import snap
from fpatlas.evaluation.sequences.measured import MeasuredSequence
from fpatlas.evaluation.sequences.targets import Injection, Location, Target
from fpatlas.wording import Message

_WORTH_A_SECOND_FIT = 0.01  # The standard error of an area. A smaller one is below an injection's own.
_CLEAR_FOOT = 40  # Signal to noise. In a weaker peak, the foot that gives the tailing factor is in the noise.
_AREA_PER_HEIGHT_AND_WIDTH = 60 * np.sqrt(2 * np.pi) / WIDTH_PER_SIGMA  # Of a Gaussian, in seconds a minute.


def fitted_like_standards(
    sequence: MeasuredSequence,
    runs: Sequence[Injection],
    targets: Sequence[Target],
    located: Mapping[str, Mapping[str, Location]],
    channel: str | None,
) -> list[Injection]:
    """The runs, with each compound's uncertain area from a fit that knows its standard's width and tailing.

    ``located`` is by the run's label, then by the compound's name.
    """
    shapes = {run.label: _shapes_wanted(run, targets, located[run.label]) for run in runs}
    uncertain = [run for run in runs if len(shapes[run.label])]
    again = sequence.measured([run.sample for run in uncertain], channel, shapes)
    refitted = {
        run.label: _with_areas(run, shapes[run.label], second.peaks)
        for run, second in zip(uncertain, again, strict=True)
    }
    return [refitted.get(run.label, run) for run in runs]


def _shapes_wanted(run: Injection, targets: Sequence[Target], located: Mapping[str, Location]) -> PeakTable:
    """The time of each uncertain peak, with the shape and the name of the standard nearest to it in area."""
    rows = []
    for target in targets:
        own, standards = located[target.name].peaks, target.in_standards
        if standards is None or len(own) != 1 or not run.peaks.error[own[0]] > _WORTH_A_SECOND_FIT:
            continue
        is_clear = (standards.signal_to_noise >= _CLEAR_FOOT) & ~standards.saturated
        clear = standards.take(is_clear & np.isfinite(standards.width + standards.tailing))
        if len(clear):
            at = int(np.abs(np.log(clear.area / run.peaks.area[own[0]])).argmin())
            rows.append((run.peaks.time[own[0]], clear.width[at], clear.tailing[at], clear.name[at]))
    time, width, tailing, name = zip(*rows, strict=True) if rows else ((),) * 4
    return PeakTable.of(time, width=width, tailing=tailing, name=name)


def _with_areas(run: Injection, shapes: PeakTable, second: PeakTable) -> Injection:
    """Only the compounds' own peaks change, so that every peak keeps its place in the table."""
    area, error, shaped_like = run.peaks.area.copy(), run.peaks.error.copy(), {}
    for time, standard in zip(shapes.time, shapes.name, strict=True):
        peak, refitted = int(np.searchsorted(run.peaks.time, time)), snap(second, time)
        if refitted is None or np.isnan(second.error[refitted]) or second.area[refitted] == area[peak]:
            continue
        # If the second fit lost the peak, the nearest is a neighbour.
        if np.abs(run.peaks.time - second.time[refitted]).argmin() == peak:
            area[peak], error[peak] = second.area[refitted], second.error[refitted]
            shaped_like[peak] = str(standard)
    measured = replace(run.measured, peaks=replace(run.peaks, area=area, error=error))
    return replace(run, measured=measured, shaped_like=shaped_like)


def hidden_by_neighbour(name: str, target: Target, run: Injection, time: float) -> list[Doubt]:
    """For a compound without a peak at the ``time`` where it is expected: could another peak cover it?

    It can be no higher than the whole signal there. A vendor's areas cannot be compared with the signal.
    """
    peaks, trace, signal = run.peaks, run.measured.trace, run.measured.signal
    covering = np.flatnonzero((peaks.start < time) & (time < peaks.end) & np.isfinite(peaks.origin))
    covering = np.setdiff1d(covering, list(run.assigned))
    if not len(covering) or trace is None or signal is None or not target.width > 0:
        return []
    height = np.interp(time, np.linspace(trace.time[0], trace.time[-1], len(signal)), signal)
    most = float(_AREA_PER_HEIGHT_AND_WIDTH * height * target.width)
    told = {"name": name, "run": run.label, "time": float(peaks.time[covering[0]]), "expected": time}
    return [Doubt(Message("doubt.hidden", told), 0.0, most)] if most > 0 else []
