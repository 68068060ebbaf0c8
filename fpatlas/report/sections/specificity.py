"""Specificity: the reference against its look-alikes, for chromatograms and spectra."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.specificity import LookAlikeTrial, Resemblance, Specificity
from fpatlas.evaluation.verdict import BatchResult, all_met
from fpatlas.report import numbers
from fpatlas.report.blocks import Column, Figure, Inline, Section, Table, Text
from fpatlas.report.figures import specificity as figures
from fpatlas.report.figures.traces import Curve
from fpatlas.report.sections.verdicts import verdict_badge
from fpatlas.report.writer import Writer

_ADVISED = 4  # Samples of each look-alike. With fewer, more of it passes.
_MOST_PANELS = 6
_MOST_ROWS = 20


def specificity_section(w: Writer, study: Chromatography | Infrared) -> Section:
    found = study.specificity
    if found is None:
        return w.section("specificity", w.note("specificity.untested"))
    groups: dict[str, list[LookAlikeTrial]] = {}
    for trial in found.trials:
        groups.setdefault(trial.judged.entry.group, []).append(trial)
    few = [group or w("specificity.no_group") for group, own in groups.items() if len(own) < _ADVISED]
    if not any(batch.resemblance for batch in study.batches):
        on_limits = sum(trial.meets_limits for trial in found.trials)
        return w.section(
            "specificity",
            w.text("specificity.limits_alone", n=len(found.trials), on_limits=on_limits),
            _group_table(w, groups) if groups else None,
            look_alike_figure(w, study, found),
            material_table(w, found),
        )
    return w.section(
        "specificity",
        w.paragraph(_about_look_alikes(w, found), _about_batches(w, study.batches)),
        _passing(w, found.trials),
        _positions_figure(w, study, groups),
        _group_table(w, groups) if groups else None,
        w.note("specificity.few", names=few, advised=_ADVISED) if few else None,
        look_alike_figure(w, study, found),
        material_table(w, found),
        _trial_table(w, found.trials) if groups else None,
        _batch_table(w, study),
        w.method("specificity"),
    )


def _about_look_alikes(w: Writer, found: Specificity) -> list[Inline]:
    if not found.trials:
        return w.rich("specificity.shared", names=[material.name for material in found.materials])
    on_limits = sum(trial.meets_limits for trial in found.trials)
    conform = sum(trial.judged.conforms for trial in found.trials)
    return w.rich("specificity.counts", n=len(found.trials), on_limits=on_limits, conform=conform)


def _about_batches(w: Writer, batches: Sequence[BatchResult]) -> list[Inline]:
    stopped = [batch.name for batch in batches if "look_alike" in batch.reasons.split(";")]
    return (
        w.rich("specificity.stopped", names=w.links(stopped))
        if stopped
        else w.rich("specificity.none_stopped")
    )


def _passing(w: Writer, trials: Sequence[LookAlikeTrial]) -> Text | None:
    names = [trial.judged.name for trial in trials if trial.judged.conforms]
    return Text(w.rich("specificity.passing", names=names), "warning") if names else None


def _position(found: Resemblance | None) -> float:
    total = found.to_herb + found.to_look_alike if found else 0
    return found.to_herb / total if found and total else np.nan


def _positions_figure(
    w: Writer, study: Chromatography | Infrared, groups: dict[str, list[LookAlikeTrial]]
) -> Figure | None:
    rows = []

    def add(title: str, is_look_alike: bool, samples: list[tuple[str, float, bool]]) -> None:
        if known := [sample for sample in samples if np.isfinite(sample[1])]:
            names, position, meets_limits = zip(*known, strict=True)
            rows.append(figures.Row(title, is_look_alike, names, np.array(position), np.array(meets_limits)))

    for title, members in (("axis.reference_member", True), ("axis.other_batch", False)):
        own = [batch for batch in study.batches if batch.in_reference == members]
        add(w(title), False, [(one.name, _position(one.resemblance), all_met(one.checks)) for one in own])
    if len(groups) > _MOST_ROWS:
        groups = {w("head.look_alike"): [trial for trials in groups.values() for trial in trials]}
    for group, trials in groups.items():
        samples = [(one.judged.name, _position(one.resemblance), one.meets_limits) for one in trials]
        add(group or w("specificity.no_group"), True, samples)
    draw = partial(figures.positions, rows=rows)
    return w.figure("specificity", w("caption.specificity_chart"), draw, "resemblance") if rows else None


def look_alike_figure(w: Writer, study: Chromatography | Infrared, found: Specificity) -> Figure:
    nearest = sorted(found.materials, key=lambda material: -np.nan_to_num(material.cosine))[:_MOST_PANELS]
    if isinstance(study, Infrared):
        sticks, x_label, y_label = False, w("axis.wavenumber"), w("axis.absorbance")
    else:
        x_label = w("axis.aligned_time" if study.reference.timed else "axis.peak_order")
        sticks, y_label = True, w("specificity.area_axis")
    draw = partial(
        figures.against_reference,
        reference=Curve(w("axis.reference"), *found.herb, sticks),
        look_alikes=[Curve(material.name, material.x, material.y, sticks) for material in nearest],
        x_label=x_label,
        y_label=y_label,
    )
    caption = "caption.look_alikes" if len(nearest) == len(found.materials) else "caption.nearest_look_alikes"
    return w.figure("look-alikes", w(caption), draw, "look_alike_materials")


def _group_table(w: Writer, groups: dict[str, list[LookAlikeTrial]]) -> Table:
    each = list(groups.values())
    return w.table(
        "specificity",
        w("caption.specificity"),
        w.column("group", list(groups), lambda group: group or w("specificity.no_group"), "look_alike"),
        w.number("runs", [len(trials) for trials in each], 0, "look_alike_samples"),
        w.number("conform_on_limits", [sum(one.meets_limits for one in trials) for trials in each], 0),
        w.number(
            "conform", [sum(one.judged.conforms for one in trials) for trials in each], 0, "would_conform"
        ),
    )


def material_table(w: Writer, found: Specificity) -> Table:
    materials = found.materials
    return w.table(
        "look_alike_materials",
        w("caption.look_alike_materials"),
        w.column("look_alike", [material.name for material in materials]),
        w.number("runs", [material.samples for material in materials], 0, "look_alike_samples"),
        _cosines(w, [material.cosine for material in materials]),
        w.column("differences", [w.words.join(one.differences) for one in materials], head="told_apart_by"),
    )


def _cosines(w: Writer, values: Sequence[float]) -> Column:
    return w.number("cosine", values, numbers.similarity_digits(values))


def _resemblance_columns(w: Writer, found: Sequence[Resemblance | None]) -> list[Column]:
    return [
        w.column("nearest_look_alike", [one.name if one else "" for one in found]),
        w.number("position", [_position(one) for one in found], 2, "between_position", limits=[0.5]),
    ]


def _trial_table(w: Writer, trials: Sequence[LookAlikeTrial]) -> Table:
    judged = [trial.judged for trial in trials]
    return w.table(
        "look_alikes",
        w("caption.look_alike_trials"),
        w.column("sample", [one.name for one in judged], head="look_alike_sample"),
        w.column("group", [one.entry.group for one in judged], head="look_alike"),
        _cosines(w, [one.cosine for one in judged]),
        *_resemblance_columns(w, [trial.resemblance for trial in trials]),
        w.column("verdict", [one.verdict for one in judged], partial(verdict_badge, w), "as_a_batch"),
        Column("reasons", None, [one.reasons for one in judged]),
        folded=True,
    )


def _batch_table(w: Writer, study: Chromatography | Infrared) -> Table:
    return w.table(
        "resemblance",
        w("caption.resemblance"),
        w.names([batch.name for batch in study.batches]),
        *_resemblance_columns(w, [batch.resemblance for batch in study.batches]),
        folded=True,
        printed=False,
    )
