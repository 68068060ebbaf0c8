"""Warnings about omissions that would make an assay's contents wrong without any other sign."""

from collections.abc import Mapping, Sequence

from fpatlas.evaluation.assay.contents import Content
from fpatlas.evaluation.assay.names import known_name
from fpatlas.evaluation.assay.plausibility import LIGHT
from fpatlas.evaluation.sequences.measured import StudySequences
from fpatlas.study.batch_list import Entry
from fpatlas.wording import Message


def _entries(study: StudySequences, role: str) -> list[Entry]:
    return [sample.entry for sample in study.samples if sample.entry.role == role]


def check_names(study: StudySequences, compounds: Sequence[str]) -> None:
    """Refuse a purity or a wavelength under an unknown name, which would otherwise be silently ignored."""
    assay, listed = study.folder.settings.assay, study.amounts.compounds if study.amounts else []
    for name in assay.purity:
        known_name(study.folder, name, listed, "[assay] purity")
    for name in assay.wavelengths:
        known_name(study.folder, name, [*compounds, *listed, study.internal.name], "[assay] wavelengths")


def undried_batches(study: StudySequences) -> list[str]:
    """The batches without a moisture, where others have one."""
    batches = _entries(study, "batch")
    if not study.settings.assay.report or not any(entry.moisture for entry in batches):
        return []
    return list(dict.fromkeys(entry.name for entry in batches if entry.moisture is None))


def about_inputs(study: StudySequences, unit: str) -> list[Message]:
    assay, standards, notes = study.settings.assay, _entries(study, "calibration"), []
    if study.amounts and not study.amounts.unit:
        notes.append(Message("warn.unit_assumed", {"unit": unit}))
    if assay.purity and not study.folder.settings.assay.purity and not all(e.purity for e in standards):
        notes.append(Message("warn.purity_inherited", {"names": list(assay.purity)}))
    if any(sample.entry.sequence for sample in study.samples):
        checks = [*standards, *_entries(study, "blank"), *_entries(study, "suitability")]
        if loose := [entry.label for entry in checks if not entry.sequence]:
            notes.append(Message("warn.in_no_sequence", {"names": loose}))
    if diluted := [entry.label for entry in standards if entry.dilution not in (None, 1)]:
        notes.append(Message("warn.standard_dilution", {"names": diluted}))
    light = [entry.label for entry in _entries(study, "batch") if entry.mass and entry.mass < LIGHT]
    if assay.report and light:
        notes.append(Message("warn.light", {"names": light}))
    if undried := undried_batches(study):
        notes.append(Message("warn.no_moisture", {"names": undried}))
    return notes


def about_contents(
    study: StudySequences, compounds: Sequence[str], contents: Mapping[str, Mapping[str, Content]]
) -> list[Message]:
    notes = []
    for name in compounds:
        if all(own[name].mark == "not_detected" for own in contents.values()):
            targets = (sequence.target(name, study.channel_of(name)) for sequence in study.sequences)
            time = next(target.time for target in targets if target)
            notes.append(Message("warn.in_no_batch", {"name": name, "time": time}))
    every = [content for own in contents.values() for content in own.values()]
    notes += [content.implausible for content in every if content.implausible][:1]
    uncalibrated = {
        (doubt.message.values["sequence"], doubt.message.values["name"]): doubt.message
        for content in reversed(every)
        for doubt in content.doubts
        if doubt.message.key in ("doubt.no_standard", "doubt.no_sequence")
    }
    return notes + list(uncalibrated.values())
