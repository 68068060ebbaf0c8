"""reference.json: a study's reference, whole, for another laboratory to be judged against."""

import base64
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from fpatlas.data import Array, DadRun, PeakTable, Trace
from fpatlas.errors import InputError
from fpatlas.evaluation.reference import Member, Reference
from fpatlas.evaluation.stored import Origin, Stored, array, listed
from fpatlas.processing.drift import Warp
from fpatlas.processing.matching import Match, Scales, Template
from fpatlas.study.documents import read_json, validated
from fpatlas.study.folder import Folder
from fpatlas.study.settings import SECTIONS_OF_KIND, Positive, Settings
from fpatlas.wording import Message

FORMAT = 1
_OWN_SETTINGS: Any = {"reference": {"batches", "file"}, "peaks": {"edits", "standard", "marker"}}


@dataclass(frozen=True)
class InfraredReference:
    """The reference batches' spectra, smoothed and corrected, on a grid in numbered unbroken stretches."""

    grid: Array
    stretch: Array
    names: list[str]
    masses: list[float | None]
    spectra: Array
    method: Literal["mean", "median"]


class _File(Stored):
    format: Literal[1]
    kind: Literal["chromatography", "infrared"]
    origin: Origin
    method: Literal["mean", "median"]
    settings: dict[str, dict[str, Any]]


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


class _Chromatography(_File):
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


class _Spectrum(Stored):
    name: str
    mass: Positive | None
    absorbance: list[float]


class _Infrared(_File):
    wavenumber: Annotated[list[float], Field(min_length=10)]
    stretch: list[int]
    batches: Annotated[list[_Spectrum], Field(min_length=1)]


@dataclass(frozen=True)
class Shared:
    """A reference read from a file, and the study's settings with the file's filled in."""

    reference: Reference | InfraredReference
    origin: Origin
    settings: Settings


def _head(kind: str, origin: Origin, settings: Settings, method: str) -> dict[str, Any]:
    kept = settings.model_dump(mode="json", include=set(SECTIONS_OF_KIND[kind]), exclude=_OWN_SETTINGS)
    return {"format": FORMAT, "kind": kind, "origin": origin, "method": method, "settings": kept}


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
        **_head("chromatography", origin, settings, reference.method),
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


def write_infrared(reference: InfraredReference, origin: Origin, settings: Settings) -> bytes:
    rows = zip(reference.names, reference.masses, reference.spectra, strict=True)
    return _Infrared(
        **_head("infrared", origin, settings, reference.method),
        wavenumber=reference.grid.tolist(),
        stretch=reference.stretch.tolist(),
        batches=[_Spectrum(name=name, mass=mass, absorbance=row.tolist()) for name, mass, row in rows],
    ).as_json()


def read_shared(folder: Folder, kind: str) -> Shared | None:
    if not folder.settings.reference.file:
        return None
    source = folder.source(folder.find(folder.settings.reference.file, folder.settings_file))
    content = read_json(source, FORMAT)
    if content.get("kind") != kind:
        raise source.error("check.reference_kind")
    stored = validated(_Infrared if kind == "infrared" else _Chromatography, content, source.name)
    try:
        reference = _infrared(stored) if isinstance(stored, _Infrared) else _chromatography(stored)  # type: ignore[arg-type]
    except (ValueError, IndexError):
        raise source.error("read.damaged") from None
    if stored.origin.simulated:
        folder.notes.append(Message("warn.simulated_reference"))
    return Shared(reference, stored.origin, _inherited(folder, stored.settings, source.name))


def _inherited(folder: Folder, theirs: dict[str, dict[str, Any]], file: str) -> Settings:
    """The settings that the reference was made with hold unless the study sets its own."""
    own = folder.settings.model_dump(mode="json", exclude_unset=True)
    if set(theirs) - {section for sections in SECTIONS_OF_KIND.values() for section in sections}:
        raise InputError.at(file, "read.damaged")
    for section, keys in _OWN_SETTINGS.items():
        theirs[section] = {key: value for key, value in theirs.get(section, {}).items() if key not in keys}
    changed = [
        f"[{section}] {key}"
        for section in ("peaks", "infrared", "reference")
        for key, value in own.get(section, {}).items()
        if theirs.get(section, {}).get(key, value) != value and key not in ("names", "integration")
    ]
    if changed:
        folder.notes.append(Message("warn.other_settings", {"names": changed}))
    merged = own | {section: keys | own.get(section, {}) for section, keys in theirs.items() if keys}
    return validated(Settings, merged, file)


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


def _infrared(stored: _Infrared) -> InfraredReference:
    grid = array(stored.wavenumber)
    if (np.diff(grid) <= 0).any():
        raise ValueError("not ascending")
    return InfraredReference(
        grid=grid,
        stretch=array(stored.stretch, len(grid)).astype(int),
        names=[batch.name for batch in stored.batches],
        masses=[batch.mass for batch in stored.batches],
        spectra=array([batch.absorbance for batch in stored.batches], len(stored.batches), len(grid)),
        method=stored.method,
    )
