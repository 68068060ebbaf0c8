"""One study folder, of any kind, to its results."""

from fpatlas.evaluation.chromatography import Chromatography, evaluate_chromatography
from fpatlas.evaluation.infrared import Infrared, evaluate_infrared
from fpatlas.evaluation.standard import StandardResult, evaluate_standard
from fpatlas.study.columns import load_standard
from fpatlas.study.folder import Folder
from fpatlas.study.loading import is_standard, load_study
from fpatlas.workers import Workers, one_thread

Results = Chromatography | Infrared | StandardResult


def evaluate(folder: Folder, workers: Workers) -> Results:
    with one_thread():
        if is_standard(folder):
            return evaluate_standard(load_standard(folder), workers)
        study = load_study(folder, workers)
        return (
            evaluate_infrared(study) if study.kind == "infrared" else evaluate_chromatography(study, workers)
        )
