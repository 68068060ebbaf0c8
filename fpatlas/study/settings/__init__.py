"""What study.toml and atlas.toml may say."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fpatlas.study.settings.appendix import Appendix
from fpatlas.study.settings.assay import Assay, ContentLimit, Replicates, Suitability
from fpatlas.study.settings.data import Data
from fpatlas.study.settings.infrared import Infrared
from fpatlas.study.settings.kinds import Fraction, Limit, LimitRange, Model, Positive, Share, Text, Written
from fpatlas.study.settings.peaks import Peaks

FORMAT = 1
Kind = Literal["chromatography", "infrared", "standard"]


def _in_percent(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] <= 2:
        raise ValueError("invalid.percent")
    return pair


class Reference(Model):
    method: Literal["mean", "median"] = "mean"
    batches: Annotated[list[Text], Field(min_length=1)] | None = None
    file: str | None = None
    common: Annotated[Fraction, Field(gt=0)] = 1.0

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.batches and self.file:
            raise ValueError("invalid.batches_or_file")
        return self

    @property
    def pinned(self) -> bool:
        return bool(self.batches or self.file)


class Limits(Model):
    similarity: Share = Written("0.90")
    grade: Annotated[int, Field(ge=1, le=8)] | None = None
    pm: Annotated[LimitRange, AfterValidator(_in_percent)] | None = None
    total_area: LimitRange | None = None
    areas: dict[str, LimitRange] = {}
    foreign_percent: Annotated[Limit, Field(ge=0, le=100)] | None = None
    consistent: bool = False
    identity: bool | None = None
    rounding: Literal["none", "half-even", "half-up"] = "none"
    contents: dict[str, ContentLimit] = {}


class Moments(Model):
    alpha: float = 0.05

    @model_validator(mode="after")
    def _published_level(self) -> Self:
        if self.alpha not in (0.05, 0.01):
            raise ValueError("invalid.alpha")
        return self


class Consistency(Model):
    components: Annotated[int, Field(ge=1, le=20)] = 2


class Validation(Model):
    relative_retention: Positive = 1.0
    relative_area: Positive = 5.0
    moments: Positive = 5.0


class SpecifiedPeak(Model):
    name: Text
    relative_retention: Positive
    tolerance: Positive | None = None
    min_area: Positive | None = None
    max_area: Positive | None = None


class Characteristic(Model):
    tolerance: Positive = 5.0
    peaks: list[SpecifiedPeak] = []


class Dad(Model):
    wavelengths: list[Positive] = []


class Standard(Model):
    anchors: Annotated[list[Text], Field(max_length=2)] = []
    rrt_anchor: Text | None = None
    window: Positive = 0.8
    pda_window: Positive | None = None
    windows: dict[str, Positive] = {}
    threshold: Fraction = 0.95


class Settings(Model):
    format: Annotated[int, Field(ge=1)] = FORMAT
    kind: Kind | None = None
    herb: Text = ""
    title: Text = ""
    source: Text = ""
    simulated: bool = False
    conditions: dict[str, Text] = {}
    data: Data = Data()
    peaks: Peaks = Peaks()
    reference: Reference = Reference()
    limits: Limits = Limits()
    moments: Moments = Moments()
    consistency: Consistency = Consistency()
    validation: Validation = Validation()
    characteristic: Characteristic = Characteristic()
    dad: Dad = Dad()
    infrared: Infrared = Infrared()
    standard: Standard = Standard()
    assay: Assay = Assay()
    suitability: Suitability = Suitability()
    replicates: Replicates = Replicates()
    appendix: Appendix = Appendix()


SECTIONS_OF_KIND = {
    "chromatography": (
        "peaks", "reference", "limits", "moments", "consistency", "validation", "characteristic", "dad",
        "assay", "suitability", "replicates",
    ),
    "infrared": ("infrared", "reference", "limits", "validation", "replicates"),
    "standard": ("peaks", "standard", "assay"),
}  # fmt: skip


class Herb(Model):
    chinese: Text = ""
    latin: Text = ""
    ingredients: list[Text] = []


class AtlasSettings(Model):
    format: Annotated[int, Field(ge=1)] = FORMAT
    title: Text = ""
    language: Literal["en", "zh"] = "en"
    paper: Literal["a4", "letter"] = "a4"
    herbs: dict[str, Herb] = {}
