"""A formula beside its ingredient herbs, before and after peak families (Li et al. 2024, Figures 3 to 6)."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fpatlas.data import Array
from fpatlas.methods._moments import FIGURES
from fpatlas.methods._statistics import column_mean, paired_test
from fpatlas.report import numbers
from fpatlas.report.atlas.family_summary import FamilySummary
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Block, Column, Link, Section
from fpatlas.report.chromatography.families import SPREAD_KEYS, paired_columns
from fpatlas.report.chromatography.moments import figure_names, mixed_column
from fpatlas.report.figures import multiples
from fpatlas.report.writer import Writer, number_column

_SIDES = ("before", "after")
_STARS = (0.05, 0.01, 0.001)


def formula_section(w: Writer, studies: Sequence[Summary], missing: Sequence[str]) -> Section:
    """``studies`` are the formula's and its ingredients' that have peak families."""
    lacking = w.note("families.missing", names=list(missing)) if missing else None
    found = [study.families for study in studies if study.families]
    if len(found) < 2:
        return w.section("formula", w.note("families.too_few"), lacking)
    keys = [*FIGURES, *SPREAD_KEYS]
    values = np.concatenate([_stacked(found, "rsd"), _stacked(found, "spread")], axis=2)
    tests = [paired_test(*values[:, :, row].T) for row in range(len(keys))]
    columns = [
        number_column(
            f"{study.name} {side}", Link(w(f"families.{side}", name=study.herb), study.path), row, 2
        )
        for study, own in zip(studies, values, strict=True)
        for side, row in zip(_SIDES, own, strict=True)
    ]
    before, after = (numbers.fixed(float(value), 1) for value in column_mean(values[:, :, len(FIGURES)]))
    chance = numbers.probability(tests[len(FIGURES)].probability)
    labels = [w("families.rsd_of", name=w(f"head.{key}")) for key in FIGURES]
    labels += [w(f"head.{key}") for key in SPREAD_KEYS]
    simulated = [study.herb for study in studies if study.simulated]
    return w.section(
        "formula",
        w.text("families.across", n=len(studies), before=before, after=after, p=chance),
        lacking,
        w.note("families.simulated", names=simulated) if simulated else None,
        *_figures(w, studies, found, labels),
        w.table(
            "formula",
            w("caption.formula"),
            w.column("figure", keys, dict(zip(keys, labels, strict=True)).__getitem__),
            *paired_columns(w, tests),
            *columns,
        ),
        _means(w, studies, found),
        w.note("page.source", source=w("source.li")),
    )


def _stacked(found: Sequence[FamilySummary], field: str) -> Array:
    """Studies by (before, after) by figures."""
    return np.array([getattr(one, field) for one in found], float)


def _figures(
    w: Writer, studies: Sequence[Summary], found: Sequence[FamilySummary], labels: Sequence[str]
) -> list[Block]:
    """``labels`` name the RSDs of the six figures, then the spread of the areas."""
    herbs = [study.herb for study in studies]
    curves = [study.outline.curve(study.herb) for study in studies if study.outline]
    chances = np.array([one.probability for one in found], float)
    stars = [["*" * sum(chance < level for level in _STARS) for chance in row] for row in chances.T]

    def bars(field: str, titles: Sequence[str], **more: Any) -> partial[None]:
        return partial(
            multiples.paired_bars, names=herbs, titles=titles, values=_stacked(found, field), **more
        )

    drawn = {
        "fingerprints": (partial(multiples.fingerprints, curves=curves), ""),
        "means": (
            bars("mean", [w(f"head.{key}") for key in FIGURES], errors=_stacked(found, "sd"), notes=stars),
            "formula_means",
        ),
        "rsds": (bars("rsd", labels[: len(FIGURES)]), "formula"),
        "spread": (bars("spread", labels[len(FIGURES) :]), "formula"),
    }
    return [
        w.figure(f"formula-{name}", w(f"caption.formula_{name}"), draw, table)
        for name, (draw, table) in drawn.items()
    ]


def _means(w: Writer, studies: Sequence[Summary], found: Sequence[FamilySummary]) -> Block:
    chances = np.array([one.probability for one in found], float).ravel()
    return w.table(
        "formula_means",
        w("caption.formula_table"),
        w.column("herb", [study.herb for study in studies for _ in FIGURES]),
        figure_names(w, list(FIGURES) * len(studies)),
        *(
            mixed_column(w, f"{field}_{side}", _stacked(found, field)[:, number].ravel())
            for number, side in enumerate(_SIDES)
            for field in ("mean", "sd")
        ),
        Column("probability", w("head.probability"), chances, numbers.probability, True),
        folded=True,
    )
