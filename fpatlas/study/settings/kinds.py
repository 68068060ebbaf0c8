"""The kinds of value that a setting may have."""

import datetime
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from fpatlas.study.settings.declaration import MAY_BE_OFF, NAMES_A_PEAK, Side
from fpatlas.study.settings.printed_limits import printed_limit


class Written(float):
    """A number that remembers how it was written, since 0.90 has two decimals and 0.9 has one.

    ``sign`` is > or < for a limit that was written so: a value exactly on it does not pass.
    """

    text: str
    sign: str

    def __new__(cls, text: str) -> Self:
        digits = text.lstrip("<>")
        number = super().__new__(cls, digits)
        number.text, number.sign = digits.replace("_", ""), text.removesuffix(digits)
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return Written, (self.sign + self.text,)


def is_strict(limit: float) -> bool:
    """Does a value exactly on this limit miss it?"""
    return isinstance(limit, Written) and bool(limit.sign)


def decimals_of(limit: float) -> int:
    exponent = Decimal(limit.text if isinstance(limit, Written) else repr(limit)).as_tuple().exponent
    return max(-int(exponent), 0)


def _as_written(value: object, checked: ValidatorFunctionWrapHandler) -> float:
    checked(value)
    return value if isinstance(value, Written) else Written(str(value).strip())


def _stored(value: float, info: SerializationInfo) -> Any:
    """With the context AS_WRITTEN, a limit is stored as text, which keeps its digits."""
    if isinstance(value, Written) and info.context == AS_WRITTEN:
        return value.sign + value.text
    return float(value)


def as_printed(side: Side, unit: str = "") -> BeforeValidator:
    """Lets a limit be given as a monograph prints it, such as "≥0.90" or "80～120%"."""

    def read(value: object) -> object:
        found = printed_limit(value) if isinstance(value, str) else None
        if found is None:
            return value
        if found.unit not in ("", unit):
            raise ValueError("invalid.limit_unit")
        ends = {"least": (found.least,), "most": (found.most,), "range": (found.least, found.most)}
        wanted = ends[side]
        if None in wanted or len(wanted) != (found.least is not None) + (found.most is not None):
            raise ValueError(f"invalid.limit_{side}")
        numbers = [Written(end) for end in wanted if end]
        return numbers if side == "range" else numbers[0]

    return BeforeValidator(read)


def _off_as_none(value: object) -> object:
    return None if value is False else value


def _none_as_off(value: float | None, info: SerializationInfo) -> Any:
    return False if value is None else _stored(value, info)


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


AS_WRITTEN = "as written"
Text = Annotated[str, BeforeValidator(_as_text)]
Number = Annotated[float, BeforeValidator(_no_boolean)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_no_boolean)]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(_no_boolean)]
Range = Annotated[tuple[Number, Number], AfterValidator(_ascending)]
_KEPT = WrapValidator(_as_written), PlainSerializer(_stored)
Limit = Annotated[Number, _KEPT[0], _KEPT[1]]
Share = Annotated[Fraction, _KEPT[0], _KEPT[1]]
AtLeast = Annotated[Limit, as_printed("least")]
AtMost = Annotated[Limit, as_printed("most")]
AtMostPercent = Annotated[Limit, as_printed("most", "%")]
LimitRange = Annotated[tuple[Limit, Limit], AfterValidator(_ascending), as_printed("range")]
PercentRange = Annotated[tuple[Limit, Limit], AfterValidator(_ascending), as_printed("range", "%")]
LeastShareOrOff = Annotated[
    Annotated[Share, as_printed("least")] | None,
    BeforeValidator(_off_as_none),
    PlainSerializer(_none_as_off),
    MAY_BE_OFF,
]

# Every setting that names a peak or a compound has one of these two types, so that renaming reaches it.
PeakName = Annotated[Text, NAMES_A_PEAK]
Peak = Annotated[str | float, NAMES_A_PEAK]
"""A peak by its name, or by its retention time in minutes."""


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
