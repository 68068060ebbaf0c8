"""Looking up the compounds that settings name, and naming a sequence in a message."""

from collections.abc import Iterable

from fpatlas.errors import InputError
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.wording import Message


def known_name(folder: Folder, name: str, known: Iterable[str], setting: str) -> str:
    """The compound that a setting names, ignoring upper and lower case."""
    by_case = {own.casefold(): own for own in known}
    if name.casefold() not in by_case:
        values = {"setting": setting, "name": name, "nearest": nearest(name, by_case.values()) or "…"}
        raise InputError(Message("assay.unknown_compound", values, folder.settings_file))
    return by_case[name.casefold()]


def in_sequence(sequence: str, message: Message) -> Message:
    """The same message, saying which sequence it is about if that has a name."""
    return Message("assay.in_sequence", {"sequence": sequence, "text": message}) if sequence else message
