"""The columns that other laboratories have contributed, and what each changes."""

import numpy as np

from fpatlas.evaluation.standard.promotion import Promotion, promotion_of
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.report import numbers
from fpatlas.report.blocks import Column, Section, Table
from fpatlas.report.standard.column_page import recommendation_column
from fpatlas.report.writer import Writer


def contributions_section(w: Writer, result: StandardResult) -> Section | None:
    judged = [one for one in result.columns if one.peaks.column.contribution]
    sent = [one.peaks.column.contribution for one in result.columns if one.peaks.column.contribution]
    if not sent:
        return None
    names, roles = [one.column.name for one in sent], [one.peaks.column.role for one in judged]
    promotions = [promotion_of(result, one) for one in judged]
    count = len(result.standard.compounds)
    table = w.table(
        "contributions",
        w("caption.contributions"),
        w.names(names, "column"),
        w.column("laboratory", [one.column.laboratory for one in sent], head="contributor"),
        w.column("role", roles, lambda role: w(f"standard.{role}")),
        w.column("confirmed", [count - len(one.unconfirmed) for one in sent], lambda n: f"{n} / {count}"),
        recommendation_column(w, "lctrs", [result.recommendations[name]["lctrs"] for name in names]),
        *_effect_columns(w, promotions),
        Column("made_for", None, [one.standard.id for one in sent]),
        Column(
            "made_for_revision", None, [one.standard.revision if one.standard.id else None for one in sent]
        ),
    )
    unconfirmed = [one.column.name for one in sent if one.unconfirmed]
    return w.section(
        "contributions",
        w.text("contribution.lead", n=len(sent), promoted=roles.count("establish")),
        table,
        w.note("contribution.not_independent", names=w.links(unconfirmed)) if unconfirmed else None,
        _times_table(w, result, dict(zip(names, promotions, strict=True))),
        w.note("contribution.printed" if result.reported else "contribution.how_to_promote"),
    )


def _effect_columns(w: Writer, promotions: list[Promotion | None]) -> list[Column]:
    if not any(promotions):
        return []
    shifts = [np.abs(np.subtract(*one.standard_times)).max() if one else np.nan for one in promotions]
    return [
        w.number("largest_shift", shifts, 3),
        Column("positive_without", None, [one and one.positive[0] for one in promotions]),
        Column("positive_with", None, [one and one.positive[1] for one in promotions]),
        Column(
            None,
            w("head.positive_if_promoted"),
            promotions,
            lambda one: f"{one.positive[0]} → {one.positive[1]}" if one else numbers.UNDEFINED,
            numeric=True,
        ),
    ]


def _times_table(w: Writer, result: StandardResult, promotions: dict[str, Promotion | None]) -> Table | None:
    rows = [
        (name, *cells)
        for name, one in promotions.items()
        if one
        for cells in zip(result.standard.compounds, *one.standard_times, strict=True)
    ]
    if not rows:
        return None
    names, compounds, without, including = zip(*rows, strict=True)
    return w.table(
        "promotion",
        w("caption.promotion"),
        w.names(names, "column"),
        w.column("compound", compounds),
        w.number("time_without", without, 3),
        w.number("time_with", including, 3),
        folded=True,
    )
