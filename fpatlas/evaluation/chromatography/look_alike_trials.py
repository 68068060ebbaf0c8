"""A study's own look-alikes: adding them to the reference, and judging each as if it were a batch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.batch import Batch, Replicate
from fpatlas.evaluation.chromatography.comparison import compare
from fpatlas.evaluation.chromatography.comparisons import class_test
from fpatlas.evaluation.chromatography.injections import injections_of
from fpatlas.evaluation.chromatography.look_alikes import stored_peaks
from fpatlas.evaluation.chromatography.new_peaks import number_peaks
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.chromatography.runs import StudyRuns
from fpatlas.evaluation.chromatography.specification import Specification
from fpatlas.evaluation.specificity import LookAlikeTrial, Specificity
from fpatlas.evaluation.verdict import Check, all_met
from fpatlas.wording import Message


def look_alike_replicates(runs: StudyRuns) -> list[list[Replicate]]:
    """The injections of each look-alike. Its new peaks are numbered apart from the batches' peaks."""
    names = dict.fromkeys(sample.name for sample, _, _ in runs.runs if sample.entry.role == "look-alike")
    found = []
    for name in names:
        own = [run for run in runs.runs if run[0].name == name and run[0].entry.role == "look-alike"]
        numbered, _ = number_peaks([matched for _, _, matched in own], runs.reference, [0] * len(own))
        found.append([Replicate(*run, numbers.peak) for run, numbers in zip(own, numbered, strict=True)])
    return found


def with_look_alikes(reference: Reference, own: Sequence[Sequence[Replicate]]) -> Reference:
    """The study's own come after any that a shared reference brings."""
    added = []
    for replicates in own:
        found, sample = compare(reference, injections_of(reference, replicates)), replicates[0].sample
        if not found.total:
            raise InputError.at(sample.file, "check.no_peaks", name=sample.label)
        added.append(stored_peaks(replicates, found))
    return replace(reference, look_alikes=(*reference.look_alikes, *added)) if added else reference


def specificity(specification: Specification, own: Sequence[Sequence[Replicate]]) -> Specificity | None:
    """None where the reference has no look-alikes."""
    if (test := specification.look_alikes) is None:
        return None
    first = len(specification.reference.look_alikes) - len(own)
    judged = [specification.judge(replicates, place) for place, replicates in enumerate(own, first)]
    if judged and specification.settings.limits.consistent and specification.settings.reference.pinned:
        judged = _held_to_consistency(specification, judged)
    trials = [LookAlikeTrial(one, all_met(one.checks), one.resemblance) for one in judged]
    return Specificity(test.materials(), trials, test.herb())


def _held_to_consistency(specification: Specification, judged: Sequence[Batch]) -> list[Batch]:
    reference = specification.reference
    areas = np.array([one.correction * one.comparison.areas[reference.common] for one in judged])
    result = class_test(reference, specification.settings, [one.name for one in judged], areas).result
    met = np.full(len(judged), np.nan) if isinstance(result, Message) else result.consistent
    return [
        replace(one, checks=[*one.checks, Check("consistent", float(consistent), 1, None)])
        for one, consistent in zip(judged, met, strict=True)
    ]
