"""What the columns of a comparison of groups are: peaks, or points of a spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.groups import Discrimination
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.report.blocks import Column, Inline
from fpatlas.report.chromatography.peaks import peak_columns, peak_link
from fpatlas.report.writer import Writer, number_column


@dataclass(frozen=True)
class Variables:
    """``indexes`` are the study's peaks, or the points of its spectra. Methods take places among them."""

    w: Writer
    study: Chromatography | Infrared
    indexes: Array

    @property
    def wavenumbers(self) -> Array | None:
        return self.study.reference.grid[self.indexes] if isinstance(self.study, Infrared) else None

    @property
    def labels(self) -> list[str]:
        if isinstance(self.study, Infrared):
            return [f"{wavenumber:.0f}" for wavenumber in self.study.reference.grid[self.indexes]]
        return [self.study.labels[peak] for peak in self.indexes]

    def called(self, place: int) -> Inline:
        if isinstance(self.study, Infrared):
            return f"{self.study.reference.grid[self.indexes[place]]:.0f} cm⁻¹"
        return peak_link(self.w, self.study, int(self.indexes[place]))

    def columns(self, places: Sequence[int] | Array) -> list[Column]:
        """The first has the key ``peak``, for spectra too."""
        indexes = self.indexes[places]
        if isinstance(self.study, Infrared):
            return [number_column("peak", self.w("axis.wavenumber"), self.study.reference.grid[indexes], 0)]
        return peak_columns(self.w, self.study, indexes.tolist())

    def markers(self, found: Discrimination) -> Array:
        """Their places, by falling VIP. A band of a spectrum is given by its most important point."""
        places, vip = np.flatnonzero(found.is_marker), found.model.vip
        if isinstance(self.study, Infrared) and len(places):
            bands = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
            places = np.array([band[vip[band].argmax()] for band in bands])
        return np.asarray(places[np.argsort(-vip[places], kind="stable")])
