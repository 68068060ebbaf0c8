"""A concentration to a content, and a batch's replicates to their mean."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.assay.compounds import Compound
from fpatlas.evaluation.assay.lines import Line
from fpatlas.methods._statistics import rsd
from fpatlas.study.batch_list import Entry
from fpatlas.study.concentration_units import concentration_unit
from fpatlas.study.folder import Folder
from fpatlas.study.settings.assay import Assay
from fpatlas.wording import Message

MARKS = ("not_measured", "doubtful", "above_range", "below_loq", "below_range", "not_detected")
"""Why a content is no plain number. Where several hold, the first is shown."""
WHOLE = {"%": 100.0, "mg/g": 1000.0}


@dataclass(frozen=True)
class Analyte:
    """A compound and the line that it is read from: its own, or another's by way of a factor."""

    compound: Compound
    line: Line
    factor: float | None = None

    @property
    def name(self) -> str:
        return self.compound.name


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
    """One compound in one run. The true concentration is known only to lie from ``least`` to ``most``.

    ``internal`` is the area of the internal standard, if there is one. ``doubts`` say why it is doubtful.
    """

    preparation: Preparation
    area: float
    internal: float | None
    concentration: float
    least: float
    most: float
    mark: str = ""
    doubts: Sequence[Message] = ()
    in_range: bool = False

    @property
    def content(self) -> float:
        return self.concentration * self.preparation.scale


@dataclass(frozen=True)
class Content:
    """A compound in a batch, or a sum: ``parts`` has each compound's readings, one per replicate."""

    batch: str
    name: str
    parts: Sequence[Sequence[Reading]]

    def _by_run(self, figure: str) -> list[float]:
        return [sum(getattr(reading, figure) for reading in run) for run in zip(*self.parts, strict=True)]

    def _mean_content(self, figure: str) -> float:
        scales = [reading.preparation.scale for reading in self.parts[0]]
        return float(np.mean(np.multiply(self._by_run(figure), scales)))

    @property
    def concentration(self) -> float:
        return float(np.mean(self._by_run("concentration")))

    @property
    def value(self) -> float:
        return self._mean_content("concentration")

    @property
    def bounds(self) -> tuple[float, float]:
        return self._mean_content("least"), self._mean_content("most")

    @property
    def replicates(self) -> list[float]:
        return self._by_run("content")

    @property
    def rsd(self) -> float:
        """Per mass of sample, also where only concentrations are reported."""
        strengths = [reading.preparation.strength for reading in self.parts[0]]
        return float(rsd(np.divide(self._by_run("concentration"), strengths)))

    @property
    def marks(self) -> set[str]:
        return {reading.mark for part in self.parts for reading in part}

    @property
    def mark(self) -> str:
        marks = self.marks
        first = next((mark for mark in MARKS if mark in marks), "")
        if first in ("", "not_measured") or marks == {"not_detected"}:
            return first
        if len(self.parts) > 1:
            return "marked_part"
        return "doubtful" if first == "not_detected" else first

    @property
    def in_range(self) -> bool:
        return all(reading.in_range for part in self.parts for reading in part)

    @property
    def doubts(self) -> list[Message]:
        return [doubt for part in self.parts for reading in part for doubt in reading.doubts]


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
