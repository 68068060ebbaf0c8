"""Diode-array studies: the four types of fingerprint, and the peaks' spectra."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.methods._diode_array import TYPES
from fpatlas.methods._statistics import rsd
from fpatlas.report import numbers
from fpatlas.report.blocks import Block, Column, Section
from fpatlas.report.chromatography.peaks import peak_title
from fpatlas.report.figures import charts, traces
from fpatlas.report.writer import Writer, number_column
from fpatlas.wording import Message

_PER_FIGURE = 24


def spectra_blocks(
    w: Writer, wavelengths: Array, rows: Array, titles: Sequence[str], caption: str
) -> list[Block]:
    blocks: list[Block] = []
    for start in range(0, len(rows), _PER_FIGURE):
        part = slice(start, start + _PER_FIGURE)
        draw = partial(traces.small_spectra, wavelengths=wavelengths, rows=rows[part], titles=titles[part])
        blocks.append(w.figure(f"spectra-{start // _PER_FIGURE + 1}", caption, draw, "peak_spectra"))
    columns = (Column(title, None, row) for title, row in zip(titles, rows, strict=True))
    return [*blocks, w.table("peak_spectra", "", Column("wavelength", None, wavelengths), *columns)]


def _spread(w: Writer, values: Array, digits: int, measure: str, prefix: str) -> list[Column]:
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    figures = {"lowest": low, "highest": high, "range": high - low, "rsd": rsd(values)}
    return [
        number_column(
            prefix + key,
            w("dad.of_measure", measure=w(f"head.{measure}"), figure=w(f"head.{key}")),
            column,
            2 if key == "rsd" else digits,
        )
        for key, column in figures.items()
    ]


def dad_section(w: Writer, study: Chromatography) -> Section | None:
    found, reference = study.dad, study.reference
    if found is None:
        return None
    if isinstance(found, Message):
        return w.section("dad", w.not_applicable(found))
    values, labels = found.similarity, [w(f"head.{kind}") for kind in TYPES]
    digits = numbers.similarity_digits([values, found.correlation])
    widest = labels[int((np.fmax.reduce(values) - np.fmin.reduce(values)).argmax())]
    spectra: list[Block] = []
    if reference.spectra is not None and reference.wavelengths is not None and len(reference.common):
        titles = [peak_title(study, peak) for peak in reference.common]
        spectra = spectra_blocks(
            w, reference.wavelengths, reference.spectra[reference.common], titles, w("caption.peak_spectra")
        )
    draw = partial(charts.strips, names=labels, values=values, y_label=w("head.cosine"))
    return w.section(
        "dad",
        w.text("dad.lead", name=widest) if len(values) > 1 else None,
        w.figure("dad", w("caption.dad_figure"), draw, "dad_similarity"),
        w.table(
            "dad_summary",
            w("caption.dad_summary"),
            w.column("fingerprint", TYPES, lambda kind: w(f"head.{kind}")),
            *_spread(w, values, digits, "cosine", ""),
            *_spread(w, found.correlation, digits, "correlation", "correlation_"),
        ),
        w.table(
            "dad_similarity",
            w("caption.dad_similarity"),
            w.names(found.names),
            *(w.number(kind, column, digits) for kind, column in zip(TYPES, values.T, strict=True)),
            folded=len(values) > 20,
        ),
        w.table(
            "dad_correlation",
            w("caption.dad_correlation"),
            w.names(found.names),
            *(
                w.number(kind, column, digits)
                for kind, column in zip(TYPES, found.correlation.T, strict=True)
            ),
            folded=True,
        ),
        *spectra,
        w.method("dad", "wang2015", single=found.single, several=[f"{nm:.4g}" for nm in found.several]),
    )
