"""[peaks]: integration, matching and the analyst's edits."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from fpatlas.study.settings.declaration import Setting
from fpatlas.study.settings.kinds import Model, Number, Peak, PeakName, Positive, Range, Text

_MINUTES = Setting(unit="min")
_OWN_TIMES = Setting(unit="min", local=True)
_CHROMATOGRAPHY = ("chromatography",)

EndPoint = Number | tuple[Number, Number]
"""Of a baseline: a time and a signal, or only a time, for the point of the trace at that time."""


def _at_two_times(ends: tuple[EndPoint, EndPoint]) -> tuple[EndPoint, EndPoint]:
    if len({end[0] if isinstance(end, tuple) else end for end in ends}) < 2:
        raise ValueError("invalid.range")
    return ends


class Edit(Model):
    """Corrections to one batch. Times are that run's own."""

    batch: Text
    add: list[Range] = []
    baseline: list[Annotated[tuple[EndPoint, EndPoint], AfterValidator(_at_two_times)]] = []
    delete: list[Number] = []
    anchors: list[Number] = []
    assign: list[tuple[Number, Peak]] = []
    split: list[Number] = []
    drop: list[Range] = []
    shift: Number = 0
    reason: str = ""
    by: Text = ""
    date: Text = ""


class Peaks(Model):
    integration: Literal["auto", "vendor", "fpatlas"] = "auto"
    range: Annotated[Range | None, Setting(unit="min", example="[2, 45]")] = None
    exclude: Annotated[list[Range], _OWN_TIMES] = []
    signal_to_noise: Positive | None = None
    min_height: Positive | None = None
    min_area: Annotated[float, Field(ge=0)] | None = None
    min_area_percent: Annotated[Annotated[float, Field(ge=0, lt=100)] | None, Setting(unit="%")] = None
    width: Annotated[Positive | None, _MINUTES] = None
    edits: Annotated[list[Edit], Setting(in_editor=False, local=True)] = []
    anchors: list[Peak] = []
    window: Annotated[Positive | None, _MINUTES] = None
    max_drift: Annotated[Positive | None, _MINUTES] = None
    names: Annotated[
        dict[PeakName, Positive],
        Setting(unit="min", kinds=_CHROMATOGRAPHY, local=True, example='{ "Compound A" = 12.5 }'),
    ] = {}
    marker: Annotated[Peak | None, Setting(kinds=_CHROMATOGRAPHY, example='"Compound A"')] = None
    standard: Annotated[str | None, Setting(in_editor=False, local=True)] = None
    compare: Annotated[list[Peak], Setting(kinds=_CHROMATOGRAPHY)] = []
    leave_out: Annotated[list[Peak], Setting(kinds=_CHROMATOGRAPHY, example='["Compound B"]')] = []
    internal_standard: Annotated[Peak | None, Setting(kinds=_CHROMATOGRAPHY, example='"Compound C"')] = None
    fused: Literal["fit", "drop"] = "fit"
    drop: Annotated[list[Range], _OWN_TIMES] = []
