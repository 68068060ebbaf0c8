"""[infrared]: the preparation of spectra, and the names of their bands."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from fpatlas.study.settings.kinds import Fraction, Model, Positive, Range


def _odd_window(points: int) -> int:
    if points != 0 and (points < 5 or points % 2 == 0):
        raise ValueError("invalid.smoothing")
    return points


class Infrared(Model):
    range: Range | None = None
    exclude: list[Range] = []
    smoothing: Annotated[int, AfterValidator(_odd_window)] = 9
    baseline: Literal["none", "linear", "rubberband"] = "none"
    clusters: Annotated[int, Field(ge=2)] = 4
    bands: dict[str, Positive] = {}
    validation_sm: Fraction = 0.99
