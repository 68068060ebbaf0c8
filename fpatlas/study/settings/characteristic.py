"""[characteristic]: the peaks that a monograph requires, and the ratios between them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fpatlas.study.settings.declaration import LimitTest, Setting
from fpatlas.study.settings.kinds import AtLeast, AtMost, Model, PeakName, Positive


class SpecifiedPeak(Model):
    """``marker`` is the S peak that it is relative to, if not that of [peaks] marker.

    With ``standard`` it must coincide with its reference substance. Areas and heights are relative to the
    S peak's.
    """

    name: PeakName
    relative_retention: Positive | None = None
    tolerance: Annotated[Positive | None, Setting(unit="%")] = None
    standard: bool = False
    marker: PeakName | None = None
    min_area: Positive | None = None
    max_area: Positive | None = None
    min_height: Positive | None = None

    @property
    def limits_size(self) -> bool:
        return bool(self.min_area or self.max_area or self.min_height)

    @property
    def needs_marker(self) -> bool:
        return bool(self.relative_retention) or self.limits_size


class Ratio(Model):
    of: PeakName
    to: PeakName
    by: Annotated[Literal["area", "height"], LimitTest("height_ratio", reason="characteristic", digits=3)] = (
        "area"
    )
    min: Annotated[AtLeast, Field(ge=0)] | None = None
    max: Annotated[AtMost, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("invalid.ratio")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("invalid.min_max")
        return self


class Characteristic(Model):
    tolerance: Annotated[Positive, Setting(unit="%")] = 5.0
    against: Annotated[Literal["reference-material"] | None, Setting(evidence=("characteristic",))] = None
    peaks: Annotated[
        list[SpecifiedPeak], Setting(evidence=("characteristic",)), LimitTest("characteristic", digits=0)
    ] = []
    ratios: Annotated[
        list[Ratio],
        Setting(evidence=("characteristic",)),
        LimitTest("area_ratio", reason="characteristic", digits=3),
    ] = []

    @property
    def names(self) -> set[str]:
        """Of every peak that it specifies or takes a ratio of, folded."""
        in_ratios = (name for ratio in self.ratios for name in (ratio.of, ratio.to))
        return {name.casefold() for name in (*(peak.name for peak in self.peaks), *in_ratios)}

    @property
    def asked(self) -> bool:
        return bool(self.peaks or self.ratios or self.against)
