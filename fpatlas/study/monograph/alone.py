"""A study that has a monograph and no runs. The atlas shows the specification."""

import posixpath

from fpatlas.study.change_log import is_change_log
from fpatlas.study.collection import is_note
from fpatlas.study.folder import Folder, is_stray
from fpatlas.study.monograph.file import Monograph
from fpatlas.study.monograph.merging import with_monograph


def monograph_alone(folder: Folder) -> Monograph | None:
    """The folder's monograph, if nothing else in it could be a run or a list of runs."""
    if folder.monograph is None:
        return None
    for entry in folder.entries:
        name = posixpath.basename(entry)
        is_archive = name.casefold().endswith((".zip", ".rar", ".7z", ".gz"))
        if is_archive or not (is_stray(name) or is_note(name) or is_change_log(folder.locate(entry))):
            return None
    return with_monograph(folder.own_content, folder.monograph, folder.settings_file)[1]
