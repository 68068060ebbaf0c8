"""reference.json: a study's reference, whole, for another laboratory to be judged against."""

import base64
from dataclasses import asdict, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fpatlas.data import DadRun, PeakTable, Trace
from fpatlas.evaluation.chromatography.look_alike_file import LookAlikePeaks
from fpatlas.evaluation.chromatography.reference import Member, Reference
from fpatlas.evaluation.json_file import Origin, Stored, array, listed
from fpatlas.evaluation.shared_reference import ReferenceFile, Shared, file_head, read_shared
from fpatlas.processing.drift import Warp
from fpatlas.processing.integration import MethodScales, method_scales
from fpatlas.processing.matching import Match
from fpatlas.processing.shape import ACROSS, Shape, ShapeParameters
from fpatlas.processing.template import PeakList, Scales, Template
from fpatlas.processing.tolerances import first_scales, template_of
from fpatlas.processing.widths import Widths
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Positive, Settings

_IN_TEMPLATE = {"tolerance": "time_sd", "size": "log_area", "size_spread": "log_area_sd"}
"""The file's keys for which Template has another name."""


class _Batch(Stored):
    name: str
    mass: Positive | None
    time: list[float]
    area: list[Annotated[float, Field(gt=0)]]
    width: list[float | None]
    peak: list[Annotated[int, Field(ge=0)]]
    knots: Annotated[list[float], Field(min_length=1)]
    shift: list[float]


class _Scales(Stored):
    width: Positive
    jitter: Positive
    reach: Positive
    first: float
    last: float
    usual: tuple[Positive, Positive, Positive]
    overload: float
    window: Positive | None


class _FirstScales(Stored):
    jitter: Positive
    reach: Positive
    span: Positive
    window: Positive | None


class _FirstPeaks(Stored):
    time: Annotated[list[float], Field(min_length=1)]
    size: list[float]
    size_spread: list[Positive]
    width: list[float]
    spectra: list[list[float]] | None


class _Peaks(_FirstPeaks):
    tolerance: list[Positive]
    load: list[Positive]
    slope: list[float]
    slope_error: list[float]
    count: list[Positive]
    pure: list[bool] | None


class _Measuring(Stored):
    times: tuple[float, float]
    widths: tuple[Positive, Positive]
    profile: list[Annotated[float, Field(ge=0)]]
    misfit: Positive
    skew_spread: Positive = ShapeParameters.skew_spread


class _Trace(Stored):
    start: float
    end: float
    unit: str
    signal: Annotated[list[float], Field(min_length=2)]


class _Matrix(Stored):
    start: float
    end: float
    wavelengths: Annotated[list[float], Field(min_length=1)]
    float32_base64: str


class _Common(ReferenceFile):
    integration: Literal["vendor", "fpatlas"]
    wavelength: float | None
    names: dict[int, str]
    marker: int
    anchors: list[float]
    batches: Annotated[list[_Batch], Field(min_length=1)]
    trace: _Trace | None
    wavelengths: list[float] | None
    matrix: _Matrix | None


class _Format1(_Common):
    scales: _FirstScales
    blanks: list[tuple[float, float]]
    peaks: _FirstPeaks


class _Format2(_Common):
    """A blank is its time, area, width, start and end."""

    scales: _Scales
    blanks: list[tuple[float, float, float | None, float | None, float | None]]
    peaks: _Peaks
    runs: Annotated[int, Field(ge=1)]
    measuring: _Measuring | None
    unresolved: bool
    timed: bool
    made_up: tuple[Positive | None, Positive | None]
    injection_volume: Positive | None = None


class _Format3(_Format2):
    look_alikes: list[LookAlikePeaks] = Field(default_factory=list)


_BY_FORMAT: tuple[type[_Format1 | _Format2], ...] = (_Format1, _Format2, _Format3)
_BLANK = ("time", "area", "width", "start", "end")


def write_chromatography(reference: Reference, origin: Origin, settings: Settings) -> bytes:
    template, trace, cube = reference.template, reference.trace, reference.cube
    batches = [
        _Batch(
            name=member.name,
            mass=member.mass,
            peak=member.match.column.tolist(),
            knots=member.match.warp.knots.tolist(),
            shift=member.match.warp.shift.tolist(),
            **{column: listed(getattr(member.peaks, column)) for column in ("time", "area", "width")},
        )
        for member in reference.members
    ]
    matrix = None
    if cube:
        coded = base64.b64encode(cube.signal.astype("<f4").tobytes()).decode()
        matrix = _Matrix(
            start=cube.time[0], end=cube.time[-1], wavelengths=listed(cube.wavelengths), float32_base64=coded
        )
    measuring = None
    if own := reference.scales:
        measuring = _Measuring(
            **asdict(own.widths),
            profile=listed(own.shape.profile),
            misfit=own.shape.misfit,
            skew_spread=own.shape.skew_spread,
        )
    return _Format3(
        **file_head("chromatography", origin, settings, reference.method),
        integration="vendor" if reference.integration == "vendor" else "fpatlas",
        wavelength=reference.wavelength,
        names=reference.names,
        marker=reference.marker,
        scales=_Scales(**asdict(template.scales)),
        anchors=listed(template.anchors),
        blanks=listed(np.column_stack([getattr(reference.blanks, key) for key in _BLANK])),
        runs=template.runs,
        measuring=measuring,
        unresolved=reference.unresolved,
        timed=reference.timed,
        made_up=reference.made_up[:2],
        injection_volume=reference.made_up[2],
        peaks=_Peaks(
            **{key: listed(getattr(template, _IN_TEMPLATE.get(key, key))) for key in _Peaks.model_fields}
        ),
        batches=batches,
        trace=_Trace(start=trace.time[0], end=trace.time[-1], unit=trace.unit, signal=listed(trace.signal))
        if trace
        else None,
        wavelengths=listed(reference.wavelengths),
        matrix=matrix,
        look_alikes=list(reference.look_alikes),
    ).as_json()


