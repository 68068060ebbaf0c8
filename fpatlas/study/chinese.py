"""The Chinese of a study's own texts, gathered from atlas.toml, its monograph and its study.toml."""

from collections.abc import Mapping

from fpatlas.study.folder import Folder
from fpatlas.study.settings import AtlasSettings
from fpatlas.study.settings.record import CompoundNames


def of_compounds(compounds: Mapping[str, CompoundNames]) -> dict[str, str]:
    """A compound has its Chinese name under each of its synonyms too."""
    named = {name: other for name, other in compounds.items() if other.chinese}
    by_synonym = {synonym: other.chinese for other in named.values() for synonym in other.synonyms}
    return by_synonym | {name: other.chinese for name, other in named.items()}


def of_atlas(settings: AtlasSettings) -> dict[str, str]:
    herbs = {name: herb.chinese for name, herb in settings.herbs.items() if herb.chinese}
    return settings.chinese | of_compounds(settings.compounds) | herbs


def of_study(folder: Folder) -> dict[str, str]:
    """The study's translations. Its own have priority over the atlas's, and those over the monograph's."""
    stated = folder.monograph.stated if folder.monograph else None
    theirs = of_compounds(stated.compounds) | stated.chinese if stated else {}
    return theirs | dict(folder.chinese) | folder.settings.chinese
