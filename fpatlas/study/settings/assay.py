"""[assay], [suitability], [replicates] and the limits on contents."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fpatlas.study.settings.kinds import Fraction, Limit, LimitRange, Model, Positive, Range, Text


def _in_percent(purity: float) -> float:
    """0.992 for 99.2 % would make every content a hundred times too low."""
    if not 1 < purity <= 102:
        raise ValueError("invalid.purity")
    return purity


def _around_level(pair: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= pair[0] <= 100 <= pair[1]:
        raise ValueError("invalid.around_100")
    return pair


class ContentLimit(Model):
    """A sum without limits is only reported."""

    min: Annotated[Limit, Field(ge=0)] | None = None
    max: Annotated[Limit, Field(ge=0)] | None = None
    sum: list[Text] = []

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if not (self.limited or self.sum):
            raise ValueError("invalid.content_limit")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("invalid.min_max")
        if len({name.casefold() for name in self.sum}) < len(self.sum):
            raise ValueError("invalid.sum_twice")
        return self

    @property
    def limited(self) -> bool:
        return self.min is not None or self.max is not None


class Factor(Model):
    """Without ``factor``, it is measured against that compound."""

    against: Text
    factor: Positive | None = None
    rsd: Positive | None = None


class Assay(Model):
    unit: Text = "mg/mL"
    volume: Positive | None = None
    report: Literal["%", "mg/g"] | None = None
    fit: Literal["line", "origin"] = "line"
    weight: Literal["none", "1/x", "1/x2"] = "none"
    purity: dict[str, Annotated[Positive, AfterValidator(_in_percent)]] = {}
    factors: dict[str, Factor] = {}
    wavelength: Positive | None = None
    order: list[Text] = []
    one_level: Annotated[Range, AfterValidator(_around_level)] = (20.0, 200.0)
    internal_standard: bool = True
    spiked: Text | None = None
    recovery: LimitRange | None = None


class Suitability(Model):
    peak: str | float | None = None
    plates: Limit | None = None
    resolution: Limit | None = None
    tailing: LimitRange | None = None
    rsd: Limit | None = None


class Replicates(Model):
    """``rsd`` holds for the replicates' totals, and ``contents`` for each of their contents."""

    cosine: Fraction = 0.98
    rsd: Positive = 10.0
    contents: Positive = 10.0
