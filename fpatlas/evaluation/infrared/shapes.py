"""A spectrum's shape: its smoothed first derivative, scaled to unit length.

Neither the amount of sample nor a baseline offset changes it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fpatlas.data import Array
from fpatlas.processing.spectra import parts_of

FEWEST_POINTS = 10
"""A shape with fewer points says nothing."""

# Gaussian SDs in cm⁻¹, so that the point spacing does not matter. They keep the bands of solids and
# liquids, and remove noise and the lines of water vapour. Near-infrared bands are broader.
_SMOOTHING_SD, _NEAR_INFRARED_SMOOTHING_SD = 10.0, 25.0
_NEAR_INFRARED = 4000.0
_CARBON_DIOXIDE = (2290.0, 2390.0)  # It measures the air in the instrument, not the sample.
_BACKGROUND_SDS = 4  # In smoothing SDs. Broader features have little slope, and add little to a distance.
_BAND_SEPARATION_SDS = 5  # In smoothing SDs. Extremes that are closer than this belong to one band.
_MOST_BANDS = 3
_LEAST_BAND = 0.5  # As a share of the largest band. The dips beside a band stay below this.


@dataclass(frozen=True)
class _Part:
    points: Array
    smoothing_sd: float
    step: float

    @property
    def kept(self) -> slice:
        """The points that are used: without the noisy ends, and thinned to about two per smoothing SD."""
        end = int(self.smoothing_sd / self.step) + 1
        return slice(end, -end, max(1, int(self.smoothing_sd / self.step / 2)))


class ShapeAxis:
    """The points at which shapes are calculated, for spectra on this grid with data where ``known``."""

    def __init__(self, grid: Array, stretch: Array, known: Array) -> None:
        usable = known & ((grid < _CARBON_DIOXIDE[0]) | (grid > _CARBON_DIOXIDE[1]))
        parts = [
            _Part(
                points,
                _NEAR_INFRARED_SMOOTHING_SD if np.median(grid[points]) > _NEAR_INFRARED else _SMOOTHING_SD,
                float(np.median(np.diff(grid[points]))),
            )
            for points in parts_of(stretch, np.where(usable, 0.0, np.nan))
            if len(points) > 1
        ]
        self._grid, self._parts = grid, [part for part in parts if len(part.points[part.kept]) > 1]
        taken = [part.points[part.kept] for part in self._parts]
        self.points = np.concatenate([np.empty(0, int), *taken])
        self.part = np.repeat(np.arange(len(taken)), [len(points) for points in taken])
        self.wavenumber = grid[self.points]

    def shapes(self, spectra: Array) -> Array:
        """The shape of each row of spectra. A flat spectrum gives zeros, which are far from every shape."""
        slopes = [
            gaussian_filter1d(
                np.gradient(spectra[:, part.points], self._grid[part.points], axis=1),
                part.smoothing_sd / part.step,
                mode="nearest",
            )[:, part.kept]
            for part in self._parts
        ]
        rows = np.hstack([np.empty((len(spectra), 0)), *slopes])
        return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), np.finfo(float).tiny)

    def as_absorbance(self, shape: Array) -> Array:
        """Integrate a shape back to absorbance, on an arbitrary scale and without its broad background."""
        pieces = []
        for number, part in enumerate(self._parts):
            slope, steps = shape[self.part == number], np.diff(self.wavenumber[self.part == number])
            level = np.r_[0, np.cumsum((slope[1:] + slope[:-1]) / 2 * steps)]
            pieces.append(
                level - gaussian_filter1d(level, _BACKGROUND_SDS * part.smoothing_sd / np.median(steps))
            )
        return np.concatenate(pieces)

    def bands(self, absorbance: Array) -> Array:
        """The points of the few largest bands, upward or downward, the largest first."""
        size, found = np.abs(absorbance), list[int]()
        least = _LEAST_BAND * size.max()
        while len(found) < _MOST_BANDS and size.max() > least:
            found.append(top := int(size.argmax()))
            room = _BAND_SEPARATION_SDS * self._parts[self.part[top]].smoothing_sd
            hill = np.cumsum(np.r_[0, np.diff(np.abs(absorbance) > least)])
            size[(np.abs(self.wavenumber - self.wavenumber[top]) < room) | (hill == hill[top])] = 0
        return np.array(found, int)
