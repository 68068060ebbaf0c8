"""A folder to a study of whichever kind it is."""

from fpatlas.study.columns import StandardStudy, load_standard
from fpatlas.study.folder import Folder
from fpatlas.study.loading import Study, is_standard, load_study
from fpatlas.workers import Workers


def load(folder: Folder, workers: Workers) -> Study | StandardStudy:
    return load_standard(folder) if is_standard(folder) else load_study(folder, workers)
