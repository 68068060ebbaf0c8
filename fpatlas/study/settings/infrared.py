"""[infrared]: the preparation of spectra, and the names of their bands."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from fpatlas.study.settings.declaration import Setting
from fpatlas.study.settings.kinds import Fraction, Model, Positive, Range


def _odd_window(points: int) -> int:
    if points != 0 and (points < 5 or points % 2 == 0):
        raise ValueError("invalid.smoothing")
    return points


class Infrared(Model):
    range: Annotated[Range | None, Setting(unit="cm⁻¹")] = None
    exclude: Annotated[list[Range], Setting(unit="cm⁻¹", example="[[2300, 2400]]")] = []
    smoothing: Annotated[int, AfterValidator(_odd_window)] = 9
    baseline: Annotated[Literal["none", "linear", "rubberband"], Setting(example='"rubberband"')] = "none"
    clusters: Annotated[int, Field(ge=2)] = 4
    bands: Annotated[dict[str, Positive], Setting(unit="cm⁻¹")] = {}
    validation_sm: Fraction = 0.99
