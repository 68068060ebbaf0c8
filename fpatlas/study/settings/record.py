"""[record], [monograph_check] and [compounds]: what identifies a record, and the names of its compounds."""

from typing import Annotated, Literal

from pydantic import Field

from fpatlas.study.settings.declaration import Setting
from fpatlas.study.settings.kinds import Model, Text


class Record(Model):
    """``withdrawn`` is the reason, for a record that must no longer be used."""

    id: Text = ""
    revision: Annotated[int, Field(ge=1)] = 1
    authors: list[Text] = []
    licence: Text = ""
    evidence: Literal["measured", "simulated", "transcribed", "voucher", "reproduced"] | None = None
    withdrawn: Text = ""


class HashedRecord(Record):
    """As a published file has it. ``derived_from`` is the hash of a shared reference that it adds to."""

    sha256: Text = ""
    derived_from: Text = ""


class MonographCheck(Model):
    """Who compared a transcribed monograph with the printed text, and the hash of what they compared."""

    by: Annotated[Text, Setting(local=True)] = ""
    date: Annotated[Text, Setting(local=True)] = ""
    sha256: Annotated[Text, Setting(local=True)] = ""


class CompoundNames(Model):
    """The other names by which a compound is known."""

    chinese: Text = ""
    synonyms: list[Text] = []

    @property
    def all(self) -> list[str]:
        return [name for name in (self.chinese, *self.synonyms) if name]
