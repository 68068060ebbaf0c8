"""Dividing fused peaks by the spectra that their compounds show where they stand alone.

This is classical least squares: the spectrum at each point is a sum of the pure ones. It needs no peak shape.
"""

from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.deconvolution import Group
from fpatlas.processing.diode_array import Spectra, on_axis
from fpatlas.processing.fitting import Fit
from fpatlas.processing.widths import POINTS

_DIRECTIONS = 8  # Smooth spectra can be wrong in about so many ways, of which one mimics a given compound.


@dataclass(frozen=True)
class UnmixingParameters:
    least_difference: float = 0.1
    """The least singular value of the unit spectra. If they are more alike, noise would decide."""
    unexplained: float = 0.03
    """If more than this share of a group's spectrum is left over, it holds a compound that is not known."""
    least_share: float = 0.01
    """A compound with less of the group's area is only the error of the others' spectra."""
    farthest: float = 1.2
    """In peak widths. A compound that is found further from its time is another with a like spectrum."""


@dataclass(frozen=True)
class Library:
    """Pure spectra, where each compound is expected on the width axis, and the trace's own wavelength."""

    positions: Array
    wavelengths: Array
    spectra: Array
    wavelength: float


def unmix(group: Group, run: Spectra, library: Library, parameters: UnmixingParameters) -> Group:
    """The group with a component for each of the library's compounds; as it is, if they do not explain it."""
    span = group.span
    inside = (library.positions > span.start) & (library.positions < span.stop)
    spectra, expected = library.spectra[inside], library.positions[inside] - span.start
    if group.by_drop or not 2 <= len(spectra) <= len(library.wavelengths) // 2:
        return group
    if np.linalg.svd(spectra, compute_uv=False)[-1] < parameters.least_difference:
        return group

    measured, inverse = (
        on_axis(run.at(span), run.run.wavelengths, library.wavelengths),
        np.linalg.pinv(spectra),
    )
    amounts = measured @ inverse
    left_over = np.linalg.norm((measured - amounts @ spectra).sum(axis=0))
    response = np.array([np.interp(library.wavelength, library.wavelengths, row) for row in spectra])
    curves = (amounts * response).T
    area = curves.sum(axis=1)
    present = area > parameters.least_share * area.sum()
    explained = left_over <= parameters.unexplained * np.linalg.norm(measured.sum(axis=0))
    if (
        not explained
        or area.min() < -parameters.unexplained * area.sum()
        or present.sum() < (1 if group.fit else 2)
    ):
        return group

    curves = np.maximum(curves[present], 0)
    upper_half = (curves > curves.max(axis=1, keepdims=True) / 2) * curves
    position = upper_half**2 @ np.arange(curves.shape[1]) / (upper_half**2).sum(axis=1)
    width = (upper_half > 0).sum(axis=1)
    if (np.abs(position - expected[present]) > parameters.farthest * np.maximum(width, POINTS)).any():
        return group
    error = left_over / np.sqrt(_DIRECTIONS) * np.linalg.norm(inverse, axis=0) * response
    terms = np.column_stack([position / POINTS, np.log(width / POINTS), np.zeros(len(width))])
    return replace(
        group, centres=span.start + position, fit=Fit(terms, curves, error[present] / area[present], 0.0)
    )
