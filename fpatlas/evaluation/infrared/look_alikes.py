"""Comparing infrared spectra with the reference's look-alikes (known wrong materials)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.infrared.reference_file import InfraredReference
from fpatlas.evaluation.infrared.shapes import FEWEST_POINTS, ShapeAxis
from fpatlas.evaluation.specificity import LookAlikeMaterial, LookAlikeTest, Resemblance, two_kinds
from fpatlas.methods._similarity import cosine
from fpatlas.methods._statistics import column_mean
from fpatlas.wording import Message


def about_kinds(reference: InfraredReference) -> Iterator[Message]:
    axis = ShapeAxis(reference.grid, reference.stretch, np.ones(len(reference.grid), bool))
    if len(axis.points) >= FEWEST_POINTS:
        yield from two_kinds(reference.names, axis.shapes(reference.spectra))


class SpectralLookAlikes:
    """The test for a reference that has look-alikes, on the points that they and the batch all have."""

    def __init__(self, reference: InfraredReference) -> None:
        self._reference = reference
        self._spectra = np.array([one.spectrum for one in reference.look_alikes])
        self._names = [one.group or one.name for one in reference.look_alikes]
        self._covered = np.isfinite(self._spectra).all(axis=0)
        self._tests: dict[bytes, tuple[ShapeAxis, LookAlikeTest] | None] = {}

    def _test_on(self, points: Array) -> tuple[ShapeAxis, LookAlikeTest] | None:
        if (key := points.tobytes()) not in self._tests:
            reference = self._reference
            axis, self._tests[key] = ShapeAxis(reference.grid, reference.stretch, points), None
            if len(axis.points) >= FEWEST_POINTS:
                members, look_alikes = axis.shapes(reference.spectra), axis.shapes(self._spectra)
                groups = [one.group for one in reference.look_alikes]
                test = LookAlikeTest(members, look_alikes, groups, self._names, partial(_telling_bands, axis))
                self._tests[key] = axis, test
        return self._tests[key]

    def of(self, spectrum: Array, known: int | None) -> Resemblance | None:
        """``known`` is the sample's row among the members and then the look-alikes, if it is one of them."""
        if (found := self._test_on(self._covered & np.isfinite(spectrum))) is None:
            return None
        axis, test = found
        return test.of(axis.shapes(spectrum[None, :])[0], known)

    def materials(self, herb: Array) -> list[LookAlikeMaterial]:
        """``herb`` is the reference spectrum."""
        found, materials = self._test_on(self._covered), []
        for name in dict.fromkeys(self._names):
            spectra = self._spectra[[own == name for own in self._names]]
            mean = column_mean(spectra)
            similarity = cosine(mean[np.isfinite(mean)], herb[np.isfinite(mean)])
            differences = found[1].differences(name) if found else []
            materials.append(
                LookAlikeMaterial(name, len(spectra), self._reference.grid, mean, similarity, differences)
            )
        return materials


def _telling_bands(axis: ShapeAxis, _difference: Array, telling: Array) -> list[Message]:
    absorbance = axis.as_absorbance(telling)
    return [
        Message(
            "specificity.more_absorbance" if absorbance[at] > 0 else "specificity.less_absorbance",
            {"at": axis.wavenumber[at]},
        )
        for at in axis.bands(absorbance)
    ]
