"""A compound's peak in a sample's run to its concentration, and to how far that can be trusted."""

from dataclasses import dataclass, field

import numpy as np

from fpatlas.evaluation.assay.compounds import Compound, edited_peaks, peak_of
from fpatlas.evaluation.assay.contents import WHOLE, Analyte, Preparation, Reading
from fpatlas.evaluation.assay.lines import MOST_DEVIATION, Line
from fpatlas.evaluation.chromatography.reference import MatchedRun, Reference
from fpatlas.study.loading import Sample
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

_POSSIBLE = 1.1  # Of the sample's mass: a pure substance may read a little high, but no more.
_ERRORS = 3.0  # Standard errors on either side of a fitted area.
_ON_THE_EDGE = 1e-9


@dataclass(frozen=True)
class _Area:
    """The true area lies from ``least`` to ``most`` times this one. ``doubts`` say why."""

    value: float
    least: float = 1.0
    most: float = 1.0
    doubts: list[Message] = field(default_factory=list)


@dataclass(frozen=True)
class Reader:
    """Reads the runs of samples. ``internal`` is the internal standard, if there is one."""

    settings: Settings
    reference: Reference
    internal: Compound | None

    def read(self, analyte: Analyte, sample: Sample, run: MatchedRun, preparation: Preparation) -> Reading:
        compound, line = analyte.compound, analyte.line
        told = {"name": compound.name, "run": sample.entry.label}
        unknown = (np.nan, None, np.nan, 0.0, np.inf, "not_measured")
        if np.isnan(compound.time):
            return Reading(preparation, *unknown, [compound.doubt or Message("doubt.unnamed", told)])
        added = self._area(self.internal, sample, run) if self.internal else _Area(1.0)
        if added is None or not added.least:
            return Reading(preparation, *unknown, [Message("doubt.no_internal", told)])
        internal, doubts = added.value if self.internal else None, [compound.doubt] if compound.doubt else []
        area = self._area(compound, sample, run)
        if area is None:
            most = np.inf if doubts else float(np.fmin(line.fit.lod, line.fit.low))
            return Reading(preparation, 0.0, internal, 0.0, 0.0, most, "not_detected", doubts)

        response = (analyte.factor or 1.0) * area.value / added.value
        shares = np.array([1.0, area.least / added.most, area.most / added.least])
        value, low, high = np.maximum(line.fit.concentration(response * shares), 0).tolist()
        mark, least, most = _placed(line, value)[0], _placed(line, low)[1], _placed(line, high)[2]
        doubts += [Message("doubt.line", {"name": line.name})] if line.poor else []
        if preparation.report and value * preparation.scale > _POSSIBLE * WHOLE[preparation.report]:
            doubts.append(Message("doubt.impossible", told))
        if doubts:
            least, most = 0.0, np.inf
        elif not mark and (off := line.deviation_near(value)) > MOST_DEVIATION:
            least, most = least / (1 + off / 100), most / (1 - off / 100) if off < 100 else np.inf
            doubts = [Message("doubt.read_back", {"name": line.name, "off": off})]
        doubts += area.doubts + added.doubts
        shown = "doubtful" if doubts else mark
        return Reading(preparation, area.value, internal, value, least, most, shown, doubts, not mark)

    def _area(self, compound: Compound, sample: Sample, run: MatchedRun) -> _Area | None:
        peaks, told = run.peaks, {"name": compound.name, "run": sample.entry.label}
        for one in (one for one in run.sums if compound.peak in one.columns):
            total = float(peaks.area[list(one.peaks)].sum())
            told_of_sum = told | {"time": peaks.time[one.peaks[0]]}
            if len(one.columns) > 1:
                return _Area(total, 0.0, 1.0, [Message("doubt.fused", told_of_sum)])
            if one.doubtful:
                return _Area(total, 0.0, 1.0, [Message("doubt.peak", told_of_sum)])
            return _Area(total)
        edited = list(edited_peaks(self.settings, sample.entry, peaks))
        peak, stray = peak_of(self.reference, compound, run, sample.run.matched, edited)
        if peak is None:
            return None
        area, found = float(peaks.area[peak]), told | {"time": peaks.time[peak]}
        if stray:
            return _Area(area, 0.0, 1.0, [Message("doubt.stray", found)])
        if run.doubtful[peak]:
            return _Area(area, 0.0, np.inf, [Message("doubt.peak", found)])
        if peaks.doubtful[peak]:
            spread = _ERRORS * float(peaks.error[peak])
            return _Area(area, max(1 - spread, 0.0), 1 + spread, [Message("doubt.area", found)])
        return _Area(area)


def _placed(line: Line, value: float) -> tuple[str, float, float]:
    """Beyond the calibration, all that is known of a concentration is on which side it lies."""
    fit = line.fit
    lowest = float(np.fmax(fit.low, fit.loq))
    if value > fit.high * (1 + _ON_THE_EDGE):
        return "above_range", fit.high, np.inf
    if value < lowest * (1 - _ON_THE_EDGE):
        return "below_loq" if value < fit.loq else "below_range", 0.0, lowest
    return "", value, value
