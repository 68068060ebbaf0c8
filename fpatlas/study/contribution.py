"""A contribution: one laboratory's run on its own column, with the standard's compounds assigned.

It is a zip file with one JSON file in it. It comes by mail from anyone, so it is never unpacked to disk,
holds no instrument's file, and has a limit on everything.
"""

import io
import zipfile
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from fpatlas.readers.source import LARGEST, Source
from fpatlas.readers.vendors.archives import ZIP_ERRORS
from fpatlas.study.documents import read_json, validated

FORMAT = 1
ENTRY = "contribution.json"
MOST_PACKED_BYTES, MOST_UNPACKED_BYTES = 20_000_000, 20_000_000
MOST_POINTS, MOST_PEAKS, MOST_WAVELENGTHS = 200_000, 1000, 1000
_MOST_LISTED_ENTRIES = 10_000  # In any zip file that is looked into, since listing them takes memory.
_LONGEST_RUN = 10_000  # Minutes.
_ENTRY_MARK = b"PK\x01\x02"


def _one_line(text: str) -> str:
    if not (line := " ".join(text.split())).isprintable():
        raise ValueError("contribution.printable")
    return line


Line = Annotated[str, Field(max_length=200), AfterValidator(_one_line)]
Time = Annotated[float, Field(gt=0, le=_LONGEST_RUN)]
Size = Annotated[float, Field(gt=0, lt=LARGEST)]
Signal = Annotated[float, Field(gt=-LARGEST, lt=LARGEST)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class ContributedColumn(_Part):
    name: Annotated[Line, Field(min_length=1, max_length=100)]
    brand: Line = ""
    type: Line = ""
    size: Line = ""
    laboratory: Line = ""


class MadeFor(_Part):
    """The standard that the run was identified with. One of format 1 or 2 has only a hash."""

    id: Line = ""
    revision: Annotated[int, Field(ge=1, le=10**9)] = 1
    sha256: Line = ""


class Assignment(_Part):
    """``time`` is None where the compound is not separated. Unless ``confirmed``, the standard named it."""

    compound: Annotated[str, Field(max_length=1000)]
    time: Time | None
    confirmed: bool


class ContributedPeak(_Part):
    time: Time
    area: Size | None = None
    height: Size | None = None
    width: Time | None = None
    resolution: Size | None = None
    spectrum: Annotated[list[Annotated[float, Field(ge=-1, le=1)]], Field(max_length=MOST_WAVELENGTHS)] = []


class ContributedTrace(_Part):
    unit: Line = ""
    time: Annotated[
        list[Annotated[float, Field(ge=-_LONGEST_RUN, le=_LONGEST_RUN)]],
        Field(min_length=2, max_length=MOST_POINTS),
    ]
    signal: Annotated[list[Signal], Field(max_length=MOST_POINTS)]
    baseline: Annotated[list[Signal], Field(max_length=MOST_POINTS)]


class Contribution(_Part):
    format: Literal[1]
    kind: Literal["contribution"]
    standard: MadeFor
    column: ContributedColumn
    assignments: Annotated[list[Assignment], Field(min_length=2, max_length=MOST_PEAKS)]
    peaks: Annotated[list[ContributedPeak], Field(min_length=1, max_length=MOST_PEAKS)]
    wavelengths: Annotated[list[Size], Field(max_length=MOST_WAVELENGTHS)] = []
    trace: ContributedTrace | None = None

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        times, trace = [peak.time for peak in self.peaks], self.trace
        assigned = [one.time for one in self.assignments if one.time is not None]
        axes = (times, self.wavelengths, trace.time if trace else [])
        sound = (
            all((np.diff(axis) > 0).all() for axis in axes)
            and 0 < len(assigned) == len(set(assigned))
            and set(assigned) <= set(times)
            and len({one.compound for one in self.assignments}) == len(self.assignments)
            and all(len(peak.spectrum) == len(self.wavelengths) for peak in self.peaks)
            and (trace is None or len(trace.time) == len(trace.signal) == len(trace.baseline))
            and bool(self.column.name)
        )
        if not sound:
            raise ValueError("contribution.consistent")
        return self

    @property
    def unconfirmed(self) -> list[str]:
        return [one.compound for one in self.assignments if not one.confirmed]


def packed(contribution: Contribution) -> bytes:
    """The same contribution always gives the same bytes."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(ENTRY), contribution.model_dump_json(), zipfile.ZIP_DEFLATED)
    return file.getvalue()


def read_contribution(source: Source) -> Contribution | None:
    """None for a zip file that is something else."""
    if (content := _unpacked(source)) is None:
        return None
    inner = replace(source)
    inner.data = content
    stated = read_json(inner, FORMAT)
    if stated.get("kind") != "contribution":
        raise source.error("settings.not_ours")
    return validated(Contribution, stated, source.name)


def _unpacked(source: Source) -> bytes | None:
    if source.path.stat().st_size > MOST_PACKED_BYTES:
        raise source.error("contribution.too_large", most=MOST_PACKED_BYTES // 10**6)
    if source.data.count(_ENTRY_MARK) > _MOST_LISTED_ENTRIES:
        raise source.error("contribution.entries", name=ENTRY)
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            names = archive.namelist()
            if not any(name.endswith(ENTRY) for name in names):
                return None
            if names != [ENTRY]:
                raise source.error("contribution.entries", name=ENTRY)
            entry = archive.getinfo(ENTRY)
            if entry.file_size > MOST_UNPACKED_BYTES:
                raise source.error("contribution.too_large", most=MOST_UNPACKED_BYTES // 10**6)
            # zipfile unpacks the other methods without a limit, whatever size the entry claims.
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise source.error("read.damaged")
            with archive.open(entry) as member:
                return member.read(entry.file_size + 1)  # Reading past the end checks the checksum.
    except ZIP_ERRORS:
        raise source.error("read.damaged") from None
