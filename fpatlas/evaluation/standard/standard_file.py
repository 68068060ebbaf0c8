"""standard.json: a digital reference standard, complete in one file. The models give its JSON Schema."""

from typing import Annotated, Literal

import numpy as np
from pydantic import ConfigDict, Field

from fpatlas.evaluation.json_file import Origin, Stored, array
from fpatlas.evaluation.standard.identification import DigitalStandard
from fpatlas.methods._standard import Standard
from fpatlas.readers.source import Source
from fpatlas.study.columns import MOST_COMPOUNDS
from fpatlas.study.documents import read_json, validated

FORMAT = 1
Minutes = Annotated[float, Field(gt=0)]
Method = Literal["rrt", "lctrs", "rrt_pda", "lctrs_pda", "refined"]


class Compound(Stored):
    """One compound of the standard. Times and windows are minutes."""

    name: str
    standard_time: Minutes = Field(description="Mean retention time over the establishing columns.")
    rrt: Minutes = Field(description="Mean retention time relative to that of rrt_anchor.")
    window: Minutes = Field(description="Largest distance from the predicted time, without spectra.")
    pda_window: Minutes = Field(description="Largest distance from the predicted time, with spectra.")
    spectrum: list[float] | None = Field(
        None, description="Mean spectrum at length 1, a value per wavelength."
    )


class Column(Stored):
    """A column that the standard was established or tested on."""

    name: str
    brand: str = ""
    type: str = ""
    size: str = ""
    role: Literal["establish", "test"] = "establish"
    recommendations: dict[Method, Literal["positive", "negative"]] = {}
    times: list[Minutes | None] | None = Field(
        None, description="A time per compound; null where not separated."
    )
    areas: list[float | None] | None = Field(None, description="An area per compound; null where unknown.")
    unnamed: list[float] = Field([], description="Times of the column's other peaks.")


class StandardFile(Stored):
    """A digital reference standard, as written by fpatlas."""

    model_config = ConfigDict(title="fpatlas standard.json")

    format: Literal[1] = Field(description="Version of this layout.")
    kind: Literal["standard"]
    origin: Origin
    reported: bool = Field(
        description="True where the standard and its recommendations are taken from print."
    )
    anchors: Annotated[list[str], Field(min_length=2, max_length=2, description="The pair for lctrs.")]
    rrt_anchor: str = Field(description="The single anchor for rrt.")
    threshold: float = Field(ge=0, le=1, description="Least spectral cosine that counts as a match.")
    wavelength: float | None = Field(None, description="Detection wavelength in nm.")
    wavelengths: list[float] | None = Field(None, description="Axis of the spectra in nm, ascending.")
    compounds: Annotated[list[Compound], Field(min_length=2, max_length=MOST_COMPOUNDS)]
    columns: list[Column] = []


def read_standard(source: Source) -> DigitalStandard:
    content = read_json(source, FORMAT)
    if content.get("kind") != "standard":
        raise source.error("settings.not_ours")
    try:
        return _standard(validated(StandardFile, content, source.name))
    except ValueError:
        raise source.error("read.damaged") from None


def _standard(stored: StandardFile) -> DigitalStandard:
    names, count = [compound.name for compound in stored.compounds], len(stored.compounds)
    standard_time, windows, pda_windows = (
        array([getattr(compound, key) for compound in stored.compounds])
        for key in ("standard_time", "window", "pda_window")
    )
    if len(set(names)) < count or not np.ptp(standard_time):
        raise ValueError("compounds are not distinct")
    model = Standard(standard_time, standard_time[None, :])
    if basis := [column for column in stored.columns if column.role == "establish" and column.times]:
        times = array([column.times for column in basis], len(basis), count)
        areas = (
            array([column.areas for column in basis], len(basis), count)
            if all(c.areas for c in basis)
            else None
        )
        model = Standard(standard_time, times, areas, tuple(array(column.unnamed) for column in basis))
    wavelengths = array(stored.wavelengths) if stored.wavelengths else None
    spectra = (
        None
        if wavelengths is None
        else array([c.spectrum for c in stored.compounds], count, len(wavelengths))
    )
    return DigitalStandard(
        compounds=names,
        model=model,
        anchors=tuple(names.index(name) for name in stored.anchors),
        rrt_anchor=names.index(stored.rrt_anchor),
        windows=windows,
        pda_windows=pda_windows,
        threshold=stored.threshold,
        wavelengths=wavelengths,
        spectra=spectra,
        wavelength=stored.wavelength,
        simulated=stored.origin.simulated,
    )
