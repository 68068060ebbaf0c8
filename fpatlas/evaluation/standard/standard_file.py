"""standard.json: a digital reference standard, complete in one file. The models give its JSON Schema."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import ConfigDict, Field

from fpatlas.errors import InputError
from fpatlas.evaluation.json_file import Origin, Stored, array, citation_of
from fpatlas.evaluation.standard.identification import DigitalStandard
from fpatlas.methods._standard import Standard
from fpatlas.readers.source import Source
from fpatlas.study.citation import Citation
from fpatlas.study.columns import MOST_COMPOUNDS
from fpatlas.study.concentration_units import concentration_unit
from fpatlas.study.documents import nearest, read_json, validated
from fpatlas.study.folder import Folder
from fpatlas.study.settings.record import HashedRecord
from fpatlas.wording import Message

FORMAT = 3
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
    laboratory: str = Field("", description="Who contributed it. From format 3.")
    recommendations: dict[Method, Literal["positive", "negative"]] = {}
    times: list[Minutes | None] | None = Field(
        None, description="A time per compound; null where not separated."
    )
    areas: list[float | None] | None = Field(None, description="An area per compound; null where unknown.")
    unnamed: list[float] = Field([], description="Times of the column's other peaks.")


class CorrectionFactor(Stored):
    """factor = (area / concentration of against) / (area / concentration of compound)."""

    compound: str
    against: str
    factor: float = Field(gt=0)
    rsd: float | None = Field(None, ge=0, description="In percent.")
    wavelength: float | None = Field(None, gt=0, description="In nm. The factor holds there alone.")
    molar: bool = Field(False, description="True if the concentrations were molar, not by mass.")


class StandardFile(Stored):
    """A digital reference standard, as written by fpatlas."""

    model_config = ConfigDict(title="fpatlas standard.json")

    format: Literal[1, 2, 3] = Field(
        description="Version of this layout. 2 added factors, and 3 the software and the record."
    )
    kind: Literal["standard"]
    origin: Origin
    record: HashedRecord | None = Field(None, description="How to cite it, and the hash of its content.")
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
    factors: list[CorrectionFactor] = Field([], description="Correction factors, for contents.")


def stated_factors(folder: Folder, compounds: list[str], wavelength: float | None) -> list[CorrectionFactor]:
    """A standard study's [assay] factors. ``wavelength`` is that of its runs, if they state one."""
    assay, factors = folder.settings.assay, []
    unit = concentration_unit(assay.unit)
    for name, given in assay.factors.items():
        for unknown in sorted({name, given.against} - set(compounds)):
            values = {"name": unknown, "nearest": nearest(unknown, compounds)}
            raise InputError(Message("standard_error.unknown_compound", values, folder.settings_file))
        if given.against in assay.factors:
            raise InputError.at(folder.settings_file, "assay.factor_chain", name=name, other=given.against)
        if given.factor is None:
            raise InputError.at(folder.settings_file, "assay.factor_needs_value", name=name)
        if not (assay.wavelength or wavelength):
            raise InputError.at(folder.settings_file, "assay.factor_needs_wavelength")
        factors.append(
            CorrectionFactor(
                compound=name,
                against=given.against,
                factor=given.factor,
                rsd=given.rsd,
                wavelength=assay.wavelength or wavelength,
                molar=bool(unit and unit.molar),
            )
        )
    return factors


def _stored(source: Source) -> StandardFile:
    content = read_json(source, FORMAT)
    if content.get("kind") != "standard":
        raise source.error("settings.not_ours")
    stored = validated(StandardFile, content, source.name)
    names, corrected = {c.name for c in stored.compounds}, {factor.compound for factor in stored.factors}
    against = {factor.against for factor in stored.factors}
    if len(corrected) < len(stored.factors) or corrected & against or (corrected | against) - names:
        raise source.error("read.damaged")
    if stored.record:
        source.notes.extend(citation_of(content, source.name).cautions())
    return stored


def standard_citation(source: Source) -> Citation:
    read_standard(replace(source, notes=[]))
    return citation_of(read_json(source, FORMAT), source.name)


def column_names(source: Source) -> list[str]:
    return [column.name for column in _stored(replace(source, notes=[])).columns]


def read_factors(source: Source) -> list[CorrectionFactor]:
    return _stored(source).factors


def read_standard(source: Source) -> DigitalStandard:
    try:
        return _standard(_stored(source))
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
