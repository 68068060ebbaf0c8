"""A calibration line, with the limits of detection and quantitation of ICH Q2."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fpatlas.data import Array
from fpatlas.errors import NotApplicable

_POWERS = {"none": 0, "1/x": 1, "1/x2": 2}
_LOD, _LOQ = 3.3, 10.0  # Residual standard deviations.


@dataclass(frozen=True)
class Calibration:
    """area = slope x concentration + intercept. What too few points or levels cannot give is NaN.

    With ``log``, the line is lg area = slope x lg concentration + intercept, and ``r`` and ``residual_sd``
    are those of the logarithms. Such a line has no LOD or LOQ.
    """

    slope: float
    intercept: float
    r: float
    residual_sd: float
    lod: float
    loq: float
    low: float
    high: float
    log: bool = False

    def concentration(self, area: ArrayLike) -> Array:
        areas = np.asarray(area, float)
        if self.log:
            return np.asarray((np.maximum(areas, 0) / 10**self.intercept) ** (1 / self.slope))
        return (areas - self.intercept) / self.slope

    def area(self, concentration: ArrayLike) -> Array:
        concentrations = np.asarray(concentration, float)
        if self.log:
            return np.asarray(10**self.intercept * concentrations**self.slope)
        return self.slope * concentrations + self.intercept


def calibrate(
    concentration: ArrayLike,
    area: ArrayLike,
    fit: Literal["line", "origin", "log"] = "line",
    weight: Literal["none", "1/x", "1/x2"] = "none",
) -> Calibration:
    """The least-squares line. One level gives a line through the origin.

    concentration: of each injection of a standard, in any one unit.
    area: the peak's area in each of those injections.
    fit: "line" has an intercept, "origin" has none, and "log" is described below.
    weight: of each point: "none", "1/x" or "1/x2", where x is its concentration.

    Weights are scaled to a mean of 1, so that the residual SD stays in units of area. ``fit="log"`` is the
    line of lg area against lg concentration, as for an ELSD: it needs two levels, and takes no weights.
    """
    if fit not in ("line", "origin", "log") or weight not in _POWERS:
        raise ValueError('fit must be "line", "origin" or "log", and weight "none", "1/x" or "1/x2"')
    x, y = np.asarray(concentration, float), np.asarray(area, float)
    if x.ndim != 1 or x.shape != y.shape or not len(x) or not np.isfinite([x, y]).all():
        raise ValueError("concentration and area must be lists of as many finite numbers")
    if fit == "log":
        return _logarithmic(x, y)
    if (x < 0).any() or not (x.any() if weight == "none" else x.all()):
        raise ValueError("concentrations must be positive; without weights, some may be 0")
    w = x ** -_POWERS[weight]
    w = w / w.mean()
    levels = bool(np.ptp(x))
    free = levels and fit == "line"
    x_mean, y_mean = np.mean(w * x), np.mean(w * y)
    dx, dy = x - x_mean, y - y_mean
    xx, xy, yy = np.sum(w * dx * dx), np.sum(w * dx * dy), np.sum(w * dy * dy)
    slope = xy / xx if free else np.sum(w * x * y) / np.sum(w * x * x)
    if slope <= 0 or (levels and (xy <= 0 or not np.ptp(y))):
        raise NotApplicable.because("why.falling_line")
    intercept = y_mean - slope * x_mean if free else 0.0
    degrees = len(x) - 1 - free
    sd = np.sqrt(np.sum(w * (y - slope * x - intercept) ** 2) / degrees) if degrees else np.nan
    # Injections at one level cannot show how far down the line is valid, so there is no LOD.
    noise = sd / slope if levels else np.nan
    r = min(xy / np.sqrt(xx * yy), 1.0) if levels else np.nan
    slope, intercept, r, sd, noise = (float(figure) for figure in (slope, intercept, r, sd, noise))
    return Calibration(slope, intercept, r, sd, _LOD * noise, _LOQ * noise, float(x.min()), float(x.max()))


def _logarithmic(concentration: Array, area: Array) -> Calibration:
    if (concentration <= 0).any() or (area <= 0).any() or not np.ptp(concentration):
        raise ValueError("a logarithmic line needs two levels, and positive concentrations and areas")
    x, y = np.log10(concentration), np.log10(area)
    slope, intercept = np.polyfit(x, y, 1)
    if slope <= 0 or not np.ptp(y):
        raise NotApplicable.because("why.falling_line")
    degrees = len(x) - 2
    residual_sd = np.sqrt(np.sum((y - slope * x - intercept) ** 2) / degrees) if degrees else np.nan
    return Calibration(
        slope=float(slope),
        intercept=float(intercept),
        r=float(min(np.corrcoef(x, y)[0, 1], 1.0)),
        residual_sd=float(residual_sd),
        lod=np.nan,
        loq=np.nan,
        low=float(concentration.min()),
        high=float(concentration.max()),
        log=True,
    )
