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


class Written(float):
    """A number that remembers how it was written, since 0.90 has two decimals and 0.9 has one."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = text.replace("_", "")
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return Written, (self.text,)


def decimals_of(limit: float) -> int:
    exponent = Decimal(limit.text if isinstance(limit, Written) else repr(limit)).as_tuple().exponent
    return max(-int(exponent), 0)


def _as_written(value: object, checked: ValidatorFunctionWrapHandler) -> float:
    checked(value)
    return value if isinstance(value, Written) else Written(str(value).strip())


def _stored(value: float, info: SerializationInfo) -> Any:
    """With the context AS_WRITTEN, a limit is stored as text, which keeps its digits."""
    return value.text if isinstance(value, Written) and info.context == AS_WRITTEN else float(value)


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
LimitRange = Annotated[tuple[Limit, Limit], AfterValidator(_ascending)]


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
