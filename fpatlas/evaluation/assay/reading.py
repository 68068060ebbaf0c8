"""Converting a compound's peak area in a sample to its concentration, with every doubt about it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fpatlas.evaluation.assay.areas import Area
from fpatlas.evaluation.assay.bracketing import bracket_of
from fpatlas.evaluation.assay.contents import Analyte, Preparation, Reading
from fpatlas.evaluation.assay.doubts import Doubt
from fpatlas.evaluation.assay.lines import Line
from fpatlas.evaluation.assay.volumes import Volumes
from fpatlas.wording import Message


@dataclass(frozen=True)
class Reader:
    """Reads the samples of one sequence. Mappings of runs are by their labels.

    ``areas`` are by compound first. ``internal`` has the areas of the internal standard, if there is one.
    ``batches_before`` places the runs among the standards, if they are to be bracketed.
    """

    areas: Mapping[str, Mapping[str, Area]]
    internal: Mapping[str, Area] | None
    volumes: Volumes
    batches_before: Mapping[str, int] | None

    def read(self, analyte: Analyte, preparation: Preparation) -> Reading:
        run, line = preparation.entry.label, analyte.line
        told = {"name": analyte.name, "run": run}
        if analyte.name not in self.areas:
            return Reading(preparation, analyte, doubts=[Doubt(Message("doubt.unnamed", told))])
        area = self.areas[analyte.name][run]
        internal = Area(1.0) if self.internal is None else self.internal.get(run, Area(0.0))
        if not internal.value > 0:
            return Reading(preparation, analyte, doubts=[Doubt(Message("doubt.no_internal", told))])

        doubts = list(line.doubts)
        if run in self.volumes.unknown:
            doubts.append(Doubt(Message("doubt.no_injection_volume", {"names": [run]})))
        reading = Reading(
            preparation,
            analyte,
            area=area.value,
            time=area.time,
            shaped_like=area.shaped_like,
            internal=None if self.internal is None else internal.value,
            relative_volume=self.volumes.relative(run),
        )
        if np.isnan(area.value):
            return replace(reading, doubts=doubts + area.doubts)

        bracket = None if self.batches_before is None else bracket_of(line, self.batches_before[run])
        factor, response = analyte.factor or 1.0, bracket.response if bracket else 1.0

        def from_line(own: float, divisor: float) -> float:
            ratio = factor * own / divisor / response if divisor > 0 else np.inf
            return max(float(line.fit.concentration(ratio)), 0.0)

        def as_concentration(own: float) -> float:
            return from_line(own, internal.value) if own else 0.0

        value = as_concentration(area.value)
        of_area = [
            replace(one, least=as_concentration(one.least), most=as_concentration(one.most))
            for one in area.doubts
        ]
        # If all possible values are below the calibrated range, a doubt about the peak changes nothing.
        doubts += [one for one in of_area if not line.placed(max(one.most, value))[0].startswith("below")]
        if not area.value:
            return replace(reading, from_line=0.0, doubts=doubts)
        doubts += [
            replace(one, least=from_line(area.value, one.most), most=from_line(area.value, one.least))
            for one in internal.doubts
        ]
        of_standards = analyte.checked.doubts(value, bracketed=bracket is not None)
        if bracket:
            ratio = factor * area.value / internal.value
            of_standards += bracket.doubts(line, ratio, run, analyte.checked.agreement)
        doubts += [doubt for doubt in of_standards if not _stays_out_of_range(line, doubt)]
        return replace(reading, bracket=bracket, from_line=value, doubts=doubts)


def _stays_out_of_range(line: Line, doubt: Doubt) -> bool:
    """Is the value out of range whatever the truth about this doubt? The doubt then adds nothing."""
    low, high = line.placed(doubt.least), line.placed(doubt.most)
    # Standards that disagree raise the LOQ, and are then the cause of that mark.
    raises_loq = doubt.message.key == "doubt.standards_disagree" and low[0] == "below_loq"
    return bool(low[0]) and low[1:] == high[1:] and not raises_loq
