"""Evaluating one study of any kind."""

from fpatlas.evaluation.chromatography.results import Chromatography, evaluate_chromatography
from fpatlas.evaluation.decisions import with_decisions
from fpatlas.evaluation.infrared.results import Infrared, evaluate_infrared
from fpatlas.evaluation.standard.results import StandardResult, evaluate_standard
from fpatlas.study.columns import StandardStudy
from fpatlas.study.loading import Study
from fpatlas.workers import Workers, one_thread

Results = Chromatography | Infrared | StandardResult


def evaluate(study: Study | StandardStudy, workers: Workers) -> Results:
    with one_thread():
        if isinstance(study, StandardStudy):
            return evaluate_standard(study, workers)
        if study.kind == "infrared":
            return with_decisions(study, evaluate_infrared(study))
        return with_decisions(study, evaluate_chromatography(study, workers))
