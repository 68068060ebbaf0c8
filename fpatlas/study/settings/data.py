"""[data]: what the files leave open."""

import codecs
from typing import Annotated, Literal

from pydantic import AfterValidator

from fpatlas.study.settings.kinds import (
    Model,
    Text,
)

Role = Literal["batch", "batches", "time", "peak", "compound", "area", "channel", "replicate", "ignore"]


def _known_encoding(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise ValueError("invalid.encoding") from None
    return codecs.lookup(name).name


class Data(Model):
    channel: Text | None = None
    time_unit: Literal["min", "s"] | None = None
    signal: Literal["absorbance", "transmittance"] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    table: Literal["traces", "areas"] | None = None
    batches_in: Literal["rows", "columns"] | None = None
    headings: dict[str, Role] = {}
    sheet: Text | None = None
    ignore: list[str] = []
    allow_duplicates: bool = False
