"""Choosing one study of a folder of studies."""

from pathlib import Path

from fpatlas.errors import InputError
from fpatlas.study.collection import Collection
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder


def study_named(path: Path, collection: Collection, name: str) -> Folder:
    folders = {folder.name: folder for folder in collection.folders}
    if name not in folders:
        raise InputError.at(str(path), "decision.unknown_study", name=name, nearest=nearest(name, folders))
    return folders[name]
