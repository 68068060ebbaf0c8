"""[limits]: what a batch must meet, and how each limit is tested.

A new limit needs its field in ``Limits``, and its wording: ``setting.limits_<key>``,
``setting_help.limits_<key>`` and ``head.<figure>``.
"""

from decimal import Decimal
from typing import Annotated, Literal, Protocol, Self

from pydantic import AfterValidator, Field, model_validator

from fpatlas.data import Array
from fpatlas.study.settings.declaration import Declared, LimitTest, Setting
from fpatlas.study.settings.kinds import (
    AtMostPercent,
    LeastShareOrOff,
    Limit,
    LimitRange,
    Model,
    PeakName,
    PercentRange,
    Positive,
    Written,
    as_printed,
)
from fpatlas.study.settings.printed_limits import printed_limit

_CHROMATOGRAPHY = ("chromatography",)
_POWER_OF_TEN = {"%": -2, "mg/g": -3, "mg/kg": -6}
"""The mass fraction that one of each unit of content is, as a power of ten."""
_SPELLINGS = {"g/kg": "mg/g", "μg/g": "mg/kg", "ug/g": "mg/kg", "ppm": "mg/kg"}


class Figures(Protocol):
    """What is known of one batch against the reference. A figure that cannot be computed is NaN."""

    @property
    def compared(self) -> tuple[Array, Array]:
        """The batch's values and the reference's, on the peaks or points that the similarity is on."""

    @property
    def cosine(self) -> float: ...

    @property
    def grade(self) -> float: ...

    @property
    def pm(self) -> float: ...


class PeakFigures(Figures, Protocol):
    """Those of a chromatogram. Areas are corrected to the reference's sample mass."""

    @property
    def total_area(self) -> float: ...

    @property
    def foreign_percent(self) -> float: ...

    def area_of(self, peak: str) -> float: ...


def _in_percent(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] <= 2:
        raise ValueError("invalid.percent")
    return pair


class ContentLimit(Model):
    """A sum without limits is only reported. Without ``unit``, the limits are in the reported unit.

    The sum is multiplied by ``times``, as when aglycones are reported as their glycosides.
    """

    min: Annotated[Limit, Field(ge=0), as_printed("least")] | None = None
    max: Annotated[Limit, Field(ge=0), as_printed("most")] | None = None
    unit: Literal["%", "mg/g", "mg/kg"] | None = None
    sum: list[PeakName] = []
    times: Positive = 1.0

    @model_validator(mode="before")
    @classmethod
    def _as_printed(cls, given: object) -> object:
        """The whole limit may be text, such as "≥0.050%", and so may ``min`` and ``max``."""
        if isinstance(given, str):
            if (found := printed_limit(given)) is None:
                raise ValueError("invalid.content_limit")
            ends = {"min": found.least, "max": found.most}
            return {key: Written(end) for key, end in ends.items() if end} | _unit_of(found.unit)
        if not isinstance(given, dict):
            return given
        plain = dict(given)
        for key, sign in (("min", "≥"), ("max", "≤")):
            if isinstance(text := given.get(key), str):
                found = printed_limit(text) or printed_limit(sign + text)
                ends = {"min": found.least, "max": found.most} if found else {}
                end = ends.pop(key, None)
                if found and end and not any(ends.values()):
                    unit = _unit_of(found.unit)
                    if unit and plain.get("unit") not in (None, unit["unit"]):
                        raise ValueError("invalid.content_units")
                    plain |= {key: Written(end)} | unit
        return plain

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if not (self.limited or self.sum):
            raise ValueError("invalid.content_limit")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("invalid.min_max")
        if self.times != 1 and not self.sum:
            raise ValueError("invalid.times_needs_sum")
        if len({name.casefold() for name in self.sum}) < len(self.sum):
            raise ValueError("invalid.sum_twice")
        return self

    @property
    def limited(self) -> bool:
        return self.min is not None or self.max is not None

    def in_unit(self, reported: str) -> Self | None:
        """The same limit in the unit that is reported, with its significant digits: 0.050 % is 0.50 mg/g.

        None if it is a share of the sample's mass, and what is reported is a concentration.
        """
        if self.unit in (None, reported):
            return self
        if reported not in _POWER_OF_TEN:
            return None
        shift = _POWER_OF_TEN[str(self.unit)] - _POWER_OF_TEN[reported]
        ends = {
            key: Written(f"{end.sign}{Decimal(end.text).scaleb(shift):f}")
            for key, end in (("min", self.min), ("max", self.max))
            if isinstance(end, Written)
        }
        return self.model_copy(update=ends | {"unit": reported})


def _unit_of(printed: str) -> dict[str, str]:
    return {"unit": _SPELLINGS.get(printed, printed)} if printed else {}


class Limits(Model):
    similarity: Annotated[
        LeastShareOrOff,
        Setting(example="0.90"),
        LimitTest("cosine", "least", lambda batch: batch.cosine, reason="similarity", own_column=False),
    ] = Written("0.90")

    grade: Annotated[
        Annotated[int, Field(ge=1, le=8)] | None,
        Setting(evidence=("grades",)),
        LimitTest(
            "grade",
            "most",
            lambda batch: batch.grade,
            digits=0,
            rounded=False,
            on_amounts=True,
            own_column=False,
        ),
    ] = None

    pm: Annotated[
        Annotated[PercentRange, AfterValidator(_in_percent)] | None,
        Setting(unit="%", evidence=("grades",)),
        LimitTest("pm", "range", lambda batch: batch.pm, digits=1, on_amounts=True),
    ] = None

    total_area: Annotated[
        LimitRange | None,
        Setting(kinds=_CHROMATOGRAPHY, evidence=("peaks",)),
        LimitTest("total_area", "range", lambda batch: batch.total_area, on_amounts=True),
    ] = None

    areas: Annotated[
        dict[PeakName, LimitRange],
        Setting(kinds=_CHROMATOGRAPHY, evidence=("peaks",)),
        LimitTest("area", "range", lambda batch, peak: batch.area_of(peak), on_amounts=True),
    ] = {}

    foreign_percent: Annotated[
        Annotated[AtMostPercent, Field(ge=0, le=100)] | None,
        Setting(unit="%", kinds=_CHROMATOGRAPHY, example="5", evidence=("peaks",)),
        LimitTest("foreign_percent", "most", lambda batch: batch.foreign_percent, reason="foreign", digits=1),
    ] = None

    consistent: Annotated[
        bool,
        Setting(kinds=_CHROMATOGRAPHY, evidence=("consistency",)),
        LimitTest("consistent", reason="consistency", on_amounts=True, own_column=False),
    ] = False

    unusual_amount: Annotated[bool, Setting(kinds=_CHROMATOGRAPHY)] = True

    identity: Annotated[
        bool | None, Setting(kinds=("infrared",), example="true"), LimitTest("identity", own_column=False)
    ] = None

    rounding: Literal["none", "half-even", "half-up"] = "none"

    contents: Annotated[
        dict[PeakName, ContentLimit],
        Setting(kinds=_CHROMATOGRAPHY, evidence=("contents", "calibration")),
        LimitTest("content"),
    ] = {}


def needs_reference(limit: Declared) -> bool:
    """Is this limit on a comparison with the reference? One on a content is not."""
    return limit.test is not None and limit.key != "contents"


def is_set(value: object) -> bool:
    """Is this limit set? A limit of zero is, although it is false in Python."""
    return isinstance(value, float) or bool(value)
