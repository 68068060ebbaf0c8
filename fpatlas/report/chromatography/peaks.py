"""The chromatographic fingerprints and their matched peaks."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from fpatlas.data import INTEGRATED, ORIGINS, Array
from fpatlas.evaluation.chromatography.batch import Replicate
from fpatlas.evaluation.chromatography.results import Batch, Chromatography
from fpatlas.report import numbers
from fpatlas.report.blocks import Block, Column, Inline, Link, Section
from fpatlas.report.chromatography.common_peaks import common_peak_blocks, relative
from fpatlas.report.figures import traces
from fpatlas.report.figures.traces import Curve, Labels
from fpatlas.report.writer import Writer, number_column

_PER_STACK = 36
_MOST_STACKS = 3
_MOST_OVERLAID = 40
_MOST_LABELS = 60


def peak_title(study: Chromatography, peak: int) -> str:
    return f"{study.labels[peak]} {study.reference.names.get(peak, '')}".strip()


def peak_link(w: Writer, study: Chromatography, peak: int) -> Link:
    name, label = study.reference.names.get(peak), study.labels[peak]
    return Link(w("page.named_peak", label=label, name=name) if name else label, w.anchor(f"peak-{label}"))


def peak_columns(w: Writer, study: Chromatography, peaks: Iterable[int], linked: bool = True) -> list[Column]:
    """Label, time and, if any of these peaks has one, name."""
    peaks = list(peaks)
    names = [study.reference.names.get(peak, "") for peak in peaks]
    label = w.column("peak", [study.labels[peak] for peak in peaks])
    if linked:
        label = w.column("peak", label.values, lambda text: Link(text, w.anchor(f"peak-{text}")))
    return [
        label,
        w.number("time", study.time[peaks], 3)
        if study.reference.timed
        else Column("time", None, [None] * len(peaks)),
        Column("name", w("head.name") if any(names) else None, names),
    ]


def has_traces(study: Chromatography) -> bool:
    return all(batch.aligned is not None for batch in study.batches)


def signal_label(w: Writer, study: Chromatography, sticks: bool) -> str:
    unit = study.reference.trace.unit if study.reference.trace else ""
    return w("head.area") if sticks else w.signal_axis(unit)


def reference_curve(w: Writer, study: Chromatography, sticks: bool) -> Curve:
    reference = study.reference
    if reference.trace is None or sticks:
        return Curve(
            w("axis.reference"), reference.time, reference.fingerprint, sticks=True, timed=reference.timed
        )
    return Curve(w("axis.reference"), reference.trace.time, reference.trace.signal)


def batch_curve(study: Chromatography, batch: Batch, sticks: bool) -> Curve:
    review = batch.verdict == "review"
    if study.reference.trace is None or batch.aligned is None or sticks:
        peaks = batch.matched.peaks
        return Curve(
            batch.name,
            batch.matched.warp(peaks.time),
            peaks.area,
            True,
            not batch.conforms,
            study.reference.timed,
            review,
        )
    return Curve(
        batch.name, study.reference.trace.time, batch.aligned, False, not batch.conforms, review=review
    )


def _as_measured(batch: Batch, sticks: bool) -> Curve:
    run = batch.measured
    if sticks or run.trace is None or run.signal is None:
        return Curve(batch.name, batch.matched.peaks.time, batch.matched.peaks.area, True)
    return Curve(batch.name, run.trace.time, run.signal)


def peak_labels(
    study: Chromatography, peaks: Array, time: Array, size: Array, most: int = _MOST_LABELS
) -> Labels:
    """Named peaks have first claim to the room, then the largest."""
    order = np.lexsort((-size, ~np.isin(peaks, [*study.reference.names])))[:most]
    names = study.reference.names
    return Labels(time[order], [[study.labels[p], *([names[p]] if p in names else [])] for p in peaks[order]])


def fingerprints_section(w: Writer, study: Chromatography) -> Section:
    reference, batches, sticks = study.reference, study.batches, not has_traces(study)
    shown = batches
    if len(batches) > _PER_STACK * _MOST_STACKS:
        least = {batch.name for batch in sorted(batches, key=lambda batch: batch.cosine)[:_PER_STACK]}
        shown = [batch for batch in batches if batch.name in least]
    numbered = np.union1d(reference.common, np.array([*reference.names], int))
    labels = peak_labels(study, numbered, reference.time[numbered], reference.fingerprint[numbered])
    y_label, top = signal_label(w, study, sticks), reference_curve(w, study, sticks)
    parts = np.array_split(np.arange(len(shown)), -(-len(shown) // _PER_STACK))
    blocks: list[Block] = []
    for number, part in enumerate(parts):
        caption = w.words.sentences(
            w("caption.stack"),
            w("caption.part", n=number + 1, of=len(parts)) if len(parts) > 1 else "",
            w("caption.least_similar", n=len(shown)) if len(shown) < len(batches) else "",
            w("caption.flagged") if any(shown[row].verdict == "fails" for row in part) else "",
            w("caption.for_review") if any(shown[row].verdict == "review" for row in part) else "",
        )
        curves = [batch_curve(study, shown[row], sticks) for row in part]
        draw = partial(traces.stack, reference=top, batches=curves, labels=labels, y_label=y_label)
        name = "overlay" if number == 0 else f"overlay-{number + 1}"
        blocks.append(w.figure(name, caption, draw, "areas", zoom=(f"{w.base}/traces.js", None)))
    if any(batch.measured.table_times is None for batch in batches) and len(batches) > 1:
        sample = (
            batches[:: -(-len(batches) // _MOST_OVERLAID)] if len(batches) > 2 * _MOST_OVERLAID else batches
        )
        before, after = (
            [_as_measured(b, sticks) for b in sample],
            [batch_curve(study, b, sticks) for b in sample],
        )
        largest = max(
            float(np.abs(b.matched.warp(b.matched.peaks.time) - b.matched.peaks.time).max(initial=0))
            for b in batches
        )
        caption = w("caption.alignment", n=len(sample), shift=numbers.fixed(largest, 3))
        blocks.append(
            w.figure(
                "alignment",
                caption,
                partial(traces.alignment, before=before, after=after, y_label=y_label),
                "peaks",
            )
        )
    return w.section("fingerprints", *blocks)


def _per_batch(w: Writer, study: Chromatography, table: Array, digits: int) -> list[Column]:
    return [
        number_column(b.name, w.link(b.name), row, digits)
        for b, row in zip(study.batches, table, strict=True)
    ]


def _peak_rows(study: Chromatography, runs: Sequence[Batch | Replicate]) -> dict[str, Any]:
    """Every peak of these runs. Without times, nothing that rests on one is given."""
    reference, tables = study.reference, [run.matched.peaks for run in runs]
    peaks = np.concatenate([run.peak for run in runs])

    def joined(key: str) -> Array:
        return np.concatenate([getattr(table, key) for table in tables])

    def of_marker(key: str) -> Array:
        own = [
            getattr(t, key)[(run.peak == reference.marker) & (t.time > 0)]
            for run, t in zip(runs, tables, strict=True)
        ]
        return joined(key) / np.repeat(
            [one[0] if len(one) else np.nan for one in own], [len(t) for t in tables]
        )

    columns: dict[str, Any] = {"peak": [study.labels[peak] for peak in peaks]}
    columns |= {
        key: joined(key)
        for key in ("time", "area", "height", "width", "start", "end", "tailing", "resolution")
    }
    columns["name"] = [reference.names.get(peak, "") for peak in peaks]
    columns["aligned_time"] = np.concatenate([run.matched.warp(run.matched.peaks.time) for run in runs])
    columns["relative_retention"], columns["relative_area"] = of_marker("time"), of_marker("area")
    columns["origin"] = [
        ORIGINS[code] for code in np.nan_to_num(joined("origin"), nan=INTEGRATED).astype(int)
    ]
    columns["doubtful"] = joined("doubtful") | np.concatenate([run.matched.doubtful for run in runs])
    columns |= {key: joined(key) for key in ("signal_to_noise", "plates")}
    if any(batch.measured.across is not None for batch in study.batches):
        columns["purity"] = joined("purity")
    untimed = () if reference.timed else ("time", "aligned_time", "relative_retention")
    return columns | {key: np.full(len(peaks), np.nan) for key in untimed}


def _all_peaks(w: Writer, study: Chromatography) -> list[Block]:
    batches = study.batches
    tables = {"peaks": {"batch": [b.name for b in batches for _ in b.peak]} | _peak_rows(study, batches)}
    if runs := [run for batch in batches if len(batch.replicates) > 1 for run in batch.replicates]:
        entries = [run.sample.entry for run in runs for _ in run.peak]
        named = {
            "batch": [entry.name for entry in entries],
            "replicate": [entry.replicate for entry in entries],
        }
        tables["replicate_peaks"] = named | _peak_rows(study, runs)
    return [
        w.table(name, "", *(Column(key, None, v) for key, v in own.items())) for name, own in tables.items()
    ]


def _sums_table(w: Writer, study: Chromatography) -> Block | None:
    rows = [
        (
            batch.name,
            " + ".join(f"{run.matched.peaks.time[at]:.3f}" for at in one.peaks),
            " + ".join(study.labels[peak] for peak in one.columns),
        )
        for batch in study.batches
        for run in batch.replicates
        for one in run.matched.sums
        if not one.doubtful
    ]
    if not rows:
        return None
    names, times, peaks = zip(*rows, strict=True)
    columns = (
        w.names(names),
        w.column("times", times, head="time"),
        w.column("peaks", peaks, head="summed_peaks"),
    )
    return w.table("sums", w("caption.sums"), *columns, folded=len(rows) > 10)


def compared_peaks(w: Writer, study: Chromatography) -> list[Inline]:
    """What the similarity is computed on, where that is not every peak."""
    reference, told = study.reference, []
    if reference.internal >= 0:
        told += w.rich("peaks.internal_standard", peak=peak_link(w, study, reference.internal))
    if reference.chosen is not None:
        others = np.setdiff1d(np.arange(len(reference.time)), [*reference.compared, reference.internal])
        key, named = ("left_out", others) if reference.foreign_compared else ("compared", reference.compared)
        told += [w("text.space")] * bool(told) + w.rich(
            f"peaks.{key}", peaks=[peak_link(w, study, peak) for peak in named]
        )
    return told


def _relative_tables(w: Writer, study: Chromatography) -> list[Block]:
    reference = study.reference
    if reference.marker < 0:
        return [w.note("peaks.no_marker")]
    peaks = np.union1d(reference.common, np.array([*reference.names, reference.marker], int))
    retention, area = (relative(study, table)[:, peaks] for table in (study.times, study.areas))
    retention = retention if reference.timed else retention * np.nan
    chosen = study.settings.peaks.marker is not None or study.origin
    described = peak_columns(w, study, peaks)
    lacking = [
        batch.name for batch, row in zip(study.batches, study.areas, strict=True) if not row[reference.marker]
    ]
    blocks: list[Block] = [
        w.text(
            "peaks.marker" if chosen else "peaks.default_marker", peak=peak_link(w, study, reference.marker)
        )
    ]
    blocks += [w.note("peaks.lacks_marker", names=w.links(lacking))] if lacking else []
    return blocks + [
        *common_peak_blocks(w, study, peaks, described),
        w.table(
            "relative_retention",
            w("caption.relative_retention"),
            *described,
            *_per_batch(w, study, retention, 3),
            folded=True,
        ),
        w.table(
            "relative_area",
            w("caption.relative_area"),
            *described,
            *_per_batch(w, study, area, 3),
            folded=True,
        ),
    ]


def _blank_table(w: Writer, study: Chromatography) -> Block | None:
    reference = study.reference
    rows = [(time, "") for time in reference.template.time[reference.in_blank]]
    rows += [(time, batch.name) for batch in study.batches for time in batch.matched.in_blank.time]
    if not rows:
        return w.note("peaks.clean_blank") if len(reference.blanks) else None
    times, names = zip(*rows, strict=True)
    return w.table(
        "blank_peaks",
        w("caption.blank_peaks"),
        w.number("time", times, 3),
        w.column("batch", names, lambda name: w.link(name) if name else w("head.reference")),
    )


def peaks_section(w: Writer, study: Chromatography) -> Section:
    reference = study.reference
    count = len(reference.time)
    order = np.r_[np.arange(count), count + np.argsort(study.time[count:], kind="stable")]
    order = order[
        np.argsort(np.r_[np.maximum.accumulate(reference.time), study.time[order[count:]]], kind="stable")
    ]
    digits = numbers.digits_for(study.areas)
    areas = [
        Column(
            batch.name, w.link(batch.name), row[order], lambda v: numbers.fixed(v, digits) if v else "–", True
        )
        for batch, row in zip(study.batches, study.areas, strict=True)
    ]
    frequency = w.number("frequency", (study.areas > 0).sum(axis=0)[order], 0)
    scales = reference.template.scales
    return w.section(
        "peaks",
        w.paragraph(
            w.rich(
                "peaks.lead" if reference.common_in == 1 else "peaks.lead_share",
                share=100 * reference.common_in,
                n=count,
                common=len(reference.common),
                percent=100 * reference.common_share,
            ),
            w.rich("peaks.new", n=len(study.time) - count) if len(study.time) > count else [],
            compared_peaks(w, study),
        ),
        *_relative_tables(w, study),
        w.table(
            "areas",
            w("caption.areas"),
            *peak_columns(w, study, order, False),
            frequency,
            *areas,
            anchor="peak-",
        ),
        _blank_table(w, study),
        _sums_table(w, study),
        *_all_peaks(w, study),
        w.method("peaks", how=w(f"peaks.{reference.integration}"), reach=scales.reach, jitter=scales.jitter)
        if reference.timed
        else None,
    )
