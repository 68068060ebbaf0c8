"""Each common peak's percent of a batch's total area (Zhou et al. 2021), and their sum (Wang et al. 2015)."""

from functools import partial

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.methods._statistics import column_mean, column_sd, rsd
from fpatlas.report import numbers
from fpatlas.report.blocks import Block, Section
from fpatlas.report.chromatography.peaks import peak_columns, peak_title
from fpatlas.report.figures import grids
from fpatlas.report.figures.look import PALETTE
from fpatlas.report.writer import Writer, number_column
from fpatlas.wording import Message

_MOST_SHOWN = 30  # With more common peaks the grid is too wide to read, and is a download only.


def composition_section(w: Writer, study: Chromatography) -> Section:
    common, names = study.reference.common, [batch.name for batch in study.batches]
    if not len(common):
        return w.section("composition", w.not_applicable(Message("why.no_common_peak")))
    totals = study.areas.sum(axis=1, keepdims=True)
    percent = 100 * study.areas[:, common] / np.where(totals > 0, totals, np.inf)
    shares, labels = percent.sum(axis=1), [study.labels[peak] for peak in common]
    low, high = (numbers.fixed(share, 1) for share in (shares.min(), shares.max()))
    return w.section(
        "composition",
        w.text("composition.lead", n=len(common), low=low, high=high, name=w.link(names[shares.argmin()]))
        if low != high
        else w.text("composition.alike", n=len(common), percent=low),
        _figure(w, study, percent),
        w.table(
            "percent_areas",
            w("caption.percent_areas"),
            w.names(names),
            w.number("common_percent", shares, 1, "in_common_peaks"),
            *(
                number_column(label, label if len(labels) <= _MOST_SHOWN else None, values, 2)
                for label, values in zip(labels, percent.T, strict=True)
            ),
        ),
        w.table(
            "percent_summary",
            w("caption.percent_summary"),
            *peak_columns(w, study, common),
            w.number("mean", column_mean(percent), 2, "mean_percent"),
            w.number("sd", column_sd(percent), 2),
            w.number("rsd", rsd(percent), 1),
            w.number("lowest", percent.min(axis=0), 2),
            w.number("highest", percent.max(axis=0), 2),
            folded=True,
        ),
        w.method("composition", "zhou"),
    )


def _figure(w: Writer, study: Chromatography, percent: Array) -> Block:
    """The largest peaks each have a colour, and the other common peaks share one."""
    rows = np.sort(np.argsort(percent.sum(axis=1), kind="stable")[: grids.MOST_LEAVES])
    order = np.argsort(-percent.mean(axis=0), kind="stable")
    largest, others = np.sort(order[: len(PALETTE)]), order[len(PALETTE) :]
    parts = {peak_title(study, study.reference.common[i]): percent[rows, i] for i in largest}
    if len(others):
        parts[w("axis.other_common")] = percent[rows][:, others].sum(axis=1)
    caption = w.words.sentences(
        w("caption.composition"), w("caption.least_common", n=len(rows)) if len(rows) < len(percent) else ""
    )
    names = [study.batches[row].name for row in rows]
    draw = partial(grids.stacked, names=names, parts=parts, label=w("axis.percent_of_area"))
    return w.figure("composition", caption, draw, "percent_areas")
