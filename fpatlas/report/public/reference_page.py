"""The public page of a reference: its mean fingerprint, its look-alikes and its limits."""

from dataclasses import replace

import numpy as np

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.public_reference import Content, public_names
from fpatlas.report.blocks import Block, Figure, Section, Table
from fpatlas.report.chromatography import peaks
from fpatlas.report.chromatography.diode_array import spectra_blocks
from fpatlas.report.sections.specificity import specificity_section
from fpatlas.report.writer import Writer, number_column

_ABOUT_MATERIALS = ("/look-alikes.svg", "/look_alike_materials.csv", "/specificity.csv")


def reference_section(w: Writer, study: Chromatography | Infrared, plate: Figure) -> Section:
    if isinstance(study, Infrared):
        return w.section("reference", plate, *_spectrum_tables(w, study))
    reference = study.reference
    shown = np.union1d(reference.common, np.array([*reference.names], int))
    has_marker = reference.timed and reference.marker >= 0
    table = w.table(
        "reference_peaks",
        w("caption.public_peaks"),
        *peaks.peak_columns(w, study, shown, linked=False),
        w.number("relative_retention", reference.time[shown] / reference.time[reference.marker], 3)
        if has_marker
        else None,
        w.number("area", reference.fingerprint[shown]),
        w.number(
            "percent",
            100 * reference.fingerprint[shown] / reference.fingerprint.sum(),
            2,
            "share_of_reference",
        ),
        anchor="peak-",
    )
    spectra: list[Block] = []
    if reference.spectra is not None and reference.wavelengths is not None and len(shown):
        titles = [peaks.peak_title(study, peak) for peak in shown]
        caption = w("caption.peak_spectra")
        spectra = spectra_blocks(w, reference.wavelengths, reference.spectra[shown], titles, caption)
    return w.section("reference", plate, table if len(shown) else None, *spectra)


def _spectrum_tables(w: Writer, study: Infrared) -> list[Block]:
    grid, places = study.reference.grid, list(study.bands.values())
    bands = w.table(
        "reference_bands",
        w("monograph.bands"),
        w.column("band", list(study.bands)),
        number_column("wavenumber", w("axis.wavenumber"), places, 0),
        number_column("absorbance", w("axis.absorbance"), np.interp(places, grid, study.spectrum)),
    )
    return [bands] if places else []


def look_alikes_section(w: Writer, study: Chromatography | Infrared, content: Content) -> Section | None:
    """``content`` is that of the full reference.json. A sample without a group goes by its number."""
    if study.specificity is None:
        return None
    numbers = public_names(content["look_alikes"])
    materials = [replace(one, name=numbers.get(one.name, one.name)) for one in study.specificity.materials]
    found = replace(study.specificity, materials=sorted(materials, key=lambda one: one.name))
    blocks = specificity_section(w, replace(study, specificity=found)).blocks
    kept = (one for one in blocks if isinstance(one, Figure | Table) and one.path.endswith(_ABOUT_MATERIALS))
    return w.section("look_alikes", *kept)
