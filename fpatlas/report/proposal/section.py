"""The section that shows a proposed specification and its evidence."""

from dataclasses import replace
from functools import partial

import numpy as np

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.proposal.results import Proposal, propose
from fpatlas.evaluation.verdict import attempt
from fpatlas.methods._statistics import rsd
from fpatlas.report import numbers
from fpatlas.report.blocks import AsWritten, Column, Figure, Link, Section, Table, Text
from fpatlas.report.chromatography.peaks import reference_curve, signal_label
from fpatlas.report.figures import traces
from fpatlas.report.proposal.monograph_file import MonographText, known_compounds
from fpatlas.report.proposal.paragraph import trial_sentences
from fpatlas.report.sections.ranges import range_columns
from fpatlas.report.writer import Writer, number_column
from fpatlas.wording import LANGUAGES, Message

_FEWEST_UNASKED = 6
_MOST_UNFOLDED = 30


def proposal_section(w: Writer, study: Chromatography) -> Section | None:
    """Where [proposal] asks for it, or the study pins enough reference batches and follows no monograph."""
    own = study.folder.settings
    is_asked = bool(own.proposal.peaks) or own.proposal.marker is not None
    if not is_asked and (len(own.reference.batches or ()) < _FEWEST_UNASKED or study.folder.monograph):
        return None
    proposal = attempt(propose, study)
    if isinstance(proposal, Message):
        return w.section("proposal", w.not_applicable(proposal)) if is_asked else None
    text = MonographText(study, proposal, known_compounds(study), w.words)
    languages = sorted(LANGUAGES, key=lambda language: language != w.words.language)
    return w.section(
        "proposal",
        Text([proposal_answer(w, proposal)], "lead"),
        w.note("proposal.only_advice"),
        *(Text([w.words.say(caution)], "note") for caution in proposal.cautions),
        reference_chromatogram(w, study, proposal),
        *(
            Text([(AsWritten if language == "en" else str)(text.paragraph(language))])
            for language in languages
        ),
        _peaks_table(w, study, proposal),
        _contents_table(w, study, proposal),
        Text([text.similarity_evidence()]),
        _trials_table(w, proposal),
        w.method("proposal"),
    )


def proposal_answer(w: Writer, proposal: Proposal) -> str:
    limit, marker = numbers.plain(proposal.similarity), proposal.marker_number
    said = w("proposal.answer", n=len(proposal.peaks), peak=marker, limit=limit)
    return w.words.sentences(said, *trial_sentences(proposal, w.words))


def reference_chromatogram(w: Writer, study: Chromatography, proposal: Proposal) -> Figure:
    """The mean chromatogram, with the characteristic peaks numbered."""
    reference, sticks = study.reference, study.reference.trace is None
    texts = [
        [f"{number} (S)" if one.is_marker else str(number), *filter(None, [reference.names.get(one.peak)])]
        for number, one in enumerate(proposal.peaks, 1)
    ]
    draw = partial(
        traces.labelled,
        curve=reference_curve(w, study, sticks),
        labels=traces.Labels(reference.time[[one.peak for one in proposal.peaks]], texts),
        y_label=signal_label(w, study, sticks),
    )
    return w.figure("characteristic-reference", w("proposal.figure"), draw, "proposed_peaks")


def _peaks_table(w: Writer, study: Chromatography, proposal: Proposal) -> Table:
    peaks, slots = proposal.peaks, [one.peak for one in proposal.peaks]
    names = [study.reference.names.get(peak, "") for peak in slots]

    def figure(key: str, values: list[float], digits: int) -> Column:
        return number_column(key, w(f"proposal.head_{key}"), values, digits)

    def numbered(number: int) -> Link:
        text = f"{number} (S)" if number == proposal.marker_number else str(number)
        return Link(text, w.anchor(f"peak-{study.labels[slots[number - 1]]}"))

    neighbours = figure("neighbour_area", [one.neighbours.max() or np.nan for one in peaks], 3)
    min_areas = figure("min_area", [one.min_area or np.nan for one in peaks], 3)
    return w.table(
        "proposed_peaks",
        w("proposal.peaks_caption"),
        Column("number", w("proposal.head_number"), list(range(1, len(peaks) + 1)), numbered),
        Column("peak", None, [study.labels[peak] for peak in slots]),
        Column("name", w("head.name") if any(names) else None, names),
        w.number("time", study.time[slots], 2),
        w.number("relative_retention", [one.retention.stated for one in peaks], 2),
        w.number("tolerance", [one.retention.tolerance for one in peaks], 0),
        figure("largest_deviation", [one.retention.deviation for one in peaks], 1),
        Column("retention_rsd", None, [float(rsd(one.retentions)) for one in peaks]),
        w.number("resolution", [one.resolution for one in peaks], 1),
        replace(min_areas, show=lambda value: f"{value:g}" if value > 0 else numbers.UNDEFINED),
        figure("lowest_area", [one.areas.min() for one in peaks], 3),
        neighbours if np.isfinite(neighbours.values).any() else replace(neighbours, label=None),
        Column("batches_with_second_peak", None, [one.crowded for one in peaks]),
    )


def _contents_table(w: Writer, study: Chromatography, proposal: Proposal) -> Table | None:
    if not (contents := proposal.contents):
        return None
    limits = [content.limits() for content in contents]
    return w.table(
        "proposed_contents",
        w("proposal.contents_caption", unit=study.settings.assay.report),
        w.column("compound", [content.name for content in contents]),
        Column(None, w("head.content_limit"), [w.limit(*pair) for pair in limits]),
        Column("min", None, [float(least) for least, _ in limits]),
        Column("max", None, [most and float(most) for _, most in limits]),
        *range_columns(w, [content.ranges for content in contents]),
    )


def _trials_table(w: Writer, proposal: Proposal) -> Table:
    trials, cosines = proposal.trials, [trial.cosine for trial in proposal.trials]

    def listed(key: str, values: list[str], shown: bool = True) -> Column:
        label = w(f"proposal.head_{key}") if shown else None
        return Column(key, label, values, lambda text: text.replace(";", w("text.comma")))

    def kind(key: str) -> str:
        return w(f"proposal.kind_{key.replace('-', '_')}")

    return w.table(
        "proposed_trials",
        w("proposal.trials_caption"),
        w.names([trial.name for trial in trials]),
        w.column("kind", [trial.kind for trial in trials], kind),
        listed("missed_peaks", [";".join(map(str, trial.missed_peaks)) for trial in trials]),
        w.number("cosine", cosines, numbers.similarity_digits(cosines)),
        listed("missed_contents", [";".join(one.missed_contents) for one in trials], bool(proposal.contents)),
        Column(
            "passes",
            w("proposal.head_passes"),
            [trial.passes for trial in trials],
            lambda passes: w.verdict(passes, "yes"),
        ),
        folded=len(trials) > _MOST_UNFOLDED,
    )
