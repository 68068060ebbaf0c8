"""[assay], [suitability], [replicates] and the limits on contents."""

from typing import Literal

from fpatlas.study.settings.kinds import Fraction, Limit, LimitRange, Model, Positive, Text


class ContentLimit(Model):
    min: Limit | None = None
    max: Limit | None = None
    sum: list[Text] = []


class Factor(Model):
    against: Text
    factor: Positive | None = None


class Assay(Model):
    unit: Text = "mg/mL"
    volume: Positive | None = None
    report: Literal["%", "mg/g"] | None = None
    fit: Literal["line", "origin"] = "line"
    weight: Literal["none", "1/x", "1/x2"] = "none"
    purity: dict[str, Positive] = {}
    factors: dict[str, Factor] = {}


class Suitability(Model):
    peak: str | float | None = None
    plates: Limit | None = None
    resolution: Limit | None = None
    tailing: LimitRange | None = None
    rsd: Limit | None = None


class Replicates(Model):
    cosine: Fraction = 0.98
    rsd: Positive = 10.0
