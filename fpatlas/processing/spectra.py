"""Infrared spectra to absorbance on a shared axis. A gap in an axis is never bridged."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from fpatlas.data import Array, Spectrum
from fpatlas.errors import InputError
from fpatlas.wording import Message

_GAP_STEPS = 2.5
# Zeros at an end are padding if the step to them is this many times those just inside,
# and this share of the spectrum's range. A corrected baseline comes down to zero smoothly.
_PADDING_STEPS = 5
_PADDING_SHARE = 0.005


@dataclass(frozen=True)
class Absorbance:
    """An ascending spectrum, what it was converted from, and how many points were at or below 0 %T."""

    wavenumber: Array
    values: Array
    origin: Message
    opaque_points: int = 0


def to_absorbance(spectrum: Spectrum, setting: str | None, file: str) -> Absorbance:
    """What the file states wins, then the setting, then what the values leave beyond doubt."""
    order = np.argsort(spectrum.wavenumber)
    axis, values = spectrum.wavenumber[order], spectrum.values[order]
    signal = spectrum.signal or setting or evident_signal(values[_unpadded(values, False)])
    if signal is None:
        raise InputError.at(file, "read.which_signal")
    told = Message("signal.file" if spectrum.signal else "signal.setting" if setting else "signal.values")
    kept = _unpadded(values, signal not in ("absorbance", "kubelka-munk"))
    found = _converted(axis[kept], values[kept], signal, told, file)
    if dropped := len(values) - len(found.values):
        return replace(found, origin=Message("signal.padded", {"origin": found.origin, "n": dropped}))
    return found


def _unpadded(values: Array, is_ratio: bool) -> slice:
    """The spectrum between the zeros that stand for unmeasured ends. A ratio of zero is never a value."""
    filled = np.flatnonzero(values)
    if len(filled) < max(len(values) / 2, 2):
        return slice(None)
    inner = values[filled[0] : filled[-1] + 1]

    def is_padded(edge: Array) -> bool:
        smooth = max(_PADDING_STEPS * np.abs(np.diff(edge[:6])).max(), _PADDING_SHARE * np.ptp(inner))
        return is_ratio or bool(abs(edge[0]) > smooth)

    return slice(filled[0] if is_padded(inner) else 0, filled[-1] + 1 if is_padded(inner[::-1]) else None)


def _converted(axis: Array, values: Array, signal: str, told: Message, file: str) -> Absorbance:
    if signal == "kubelka-munk":
        # K = (1 - R)² / 2R, so 1/R = 1 + K + sqrt(K² + 2K). Only noise makes K negative.
        absorbance = np.arccosh(1 + np.maximum(values, 0)) / np.log(10)
        return Absorbance(axis, absorbance, Message("signal.kubelka_munk", {"told": told}))
    if signal == "absorbance":
        return Absorbance(axis, values, Message("signal.absorbance", {"told": told}))
    percent = signal == "percent" or np.quantile(values, 0.95) > 2
    fraction = values / 100 if percent else values
    if (fraction > 0).mean() < 0.5:
        raise InputError.at(file, "read.not_transmittance")
    opaque = fraction <= 0
    key = (
        "signal.reflectance"
        if signal == "reflectance"
        else "signal.percent"
        if percent
        else "signal.fraction"
    )
    absorbance = -np.log10(np.where(opaque, fraction[~opaque].min(), fraction)) + 0.0
    return Absorbance(axis, absorbance, Message(key, {"told": told}), int(opaque.sum()))


def evident_signal(values: Array) -> str | None:
    """Bands must point one way by two tests, and the scale must fit."""
    low, middle, high = np.quantile(values, [0.005, 0.5, 0.995])
    if high == low:
        return None
    place = (middle - low) / (high - low)
    sharp = np.sum((values - median_filter(values, len(values) // 8 | 1, mode="nearest")) ** 3)
    if place < 0.45 and sharp > 0 and high <= 6:
        return "absorbance"
    fits = 0.55 <= high <= 1.2 or 55 <= high <= 120
    return "transmittance" if place > 0.55 and sharp < 0 and fits and low > -0.05 * high else None


def stretches(axis: Array) -> list[slice]:
    """The parts of an ascending axis between its gaps."""
    steps = np.diff(axis)
    breaks: Array | list[int] = (
        np.flatnonzero(steps > _GAP_STEPS * median_filter(steps, 9, mode="mirror")) + 1 if len(steps) else []
    )
    edges = [0, *map(int, breaks), len(axis)]
    return [slice(a, b) for a, b in zip(edges, edges[1:], strict=False)]


def resample(spectrum: Absorbance, grid: Array) -> Array:
    """The spectrum on the grid, NaN where it has no data."""
    values = np.full(len(grid), np.nan)
    axis = spectrum.wavenumber
    slack = 0.01 * float(np.median(np.diff(axis)))  # For axes that differ only in rounding.
    for part in stretches(axis):
        inside = (grid >= axis[part][0] - slack) & (grid <= axis[part][-1] + slack)
        values[inside] = np.interp(grid[inside], axis[part], spectrum.values[part])
    return values


def shared_grid(
    spectra: Sequence[Absorbance], limits: tuple[float, float] | None, excluded: Sequence[tuple[float, float]]
) -> tuple[Array, Array]:
    """The coarsest spectrum's points where all have data, and for each the number of its stretch."""
    grid = max(
        (s.wavenumber for s in spectra), key=lambda axis: (np.median(np.diff(axis)), axis[0], -len(axis))
    )
    kept = np.all([np.isfinite(resample(spectrum, grid)) for spectrum in spectra], axis=0)
    if limits:
        kept &= (grid >= limits[0]) & (grid <= limits[1])
    for low, high in excluded:
        kept &= (grid < low) | (grid > high)
    opens = np.r_[True, ~kept[:-1]]
    opens[[part.start for part in stretches(grid)]] = True
    return grid[kept], np.cumsum(opens[kept])


def parts_of(stretch: Array, values: Array) -> list[Array]:
    """Indices of each unbroken run of known values."""
    known = np.flatnonzero(np.isfinite(values))
    return np.split(known, np.flatnonzero((np.diff(known) > 1) | (np.diff(stretch[known]) != 0)) + 1)


def prepare(grid: Array, stretch: Array, values: Array, smoothing: int, baseline: str) -> Array:
    """Savitzky-Golay smoothing of each stretch on its own, then the baseline correction, if any."""
    from pybaselines import Baseline
    from scipy.signal import savgol_filter

    prepared = values.copy()
    for part in parts_of(stretch, values):
        if 3 < smoothing <= len(part):
            prepared[part] = savgol_filter(values[part], smoothing, 2)
    known = np.flatnonzero(np.isfinite(prepared))
    if baseline == "linear":
        ends = known[[0, -1]]
        prepared -= np.interp(grid, grid[ends], prepared[ends])
    elif baseline == "rubberband" and np.ptp(prepared[known]):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            prepared[known] -= Baseline(grid[known]).rubberband(prepared[known])[0]
    return prepared


def first_derivative(grid: Array, stretch: Array, values: Array) -> Array:
    slope = np.full(len(values), np.nan)
    for part in parts_of(stretch, values):
        if len(part) > 1:
            slope[part] = np.gradient(values[part], grid[part])
    return slope
