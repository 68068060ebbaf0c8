"""What study.toml and atlas.toml may say."""

import codecs
import datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

FORMAT = 1


def _as_text(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float | datetime.date) else value


def _no_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("invalid.number")
    return value


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] == pair[1]:
        raise ValueError("invalid.range")
    return min(pair), max(pair)


def _in_percent(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] <= 2:
        raise ValueError("invalid.percent")
    return pair


def _known_encoding(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise ValueError("invalid.encoding") from None
    return codecs.lookup(name).name


def _odd_window(points: int) -> int:
    if points != 0 and (points < 5 or points % 2 == 0):
        raise ValueError("invalid.smoothing")
    return points


Text = Annotated[str, BeforeValidator(_as_text)]
Number = Annotated[float, BeforeValidator(_no_boolean)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_no_boolean)]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(_no_boolean)]
Range = Annotated[tuple[Number, Number], AfterValidator(_ascending)]
Kind = Literal["chromatography", "infrared", "standard"]


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Data(Model):
    channel: Text | None = None
    time_unit: Literal["min", "s"] | None = None
    signal: Literal["absorbance", "transmittance"] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    table: Literal["traces", "areas"] | None = None
    sheet: Text | None = None
    ignore: list[str] = []
    allow_duplicates: bool = False


class Edit(Model):
    batch: Text
    add: list[Range] = []
    delete: list[Number] = []
    anchors: list[Number] = []
    reason: str = ""


class Peaks(Model):
    integration: Literal["auto", "vendor", "fpatlas"] = "auto"
    range: Range | None = None
    exclude: list[Range] = []
    signal_to_noise: Positive | None = None
    min_height: Positive | None = None
    min_area: Annotated[float, Field(ge=0)] | None = None
    min_area_percent: Annotated[float, Field(ge=0, lt=100)] | None = None
    width: Positive | None = None
    edits: list[Edit] = []
    anchors: list[str | float] = []
    window: Positive | None = None
    max_drift: Positive | None = None
    marker: str | float | None = None
    names: dict[str, Positive] = {}
    standard: str | None = None


class Reference(Model):
    method: Literal["mean", "median"] = "mean"
    batches: Annotated[list[Text], Field(min_length=1)] | None = None
    file: str | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.batches and self.file:
            raise ValueError("invalid.batches_or_file")
        return self

    @property
    def pinned(self) -> bool:
        return bool(self.batches or self.file)


class Limits(Model):
    similarity: Fraction = 0.90
    grade: Annotated[int, Field(ge=1, le=8)] | None = None
    pm: Annotated[Range, AfterValidator(_in_percent)] | None = None
    total_area: Range | None = None
    areas: dict[str, Range] = {}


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


class Infrared(Model):
    range: Range | None = None
    exclude: list[Range] = []
    smoothing: Annotated[int, AfterValidator(_odd_window)] = 9
    baseline: Literal["none", "linear", "rubberband"] = "none"
    clusters: Annotated[int, Field(ge=2)] = 4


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


SECTIONS_OF_KIND = {
    "chromatography": (
        "peaks", "reference", "limits", "moments", "consistency", "validation", "characteristic", "dad",
    ),
    "infrared": ("infrared", "reference", "limits"),
    "standard": ("peaks", "standard"),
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
