"""[assay], [suitability] and [replicates]."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from fpatlas.study.settings.declaration import Setting
from fpatlas.study.settings.kinds import (
    AtLeast,
    AtMostPercent,
    Fraction,
    LimitRange,
    Model,
    Peak,
    PeakName,
    PercentRange,
    Positive,
    Range,
    Text,
)

_PERCENT = Setting(unit="%")


def _in_percent(purity: float) -> float:
    """Refuse a purity written as a fraction. 0.992 for 99.2 % would make contents 100 times too low."""
    if not 1 < purity <= 102:
        raise ValueError("invalid.purity")
    return purity


def _around_level(pair: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= pair[0] <= 100 <= pair[1]:
        raise ValueError("invalid.around_100")
    return pair


class Factor(Model):
    """Without ``factor``, it is measured against that compound. So is ``relative_retention``."""

    against: PeakName
    factor: Positive | None = None
    rsd: Annotated[Positive | None, _PERCENT] = None
    relative_retention: Positive | None = None
    tolerance: Annotated[Positive | None, _PERCENT] = None


class Assay(Model):
    unit: Text = "mg/mL"
    volume: Annotated[Positive | None, Setting(unit="mL")] = None
    report: Literal["%", "mg/g"] | None = None
    fit: Literal["line", "origin", "log"] = "line"
    weight: Literal["none", "1/x", "1/x2"] = "none"
    bracket: bool = False
    agreement: Annotated[Positive, _PERCENT] = 2.0
    wavelengths: Annotated[dict[PeakName, str | Positive], Setting(unit="nm")] = {}
    purity: Annotated[dict[PeakName, Annotated[Positive, AfterValidator(_in_percent)]], _PERCENT] = {}
    factors: dict[PeakName, Factor] = {}
    wavelength: Annotated[Positive | None, Setting(unit="nm")] = None
    order: list[PeakName] = []
    one_level: Annotated[Range, AfterValidator(_around_level), _PERCENT] = (20.0, 200.0)
    internal_standard: bool = True
    spiked: Annotated[Text | None, Setting(local=True)] = None
    recovery: Annotated[PercentRange | None, _PERCENT] = None


class PeakLimits(Model):
    plates: AtLeast | None = None
    resolution: AtLeast | None = None
    tailing: LimitRange | None = None
    rsd: Annotated[AtMostPercent | None, _PERCENT] = None


class SuitablePeak(PeakLimits):
    peak: Peak


class SuitablePair(Model):
    peaks: Annotated[list[Peak], Field(min_length=2, max_length=2)]
    resolution: AtLeast


class Suitability(PeakLimits):
    """Its own limits hold for ``peak``, in every suitability run."""

    peak: Peak | None = None
    peaks: list[SuitablePeak] = []
    pairs: list[SuitablePair] = []


class Replicates(Model):
    """``rsd`` holds for the replicates' totals, and ``contents`` for each of their contents."""

    cosine: Fraction = 0.98
    rsd: Annotated[Positive, _PERCENT] = 10.0
    contents: Annotated[Positive, _PERCENT] = 10.0
    relative_deviation: Annotated[AtMostPercent | None, _PERCENT] = None
