"""Yield and transfer rate, with their ranges, and the peaks that carry over."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.transfer.results import Rate, Transfer, evaluate_transfer
from fpatlas.methods._ranges import ranges
from fpatlas.report.blocks import Block, Column, Inline, Section, Table
from fpatlas.report.chromatography.peaks import peak_link
from fpatlas.report.figures import transfer as figures
from fpatlas.report.sections.ranges import range_columns
from fpatlas.report.writer import Writer, number_column
from fpatlas.wording import Message

_MOST_UNFOLDED = 45
_MOST_SAID = 4


def transfer_section(w: Writer, study: Chromatography) -> Section | None:
    """It may add to the study's warnings, so it is made before the section that shows them."""
    found = evaluate_transfer(study)
    if found is None:
        return None
    if isinstance(found, Message):
        return w.section("transfer", w.not_applicable(found))
    percents = _percents(w, study, found)
    blocks: list[Block | None] = [w.paragraph(*_answer(w, found, percents), style="lead")]
    if any(one.folder.settings.simulated for one in (found.source, found.earliest)):
        blocks.append(w.note("transfer.simulated_source"))
    if percents:
        blocks += [
            w.figure("transfer", w("transfer.figure"), partial(figures.rates, percents=percents), "transfer"),
            w.table(
                "transfer_ranges",
                w("transfer.ranges_caption"),
                w.column("figure", list(percents)),
                *range_columns(w, [ranges(values) for values in percents.values()]),
            ),
        ]
    return w.section(
        "transfer",
        *blocks,
        _rates_table(w, "transfer", w("transfer.rates_caption"), found.rates),
        _rates_table(w, "transfer_overall", w("transfer.overall_caption"), found.overall),
        _peaks_table(w, study, found),
        w.method("transfer"),
    )


def _percents(w: Writer, study: Chromatography, found: Transfer) -> dict[str, Array]:
    """The known values of each quantity, by its label. Stages within one study are told apart by group."""
    stages = {batch.name: batch.entry.group if found.source is study else "" for batch in study.batches}
    values: dict[str, list[float]] = {}

    def add(batch: str, label: str, value: float) -> None:
        if np.isfinite(value):
            values.setdefault(
                w("transfer.of_stage", name=label, stage=stages[batch]) if stages[batch] else label, []
            ).append(value)

    for batch, value in found.yields.items():
        add(batch, w("transfer.yield"), value)
    for rate in found.rates:
        add(rate.batch, w("transfer.rate_of", name=rate.compound), rate.transfer)
    for rate in found.overall:
        add(rate.batch, w("transfer.overall_of", name=rate.compound), rate.transfer)
    return {label: np.array(own) for label, own in values.items()}


def _answer(w: Writer, found: Transfer, percents: Mapping[str, Array]) -> list[list[Inline]]:
    said = [
        w.rich("transfer.said", name=label, mean=own.mean(), low=own.min(), high=own.max())
        for label, own in list(percents.items())[:_MOST_SAID]
    ]
    counts = Counter(one.status for one in found.peaks)
    if known := len(found.peaks) - counts["unknown"]:
        said.append(w.rich("transfer.peaks_said", good=counts["carried"], n=known))
    title = found.source.folder.settings.title or found.source.folder.name
    return [w.rich("transfer.from", n=len(found.yields), name=title), *said]


def _rates_table(w: Writer, name: str, caption: str, rates: Sequence[Rate]) -> Table | None:
    """The file has the columns of the transfer alone. The page adds the contents that give it."""
    if not rates:
        return None
    marks = [w(f"mark.{rate.mark}") if rate.mark else "" for rate in rates]
    return w.table(
        name,
        caption,
        w.names([rate.batch for rate in rates]),
        Column("source_batch", w("transfer.source_batch"), [rate.source_batch for rate in rates]),
        w.column("compound", [rate.compound for rate in rates]),
        number_column(None, w("transfer.source_content"), [rate.source_content for rate in rates]),
        number_column(None, w("head.content_in", unit="mg/g"), [rate.content for rate in rates]),
        number_column("yield", w("transfer.yield_head"), [rate.yield_percent for rate in rates], 1),
        number_column("transfer", w("transfer.rate_head"), [rate.transfer for rate in rates], 1, [100]),
        Column(None, w("head.remark") if any(marks) else None, marks),
        folded=len(rates) > _MOST_UNFOLDED,
    )


def _peaks_table(w: Writer, study: Chromatography, found: Transfer) -> Block | None:
    peaks, source = found.peaks, found.source
    if not peaks:
        return None
    names = [source.reference.names.get(one.source_peak, "") for one in peaks]
    times = [source.time[one.source_peak] if source.reference.timed else np.nan for one in peaks]
    links = {study.labels[one.peak]: peak_link(w, study, one.peak) for one in peaks if one.peak >= 0}
    unmatched = any(one.status == "unknown" for one in peaks)
    return w.table(
        "transfer_peaks",
        w.words.sentences(w("transfer.peaks_caption"), w("transfer.unmatched") if unmatched else ""),
        Column("source_peak", w("transfer.source_peak"), [source.labels[one.source_peak] for one in peaks]),
        w.number("time", times, 2),
        Column("name", w("head.name") if any(names) else None, names),
        Column(
            "peak",
            w("transfer.own_peak"),
            [study.labels[one.peak] if one.peak >= 0 else "" for one in peaks],
            lambda label: links.get(label, ""),
        ),
        Column("pairs", w("transfer.pairs"), [one.pairs for one in peaks], numeric=True),
        number_column(
            "carried",
            w("transfer.carried_in"),
            [None if one.status == "unknown" else one.carried for one in peaks],
            0,
        ),
        Column(
            "status", w("transfer.status"), [one.status for one in peaks], lambda key: w(f"transfer.{key}")
        ),
    )
