"""[data]: how to read files that are ambiguous."""

import codecs
from typing import Annotated, Literal

from pydantic import AfterValidator

from fpatlas.study.settings.declaration import Setting
from fpatlas.study.settings.kinds import Model, Text

Role = Literal["batch", "batches", "time", "peak", "compound", "area", "channel", "replicate", "ignore"]


def _known_encoding(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise ValueError("invalid.encoding") from None
    return codecs.lookup(name).name


class Data(Model):
    channel: Text | None = None
    time_unit: Annotated[
        Literal["min", "s"] | None, Setting(kinds=("chromatography", "standard"), example='"min"')
    ] = None
    signal: Annotated[
        Literal["absorbance", "transmittance"] | None, Setting(kinds=("infrared",), example='"absorbance"')
    ] = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    table: Literal["traces", "areas"] | None = None
    batches_in: Literal["rows", "columns"] | None = None
    headings: Annotated[dict[str, Role], Setting(local=True, example='{ RI = "ignore" }')] = {}
    sheet: Annotated[Text | None, Setting(local=True)] = None
    ignore: Annotated[list[str], Setting(local=True)] = []
    allow_duplicates: Annotated[bool, Setting(local=True)] = False
