"""Of a study's warnings, those that concern one batch."""

from dataclasses import replace

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.verdict import BatchResult
from fpatlas.study.joining import Sample
from fpatlas.wording import Message, Words

# These name reference batches, but say that the reference is weak, which concerns every batch.
_ABOUT_THE_REFERENCE = (
    "warn.unsound_reference", "warn.few_common", "warn.two_kinds", "warn.shortened",
    "warn.identity_members",
)  # fmt: skip
# These are about files that no result rests on.
_ABOUT_UNUSED_FILES = ("warn.unlisted_files", "warn.subfolder", "warn.not_data", "warn.role_unused")
# The values by which a message says which runs it is about.
_NAMING = ("name", "batch", "other")


def own_warnings(
    results: Chromatography | Infrared, samples: list[Sample], batch: BatchResult, words: Words
) -> list[Message]:
    """The batch's own, and those on the reference, the standards and the settings. Each comes once.

    A warning that lists several batches is reworded for this one. What a review says is not said again.
    """
    runs = [sample for sample in samples if sample.entry.role == "batch"]
    own = [sample for sample in runs if sample.name == batch.name]
    own_names = _names_of(own)
    other_names = _names_of(runs) - own_names
    beside = [sample for sample in samples if sample.entry.role != "batch" and shares_sequence(sample, own)]
    other_files = {sample.file for sample in samples} - {sample.file for sample in (*own, *beside)}
    other_sequences = {sample.entry.sequence for sample in samples} - {
        sample.entry.sequence for sample in own
    }
    of_others = [note for other in results.batches if other is not batch for note in other.warnings]
    said_of_others = set(map(words.say, of_others))

    def for_this_batch(note: Message) -> Message | None:
        if note.key in _ABOUT_THE_REFERENCE:
            return note
        if note.key.startswith("note.") or note.key in _ABOUT_UNUSED_FILES:
            return None
        if note.file in other_files or note.values.get("sequence") in other_sequences:
            return None
        named = {str(note.values[key]) for key in _NAMING if key in note.values}
        if named & other_names and not named & own_names:
            return None
        if listed := note.values.get("names"):
            kept = [name for name in listed if str(name) not in other_names]
            return replace(note, values={**note.values, "names": kept}) if kept else None
        return None if words.say(note) in said_of_others else note

    notes = [*batch.warnings, *filter(None, map(for_this_batch, results.folder.notes))]
    reviewed = {words.say(review.message) for review in batch.reviews}
    return [note for line, note in {words.say(note): note for note in notes}.items() if line not in reviewed]


def shares_sequence(run: Sample, own: list[Sample]) -> bool:
    """A run that the list puts in no sequence may serve every one."""
    return not run.entry.sequence or any(run.entry.sequence == sample.entry.sequence for sample in own)


def _names_of(runs: list[Sample]) -> set[str]:
    return {name for sample in runs for name in (sample.name, sample.label)}
