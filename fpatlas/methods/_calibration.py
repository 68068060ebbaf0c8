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
    """area = slope x concentration + intercept. What too few points or levels cannot give is NaN."""

    slope: float
    intercept: float
    r: float
    residual_sd: float
    lod: float
    loq: float
    low: float
    high: float

    def concentration(self, area: ArrayLike) -> Array:
        return (np.asarray(area, float) - self.intercept) / self.slope


def calibrate(
    concentration: ArrayLike,
    area: ArrayLike,
    fit: Literal["line", "origin"] = "line",
    weight: Literal["none", "1/x", "1/x2"] = "none",
) -> Calibration:
    """The least-squares line. One level gives a line through the origin.

    Weights are scaled to a mean of 1, so that the residual SD stays in units of area.
    """
    if fit not in ("line", "origin") or weight not in _POWERS:
        raise ValueError('fit must be "line" or "origin", and weight "none", "1/x" or "1/x2"')
    x, y = np.asarray(concentration, float), np.asarray(area, float)
    if x.ndim != 1 or x.shape != y.shape or not len(x) or not np.isfinite([x, y]).all():
        raise ValueError("concentration and area must be lists of as many finite numbers")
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
    # The scatter of injections at one level says nothing of how low the line holds.
    noise = sd / slope if levels else np.nan
    r = min(xy / np.sqrt(xx * yy), 1.0) if levels else np.nan
    figures = (slope, intercept, r, sd, _LOD * noise, _LOQ * noise, x.min(), x.max())
    return Calibration(*map(float, figures))
