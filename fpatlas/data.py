"""The few kinds of measurement that everything else works on. Times are minutes."""

import datetime
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

WIDTH_PER_SIGMA = 2.3548200450309493
"""A Gaussian's width at half height, in standard deviations."""

ORIGINS = ("integrated", "resolved", "recovered", "manual")
INTEGRATED, RESOLVED, RECOVERED, MANUAL = range(4)
DOUBTFUL_ERROR = 0.1
"""A fitted area with a larger standard error may be a fifth off, and is not to be trusted."""

_UNKNOWN: dict[str, tuple[type, Any]] = {"name": (object, ""), "saturated": (bool, False)}


@dataclass(frozen=True)
class Trace:
    time: Array
    signal: Array
    unit: str = ""


@dataclass(frozen=True)
class DadRun:
    """A diode-array run: one row of ``signal`` per time, one column per wavelength (nm)."""

    time: Array
    wavelengths: Array
    signal: Array
    unit: str = ""


@dataclass(frozen=True)
class Spectrum:
    """An infrared spectrum in the file's own order.

    ``signal`` is absorbance, transmittance, percent, reflectance or kubelka-munk; empty if the file does
    not say.
    """

    wavenumber: Array
    values: Array
    signal: str = ""


@dataclass(frozen=True)
class PeakTable:
    """Peaks in elution order. ``width`` is at half height; what is unknown is NaN.

    ``origin`` indexes ORIGINS. ``error`` is the standard error of a fitted area, as a share of it.
    ``drop_area`` is a fitted peak's area by perpendiculars at the valleys, which is 0 for a shoulder, and
    unknown for a peak that was not fitted. ``saturated`` is true where the detector cut the top off.
    """

    time: Array
    area: Array
    height: Array
    width: Array
    start: Array
    end: Array
    tailing: Array
    resolution: Array
    name: Array
    origin: Array
    error: Array
    signal_to_noise: Array
    purity: Array
    drop_area: Array
    saturated: Array

    @classmethod
    def of(cls, time: ArrayLike, **columns: ArrayLike | None) -> Self:
        """A table from whichever columns are known, sorted by time."""
        times = np.asarray(time, dtype=float)
        order = np.argsort(times, kind="stable")
        filled = {"time": times[order]}
        for column in fields(cls)[1:]:
            kind, blank = _UNKNOWN.get(column.name, (float, np.nan))
            given = columns.get(column.name)
            values: Array = np.full(len(times), blank, kind) if given is None else np.asarray(given, kind)
            filled[column.name] = values[order]
        return cls(**filled)

    def columns(self) -> dict[str, Array]:
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def take(self, rows: ArrayLike) -> Self:
        return type(self)(**{name: values[np.asarray(rows)] for name, values in self.columns().items()})

    @property
    def doubtful(self) -> Array:
        return self.error > DOUBTFUL_ERROR

    @property
    def plates(self) -> Array:
        return 5.54 * (self.time / self.width) ** 2

    def __len__(self) -> int:
        return len(self.time)


@dataclass(frozen=True)
class Channel:
    """One detector signal of a run: its trace, the vendor's peak table, or both.

    ``area_unit`` is the signal's unit as a peak list states it, or % where its areas are percentages.
    """

    name: str = ""
    trace: Trace | None = None
    peaks: PeakTable | None = None
    wavelength: float | None = None
    area_unit: str = ""


@dataclass(frozen=True)
class Run:
    """What one sample gave.

    ``name`` is set where a file holds several samples; ``sample`` is what a file of one calls it.
    ``matched`` marks a column of an area table, whose peaks are the table's rows, absent ones too.
    Where such a table is not ``timed``, its peaks' times are only their numbers.
    ``injection_volume`` (µL) and ``injected`` (the instrument's clock time, without a zone) are given
    where the file states them. ``injected_as_written`` is the file's own text for that time, kept because
    02/08/2023 can be read only with the help of other runs.
    """

    channels: tuple[Channel, ...] = ()
    dad: DadRun | None = None
    spectrum: Spectrum | None = None
    name: str = ""
    sample: str = ""
    matched: bool = False
    timed: bool = True
    details: dict[str, str] = field(default_factory=dict)
    injection_volume: float | None = None
    injected: datetime.datetime | None = None
    injected_as_written: str = ""


def width_from_area(area: Array, height: Array) -> Array:
    """Half-height width, in minutes, of a Gaussian with this area (signal x seconds) and height."""
    with np.errstate(all="ignore"):
        width = area / height / np.sqrt(2 * np.pi) * WIDTH_PER_SIGMA / 60
    return np.where((height > 0) & (area > 0), width, np.nan)
