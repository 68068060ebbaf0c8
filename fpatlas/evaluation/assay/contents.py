"""Converting concentrations to contents, and averaging the replicates of a batch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation.assay.bracketing import Bracket
from fpatlas.evaluation.assay.doubts import Doubt, combined_bounds
from fpatlas.evaluation.assay.line_checks import CheckedLine
from fpatlas.evaluation.assay.lines import Line
from fpatlas.methods._statistics import rsd
from fpatlas.study.batch_list import Entry
from fpatlas.study.concentration_units import concentration_unit
from fpatlas.study.folder import Folder
from fpatlas.study.settings.assay import Assay
from fpatlas.wording import Message

MARKS = ("not_measured", "doubtful", "above_range", "below_loq", "below_range", "not_detected")
"""The reasons why a content is marked as uncertain. If several apply, the first is shown."""
WHOLE = {"%": 100.0, "mg/g": 1000.0}


@dataclass(frozen=True)
class Analyte:
    """A compound and the calibration line that quantifies it: its own, or another's with a factor."""

    name: str
    checked: CheckedLine
    factor: float | None = None

    @property
    def line(self) -> Line:
        return self.checked.line


@dataclass(frozen=True)
class Preparation:
    """How a run's solution was made. ``to_milligrams`` turns the calibration's unit into mg/mL."""

    entry: Entry
    volume: float | None
    report: str | None
    to_milligrams: float

    @property
    def dilution(self) -> float:
        return self.entry.dilution or 1.0

    @property
    def strength(self) -> float:
        """Dry sample per volume injected, in mg/mL, as far as the list says."""
        dry = (self.entry.mass or 1.0) * (1 - (self.entry.moisture or 0.0) / 100)
        return dry / ((self.volume or 1.0) * self.dilution)

    @property
    def scale(self) -> float:
        """The content at a concentration of 1."""
        return self.to_milligrams * WHOLE[self.report] / self.strength if self.report else self.dilution


@dataclass(frozen=True)
class Reading:
    """One compound in one run. ``analyte`` is None if the run's sequence has no line for it.

    ``area`` is divided by ``internal``, the area of the internal standard, and by the ``bracket``'s response.
    The line then gives ``from_line``, a concentration at the standards' injection volume; this run's was
    ``relative_volume`` times that. The bounds of the ``doubts`` are on the scale of ``from_line``.
    ``shaped_like`` is the standard whose width and tailing the peak was fitted with, if any.
    """

    preparation: Preparation
    analyte: Analyte | None = None
    area: float = np.nan
    time: float = np.nan
    internal: float | None = None
    bracket: Bracket | None = None
    from_line: float = np.nan
    relative_volume: float = 1.0
    doubts: Sequence[Doubt] = ()
    shaped_like: str = ""

    @property
    def concentration(self) -> float:
        return self.from_line / self.relative_volume

    @property
    def content(self) -> float:
        return self.concentration * self.preparation.scale

    @property
    def _range_mark(self) -> str:
        if self.analyte is None or np.isnan(self.from_line):
            return "not_measured"
        return self.analyte.line.placed(self.from_line)[0] if self.area else "not_detected"

    @property
    def in_range(self) -> bool:
        return not self._range_mark

    @property
    def marking_doubts(self) -> list[Doubt]:
        return [doubt for doubt in self.doubts if doubt.marks(self.from_line)]

    @property
    def mark(self) -> str:
        has_value = self._range_mark not in ("not_measured", "not_detected")
        return "doubtful" if has_value and self.marking_doubts else self._range_mark

    def bounds(self, counts: Callable[[Doubt], bool]) -> tuple[float, float]:
        """The lowest and highest possible content, given the calibrated range and the doubts that count."""
        if self.analyte is None or np.isnan(self.from_line):
            return 0.0, np.inf
        line, doubts = self.analyte.line, [doubt for doubt in self.doubts if counts(doubt)]
        least, most = combined_bounds(self.from_line, doubts)
        if self.area:
            least, most = line.placed(least)[1], line.placed(most)[2]
        else:
            most = max(most, float(np.fmin(line.fit.lod, line.fit.low)))
        scale = self.preparation.scale / self.relative_volume
        return least * scale, most * scale


