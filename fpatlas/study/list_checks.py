"""Checks of an assay's list of runs, for omissions that would silently make the contents wrong."""

from collections.abc import Sequence

from fpatlas.errors import InputError
from fpatlas.study.batch_list import Entry
from fpatlas.study.folder import Folder
from fpatlas.wording import Message

# Herbs are weighed out at 0.1 to 10 g, and hardly anything at under 10 mg.
_LEAST_MILLIGRAMS = 10
# Up to this many grams, a number with three or four decimals is what an analytical balance shows in grams.
_MOST_GRAMS = 100


def check_assay_list(folder: Folder, entries: Sequence[Entry]) -> None:
    file = folder.called(folder.named("batches") or "batches.csv")
    standards = [entry for entry in entries if entry.role == "calibration"]
    batches = [entry for entry in entries if entry.role == "batch"]
    if not standards:
        return
    # A shared reference may ask for contents, too.
    reports_contents = folder.settings.assay.report or folder.settings.reference.file
    if reports_contents and not folder.given.mass:
        _refuse_masses_like_grams(file, batches)
    _check_purities(file, standards, batches)
    if wet := [entry.label for entry in standards if entry.moisture]:
        folder.notes.append(Message("warn.standard_moisture", {"names": wet}, file))
    undiluted = [entry.label for entry in batches if entry.dilution is None]
    if undiluted and any(entry.dilution not in (None, 1) for entry in batches):
        folder.notes.append(Message("warn.no_dilution", {"names": undiluted}, file))


def _refuse_masses_like_grams(file: str, batches: Sequence[Entry]) -> None:
    for entry in batches:
        if entry.mass is None or entry.mass_has_unit:
            continue
        if entry.mass < _LEAST_MILLIGRAMS or (
            entry.mass < _MOST_GRAMS and round(entry.mass, 2) != entry.mass
        ):
            raise InputError.at(file, "study.mass_without_unit", entry.line, value=entry.mass)


def _check_purities(file: str, standards: Sequence[Entry], batches: Sequence[Entry]) -> None:
    lacking = [entry for entry in standards if entry.purity is None]
    if lacking and any(entry.purity for entry in (*standards, *batches)):
        raise InputError.at(file, "study.some_purities", lacking[0].line, names=[e.label for e in lacking])
