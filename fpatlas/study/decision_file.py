"""decisions.json: every review that was decided, by whom and why, and what the batch's result then was.

Decisions are only ever added. A batch's last one is the one that counts.
"""

import datetime
import json
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from fpatlas.readers.source import Source
from fpatlas.study.documents import read_json, validated
from fpatlas.study.folder import Folder

NAME = "decisions.json"
FORMAT = 1


@dataclass(frozen=True)
class Decision:
    """A batch's last decision. It has ``lapsed`` if the batch's data or result have changed since."""

    accepted: bool
    by: str
    reason: str
    time: datetime.datetime
    lapsed: bool

    @property
    def state(self) -> Literal["accepted", "rejected", "lapsed"]:
        return "lapsed" if self.lapsed else "accepted" if self.accepted else "rejected"


class _Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class StoredFigure(_Stored):
    """``value`` is None where there is no number, and ``met`` where there is no limit."""

    figure: str
    name: str = ""
    value: float | None
    met: bool | None = None


class StoredResult(_Stored):
    """``data`` is a SHA-256 of the batch's own measurements, masses and volumes."""

    data: str
    verdict: str
    reasons: list[str]
    figures: list[StoredFigure]


class StoredDecision(_Stored):
    batch: str
    decision: Literal["accepted", "rejected"]
    by: str = Field(min_length=1)
    reason: str = Field(min_length=1)
    time: datetime.datetime
    result: StoredResult


class DecisionFile(_Stored):
    format: int = Field(default=FORMAT, ge=1)
    decisions: list[StoredDecision] = []

    def with_decision(self, decision: StoredDecision) -> "DecisionFile":
        return DecisionFile(decisions=[*self.decisions, decision])

    def as_bytes(self) -> bytes:
        return (json.dumps(self.model_dump(mode="json"), ensure_ascii=False, indent=1) + "\n").encode()


def entry_of(folder: Folder) -> str | None:
    """The file's name as it is spelled in this folder, if it is there."""
    return folder.named("decisions", (".json",))


def read_decisions(source: Source) -> DecisionFile:
    return validated(DecisionFile, read_json(source, FORMAT), source.name)
