"""The studies that hold a study's source batches, and theirs in turn."""

import os
import posixpath

from fpatlas.errors import InputError, NotApplicable
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.studies import evaluate
from fpatlas.reads import note_read
from fpatlas.study.folder import Folder
from fpatlas.study.kinds import load
from fpatlas.wording import Message
from fpatlas.workers import Workers


def source_studies(study: Chromatography) -> list[Chromatography]:
    """Its source, that study's source, and so on. Raises NotApplicable if the first cannot be used.

    A study that names no source is its own. The list ends before a study would come again, so that two
    studies which name each other do no harm.
    """
    chain = [_source_of(study)]
    seen = {os.path.realpath(one.folder.path) for one in (study, *chain)}
    while chain[-1] is not study and chain[-1].folder.settings.transfer.source:
        try:
            folder = _source_folder(chain[-1].folder)
            if os.path.realpath(folder.path) in seen:
                study.folder.notes.append(Message("transfer.circle", {"name": folder.name}))
                break
            seen.add(os.path.realpath(folder.path))
            chain.append(_evaluated(folder))
        except NotApplicable as error:
            study.folder.notes.append(Message("transfer.chain_ends", {"reason": error.reason}))
            break
    return chain


def _source_of(study: Chromatography) -> Chromatography:
    if not study.folder.settings.transfer.source:
        return study
    folder = _source_folder(study.folder)
    return study if os.path.samefile(folder.path, study.folder.path) else _evaluated(folder)


def _source_folder(own: Folder) -> Folder:
    """As everywhere, nothing is read outside the folder that is being built."""
    name = own.settings.transfer.source.replace("\\", "/").removeprefix("../").rstrip("/")
    if name in ("", ".", "..") or any(character in name for character in "/:\x00"):
        raise NotApplicable.because("transfer.no_study", name=own.settings.transfer.source)
    if not own.is_inside(f"../{name}"):
        raise NotApplicable.because("transfer.not_in_build", name=name)
    path = own.path.parent / name
    note_read(path)  # The study is built again when the folder appears.
    if not os.path.isdir(path):
        raise NotApplicable.because("transfer.no_study", name=name)
    return Folder(name, path, own.root)


def _evaluated(folder: Folder) -> Chromatography:
    try:
        # A file that is added there must lead to a new build too, so the listings count as read.
        for inside in {posixpath.dirname(entry) for entry in folder.entries}:
            note_read(folder.path / inside)
        results = evaluate(load(folder, Workers()), Workers())
    except InputError as error:
        raise NotApplicable.because(
            "transfer.source_fails", name=folder.name, cause=error.messages[0]
        ) from None
    if not isinstance(results, Chromatography):
        raise NotApplicable.because("transfer.not_chromatography", name=folder.name)
    return results
