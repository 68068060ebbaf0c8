"""The page of an infrared study."""

from dataclasses import replace

import numpy as np

from fpatlas.evaluation.infrared.reference_file import write_infrared
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.replicates import disagreement
from fpatlas.methods._grades import Grade
from fpatlas.report import numbers
from fpatlas.report.blocks import Card, Cards, Page, Report, Section
from fpatlas.report.figures.zoom import zoom_script
from fpatlas.report.groups.section import groups_section
from fpatlas.report.infrared.batch_page import batch_page
from fpatlas.report.infrared.identity import identity_column, identity_section
from fpatlas.report.infrared.indices import clusters_section, indices_section
from fpatlas.report.infrared.spectra import curve_of, derivative_figure, spectra_section
from fpatlas.report.infrared.validation import validation_section
from fpatlas.report.sections import grades, provenance, verdicts
from fpatlas.report.sections.history import history_section
from fpatlas.report.sections.replicates import replicates_section
from fpatlas.report.sections.similarity import similarity_section
from fpatlas.report.sections.specificity import specificity_section
from fpatlas.report.writer import Writer


def infrared_report(w: Writer, study: Infrared, title: str, checksums: dict[str, str]) -> Report:
    batches, reference, settings = study.batches, study.reference, study.settings
    slopes = [
        w.number("derivative_cosine", [batch.derivative_cosine for batch in batches], 3),
        w.number("derivative_sm", [batch.derivative_sm for batch in batches], 3),
    ]
    left_out = max((batch.grade.left_out for batch in batches if isinstance(batch.grade, Grade)), default=0)
    basis = w.note("grade.on_points", n=len(reference.grid), left_out=left_out)
    columns = identity_column(w, study), grades.grade_column(w, batches)
    groups = groups_section(w, study)  # It may add warnings, which the summary shows.
    sections = [
        _summary(w, study),
        spectra_section(w, study),
        w.section("batches", verdicts.batch_table(w, batches, *columns)),
        identity_section(w, study),
        specificity_section(w, study),
        _replicates(w, study),
        grades.grades_section(w, batches, basis, all(reference.masses) and bool(batches[0].entry.mass)),
        similarity_section(
            w,
            batches,
            np.array([batch.spectrum for batch in batches]),
            slopes,
            "infrared_similarity",
            derivative_figure(w, study),
        ),
        groups,
        indices_section(w, study),
        clusters_section(w, study),
        validation_section(w, study),
        history_section(w, batches, study.history, settings.reference.pinned),
        provenance.conditions_section(w, settings),
        provenance.provenance_section(w, study.folder, settings, "infrared", checksums),
    ]
    curves = [curve_of(study, batch.name, batch.spectrum) for batch in batches]
    top = curve_of(study, w("axis.reference_spectrum"), study.spectrum)
    files = {
        f"{w.base}/reference.json": write_infrared(
            reference, study.origin or Origin.of(study.folder), settings
        ),
        f"{w.base}/traces.js": zoom_script(top, curves, w("axis.wavenumber"), w("axis.absorbance"), True),
    }
    pages = [batch_page(w, study, batch) for batch in batches]
    return Report(
        [Page(f"{w.base}/index.html", title, [section for section in sections if section]), *pages], files
    )


def _replicates(w: Writer, study: Infrared) -> Section | None:
    """A replicate of another material can be within the limits of agreement, so it is named first."""
    section = replicates_section(w, [batch.replicates for batch in study.batches], study.settings.replicates)
    strays = [label for batch in study.batches for label in batch.identity.strays]
    if section is None or not strays:
        return section
    all_agree = not any(disagreement(batch.replicates, study.settings.replicates) for batch in study.batches)
    rest = section.blocks[1:] if all_agree else section.blocks
    return replace(section, blocks=[w.text("identity.strays", names=strays), *rest])


def _summary(w: Writer, study: Infrared) -> Section:
    batches, grid = study.batches, study.reference.grid
    least = min(batches, key=lambda batch: np.nan_to_num(batch.correlation, nan=2))
    span = w("page.between", low=f"{grid[-1]:.0f}", high=f"{grid[0]:.0f}")
    cards = [
        verdicts.conformity_card(w, batches),
        grades.grades_card(w, batches),
        Card(
            w("infrared.least_alike"),
            least.name,
            w("infrared.its_correlation", value=numbers.fixed(least.correlation, 4)),
            target=w.pages[least.name],
        ),
        Card(w("axis.wavenumber"), span, w("infrared.points", n=len(grid)), target=w.anchor("spectra")),
    ]
    return w.section(
        "summary",
        w.paragraph(verdicts.study_verdict(w, batches), style="lead"),
        *verdicts.review_lines(w, batches),
        *provenance.warnings(w, study.folder),
        Cards(cards if len(batches) > 1 else cards[:2] + cards[3:]),
        verdicts.reference_note(
            w, study.settings, study.reference.method, study.reference.names, study.origin
        ),
    )
