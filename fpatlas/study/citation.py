"""A record as pages, reports and the catalogue name it, and the warnings that go with using one."""

from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel

from fpatlas.study.settings.record import HashedRecord
from fpatlas.wording import Message


class Citation(BaseModel):
    """``sha256`` is the hash of the content as it is, and ``record.sha256`` the one that its file states.

    A file from before there were records has no ``record.id``.
    """

    kind: Literal["reference", "standard", "monograph"]
    title: str
    record: HashedRecord
    sha256: str

    @property
    def altered(self) -> bool:
        return self.record.sha256.casefold() not in ("", self.sha256)

    @property
    def called(self) -> Message:
        kind, record = Message(f"record.the_{self.kind}"), self.record
        if not record.id:
            return Message("record.called_by_title", {"kind": kind, "title": self.title})
        return Message("record.called", {"kind": kind, "id": record.id, "revision": record.revision})

    def cautions(self) -> Iterator[Message]:
        if self.record.withdrawn:
            yield Message("record.withdrawn", {"record": self.called, "reason": self.record.withdrawn})
        if self.altered:
            yield Message("record.altered", {"record": self.called})
