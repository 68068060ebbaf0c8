"""The assay on a study's pages and on a batch's."""

from fpatlas.evaluation.chromatography.results import Batch, Chromatography
from fpatlas.report.assay.calibration import calibration_section, factors_section
from fpatlas.report.assay.contents import batch_contents_section, contents_section
from fpatlas.report.assay.sequences import sequences_section
from fpatlas.report.assay.system import recovery_section, suitability_section
from fpatlas.report.blocks import Section
from fpatlas.report.writer import Writer


def assay_sections(w: Writer, study: Chromatography) -> list[Section]:
    if (assay := study.assay) is None:
        return []
    sections = [
        contents_section(w, assay) if assay.lines else None,
        sequences_section(w, assay) if assay.has_sequences else None,
        calibration_section(w, assay) if assay.lines else None,
        factors_section(w, assay) if assay.factors else None,
        recovery_section(w, assay) if assay.recoveries else None,
        suitability_section(w, assay) if assay.suitability else None,
    ]
    return [section for section in sections if section]


def batch_assay_sections(w: Writer, study: Chromatography, batch: Batch) -> list[Section]:
    return [batch_contents_section(w, study.assay, batch.name)] if study.assay and study.assay.lines else []
