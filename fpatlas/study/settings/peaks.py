"""[peaks]: integration, matching and the analyst's edits."""

from typing import Annotated, Literal

from pydantic import Field

from fpatlas.study.settings.kinds import Model, Number, Positive, Range, Text


class Edit(Model):
    batch: Text
    add: list[Range] = []
    delete: list[Number] = []
    anchors: list[Number] = []
    assign: list[tuple[Number, str | float]] = []
    split: list[Number] = []
    drop: list[Range] = []
    shift: Number = 0
    reason: str = ""
    by: Text = ""
    date: Text = ""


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
    compare: list[str | float] = []
    leave_out: list[str | float] = []
    internal_standard: str | float | None = None
    fused: Literal["fit", "drop"] = "fit"
    drop: list[Range] = []