def read_chromatography(folder: Folder) -> Shared[Reference] | None:
    return read_shared(folder, "chromatography", _BY_FORMAT, _chromatography)


def _chromatography(stored: _Format1 | _Format2) -> Reference:
    members = []
    for batch in stored.batches:
        size = len(batch.time)
        peaks = PeakTable.of(batch.time, area=array(batch.area, size), width=array(batch.width, size))
        warp = Warp(array(batch.knots), array(batch.shift, len(batch.knots)))
        members.append(
            Member(batch.name, batch.mass, peaks, Match.given(array(batch.peak, size).astype(int), warp))
        )
    wavelengths = array(stored.wavelengths) if stored.wavelengths else None
    count = len(stored.peaks.time)
    spectra = None if wavelengths is None else array(stored.peaks.spectra, count, len(wavelengths))
    trace, cube = None, None
    if line := stored.trace:
        trace = Trace(np.linspace(line.start, line.end, len(line.signal)), array(line.signal), line.unit)
    if matrix := stored.matrix:
        signal = np.frombuffer(base64.b64decode(matrix.float32_base64), "<f4").reshape(
            -1, len(matrix.wavelengths)
        )
        cube = DadRun(np.linspace(matrix.start, matrix.end, len(signal)), array(matrix.wavelengths), signal)
    if isinstance(stored, _Format1):
        template, blanks = _first_template(stored, members), array(stored.blanks).reshape(-1, 2)
        scales = method_scales([trace]) if trace and np.ptp(trace.signal) else None
    else:
        template, blanks, scales = (
            _template(stored),
            array(stored.blanks).reshape(-1, 5),
            _method_scales(stored),
        )
    reference = Reference(
        template=replace(template, spectra=spectra),
        members=members,
        method=stored.method,
        integration=stored.integration,
        blanks=PeakTable.of(**dict(zip(_BLANK, blanks.T, strict=False))),
        wavelength=stored.wavelength,
        trace=trace,
        wavelengths=wavelengths,
        cube=cube,
        names=stored.names,
        marker=stored.marker,
        timed=isinstance(stored, _Format1) or stored.timed,
        scales=scales,
        made_up=(None, None, None)
        if isinstance(stored, _Format1)
        else (*stored.made_up, stored.injection_volume),
        unresolved=stored.integration == "fpatlas" if isinstance(stored, _Format1) else stored.unresolved,
        look_alikes=tuple(stored.look_alikes) if isinstance(stored, _Format3) else (),
    )
    used = {*stored.names, stored.marker, *(peak for one in reference.look_alikes for peak in one.peak)}
    if not used <= set(range(-1, len(reference.time))) or -1 in stored.names:
        raise ValueError("no such peak")
    return reference


def _template(stored: _Format2) -> Template:
    count, lists = len(stored.peaks.time), stored.peaks.model_dump(exclude={"spectra", "pure"})
    return Template(
        **{_IN_TEMPLATE.get(key, key): array(values, count) for key, values in lists.items()},
        runs=stored.runs,
        scales=Scales(**stored.scales.model_dump()),
        anchors=array(stored.anchors),
        pure=None if stored.peaks.pure is None else array(stored.peaks.pure, count) > 0,
    )


def _method_scales(stored: _Format2) -> MethodScales | None:
    if (own := stored.measuring) is None:
        return None
    profile = array(own.profile, len(ACROSS))
    if own.times[0] >= own.times[1] or not 0.5 < profile[ACROSS == 0] < 2 or profile[[0, -1]].max() > 0.4:
        raise ValueError("no peak shape")
    return MethodScales(Widths(own.times, own.widths), Shape(profile, own.misfit, own.skew_spread))


def _first_template(stored: _Format1, members: list[Member]) -> Template:
    """Format 1 has no tolerances, but it has the matched peaks that they are measured from."""
    runs = [PeakList(member.peaks.time, member.peaks.area, member.peaks.width) for member in members]
    matches, time = [member.match for member in members], array(stored.peaks.time)
    if not array(np.bincount(np.concatenate([found.column for found in matches])), len(time)).all():
        raise ValueError("a peak that no batch has")
    analysts = stored.settings.get("peaks", {}).get("max_drift") and stored.scales.reach
    scales = first_scales(runs, stored.scales.window, analysts or None)
    return replace(template_of(runs, matches, scales, array(stored.anchors)), time=time)
