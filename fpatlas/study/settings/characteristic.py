"""[characteristic]: the peaks that a monograph requires."""

from typing import Annotated

from fpatlas.study.settings.declaration import LimitTest, Setting
from fpatlas.study.settings.kinds import Model, PeakName, Positive


class SpecifiedPeak(Model):
    name: PeakName
    relative_retention: Positive
    tolerance: Annotated[Positive | None, Setting(unit="%")] = None
    min_area: Positive | None = None
    max_area: Positive | None = None


class Characteristic(Model):
    tolerance: Annotated[Positive, Setting(unit="%")] = 5.0
    peaks: Annotated[
        list[SpecifiedPeak], Setting(evidence=("characteristic",)), LimitTest("characteristic", digits=0)
    ] = []
