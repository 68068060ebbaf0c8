"""[assay], [suitability] and [replicates]."""

from typing import Annotated, Literal

from pydantic import AfterValidator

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
    """0.992 for 99.2 % would make every content a hundred times too low."""
    if not 1 < purity <= 102:
        raise ValueError("invalid.purity")
    return purity


def _around_level(pair: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= pair[0] <= 100 <= pair[1]:
        raise ValueError("invalid.around_100")
    return pair


class Factor(Model):
    """Without ``factor``, it is measured against that compound."""

    against: PeakName
    factor: Positive | None = None
    rsd: Annotated[Positive | None, _PERCENT] = None


class Assay(Model):
    unit: Text = "mg/mL"
    volume: Annotated[Positive | None, Setting(unit="mL")] = None
    report: Literal["%", "mg/g"] | None = None
    fit: Literal["line", "origin"] = "line"
    weight: Literal["none", "1/x", "1/x2"] = "none"
    purity: Annotated[dict[PeakName, Annotated[Positive, AfterValidator(_in_percent)]], _PERCENT] = {}
    factors: dict[PeakName, Factor] = {}
    wavelength: Annotated[Positive | None, Setting(unit="nm")] = None
    order: list[PeakName] = []
    one_level: Annotated[Range, AfterValidator(_around_level), _PERCENT] = (20.0, 200.0)
    internal_standard: bool = True
    spiked: Annotated[Text | None, Setting(local=True)] = None
    recovery: Annotated[PercentRange | None, _PERCENT] = None


class Suitability(Model):
    peak: Peak | None = None
    plates: AtLeast | None = None
    resolution: AtLeast | None = None
    tailing: LimitRange | None = None
    rsd: Annotated[AtMostPercent | None, _PERCENT] = None


class Replicates(Model):
    """``rsd`` holds for the replicates' totals, and ``contents`` for each of their contents."""

    cosine: Fraction = 0.98
    rsd: Annotated[Positive, _PERCENT] = 10.0
    contents: Annotated[Positive, _PERCENT] = 10.0
