"""The assay on a study's pages and on a batch's."""

from fpatlas.evaluation.chromatography.results import Batch, Chromatography
from fpatlas.report.blocks import Section
from fpatlas.report.writer import Writer


def assay_sections(w: Writer, study: Chromatography) -> list[Section]:
    return []


def batch_assay_sections(w: Writer, study: Chromatography, batch: Batch) -> list[Section]:
    return []
