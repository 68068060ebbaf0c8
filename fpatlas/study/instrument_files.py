"""What lies beside the runs in a folder that was copied whole from an instrument."""

import posixpath
import re
from collections.abc import Iterable

_ENDINGS = (
    "m reg mth mac",  # Agilent ChemStation. A method is a folder whose name ends in .M.
    "acaml acam_ macaml amx pmx smx sqx scml stx mfx rdl",  # Agilent OpenLab
    "lcm lcb lcr lsr gcm gcb gcr qgm qgb qgr qgt",  # Shimadzu
    "met seq rst rep srp",  # EZChrom
)
_ALWAYS = re.compile(rf"(?i).*\.({'|'.join(' '.join(_ENDINGS).split())})|.*(sequence[ _]?log|序列日志).*")
# Endings that could be anything, unless the folder holds an instrument's own runs.
_BESIDE_RUNS = re.compile(r"(?i).*\.(s|b|xml|bin|sum|log)")
_NATIVE_RUN = re.compile(r"(?i).*\.(d|rx|sirslt|lcd|gcd)")
_EXPORTED_FROM = (".lcd", ".gcd", ".qgd", ".ispd", ".jws", ".sp", ".spc", ".dat")


def is_instrument_file(name: str) -> bool:
    """Is this a method, a sequence or a log, by its name alone?"""
    return _ALWAYS.fullmatch(name) is not None


def instrument_files(entries: list[str]) -> set[str]:
    """The methods, sequences and logs among a folder's entries."""
    has_runs = any(map(_NATIVE_RUN.fullmatch, entries))
    return {
        entry
        for entry in entries
        if is_instrument_file(posixpath.basename(entry)) or (has_runs and _BESIDE_RUNS.fullmatch(entry))
    }


def results_of_injections(entries: list[str]) -> dict[str, str]:
    """Each OpenLab .rx file that is read as part of a .dx file, with that file."""
    by_name = {entry.casefold(): entry for entry in entries}
    return {
        entry: by_name[signals]
        for name, entry in by_name.items()
        if name.endswith(".rx") and (signals := name.removesuffix(".rx") + ".dx") in by_name
    }


def exports_of(entries: Iterable[str]) -> dict[str, list[str]]:
    """Each instrument's file that has exports beside it: S1.lcd with S1.txt, S1.dat with S1.dat.asc."""
    entries = list(entries)
    natives = [entry for entry in entries if entry.casefold().endswith(_EXPORTED_FROM)]
    by_stem: dict[str, list[str]] = {}
    for entry in entries:
        if not entry.casefold().endswith(_EXPORTED_FROM):
            by_stem.setdefault(_stem(entry), []).append(entry)
    exports = {own: by_stem.get(_stem(own), []) + by_stem.get(own.casefold(), []) for own in natives}
    return {native: found for native, found in exports.items() if found}


def _stem(entry: str) -> str:
    return posixpath.splitext(entry)[0].casefold()
