"""reference.json of an infrared study: the reference spectra, for another laboratory to be judged against."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fpatlas.data import Array
from fpatlas.evaluation.json_file import Origin, Stored, array, listed
from fpatlas.evaluation.shared_reference import ReferenceFile, Shared, file_head, read_shared
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Positive, Settings


@dataclass(frozen=True)
class LookAlikeSpectrum:
    """A sample of a wrong material, NaN where it has no data. Without a ``group`` it has a ``name``."""

    group: str
    name: str
    spectrum: Array


@dataclass(frozen=True)
class InfraredReference:
    """The reference batches' spectra, smoothed and corrected, on a grid in numbered unbroken stretches."""

    grid: Array
    stretch: Array
    names: list[str]
    masses: list[float | None]
    spectra: Array
    method: Literal["mean", "median"]
    look_alikes: tuple[LookAlikeSpectrum, ...] = ()


class _Spectrum(Stored):
    name: str
    mass: Positive | None
    absorbance: list[float]


class _LookAlike(Stored):
    group: str
    name: str = ""
    absorbance: list[float | None]


class _Infrared(ReferenceFile):
    wavenumber: Annotated[list[float], Field(min_length=10)]
    stretch: list[int]
    batches: Annotated[list[_Spectrum], Field(min_length=1)]
    look_alikes: list[_LookAlike] = []


def write_infrared(reference: InfraredReference, origin: Origin, settings: Settings) -> bytes:
    rows = zip(reference.names, reference.masses, reference.spectra, strict=True)
    return _Infrared(
        **file_head("infrared", origin, settings, reference.method),
        wavenumber=reference.grid.tolist(),
        stretch=reference.stretch.tolist(),
        batches=[_Spectrum(name=name, mass=mass, absorbance=row.tolist()) for name, mass, row in rows],
        look_alikes=[
            _LookAlike(group=one.group, name=one.name, absorbance=listed(one.spectrum))
            for one in reference.look_alikes
        ],
    ).as_json()


def read_infrared(folder: Folder) -> Shared[InfraredReference] | None:
    return read_shared(folder, "infrared", _Infrared, _infrared)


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
        look_alikes=tuple(
            LookAlikeSpectrum(one.group, one.name, array(one.absorbance, len(grid)))
            for one in stored.look_alikes
        ),
    )
