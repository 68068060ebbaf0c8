"""A look-alike's peaks, as the reference holds them and reference.json stores them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fpatlas.evaluation.json_file import Stored


class LookAlikePeaks(Stored):
    """One sample of a known wrong material, with its replicates averaged.

    ``group`` is the material's name. Only a sample without one has its own ``name`` stored. ``peak`` has the
    reference's peak that each of its own is, or -1 where the reference lacks it. ``time`` is on the
    reference's time axis.
    """

    group: str
    name: str = ""
    peak: list[Annotated[int, Field(ge=-1)]]
    time: list[float]
    area: Annotated[list[Annotated[float, Field(gt=0)]], Field(min_length=1)]

    @model_validator(mode="after")
    def _one_value_for_each_peak(self) -> Self:
        if not len(self.peak) == len(self.time) == len(self.area):
            raise ValueError("read.damaged")
        return self
