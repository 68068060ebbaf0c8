"""A study's own look-alikes: adding them to the reference, and judging each as if it were a batch."""

from dataclasses import replace

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.characteristic.results import with_characteristic
from fpatlas.evaluation.chromatography.batch import Replicate
from fpatlas.evaluation.chromatography.comparison import compare
from fpatlas.evaluation.chromatography.comparisons import class_test
from fpatlas.evaluation.chromatography.consistency_limit import with_consistency
from fpatlas.evaluation.chromatography.injections import injections_of
from fpatlas.evaluation.chromatography.look_alikes import stored_peaks
from fpatlas.evaluation.chromatography.new_peaks import number_peaks
from fpatlas.evaluation.chromatography.reference import Reference
from fpatlas.evaluation.chromatography.runs import StudyRuns
from fpatlas.evaluation.chromatography.specification import Specification
from fpatlas.evaluation.chromatography.without_reference import without_comparison
from fpatlas.evaluation.limit_checks import compares_with_reference
from fpatlas.evaluation.sequences.measured import StudySequences
from fpatlas.evaluation.specificity import LookAlikeTrial, Specificity
from fpatlas.evaluation.verdict import all_met
from fpatlas.study.folder import Folder


def _replicates(runs: StudyRuns) -> list[list[Replicate]]:
    """The injections of each look-alike. Its new peaks are numbered apart from the batches' peaks."""
    names = dict.fromkeys(sample.name for sample, _, _ in runs.runs if sample.entry.role == "look-alike")
    found = []
    for name in names:
        own = [run for run in runs.runs if run[0].name == name and run[0].entry.role == "look-alike"]
        numbered, _ = number_peaks([matched for _, _, matched in own], runs.reference, [0] * len(own))
        found.append([Replicate(*run, numbers.peak) for run, numbers in zip(own, numbered, strict=True)])
    return found


def with_look_alikes(runs: StudyRuns) -> Reference:
    """The reference with the study's own look-alikes, after any that a shared reference brings."""
    reference, added = runs.reference, []
    for replicates in _replicates(runs):
        found, sample = compare(reference, injections_of(reference, replicates)), replicates[0].sample
        if not found.total:
            raise InputError.at(sample.file, "check.no_peaks", name=sample.label)
        added.append(stored_peaks(replicates, found))
    return replace(reference, look_alikes=(*reference.look_alikes, *added)) if added else reference


def specificity(
    folder: Folder, runs: StudyRuns, sequences: StudySequences, specification: Specification
) -> Specificity | None:
    """Each look-alike is held to every limit but those on contents. None where there are no look-alikes."""
    if (test := specification.look_alikes) is None:
        return None
    reference, settings, own = runs.reference, runs.settings, _replicates(runs)
    first = len(reference.look_alikes) - len(own)
    judged = [specification.judge(replicates, place) for place, replicates in enumerate(own, first)]
    if not compares_with_reference(settings):
        judged = without_comparison(judged)
    if judged:
        judged = with_characteristic(folder, runs, sequences, judged)
    if judged and settings.limits.consistent and settings.reference.pinned:
        areas = np.array([one.correction * one.comparison.areas[reference.common] for one in judged])
        consistency = class_test(reference, settings, [one.name for one in judged], areas)
        judged = with_consistency(judged, consistency, reference)
    trials = [LookAlikeTrial(one, all_met(one.checks), one.resemblance) for one in judged]
    return Specificity(test.materials(), trials, test.herb())
