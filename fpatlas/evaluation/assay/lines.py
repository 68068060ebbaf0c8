"""Each compound's calibration line, and its standards read back from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError, NotApplicable
from fpatlas.evaluation.assay.compounds import Compound, known_name
from fpatlas.evaluation.assay.standards import Standards
from fpatlas.methods._calibration import Calibration, calibrate
from fpatlas.study.folder import Folder
from fpatlas.study.settings.assay import Assay
from fpatlas.wording import Message

LEAST_R = 0.99  # Far below any working assay's: a level is mistyped, or the detector is saturated.
MOST_DEVIATION = 15.0  # Percent, of a standard read back from its line.
_LEVELS_TO_SPARE = 4  # With one left out, three still show a line.
_ONE_LEVEL = 1.2  # Two weighings of one standard differ by less; a line through them would be noise.


@dataclass(frozen=True)
class Line:
    """``concentration`` is corrected for purity, and ``area`` is relative to the internal standard if any.

    With one level, the range in ``fit`` is the one that [assay] one_level allows.
    """

    compound: Compound
    fit: Calibration
    purity: float
    runs: list[str]
    concentration: Array
    area: Array

    @property
    def name(self) -> str:
        return self.compound.name

    @property
    def levels(self) -> int:
        return 1 if _is_one_level(self.concentration) else len(set(self.concentration))

    @property
    def found(self) -> Array:
        return self.fit.concentration(self.area)

    @property
    def deviation(self) -> Array:
        """In percent of each standard's concentration."""
        return np.asarray(100 * (self.found / self.concentration - 1))

    @cached_property
    def astray(self) -> bool:
        """Whether the other levels fail to bear out an upper standard.

        These steer the line, so a mistyped one still reads back well from it, and r hardly suffers.
        """
        levels = np.unique(self.concentration)
        if self.levels < _LEVELS_TO_SPARE:
            return False
        for level in levels[levels >= min(levels[-2], levels[-1] / 2)]:
            own = self.concentration == level
            if _is_one_level(self.concentration[~own]):
                continue
            expected = np.polyval(np.polyfit(self.concentration[~own], self.area[~own], 1), level)
            if 100 * abs(self.area[own].mean() - expected) > MOST_DEVIATION * abs(self.fit.slope) * level:
                return True
        return False

    @property
    def poor(self) -> bool:
        return self.fit.r < LEAST_R or self.astray

    def deviation_near(self, concentration: float) -> float:
        """The largest at the level nearest to this concentration."""
        distance = np.abs(np.log(self.concentration / max(concentration, self.concentration.min())))
        return float(np.abs(self.deviation[distance == distance.min()]).max())


def fit_lines(folder: Folder, assay: Assay, standards: Standards) -> list[Line]:
    names = standards.amounts.compounds
    purity = {name.casefold(): value for name, value in assay.purity.items()}
    for name in folder.settings.assay.purity:
        known_name(folder, name, names, "[assay] purity")
    lines = []
    for compound in standards.compounds:
        numbers = _usable(folder, standards, compound)
        if not numbers:
            continue
        runs, own = [standards.runs[n] for n in numbers], purity.get(compound.name.casefold(), 100.0)
        concentration = np.array([run.held[compound.name] for run in runs]) * (own / 100)
        area = np.array([_area(standards, compound, number) for number in numbers])
        try:
            fit = _fit(concentration, area, assay)
        except NotApplicable:
            ends = [runs[concentration.argmin()], runs[concentration.argmax()]]
            values = {"name": compound.name, "low": ends[0].entry.label, "high": ends[1].entry.label}
            values |= {"time": f"{runs[0].peaks.time[compound.found[numbers[0]]]:.2f}"}
            raise InputError(Message("assay.falling", values, standards.amounts.file, ends[1].line)) from None
        order = np.argsort(concentration, kind="stable")
        labels = [runs[i].entry.label for i in order]
        lines.append(Line(compound, fit, own, labels, concentration[order], area[order]))
        folder.notes.extend(_about(lines[-1]))
    return lines


def _is_one_level(concentration: Array) -> bool:
    return bool(concentration.max() <= _ONE_LEVEL * concentration.min())


def _fit(concentration: Array, area: Array, assay: Assay) -> Calibration:
    if not _is_one_level(concentration):
        return calibrate(concentration, area, assay.fit, assay.weight)
    level = float(concentration.mean())
    fit = calibrate(np.full(len(area), level), area * level / concentration)
    return replace(fit, low=level * assay.one_level[0] / 100, high=level * assay.one_level[1] / 100)


def _usable(folder: Folder, standards: Standards, compound: Compound) -> list[int]:
    """The runs with a stated amount. Only the lowest levels may lack the peak: they are too faint to see."""
    levels = {n: run.held[compound.name] for n, run in enumerate(standards.runs) if compound.name in run.held}
    stated = [n for n, level in levels.items() if level > 0]
    seen = [n for n in stated if n in compound.found]
    for number in (n for n in stated if n not in seen):
        run = standards.runs[number]
        values = {"name": compound.name, "run": run.entry.label}
        if levels[number] >= min((levels[n] for n in seen), default=0):
            raise InputError(Message("assay.no_peak", values, standards.amounts.file, run.line))
        folder.notes.append(Message("warn.level_unseen", values))
    return seen


def _area(standards: Standards, compound: Compound, number: int) -> float:
    run, internal = standards.runs[number], standards.internal
    area = float(run.peaks.area[compound.found[number]])
    if internal is None:
        return area
    if number not in internal.found:
        values = {"name": internal.name, "run": run.entry.label}
        raise InputError(Message("assay.no_internal", values, standards.amounts.file, run.line))
    return area / float(run.peaks.area[internal.found[number]])


def _about(line: Line) -> list[Message]:
    off = [run for run, own in zip(line.runs, line.deviation, strict=True) if abs(own) > MOST_DEVIATION]
    if line.poor:
        return [Message("warn.poor_line", {"name": line.name, "r": line.fit.r})]
    return (
        [Message("warn.read_back", {"name": line.name, "runs": off, "most": MOST_DEVIATION})] if off else []
    )
