"""The contributions in a standard's folder. One that cannot be used is a warning, and changes nothing."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fpatlas.errors import InputError
from fpatlas.study.contribution import Contribution, read_contribution
from fpatlas.study.documents import nearest
from fpatlas.study.folder import Folder
from fpatlas.wording import Message

_LONGEST_QUOTED = 100


def contributions_in(folder: Folder, compounds: Sequence[str], columns: Sequence[str]) -> list[Contribution]:
    """The usable contributions, in the order of their columns' names. ``columns`` are the study's own."""
    found: dict[str, Contribution] = {}
    taken = {name.casefold() for name in columns}
    for entry in _zip_files(folder):
        try:
            if (contribution := read_contribution(folder.source(entry))) is None:
                folder.used.discard(entry)
                continue
            _require_fitting(contribution, compounds, taken, folder.called(entry))
        except InputError as error:
            folder.ignore(entry, "ignored.contribution")
            folder.notes.append(
                Message("contribution.unused", {"reason": _with_safe_quotations(error.messages[0])})
            )
            continue
        del folder.ignored[entry]
        taken.add(contribution.column.name.casefold())
        found[contribution.column.name] = contribution
        own, theirs = folder.settings.record.id, contribution.standard.id
        if own and theirs and own != theirs:
            folder.notes.append(Message("contribution.other_standard", {"id": theirs}, folder.called(entry)))
    for name in folder.settings.standard.promoted:
        if name not in found:
            values = {"name": name, "nearest": nearest(name, found)}
            unused = [note for note in folder.notes if note.key == "contribution.unused"]
            key = "contribution.unknown" if found else "contribution.none"
            raise InputError(Message(key, values, folder.settings_file), *unused)
        if unconfirmed := found[name].unconfirmed:
            folder.notes.append(Message("contribution.unconfirmed", {"column": name, "names": unconfirmed}))
    return [found[name] for name in sorted(found)]


def _with_safe_quotations(value: Any) -> Any:
    """A message may quote the file. What it quotes is cut short, and loses its control characters."""
    if isinstance(value, Message):
        return replace(
            value, values={key: _with_safe_quotations(inner) for key, inner in value.values.items()}
        )
    if isinstance(value, list):
        return [_with_safe_quotations(inner) for inner in value]
    if isinstance(value, str):
        return "".join(letter if letter.isprintable() else "?" for letter in value[:_LONGEST_QUOTED])
    return value


def _zip_files(folder: Folder) -> list[str]:
    """Those that no list has claimed, and that [data] ignore does not name."""
    folder.candidates()
    return [
        entry
        for entry, reason in list(folder.ignored.items())
        if entry.casefold().endswith(".zip") and reason.key == "ignored.document"
    ]


def _require_fitting(
    contribution: Contribution, compounds: Sequence[str], taken: set[str], file: str
) -> None:
    if contribution.column.name.casefold() in taken:
        raise InputError.at(file, "contribution.name_taken", name=contribution.column.name)
    if differing := {one.compound for one in contribution.assignments} ^ set(compounds):
        raise InputError.at(file, "contribution.other_compounds", names=sorted(differing))
