"""Dividing fused peaks by the spectra that their compounds show where they stand alone."""

from dataclasses import dataclass, replace

import numpy as np

from fpatlas.data import Array
from fpatlas.processing.deconvolution import Group
from fpatlas.processing.diode_array import Spectra, on_axis
from fpatlas.processing.fitting import Fit
from fpatlas.processing.widths import POINTS

_DISTINCT = 0.1  # The least singular value of the unit spectra: more alike, and noise would decide.
_UNEXPLAINED = 0.03  # Of the group's spectra: with more left over, it holds a compound that is not known.
_DIRECTIONS = 8  # Smooth spectra can be wrong in about so many ways, of which one mimics a given compound.
_TRACE = 0.01  # Of the group: a smaller part is the error of the others' spectra.


@dataclass(frozen=True)
class Library:
    """Pure spectra, where each compound is expected on the width axis, and the trace's own wavelength."""

    positions: Array
    wavelengths: Array
    spectra: Array
    wavelength: float


def unmix(group: Group, run: Spectra, library: Library) -> Group:
    """Least squares at every point, which needs no peak shape.

    The group as it is where that cannot work.
    """
    span = group.span
    known = np.flatnonzero((library.positions > span.start) & (library.positions < span.stop))
    if len(known) < 2 or group.by_drop or len(known) > len(library.wavelengths) // 2:
        return group
    spectra = library.spectra[known]
    if np.linalg.svd(spectra, compute_uv=False)[-1] < _DISTINCT:
        return group
    rows, inverse = on_axis(run.at(span), run.run.wavelengths, library.wavelengths), np.linalg.pinv(spectra)
    amounts = rows @ inverse
    left = np.linalg.norm((rows - amounts @ spectra).sum(axis=0)) / np.linalg.norm(rows.sum(axis=0))
    response = np.array([np.interp(library.wavelength, library.wavelengths, row) for row in spectra])
    curves = (amounts * response).T
    area = curves.sum(axis=1)
    there = area > _TRACE * area.sum()
    if left > _UNEXPLAINED or not there.any() or area.min() < -_UNEXPLAINED * area.sum():
        return group
    curves = np.maximum(curves[there], 0)
    top = (curves > curves.max(axis=1, keepdims=True) / 2) * curves
    position = (top**2) @ np.arange(curves.shape[1]) / (top**2).sum(axis=1)
    width = (top > 0).sum(axis=1) / POINTS
    # A compound elsewhere than expected is one that is not known.
    strayed = np.abs(position + span.start - library.positions[known][there]) > 1.2 * POINTS * np.maximum(
        width, 1
    )
    if strayed.any() or (there.sum() == 1 and group.fit is None):
        return group
    miss = left * np.linalg.norm(rows.sum(axis=0)) / np.sqrt(_DIRECTIONS)
    error = (miss * np.linalg.norm(inverse, axis=0) * response)[there] / area[there]
    terms = np.column_stack([position / POINTS, np.log(width), 0 * width])
    return replace(group, centres=span.start + position, fit=Fit(terms, curves, error, 0.0))
