"""Shared parts of the JSON files that an atlas exports and another reads."""

import json
import posixpath
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from fpatlas.data import Array
from fpatlas.evaluation.record_hashes import hash_of, stated_record
from fpatlas.study.citation import Citation
from fpatlas.study.folder import Folder
from fpatlas.version import full_version


class Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    def as_json(self) -> bytes:
        return json_bytes(self.model_dump(mode="json"))


def json_bytes(content: Mapping[str, Any]) -> bytes:
    """A line to each top-level key, so that the head of the file can be read in any editor."""
    lines = [
        f' "{key}": {json.dumps(value, ensure_ascii=False, allow_nan=False)}'
        for key, value in content.items()
    ]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


class Origin(Stored):
    """The study that made the file."""

    herb: str = ""
    title: str = ""
    source: str = Field("", description="Who measured the data.")
    simulated: bool = False
    conditions: dict[str, str] = {}
    software: str = Field("", description="The version of fpatlas and the digest of its code. From format 3.")

    @classmethod
    def of(cls, folder: Folder) -> "Origin":
        return cls(
            **folder.settings.model_dump(include=set(cls.model_fields)), software=f"fpatlas {full_version()}"
        )


def citation_of(content: dict[str, Any], file: str) -> Citation:
    """``content`` is that of a valid reference.json or standard.json."""
    origin = content["origin"]
    return Citation(
        kind="standard" if content["kind"] == "standard" else "reference",
        title=origin.get("title") or origin.get("herb") or posixpath.basename(file.replace("\\", "/")),
        record=stated_record(content, file),
        sha256=hash_of(content, file),
    )


def listed(values: Array | None) -> Any:
    """Nested lists, with null for what is unknown."""
    if values is None:
        return None
    return np.where(np.isfinite(values), values.astype(object), None).tolist()  # type: ignore[call-overload]


def array(values: Any, *shape: int) -> Array:
    """Floats, NaN for null. Raises ValueError unless they have this shape."""
    found = np.array(values, float)
    if shape and found.shape != shape:
        raise ValueError("wrong length")
    return found