@dataclass(frozen=True)
class Content:
    """A compound in a batch, or a sum: ``parts`` has each compound's readings, one per replicate.

    A sum is multiplied by ``times``. ``implausible`` says why the value cannot be right, if it cannot.
    """

    batch: str
    name: str
    parts: Sequence[Sequence[Reading]]
    times: float = 1.0
    implausible: Message | None = None

    @property
    def readings(self) -> list[Reading]:
        return [reading for part in self.parts for reading in part]

    @property
    def sequences(self) -> list[str]:
        return list(dict.fromkeys(reading.preparation.entry.sequence for reading in self.parts[0]))

    def _by_run(self, figure: Callable[[Reading], float]) -> list[float]:
        return [self.times * sum(map(figure, run)) for run in zip(*self.parts, strict=True)]

    @property
    def concentration(self) -> float:
        return float(np.mean(self._by_run(lambda reading: reading.concentration)))

    @property
    def replicates(self) -> list[float]:
        return self._by_run(lambda reading: reading.content)

    @property
    def value(self) -> float:
        return float(np.mean(self.replicates))

    def bounds(self, counts: Callable[[Doubt], bool] = lambda _: True) -> tuple[float, float]:
        """The lowest and highest possible content. By default every doubt counts."""
        if self.implausible and counts(Doubt(self.implausible)):
            return 0.0, np.inf
        least = self._by_run(lambda reading: reading.bounds(counts)[0])
        most = self._by_run(lambda reading: reading.bounds(counts)[1])
        return float(np.mean(least)), float(np.mean(most))

    @property
    def _per_mass(self) -> Array:
        """The replicates' values corrected for sample mass, also where only concentrations are reported."""
        return np.array(self._by_run(lambda reading: reading.concentration / reading.preparation.strength))

    @property
    def rsd(self) -> float:
        return float(rsd(self._per_mass))

    @property
    def relative_deviation(self) -> float:
        """In percent of the mean, of the replicate furthest from it. For two, 100 |x1 - x2| / (x1 + x2)."""
        values = self._per_mass
        if len(values) < 2 or not values.mean() > 0:
            return np.nan
        return float(100 * np.abs(values / values.mean() - 1).max())

    @property
    def marks(self) -> set[str]:
        return {reading.mark for reading in self.readings}

    @property
    def mark(self) -> str:
        marks = self.marks
        first = next((mark for mark in MARKS if mark in marks), "")
        if self.implausible:
            return "doubtful"
        if first in ("", "not_measured") or marks == {"not_detected"}:
            return first
        if len(self.parts) > 1:
            return "marked_part"
        return "doubtful" if first == "not_detected" else first

    @property
    def in_range(self) -> bool:
        return all(reading.in_range for reading in self.readings)

    @property
    def doubts(self) -> list[Doubt]:
        own = [Doubt(self.implausible)] if self.implausible else []
        return own + [doubt for reading in self.readings for doubt in reading.doubts]

    @property
    def marking_doubts(self) -> list[Doubt]:
        own = [Doubt(self.implausible)] if self.implausible else []
        return own + [doubt for reading in self.readings for doubt in reading.marking_doubts]


def prepared(folder: Folder, assay: Assay, unit: str, entry: Entry) -> Preparation:
    known, volume = concentration_unit(unit), entry.volume or assay.volume
    if assay.report:
        listed, values = folder.called(folder.named("batches") or "batches.csv"), {"name": entry.label}
        if known is None or known.molar:
            raise InputError.at(folder.settings_file, "assay.not_by_mass", unit=unit, report=assay.report)
        for key, given in (("assay.no_mass", entry.mass), ("assay.no_volume", volume)):
            if not given:
                raise InputError(Message(key, values | {"report": assay.report}, listed, entry.line))
    return Preparation(entry, volume, assay.report, known.size if known else np.nan)
