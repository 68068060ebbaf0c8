"""The cache's small files. Each begins with its own checksum, so that a damaged one is never believed."""

import hashlib
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

Model = TypeVar("Model", bound=BaseModel)


def _seal(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def write_sealed(path: Path, model: BaseModel) -> None:
    content = model.model_dump_json().encode()
    path.write_bytes(_seal(content) + b"\n" + content)


def read_sealed(path: Path, kind: type[Model]) -> Model | None:
    try:
        seal, _, content = path.read_bytes().partition(b"\n")
        return kind.model_validate_json(content) if seal == _seal(content) else None
    except (OSError, ValueError):
        return None
