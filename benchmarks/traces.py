"""Simulated traces with known areas: 9,000 points, 60 tailing peaks, some fused, on a curved baseline."""

from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from simulation.signals import chromatogram, drifted

TIME = np.linspace(0, 60, 9000)


@dataclass(frozen=True)
class Herb:
    centres: Array
    areas: Array
    sigmas: Array

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Herb":
        """Ten of the peaks follow another at a resolution of about 0.9 to 1.2."""
        alone = np.linspace(2, 57, 50) + rng.uniform(-0.2, 0.2, 50)
        leading = rng.choice(alone, 10, replace=False)
        centres = np.sort(np.r_[alone, leading + rng.uniform(4.2, 5.5, 10) * _sigma(leading)])
        return cls(centres, rng.lognormal(5.8, 0.8, 60), _sigma(centres))

    def trace(self, rng: np.random.Generator) -> Array:
        return chromatogram(rng, TIME, self.centres, self.areas, self.sigmas)

    def batch(self, rng: np.random.Generator) -> Array:
        return Herb(
            drifted(rng, self.centres, 0.1), self.areas * rng.lognormal(0, 0.15, 60), self.sigmas
        ).trace(rng)

    def median_error(self, times: Array, areas: Array, fused: bool | None = None) -> float:
        """In percent. A peak with none found within two standard deviations counts as 100.

        ``fused`` chooses the peaks that have a close neighbour, or the others.
        """
        distance = np.abs(self.centres[:, None] - times[None, :])
        errors = np.abs(areas[distance.argmin(axis=1)] / self.areas - 1)
        close = np.diff(self.centres) < 6 * self.sigmas[1:]
        chosen = np.r_[close, False] | np.r_[False, close]
        errors = np.where(distance.min(axis=1) < 2 * self.sigmas, errors, 1)
        return 100 * float(np.median(errors if fused is None else errors[chosen == fused]))


def _sigma(centres: Array) -> Array:
    return 0.04 + 0.0005 * centres
