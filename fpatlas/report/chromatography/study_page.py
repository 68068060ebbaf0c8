"""The sections of a chromatography study, in order, and its files."""

from dataclasses import replace

from fpatlas.evaluation.attribution.results import attribute
from fpatlas.evaluation.chromatography.reference_file import write_chromatography
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.json_file import Origin
from fpatlas.evaluation.limit_checks import compares_with_reference
from fpatlas.report.assay.sections import assay_sections
from fpatlas.report.blocks import Column, Page, Report
from fpatlas.report.chromatography import consistency, moments, peaks, validation
from fpatlas.report.chromatography.answer import more_similarities, summary_section
from fpatlas.report.chromatography.attribution import attribution_section, with_herbs_at_fault
from fpatlas.report.chromatography.batch_page import batch_page
from fpatlas.report.chromatography.characteristic import characteristic_section
from fpatlas.report.chromatography.composition import composition_section
from fpatlas.report.chromatography.diode_array import dad_section
from fpatlas.report.chromatography.families import families_section
from fpatlas.report.chromatography.transfer import transfer_section
from fpatlas.report.figures.zoom import zoom_script
from fpatlas.report.groups.section import groups_section
from fpatlas.report.proposal.section import proposal_section
from fpatlas.report.sections import grades, provenance, verdicts
from fpatlas.report.sections.history import history_section
from fpatlas.report.sections.replicates import replicates_section
from fpatlas.report.sections.similarity import similarity_section
from fpatlas.report.sections.specification import monograph_section
from fpatlas.report.sections.specificity import specificity_section
from fpatlas.report.writer import Writer


def chromatography_report(w: Writer, study: Chromatography, title: str, checksums: dict[str, str]) -> Report:
    batches, reference, settings = study.batches, study.reference, study.settings
    sticks = not peaks.has_traces(study)
    described = [(w("head.integration"), w(f"peaks.{reference.integration}"))]
    described += [(w("axis.wavelength"), f"{reference.wavelength:g}")] if reference.wavelength else []
    columns = (
        moments.moments_column(w, study),
        consistency.consistency_column(w, study),
        grades.grade_column(w, batches),
    )

    def shown(column: Column | None) -> Column | None:
        """A comparison with the mean of the batches must not stand beside verdicts that ignore it."""
        return column if column is None or compares_with_reference(settings) else replace(column, label=None)

    # These may add warnings, which the summary shows.
    groups, attribution, transfer = groups_section(w, study), attribute(study), transfer_section(w, study)
    sections = [
        summary_section(w, study),
        peaks.fingerprints_section(w, study),
        w.section("batches", verdicts.batch_table(w, batches, *map(shown, columns))),
        similarity_section(w, batches, study.between, more_similarities(w, study), "similarity"),
        peaks.peaks_section(w, study),
        specificity_section(w, study),
        composition_section(w, study),
        replicates_section(w, study.replicates, settings.replicates),
        *assay_sections(w, study),
        characteristic_section(w, study),
        attribution_section(w, study, attribution),
        transfer,
        grades.grades_section(
            w,
            batches,
            w.note("grade.on_peaks", n=len(reference.common)),
            bool(reference.mass and batches[0].entry.mass),
        ),
        consistency.consistency_section(w, study),
        groups,
        moments.moments_section(w, study),
        families_section(w, study),
        dad_section(w, study),
        history_section(w, batches, study.history, settings.reference.pinned),
        validation.validation_section(w, study),
        proposal_section(w, study),
        monograph_section(w, study.folder.monograph),
        provenance.chromatographic_conditions(w, settings, *described),
        provenance.provenance_section(w, study.folder, settings, "chromatography", checksums),
    ]
    curves = [peaks.batch_curve(study, batch, sticks) for batch in batches]
    x_label = w("axis.aligned_time" if reference.timed else "axis.peak_order")
    y_label = peaks.signal_label(w, study, sticks)
    files = {
        f"{w.base}/reference.json": write_chromatography(
            reference, study.origin or Origin.of(study.folder), settings
        ),
        f"{w.base}/traces.js": zoom_script(
            peaks.reference_curve(w, study, sticks), curves, x_label, y_label, False
        ),
    }
    page = Page(f"{w.base}/index.html", title, [section for section in sections if section])
    pages = (batch_page(w, study, row) for row in range(len(batches)))
    return Report([page, *(with_herbs_at_fault(w, study, attribution, one) for one in pages)], files)
