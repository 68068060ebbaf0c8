"""The herb that each peak of a formula comes from, and the herbs at fault in a batch."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from fpatlas.evaluation.attribution.results import Attribution, ControlRun, HerbAtFault
from fpatlas.evaluation.chromatography.mean_trace import aligned_signal
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.report.blocks import Column, Figure, Inline, Page, Section, Table, Text
from fpatlas.report.chromatography.peaks import (
    peak_columns,
    peak_labels,
    peak_link,
    reference_curve,
    signal_label,
)
from fpatlas.report.figures import traces
from fpatlas.report.figures.attribution import overlay
from fpatlas.report.writer import Values, Writer, number_column

_MOST_SAID = 10
_MOST_UNFOLDED = 20


def attribution_section(w: Writer, study: Chromatography, found: Attribution | None) -> Section | None:
    if found is None:
        return None
    counts = Counter(one.status for one in found.peaks)
    by_herb = Counter(one.herbs[0] for one in found.peaks if one.status == "exclusive")
    answer = w.rich(
        "attribution.answer",
        n=len(found.peaks),
        exclusive=counts["exclusive"],
        shared=counts["shared"],
        unassigned=counts["unassigned"],
        herbs=[w("attribution.count", name=herb, n=by_herb[herb]) for herb in found.herbs],
    )
    unsaid = len(found.faults) - _MOST_SAID
    return w.section(
        "attribution",
        w.paragraph(answer, style="lead"),
        *_notes_on_evidence(w, study, found),
        *(_fault_text(w, study, fault) for fault in found.faults[:_MOST_SAID]),
        w.note("attribution.more_faults", n=unsaid) if unsaid > 0 else None,
        _overlay(w, study, found),
        *_peak_tables(w, study, found),
        *_batch_tables(w, study, found),
        w.method("attribution", "wang2015"),
    )


def with_herbs_at_fault(w: Writer, study: Chromatography, found: Attribution | None, page: Page) -> Page:
    """A batch's page, with the herbs whose peaks differ in it named under its answer."""
    own = [fault for fault in found.faults if w.pages[fault.batch] == page.path] if found else []
    if not own:
        return page
    first, *rest = page.sections
    said = [_fault_text(w, study, fault) for fault in own]
    return replace(page, sections=[replace(first, blocks=[*first.blocks, *said]), *rest])


def _notes_on_evidence(w: Writer, study: Chromatography, found: Attribution) -> Iterator[Text]:
    for role in ("negative", "ingredient"):
        if herbs := found.without(role):
            yield w.note(f"attribution.no_{role}", names=herbs)
    if unaligned := [run.label for run in found.runs if not run.matched.aligned]:
        yield w.note("attribution.unaligned", names=unaligned)
    if doubtful := [peak_link(w, study, one.peak) for one in found.peaks if one.doubtful]:
        yield w.note("attribution.doubtful", peaks=doubtful)


def _fault_text(w: Writer, study: Chromatography, fault: HerbAtFault) -> Text:
    """A minority of a herb's peaks says little about how much of the herb there is."""
    is_most = 2 * len(fault.peaks) > fault.count
    return w.text(
        "attribution.herb_differs" if is_most else "attribution.peaks_differ",
        batch=w.link(fault.batch),
        herb=fault.herb,
        peaks=[peak_link(w, study, peak) for peak in fault.peaks],
        percent=100 * (fault.level if is_most else fault.peaks_level),
    )


def _called(w: Writer, role: str, herb: str) -> str:
    return herb if role == "ingredient" else w("attribution.without", name=herb)


def _overlay(w: Writer, study: Chromatography, found: Attribution) -> Figure:
    reference = study.reference
    sticks = reference.trace is None or any(run.measured.signal is None for run in found.runs)

    def curve(run: ControlRun) -> traces.Curve:
        name, peaks = _called(w, run.role, run.herb), run.matched.peaks
        if reference.trace is None or sticks:
            return traces.Curve(name, run.matched.warp(peaks.time), peaks.area, sticks=True)
        signal = np.asarray(aligned_signal(run.measured, run.matched.warp, reference.trace.time))
        return traces.Curve(name, reference.trace.time, signal)

    peaks = np.array([one.peak for one in found.peaks])
    runs = sorted(found.runs, key=lambda run: (found.herbs.index(run.herb), run.role))
    exclusive = [one for one in found.peaks if one.status == "exclusive"]
    draw = partial(
        overlay,
        formula=reference_curve(w, study, sticks),
        exclusive={
            herb: reference.time[[one.peak for one in exclusive if one.herbs == [herb]]]
            for herb in found.herbs
        },
        runs=[(run.herb, curve(run)) for run in runs],
        labels=peak_labels(study, peaks, reference.time[peaks], reference.fingerprint[peaks]),
        y_label=signal_label(w, study, sticks),
    )
    return w.figure("attribution", w("attribution.overlay_caption"), draw, "attribution_runs")


def _peak_tables(w: Writer, study: Chromatography, found: Attribution) -> list[Table]:
    peaks = [one.peak for one in found.peaks]
    label, time, name = peak_columns(w, study, peaks)

    def herbs(text: str) -> Inline:
        return text.replace(";", w("text.comma"))

    remarks = [
        w("attribution.weaker") if one.status == "exclusive" and not one.confirmed else ""
        for one in found.peaks
    ]
    return [
        w.table(
            "attribution",
            w("attribution.table_caption"),
            label,
            time,
            replace(name, key=None),
            Column("herbs", w("attribution.herbs"), [";".join(one.herbs) for one in found.peaks], herbs),
            Column(
                "status",
                w("attribution.status"),
                [one.status for one in found.peaks],
                lambda status: w(f"attribution.{status}"),
            ),
            Column(None, w("head.remark") if any(remarks) else None, remarks),
            filters=["status"],
        ),
        w.table(
            "attribution_runs",
            w("attribution.runs_caption"),
            label,
            *(number_column(run.label, run.label, 100 * run.shares[peaks], 0) for run in found.runs),
            folded=True,
        ),
    ]


def _batch_tables(w: Writer, study: Chromatography, found: Attribution) -> list[Table]:
    names, faults = [batch.name for batch in study.batches], found.faults
    levels = w.table(
        "herb_levels",
        w("attribution.levels_caption"),
        w.names(names),
        *(number_column(herb, herb, 100 * own, 0) for herb, own in found.levels.items()),
        folded=len(names) > _MOST_UNFOLDED,
    )
    columns: dict[str, Values] = {
        "batch": [fault.batch for fault in faults],
        "herb": [fault.herb for fault in faults],
        "peaks": [";".join(study.labels[peak] for peak in fault.peaks) for fault in faults],
        "exclusive_peaks": [fault.count for fault in faults],
        "level": [100 * fault.level for fault in faults],
    }
    at_fault = w.table("herbs_at_fault", "", *(Column(key, None, own) for key, own in columns.items()))
    return [levels, at_fault] if found.levels else []
