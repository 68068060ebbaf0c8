"""reference.json: a study's reference, whole, for another laboratory to be judged against."""

import base64
from dataclasses import asdict
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fpatlas.data import DadRun, PeakTable, Trace
from fpatlas.evaluation.chromatography.reference import Member, Reference
from fpatlas.evaluation.json_file import Origin, Stored, array, listed
from fpatlas.evaluation.shared_reference import ReferenceFile, Shared, file_head, read_shared
from fpatlas.processing.drift import Warp
from fpatlas.processing.matching import Match, Scales, Template
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Positive, Settings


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
    jitter: Positive
    reach: Positive
    span: Positive
    window: Positive | None


class _Peaks(Stored):
    time: Annotated[list[float], Field(min_length=1)]
    size: list[float]
    size_spread: list[Positive]
    width: list[float]
    spectra: list[list[float]] | None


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


class _Chromatography(ReferenceFile):
    integration: Literal["vendor", "fpatlas"]
    wavelength: float | None
    names: dict[int, str]
    marker: int
    scales: _Scales
    anchors: list[float]
    blanks: list[tuple[float, float]]
    peaks: _Peaks
    batches: Annotated[list[_Batch], Field(min_length=1)]
    trace: _Trace | None
    wavelengths: list[float] | None
    matrix: _Matrix | None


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
    return _Chromatography(
        **file_head("chromatography", origin, settings, reference.method),
        integration="vendor" if reference.integration == "vendor" else "fpatlas",
        wavelength=reference.wavelength,
        names=reference.names,
        marker=reference.marker,
        scales=_Scales(**asdict(template.scales)),
        anchors=listed(template.anchors),
        blanks=list(zip(reference.blanks.time, reference.blanks.area, strict=True)),
        peaks=_Peaks(**{column: listed(getattr(template, column)) for column in _Peaks.model_fields}),
        batches=batches,
        trace=_Trace(start=trace.time[0], end=trace.time[-1], unit=trace.unit, signal=listed(trace.signal))
        if trace
        else None,
        wavelengths=listed(reference.wavelengths),
        matrix=matrix,
    ).as_json()


def read_chromatography(folder: Folder) -> Shared[Reference] | None:
    return read_shared(folder, "chromatography", _Chromatography, _chromatography)


def _chromatography(stored: _Chromatography) -> Reference:
    count = len(stored.peaks.time)
    members = []
    for batch in stored.batches:
        size = len(batch.time)
        peaks = PeakTable.of(batch.time, area=array(batch.area, size), width=array(batch.width, size))
        warp = Warp(array(batch.knots), array(batch.shift, len(batch.knots)))
        members.append(
            Member(batch.name, batch.mass, peaks, Match(array(batch.peak, size).astype(int), warp))
        )
    frequency = array(np.bincount(np.concatenate([member.match.column for member in members])), count)
    wavelengths = array(stored.wavelengths) if stored.wavelengths else None
    spectra = None if wavelengths is None else array(stored.peaks.spectra, count, len(wavelengths))
    time, sizes, spread, width = (
        array(getattr(stored.peaks, c), count) for c in ("time", "size", "size_spread", "width")
    )
    scales = Scales(**stored.scales.model_dump())
    template = Template(
        time, sizes, spread, width, frequency, len(members), scales, array(stored.anchors), spectra
    )
    trace, cube = None, None
    if line := stored.trace:
        trace = Trace(np.linspace(line.start, line.end, len(line.signal)), array(line.signal), line.unit)
    if matrix := stored.matrix:
        signal = np.frombuffer(base64.b64decode(matrix.float32_base64), "<f4").reshape(
            -1, len(matrix.wavelengths)
        )
        cube = DadRun(np.linspace(matrix.start, matrix.end, len(signal)), array(matrix.wavelengths), signal)
    blank_times, blank_areas = array(stored.blanks).reshape(-1, 2).T
    reference = Reference(
        template=template,
        members=members,
        method=stored.method,
        integration=stored.integration,
        blanks=PeakTable.of(blank_times, area=blank_areas),
        wavelength=stored.wavelength,
        trace=trace,
        wavelengths=wavelengths,
        cube=cube,
        names=stored.names,
        marker=stored.marker,
    )
    if not frequency.all() or not {*stored.names, max(stored.marker, 0)} <= set(range(len(reference.time))):
        raise ValueError("no such peak")
    return reference
