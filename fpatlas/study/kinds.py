"""Loading a folder as a study of whichever kind it is."""

from fpatlas.study.columns import StandardStudy, load_standard
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Study, is_standard, load_study
from fpatlas.study.monograph.scope import fit_monograph
from fpatlas.workers import Workers


def load(folder: Folder, workers: Workers) -> Study | StandardStudy:
    if is_standard(folder):
        return load_standard(folder)
    study = load_study(folder, workers)
    fit_monograph(folder, study.samples)
    return study
