"""The table of common peaks, which chemists take as their specification.

Its values are therefore the reference batches' alone, and the other batches have a table of their own.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.methods._statistics import column_mean, rsd
from fpatlas.report.blocks import Block, Column, Table, Text
from fpatlas.report.writer import Writer, shown_only


def relative(study: Chromatography, table: Array) -> Array:
    """Each run's row over its marker peak's value; NaN where either is absent."""
    known = np.where(table > 0, table, np.nan)
    return known / known[:, [study.reference.marker]] if study.reference.marker >= 0 else known * np.nan


def common_peak_blocks(
    w: Writer, study: Chromatography, peaks: Array, described: Sequence[Column]
) -> list[Block]:
    """``described`` are the columns that name the ``peaks``."""
    reference, batches = study.reference, study.batches
    has_material = any(sample.entry.role == "reference-material" for sample, _, _ in study.runs)
    if study.settings.reference.pinned or has_material:
        chosen = np.array([batch.in_reference for batch in batches])
        times, areas = reference.times, reference.areas
        caption = w("caption.common_peaks", n=len(reference.members))
    else:
        # Every batch is in such a reference, whatever its verdict.
        conforming = np.array([batch.conforms for batch in batches])
        chosen = conforming if conforming.any() else ~conforming
        times, areas = study.times[chosen], study.areas[chosen]
        caption = w(
            "caption.common_peaks_conforming" if conforming.any() else "caption.common_peaks_all",
            n=len(areas),
        )
    of_others = _means(w, study, study.times[~chosen], study.areas[~chosen], peaks)
    blocks: list[Block] = [
        w.table(
            "common_peaks",
            caption,
            *described,
            w.number("reference_area", reference.fingerprint[peaks]),
            *_means(w, study, times, areas, peaks),
            *(replace(column, key=f"others_{column.key}", label=None) for column in of_others),
        )
    ]
    if failing := [
        b.name for b, is_in in zip(batches, chosen, strict=True) if is_in and b.verdict == "fails"
    ]:
        blocks.append(Text(w.rich("peaks.averaged_failures", names=w.links(failing)), "note"))
    if not chosen.all():
        said = w("caption.common_peaks_others", n=int((~chosen).sum()))
        blocks.append(Table(w.csv("common_peaks"), said, shown_only(*described, *of_others), folded=True))
    return blocks


def _means(w: Writer, study: Chromatography, times: Array, areas: Array, peaks: Array) -> list[Column]:
    """``times`` and ``areas`` have a row for each batch."""
    retention, area = (relative(study, table)[:, peaks] for table in (times, areas))
    retention = retention if study.reference.timed else retention * np.nan
    return [
        w.number("relative_retention", column_mean(retention), 3),
        w.number("relative_retention_rsd", rsd(retention), 2, "rsd"),
        w.number("relative_area", column_mean(area), 3),
        w.number("relative_area_rsd", rsd(area), 1, "rsd"),
    ]
