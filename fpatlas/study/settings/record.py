"""[record] and [compounds]: what identifies a published record, and the names of its compounds."""

from typing import Annotated, Literal

from pydantic import Field

from fpatlas.study.settings.kinds import Model, Text


class Record(Model):
    """``withdrawn`` is the reason, for a record that must no longer be used."""

    id: Text = ""
    revision: Annotated[int, Field(ge=1)] = 1
    authors: list[Text] = []
    licence: Text = ""
    evidence: Literal["measured", "simulated", "transcribed", "voucher", "reproduced"] | None = None
    withdrawn: Text = ""


class CompoundNames(Model):
    """The other names by which a compound is known."""

    chinese: Text = ""
    synonyms: list[Text] = []

    @property
    def all(self) -> list[str]:
        return [name for name in (self.chinese, *self.synonyms) if name]
