"""Peak families."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.methods._families import SPREAD_FIGURES
from fpatlas.methods._moments import FIGURES
from fpatlas.methods._statistics import PairedTest, column_mean, rsd
from fpatlas.report import numbers
from fpatlas.report.blocks import Column, Link, Section
from fpatlas.report.chromatography.moments import empty_table, figure_names, mixed_column
from fpatlas.report.figures import charts
from fpatlas.report.writer import Writer, number_column
from fpatlas.wording import Message

_MOST_SHOWN = 100  # With more batches, their columns are in the download only.
SPREAD_KEYS = [f"area_rsd_{name}" for name in SPREAD_FIGURES]


def paired_columns(w: Writer, tests: Sequence[PairedTest]) -> list[Column]:
    t, chance = [test.t for test in tests], [test.probability for test in tests]
    return [
        w.number("t", t, 2),
        Column("probability", w("head.probability"), chance, numbers.probability, True),
    ]


def families_section(w: Writer, study: Chromatography) -> Section:
    found = study.families
    if isinstance(found, Message):
        keys = ["family", "time", "start", "end", "marker", "members", *(b.name for b in study.batches)]
        return w.section("families", w.not_applicable(found), empty_table(w, "families", keys))
    families, count = found.families, len(found.families.time)
    members = [
        [study.labels[peak] for peak in np.flatnonzero(families.family == number)] for number in range(count)
    ]
    digits = numbers.digits_for(found.areas)
    edges = np.r_[study.time.min(), families.boundaries, study.time.max()]
    labels = [study.labels[peak] for peak in families.markers]
    before, after = (numbers.fixed(spread[0], 1) for spread in (found.spread_before, found.spread_after))
    return w.section(
        "families",
        w.text("families.lead", peaks=len(study.time), n=count, before=before, after=after),
        w.figure(
            "frequency",
            w("caption.frequency", critical=families.critical_frequency),
            partial(charts.frequencies, time=study.time, families=families),
            "areas",
        ),
        w.figure(
            "families",
            w("caption.family_figure"),
            partial(charts.family_fingerprint, time=families.time, areas=found.areas),
            "families",
        ),
        w.table(
            "families",
            w("caption.families"),
            w.column("family", list(range(1, count + 1)), lambda number: f"F{number}"),
            w.number("time", families.time, 3),
            w.number("start", edges[:-1], 3),
            w.number("end", edges[1:], 3),
            w.column("marker", labels, lambda label: Link(label, w.anchor(f"peak-{label}"))),
            w.column("members", [" ".join(names) for names in members], _abridged),
            *(
                number_column(
                    b.name, w.link(b.name) if len(study.batches) <= _MOST_SHOWN else None, row, digits
                )
                for b, row in zip(study.batches, found.areas, strict=True)
            ),
        ),
        w.table(
            "family_comparison",
            w("caption.family_comparison"),
            figure_names(w, list(FIGURES)),
            mixed_column(w, "mean_before", column_mean(found.before)),
            w.number("rsd_before", rsd(found.before), 2),
            mixed_column(w, "mean_after", column_mean(found.after)),
            w.number("rsd_after", rsd(found.after), 2),
            *paired_columns(w, found.tests),
        ),
        w.table(
            "family_spread",
            w("caption.family_spread"),
            figure_names(w, SPREAD_KEYS),
            w.number("before", found.spread_before, 2),
            w.number("after", found.spread_after, 2),
        ),
        w.method("families", "li"),
    )


def _abridged(members: str) -> str:
    """Runs of consecutive peaks as ranges."""
    runs: list[list[str]] = []
    for label in members.split():
        if runs and label.isdigit() and runs[-1][-1] == str(int(label) - 1):
            runs[-1][1:] = [label]
        else:
            runs.append([label])
    return ", ".join("–".join(run) for run in runs)
