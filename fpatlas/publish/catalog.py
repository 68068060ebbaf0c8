"""catalog.json: every record of the atlas, and what has become of those in the atlas that it replaces."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from fpatlas.errors import InputError
from fpatlas.readers.source import Source
from fpatlas.report.atlas.record_line import RecordLine
from fpatlas.report.atlas.summary import Summary
from fpatlas.study.documents import read_json, validated
from fpatlas.wording import Message

FORMAT = 1
NAME = "catalog.json"


class Listed(BaseModel):
    """``sha256`` is the hash of the content, and ``file_sha256`` that of the file at ``path``."""

    id: str
    revision: int
    path: str
    sha256: str
    kind: str
    title: str
    herb: str
    authors: list[str]
    licence: str
    evidence: str | None
    withdrawn: str
    declared: bool
    page: str
    file_sha256: str


class _Catalog(BaseModel):
    format: Literal[1]
    records: list[Listed]


def _each_once(studies: Sequence[Summary]) -> list[tuple[Summary, RecordLine]]:
    """A record that several studies use is listed under the one that made it, or that shows nothing else."""
    found = [(study, line) for study in studies for line in study.records]
    found.sort(key=lambda pair: (not pair[1].declared, pair[0].kind != "monograph"))
    once: dict[tuple[str, int, str], tuple[Summary, RecordLine]] = {}
    for study, line in found:
        record = line.citation.record
        once.setdefault((record.id, record.revision, line.citation.sha256), (study, line))
    return [once[key] for key in sorted(once)]


def catalog_bytes(studies: Sequence[Summary], checksums: Mapping[str, str]) -> bytes:
    records = []
    for study, line in _each_once(studies):
        stated: dict[str, Any] = line.citation.record.model_dump() | line.citation.model_dump()
        where: dict[str, Any] = {"path": line.path, "page": study.path, "file_sha256": checksums[line.path]}
        records.append(Listed(**stated, **where, herb=study.herb, declared=line.declared))
    content = _Catalog(format=1, records=records).model_dump()
    return json.dumps(content, ensure_ascii=False, indent=1).encode(errors="replace") + b"\n"


def listed_in(atlas: Path) -> list[Listed]:
    """An atlas of an earlier release has no catalogue, and a damaged one is simply replaced."""
    source = Source(atlas / NAME, str(atlas / NAME))
    try:
        return validated(_Catalog, read_json(source, FORMAT), source.name).records
    except InputError as error:
        if error.messages[0].key == "settings.newer":
            raise
        return []


def about_revisions(atlas: Path, studies: Sequence[Summary], public: bool) -> Iterator[tuple[str, Message]]:
    """Warnings, each with its study's name, or "." if it has none. ``atlas`` is the one to be replaced.

    A private reference without [record] may change with every batch, and nobody is meant to cite it.
    """
    before, now = listed_in(atlas), _each_once(studies)
    seen = set()
    for study, line in now:
        citation, record = line.citation, line.citation.record
        if not (line.declared or public):
            continue
        earlier = [one for one in before if one.id == record.id and (one.declared or public)]
        same_revision = {one.sha256 for one in earlier if one.revision == record.revision}
        latest = max((one.revision for one in earlier), default=0)
        values = {"record": citation.called, "next": record.revision + 1}
        if (record.id, record.revision) in seen:
            yield study.name, Message("record.twice", values)
        elif same_revision and citation.sha256 not in same_revision:
            yield study.name, Message("record.not_revised", values)
        elif not same_revision and latest > record.revision:
            yield study.name, Message("record.older", {"record": citation.called, "latest": latest})
        seen.add((record.id, record.revision))
    kept = {line.citation.record.id for _, line in now}
    if gone := [one.id for one in before if one.declared and one.id not in kept]:
        yield ".", Message("record.gone", {"names": list(dict.fromkeys(gone))})
