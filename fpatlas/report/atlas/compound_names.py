"""The names of one compound: as the studies write it, in Chinese, and its synonyms."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fpatlas.report.atlas.summary import Summary
from fpatlas.study.settings import AtlasSettings
from fpatlas.study.settings.record import CompoundNames


def spelling(name: str) -> str:
    """Capitals, spaces and full-width forms do not make another compound."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


@dataclass
class Compound:
    """``names`` has every name once, by its spelling. The first is the one that it goes by in English."""

    names: dict[str, str]
    chinese: str = ""

    def called(self, language: str) -> str:
        return (self.chinese if language == "zh" else "") or next(iter(self.names.values()))

    def other_names(self, language: str) -> list[str]:
        own = spelling(self.called(language))
        return [name for key, name in self.names.items() if key != own]


def compounds_by_spelling(settings: AtlasSettings, studies: Sequence[Summary]) -> dict[str, Compound]:
    """Entries that share any name are one compound. atlas.toml has the first say on what it is called."""
    found: dict[str, Compound] = {}
    for name, other in _entries(settings, studies):
        stated = {spelling(one): one for one in (name, *other.all)}
        known = list({id(found[key]): found[key] for key in stated if key in found}.values())
        joined = known[0] if known else Compound({})
        for part in (*known[1:], Compound(stated, other.chinese)):
            joined.chinese = joined.chinese or part.chinese
            for key, one in part.names.items():
                joined.names.setdefault(key, one)
                found[key] = joined
    return found


def _entries(settings: AtlasSettings, studies: Sequence[Summary]) -> Iterable[tuple[str, CompoundNames]]:
    yield from settings.compounds.items()
    for study in studies:
        yield from study.compounds.items()
    for study in studies:
        for peak in study.peaks:
            if chinese := study.chinese.get(peak.name):
                yield peak.name, CompoundNames(chinese=chinese)
